"""Hold a rate change or correction until a second person approves it."""

from collections.abc import Iterable

import msgspec

from domain import events
from domain.entries import Line, Slot, SourceFile
from service.ledger import Ledger
from service.records import sha256


class PostRequest(msgspec.Struct, tag="post"):
    files: list[SourceFile]
    lines: list[tuple[Slot, list[Line]]]
    correct: bool
    add: bool


class ReverseRequest(msgspec.Struct, tag="reverse"):
    account: str
    document: str


Request = PostRequest | ReverseRequest


def hold(
    ledger: Ledger, request: Request, accounts: Iterable[str], summary: str, reason: str
) -> str:
    """Gives the id to approve it by. The same request from the same person waits only once."""
    name = sha256(msgspec.json.encode([ledger.person.name, request]))[:12]
    held = ledger.load(f"held:{name}")
    if not held.waiting:
        held.record(
            events.ChangeHeld,
            ledger.stamp(reason),
            accounts=tuple(accounts),
            summary=summary,
            detail=events.Detail.of(msgspec.to_builtins(request)),
        )
        ledger.commit(None, held)
    return name
