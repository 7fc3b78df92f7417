"""The operators and functions of formulas, on plain or traced numbers."""

import math
import operator
from collections.abc import Callable, Sequence
from decimal import ROUND_DOWN, ROUND_HALF_UP, ROUND_UP, Decimal, Overflow

from domain.common.money import ONE, ZERO, grid, settled
from domain.worksheets import limits
from projections.trace.numbers import Traced, node, total

_SMALLEST_DECIMALS = 40
_MODES = {"ROUND": ROUND_HALF_UP, "ROUNDDOWN": ROUND_DOWN, "ROUNDUP": ROUND_UP}


class NoResult(Exception):
    """An operation has no result. The exception's arguments are the cause and the remedy."""


def _too_large() -> NoResult:
    return NoResult(f"The result has over {limits.WHOLE_DIGITS} digits.", "Check its figures.")


def bounded(value: Decimal) -> Decimal:
    if -_SMALLEST_DECIMALS < value.adjusted() < limits.WHOLE_DIGITS:
        return value
    if value and value.adjusted() > 0:
        raise _too_large()
    return ZERO


def _divide(left: Decimal, right: Decimal) -> Decimal:
    if not settled(right):
        raise NoResult("This divides by zero.", "Post the missing figure, or test for 0 with IF.")
    return Decimal.__truediv__(left, right)


def _power(base: Decimal, exponent: Decimal) -> Decimal:
    is_whole = not settled(exponent) % 1
    exponent = settled(exponent).to_integral_value() if is_whole else exponent
    if not settled(base):
        if exponent <= 0:
            raise NoResult(f"0 has no power {exponent:.6g}: it divides by zero.", "Test with IF.")
        return ZERO
    if base < 0 and not is_whole:
        raise NoResult("A negative number has only whole powers.", "Use ABS, or test it with IF.")
    try:
        return Decimal(base) ** Decimal(exponent)
    except Overflow:
        raise _too_large() from None


def _comparison(holds: Callable[[Decimal, int], bool]) -> Callable[[Decimal, Decimal], Decimal]:
    return lambda left, right: ONE if holds(settled(Decimal.__sub__(left, right)), 0) else ZERO


# Decimal's own methods, which give a plain number whatever their operands are.
OPERATORS: dict[str, Callable[[Decimal, Decimal], Decimal]] = {
    "+": Decimal.__add__,
    "-": Decimal.__sub__,
    "*": Decimal.__mul__,
    "/": _divide,
    "^": _power,
    "=": _comparison(operator.eq),
    "<>": _comparison(operator.ne),
    "<": _comparison(operator.lt),
    "<=": _comparison(operator.le),
    ">": _comparison(operator.gt),
    ">=": _comparison(operator.ge),
}


def derived(result: Decimal, operation: str, *operands: Decimal) -> Decimal:
    return node(result, operation, *operands) if Traced in map(type, operands) else result


def apply(function: str, values: Sequence[Decimal]) -> Decimal:
    if function == "SUM":
        result = total(values)
        return result if bounded(result) is result else derived(ZERO, "sum", *values)
    if function == "PRODUCT":
        product = ONE
        for value in values:
            product = bounded(product * Decimal(value))
        return derived(product, function, *values)
    if not values:
        raise NoResult(f"{function} has no months to work on.", "Test for that with IF.")
    if function == "AVERAGE":
        return total(values) / len(values)
    if function in _MODES:
        return derived(_round(function, *values), function, *values)
    if function == "ABS":
        return derived(abs(values[0]), function, *values)
    result = min(values) if function == "MIN" else max(values)
    return derived(Decimal(result), function, *values)


def _round(function: str, value: Decimal, digits: Decimal) -> Decimal:
    if abs(digits) > limits.ROUNDING_DIGITS:
        most = limits.ROUNDING_DIGITS
        raise NoResult(f"{function} takes digits from -{most} to {most}.", "Check that argument.")
    return bounded(settled(value).quantize(grid(math.trunc(settled(digits))), _MODES[function]))
