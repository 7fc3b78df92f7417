"""Find what changed in the accounts between two points in the log."""

from collections.abc import Sequence
from typing import NamedTuple

from domain.common.problems import MissingFact, Problem, Refusal
from domain.log.events import Event
from projections.audit.changes import MonthChange, changes, sources
from service.log.session import LedgerSession


class ChangesBetween(NamedTuple):
    """The changed months of each account, and the events that caused the changes."""

    earlier: str  # the two points, as the user named them
    later: str | None
    from_position: int
    to_position: int
    scenario: str
    months: dict[str, list[MonthChange]]  # by account
    events: list[Event]
    warnings: list[Problem]


def compare_points(
    ledger: LedgerSession, earlier: str, later: str | None, codes: Sequence[str], scenario: str = ""
) -> ChangesBetween:
    before, after = ledger.view(earlier), ledger.view(later)
    if before.position > after.position:
        raise Refusal(f"{earlier} is later than {later}.", "Name the earlier point first.")
    accounts, filings = after.accounts(codes), ledger.filings()
    scenario = scenario or next(
        (filings[n][0].scenario for n in (later, earlier) if n in filings), ""
    )
    after.check_scenario(scenario, after.accounts())
    months, warnings = {}, []
    for account in accounts:
        try:
            if changed := changes(before, after, account.code, scenario):
                months[account.code] = changed
        except MissingFact as missing:
            if len(accounts) == 1:
                raise
            warnings.append(missing.as_warning(f"{account.code} is left out."))
    parts = (part for changed in months.values() for month in changed for part in month.parts)
    responsible = {position for part in parts for position in part.events}
    history = (event for source in sources(before, after, accounts) for event in source.history)
    events = sorted((e for e in history if e.position in responsible), key=lambda e: e.position)
    return ChangesBetween(
        earlier, later, before.position, after.position, scenario, months, events, warnings
    )
