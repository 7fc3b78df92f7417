"""Which of a document's rows are already known."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from domain.accounts.account import Entry
from domain.entries.documents import compared_values
from domain.log.lines import Line

Dated = tuple[str, Line]  # a known row, and the date that it is known by: none matches any


def numbers(lines: Iterable[Line]) -> Counter[tuple[Any, ...]]:
    return Counter(map(compared_values, lines))


def day_of(line: Line) -> str:
    """A row with a ref is known by that, whatever its date."""
    return "" if line.ref else line.date


def dated(entries: Iterable[Entry]) -> list[Dated]:
    return [(day_of(line) if event.reading > 1 else "", line) for event, _, line in entries]


class Match(NamedTuple):
    found: list[Line]  # of the rows
    fresh: list[Line]  # the other rows
    missing: list[Dated]  # known, and not among the rows

    @property
    def is_same(self) -> bool:
        return not self.fresh and not self.missing

    @property
    def conflicts(self) -> list[Line]:
        """The missing rows of the dates that the rows speak for."""
        days = {day_of(row) for row in (*self.found, *self.fresh)}
        return [line for day, line in self.missing if not day or day in days or "" in days]


def match(known: list[Dated], rows: list[Line]) -> Match:
    waiting: dict[tuple[Any, ...], dict[str, list[Line]]] = defaultdict(dict)
    for day, line in known:
        waiting[compared_values(line)].setdefault(day, []).append(line)

    def take(row: Line, days: Iterable[str]) -> bool:
        by_day = waiting.get(compared_values(row), {})
        return any(by_day.get(day) and by_day[day].pop() for day in days)

    # The same date first, so that a row with none never takes the place of one that has it.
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
