"""Where one account's part of a filing stands with the regulator."""

from domain.accounts.account import Account
from domain.common.months import Month
from domain.entries.documents import filing_of
from domain.kinds import ORDERED_RATES, RIDERS
from domain.log.events import FilingRecorded

FILED, APPROVED, SUPERSEDED = "filed", "approved", "superseded"


def _has_rates(account: Account, part: FilingRecorded) -> bool:
    """An order may be posted as rows, and release 1 recorded an approval in no other way."""
    filed = {rate.kind for rate in part.rates} or set(ORDERED_RATES)
    kinds = filed if filed.isdisjoint(RIDERS) else {*filed, *RIDERS}
    rates = (e for kind in kinds for e in account.active(kind, part.effective, "actual"))
    return any(filing_of(entry.line) == part.name for entry in rates)


def is_approved(account: Account, part: FilingRecorded) -> bool:
    return part.name in account.approvals or _has_rates(account, part)


def successor(account: Account, part: FilingRecorded) -> str:
    """The filing whose approval superseded it, if any."""
    if part.name in account.superseded:
        return account.superseded[part.name].name
    if part.name in account.endings or is_approved(account, part):
        return ""
    later = (
        other.name
        for other in account.filings.values()
        if other.effective == part.effective
        and other.position > part.position
        and other.name not in account.superseded
        and is_approved(account, other)
    )
    return next(later, "")


def status_of(account: Account, part: FilingRecorded) -> str:
    if part.name in account.endings:
        return account.endings[part.name].OUTCOME
    if part.name in account.superseded or successor(account, part):  # a proposal has no name
        return SUPERSEDED
    return APPROVED if is_approved(account, part) else FILED


def active_filings(account: Account, effective: Month) -> list[FilingRecorded]:
    """Those filed for the month or approved from it, and still alive; the oldest first."""
    return [
        part
        for part in account.filings.values()
        if effective in (part.effective, account.approvals.get(part.name, part).effective)
        and status_of(account, part) in (FILED, APPROVED)
    ]


def previous_filing(account: Account, effective: Month) -> FilingRecorded | None:
    """The latest with an earlier effective month; of two for one month, the later recorded."""
    earlier = [
        part
        for part in account.filings.values()
        if part.effective < effective and part.name not in account.endings
    ]
    return max(
        reversed(earlier),
        key=lambda part: (part.effective, part.name not in account.superseded),
        default=None,
    )
