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
    """Round to the nearest multiple of ``step``, with halves away from zero."""
    if step == CENT:
        return value.quantize(CENT, ROUND_HALF_UP)
    return (Decimal(value) / step).quantize(ONE, ROUND_HALF_UP) * step


def settled(value: Decimal) -> Decimal:
    """Drop the noise in a quotient's last digits, so that 1 / 3 * 3 rounds and compares as 1."""
    return value.quantize(grid(_NOISE_DECIMALS), ROUND_HALF_UP)


@cache
def grid(decimals: int) -> Decimal:
    """Return the rounding step for this many decimals: 2 gives 0.01."""
    return ONE.scaleb(-decimals)


def plain(value: Decimal) -> str:
    """Write the exact value, with no exponent and no negative zero."""
    return format(value or value.copy_abs(), "f")


def trimmed(value: Decimal) -> Decimal:
    """Prepare a value for display: drop trailing zeros and cut a recurring fraction short."""
    return value.quantize(grid(MAX_DECIMALS), ROUND_HALF_UP).normalize()


def pinned(value: Decimal) -> Decimal:
    """Return the value as the log stores and compares it.

    Far decimals are dropped, because a quotient's last digits depend on the order of the steps.
    """
    value = Decimal(value) if value else value.copy_abs()
    return trimmed(value) if int(value.as_tuple().exponent) < -MAX_DECIMALS else value


def cents(value: Decimal) -> Decimal:
    """Return the value with two decimals, or with more if it has more."""
    short = value.quantize(CENT)
    return short if short == value else trimmed(value)


def grouped(value: Decimal) -> str:
    return format(value or value.copy_abs(), ",f")


def dollars(value: Decimal) -> str:
    return grouped(cents(value))
