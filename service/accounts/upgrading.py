"""Rebuild a ledger's read models with today's calculation, and report the balances that move."""

from collections.abc import Iterator
from contextlib import suppress

from domain.common.money import dollars
from domain.common.problems import MissingFact
from projections.balances.statement import months_of
from projections.calculations import CALCULATIONS
from projections.ledger_view import LedgerView
from service.log.session import LedgerSession


def upgrade(ledger: LedgerSession, earlier_calculation: int) -> list[str]:
    """Append no event. Read models that do not match the log are kept as evidence for verify."""
    built_to = ledger.store.read_models.head()
    if built_to not in (None, ledger.head[:2]) or not ledger.try_rebuild():
        return ["The read models could not be rebuilt, so verify the ledger."]
    view = ledger.view()
    earlier = view.under(CALCULATIONS[earlier_calculation])
    moved = [text for account in view.accounts() for text in _moved(earlier, view, account.code)]
    advice = "The review shows which earlier filings it would have worked out differently."
    return [*(moved or ["No balance moved."]), advice]


def _moved(earlier: LedgerView, view: LedgerView, code: str) -> Iterator[str]:
    was, now = earlier.continuity(code), view.continuity(code)
    balances = {}
    with suppress(MissingFact):
        for month in months_of(was, restated=True):
            balances[month] = was.carry(month).balance
    try:
        changed = [month for month in balances if now.carry(month).balance != balances[month]]
    except MissingFact as missing:
        yield f"The balance of {code} can no longer be calculated: {missing}"
        return
    if changed:
        last = changed[-1]
        text = (
            f"The balance of {code} moved from {changed[0]} on: at the end of {last} it was "
            f"{dollars(balances[last])} and is {dollars(now.carry(last).balance)}."
        )
        if changed[0] <= view.account(code).closed_through:
            text += " Closed months keep their figures; the difference is a prior-period amount."
        yield text
