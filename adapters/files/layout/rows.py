"""What each row of a table looks like, and which ledger account it stands under."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from enum import Enum
from functools import cached_property, lru_cache
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

from adapters.files.grid.cells import UNCALCULATED, Cell, text_of, trimmed
from adapters.files.layout import labels
from adapters.files.layout.columns import ColumnLayout
from adapters.files.layout.labels import plain
from adapters.files.notation.dates import ORDERS, read_date
from adapters.files.notation.numbers import is_number

_SPLIT_NUMBER = re.compile(r"[-($ ]*\d{1,3},\d{3}(\.\d+)?\)?|-?\d+,\d\d?").fullmatch
_PASTED_ROW = re.compile(r"\d[,;\t|]\S.*[,;\t|]|[,;\t|].*[,;\t|]-?\d").search
_RULED = re.compile(r"[-=_+| ]*").fullmatch
_DATE_LIKE = re.compile(r"c?\d[\d/.-]*|adj.*\d").fullmatch
_DATES = ("month", "date", "period")
_WORDS = ("source", "memo")


class Role(Enum):
    """What a row appears to be, from its label and its blank cells."""

    ENTRY = "entry"
    TOTAL = "subtotal"  # so its label or its blanks suggest; the arithmetic decides
    HEADING = "heading"
    OPENING = "opening balance"
    CLOSING = "closing balance"
    RESULT = "result"  # such as net income: worked out from totals, and no sum of rows
    SKIP = "skip"
    NOTE = "note"
    HEADER = "repeated header"
    SPILLED = "spilled"


class Row(NamedTuple):
    """One row of a table, with its role and the ledger account that it belongs to."""

    number: int
    role: Role
    cells: Sequence[Cell]  # at least as many as the header has
    account: str = ""  # the ledger account
    label: str = ""  # the text that suggests its role
    is_whole: bool = True  # it has all that an entry needs besides its numbers
    inherits: bool = False  # its account is only that of the entry above


def rows_of(layout: ColumnLayout) -> Iterator[Row]:
    sorter, width, header = _Sorter(layout), layout.width, layout.table.header
    keys = [layout.at(*group)[0] for group in layout.keys]
    if layout.is_export or len(keys) < 2 or layout.table.sheet.sums:
        yield from (row for number, cells in layout.body() if (row := sorter.sort(number, cells)))
        return
    # Nearly every row of our own layout is plainly an entry, which is quick to see.
    keys_of, texts_of = itemgetter(*keys), itemgetter(*keys, *layout.at("ref", *_WORDS))
    for number, cells in layout.body():
        if len(cells) < width:
            cells = [*cells, *[""] * (width - len(cells))]
        is_plain = len(cells) == width and "" not in keys_of(cells) and cells != header
        if is_plain and "total" not in "".join(map(str, texts_of(cells))).lower():
            yield Row(number, Role.ENTRY, cells)
        elif row := sorter.sort(number, cells):
            yield row


def is_dated_opening(layout: ColumnLayout, row: Row) -> bool:
    """It may be an entry with that memo, which only a total that includes it can show."""
    is_full = row.is_whole and bool(layout.keys) and any(row.cells[i] for i in layout.figures)
    return row.role is Role.OPENING and is_full and row.label not in layout.skip


@lru_cache(maxsize=4096)
def _is_date(cell: Cell) -> bool:
    return isinstance(cell, date) or any(read_date(text_of(cell), order) for order in ORDERS)


def _is_figure(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return True
    is_error = cell == UNCALCULATED or cell.startswith("#")
    return is_error or (any(map(str.isdigit, cell)) and not labels.SCALED(cell))


class _Sorter:
    def __init__(self, layout: ColumnLayout) -> None:
        self.layout = layout
        self.account, self.is_heading = "", False  # whether a heading named it, or only an entry
        self.headings: set[str] = set()
        self.sums = layout.table.sheet.sums
        second = [layout.second_header[1]] if layout.second_header else []
        self.headers = [trimmed(list(row)) for row in (layout.table.header, *second)]
        self.titles = [trimmed(list(row)) for _, row in layout.table.titles()]

    def sort(self, number: int, written: Sequence[Cell]) -> Row | None:
        layout, bare = self.layout, trimmed(list(written))
        cells = [*written, *[""] * (layout.width - len(written))]
        if all(isinstance(cell, str) and _RULED(cell) for cell in bare):
            return None
        if bare in self.headers:
            return Row(number, Role.HEADER, cells)
        own = next((text_of(cells[i]) for i in layout.account_columns if cells[i] != ""), "")
        is_whole = all(self._has(cells, group) for group in layout.keys)
        role, label = self._role(cells, own, is_whole=is_whole)
        if role in (Role.ENTRY, Role.TOTAL) and self._spills(written):
            role = Role.SPILLED
        if role is Role.ENTRY and any((number, i) in self.sums for i in layout.figures):
            role = Role.TOTAL
        own = "" if layout.sections or plain(own) == label else own
        return self._placed(Row(number, role, cells, own, label, is_whole))

    def _has(self, cells: Sequence[Cell], names: Sequence[str]) -> bool:
        filled = [cells[i] for i in self.layout.at(*names) if cells[i] != ""]
        if names[0] in _DATES:
            return any(_is_date(cell) or _DATE_LIKE(plain(cell)) for cell in filled)
        return bool(filled)

    def _role(self, cells: Sequence[Cell], own: str, *, is_whole: bool) -> tuple[Role, str]:
        layout = self.layout
        texts = [plain(cell) for cell in cells if isinstance(cell, str) and cell]
        has_figure = any(_is_figure(cells[i]) for i in layout.figures)
        is_full = is_whole and bool(layout.keys)
        skipped = next((text for text in texts if text in layout.skip), "")
        if has_figure and not layout.keys and layout.is_named(own) and not skipped:
            texts = [text for text in texts if text != plain(own)]
        role, label = self._labelled(texts)
        # An invoice number makes a row an entry, whatever else it says.
        has_ref = is_whole and plain(layout.cell(cells, "ref")) not in ("", label)
        if role and not has_ref and not self._is_entry_anyway(role, own, is_full=is_full):
            is_heading = role is Role.TOTAL and not has_figure and layout.is_named(label)
            if not is_heading:
                return role, label
        if skipped:
            return Role.SKIP, skipped
        if is_full and sum(cell != "" for cell in cells) > 1:
            return Role.ENTRY, ""
        if trimmed(list(cells)) in self.titles or (
            not is_whole and any(map(labels.FURNITURE, texts)) and not self._is_begun(cells)
        ):
            return Role.NOTE, ""
        if not has_figure:
            return self._without_figure(cells, own)
        if not layout.keys and (own or any(cells[i] for i in layout.at(*_WORDS))):
            return Role.ENTRY, ""
        return (Role.ENTRY if self._is_begun(cells) else Role.TOTAL), ""

    def _labelled(self, texts: list[str]) -> tuple[Role | None, str]:
        layout = self.layout
        for text in texts:
            if labels.totalled(text, layout.total_prefix) is not None:
                return Role.TOTAL, text
            if layout.is_export and labels.OPENING(text):
                return Role.OPENING, text
            if layout.is_export and labels.CLOSING(text):
                return Role.CLOSING, text
            if layout.is_export and not layout.keys and labels.RESULT(text):
                return Role.RESULT, text
        return None, ""

    def _is_entry_anyway(self, role: Role, own: str, *, is_full: bool) -> bool:
        """A balance is posted where the profile asks for it."""
        kind = self.layout.posted_as(own or self.account) or ""
        wanted = kind.startswith("opening") or "kind" in self.layout.columns
        return role is Role.OPENING and is_full and wanted

    def _is_begun(self, cells: Sequence[Cell]) -> bool:
        """Whether it has more of an entry's particulars than a total would have."""
        layout = self.layout
        keys = sum(self._has(cells, group) for group in layout.keys)
        particulars = ("ref", *_WORDS) if layout.is_export else ("ref",)
        return keys > 1 or any(cells[i] != "" for i in layout.at(*particulars))

    def _without_figure(self, cells: Sequence[Cell], own: str) -> tuple[Role, str]:
        layout = self.layout
        filled = [(i, cell) for i, cell in enumerate(cells) if cell != "" and i != layout.balance]
        others = [cell for _, cell in filled if not _is_date(cell)]
        is_shifted = len(filled) > max(2, len(others)) and any(map(is_number, others))
        is_pasted = len(filled) == 1 and _PASTED_ROW(text_of(filled[0][1]))
        is_begun = sum(self._has(cells, group) for group in layout.keys) > 1
        if is_shifted or is_pasted or is_begun:
            return Role.ENTRY, ""
        if not layout.is_export or not filled:
            return Role.NOTE, ""
        if not layout.sections:
            is_line = bool(own) and len(filled) > 1 and layout.posted_as(own) is not None
            if is_line and any(cells[i] != "" for i in layout.figures):
                return Role.ENTRY, ""
            return (Role.HEADING, own) if own else (Role.NOTE, "")
        name, column = " ".join(text_of(cell) for _, cell in filled), filled[0][0]
        # A long memo may run on in a row of its own.
        runs_on = column > 0 and column in layout.at("ref", *_WORDS) and self.account
        if (runs_on or len(filled) > 2) and layout.posted_as(name) is None:
            return Role.NOTE, ""
        return Role.HEADING, name

    def _placed(self, row: Row) -> Row:
        """The row with its ledger account."""
        layout = self.layout
        if row.role is Role.HEADING:
            self.account, self.is_heading = row.label, True
            self.headings.add(plain(row.label))
        elif row.role is Role.TOTAL and not self._may_be_entry(row):
            placed = row._replace(account=row.account or self.account)
            name = labels.totalled(row.label, layout.total_prefix)
            ends = name in (plain(self.account), *self.headings) or row.label.endswith("total")
            if name is not None and ends and (name or row.label in ("total", "grand total")):
                self.account = self.account if row.is_whole and layout.keys else ""
            return placed
        elif row.account and row.role is not Role.NOTE:
            if row.account != self.account:
                self.is_heading = row.role is Role.OPENING
            self.account = row.account
            return row
        inherits = bool(layout.account_columns) and not (self.is_heading or layout.fill_down)
        return row._replace(account=self.account, inherits=inherits and bool(self.account))

    def _may_be_entry(self, row: Row) -> bool:
        """A complete row is placed as an entry, even if its memo or supplier says total."""
        words = (plain(row.cells[i]) for i in self.layout.at(*_WORDS))
        return row.is_whole and bool(self.layout.keys) and row.label in words

    def _spills(self, row: Sequence[Cell]) -> bool:
        """Whether a row longer than the header has had its cells pushed along."""
        delimiter = self.layout.table.sheet.delimiter
        if not delimiter or len(row) <= self.layout.width:
            return False
        if any(row[max(map(len, self.headers)) :]):
            return True
        pairs = (f"{left},{right}" for left, right in pairwise(row))
        splits = delimiter == "|" or (delimiter == "," and any(map(_SPLIT_NUMBER, pairs)))
        return splits and self._shortest < len(row)

    @cached_property
    def _shortest(self) -> int:
        lengths = (len(row) for _, row in self.layout.body())
        return min(length for length in lengths if length >= self.layout.width)
