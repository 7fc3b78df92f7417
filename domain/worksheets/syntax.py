"""The syntax tree of a formula. Each part keeps its place in the text, for error messages."""

from collections.abc import Iterator
from decimal import Decimal
from enum import Enum

from msgspec import Struct

from domain.common.messages import Message

LEDGER, INPUT, NOW = "ledger", "input", "t"
AGGREGATES = ("SUM", "AVERAGE", "PRODUCT", "MIN", "MAX")
# The fewest and the most arguments of each.
FUNCTIONS: dict[str, tuple[int, int | None]] = {
    **dict.fromkeys((*AGGREGATES, "AND", "OR"), (1, None)),
    **dict.fromkeys(("ROUND", "ROUNDDOWN", "ROUNDUP"), (2, 2)),
    "ABS": (1, 1),
    "IF": (3, 3),
    "FILED": (3, 3),
}
_SHOWN_CHARACTERS = 30


class Word(Enum):
    """What a selector may say in place of a name in quotes."""

    OWN_CLASS = "class"
    ALL_CLASSES = "all"


class Part(Struct, frozen=True):
    """A piece of a formula, which spans the characters from ``start`` up to ``end``."""

    start: int
    end: int


class Number(Part, frozen=True):
    """A number in a formula. A percentage is already divided by 100."""

    value: Decimal


class Now(Part, frozen=True):
    """The name ``t``, which is the number of the month that a line is being evaluated for."""


class Selector(Part, frozen=True):
    """A selector such as source="x". ``start`` and ``end`` span only the value."""

    key: str
    value: str | Word


class Reference(Part, frozen=True):
    """A name in a formula: another line, a ledger field or a posted input.

    Attributes:
        family: "ledger", "input", or blank for a line.
        name: The name after the family's dot, or the line's name.
        selectors: The selectors in round brackets.
        month: The month in square brackets, or the first month of a range.
        last_month: The last month of a range.
    """

    family: str
    name: str
    selectors: tuple[Selector, ...] = ()
    month: Part | None = None
    last_month: Part | None = None

    def selected(self, key: str) -> str | Word | None:
        for selector in self.selectors:
            if selector.key == key:
                return selector.value
        return None

    @property
    def account(self) -> str:
        return str(self.selected("account") or "")


class Call(Part, frozen=True):
    """A call of a function such as SUM, whose name is held in upper case."""

    function: str
    arguments: tuple[Part, ...]


class Negative(Part, frozen=True):
    """An operand with a minus sign before it."""

    operand: Part


class Operations(Part, frozen=True):
    """Operands joined by operators, evaluated from left to right.

    The list is flat, so that a long sum does not make a deep tree.
    """

    first: Part
    rest: tuple[tuple[str, Part], ...]


class FormulaError(Exception):
    """An error in one part of a formula, with its cause and remedy."""

    def __init__(self, part: Part, cause: Message, remedy: Message = "") -> None:
        super().__init__(cause)
        self.part, self.cause, self.remedy = part, cause, remedy

    def pointed(self, formula: str) -> str:
        """Describe the place of the error, and quote the text around it."""
        start, end, shown = self.part.start, self.part.end, _SHOWN_CHARACTERS
        before, invalid, after = formula[:start], formula[start:end], formula[end:]
        before = before if len(before) <= shown else f"...{before[-shown:]}"
        invalid = invalid if len(invalid) <= 2 * shown else f"{invalid[: 2 * shown]}..."
        after = after if len(after) <= shown else f"{after[:shown]}..."
        text = " ".join(f"{before}>>{invalid}<<{after}".split())
        return f"at character {start + 1}, {text}"


def inside(part: Part) -> list[Part]:
    match part:
        case Operations():
            return [part.first, *(operand for _, operand in part.rest)]
        case Call():
            return list(part.arguments)
        case Negative():
            return [part.operand]
        case Reference():
            return [month for month in (part.month, part.last_month) if month]
    return []


def references(part: Part) -> Iterator[Reference]:
    if isinstance(part, Reference):
        yield part
    for inner in inside(part):
        yield from references(inner)


def literal(part: Part | None) -> Decimal | None:
    """Return the value of a plain number, with or without a minus sign, or else None."""
    if isinstance(part, Negative) and isinstance(part.operand, Number):
        return -part.operand.value
    return part.value if isinstance(part, Number) else None
