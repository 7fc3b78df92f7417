"""Tell the receiver of an interest transfer which part of it was not yet compounded.

That part is stored on the receiver's line, so that the receiver's balance can be calculated from
its own events alone. If a later write to the sender changes the part, the line is stored again.
"""

from collections.abc import Iterable
from contextlib import suppress

from msgspec import structs

from domain.accounts.account import Account
from domain.common.money import CENT, round_to
from domain.common.months import Month
from domain.common.problems import MissingFact
from domain.entries import posting as rules
from domain.entries.documents import Change, Intent
from domain.log.aggregate import EventMetadata
from domain.log.lines import EntryKey, Line
from projections.balances.interest import interest_leaving
from projections.ledger_view import LedgerView
from service.log.session import LedgerSession

ARRIVING = "interest-transfer-in"


def with_accrued(view: LedgerView, receiver: Account, month: Month, line: Line) -> Line:
    policy = receiver.terms_at(month).interest
    if not policy or policy.compounding != "quarterly" or not line.amount:
        return line
    with suppress(MissingFact):
        sender = view.continuity(line.other_account)
        leaving, accrued = interest_leaving(
            sender.inputs, sender.opening(month), sender.month(month)
        )
        part = round_to(accrued * line.amount / leaving, CENT) if accrued else None
        return structs.replace(line, accrued=part or None)
    return line


def update_receivers(
    ledger: LedgerSession, view: LedgerView, changed: Iterable[str], metadata: EventMetadata
) -> None:
    """Update the receivers of interest transferred by these accounts or by their followers."""
    codes = {code.lower() for code in changed}
    waiting = _transfers(ledger, view, codes | ledger.followers(codes))
    while waiting:
        month, code = min(waiting)
        waiting.remove((month, code))
        if _update(ledger, view, view.account(code), month, metadata):
            waiting |= {later for later in _transfers(ledger, view, [code]) if later[0] > month}


def senders_to(ledger: LedgerSession, view: LedgerView, codes: Iterable[str]) -> set[str]:
    """Return the accounts that sent interest to these. New terms can make the part matter."""
    arrivals = (entry for code in codes for entry in view.account(code).actuals(ARRIVING))
    return set(filter(ledger.person.sees, (entry.line.other_account for entry in arrivals)))


def _transfers(
    ledger: LedgerSession, view: LedgerView, senders: Iterable[str]
) -> set[tuple[Month, str]]:
    """Return the month and receiver of each interest transfer between accounts the user can see."""
    return {
        (entry.event.month, entry.line.other_account)
        for code in filter(ledger.person.sees, senders)
        for entry in view.account(code).actuals("interest-transfer")
        if ledger.person.sees(entry.line.other_account)
    }


def _update(
    ledger: LedgerSession,
    view: LedgerView,
    receiver: Account,
    month: Month,
    metadata: EventMetadata,
) -> bool:
    is_changed = False
    for entry in receiver.active(ARRIVING, month, "actual"):
        sender = entry.line.other_account
        line = (
            with_accrued(view, receiver, month, entry.line) if ledger.person.sees(sender) else None
        )
        if line and line != entry.line:
            key = EntryKey(receiver.code, month, ARRIVING)
            change = Change(receiver, key, list(entry.event.files), Intent())
            change.added, change.withdrawn = [line], [entry]
            reason = f"A change to {sender} changed how much of this interest was compounded"
            rules.record(change, metadata._replace(reason=reason))
            is_changed = True
    return is_changed
