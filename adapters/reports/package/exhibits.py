"""Numbered schedules, and the tabs that hold them."""

from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from adapters.reports.model import TEXT, Table
from adapters.reports.package.drawings import LineChart
from domain.common.months import Month, days_in, number

WITHHELD = "withheld"
DOLLARS = ("AUD", "CAD", "NZD", "USD")
# Not from the locale, so that a filing reads the same on every machine.
_MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)


def month_name(month: Month) -> str:
    return f"{_MONTHS[number(month) - 1]} {month[:4]}"


def short_month(month: Month) -> str:
    return f"{_MONTHS[number(month) - 1][:3]} {month[:4]}"


def day_name(month: Month, day: int) -> str:
    return f"{_MONTHS[number(month) - 1]} {day}, {month[:4]}"


def last_day(month: Month) -> str:
    return day_name(month, days_in(month))


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


@dataclass(eq=False)
class Exhibit:
    """A schedule. A row is found by its "_id", and may bring its own "line" number."""

    title: str
    table: Table
    legend: str = ""
    sign: int = 1  # -1 where amounts are shown against the ledger's sign
    number: int = 0
    group: str = ""  # where several of an account show the same months at the same rates

    @property
    def heading(self) -> str:
        return f"Schedule {self.number}. {self.title}"

    @cached_property
    def lines(self) -> list[str]:
        return [str(row.get("line", index)) for index, row in enumerate(self.table.rows, 1)]

    @cached_property
    def texts(self) -> list[list[str]]:
        """The cells, each row behind its line number."""
        return [[n, *row] for n, row in zip(self.lines, self.table.texts(), strict=True)]

    @cached_property
    def heads(self) -> list[str]:
        return ["Line", *(column.label for column in self.table.columns)]

    @cached_property
    def numeric(self) -> list[bool]:
        return [False, *(column.kind != TEXT for column in self.table.columns)]

    def column_number(self, key: str) -> int:
        return [column.key for column in self.table.columns].index(key) + 1

    def cell(self, row_id: str, key: str = "value") -> "Cell | None":
        if all(column.key != key for column in self.table.columns):
            return None
        for index, row in enumerate(self.table.rows):
            if row.get("_id") == row_id and isinstance(row.get(key), Decimal):
                return Cell(self, index, self.column_number(key), row[key])
        return None


class Cell(NamedTuple):
    exhibit: Exhibit
    row: int
    column: int
    value: Decimal  # with the sign that it is shown in

    @property
    def text(self) -> str:
        return self.exhibit.texts[self.row][self.column]

    @property
    def size(self) -> str:
        """As shown, without its sign."""
        return self.text.strip("()-")


@dataclass(eq=False)
class Tab:
    """A numbered section of the package.

    It holds schedules and charts, or a part of the template.
    """

    title: str
    exhibits: list[Exhibit] = field(default_factory=list)
    charts: list[LineChart] = field(default_factory=list)
    part: str = ""  # of the template, if that is what it holds
    number: int = 0

    @property
    def heading(self) -> str:
        return f"Tab {self.number}. {self.title}"
