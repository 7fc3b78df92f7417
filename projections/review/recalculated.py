"""Earlier filings that today's calculation would have worked out differently."""

from collections.abc import Iterator
from decimal import Decimal

from domain.accounts.account import Account
from domain.common.money import ZERO
from domain.common.problems import Refusal
from domain.log.events import FilingRecorded
from domain.log.figures import SavedFigures
from domain.streams import fold, start
from domain.tariffs import Tariff
from projections.filings.schedules import Difference, differences, file_part
from projections.ledger_view import LedgerView, Scope
from projections.rates.proposals import Proposals
from projections.review.finding import HIGH, MEDIUM, Finding, figure

_RULE, _MOST_NAMED = "calculation-differs", 3
_RATES = ("total_rider", "proposed_rate")


def recalculated(view: LedgerView, accounts: list[Account]) -> Iterator[tuple[Account, Finding]]:
    """Yield the findings. A tariff's finding is reported under the first account it follows."""
    reported = {account.id: account for account in accounts}
    for tariff in view.tariffs():
        for account in (a for a in accounts if a.code.lower() in map(str.lower, tariff.links)):
            reported.setdefault(tariff.id, account)
    owners = [owner for owner in map(view.get, reported) if isinstance(owner, Account | Tariff)]
    version = view.calculation.version
    old = {
        p.position for owner in owners for p in owner.filings.values() if p.calculation < version
    }
    if not old:
        return
    streams = {stream.id: stream for stream in (*owners, *view.with_links(owners))}.values()
    history = [e for stream in streams for e in stream.history if e.position <= max(old)]
    # One view grows event by event, so each filing recalculates only the months since the last.
    then = LedgerView(0, (), start)
    for event in sorted(history, key=lambda event: event.position):
        owner = then.loaded.get(event.originator_id)
        if event.position in old:
            assert isinstance(event, FilingRecorded) and isinstance(owner, Account | Tariff)
            parts = [
                stream.filings[event.name] for stream in streams if event.name in stream.filings
            ]
            proposals = Proposals(then, event.effective, event.scenario, Scope.of(parts))
            if finding := _compared(owner, event, proposals):
                yield reported[owner.id], finding
        then.add(fold(owner, [event]))


def _compared(
    owner: Account | Tariff, part: FilingRecorded, proposals: Proposals
) -> Finding | None:
    head = f"Filing {part.name} used calculation version {part.calculation}. For {owner.code}, "
    head += f"version {proposals.view.calculation.version}"
    try:
        now = file_part(owner, proposals).saved()
    except Refusal as refusal:
        message = f"{head} would have refused it: {refusal.problems[0].cause}"
        return Finding(_RULE, HIGH, part.effective, message, None, [part])
    filed = part.figures
    found = [d for d in differences(owner.code, filed, now) if _is_number(d)]
    if not found:
        return None
    found.sort(key=_weight)
    named = "; ".join(map(_describe, found[:_MOST_NAMED]))
    more = f"; and {len(found) - _MOST_NAMED} more" if len(found) > _MOST_NAMED else ""
    severity = HIGH if _weight(found[0]) == 0 else MEDIUM
    message = f"{head} gives {named}{more}."
    return Finding(_RULE, severity, part.effective, message, _effect(filed, found), [part])


def _is_number(difference: Difference) -> bool:
    is_text = difference.column.endswith("status") or difference.column in (
        "per",
        "previous_filing",
    )
    return not is_text and None not in (difference.filed, difference.replayed)


def _weight(difference: Difference) -> int:
    if difference.schedule == "proposal":
        return 0 if difference.column in _RATES else 2
    if difference.row == "Total bill":
        return 1
    return 3 if difference.column == "closing" and difference.schedule != "previous" else 4


def _change(difference: Difference) -> Decimal:
    return Decimal(difference.replayed or ZERO) - Decimal(difference.filed or ZERO)


def _describe(difference: Difference) -> str:
    place = "" if difference.schedule == "proposal" else f"{difference.row} "
    filed, now = (figure(Decimal(text or ZERO), 12) for text in difference[4:])
    return f"{place}{difference.column.replace('_', ' ')} {now} for the filed {filed}"


def _effect(filed: SavedFigures, found: list[Difference]) -> Decimal | None:
    """Return how much more the filing asked than today's figure, by rate or else by balance."""
    first = found[0]
    if _weight(first) == 0:
        figures = filed["proposal"][first.row]
        units = figures.get("billing_units") or figures.get("volume")
        return -_change(first) * Decimal(units) if units else None
    closings = [d for d in found if (d.schedule, d.column) == ("existing", "closing")]
    return -_change(closings[-1]) if closings else None
