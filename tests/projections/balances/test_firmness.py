"""A figure is as firm as the least firm thing that it rests on."""

from decimal import Decimal

import pytest

from tests.books import SIMPLE_INTEREST, account, rate
from tests.packages import UTILITY, export, prose

NUMBERS = """ledger = { principal = "179", interest = "180", gas_cost = "623", revenue = "400", \
interest_offset = "323", adjustments = "700" }"""


@pytest.mark.parametrize(
    "rows",
    [
        "a 2008-01 rider price=1 applies_to=homes {}\na 2008-01 recovery volume=10 source=homes",
        "a 2008-01 heat-value factor=0.04 unit=m3 {}\na 2008-01 purchase volume=9 amount=2 unit=m3",
        "a 2008-01 credit-interest-rate percent=6 {}\na 2008-01 adjustment amount=0",
    ],
)
@pytest.mark.parametrize(("status", "month"), [("forecast", "mixed"), ("actual", "actual")])
def test_any_forecast_rate_that_a_month_takes_makes_it_mixed(books, rows, status, month):
    books.setup(account("a", "reference-price", SIMPLE_INTEREST))
    books.post(
        "a 2007-12 opening amount=-1000",
        "a 2007-12 reference-price price=4 order=O",
        "a 2007-12 interest-rate percent=12",
        rows.format(f"status={status}"),
    )
    assert books.rows()[0]["status"] == month


def test_a_forecast_rate_that_a_month_does_not_take_leaves_it_actual(books):
    books.setup(account("a", "posted", SIMPLE_INTEREST))
    books.post("""
        a 2007-12 opening amount=1000
        a 2007-12 interest-rate percent=12
        a 2008-01 credit-interest-rate percent=6 status=forecast
        a 2008-01 adjustment amount=0
    """)
    assert books.rows()[0]["status"] == "actual"


@pytest.fixture
def refund_expected(books):
    """Three actual months defer 100 each, and a refund of 1,000 is forecast for the second."""
    settings = SIMPLE_INTEREST, NUMBERS, rate("clear-balance", ", months = 1")
    books.setup(UTILITY, account("a", "reference-price", *settings))
    books.post("""
        a 2007-12 opening amount=0
        a 2008-01 reference-price price=4 order=O
        a 2008-01 interest-rate percent=12
        a 2008-01..2008-03 purchase volume=100 price=5
        a 2008-02 adjustment amount=-1000 status=forecast
        a 2008-04 purchase volume=1000 price=4 status=forecast
    """)
    return books


def test_a_month_after_a_forecast_is_not_actual(refund_expected):
    assert [
        row["status"] for row in refund_expected.rows()
    ] == "actual mixed mixed forecast".split()
    (listed,) = refund_expected.json("accounts")["accounts"]
    assert Decimal(listed["balance"]) == 100


def test_the_journal_books_that_months_cost_but_not_its_interest(refund_expected):
    result = refund_expected.json("journal --from 2008-03 --to 2008-03")
    debits = [(line["ledger_account"], line["debit"]) for line in result["lines"] if line["debit"]]
    assert debits == [("179", "100.00")]
    assert "the interest of a in 2008-03" in refund_expected.run("journal").stderr


def test_the_letter_puts_only_the_actual_balance_in_the_past(refund_expected):
    refund_expected.run("filing record Q --effective 2008-04")
    letter = prose(export(refund_expected, "docx")).replace("\xa0", " ")
    assert "January 31, 2008 was $100.00" in letter
    assert "March 31, 2008 is forecast to be $707.00" in letter  # 300 - 1,000 + 1 - 8


def test_a_forecast_interest_rate_keeps_only_the_interest_out_of_the_journal(quarter):
    quarter.setup(
        account("a", "reference-price", SIMPLE_INTEREST, NUMBERS), flags="--reason numbers"
    )
    quarter.post("a 2008-02 interest-rate percent=6 status=forecast")
    debits = [line["debit"] for line in quarter.json("journal")["lines"] if line["debit"]]
    assert debits == ["100.00", "10.00", "200.00", "300.00"]


def test_a_month_closed_after_the_invoice_came_is_not_called_estimated(books):
    books.setup(UTILITY, account("a", "reference-price", rate("clear-balance", ", months = 1")))
    books.post("""
        a 2008-01 reference-price price=4 order=O
        a 2008-01 purchase volume=100 price=5 status=estimate
        a 2008-02 purchase volume=100 price=5
        a 2008-03 purchase volume=100 price=5 status=forecast
    """)
    books.run("close a --through 2008-01")
    books.run("filing record P --effective 2008-03")
    books.post("a 2008-01 purchase volume=100 price=6")
    books.run("close a --through 2008-02")
    books.run("filing record Q --effective 2008-03")
    first, second = (prose(export(books, "docx", name=name)).replace("\xa0", " ") for name in "PQ")
    assert "February 29, 2008 is estimated to have been $200.00" in first
    assert "February 29, 2008 was $300.00" in second


def test_a_posted_amount_is_booked_though_its_month_shows_a_forecast_rate(books):
    numbers = 'ledger = { principal = "191", revenue = "480", gas_cost = "805" }'
    books.setup(account("a", "cost-recovery", numbers))
    books.post(
        "a 2024-12 opening amount=1000",
        "a 2024-12 reference-price price=1 status=forecast",
        "a 2024-12 rider price=1 status=forecast",
        "a 2025-01 purchase volume=100 amount=200",
        "a 2025-01 recovery volume=100 amount=100",
    )
    journal = books.run("journal --to 2025-01 --format csv")
    assert "191,200.00" in journal.stdout
    assert "480,100.00" in journal.stdout
    assert "Left out" not in journal.stderr


@pytest.mark.parametrize(("formula", "is_actual"), [("1", True), ("ledger.inventory", False)])
def test_a_forecast_inventory_reaches_the_balance_only_through_an_amount(books, formula, is_actual):
    monthly = f'monthly = [{{ name = "fee", formula = "{formula}", sets = "adjustment" }}]'
    books.setup(account("g"), account("a", "inventory", 'linked = "g"', monthly))
    books.post(
        "g 2024-12 reference-price price=4",
        "a 2024-12 opening amount=0",
        "a 2024-12 inventory volume=10",
        "a 2025-01 inventory volume=20 status=forecast",
        "a 2025-02 inventory volume=30",
    )
    statuses = [row["status"] for row in books.rows("a")]
    assert statuses[0] != "actual"
    assert (statuses[1] == "actual") == is_actual
