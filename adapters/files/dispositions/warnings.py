"""What a reader of the file would not expect: hidden rows, unused numbers, a title's scale."""

import re
from collections.abc import Iterator, Sequence
from datetime import date

from adapters.files.dispositions.meanings import Meanings
from adapters.files.grid.cells import Cell, heading, text_of
from adapters.files.layout.columns import ColumnLayout
from adapters.files.layout.labels import SCALED
from adapters.files.layout.rows import Row
from adapters.files.layout.sums import NumberOf, net, written
from adapters.files.notation.dates import ORDERS, read_date
from adapters.files.notation.numbers import is_number
from adapters.files.notes import ReadingNotes
from adapters.files.remedies import IGNORE_COLUMN
from domain.common.messages import phrase
from domain.common.money import dollars
from domain.common.problems import Problem
from domain.log.dispositions import RowTotal

# Numbers that name something, or that repeat the amounts, are no use added up.
_NO_AMOUNTS = re.compile(
    r"(^|_)(id|no|nr|num|number|code|date|time|year|period|line|doc|document|ref|reference|"
    r"account|balance|memo|description|name)\.?($|_)|#"
).search
_FIRST_PLACES = 5


def _letters(column: int) -> str:
    above, own = divmod(column, 26)
    return (_letters(above - 1) if above else "") + chr(ord("A") + own)


class TableWarnings:
    """Watches a table's rows as they are read, and then yields its warnings."""

    def __init__(self, layout: ColumnLayout, number_of: NumberOf) -> None:
        self.layout, self.number_of = layout, number_of
        self.hidden_rows = layout.table.sheet.hidden_rows
        self.hidden: list[int] = []
        self.hidden_share = self.share = RowTotal()
        self.unused: dict[int, RowTotal] = {}
        self.meant: set[str] = set()  # the headings that a profile leaves out on purpose
        self.scale = ""  # the words that speak of one
        self.is_wanted = bool(self.hidden_rows or layout.unused or layout.groups)
        self.meanings = Meanings(layout)
        for _, cells in (*layout.table.titles(), *filter(None, [layout.second_header])):
            self.see_title(cells)
        self._see_scale(layout.table.header)

    def see_title(self, cells: Sequence[Cell]) -> None:
        self.meanings.see_title(cells)
        self._see_scale(cells)

    def _see_scale(self, cells: Sequence[Cell]) -> None:
        words = [cell for cell in cells if isinstance(cell, str) and SCALED(cell)]
        if words and not self.scale and not self.layout.is_scaled:
            self.scale, self.is_wanted = words[0], True

    def see(self, row: Row) -> None:
        layout = self.layout
        if layout.posted_as(row.account) is None:
            return
        if layout.groups:
            self._see_scale([row.account])
        self.meanings.see(row.cells)
        if self.scale or row.number in self.hidden_rows:
            amount = net(written(layout, row.cells, self.number_of) or {})
            self.share = self.share.plus(amount)
            if row.number in self.hidden_rows:
                self.hidden.append(row.number)
                self.hidden_share = self.hidden_share.plus(amount)
        for column in (*layout.unused, *range(layout.width, len(row.cells))):
            if is_number(cell := row.cells[column]):
                self.unused[column] = self.unused.get(column, RowTotal()).plus(self.number_of(cell))

    def notes(self) -> Iterator[Problem]:
        table = self.layout.table
        if self.hidden:
            places = ", ".join(map(str, self.hidden[:_FIRST_PLACES]))
            more = " and more" if len(self.hidden) > _FIRST_PLACES else ""
            yield table.problem(
                f"Hidden or filtered rows count too: {len(self.hidden):,}, with "
                f"{dollars(self.hidden_share.amount)} (row {places}{more}).",
                "Delete the rows that should not count.",
            )
        hidden = [i for i in self.layout.figures if i in table.sheet.hidden_columns]
        if hidden:
            names = ", ".join(self._name(column) for column in hidden)
            yield table.problem(f"Hidden columns count too: {names}.", "")
        if self.scale:
            yield table.problem(
                f'The file says "{self.scale[:60]}", which suggests thousands, but its '
                "numbers were "
                f"read as they stand: {dollars(self.share.amount)}.",
                "To multiply the numbers, give the import profile a scale.",
            )
        yield from self._unused()
        yield from self.meanings.notes(self.meant)

    def _name(self, column: int) -> str:
        text = text_of(self._heading(column))
        return f'"{text[:40]}"' if text else _letters(column)

    def _heading(self, column: int) -> Cell:
        header = self.layout.table.header
        return header[column] if column < len(header) else ""

    def _unused(self) -> Iterator[Problem]:
        layout = self.layout
        for column in sorted({*layout.unused, *self.unused}):
            name, share = heading(self._heading(column)), self.unused.get(column)
            has_amounts = share is not None and not _NO_AMOUNTS(name)
            if layout.is_export and (
                name in self.meant or not (has_amounts and share and share.amount)
            ):
                continue
            if not name and not share:
                continue
            cause = f"The column {self._name(column)} is not known, and was left out."
            if layout.is_export:
                cause = f"The column {self._name(column)} was left out."
            if share and has_amounts:
                cause += f" Its numbers add up to {dollars(share.amount)}."
            remedy = (
                phrase("To use the column, name it in the import profile. {}", IGNORE_COLUMN)
                if layout.is_export
                else ""
            )
            yield layout.table.problem(cause, remedy, layout.table.header_row)


def check_half_converted(layout: ColumnLayout, columns: Sequence[int], notes: ReadingNotes) -> None:
    """A spreadsheet that expects the other order swaps the dates it can, and leaves the rest."""
    if layout.table.sheet.delimiter:
        return
    for column in columns:
        cells = {row[column] for _, row in layout.body() if column < len(row)}
        days = sorted(cell for cell in cells if isinstance(cell, date))
        swappable = [day for day in days if day.day != day.month]
        if not swappable or any(day.day > 12 for day in days):
            continue
        left = sorted((day, c) for c in cells if isinstance(c, str) and (day := _left_as_text(c)))
        if not left:
            continue
        problem = layout.table.problem(
            f'Some dates are text, such as "{left[0][1]}", and none of the others has a day above '
            f"12, such as {swappable[0]}. A spreadsheet may have swapped their day and month.",
            "Post the file as it was exported, or type the dates again as year-month-day.",
            column=heading(layout.table.header[column]),
        )
        texts = [day for day, _ in left]
        swapped = [date(day.year, day.day, day.month) for day in days]
        if _distance(swapped, texts) < _distance(days, texts):
            notes.refuse(problem)
        else:
            notes.notes.append(problem)


def _left_as_text(text: str) -> date | None:
    readings = [found for order in ORDERS if (found := read_date(text, order))]
    return date.fromisoformat(readings[0].date) if len(readings) == 1 else None


def _distance(days: Sequence[date], others: Sequence[date]) -> int:
    return sum(min(abs((day - other).days) for other in others) for day in days)
