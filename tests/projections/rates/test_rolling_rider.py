from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from domain.common.months import shift, span
from tests.books import Books, account, built_once, numbers

ROLLING = 'rate = { mechanism = "rolling-rider", decimals = 6 }'
PARTS = (
    "projection_change",
    "true_up",
    "recovery_variance",
    "amount_to_recover",
    "new_rider",
    "total_rider",
)


def parts(books, effective):
    proposal = books.json(f"propose a --effective {effective}")
    return [Decimal(proposal[name]) for name in PARTS]


@pytest.fixture
@built_once
def filed(books):
    books.setup(account("a", "posted", ROLLING))
    books.post("""
        a 2007-12 opening amount=1200
        a 2008-01..2008-12 adjustment amount=100 status=forecast
        a 2008-01..2008-12 recovery volume=1000 status=forecast
    """)
    assert parts(books, "2008-01") == [1200, 1200, 0, 2400, Decimal("0.2"), Decimal("0.2")]
    books.run("filing record Q1 --effective 2008-01")
    books.post("""
        a 2008-01..2008-03 adjustment amount=150
        a 2008-01..2008-03 recovery volume=900
        a 2008-04..2009-03 adjustment amount=110 status=forecast
        a 2008-04..2009-03 recovery volume=500 status=forecast
    """)
    return books


def test_the_true_up_is_what_is_known_now_against_what_the_last_filing_knew(filed):
    filed.run("filing approve Q1 --order O-1")
    # Deferred 1200 + 450 + 1320, against 2400. The rider fell short by 0.2 x 300.
    assert parts(filed, "2008-04") == [120, 450, 60, 630, Decimal("0.105"), Decimal("0.305")]
    report = filed.json("riders a")
    assert [(r["intended"], r["collected"], r["remaining"]) for r in report["riders"]] == [
        ("2400.00", "540.00", "1860.00")
    ]
    assert [report["months"][0][key] for key in ("expected", "actual", "variance")] == [
        "200.00",
        "180.00",
        "20.00",
    ]


def test_a_rider_that_was_never_approved_is_recovered_by_the_next(filed):
    assert parts(filed, "2008-04")[:4] == [120, 450, 2400, 2970]


def test_a_filing_cannot_be_approved_under_two_orders(filed):
    filed.run("filing approve Q1 --order O-1")
    assert "Both would be billed" in filed.refused("filing approve Q1 --order O-2")


def test_an_inherited_rider_needs_its_expected_amounts(filed):
    filed.post("a 2007-07 rider price=0.1 until=2008-06 order=OLD")
    assert "rider OLD of a will collect in 2008-04 to 2008-06" in filed.refused(
        "propose a --effective 2008-04"
    )
    filed.post("a 2008-01..2008-06 expected-recovery amount=80 order=OLD")
    assert parts(filed, "2008-04")[3] == 2970 - 270 - 240


def test_a_month_that_is_actual_for_one_class_still_expects_the_others(books):
    books.setup(account("a", "posted", ROLLING))
    books.post(
        "a 2007-12 opening amount=2400",
        *(f"a 2008-01..2009-01 recovery volume=100 source={s} status=forecast" for s in "xy"),
    )
    books.run("filing record Q1 --effective 2008-01")
    books.post("a 2008-01 rider price=1 order=Q1", "a 2008-01 recovery volume=90 source=x")
    assert parts(books, "2008-02")[3] == 10


quarters = st.lists(
    st.fixed_dictionaries(
        {
            "forecast": st.integers(-5000, 5000),
            "actual": st.integers(-5000, 5000),
            "forecast_volume": st.integers(500, 2000),
            "volume": st.integers(0, 3000),
            "correction": st.none() | st.integers(-900, 900),
            "order": st.sampled_from(["as filed", "never", "0.3", "-0.05"]),
        }
    ),
    min_size=1,
    max_size=6,
)


