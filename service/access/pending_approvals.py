"""Hold a rate change or correction until a second person approves it."""

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

import msgspec

from domain.accounts.account import Entry
from domain.common.months import Month
from domain.common.problems import Refusal
from domain.log import events
from domain.log.lines import EntryKey, Line, SourceFile
from projections.ledger_view import LedgerView
from service.log.records import sha256
from service.log.session import LedgerSession

# Identifies a line in the log by its stream, its event's version and its index in that event.
LinePlace = tuple[str, int, int]


class SecondApproval(NamedTuple):
    """A second person's approval of a held request: who gave it, and for which lines."""

    by: str
    replaces: list[LinePlace]  # the lines that the approver was shown as being replaced


class PostRequest(msgspec.Struct, tag="post"):
    """A held post: its rows, the user's ``Intent``, and the lines that it would replace."""

    files: list[SourceFile]
    lines: list[tuple[EntryKey, list[Line]]]
    correct: bool
    add: bool
    replace: bool = False
    replaces: list[LinePlace] = []
    keep_other_sources: bool = False


class ReverseRequest(msgspec.Struct, tag="reverse"):
    """A held reversal: the account, the document's id, and the lines that it would cancel."""

    account: str
    document: str
    replaces: list[LinePlace]


class OrderRequest(msgspec.Struct, tag="order"):
    """A held approval of a filing: the ``OrderTerms``, and what it would post and replace."""

    filing: str
    order: str
    amend: dict[str, Decimal]
    accounts: list[str]
    effective: Month | None
    correct: bool
    lines: list[tuple[EntryKey, list[Line]]] = []  # what the approver is shown as being posted
    replaces: list[LinePlace] = []


Request = PostRequest | ReverseRequest | OrderRequest


def is_guarded(ledger: LedgerSession, view: LedgerView, code: str) -> bool:
    """Return whether this user needs a second approval to change the account.

    That is so if the account, or any account calculated from it, asks for one. Someone with direct
    access to the database never needs one.
    """
    if not ledger.person.role:
        return False
    whole = ledger.unrestricted(view)
    return any(whole.account(one).terms.four_eyes for one in (code, *ledger.followers([code])))


def places(entries: Iterable[Entry], approval: SecondApproval | None) -> list[LinePlace]:
    """Return the lines that a change replaces. Refuse if the approver was shown other lines."""
    found = sorted((e.event.originator_id, e.event.originator_version, e.number) for e in entries)
    if approval and found != approval.replaces:
        cause = (
            "The ledger has changed since this was requested, and it would now replace other rows."
        )
        raise Refusal(cause, "Reject it, and have it requested again.")
    return found


def hold(
    ledger: LedgerSession, request: Request, accounts: Iterable[str], summary: str, reason: str
) -> str:
    """Hold a request and return its id. The same request from the same user is held only once."""
    name = sha256(msgspec.json.encode([ledger.person.name, request]))[:12]
    held = ledger.load(f"held:{name}")
    if not held.waiting:
        held.record(
            events.ChangeHeld,
            ledger.metadata(reason),
            accounts=tuple(accounts),
            summary=summary,
            detail=events.Detail.of(msgspec.to_builtins(request)),
        )
        ledger.commit(None, held)
    return name


def waiting(ledger: LedgerSession, as_of: str | None = None) -> dict[str, events.ChangeHeld]:
    position = ledger.position_of(as_of)
    held: dict[str, events.ChangeHeld] = {}
    for event in ledger.all_of(events.ChangeHeld, events.ChangeDecided):
        name = event.originator_id.removeprefix("held:")
        if event.position > position:
            break
        if not isinstance(event, events.ChangeHeld):
            held.pop(name, None)
        elif all(map(ledger.person.sees, event.accounts)):
            held[name] = event
    return held


def request_of(held: events.ChangeHeld) -> Request:
    request: Request = msgspec.convert(held.detail.peek(), Request)
    return request
