"""What a check is given: one seed's ledgers, and ways to say what must hold."""

import random
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

from scripts.laws.history import History
from scripts.laws.utility import Utility

NUMBER = re.compile(r"-?\d+(\.\d+)?")
CENT = Decimal("0.01")


@dataclass
class Trial:
    utility: Utility
    history: History
    folder: Path
    chance: random.Random
    comparisons: int = 0
    failures: list[str] = field(default_factory=list)

    def expect(self, holds: object, otherwise: str) -> None:
        """A failure is noted and the check goes on, so that one fault hides no other."""
        self.comparisons += 1
        if not holds:
            self.failures.append(otherwise)

    def same(self, what: str, first: object, second: object, ignore: tuple[str, ...] = ()) -> None:
        difference = next(differences(first, second, ignore), "")
        self.expect(not difference, f"{what}:{difference}")

    def near(self, what: str, first: Decimal, second: Decimal, tolerance: Decimal) -> None:
        self.expect(abs(first - second) <= tolerance, f"{what}: {first} against {second}")


Check = Callable[[Trial], None]


def differences(first: object, second: object, ignore: tuple[str, ...] = ()) -> Iterator[str]:
    """Each place where two JSON values differ. Numbers are compared by value."""
    if isinstance(first, dict) and isinstance(second, dict):
        for key in first | second:
            if key not in ignore:
                inner = differences(first.get(key), second.get(key), ignore)
                yield from (f" {key}{text}" for text in inner)
    elif isinstance(first, list) and isinstance(second, list):
        for one, other in zip(first, second, strict=False):
            yield from differences(one, other, ignore)
        if len(first) != len(second):
            yield f" has {len(first)} items against {len(second)}"
    elif _value(first) != _value(second):
        yield f" is {first} against {second}"


def _value(item: object) -> object:
    return Decimal(item) if isinstance(item, str) and NUMBER.fullmatch(item) else item
