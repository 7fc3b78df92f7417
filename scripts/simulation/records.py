"""What the calculator works with: terms, rows, rates, balances and units."""

from dataclasses import dataclass, field
from fractions import Fraction
from math import floor
from typing import NamedTuple

FIRST_YEAR = 2004  # so every run has a leap February, and then two ordinary ones
NIL, FOR_EVER = Fraction(0), 9999
CLASSES = ("homes", "shops")
HEAT_VALUE = Fraction("0.0385")
GIGAJOULES = {"GJ": Fraction(1), "MMBtu": Fraction("1.055056"), "m3": HEAT_VALUE}
GIGAJOULES |= {"MWh": Fraction("3.6"), "kWh": Fraction("0.0036"), "Dth": GIGAJOULES["MMBtu"]}
BLEND = {"low": Fraction(30, 100), "high": Fraction(70, 100)}


class Terms(NamedTuple):
    method: str
    mechanism: str = ""  # with a word after a space for its variant
    accrual: str = ""  # none for no interest
    basis: str = "opening"
    compounding: str = "none"
    year_end: int = 12
    leap_year: bool = False
    tax: str = ""
    booked: str = "month-of"
    roll_forward: bool = False
    step: Fraction = Fraction(1, 100)
    months: int = 12
    formulas: tuple[str, ...] = ()  # the movements that monthly lines set

    @property
    def interest(self) -> tuple[object, ...]:
        return (self.accrual, self.basis, self.compounding, self.year_end)


@dataclass
class Row:
    month: int  # 1 is the month after the opening
    kind: str
    source: str = ""
    volume: Fraction = NIL
    value: Fraction = NIL  # a purchase's price, or an amount
    unit: str = ""
    accrued: Fraction = NIL  # of transferred interest
    invoice: str = ""  # the ref that a disallowance belongs to
    orders: set[str] = field(default_factory=set)  # the kinds of rate ordered since it was forecast


@dataclass
class Rate:
    kind: str
    value: Fraction
    first: int
    last: int = FOR_EVER
    applies_to: str = ""
    filing: str = ""
    order: str = ""
    ended: tuple[str, int] | None = None  # the filing that cut it short, and its end until then
    # The accounts that closed its month after it was posted.
    booked_by: set[str] = field(default_factory=set, compare=False)


class Balance(NamedTuple):
    principal: Fraction
    interest: Fraction
    after_tax: Fraction | None = None
    compounded: Fraction = NIL
    earned: Fraction = NIL  # in the month

    @property
    def closing(self) -> Fraction:
        return self.principal + self.interest


def nearest(value: Fraction, step: Fraction) -> Fraction:
    return floor(abs(value) / step + Fraction(1, 2)) * step * (-1 if value < 0 else 1)


def latest(dated: dict[int, Fraction], month: int) -> Fraction:
    return dated[max(first for first in dated if first <= month)]
