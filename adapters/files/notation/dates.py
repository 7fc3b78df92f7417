"""Months and dates as people and spreadsheets write them."""

import re
import unicodedata
from datetime import date, timedelta
from typing import NamedTuple

from domain.common.months import Month

ORDERS = ("dmy", "mdy")
_NAMES = (
    "january february march april may june july august september october november december",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
)
_TIME = re.compile(
    r"(?:t|,? )\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[+-]\d\d:?\d\d)?$"
)
_GAP = r"(?:[-/., ]|[.,] |\.-)"
_YEAR, _SHORT = r"(?P<year>\d{4})", r"(?P<year>\d{4}|\d\d)"
_NAME, _MONTH, _DAY = r"(?P<name>[a-z]{3,})", r"(?P<month>\d\d?)", r"(?P<day>\d\d?)"
_CLEAR = (
    rf"{_YEAR}[-/.]{_MONTH}[-/.]{_DAY}",
    rf"{_YEAR}[-/]{_MONTH}",
    rf"{_YEAR}[.m]?(?P<month>\d\d)",
    rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)",
    rf"{_MONTH}[-/.]{_YEAR}",
    rf"{_NAME}{_GAP}?'?{_SHORT}",
    rf"{_YEAR}{_GAP}{_NAME}\.?(?:{_GAP}{_DAY})?",
    rf"{_DAY}(?:st|nd|rd|th|er)?{_GAP}?{_NAME}{_GAP}?{_SHORT}",
    rf"{_NAME}{_GAP}{_DAY}(?:st|nd|rd|th)?{_GAP}{_YEAR}",
)
# With hyphens a short year could as well come first (08-01-31), so there it must be in full.
_BY_ORDER = {
    "dmy": (*_CLEAR, rf"{_DAY}[/.]{_MONTH}[/.]{_SHORT}", rf"{_DAY}-{_MONTH}-{_YEAR}"),
    "mdy": (*_CLEAR, rf"{_MONTH}[/.]{_DAY}[/.]{_SHORT}", rf"{_MONTH}-{_DAY}-{_YEAR}"),
}


class When(NamedTuple):
    month: Month
    date: str = ""


def when(day: date) -> When:
    return When(day.isoformat()[:7], day.isoformat())


def _month_named(name: str) -> int:
    found = {
        number
        for language in _NAMES
        for number, full in enumerate(language.split(), 1)
        if full.startswith(name)
    }
    return found.pop() if len(found) == 1 else 0


def read_date(text: str, order: str) -> When | None:
    """The month or day that ``text`` is, given this order of day and month, if it is one."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = _TIME.sub("", " ".join("".join(letters).lower().split()))
    for pattern in _BY_ORDER[order]:
        if match := re.fullmatch(pattern, text, re.ASCII):
            parts = match.groupdict()
            year = int(parts["year"])
            if len(parts["year"]) == 2:
                year += 2000 if year < 50 else 1900
            month = _month_named(parts["name"]) if "name" in parts else int(parts["month"])
            try:
                day = when(date(year, month, int(parts.get("day") or 1)))
            except ValueError:
                return None
            return day if parts.get("day") else When(day.month)
    return None


def numbered_day(text: str, first_year: int) -> date | None:
    """A spreadsheet counts days. 32025 is left alone, since it may be March 2025."""
    found = re.fullmatch(r"([2-6][0-9]{4})(\.[0-9]+)?", text)
    if not found or re.fullmatch(r".(199|20[0-4])[0-9]", text):
        return None
    start = date(1904, 1, 1) if first_year == 1904 else date(1899, 12, 30)
    return start + timedelta(days=int(found[1]))
