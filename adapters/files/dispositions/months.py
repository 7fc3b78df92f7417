"""A line of a table that has months across gives one entry for each month."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import accumulate
from typing import Any

from adapters.files.dispositions.reading import Reading, Values
from adapters.files.grid.cells import text_of
from adapters.files.layout.columns import ColumnGroup
from adapters.files.layout.rows import Row
from adapters.files.layout.sums import ROWS, add, differences, net, no_sums, written
from adapters.files.notation.dates import When
from domain.common.messages import Message, Setting, phrase
from domain.common.money import ZERO, dollars


class MonthColumns:
    """Reads a table that has a column for each month, and checks its totals across."""

    def __init__(self, reading: Reading, *, blank_is_zero: bool) -> None:
        self.reading, self.blank_is_zero = reading, blank_is_zero
        table = reading.layout.table
        self._lines: list[Row] = []
        self.months: list[tuple[ColumnGroup, When]] = []
        for group in reading.layout.summed:
            when = reading.load(table.header_row, "month", group.heading, text_of(group.heading))
            if when and any(when == other for _, other in self.months):
                cause = f"Two columns are for {text_of(group.heading)}, and both would count."
                reading.refuse(table.header_row, cause, "Remove one of them.")
            elif when:
                self.months.append((group, when))

    def of(self, row: Row, column: str) -> Iterator[Values]:
        """``column`` is what the line holds: an amount, a volume or a rate."""
        reading, found, blanks = self.reading, [], []
        for group, when in self.months:
            cells = {name: row.cells[i] for name, i in group.columns.items() if row.cells[i] != ""}
            if set(cells.values()) <= {"-"}:
                blanks.append(group)
                continue
            values: Values = {"month": when}
            for name, cell in cells.items():
                ours = column if name == "amount" else name
                values[ours] = reading.load(row.number, ours, cell, text_of(group.heading))
            reading.add_signs(values, list(cells.values()))
            if column == "volume":
                reading.add_unit(values, row.number, cells.get("amount", ""))
            found.append(values)
        is_summed = column in ("amount", "volume")
        if is_summed and not any(None in values.values() for values in found):
            covered = self._check_totals(row)
            self._lines.append(row)
            found += [{"month": w, "is_nil": True} for group, w in self.months if group in blanks]
            blanks = [group for group in blanks if not self.blank_is_zero and group not in covered]
        if blanks:
            remedy: Message = "Fill in the cell. Write 0 for zero."
            if is_summed:
                remedy = phrase(
                    "Write 0 for zero, or use an import profile with {}.",
                    Setting("blank_is_zero", True),
                )
            months = ", ".join(text_of(group.heading) for group in blanks[:6])
            reading.refuse(row.number, f"The row is blank for {months}.", remedy, column)
        yield from found

    def report(self) -> None:
        """Lines that may count twice. Arithmetic alone makes none of them a total."""
        reading, layout, lines = self.reading, self.reading.layout, self._lines
        seen: set[tuple[str, ...]] = set()
        for row in lines:
            name = (row.account, *(text_of(row.cells[i]) for i in layout.columns.values()))
            if name in seen:
                cause = f'"{row.account}" comes twice, and both lines count.'
                reading.note(
                    row.number,
                    cause,
                    "If one line is another measure, such as a volume, post that line separately.",
                )
                break
            seen.add(name)
        figures = [self._figures(row) for row in lines]
        running = list(accumulate(figures, _plus, initial=(ZERO,) * len(self.months)))
        places = {sums: i for i, sums in enumerate(running)}
        for i, (row, own) in enumerate(zip(lines, figures, strict=True)):
            below = places.get(_plus(running[i + 1], own), 0) > i + 2
            above = places.get(_plus(running[i], tuple(-n for n in own)), i) < i - 1
            if sum(map(bool, own)) > 1 and (below or above):
                cause = f'"{row.account}" equals the sum of the lines next to it, and counts too.'
                reading.note(row.number, cause, "If it is their total, leave it out of the map.")

    def _figures(self, row: Row) -> tuple[Decimal, ...]:
        layout, number_of = self.reading.layout, self.reading.number_of
        return tuple(net(written(layout, row.cells, number_of, [g]) or {}) for g, _ in self.months)

    def _check_totals(self, row: Row) -> list[ColumnGroup]:
        """Return the months that a total confirms, or for which an error is already reported."""
        layout, covered = self.reading.layout, []
        for place, total in enumerate(layout.groups):
            printed = written(layout, row.cells, self.reading.number_of, [total])
            if not total.is_total or not printed:
                continue
            runs, errors = self._runs(place), []
            for run in runs:
                added = no_sums()
                for group in run:
                    add(added, written(layout, row.cells, self.reading.number_of, [group]) or {})
                added[ROWS] = Decimal(len(run))
                errors.append(next(differences(layout, printed, added), None))
            if None in errors:
                self.reading.notes.totals_checked += 1
                covered += runs[errors.index(None)]
            elif errors[0]:
                self._differs(row, total, runs[0], *errors[0][1:])
                covered += runs[0]
        return covered

    def _differs(
        self, row: Row, total: ColumnGroup, run: list[ColumnGroup], added: Decimal, printed: Decimal
    ) -> None:
        cause = f"The months add up to {dollars(added)}, not {dollars(printed)}."
        blank = [g for g in run if all(row.cells[i] == "" for i in g.columns.values())]
        if blank:
            cause += f" The row is blank for {text_of(blank[0].heading)}."
        remedy = "Export the file again, or correct the month that is missing or changed."
        self.reading.refuse(row.number, cause, remedy, text_of(total.heading))

    def _runs(self, place: int) -> list[list[ColumnGroup]]:
        """The months that a total may add up: those back to an earlier total, or all of them."""
        groups = self.reading.layout.groups
        starts = [0, *(i + 1 for i in range(place) if groups[i].is_total)]
        runs = [[g for g in groups[start:place] if not g.is_total] for start in reversed(starts)]
        return [run for run in runs if run] or [list(self.reading.layout.summed)]


def _plus(one: tuple[Decimal, ...], other: tuple[Decimal, ...]) -> tuple[Decimal, ...]:
    return tuple(a + b for a, b in zip(one, other, strict=True))


def merged(entries: Iterator[tuple[int, Values]]) -> Iterator[tuple[int, Values]]:
    """A volume on one line and its price or amount on another make one entry."""
    waiting: dict[tuple[Any, ...], tuple[int, Values]] = {}
    for number, values in entries:
        if "is_nil" in values:
            yield number, values
            continue
        key = tuple(values.get(name) for name in ("account", "kind", "source", "status", "month"))
        numbers = {name for name, value in values.items() if isinstance(value, Decimal | None)}
        if key in waiting and numbers.isdisjoint(waiting[key][1]):
            waiting[key][1].update(values)
        else:
            if key in waiting:
                yield waiting[key]
            waiting[key] = number, values
    yield from waiting.values()
