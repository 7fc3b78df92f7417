"""What a workbook says of a sheet besides its values, which is all that calamine gives."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from operator import itemgetter

from adapters.files import limits
from adapters.files.grid.cells import Cell, Formatted, Sheet, Yearless, trimmed
from adapters.files.grid.formats import Format
from adapters.files.notation.numbers import is_number, without_float_noise
from domain.common.problems import Problem, Refusal

_SUM = re.compile(r"(?:SUM\(|SUBTOTAL\(\d+[,;])[\[.$]*([A-Z]{1,3})\$?\d+:[.$]*\1\$?\d").search


@cache
def column_index(letters: str) -> int:
    index = 0
    for letter in letters.upper():
        index = index * 26 + ord(letter) - ord("A") + 1
    return index - 1


@dataclass
class Marks:
    """Rows count from 1 and columns from 0."""

    file: str
    sheet: str
    # By row and column: a format that says something, and the text of an error.
    formats: dict[int, dict[int, Format]] = field(default_factory=lambda: defaultdict(dict))
    errors: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # first row, last, column
    sums: set[tuple[int, int]] = field(default_factory=set)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    warnings: list[Problem] = field(default_factory=list)
    first_year: int = 1900
    height: int = 0
    width: int = 0

    def fill(self, row: int, column: int) -> None:
        """Note a cell with a value, and refuse a sheet too large to be held in memory."""
        if row > self.height:
            self.height = row
        elif column < self.width:
            return
        if column >= self.width:
            self.width = column + 1
        if self.width > limits.COLUMNS:
            raise self._too_large(f"The sheet has over {limits.COLUMNS:,} columns.", row)
        if self.height > limits.ROWS:
            raise self._too_large(f"The sheet has over {limits.ROWS:,} rows.", row)
        if self.height * self.width > limits.SHEET_CELLS:
            raise self._too_large(
                f"The sheet's values span over {limits.SHEET_CELLS:,} cells.", row
            )

    def sheet_of(self, rows: Iterable[tuple[int, list[Cell]]], *, hidden: bool) -> Sheet:
        kept = {number: row for number, row in rows if trimmed(row)}
        for number, formats in self.formats.items():
            row = kept.get(number, [])
            for column, found in formats.items():
                if column < len(row):
                    row[column] = _as_formatted(row[column], found)
        for number, errors in self.errors.items():
            for column, text in errors.items():
                _put(kept.setdefault(number, []), column, text)
        for first, last, column in self.merged:
            # A label merged down several rows is each row's. A number would count several times.
            label = (kept.get(first, [])[column:] or [""])[0]
            if label != "" and not is_number(label):
                for number in range(first + 1, min(last, self.height) + 1):
                    if number in kept:
                        _put(kept[number], column, label)
        in_order = sorted(kept.items(), key=itemgetter(0))
        return Sheet(
            self.sheet,
            lambda: in_order,
            self.height,
            hidden=hidden,
            hidden_rows=self.hidden_rows,
            hidden_columns=self.hidden_columns,
            sums=self.sums,
            first_year=self.first_year,
            warnings=self.warnings,
        )

    def see_formula(self, row: int, column: int, formula: str) -> None:
        if (found := _SUM(formula)) and column_index(found[1]) == column:
            self.sums.add((row, column))

    def hide_columns(self, first: int, last: int) -> None:
        self.hidden_columns.update(range(first, min(last + 1, limits.COLUMNS)))

    def _too_large(self, cause: str, row: int) -> Refusal:
        remedy = "Clear the stray cells, or split the sheet."
        return Refusal.of([Problem(cause, remedy, self.file, self.sheet, row)])


def cell_of(value: object) -> Cell:
    if type(value) is str:
        return value.strip()
    if type(value) is float:
        # A spreadsheet keeps 15 digits; the rest is the float's own.
        if len(repr(value)) < 15:
            return Decimal(format(value, ".15g"))
        return Decimal(format(without_float_noise(Decimal(repr(value))), ".15g")).normalize() + 0
    if type(value) is date:
        return value
    if type(value) is int:
        return Decimal(value)
    if isinstance(value, datetime):
        return value.date()
    return str(value)


def _as_formatted(cell: Cell, found: Format) -> Cell:
    if isinstance(cell, Decimal) and cell.is_finite():
        return Formatted.of(cell, found.negative if cell < 0 else found.positive)
    if isinstance(cell, date) and found.yearless:
        return Yearless(cell.year, cell.month, cell.day)
    return cell


def _put(row: list[Cell], column: int, cell: Cell) -> None:
    row.extend([""] * (column + 1 - len(row)))
    row[column] = cell
