"""A file's decimal mark and order of day and month, decided from the whole file."""

from collections.abc import Callable, Iterable
from datetime import date
from functools import cached_property
from typing import NamedTuple

from marshmallow import ValidationError

from adapters.files.grid.cells import Sheet
from adapters.files.notation.dates import ORDERS, When, numbered_day, read_date, when
from adapters.files.notation.numbers import MARKS, Written, read_number
from domain.common.messages import Message, parameters, phrase

_MARK_NAMES = {".": "point", ",": "comma"}
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first"}
Evidence = Callable[[], Iterable[str]]


class ParseOptions(NamedTuple):
    """How the person says that a file is written. These override what the file suggests."""

    decimal: str | None = None  # "point" or "comma"
    dates: str | None = None  # "dmy" or "mdy"
    encoding: str | None = None


def invalid(cause: str, remedy: Message) -> ValidationError:
    return ValidationError([cause, remedy])


def _shown(text: str) -> str:
    return f'"{text.strip()[:40]}"'


def _first_proof(
    texts: Iterable[str], read: Callable[[str, str], object], ways: tuple[str, str]
) -> tuple[str, str] | None:
    for text in texts:
        possible = [way for way in ways if read(text, way)]
        if len(possible) == 1:
            return possible[0], f"as {_shown(text)} shows"
    return None


class Style:
    """The file is searched for proof only when a value could be read in two ways."""

    def __init__(
        self, numbers: Evidence, dates: Evidence, sheet: Sheet, parse_options: ParseOptions
    ) -> None:
        self._numbers, self._dates, self._parse_options = numbers, dates, parse_options
        self._delimiter, self._first_year = sheet.delimiter, sheet.first_year
        self.has_currency = False  # whether any number came with a currency's sign
        self.warnings: dict[
            str, tuple[str, Message]
        ] = {}  # one warning for each kind of assumption

    @cached_property
    def mark(self) -> tuple[str, str] | None:
        if self._parse_options.decimal:
            return "." if self._parse_options.decimal == "point" else ",", "as you stated"
        marked = (text for text in self._numbers() if "." in text or "," in text)
        return _first_proof(marked, read_number, MARKS)

    @cached_property
    def order(self) -> tuple[str, str] | None:
        if self._parse_options.dates:
            return self._parse_options.dates, "as you stated"
        return _first_proof(self._dates(), read_date, ORDERS)

    def number(self, text: str) -> Written:
        point, comma = (read_number(text, mark) for mark in MARKS)
        if not point and not comma:
            raise invalid(f"{_shown(text)} is not a number.", "Write it like 1234.56; 0 for zero.")
        if point and point == comma:
            return point
        if self.mark:
            mark, why = self.mark
            if number := point if mark == "." else comma:
                return number
            cause = f"{_shown(text)} does not fit this file's decimal {_MARK_NAMES[mark]}, {why}."
            raise invalid(cause, "Write all numbers in one way.")
        # Spreadsheets separate by commas only where the comma is not the decimal mark.
        if point and self._delimiter == ",":
            return point
        if point and self._delimiter != ";" and "," not in text:
            cause = f"{_shown(text)} was read with a decimal point."
            self.warnings.setdefault(
                "mark",
                (
                    cause,
                    phrase(
                        "If it means thousands, try again with {}.", parameters(decimal="comma")
                    ),
                ),
            )
            return point
        raise invalid(
            f"{_shown(text)} could have a decimal mark or a thousands separator, and nothing in "
            "the file settles it.",
            phrase(
                "Try again with {} or {}.", parameters(decimal="point"), parameters(decimal="comma")
            ),
        )

    def when(self, text: str) -> When:
        day_first, month_first = (read_date(text, order) for order in ORDERS)
        if not day_first and not month_first:
            if day := numbered_day(text, self._first_year):
                cause = f"{_shown(text)} is a spreadsheet's date without its format: read as {day}."
                self.warnings.setdefault("serial", (cause, "Format the column as dates."))
                return when(day)
            raise invalid(f"{_shown(text)} is not a month or a date.", "Write it like 2008-01.")
        if day_first and day_first == month_first:
            return day_first
        if not self.order:
            raise invalid(
                f"{_shown(text)} could have the day or the month first, and nothing in the file "
                "settles it.",
                phrase(
                    "Try again with {} or {}.", parameters(dates="dmy"), parameters(dates="mdy")
                ),
            )
        order, why = self.order
        if found := day_first if order == "dmy" else month_first:
            return found
        cause = (
            f"{_shown(text)} does not fit this file, whose dates are {_ORDER_NAMES[order]}, {why}."
        )
        raise invalid(cause, "Write all dates in one way.")

    def check_yearless(self, day: date) -> None:
        """A spreadsheet takes a typed Jan-25 for the 25th of January of the current year."""
        cause = f"The cell holds {day}, and its format shows no year."
        if 0 <= day.year - (2000 + day.day) <= 5 or day.year + 1 == 2000 + day.day:
            remedy = f"If it means a month of {2000 + day.day}, type {2000 + day.day}-{day:%m}; "
            raise invalid(cause, f"{remedy}if not, give the column a format with the year.")
        self.warnings.setdefault("yearless", (cause, "Check the year."))
