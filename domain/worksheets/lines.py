"""The numbered lines of a worksheet."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Annotated, Literal

from msgspec import Meta

from domain.common.problems import Problem
from domain.common.settings import Settings, needs
from domain.worksheets import limits
from domain.worksheets.syntax import Part, Reference, references

NAME_PATTERN = r"^[A-Za-z][A-Za-z0-9_]{0,63}\Z"
NAME_RULE = "a letter, then up to 63 letters, digits and underscores"
_Offset = Annotated[int, Meta(ge=-limits.FARTHEST_MONTH, le=limits.FARTHEST_MONTH)]


class SheetLine(Settings, frozen=True, kw_only=True):
    """One line of a worksheet: a named formula.

    Attributes:
        name: The name by which other formulas read the line.
        formula: The formula's text.
        label: The line's description in schedules.
        number: The line's number in schedules, if it is not the next in order.
        decimals: The decimals that the value is rounded to. -3 rounds to thousands.
        over: The first and last month, counted from month 0, of a line with a value for each month.
        by_class: Whether the line has a value for each customer class.
        sets: The rate or movement that the line's value becomes, if any.
    """

    name: Annotated[str, Meta(pattern=NAME_PATTERN, description=NAME_RULE)]
    formula: str
    label: Annotated[str, Meta(pattern=r"^.{0,300}\Z", description="up to 300 characters")] = ""
    number: Annotated[
        str, Meta(pattern=r"^[\w.()-]{0,10}\Z", description='a short one like "9a"')
    ] = ""
    decimals: Annotated[int, Meta(ge=-12, le=limits.ROUNDING_DIGITS)] | None = None
    over: tuple[_Offset, ...] = ()
    by_class: bool = False
    sets: str | None = None

    @property
    def offsets(self) -> range:
        return range(self.over[0], self.over[1] + 1) if self.over else range(1)

    def references(self) -> Iterator[Reference]:
        return references(parsed(self.formula))

    def errors(self) -> Iterator[Problem]:
        if self.over and (len(self.over) != 2 or self.over[0] > self.over[1]):
            yield needs("A line by month", "over", "a first and a last month, such as 0 and 11")
        if self.over and self.sets:
            cause = "A line with a value for each month cannot set anything."
            yield Problem(cause, "Add a line that sums or averages it.", column="sets")
        if self.by_class and self.sets == "reference-price":
            remedy = "Set the common part as the reference price, and each class's part as a rider."
            yield Problem("A reference price is the same for every class.", remedy, column="sets")


class RateLine(SheetLine, frozen=True, kw_only=True):
    """A line of the worksheet that calculates a rate. Month 0 is the effective month."""

    sets: Literal["reference-price", "rider", "sole-rider", "differential", "input"] | None = None


class MonthlyLine(SheetLine, frozen=True, kw_only=True):
    """A line that is evaluated for every month. Month 0 is the month being calculated."""

    sets: Literal["deferred", "adjustment", "interest"] | None = None


def numbers_of(lines: Sequence[SheetLine]) -> dict[str, str]:
    """Return each line's number, by name. A line without its own number follows the last."""
    numbers, last = {}, 0
    for line in lines:
        numbers[line.name] = line.number or str(last + 1)
        digits = numbers[line.name].rstrip("abcdefghijklmnopqrstuvwxyz")
        last = int(digits) if digits.isdecimal() else last
    return numbers


def accounts_read(lines: Sequence[SheetLine]) -> set[str]:
    naming = (line for line in lines if "account" in line.formula)  # saves parsing the others
    return {reference.account for line in naming for reference in line.references()} - {""}


def needed_by(lines: Sequence[SheetLine], last: SheetLine) -> list[SheetLine]:
    """Return a line and all the lines that it depends on, in worksheet order."""
    names = {last.name}
    for line in reversed(lines):
        if line.name in names:
            names.update(found.name for found in line.references() if not found.family)
    return [line for line in lines if line.name in names]


@lru_cache(maxsize=4096)
def parsed(formula: str) -> Part:
    # Imported here, so that a ledger with no worksheet never loads the parser.
    from domain.worksheets.grammar import parse

    return parse(formula)