@pytest.mark.slow
@settings(max_examples=5)
@given(quarters)
def test_every_deferred_dollar_is_recovered_once(tmp_path_factory, run):
    books = Books(tmp_path_factory.mktemp("books")).setup(account("a", "posted", ROLLING))
    books.post("a 2007-12 opening amount=7000")
    month, deferred, billed, riders = "2008-01", Decimal(7000), Decimal(0), []
    # After the rough quarters come eight in which all goes as forecast and nothing is deferred.
    calm = {
        "forecast": 0,
        "actual": 0,
        "forecast_volume": 1000,
        "volume": 1000,
        "correction": None,
        "order": "as filed",
    }
    for number, quarter in enumerate([*run, *[calm] * 8]):
        year, months = f"{month}..{shift(month, 11)}", span(month, shift(month, 2))
        books.post(
            f"a {year} adjustment amount={quarter['forecast']} status=forecast",
            f"a {year} recovery volume={quarter['forecast_volume']} status=forecast",
        )
        filed = books.json(f"filing record Q{number} --effective {month}")["accounts"]["a"][
            "proposal"
        ]["rolling-rider"]
        assert sum(Decimal(filed[name]) for name in PARTS[:3]) == Decimal(
            filed["amount_to_recover"]
        )
        if quarter["order"] != "never":
            rate = filed["new_rider"] if quarter["order"] == "as filed" else quarter["order"]
            books.run(f"filing approve Q{number} --order O{number} --amend a={rate}")
            riders.append((Decimal(rate), month, shift(month, 11)))
        for actual in months:
            billed += quarter["volume"] * sum(
                rate for rate, first, last in riders if first <= actual <= last
            )
        deferred += 3 * quarter["actual"]
        actuals = f"{months[0]}..{months[-1]}"
        books.post(
            f"a {actuals} adjustment amount={quarter['actual']}",
            f"a {actuals} recovery volume={quarter['volume']}",
        )
        books.run(f"close a --through {months[-1]}")
        if quarter["correction"] is not None:
            books.correct(f"a 2008-01 adjustment amount={quarter['correction']} ref=C{number}")
            deferred += quarter["correction"]
        month = shift(month, 3)
    # Half a step of the rider on a year's volume, for each of four riders, and cents.
    assert abs(deferred - billed) < Decimal("0.25")
    assert abs(books.column("closing", flags=f"--to {shift(month, -1)}")[-1]) < Decimal("0.25")
    books.run("verify")


def test_an_amended_filing_under_the_same_order_leaves_nothing_to_recover(filed):
    filed.run("filing approve Q1 --order O-1")
    filed.run("filing record Q2 --effective 2008-04")
    filed.run("filing approve Q2 --order O-2")
    filed.post("a 2008-03 adjustment amount=60 ref=late")
    filed.run("filing record Q2b --effective 2008-04")
    filed.run("filing approve Q2b --order O-2")
    assert parts(filed, "2008-04")[3:] == [0, 0, Decimal("0.315")]


def test_a_superseded_filing_cannot_be_approved_on_top_of_its_successor(filed):
    filed.run("filing record Q2 --effective 2008-04")
    filed.run("filing approve Q2 --order O-2")
    assert "Both would be billed" in filed.refused("filing approve Q1 --order O-1")


def test_a_forecast_rider_is_not_approved(filed):
    filed.post("a 2008-04 rider price=0.2 until=2008-12 order=Q1 status=forecast")
    assert parts(filed, "2008-04")[3] == 2970


def test_given_amounts_count_once_from_the_opening_and_must_cover_the_rider(books):
    books.setup(account("a", "posted", ROLLING))
    books.post(
        "a 2007-12 opening amount=12000",
        *(f"a 2008-01..2009-01 recovery volume=500 source={s} status=forecast" for s in "xy"),
    )
    books.post(*(f"a 2007-07 rider price=0.25 until=2008-06 order=OLD ref={ref}" for ref in "12"))
    books.post("a 2007-07..2008-03 expected-recovery amount=500 order=OLD")
    assert "2008-04 to 2008-06 is not known" in books.refused("propose a --effective 2008-01")
    books.post("a 2008-04..2008-06 expected-recovery amount=500 order=OLD")
    assert parts(books, "2008-01")[3] == 9000
    books.post("a 2008-01 recovery volume=500 source=x")
    assert "only partly actual" in books.refused("propose a --effective 2008-02")


@pytest.mark.parametrize("filed_as", [[""], ["residential", "shops"], ["homes", "commercial"]])
def test_classes_named_otherwise_than_filed_are_still_expected_to_pay(books, filed_as):
    books.setup(account("a", "posted", ROLLING))
    volumes = [100] if filed_as == [""] else [10, 90]
    books.post(
        "a 2007-12 opening amount=1200",
        *(
            f"a 2008-01..2009-01 recovery volume={volume} source={source} status=forecast"
            for source, volume in zip(filed_as, volumes, strict=True)
        ),
    )
    books.run("filing record Q1 --effective 2008-01")
    books.run("filing approve Q1 --order O-1")
    books.post("""
        a 2008-01 recovery volume=10 source=homes status=forecast
        a 2008-01 recovery volume=90 source=shops status=forecast
        a 2008-01 recovery volume=10 source=homes
    """)
    assert books.json("propose a --effective 2008-02")["still_expected"] == "1190.00"


def test_a_late_rider_has_collected_nothing_of_what_was_billed_before_it(books):
    books.setup(account("a", "posted", ROLLING))
    books.post("""
        a 2007-12 opening amount=1200
        a 2008-01 rider price=1 until=2008-01 order=OLD
        a 2008-01 recovery volume=100 amount=100
        a 2008-02..2008-12 recovery volume=100 status=forecast
    """)
    books.run("filing record Q1 --effective 2008-01")
    books.run("filing approve Q1 --order O-1")
    old, late = books.json("riders a")["riders"]
    assert numbers(f"{old['collected']} {late['collected']} {late['intended']}") == [100, 0, 1100]
