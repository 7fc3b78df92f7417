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
    label: str
    account: str = ""
    month: Month = ""
    entry: Entry | None = None
    column: str = ""
    unit: str = ""  # only where it is certain
    is_line: bool = False  # of a worksheet
    is_entry: bool = False  # what one entry cost or billed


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
    # + - * / negate sum round if named carried given. From a worksheet also ^, a comparison, a
    # function's name, number, and unknown for a branch that could not be worked out.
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
    """The same derivation, for the figure as the log holds it."""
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
    """A choice that a workbook makes again when its inputs change."""
    chosen = negative if test < 0 else otherwise
    return node(chosen, "if", test, negative, otherwise) if isinstance(test, Traced) else chosen


def unit_of(value: Decimal) -> str:
    """A step's unit, or the one that all the terms of a sum share. A product's is not known."""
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
    """A balance brought forward: explained in its own month, not again in every later one."""
    if isinstance(value, Traced):
        about = About(label, account, month, unit=unit_of(value))
        return node(value, "carried", value, about=about)
    return value


class Tracer:
    """Hands out each input as one and the same traced number."""

    def __init__(self, *, withheld: Collection[str] = (), explaining: bool = False) -> None:
        self.explaining = explaining  # for a reader, not for a workbook that must stay live
        self.withheld = withheld  # accounts whose purchases enter as monthly totals
        self._given: dict[Hashable, Traced] = {}

    def given(self, value: Decimal, about: About) -> Traced:
        entry = about.entry
        place = entry and (entry.event.originator_version, entry.number)
        key = (about.label, about.account, about.month, about.column, place, Decimal(value))
        if key not in self._given:
            self._given[key] = node(value, "given", about=about)
        return self._given[key]
