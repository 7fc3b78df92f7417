"""An order gives the same rates whether it is posted as rows or approved."""

from decimal import Decimal

import pytest

from tests.books import Books, account, rate, tariff
from tests.filing_books import CLASSES, approved, closing, owing, priced, riders, statuses


def recovered(books, month):
    return books.column("recovery", flags=f"--from {month} --to {month}")[0]


def test_rows_of_an_amendment_end_the_rider_that_it_amends(books):
    approved(owing(books, "rolling-rider"), "F")
    books.run("filing record G --effective 2008-03 --supersedes F")
    # Two months collected 200 of the 1,200, and 1,000 / 1,200 GJ is 0.833.
    books.post("a 2008-03 rider price=0.833 order=O-G filing=G")
    assert (recovered(books, "2008-02"), recovered(books, "2008-03")) == (-100, Decimal("-83.30"))
    assert statuses(books) == {"F": "superseded", "G": "approved"}


def test_a_final_order_replaces_the_interim_one_and_the_receipt_shows_both(books):
    approved(owing(books, "rolling-rider"), "F")
    final = "a 2008-01 rider price=0.9 order=O-2 until=2008-12 filing=F"
    assert "already posted" in books.refuses(final)
    (change,) = books.correct(final)["rates_in_force"]
    assert (change["from"], change["until"]) == ("2008-01", "2008-12")
    assert (Decimal(change["before"]), Decimal(change["after"])) == (1, Decimal("0.9"))
    assert recovered(books, "2008-01") == -90


def test_a_late_order_as_a_row_is_not_approved_a_second_time(books):
    owing(books, "rolling-rider").run("filing record F --effective 2008-01")
    books.post("a 2008-02 rider price=1 order=O-F filing=F")
    assert books.json("filing approve F --order O-F --effective 2008-02")["added"] == 0
    assert "--correct" in books.refused("filing approve F --order O-F")
    assert riders(books) == [("2008-02", "2009-01", None, 1)]


@pytest.mark.parametrize(
    ("mechanism", "more", "rows"),
    [
        ("rolling-rider", "", ["rider price=1"]),
        ("clear-balance", "", ["rider price=1"]),
        (
            "amortize",
            CLASSES,
            ["rider price=1.5 applies_to=homes", "rider price=.5 applies_to=shops"],
        ),
    ],
)
def test_rows_and_approval_give_the_same_statement(books, mechanism, more, rows):
    other = Books(books.folder, str(books.folder / "other.db"))
    approved(owing(other, mechanism, more), "F")
    owing(books, mechanism, more).run("filing record F --effective 2008-01")
    receipt = books.post(*(f"a 2008-01 {row} order=O-F filing=F" for row in rows))
    assert (receipt.get("warnings"), closing(books)) == (None, 0)
    assert books.rows() == other.rows()


def test_a_row_cannot_approve_a_denied_filing(books):
    priced(books).run("filing record F --effective 2008-01")
    books.run("filing deny F --order O-1")
    assert "was denied" in books.refuses("a 2008-01 reference-price price=5 order=O-2 filing=F")


def test_a_correction_that_matches_nothing_says_so(books):
    owing(books, "rolling-rider").post("a 2008-01 rider price=1 order=O-1")
    receipt = books.correct("a 2008-01 rider price=0.9 order=O-2")
    assert any("O-1" in message or "replace" in message for message in receipt["warnings"])
    assert Decimal(receipt["rates_in_force"][0]["after"]) == Decimal("1.9")


def test_riders_with_a_class_as_their_source_warn_that_they_bill_everyone(books):
    receipt = owing(books, "rolling-rider").post(
        "a 2008-01 rider price=1 source=homes order=O",
        "a 2008-01 rider price=2 source=shops order=O",
    )
    assert sum("billed to every class" in message for message in receipt["warnings"]) == 2
    assert "rate-for-a-source" in {found["rule"] for found in books.json("review")["findings"]}


def test_an_amendment_shows_existing_rates_without_those_that_it_replaces(books):
    books.setup(account("a", "reference-price", rate("clear-balance", ", months = 1")))
    books.post("""
        a 2007-12 opening amount=100
        a 2007-01 reference-price price=4 order=O
        a 2008-01 purchase volume=100 price=4 status=forecast
    """)
    approved(books, "F")
    books.post("a 2008-01 purchase volume=100 price=5 status=forecast")
    books.run("filing record G --effective 2008-01")
    schedules = books.json("filing show G")["accounts"]["a"]
    assert Decimal(schedules["existing"]["2008-01"]["closing"]) == 100 + (5 - 4) * 100


