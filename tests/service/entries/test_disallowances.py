"""Each month buys 100 GJ at 1 above the reference price, on an invoice of 500."""

from decimal import Decimal

import pytest

from tests.books import SIMPLE_INTEREST, account

ORDER = "--order D-1 --reason imprudent"


def bought(books, *settings):
    books.setup(account("a", "reference-price", *settings))
    books.post("""
        a 2007-12 opening amount=0
        a 2008-01 reference-price price=4 order=O
        a 2008-01 purchase volume=100 price=5 ref=N-1 source=North
        a 2008-02 purchase volume=100 price=5 ref=N-2 source=North
        a 2008-03 purchase volume=100 price=5 ref=N-3 source=North
    """)
    return books


@pytest.fixture
def posted(books):
    """Interest of 10 a month is posted, and forecast for the rest of the year."""
    bought(books).post(
        "a 2008-01..2008-03 interest amount=10",
        "a 2008-04..2008-12 interest amount=10 status=forecast",
    )
    return books


@pytest.fixture
def computed(books):
    """At 1% a month, the balance is 300 + 1 + 2."""
    bought(books, SIMPLE_INTEREST).post("a 2008-01 interest-rate percent=12")
    return books


def march(books):
    return books.column("closing", flags="--from 2008-03 --to 2008-03 --restated")[0]


def test_one_order_disallows_several_months_with_equal_interest(posted):
    posted.run(f"disallow a 2008-01 --amount 50 --interest 2 {ORDER}")
    posted.run(f"disallow a 2008-02 --amount 100 --interest 2 {ORDER}")
    assert march(posted) == 330 - 150 - 4


def test_the_same_disallowance_again_adds_nothing_even_after_more_interest(posted):
    posted.run(f"disallow a 2008-01 --amount 50 --interest 2 {ORDER}")
    posted.post("a 2008-04 interest amount=10")
    assert posted.json(f"disallow a 2008-01 --amount 50 --interest 2 {ORDER}")["added"] == 0
    assert "another amount" in posted.refused(
        f"disallow a 2008-01 --amount 60 --interest 2 {ORDER}"
    )
    posted.run(f"disallow a 2008-01 --amount 60 --interest 1 --ref second {ORDER}")
    assert march(posted) == 330 - 50 - 2 - 60


def test_posted_interest_must_be_stated(posted):
    assert "--interest" in posted.refused(f"disallow a 2008-01 --amount 50 {ORDER}")


def test_reversing_a_disallowance_gives_its_interest_back(posted):
    posted.run(f"disallow a 2008-01 --amount 50 --interest 2 --ref first {ORDER}")
    posted.run("reverse a first --reason appeal")
    assert march(posted) == 330


@pytest.mark.parametrize("stated", ["", "--interest 1"])
def test_computed_interest_is_taken_once(computed, stated):
    computed.run(f"disallow a 2008-01 --amount 50 {stated} {ORDER}")
    assert march(computed) == 303 - 50 - 1


def test_a_stated_interest_that_is_not_the_computed_one_is_refused(computed):
    assert "is 1.00" in computed.refused(f"disallow a 2008-01 --amount 50 --interest 3 {ORDER}")


def test_the_invoice_shows_it_and_reversing_the_invoice_warns(computed):
    computed.run(f"disallow a 2008-01 --amount 50 --invoice N-1 {ORDER}")
    lines = computed.json("entries --kind purchase")["entries"]
    assert [line["disallowed"] and Decimal(line["disallowed"]) for line in lines] == [
        50,
        None,
        None,
    ]
    message = computed.run("reverse a N-1 --reason twice").stderr
    assert "The disallowance still counts" in message
    (named,) = computed.json("entries --text", message.split()[-1].rstrip("."))["entries"]
    assert named["kind"] == "disallowance"
    assert "disallowance-differs" in {f["rule"] for f in computed.json("review")["findings"]}


@pytest.mark.parametrize(
    ("flags", "expected"),
    [("2008-01 --amount 501", "Only 500.00"), ("2008-02 --amount 1", "is for 2008-01")],
)
def test_it_must_fit_its_invoice(computed, flags, expected):
    assert expected in computed.refused(f"disallow a {flags} --invoice N-1 {ORDER}")


def test_a_finding_falls_by_what_is_disallowed(computed):
    def finding():
        (found,) = computed.json("review --rule above-benchmark --all")["findings"]
        return Decimal(found["effect"]), found["status"]

    computed.post("a 2008-01 benchmark price=4")
    assert finding() == (100, "open")
    computed.run(f"disallow a 2008-01 --amount 60 --invoice N-1 {ORDER}")
    assert finding() == (40, "open")
    computed.run(f"disallow a 2008-01 --amount 40 --invoice N-1 --ref rest {ORDER}")
    assert finding() == (0, "disallowed")


def test_reducing_the_invoice_warns_that_customers_may_be_credited_twice(computed):
    computed.run(f"disallow a 2008-01 --amount 50 --invoice N-1 {ORDER}")
    receipt = computed.correct("a 2008-01 purchase volume=100 price=4.5 ref=N-1 source=North")
    (warning,) = receipt["warnings"]
    assert "falls from 500.00 to 450.00" in warning


def test_posted_interest_that_an_order_has_disallowed_is_no_finding(computed):
    computed.post("a 2008-02 interest amount=1", "a 2008-03 interest amount=2")
    computed.run(f"disallow a 2008-01 --amount 400 --interest 8 {ORDER}")
    assert computed.json("review --rule interest-differs")["findings"] == []


@pytest.mark.parametrize(("ref", "name"), [("second", "second"), ("N-1", "D-")])
def test_a_remedy_gives_the_ref_unless_an_invoice_shares_it(computed, ref, name):
    computed.run(f"disallow a 2008-01 --amount 50 --ref {ref} {ORDER}")
    refusal = computed.refused(f"disallow a 2008-01 --amount 60 --ref {ref} {ORDER}")
    assert f"reverse {name}" in " ".join(refusal.split())
