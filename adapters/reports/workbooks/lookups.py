"""Read the Inputs sheet by month, so that a column has one formula in all its rows."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

from xlsxwriter.utility import xl_col_to_name

from domain.common.months import Month, shift

MONTH, SOURCE = 1, 4  # columns of Inputs
# SUMIFS reads wildcards, comparisons, numbers and dates into other text.
_PLAIN_NAME = re.compile(r"(?!true\Z|false\Z)[a-z]+([ _-][a-z]+)*").fullmatch


@dataclass
class InputRange:
    """The neighbouring rows of one account and kind of entry, in the order of their months."""

    holds_until_next: bool
    is_rider: bool  # riders stack, and most run for a year
    months: dict[int, Month] = field(default_factory=dict)  # by row
    sources: dict[int, str] = field(default_factory=dict)
    filled: dict[int, set[int]] = field(default_factory=dict)  # the rows with a number, by column

    def _range(self, column: int) -> str:
        name, first, last = (
            xl_col_to_name(column),
            next(iter(self.months)),
            next(reversed(self.months)),
        )
        return f"Inputs!${name}${first + 1}:${name}${last + 1}"

    def formula(self, column: int, rows: Collection[int], month: Month, month_cell: str) -> str:
        """Return a formula that reads exactly these rows, if such a formula exists."""
        values, months = self._range(column), self._range(MONTH)
        if self.is_rider:
            year = (r for r in self.filled[column] if shift(month, -12) < self.months[r] <= month)
            if sorted(year) == sorted(rows):
                window = f'{months}, "<=" & {month_cell}, {months}, ">" & EDATE({month_cell}, -12)'
                return f"SUMIFS({values}, {window})"
        if self.holds_until_next:
            earlier = [row for row, own in self.months.items() if own <= month]
            is_sure = len(set(self.months.values())) == len(self.months)
            is_same = is_sure and earlier[-1:] == list(rows)
            return f"LOOKUP({month_cell}, {months}, {values})" if is_same else ""
        matching = sorted(row for row in self.filled[column] if self.months[row] == month)
        if matching == sorted(rows):
            return f"SUMIFS({values}, {months}, {month_cell})"
        return ""

    def of_source(self, column: int, rows: Collection[int], month: Month, month_cell: str) -> str:
        source = self.sources[next(iter(rows))]
        matching = (row for row in self.filled[column] if self.months[row] == month)
        if not _PLAIN_NAME(source) or sorted(
            r for r in matching if self.sources[r] == source
        ) != sorted(rows):
            return ""
        by_month = f"{self._range(column)}, {self._range(MONTH)}, {month_cell}"
        return f'SUMIFS({by_month}, {self._range(SOURCE)}, "{source}")'
