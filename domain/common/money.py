"""Exact decimal arithmetic: the one rounding rule, and how numbers are written."""

import decimal
from decimal import ROUND_HALF_UP, Decimal
from functools import cache

MAX_WHOLE_DIGITS, MAX_DECIMALS = 15, 20
_NOISE_DECIMALS = 30

# Wide enough that a product of two inputs, summed over a ledger, loses no digit.
# New threads copy DefaultContext.
decimal.DefaultContext.prec = decimal.getcontext().prec = 80

ZERO, ONE, HUNDRED, CENT = Decimal(0), Decimal(1), Decimal(100), Decimal("0.01")


def round_to(value: Decimal, step: Decimal) -> Decimal:
    """The nearest multiple of ``step``, halves away from zero."""
    if step == CENT:
        return value.quantize(CENT, ROUND_HALF_UP)
    return (Decimal(value) / step).quantize(ONE, ROUND_HALF_UP) * step


def settled(value: Decimal) -> Decimal:
    """Without the noise in a quotient's last digits, so that 1 / 3 * 3 rounds and compares as 1."""
    return value.quantize(grid(_NOISE_DECIMALS), ROUND_HALF_UP)


@cache
def grid(decimals: int) -> Decimal:
    """The step of a number with so many decimals."""
    return ONE.scaleb(-decimals)


def plain(value: Decimal) -> str:
    """The exact value, with no exponent and no negative zero."""
    return format(value or value.copy_abs(), "f")


def trimmed(value: Decimal) -> Decimal:
    """Without trailing zeros, and with a recurring fraction cut short, for display."""
    return value.quantize(grid(MAX_DECIMALS), ROUND_HALF_UP).normalize()


def pinned(value: Decimal) -> Decimal:
    """As the log stores and compares it: the last digits of a quotient depend on its path."""
    value = Decimal(value) if value else value.copy_abs()
    return trimmed(value) if int(value.as_tuple().exponent) < -MAX_DECIMALS else value


def cents(value: Decimal) -> Decimal:
    """With two decimals, or more where the value has them."""
    short = value.quantize(CENT)
    return short if short == value else trimmed(value)


def grouped(value: Decimal) -> str:
    return format(value or value.copy_abs(), ",f")


def dollars(value: Decimal) -> str:
    return grouped(cents(value))
