"""How often an account files."""

from collections.abc import Iterator
from typing import Annotated, Literal

from msgspec import Meta

from domain.common.months import Month, number, shift
from domain.common.problems import Problem
from domain.common.settings import MonthNumber, Settings, needs

_STARTS = {"monthly": tuple(range(1, 13)), "quarterly": (1, 4, 7, 10)}


class FilingCalendar(Settings, frozen=True, kw_only=True):
    """When an account's new rates start, and how early their filing is prepared.

    Attributes:
        starts: "monthly", "quarterly", or the numbers of the months in which new rates start.
        months_ahead: How many months before that start the filing is due to be prepared.
    """

    starts: Literal["monthly", "quarterly"] | tuple[MonthNumber, ...]
    months_ahead: Annotated[int, Meta(ge=1, le=12)] = 2

    def next_start(self, after: Month) -> Month:
        starts = _STARTS[self.starts] if isinstance(self.starts, str) else self.starts
        return shift(after, min((start - number(after) - 1) % 12 + 1 for start in starts))

    def last_start(self, by: Month) -> Month:
        month = self.next_start(shift(by, -12))
        while self.next_start(month) <= by:
            month = self.next_start(month)
        return month

    def due(self, now: Month) -> Month | None:
        """Return the month in which the next rates start, if it is time to prepare their filing."""
        start = self.next_start(now)
        return start if start <= shift(now, self.months_ahead) else None

    def errors(self) -> Iterator[Problem]:
        if not self.starts:
            yield needs("The calendar", "starts", "monthly, quarterly, or months such as 5 and 11")


# An account with no calendar is always offered the next quarter.
QUARTERLY = FilingCalendar(starts="quarterly", months_ahead=3)
