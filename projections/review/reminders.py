"""What is overdue at month-end, which filings are due, and which riders are about to expire."""

from collections.abc import Iterator
from datetime import date

from domain.accounts.account import Account
from domain.common.money import plain
from domain.common.months import Month, describe, shift, span
from domain.filings.status import FILED, active_filings, status_of
from domain.kinds import ORDERED_RATES
from projections.ledger_view import LedgerView
from projections.rates.riders import label


def _last_due(today: date, day: int) -> Month:
    """Return the latest overdue month. If ``day`` is 10, March is overdue from 11 April."""
    return shift(f"{today:%Y-%m}", -1 if today.day > day else -2)


def reminders(
    view: LedgerView, today: date, post_by_day: int, close_by_day: int, notice_months: int
) -> Iterator[str]:
    now = f"{today:%Y-%m}"
    for account in view.accounts():
        continuity, code = view.continuity(account.code), account.code
        inputs = continuity.inputs
        if continuity.first:
            first = max(
                continuity.first,
                shift(account.closed_through or continuity.first, 1 if account.closed else 0),
            )
            kinds = (
                ["purchase"]
                if account.terms.buys_gas
                else ["recovery", "adjustment", "interest", "inventory"]
            )
            unposted = [
                month
                for month in span(first, _last_due(today, post_by_day))
                if {status for kind in kinds for status in inputs.statuses(kind, month)}
                != {"actual"}
            ]
            if unposted:
                yield f"{code}: the actuals for {describe(unposted)} are not all posted."
            if unclosed := span(first, _last_due(today, close_by_day)):
                yield f"{code}: {describe(unclosed)} should be closed by now."
        yield from _filings_due(account, continuity.first, now)
        for rider in inputs.riders():
            if now <= rider.last < shift(now, notice_months):
                yield f"{code}: rider {label(rider)} of {plain(rider.rate)} ends with {rider.last}."


def _filings_due(account: Account, first: Month | None, now: Month) -> Iterator[str]:
    calendar, code = account.terms.filing, account.code
    if calendar is None:
        return
    begun, coming = calendar.last_start(now), calendar.due(now)
    ordered = (account.active(kind, begun, "actual") for kind in ORDERED_RATES if kind != "input")
    parts = active_filings(account, begun)
    if parts and parts[-1].proposes and status_of(account, parts[-1]) == FILED:
        yield f"{code}: filing {parts[-1].name}, for the rates from {begun}, has no order yet."
    elif not parts and first and first < begun and not any(ordered):
        yield f"{code}: no filing was recorded for the rates from {begun}."
    if coming and not active_filings(account, coming):
        yield f"{code}: the filing for the rates from {coming} is due."
