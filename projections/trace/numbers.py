"""Numbers that remember how they were worked out.

The calculation is ordinary arithmetic on ``Decimal``. Given ``Traced`` inputs, the same code
yields each figure's derivation, which becomes an explanation or a workbook's formulas.
"""

import operator
from collections.abc import Callable, Collection, Hashable, Iterable
from decimal import Decimal
from typing import Any, NamedTuple

from domain.accounts.account import Entry
from domain.common.money import ZERO, round_to, settled
from domain.common.months import Month


class About(NamedTuple):
    """What a traced number is, for labelling it in an explanation or a workbook.

    Attributes:
        label: The number's name in words.
        account: The account or tariff that it belongs to, if any.
        month: The month that it belongs to, if any.
        entry: The entry that it was read from, if any. ``column`` is the field of that entry.
        unit: Its unit, only if that is certain.
        is_line: Whether it is the value of a worksheet line.
        is_entry: Whether it is what one entry cost or billed.
    """

    label: str
    account: str = ""
    month: Month = ""
    entry: Entry | None = None
    column: str = ""
    unit: str = ""
    is_line: bool = False
    is_entry: bool = False


def _arithmetic(symbol: str, apply: Callable[[Any, Any], Any]) -> tuple[Any, Any]:
    def forward(left: Decimal, right: Decimal | int) -> "Traced":
        return node(
            apply(Decimal(left), Decimal(right)),
            symbol,
            left,
            Decimal(right) if isinstance(right, int) else right,
        )

    def reflected(right: Decimal, left: Decimal | int) -> "Traced":
        return forward(Decimal(left), right)

    return forward, reflected


class Traced(Decimal):
    """A decimal that remembers the operation and the operands that gave it.

    Attributes:
        operation: One of + - * / negate sum round if named carried given. A worksheet adds ^, the
            comparisons, its functions' names, "number", and "unknown" for a branch that could not
            be evaluated.
        operands: The numbers that the operation was applied to.
        about: The label and origin of a named, carried or given number.
    """

    operation: str
    operands: tuple[Decimal, ...]
    about: About

    __add__, __radd__ = _arithmetic("+", operator.add)
    __sub__, __rsub__ = _arithmetic("-", operator.sub)
    __mul__, __rmul__ = _arithmetic("*", operator.mul)
    __truediv__, __rtruediv__ = _arithmetic("/", operator.truediv)

    def __neg__(self) -> "Traced":
        return node(-Decimal(self), "negate", self)


def node(value: Decimal, operation: str, *operands: Decimal, about: About | None = None) -> Traced:
    traced = Traced(value)
    traced.operation, traced.operands, traced.about = operation, operands, about or About("")
    return traced


def rounded(value: Decimal, step: Decimal, *, settles: bool = False) -> Decimal:
    result = round_to(settled(value) if settles else value, step)
    return node(result, "round", value, step) if isinstance(value, Traced) else result


def with_digits(value: Decimal, stored: Decimal) -> Decimal:
    """Return the stored figure, with the derivation of the value that it was pinned from."""
    if isinstance(value, Traced):
        return node(stored, value.operation, *value.operands, about=value.about)
    return stored


def total(values: Iterable[Decimal]) -> Decimal:
    terms = [value for value in values if value or type(value) is Traced]
    if len(terms) < 2:
        return terms[0] if terms else ZERO
    if Traced in map(type, terms):
        return node(sum(map(Decimal, terms), ZERO), "sum", *terms)
    return sum(terms, ZERO)


def _chosen(value: Decimal, function: str, *values: Decimal) -> Decimal:
    return node(value, function, *values) if Traced in map(type, values) else value


def larger(one: Decimal, other: Decimal) -> Decimal:
    return _chosen(max(one, other), "MAX", one, other)


def smaller(one: Decimal, other: Decimal) -> Decimal:
    return _chosen(min(one, other), "MIN", one, other)


def if_negative(test: Decimal, negative: Decimal, otherwise: Decimal) -> Decimal:
    """Choose by the sign of ``test``, in a way that a workbook repeats when its inputs change."""
    chosen = negative if test < 0 else otherwise
    return node(chosen, "if", test, negative, otherwise) if isinstance(test, Traced) else chosen


def unit_of(value: Decimal) -> str:
    """Return a number's unit, or the unit that all terms of a sum share. A product has none."""
    units, waiting = set(), [value]
    while waiting:
        term = waiting.pop()
        if not isinstance(term, Traced):
            return ""
        if term.operation in ("sum", "+", "-", "negate"):
            waiting += term.operands
        elif term.operation == "round":
            waiting.append(term.operands[0])
        elif term.about.unit:
            units.add(term.about.unit)
        else:
            return ""
    return units.pop() if len(units) == 1 else ""


def named(
    value: Decimal,
    label: str,
    account: str = "",
    month: Month = "",
    unit: str = "",
    *,
    is_line: bool = False,
    is_entry: bool = False,
) -> Decimal:
    if isinstance(value, Traced):
        unit = unit or unit_of(value)
        about = About(label, account, month, unit=unit, is_line=is_line, is_entry=is_entry)
        return node(value, "named", value, about=about)
    return value


def carried(value: Decimal, label: str, account: str, month: Month) -> Decimal:
    """Mark a balance as brought forward, so that later months do not explain it again."""
    if isinstance(value, Traced):
        about = About(label, account, month, unit=unit_of(value))
        return node(value, "carried", value, about=about)
    return value


class Tracer:
    """Makes the traced inputs of one derivation. The same input is always the same object."""

    def __init__(self, *, withheld: Collection[str] = (), explaining: bool = False) -> None:
        self.explaining = explaining  # true for an explanation, false for a workbook's formulas
        self.withheld = withheld  # accounts whose purchases enter as monthly totals
        self._given: dict[Hashable, Traced] = {}

    def given(self, value: Decimal, about: About) -> Traced:
        entry = about.entry
        place = entry and (entry.event.originator_version, entry.number)
        key = (about.label, about.account, about.month, about.column, place, Decimal(value))
        if key not in self._given:
            self._given[key] = node(value, "given", about=about)
        return self._given[key]
