"""What any kind of file is read into: sheets of cells."""

from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from domain.common.problems import Problem


class Look(NamedTuple):
    """What a cell's format says of its number."""

    percent: bool = False
    side: str = ""  # "dr" or "cr"
    currency: str = ""
    decimals: int | None = None
    unit: str = ""


class Formatted(Decimal):
    """A number whose format adds to its meaning. A percentage is as it is shown: 4.59."""

    look: Look

    @classmethod
    def of(cls, value: Decimal, look: Look) -> "Formatted":
        number = cls(value.scaleb(2) if look.percent else value)
        number.look = look
        return number


class Yearless(date):
    """A date whose format hides its year."""


UNCALCULATED = "(a formula with no saved value)"
Cell = str | Decimal | date  # a blank is ""
Rows = Iterable[tuple[int, Sequence[Cell]]]  # with their numbers, and without the blank ones


class Sheet(NamedTuple):
    """One sheet of a workbook, or a whole text file, as rows of cells."""

    name: str
    rows: Callable[[], Rows]  # from the top, as often as needed
    height: int
    delimiter: str = ""
    hidden: bool = False
    hidden_rows: Collection[int] = ()
    hidden_columns: Collection[int] = ()
    sums: Collection[tuple[int, int]] = ()  # the cells whose formula adds up their own column
    first_year: int = 1900  # of its numbering of days
    warnings: Sequence[Problem] = ()  # each with its remedy


def text_of(cell: Cell) -> str:
    if isinstance(cell, Decimal):
        return format(cell, "f")
    return str(cell).strip().strip("\ufeff\u200b")


def trimmed(row: list[Cell]) -> list[Cell]:
    while row and row[-1] == "":
        row.pop()
    return row


def whole(text: str) -> str:
    """An invoice or account number that some program has written as a float: 4711.0."""
    return text[:-2] if text.endswith(".0") and len(text) > 4 and text[:-2].isdigit() else text


def heading(cell: Cell) -> str:
    """A header cell without its letter case, spacing or hyphens."""
    return "_".join(text_of(cell).lower().replace("-", " ").replace("_", " ").split())
