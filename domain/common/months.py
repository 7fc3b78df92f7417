"""Accounting months, written ``YYYY-MM`` so that they sort as text."""

import calendar
import re
from functools import cache

Month = str

FIRST_YEAR, LAST_YEAR = 1950, 2100
BEGINNING: Month = ""  # sorts before every month
END: Month = "9999-12"


def is_month(text: str) -> bool:
    match = re.fullmatch(r"([0-9]{4})-(0[1-9]|1[0-2])", text)
    return match is not None and FIRST_YEAR <= int(match[1]) <= LAST_YEAR


@cache
def ordinal(month: Month) -> int:
    return int(month[:4]) * 12 + int(month[5:]) - 1


@cache
def shift(month: Month, months: int) -> Month:
    year, index = divmod(ordinal(month) + months, 12)
    return f"{year:04}-{index + 1:02}"


def span(first: Month, last: Month) -> list[Month]:
    """Return every month from ``first`` through ``last``."""
    return [shift(first, step) for step in range(ordinal(last) - ordinal(first) + 1)]


def months_from(first: Month, count: int) -> list[Month]:
    return span(first, shift(first, count - 1))


@cache
def number(month: Month) -> int:
    return int(month[5:])


def days_in(month: Month) -> int:
    return calendar.monthrange(int(month[:4]), number(month))[1]


def days_in_year(month: Month) -> int:
    return 366 if calendar.isleap(int(month[:4])) else 365


def describe(months: list[Month]) -> str:
    """Name months briefly: ``2008-01 to 2008-03, 2008-07``."""
    runs: list[list[Month]] = []
    for month in sorted(set(months)):
        if runs and shift(runs[-1][-1], 1) == month:
            runs[-1].append(month)
        else:
            runs.append([month])
    return ", ".join(run[0] if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs)


def is_mid_month(day: str) -> bool:
    """Return whether an ISO date is neither the first nor the last day of its month."""
    return 1 < int(day[8:10]) < days_in(day[:7])
