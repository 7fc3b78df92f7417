"""Fiscal periods, and the entries that close a year."""

import re
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from adapters.files.dispositions.reading import Reading, Values
from adapters.files.grid.cells import text_of
from adapters.files.layout.rows import Row
from adapters.files.notation.dates import When
from adapters.files.profile import Profile
from adapters.files.remedies import leave_out
from domain.common.messages import Setting, phrase
from domain.common.money import ZERO, dollars
from domain.common.months import Month, is_month, number, shift
from domain.log.dispositions import Disposition

_CLOSING_DATE = re.compile(r"C(\d.*)").fullmatch  # Business Central's day after the year's last
_ADJUSTING = re.compile(r"(?i)adj\w*[- ]?\d*[- ]?\d\d").fullmatch  # Oracle's period 13
_CLOSES = re.compile(r"(?i)\bclos(e|ing)|retained earnings|income summary|cl[ôo]ture").search
_CLOSES_YEAR = re.compile(
    r"(?i)(year[- ]?end|\by/?e|\bfy ?\d*|annual) clos|closing entr|retained earnings|"
    r"income summary|close (the )?(year|income statement)"
).search


class Timing(NamedTuple):
    is_closing: bool = False  # by its date
    is_late: bool = False  # in a period after the year's last month
    unplaced: str = ""  # the name of such a period, if nothing gives its month


class Periods:
    """Finds the month of each row that is dated by fiscal year and period."""

    def __init__(self, reading: Reading, profile: Profile) -> None:
        self.reading, self.profile = reading, profile
        self._disagreeing: list[tuple[int, Month, str]] = []

    def is_opening(self, row: Row) -> bool:
        """Period 0 holds what was brought forward."""
        cell = self.reading.layout.cell(row.cells, "period")
        return cell != "" and not text_of(cell).strip("0")

    def unmarked(self, row: Row) -> tuple[Row, Timing]:
        """The row without the marks of a year's end, which no date has."""
        layout, timing = self.reading.layout, Timing()
        for column in layout.at("month", "date"):
            text, cells = text_of(row.cells[column]), list(row.cells)
            if found := _CLOSING_DATE(text):
                cells[column], timing = found[1], Timing(is_closing=True)
            elif _ADJUSTING(text):
                cells[column], timing = "", Timing(is_late=True, unplaced=text)
            else:
                continue
            row = row._replace(cells=cells)
        return row, timing

    def settle(self, row: Row, values: Values, timing: Timing) -> Timing:
        """Leave the month in which the row counts."""
        failed = None in (values.get("fiscal_year", 0), values.get("period", 0))
        year, period = values.pop("fiscal_year", None), values.pop("period", None)
        day, month = values.get("date"), values.get("month")
        if "period" in self.reading.layout.columns:
            values["month"] = None if failed else self._of_period(row, year, period)
            timing = timing._replace(is_late=bool(period and period > 12))
        elif month and day and month.month != day.month and self.profile.year_end != 12:
            if self._month(int(month.month[:4]), number(month.month)) == day.month:
                values["month"] = When(day.month)
        month = values.get("month")
        if month and day and month.month != day.month and not timing.is_late:
            self._disagreeing.append((row.number, month.month, day.date or day.month))
        return timing._replace(unplaced="") if day else timing

    def _month(self, year: int, period: int) -> Month:
        return shift(f"{year}-{self.profile.year_end:02}", min(period, 12) - 12)

    def _of_period(self, row: Row, year: Decimal | None, period: Decimal | None) -> When | None:
        if year is not None and period is not None:
            if year in range(1900, 2200) and period in range(1, 17):
                if is_month(month := self._month(int(year), int(period))):
                    return When(month)
        cause = f"Period {period or '(blank)'} of {year or '(blank)'} is not a month."
        self.reading.refuse(row.number, cause, "Use a year and a period from 1 to 16.", "period")
        return None

    def report(self) -> None:
        columns = self.reading.layout.columns
        if self._disagreeing:
            row, month, day = self._disagreeing[0]
            cause = (
                f"The period and the date disagree in {len(self._disagreeing):,} of the rows. This "
                f"row is dated {day}, and was posted to its period, {month}."
            )
            self.reading.note(
                row,
                cause,
                phrase(
                    "If the periods are fiscal, check {} in the import profile.",
                    Setting("year_end"),
                ),
            )
        elif self.profile.year_end != 12 and "month" in columns and "date" not in columns:
            cause = "The month column was read as calendar months, not as fiscal periods."
            self.reading.note(None, cause, "For fiscal periods, name the date column too.")


