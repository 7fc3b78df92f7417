"""When each rider, and each input that an order set, stops being in force."""

from bisect import bisect_right
from collections.abc import Sequence

from domain.accounts.account import Account, Entry
from domain.common.months import END, Month, shift
from domain.entries.documents import filing_of
from domain.kinds import RIDERS


def last_before_amendment(account: Account, entry: Entry) -> Month:
    """Return the last month of a filing's rate: the month before an amending filing starts."""
    successor = account.superseded.get(filing_of(entry.line))
    if successor and entry.event.month < successor.effective:
        return shift(successor.effective, -1)
    return END


def last_of_rider(account: Account, entry: Entry, sole_riders: Sequence[Month]) -> Month:
    """Return the last month in which a rider is billed, given when each sole rider starts."""
    first = entry.event.month
    terms = account.terms_at(first)
    months = terms.months if terms.riders_roll else 0
    part = account.filings.get(filing_of(entry.line))
    if part and any(rate.line and rate.kind in RIDERS for rate in part.rates):
        months = part.months  # release 2 accepted a worksheet's rider as a row with no end
    last = entry.line.until or (shift(first, months - 1) if months else END)
    if (index := bisect_right(sole_riders, first)) < len(sole_riders):
        last = min(last, shift(sole_riders[index], -1))
    return min(last, last_before_amendment(account, entry))
