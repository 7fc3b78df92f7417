"""Search the log."""

from collections.abc import Collection, Iterator
from datetime import datetime
from typing import NamedTuple

from domain.common.months import Month
from domain.log import events
from service.log.session import LedgerSession


class Search(NamedTuple):
    """The filters of a search of the log. A blank filter matches every event.

    Attributes:
        account: Only this account's events.
        month: Only events that concern this accounting month.
        by: Only events that this user recorded or approved.
        since: The earliest time of recording. ``until`` is the latest.
        after: Only events after this position.
        as_of: Only events that were known at this position, time or filing.
        positions: Only the events at these positions.
    """

    account: str = ""
    month: Month = ""
    by: str = ""
    since: datetime | None = None
    until: datetime | None = None
    after: int = 0
    as_of: str | None = None
    positions: Collection[int] = ()


def months_of(event: events.Event) -> list[Month]:
    if isinstance(event, events.MonthsClosed):
        return [row.month for row in event.figures]
    if isinstance(event, events.TariffSet):
        return [event.terms.effective]
    found = (getattr(event, name, "") for name in ("month", "effective", "through"))
    return [month for month in found if month]


def search(ledger: LedgerSession, wanted: Search) -> Iterator[events.Event]:
    """Yield the matching events that the user may see, oldest first."""
    view, person = ledger.view(wanted.as_of), ledger.person
    streams = list(view.streams) if person.accounts else None
    if wanted.account:
        streams = [view.account(wanted.account).id]
    after = max(wanted.after, min(wanted.positions, default=1) - 1)
    through = min(view.position, max(wanted.positions, default=view.position))
    for record in ledger.store.scan(after=after, through=through, streams=streams, detail=False):
        if wanted.positions and record.id not in wanted.positions:
            continue
        event = ledger.mapper.to_domain_event(record)
        if (
            (not wanted.month or wanted.month in months_of(event))
            and (
                not wanted.by
                or wanted.by.casefold() in (event.by.casefold(), event.approved_by.casefold())
            )
            and (not wanted.since or event.timestamp >= wanted.since)
            and (not wanted.until or event.timestamp <= wanted.until)
        ):
            yield event
