"""Find the table in a sheet, by its header."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from itertools import dropwhile, takewhile
from typing import NamedTuple

from adapters.files import limits
from adapters.files.grid.cells import Cell, Rows, Sheet, heading
from adapters.files.notes import ReadingNotes
from adapters.files.upload import Upload
from domain.common.messages import Message, phrase
from domain.common.problems import Problem, Refusal

BLANK = "(blank)"  # in a profile, a first column that has no heading


class FileTable(NamedTuple):
    """A table found in a sheet: its file, its header, and the rows beneath the header."""

    file: str
    sheet: Sheet
    header_row: int
    header: Sequence[Cell]

    def problem(
        self, cause: Message, remedy: Message, row: int | None = None, column: str = ""
    ) -> Problem:
        return Problem(cause, remedy, self.file, self.sheet.name, row, column)

    def titles(self) -> Rows:
        return takewhile(lambda row: row[0] < self.header_row, self.sheet.rows())

    def body(self) -> Iterator[tuple[int, Sequence[Cell]]]:
        return dropwhile(lambda row: row[0] <= self.header_row, self.sheet.rows())

    def columns(self, wanted: Mapping[str, Sequence[str]]) -> dict[str, int]:
        """Where each column stands that the table has, under the first of its headings found."""
        headings, found = _headings(self.header), {}
        for ours, names in wanted.items():
            for name in [name for name in names if name in headings][:1]:
                if headings.count(name) > 1:
                    cause, remedy = f'Two columns are headed "{name}".', "Rename or remove one."
                    raise Refusal.of([self.problem(cause, remedy, self.header_row, name)])
                found[ours] = headings.index(name)
        return found


def _headings(row: Sequence[Cell]) -> list[str]:
    first, *others = map(heading, row)
    return [first or BLANK, *others]


class Needs(NamedTuple):
    """A header has a heading from each group."""

    groups: Sequence[Sequence[str]]
    otherwise: Message = ""  # what else the reader can do about a file that has other headings
    is_month: Callable[[Cell], bool] | None = None  # if it must have months across too

    def lacking(self, row: Sequence[Cell]) -> list[str]:
        headings = set(_headings(row))
        lacking = [" or ".join(group[:3]) for group in self.groups if headings.isdisjoint(group)]
        if self.is_month and not lacking and not any(map(self.is_month, row)):
            return ["months"]
        return lacking

    def __str__(self) -> str:
        months = ["months"] if self.is_month else []
        return ", ".join([*(" or ".join(group[:3]) for group in self.groups), *months])


def top_rows(sheet: Sheet) -> Rows:
    return takewhile(lambda row: row[0] <= limits.TITLE_ROWS, sheet.rows())


def find_tables(
    upload: Upload, sheets: Sequence[Sheet], needs: Needs, notes: ReadingNotes
) -> list[FileTable]:
    tables: list[FileTable] = []
    misses: list[tuple[int, list[str]]] = []
    unreadable: list[Refusal] = []
    headless: list[tuple[Sheet, int]] = []
    for sheet in sheets:
        try:
            header, nearest = _header(sheet, needs)
        except Refusal as refusal:  # with the wrong delimiter, quotes make no sense
            unreadable.append(refusal)
            continue
        misses += nearest
        if header:
            tables.append(FileTable(upload.name, sheet, *header))
            if not sheet.name:
                break
        elif sheet.name and nearest:
            headless.append((sheet, len(nearest[0][1])))
    for table in tables:
        if table.sheet.hidden:
            notes.notes.append(table.problem("The sheet is hidden, so it was skipped.", ""))
        else:
            notes.notes += [
                table.problem(warning.cause, warning.remedy) for warning in table.sheet.warnings
            ]
    if visible := [table for table in tables if not table.sheet.hidden]:
        for sheet, lacks in headless:
            _no_header(upload, sheet, needs, lacks, notes)
        return visible
    number, lacking = min(misses, key=lambda miss: len(miss[1]), default=(0, []))
    is_near = 0 < len(lacking) < len(needs.groups) or lacking == ["months"]
    if unreadable and not is_near:
        raise unreadable[0]
    near = f" Row {number} lacks {', '.join(lacking)}." if is_near else ""
    raise upload.refusal(
        f"No header row was found in the first {limits.TITLE_ROWS} rows.{near}",
        phrase("The header needs {}. {}", str(needs), needs.otherwise),
    )


def _header(
    sheet: Sheet, needs: Needs
) -> tuple[tuple[int, Sequence[Cell]] | None, list[tuple[int, list[str]]]]:
    """The header, or else the row that comes nearest and what it lacks."""
    misses = []
    for number, row in top_rows(sheet):
        lacking = needs.lacking(row)
        if not lacking and (len(row) > 1 or sheet.name):
            return (number, row), []
        misses.append((number, lacking))
    return None, sorted(misses, key=lambda miss: len(miss[1]))[:1]


def _no_header(upload: Upload, sheet: Sheet, needs: Needs, lacks: int, notes: ReadingNotes) -> None:
    if lacks == 1 < len(needs.groups) - 1 and not sheet.hidden:
        cause, remedy = "The header lacks a column.", f"The header needs {needs}."
        notes.refuse(Problem(cause, remedy, upload.name, sheet.name))
    else:
        notes.notes.append(
            Problem("The sheet has no header, so it was skipped.", "", upload.name, sheet.name)
        )


def refuse_near_misses(table: FileTable, known: Sequence[str], notes: ReadingNotes) -> None:
    """Leaving out a misspelt amount would change the figures."""
    headings = [heading(cell) for cell in table.header]
    absent = [name for name in known if name not in headings]
    for name in headings:
        words = re.findall("[a-z]+", name)
        near = (
            get_close_matches(name, absent, 1, 0.8)
            or [n for n in absent if n in words[:1]]
            or [n for n in absent if n in words and n in ("amount", "price", "volume", "status")]
        )
        if near and name not in known:
            remedy = (
                f'Rename it "{near[0]}", or, if it holds something else, give it a clearly '
                "different heading."
            )
            if len(words) > 1 and near[0] in ("volume", "price", "amount"):
                remedy += (
                    " For another unit, add a unit column. For thousands, use an import profile."
                )
            cause = f'The column "{name[:40]}" is not known.'
            notes.refuse(table.problem(cause, remedy, table.header_row, name))
