"""Give every traced figure a cell, and write its formula in terms of the other cells."""

import math
from collections.abc import Callable, Hashable, Iterable
from decimal import Decimal
from typing import NamedTuple

from xlsxwriter.utility import quote_sheetname, xl_rowcol_to_cell

from adapters.reports.workbooks.formulas import Excel
from adapters.reports.workbooks.lookups import InputRange
from domain.common.months import Month
from projections.trace.numbers import About, Traced, node

LONGEST = 200
_REFERENCE, _MOST_TERMS = 20, 6  # the usual length of one, and how many a formula lists
_WRAPPERS = ("named", "carried")
_GROUPED: dict[str, Callable[[list[Decimal]], Decimal | int]] = {
    "sum": sum,
    "MIN": min,
    "MAX": max,
    "PRODUCT": math.prod,
    "AND": all,
    "OR": any,
}


class Address(NamedTuple):
    sheet: str
    row: int
    column: int

    def seen_from(self, sheet: str, *, fixed: bool = False) -> str:
        prefix = f"{quote_sheetname(self.sheet)}!" if self.sheet != sheet else ""
        return f"{prefix}{xl_rowcol_to_cell(self.row, self.column, fixed, fixed)}"


class MonthRow(NamedTuple):
    month: Month
    cell: str  # that holds it
    group: str  # of the sheets that show the same months at the same rates
    by_source: bool = False


class WorkingStep(NamedTuple):
    """A figure that no schedule shows."""

    figure: Traced
    needed_by: str
    of_entry: Traced | None = None  # a number of the one purchase or recovery that it is about


def _traced(values: Iterable[Decimal]) -> list[Traced]:
    return [value for value in values if isinstance(value, Traced)]


def _is_bare(figure: Traced) -> bool:
    """Whether it only names a number."""
    inner = figure.operands[0] if figure.operation == "named" else figure
    return not isinstance(inner, Traced) or inner.operation == "number"


def _entry_in(figure: Traced) -> Traced | None:
    found, waiting = {}, _traced(figure.operands)
    while waiting:
        inner = waiting.pop()
        if (entry := inner.about.entry) and entry.event.kind in ("purchase", "recovery"):
            found[entry.event.position, entry.number] = inner
        elif inner.operation not in (*_WRAPPERS, "sum"):
            waiting += _traced(inner.operands)
    return next(iter(found.values())) if len(found) == 1 else None


def _is_of_entry(figure: Traced) -> bool:
    return figure.about.is_entry and _entry_in(figure) is not None


