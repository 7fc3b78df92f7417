from decimal import Decimal

import pytest

from tests.books import account
from tests.worksheets import lines_of, worksheet


def sheet(books, *lines):
    return books.setup(account("a", "posted", worksheet(*lines)))


RESULTS = {
    "-2^2": "-4",
    "(-2)^2": "4",
    "2^3^2": "512",
    "2^-2": "0.25",
    "2 * -3^2": "-18",
    "10 - 4 - 3": "3",
    "24 / 4 / 2": "3",
    "1 + 2 * 3 > 6": "1",
    "2.5% * 200": "5",
    "0.1 + 0.2 = 0.3": "1",
    "1 / 3 * 3 = 1": "1",
    "ROUNDDOWN(1 / 3 * 3, 0)": "1",
    "ROUNDUP(2 / 3 * 3, 0)": "2",
    "1.21^0.5": "1.1",
    "ROUND(2.5, 0)": "3",
    "ROUND(-2.5, 0)": "-3",
    "ROUND(1250, -2)": "1300",
    "ROUNDDOWN(-1299, -2)": "-1200",
    "ROUNDUP(-1201, -2)": "-1300",
    "round(1.005, 2)": "1.01",
    "ABS(-3) + MIN(4, 2, 9) * MAX(-1, -5)": "1",
    "AVERAGE(1, 2, 6) * PRODUCT(2, 5)": "30",
    "IF(1 <> 1, 1 / 0, 7)": "7",
    "IF(-0.5, 7, input.never_posted)": "7",
    "AND(1, 2 >= 2) + OR(0, 1 <= 0)": "1",
    "OR(1, 1 / 0) + AND(0, 1 / 0)": "1",
    "= t + 1": "1",
    "ledger.days[-2] + ledger.month_number[9] / 100": "29.01",
}


def test_arithmetic_is_that_of_mathematics_and_rounding_that_of_a_spreadsheet(books):
    sheet(books, *(f"x{n}: {formula}" for n, formula in enumerate(RESULTS)))
    found = dict(zip(RESULTS, lines_of(books).values(), strict=True))
    assert found == {formula: Decimal(result) for formula, result in RESULTS.items()}


def test_later_lines_use_the_rounded_value(books):
    sheet(
        books,
        "third: -1 / 8 | decimals = 2",
        "rate: 2 / 3 | sets = 'rider'",
        "both: 1000 * (third + rate)",
    )
    assert lines_of(books)["both"] == -130 + 667


def test_a_column_reads_its_own_earlier_months(books):
    sheet(
        books,
        "grown: IF(t = -1, 100, grown[t-1] * 1.1) | over = [-1, 1]",
        "so_far: SUM(grown[-1:t-1]) | over = [-1, 1]",
        "now: grown",
    )
    assert lines_of(books) == {
        "grown": {"2008-03": 100, "2008-04": 110, "2008-05": 121},
        "so_far": {"2008-03": 0, "2008-04": 100, "2008-05": 210},
        "now": 110,
    }


def test_a_function_is_known_by_its_bracket_and_a_line_wins_over_a_field(books):
    sheet(books, "SUM: 2", "IF: 3", "closing: SUM(SUM, IF) * SUM")
    books.post("a 2008-04 adjustment amount=77")
    assert lines_of(books)["closing"] == 10
    assert books.json("explain a 2008-04 --figure closing")["value"].startswith("10")
    assert books.json("explain a 2008-04 --figure ledger.closing")["value"] == "77.00"


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("1 / (2 - 2)", "divides by zero"),
        ("0^-1", "divides by zero"),
        ("(-8)^0.5", "only whole powers"),
        ("9^9^9", "over 30 digits"),
        ("9^9^9^9", "over 30 digits"),
        ("ROUND(1, 99)", "from -20 to 20"),
        ("ledger.days[1 / 2]", "whole number"),
        ("ledger.days[30 * 30]", "from -600 to 600"),
        ("SUM(ledger.days[1 + 2:0])", "earlier month first"),
        ("column[2]", "no value for month 2, 2008-06"),
        ("input.index[-1]", "input.index is missing for 2008-03"),
        ("ledger.tax_rate", "tax_rate is not known for 2008-04"),
    ],
)
def test_what_cannot_be_worked_out_is_refused_with_its_line(books, formula, expected):
    sheet(books, "column: t | over = [0, 1]", f"answer: {formula}")
    message = books.refused("propose a --effective 2008-04")
    assert "line answer" in message and expected in message


@pytest.mark.slow
def test_a_worksheet_that_would_take_too_long_is_refused(books):
    sheet(books, "x: SUM(ledger.days[-600:600]) | over = [-600, 600]")
    assert "over 500,000 steps" in books.refused("propose a --effective 2008-04")


def test_the_report_is_the_regulators_form(books):
    sheet(books, "a: 7 | number = '9a' | label = 'Gas cost'", "b: 2", "c: a / b | sets = 'rider'")
    rows = [row.split() for row in books.run("propose a --effective 2008-04").stdout.splitlines()]
    assert ["9a", "Gas", "cost", "7", "7"] in rows
    assert ["11", "c", "line", "9a", "/", "line", "10", "3.500"] in rows
