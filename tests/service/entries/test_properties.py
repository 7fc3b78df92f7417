"""What must hold for any entries."""

from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.books import Books, account

MOVEMENTS = ("deferred", "recovery", "adjustment", "interest", "prior_period")
RATES = """
    a 2007-12 opening amount=-1234.56
    a 2008-01 reference-price price=5.123
    a 2008-03 rider price=-0.37 until=2008-05
    a 2008-01 interest-rate percent=4.59
    a 2008-01 tax-rate percent=31.5
    a 2008-04 tax-rate percent=25
    a 2008-06 adjustment amount=1
"""
figures = st.decimals(0, 9999, places=3)
rows = st.lists(
    st.builds(
        "a 2008-0{} {} ref={}".format,
        st.integers(1, 6),
        st.one_of(
            st.builds("purchase volume={} price={}".format, figures, figures),
            st.builds("recovery volume={}".format, figures),
            st.builds("adjustment amount=-{}".format, figures),
        ),
        st.sampled_from("123"),
    ),
    min_size=1,
    max_size=12,
)
terms = st.builds(
    lambda method, basis, compounding, tax: account(
        "a", method, f'interest = {{ basis = "{basis}", compounding = "{compounding}" }}', tax
    ),
    st.sampled_from(["reference-price", "cost-recovery"]),
    st.sampled_from(["opening", "average"]),
    st.sampled_from(["none", "monthly", "quarterly"]),
    st.sampled_from(["", 'tax = "on-activity"', 'tax = "gross-up"']),
)
quick = settings(max_examples=15)


def posted(tmp_path_factory, settings_text, lines):
    books = Books(tmp_path_factory.mktemp("books")).setup(settings_text)
    books.post(RATES, *lines)
    return books


@pytest.mark.slow
@quick
@given(terms, rows, st.randoms())
def test_row_order_does_not_matter_and_a_repost_adds_nothing(tmp_path_factory, text, lines, random):
    shuffled = random.sample(lines, len(lines))
    one, other = (posted(tmp_path_factory, text, some) for some in (lines, shuffled))
    assert one.json("statement a") == other.json("statement a")
    before = one.position
    assert (one.post(*shuffled)["added"], one.position) == (0, before)


@pytest.mark.slow
@quick
@given(terms, rows, rows, st.integers(1, 5))
def test_corrections_keep_the_past_and_the_two_views_meet(
    tmp_path_factory, text, lines, late, closed
):
    books = posted(tmp_path_factory, text, lines)
    books.run(f"close a --through 2008-0{closed}")
    then = books.json("statement a")
    books.correct(*late)
    booked, restated = books.rows(), books.rows(flags="--restated")

    assert books.json(f"statement a --as-of {then['position']}") == then
    assert booked[:closed] == then["rows"][:closed]
    for ours, theirs in zip(booked[closed:], restated[closed:], strict=True):
        assert all(ours[key] == theirs[key] for key in ours if key.startswith("closing"))
    for view in (booked, restated):
        assert [row["opening"] for row in view[1:]] == [row["closing"] for row in view[:-1]]
        for row in view:
            closing = Decimal(row["closing"])
            assert sum(Decimal(row[key]) for key in ("opening", *MOVEMENTS)) == closing
            assert Decimal(row["closing_principal"]) + Decimal(row["closing_interest"]) == closing

    query = "SELECT month, closing FROM monthly_balances ORDER BY month"
    stored = books.sql(query)
    books.run("rebuild")
    assert stored == books.sql(query) == [(row["month"], row["closing"]) for row in booked]
    books.run("verify")