class Cells:
    """Figures that a schedule shows live there; the rest are inputs or steps."""

    def __init__(self) -> None:
        self.inputs: list[Traced] = []
        self.steps: list[WorkingStep] = []
        self.month_rows: dict[tuple[str, int], MonthRow] = {}  # by sheet and row
        self.blocks: dict[int, InputRange] = {}  # by row of Inputs
        self.monthly_inputs: dict[int, Month] = {}  # the rows that are of one month alone
        self._near: dict[tuple[str, int | Month, int], Address] = {}
        self._above: dict[tuple[str, int, int], Address] = {}
        self._own: dict[int, Address] = {}  # by id
        self._alike: dict[int, Address] = {}  # by derivation
        self._derivations: dict[int, tuple[int, Traced]] = {}
        self._numbers: dict[Hashable, int] = {}
        self._seen: set[int] = set()

    def _derivation(self, figure: Traced) -> int:
        """One number for figures that are worked out alike: each trial of a rate repeats many."""
        known, waiting = self._derivations, [figure]
        while id(figure) not in known:
            last = waiting[-1]
            if unknown := [o for o in _traced(last.operands) if id(o) not in known]:
                waiting += unknown
                continue
            operands = (known[id(o)][0] if isinstance(o, Traced) else str(o) for o in last.operands)
            is_given = last.operation == "given"
            key = (
                id(last) if is_given else (last.operation, last.about[:3], Decimal(last), *operands)
            )
            known[id(last)] = self._numbers.setdefault(key, len(self._numbers)), waiting.pop()
        return known[id(figure)][0]

    def place(self, figure: Traced, address: Address) -> None:
        self._own.setdefault(id(figure), address)
        self._alike.setdefault(self._derivation(figure), address)

    def show(self, figure: Traced, address: Address) -> None:
        derivation = self._derivation(figure)
        self._near.setdefault((address.sheet, address.row, derivation), address)
        self._above.setdefault((address.sheet, address.column, derivation), address)
        if row := self.month_rows.get(address[:2]):
            self._near.setdefault((row.group, row.month, derivation), address)
        is_input = figure.operation == "given" or _is_bare(figure)
        if not is_input and figure.operation != "carried" and not _is_of_entry(figure):
            self.place(figure, address)

    def _placed(self, figure: Traced) -> Address | None:
        return self._own.get(id(figure)) or self._alike.get(self._derivation(figure))

    def _beside(self, figure: Traced, here: Address) -> Address | None:
        """In its row; else in that month of a companion sheet, or for a total in its column."""
        derivation, row = self._derivation(figure), self.month_rows.get(here[:2])
        found = self._near.get((here.sheet, here.row, derivation))
        if row:
            return found or self._near.get((row.group, row.month, derivation))
        return found or self._above.get((here.sheet, here.column, derivation))

    def address(self, figure: Decimal, here: Address | None = None) -> Address | None:
        """A balance brought forward, or a figure under another name, is the cell it came from."""
        while isinstance(figure, Traced):
            found = (here and self._beside(figure, here)) or self._placed(figure)
            if found or figure.operation not in _WRAPPERS:
                return found
            figure = figure.operands[0]
        return None

    def follow(self, shown: Traced, needed_by: str) -> None:
        """Find what a figure rests on. Call it once every shown figure has its address."""
        first = _traced(shown.operands) if id(shown) in self._own else [shown]
        waiting = [(figure, needed_by, shown.operation == "sum") for figure in reversed(first)]
        while waiting:
            figure, needed_by, is_term = waiting.pop()
            if self._placed(figure) or self._derivation(figure) in self._seen:
                continue
            self._seen.add(self._derivation(figure))
            is_named = figure.operation == "named"
            if figure.operation == "given" or (_is_bare(figure) and (is_named or figure is shown)):
                self.inputs.append(figure)
                continue
            is_alone = _is_of_entry(figure) or (is_term and not is_named)
            if is_alone and (entry := _entry_in(figure)) is not None:
                self.steps.append(WorkingStep(figure, needed_by, entry))
            elif is_named and not self._renames(figure):
                self.steps.append(WorkingStep(figure, needed_by))
            if is_named and not figure.about.month:
                needed_by = figure.about.label
            is_long = figure.operation == "sum" and len(figure.operands) > _MOST_TERMS
            waiting += [(o, needed_by, is_long) for o in reversed(_traced(figure.operands))]

    def _renames(self, figure: Traced) -> bool:
        inner = figure.operands[0]
        assert isinstance(inner, Traced)
        return inner.operation in ("given", "named") or self.address(inner) is not None

    def _reference(self, address: Address, here: Address) -> str:
        """What all the months share is fixed, so that a formula can be copied down."""
        is_shared = address[:2] not in self.month_rows and address[:2] != here[:2]
        row = self.month_rows.get(here[:2])
        if row and address.sheet == "Inputs" and self.monthly_inputs.get(address.row) == row.month:
            is_shared = False
        is_copied = here[:2] in self.month_rows or here.sheet == "Inputs"
        return address.seen_from(here.sheet, fixed=is_shared and is_copied)

    def _spelt(self, figure: Traced, here: Address) -> str:
        def refer(operand: Traced) -> str | None:
            address = self.address(operand, here)
            return self._reference(address, here) if address else None

        return Excel(refer).formula(figure)

    def _looked_up(self, figure: Traced, here: Address) -> str:
        """For a figure that is the month's rate, or the sum of its entries."""
        row, sign, terms = self.month_rows.get(here[:2]), "", []
        waiting: list[Decimal] = [figure]
        shared: list[str] = []
        while row and waiting:
            term = waiting.pop()
            if not isinstance(term, Traced):
                return ""
            address = self._placed(term)
            if address and address.sheet == "Inputs":
                terms.append(address)
            elif address and not sign and address[:2] not in self.month_rows:
                shared.append(self._reference(address, here))  # such as the proposed rider
            elif term.operation in (*_WRAPPERS, "sum"):
                waiting += term.operands
            elif term.operation == "negate" and not (terms or shared or waiting or sign):
                sign, waiting = "-", list(term.operands)
            else:
                return ""
        block = self.blocks.get(terms[0].row) if terms else None
        if row is None or block is None or len({term.column for term in terms}) > 1:
            return ""
        wanted = terms[0].column, [term.row for term in terms], row.month, row.cell
        found = (row.by_source and block.of_source(*wanted)) or block.formula(*wanted)
        return " + ".join([sign + found, *shared]) if found and len(shared) <= 3 else ""

    def formula(self, figure: Traced, here: Address, add: Callable[[Traced], None]) -> str:
        """``add`` places each part that has to be split off to keep the formula short."""
        address = self.address(figure) or here
        if (address == here or address.sheet == "Inputs") and (
            found := self._looked_up(figure, here)
        ):
            return f"={found}"
        if address != here:
            return f"={self._reference(address, here)}"
        while len(text := self._spelt(figure, here)) >= LONGEST:
            for part in self._parts(figure, here, len(text)):
                label = f"part of {here.seen_from('')}"
                part.about = part.about if part.about.label else About(label)
                add(part)
        return f"={text}"

    def _parts(self, figure: Traced, here: Address, length: int) -> list[Traced]:
        """Split off as little as possible, starting with the longest operands."""
        chosen: Traced | None = None
        while True:
            if figure.operation in _GROUPED and len(figure.operands) > _MOST_TERMS:
                if len(self._spelt(figure, here)) > 6 * _REFERENCE:
                    return self._regrouped(figure)
            inner = [
                o for o in _traced(figure.operands) if o.operands and not self.address(o, here)
            ]
            if not inner:
                return [chosen] if chosen is not None else self._regrouped(figure)
            longest = max(inner, key=lambda operand: len(self._spelt(operand, here)))
            rest = length - len(self._spelt(longest, here)) + _REFERENCE
            if rest >= LONGEST and figure.operation not in _WRAPPERS:
                return [longest if chosen is None else chosen]
            chosen, figure = (
                None if figure.operation in _WRAPPERS and chosen is None else longest,
                longest,
            )

    def _regrouped(self, figure: Traced) -> list[Traced]:
        """Neighbouring cells stay together, so that each group can be a range."""

        def position(operand: Decimal) -> tuple[str, int, int]:
            found = self.address(operand)
            return (found.sheet, found.column, found.row) if found else ("", 0, 0)

        operands = sorted(figure.operands, key=position)
        size = max(2, math.ceil(len(operands) / _MOST_TERMS))
        work_out, groups = _GROUPED[figure.operation], []
        for start in range(0, len(operands), size):
            own = operands[start : start + size]
            value = Decimal(work_out([Decimal(operand) for operand in own]))
            groups.append(node(value, figure.operation, *own))
        figure.operands = tuple(groups)
        return groups