class _Held(NamedTuple):
    row: Row
    values: Values
    timing: Timing
    text: str

    @property
    def amount(self) -> Decimal:
        return self.values.get("amount") or ZERO

    @property
    def is_marked(self) -> bool:
        words = _CLOSES if self.timing.is_late else _CLOSES_YEAR
        return self.timing.is_closing or bool(words(self.text))


class YearEnds:
    """Holds back what may close a year, until the year's other rows are known."""

    def __init__(self, reading: Reading, profile: Profile) -> None:
        self.reading, self.profile = reading, profile
        # By ledger account and the month in which the year ends.
        self._sums: dict[tuple[str, Month], Decimal] = defaultdict(Decimal)
        self._held: dict[tuple[str, Month], list[_Held]] = defaultdict(list)
        self._last: dict[tuple[str, Month], tuple[int, Month, Decimal, int]] = {}

    def holds(self, row: Row, values: Values, timing: Timing) -> bool:
        when = values.get("month") or values.get("date")
        month = when.month if when else ""
        end = shift(month, (self.profile.year_end - number(month)) % 12) if month else ""
        key, amount = (row.account, end), values.get("amount") or ZERO
        self._sums[key] += amount
        text = " ".join(cell for cell in row.cells if isinstance(cell, str) and cell != row.account)
        if timing.is_closing or timing.is_late or (month == end and _CLOSES(text)):
            self._held[key].append(_Held(row, values, timing, text))
            return True
        self._last[key] = row.number, month, amount, self._last.get(key, (0, "", ZERO, 0))[3] + 1
        return False

    def released(self) -> Iterator[tuple[Row, Values]]:
        for key, held in self._held.items():
            closing = set() if self.profile.post_closing_entries else self._closing(key, held)
            for one in held:
                if one.row.number in closing:
                    self._leave_out(one)
                elif one.timing.unplaced:
                    cause = f'"{one.timing.unplaced}" is an adjusting period, with no month.'
                    remedy = phrase(
                        "Name a date column in the import profile. {}",
                        leave_out("To leave the row out"),
                    )
                    self.reading.refuse(one.row.number, cause, remedy, "month")
                else:
                    yield one.row, one.values
        for key, (row, month, amount, count) in self._last.items():
            empties = bool(amount) and count > 2 and not self._sums[key] and key not in self._held
            if empties and month == key[1]:
                cause = f"This row brings the year of {key[0]} to zero, as a closing entry does."
                self.reading.note(row, cause, leave_out("If the row is a closing entry"))

    def _closing(self, key: tuple[str, Month], held: list[_Held]) -> set[int]:
        """The numbers of the rows that close the year. Its last period has real entries too."""
        marked = [one for one in held if one.is_marked]
        if self._sums[key] or key not in self._last:
            return {one.row.number for one in marked}
        year = -sum(one.amount for one in held)
        against = [one for one in held if one.amount * year < 0]
        refs = {one.values.get("ref") for one in marked or against}
        if not marked and len(refs) > 1:
            cause = (
                f"Several entries bring the year of {key[0]} to zero, and any of them may be the "
                "closing entry."
            )
            remedy = phrase(
                "Add the closing entry's ref to {} in the import profile.", Setting("skip")
            )
            self.reading.refuse(against[-1].row.number, cause, remedy)
        if marked:
            refs.discard(None)
        lines = [one for one in held if one.values.get("ref") in refs and one in against]
        return {one.row.number for one in (*marked, *lines)}

    def _leave_out(self, held: _Held) -> None:
        notes, amount = self.reading.notes, held.amount
        notes.skipped["closing entry"] += 1
        notes.leave_out(Disposition.CLOSING_ENTRY, held.row.account, amount)
        self.reading.pass_over(held.row.number, Disposition.CLOSING_ENTRY)
        cause = f"This closing entry of {dollars(amount)} was left out."
        remedy = phrase(
            "To post the entry, use an import profile with {}.",
            Setting("post_closing_entries", True),
        )
        self.reading.note(held.row.number, cause, remedy)
