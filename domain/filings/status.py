"""The status of one account's part of a filing: filed, approved, superseded or ended."""

from domain.accounts.account import Account
from domain.common.months import Month
from domain.entries.documents import filing_of
from domain.kinds import ORDERED_RATES, RIDERS
from domain.log.events import FilingRecorded

FILED, APPROVED, SUPERSEDED = "filed", "approved", "superseded"


def _has_rates(account: Account, part: FilingRecorded) -> bool:
    """Return whether the filing's rates are posted. Release 1 recorded approvals only this way."""
    filed = {rate.kind for rate in part.rates} or set(ORDERED_RATES)
    kinds = filed if filed.isdisjoint(RIDERS) else {*filed, *RIDERS}
    rates = (e for kind in kinds for e in account.active(kind, part.effective, "actual"))
    return any(filing_of(entry.line) == part.name for entry in rates)


def is_approved(account: Account, part: FilingRecorded) -> bool:
    return part.name in account.approvals or _has_rates(account, part)


def successor(account: Account, part: FilingRecorded) -> str:
    """Return the name of the filing whose approval superseded this part, or "" if none did."""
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
    # a proposal supersedes too, but has no name
    if part.name in account.superseded or successor(account, part):
        return SUPERSEDED
    return APPROVED if is_approved(account, part) else FILED


def active_filings(account: Account, effective: Month) -> list[FilingRecorded]:
    """Return the pending and approved filings whose rates start in the month, oldest first."""
    return [
        part
        for part in account.filings.values()
        if effective in (part.effective, account.approvals.get(part.name, part).effective)
        and status_of(account, part) in (FILED, APPROVED)
    ]


def previous_filing(account: Account, effective: Month) -> FilingRecorded | None:
    """Return the latest filing for an earlier month. Of two for one month, prefer the newer."""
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
