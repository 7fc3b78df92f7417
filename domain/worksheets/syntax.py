"""A formula, taken apart. Each part keeps its place in the text, for errors to point at."""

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
    start: int
    end: int


class Number(Part, frozen=True):
    value: Decimal


class Now(Part, frozen=True):
    pass


class Selector(Part, frozen=True):
    """Such as source="x". Its place is that of the value."""

    key: str
    value: str | Word


class Reference(Part, frozen=True):
    family: str  # ledger, input, or none for a line
    name: str
    selectors: tuple[Selector, ...] = ()
    month: Part | None = None
    last_month: Part | None = None  # of a range

    def selected(self, key: str) -> str | Word | None:
        for selector in self.selectors:
            if selector.key == key:
                return selector.value
        return None

    @property
    def account(self) -> str:
        return str(self.selected("account") or "")


class Call(Part, frozen=True):
    function: str
    arguments: tuple[Part, ...]


class Negative(Part, frozen=True):
    operand: Part


class Operations(Part, frozen=True):
    """Worked out from left to right. It is flat, so that a long sum is not a deep one."""

    first: Part
    rest: tuple[tuple[str, Part], ...]


class FormulaError(Exception):
    def __init__(self, part: Part, cause: Message, remedy: Message = "") -> None:
        super().__init__(cause)
        self.part, self.cause, self.remedy = part, cause, remedy

    def pointed(self, formula: str) -> str:
        """The place, with the text around it."""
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
    """The value of a plain number, with or without a minus."""
    if isinstance(part, Negative) and isinstance(part.operand, Number):
        return -part.operand.value
    return part.value if isinstance(part, Number) else None
