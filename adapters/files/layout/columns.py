"""Which column of a table holds what."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import dropwhile, takewhile
from typing import NamedTuple

from adapters.files.grid.cells import Cell, heading, text_of
from adapters.files.layout.labels import SCALED, flags_of, plain
from adapters.files.layout.tables import FileTable
from adapters.files.notation.dates import ORDERS, read_date
from adapters.files.notation.numbers import is_number
from domain.common.problems import Refusal

SUMMED = ("amount", "debit", "credit", "volume")
_FIGURES = (*SUMMED, "price", "percent", "factor", "value", "printed")
_SIDES = {"debit": "debit", "debits": "debit", "dr": "debit"}
_SIDES |= {"credit": "credit", "credits": "credit", "cr": "credit"}
_ROW_TOTAL = re.compile(r"\b(totals?|sum|q[1-4]|qtr ?[1-4])\b").search
_NOT_ACTUAL = re.compile(r"\b(budget|plan|variance|prior|last year)\b").search
_BALANCES = ("balance", "running_balance", "solde")


class ColumnGroup(NamedTuple):
    """The columns of one month of a table that has months across, or of a total of months."""

    heading: Cell
    columns: dict[str, int]  # amount, or debit and credit
    is_total: bool = False


@dataclass
class ColumnLayout:
    """Which of a table's columns holds each of our fields, and how its rows are grouped."""

    table: FileTable
    columns: Mapping[str, int]  # by our names
    keys: Sequence[Sequence[str]] = ()  # an entry fills one column of each
    groups: Sequence[ColumnGroup] = ()
    second_header: tuple[int, Sequence[Cell]] | None = None
    # The rest is for another system's report.
    is_export: bool = False
    sections: bool = False
    total_prefix: str = ""
    skip: frozenset[str] = frozenset()
    fill_down: bool = False
    flags: Mapping[str, str] = field(default_factory=dict)  # the side that each stands for
    is_named: Callable[[str], bool] = lambda account: False  # in the map, with no wildcard
    posted_as: Callable[[str], str | None] = lambda account: ""  # None if it is not mapped
    is_scaled: bool = False
    totals_only_warn: bool = False

    @cached_property
    def width(self) -> int:
        return max(len(self.table.header), len(self.second_header[1]) if self.second_header else 0)

    def body(self) -> Iterator[tuple[int, Sequence[Cell]]]:
        if self.second_header is None:
            return self.table.body()
        below = self.second_header[0]
        return dropwhile(lambda row: row[0] <= below, self.table.body())

    def at(self, *names: str) -> list[int]:
        return [self.columns[name] for name in names if name in self.columns]

    def cell(self, cells: Sequence[Cell], name: str) -> Cell:
        return cells[self.columns[name]] if name in self.columns else ""

    @cached_property
    def figures(self) -> list[int]:
        return [*self.at(*_FIGURES), *(i for group in self.groups for i in group.columns.values())]

    @cached_property
    def summed(self) -> list[ColumnGroup]:
        """The columns that a total adds up."""
        own = {name: self.columns[name] for name in SUMMED if name in self.columns}
        return [group for group in self.groups if not group.is_total] or [ColumnGroup("", own)]

    @cached_property
    def account_columns(self) -> list[int]:
        """A report may indent its accounts through several columns that have no heading."""
        if "ledger_account" not in self.columns:
            return []
        first, header = self.columns["ledger_account"], self.table.header
        unheaded = takewhile(lambda i: header[i] == "", range(first, len(header)))
        return [i for i in unheaded if i not in self.figures] or [first]

    @cached_property
    def balance(self) -> int | None:
        """The running balance, which is read only on a row that opens or closes an account."""
        found = (i for i, cell in enumerate(self.table.header) if heading(cell) in _BALANCES)
        return next((i for i in found if i not in self.figures), None)

    @cached_property
    def unused(self) -> list[int]:
        used = {*self.columns.values(), *self.figures, *self.account_columns}
        return [i for i in range(self.width) if i not in used]


def flag_column(table: FileTable) -> tuple[int, tuple[str, str]] | None:
    """A column that marks debits and credits, whatever its heading, and its two marks."""
    for i in range(len(table.header)):
        texts: set[str] = set()
        for _, row in table.body():
            if i < len(row) and row[i] not in ("", table.header[i]):
                texts.add(plain(row[i]))
                if not flags_of(texts):
                    break
        if flags := flags_of(texts):
            return i, flags
    return None


def is_month_heading(cell: Cell) -> bool:
    return isinstance(cell, date) or any(read_date(text_of(cell), order) for order in ORDERS)


def months_across(
    table: FileTable, taken: Sequence[int]
) -> tuple[list[ColumnGroup], tuple[int, Sequence[Cell]] | None]:
    """The columns of each month, and the header's second row if it has one."""
    starts = [
        i
        for i, cell in enumerate(table.header)
        if i not in taken and (is_month_heading(cell) or _ROW_TOTAL(plain(cell)))
    ]
    second = next(table.body(), None)
    under = list(second[1][starts[0] :]) if second and starts else []
    if not any(under) or any(is_number(cell) and not SCALED(str(cell)) for cell in under):
        second = None
    if second and not any(re.search(r"[^\W\d]|000", text_of(cell)) for cell in under):
        second = None
    if second and any(second[1][i] for i in taken if i < len(second[1])):
        # With a label of its own it is a line of the table, unless it names sides or versions.
        words = [plain(cell) for cell in under]
        second = second if any(w in _SIDES or _NOT_ACTUAL(w) for w in words) else None
    groups: list[ColumnGroup] = []
    for start in starts:
        group = _group(table, start, second[1] if second else ())
        if groups and group.heading == groups[-1].heading and _are_sides(groups[-1], group):
            groups[-1].columns.update(group.columns)
        else:
            groups.append(group)
    return groups, second


def _are_sides(one: ColumnGroup, other: ColumnGroup) -> bool:
    return sorted([*one.columns, *other.columns]) == ["credit", "debit"]


def _group(table: FileTable, start: int, second: Sequence[Cell]) -> ColumnGroup:
    header, month = table.header, table.header[start]
    unheaded = takewhile(
        lambda i: i >= len(header) or header[i] == "", range(start + 1, len(second))
    )
    under = {i: plain(second[i]) for i in (start, *unheaded) if i < len(second) and second[i] != ""}
    is_total = not is_month_heading(month)
    if under and all(word in _SIDES for word in under.values()):
        return ColumnGroup(month, {_SIDES[word]: i for i, word in under.items()}, is_total)
    if len(under) > 1 or any(map(_NOT_ACTUAL, under.values())):
        cause = f"{text_of(month)} has figures for {' and '.join(under.values())}."
        remedy = "Export only the actual figure of each month, or its debit and credit."
        raise Refusal.of([table.problem(cause, remedy, table.header_row)])
    return ColumnGroup(month, {"amount": start}, is_total)
