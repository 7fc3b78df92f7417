"""Tell the receiver of an interest transfer which part of it was not yet compounded.

The part is stored on the receiver's line, so that its balance can be worked out from its own
events alone. A later write to the sender can change the part, and then it is stored again.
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
from domain.log.aggregate import Stamp
from domain.log.lines import Line, Slot
from projections.balances.interest import interest_leaving
from projections.ledger_view import Book
from service.log.session import Ledger

ARRIVING = "interest-transfer-in"


def with_accrued(book: Book, receiver: Account, month: Month, line: Line) -> Line:
    policy = receiver.terms_at(month).interest
    if not policy or policy.compounding != "quarterly" or not line.amount:
        return line
    with suppress(MissingFact):
        sender = book.continuity(line.other_account)
        leaving, accrued = interest_leaving(
            sender.facts, sender.opening(month), sender.month(month)
        )
        part = round_to(accrued * line.amount / leaving, CENT) if accrued else None
        return structs.replace(line, accrued=part or None)
    return line


def update_receivers(ledger: Ledger, book: Book, changed: Iterable[str], stamp: Stamp) -> None:
    """Of the interest that these accounts, or those calculated from them, have transferred."""
    codes = {code.lower() for code in changed}
    waiting = _transfers(ledger, book, codes | ledger.followers(codes))
    while waiting:
        month, code = min(waiting)
        waiting.remove((month, code))
        if _update(ledger, book, book.account(code), month, stamp):
            waiting |= {later for later in _transfers(ledger, book, [code]) if later[0] > month}


def _transfers(ledger: Ledger, book: Book, senders: Iterable[str]) -> set[tuple[Month, str]]:
    """By month and receiver. A person changes only the accounts that they can see."""
    return {
        (entry.event.month, entry.line.other_account)
        for code in filter(ledger.person.sees, senders)
        for entry in book.account(code).actuals("interest-transfer")
        if ledger.person.sees(entry.line.other_account)
    }


def _update(ledger: Ledger, book: Book, receiver: Account, month: Month, stamp: Stamp) -> bool:
    is_changed = False
    for entry in receiver.standing(ARRIVING, month, "actual"):
        sender = entry.line.other_account
        line = (
            with_accrued(book, receiver, month, entry.line) if ledger.person.sees(sender) else None
        )
        if line and line != entry.line:
            slot = Slot(receiver.code, month, ARRIVING)
            change = Change(receiver, slot, list(entry.event.files), Intent())
            change.added, change.withdrawn = [line], [entry]
            reason = f"A change to {sender} changed how much of this interest was compounded"
            rules.record(change, stamp._replace(reason=reason))
            is_changed = True
    return is_changed
