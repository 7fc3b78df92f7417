"""A filing's Word document, read as a stranger would: by its headings, pages and numbers."""

import re
from calendar import month_abbr
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

import docx
from docx.oxml.ns import qn

from scripts.simulation.records import NIL
from scripts.simulation.utility import MONTHS, month_of

CITATION = re.compile(
    r" \(Tab (\d+), page (\d+), Schedule (\d+)(?:, line (\w+))?(?:, column (\d+))?\)"
)
AMOUNT = r"(?:a credit of )?\$[\d,]+(?:\.\d+)?"
NUMBERS = {month_of(number): number for number in range(-12, 2 * MONTHS)}
_OWING = r"(nil|\$[\d,.]+)(?: before tax)?(?:, owed (to|by) customers)?$"
Line = dict[str, str]  # each cell under its column's heading


def figure(text: str) -> Fraction:
    """A cell, or an amount in a sentence."""
    is_negative = text.startswith(("(", "-", "a credit of "))
    return Fraction(re.sub(r"[^\d.]", "", text)) * (-1 if is_negative else 1)


def month_in(name: str, year: str) -> int:
    return NUMBERS[f"{year}-{list(month_abbr).index(name[:3]):02}"]


def owing(words: str) -> Fraction:
    """In the ledger's sign."""
    found = re.search(_OWING, words)
    assert found and (found[1] == "nil") != bool(found[2]), f"who owes is not said: {words}"
    return NIL if found[1] == "nil" else figure(found[1]) * (1 if found[2] == "by" else -1)


def shows(text: str, wanted: Fraction) -> bool:
    """Whether it is the figure, to as many decimals as are printed."""
    decimals = len(text.strip("()").partition(".")[2])
    return abs(figure(text) - wanted) <= Fraction(1, 2 * 10**decimals)


@dataclass
class Schedule:
    title: str
    lines: dict[str, Line] = field(default_factory=dict)
    headings: dict[str, str] = field(default_factory=dict)  # by column number
    places: set[tuple[int, int, str, str]] = field(default_factory=set)  # tab, page, line, column


@dataclass
class Cited:
    words: str  # since the citation before
    schedule: Schedule
    line: Line
    heading: str


def _text(element: Any) -> str:
    return "".join(run.text or "" for run in element.iter(qn("w:t")))


class Document:
    def __init__(self, path: Path) -> None:
        self.letter: list[str] = []
        self.schedules: dict[str, Schedule] = {}
        tab, page, number, in_letter = 0, 0, "", True
        for block in docx.Document(str(path)).element.body:
            if block.tag == qn("w:tbl"):
                self._table(block, self.schedules[number], tab, page)
                continue
            text = _text(block)
            in_letter &= text != "Contents"
            if in_letter:
                self.letter.append(text)
            elif block.find(qn("w:hyperlink")) is None:  # links are the contents' lines
                if next(block.iter(qn("w:pageBreakBefore")), None) is not None:
                    page += 1
                if found := re.match(r"Tab (\d+)\. ", text):
                    tab, page = int(found[1]), 1
                elif found := re.match(r"Schedule (\d+)\. (.*)", text):
                    number = found[1]
                    self.schedules.setdefault(number, Schedule(found[2]))

    @staticmethod
    def _table(table: Any, schedule: Schedule, tab: int, page: int) -> None:
        headings, numbers, *rows = (
            [_text(cell) for cell in row.iter(qn("w:tc"))] for row in table.iter(qn("w:tr"))
        )
        columns = [number.strip("()") for number in numbers]
        schedule.headings |= dict(zip(columns, headings, strict=True))
        for row in rows:
            schedule.lines.setdefault(row[0], {}).update(zip(headings, row, strict=True))
            schedule.places |= {(tab, page, row[0], column) for column in columns}

    def citations(self, paragraph: str) -> list[Cited]:
        """Each must name a place that exists, on the page that it says."""
        cited, start = [], 0
        for found in CITATION.finditer(paragraph):
            tab, page, number, line, column = found.groups("")
            schedule = self.schedules[number]
            place = int(tab), int(page), line or next(iter(schedule.lines)), column
            assert place in schedule.places, f"nothing is at{found[0]}"
            words, start = paragraph[start : found.start()], found.end()
            heading = schedule.headings[column] if column else ""
            cited.append(Cited(words, schedule, schedule.lines.get(line, {}), heading))
        assert len(cited) == paragraph.count("Schedule "), f"a citation is unreadable: {paragraph}"
        return cited
