"""Match a document's posted rows with the rows that the ledger already has."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from domain.accounts.account import Entry
from domain.entries.documents import compared_values
from domain.log.lines import Line

Dated = tuple[str, Line]  # a known row and its date; a blank date matches any date


def numbers(lines: Iterable[Line]) -> Counter[tuple[Any, ...]]:
    return Counter(map(compared_values, lines))


def day_of(line: Line) -> str:
    """Return the date to match a row by. It is blank for a row that has a ref."""
    return "" if line.ref else line.date


def dated(entries: Iterable[Entry]) -> list[Dated]:
    return [(day_of(line) if event.reading > 1 else "", line) for event, _, line in entries]


class Match(NamedTuple):
    """The result of comparing posted rows with known rows.

    Attributes:
        found: The posted rows that equal a known row.
        fresh: The other posted rows.
        missing: The known rows that no posted row equals.
    """

    found: list[Line]
    fresh: list[Line]
    missing: list[Dated]

    @property
    def is_same(self) -> bool:
        return not self.fresh and not self.missing

    @property
    def conflicts(self) -> list[Line]:
        """The missing rows whose dates the post covers, and which it therefore contradicts."""
        days = {day_of(row) for row in (*self.found, *self.fresh)}
        return [line for day, line in self.missing if not day or day in days or "" in days]


def match(known: list[Dated], rows: list[Line]) -> Match:
    waiting: dict[tuple[Any, ...], dict[str, list[Line]]] = defaultdict(dict)
    for day, line in known:
        waiting[compared_values(line)].setdefault(day, []).append(line)

    def take(row: Line, days: Iterable[str]) -> bool:
        by_day = waiting.get(compared_values(row), {})
        return any(by_day.get(day) and by_day[day].pop() for day in days)

    # Match equal dates first, so that an undated row never takes the match of a dated row.
    exact = [take(row, [day_of(row)]) for row in rows]
    found, fresh = [], []
    for row, is_taken in zip(rows, exact, strict=True):
        days = [""] if day_of(row) else list(waiting.get(compared_values(row), ()))
        if is_taken or take(row, days):
            found.append(row)
        else:
            fresh.append(row)
    left = [(day, line) for by_day in waiting.values() for day in by_day for line in by_day[day]]
    return Match(found, fresh, left)
