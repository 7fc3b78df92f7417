from decimal import Decimal

import pytest

from domain.common.money import cents, plain, round_to
from domain.common.months import days_in, describe, is_month, shift


@pytest.mark.parametrize(
    ("value", "step", "expected"),
    [
        ("0.005", "0.01", "0.01"),
        ("-0.005", "0.01", "-0.01"),
        ("2.5", "1", "3"),
        ("-250", "100", "-300"),
        ("0.125", "0.05", "0.15"),
    ],
)
def test_halves_round_away_from_zero(value, step, expected):
    assert round_to(Decimal(value), Decimal(step)) == Decimal(expected)


def test_amounts_are_written_with_no_exponent_negative_zero_or_lost_digit():
    values = ["1E+3", "-0.00", "0.125", "999999999999999.99"]
    assert [plain(cents(Decimal(v))) for v in values] == ["1000.00", "0.00", "0.125", values[-1]]


def test_months():
    assert (shift("2008-01", -1), shift("2008-12", 13), days_in("2008-02")) == (
        "2007-12",
        "2010-01",
        29,
    )
    assert describe(["2008-03", "2007-12", "2008-01"]) == "2007-12 to 2008-01, 2008-03"
    assert not any(map(is_month, ["1949-12", "2101-01", "2008-13", "2008-1", "2008-01\n"]))