@pytest.mark.parametrize(
    ("mechanism", "more"), [("rolling-rider", ""), ("amortize", ", years = 1")]
)
def test_a_late_filing_spreads_the_balance_over_what_is_not_yet_billed(books, mechanism, more):
    books.setup(account("a", "posted", rate(mechanism, more)))
    books.post("""
        a 2007-12 opening amount=1200
        a 2008-01..2008-02 recovery volume=300 amount=0
        a 2008-03..2008-12 recovery volume=60 status=forecast
    """)
    approved(books, "F")
    assert (riders(books)[0][3], closing(books)) == (2, 0)


def test_a_forecast_rider_does_not_cut_what_an_approved_one_is_expected_to_collect(books):
    approved(owing(books, "rolling-rider"), "F")
    books.post("a 2008-07 sole-rider price=0.2 status=forecast")
    assert Decimal(books.json("propose a --effective 2008-04")["still_expected"]) == 1200


def test_a_corrected_row_moves_the_start_of_an_ordered_price(books):
    priced(books).run("filing record F --effective 2008-01")
    books.post("a 2008-01 reference-price price=5 order=O-F filing=F")
    books.correct("a 2008-02 reference-price price=5 order=O-F filing=F")
    assert (recovered(books, "2008-01"), recovered(books, "2008-02")) == (-400, -500)


def test_a_later_price_of_the_same_order_is_a_further_step(books):
    priced(books).run("filing record F --effective 2008-01")
    books.post("a 2008-01 reference-price price=4.5 order=O-F filing=F")
    books.post("a 2008-02 reference-price price=5 order=O-F filing=F")
    assert (recovered(books, "2008-01"), recovered(books, "2008-02")) == (-450, -500)


@pytest.mark.parametrize(("mechanism", "old"), [("clear-balance", 0), ("rolling-rider", -25)])
def test_riders_for_every_class_stand_in_place_of_the_filed_one(books, mechanism, old):
    owing(books, mechanism).post(
        "a 2007-12 rider price=0.25 until=2008-01 order=O-0",
        "a 2008-01 expected-recovery amount=25 order=O-0",
    )
    books.run("filing record F --effective 2008-01")
    receipt = books.post(
        "a 2008-01 rider price=1 applies_to=Homes order=O-F filing=F",
        "a 2008-01 rider price=0.4 applies_to=Shops order=O-F filing=F",
    )
    assert not any("no row for it" in message for message in receipt.get("warnings", []))
    assert recovered(books, "2008-01") == old - 50 - 20


def test_approving_what_rows_gave_in_another_letter_case_is_quiet(books):
    owing(books, "amortize", CLASSES).run("filing record F --effective 2008-01")
    books.post(
        "a 2008-01 rider price=1.5 applies_to=Homes order=O-F filing=F",
        "a 2008-01 rider price=0.5 applies_to=SHOPS order=O-F filing=F",
    )
    assert books.run("filing approve F --order O-F").stderr == ""


@pytest.mark.parametrize(("flags", "count"), [("", 1), ("--add", 0)])
def test_a_second_order_that_names_no_filing_warns_that_it_is_billed_on_top(books, flags, count):
    approved(owing(books, "rolling-rider"), "F")
    receipt = books.post("a 2008-01 rider price=0.9 order=O-2 until=2008-12", flags=flags)
    assert sum("billed on top" in message for message in receipt.get("warnings", [])) == count


STEPS = (
    "a 2008-01 reference-price price=4.5 order=O-F filing=F",
    "a 2008-07 reference-price price=5.5 order=O-F filing=F",
)


def test_the_forecast_as_ordered_takes_every_step_of_the_order(books):
    priced(books).run("filing record F --effective 2008-01")
    (warning,) = books.post(*STEPS)["warnings"]
    assert "is forecast to stand at 0.00" in warning  # 6 x 50 under, then 6 x 50 over


def test_an_amendment_ends_a_later_step_with_no_correction(books):
    priced(books).run("filing record F --effective 2008-01")
    books.post(*STEPS)
    approved(books, "G", "2008-04 --supersedes F")
    assert books.column("recovery", flags="--from 2008-07 --to 2008-07") == [Decimal("-512.50")]


def test_a_class_that_pays_only_the_rider_for_all_draws_no_warning(books):
    riders = '{ name = "Riders", account = "a", takes = "riders", rate_class = "homes" }'
    owing(books, "amortize", ", years = 1").setup(tariff("2007-01", riders))
    approved(books, "F", flags="--amend a:shops=0.4")
    assert "warnings" not in books.json("bill t --effective 2008-01")
