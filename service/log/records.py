"""Events as they are stored: plain JSON, each sealed by a hash that covers the one before."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cache
from typing import Any

import msgspec
from eventsourcing.persistence import Mapper, Notification, StoredEvent

from domain.common.messages import Command, phrase
from domain.common.problems import Damaged, NewerFormat, Refusal
from domain.log.events import TOPICS, Detail, Event

NO_HASH = "0" * 64


@dataclass(frozen=True)
class Record(Notification):
    """An event as one row of the log. Its ``id`` is its position, and ``state`` is its JSON.

    Attributes:
        originator_id: The name of the event's stream.
        recorded_at: The time of the commit, as ``time_text`` writes it.
        detail_hash: The digest of ``detail``, so that the row can be checked without fetching it.
        previous_hash: The hash of the record before this one.
        hash: The result of ``hash_of``, which covers the previous hash.
        detail: The JSON of the event's bulky part, or None if it was not fetched.
    """

    originator_id: str
    recorded_at: str
    detail_hash: str
    previous_hash: str
    hash: str
    detail: bytes | None


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def time_text(moment: datetime) -> str:
    """Write a time in UTC at a fixed width, so that times sort as text."""
    return moment.astimezone(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")


def hash_of(record: Record) -> str:
    """Hash the record's stored bytes, so that checking never has to serialise anything again."""
    parts = (
        record.previous_hash,
        record.id,
        record.originator_id,
        record.originator_version,
        record.topic,
        record.recorded_at,
        sha256(record.state),
        record.detail_hash,
    )
    return sha256("\n".join(map(str, parts)).encode())


def sealed(record: Record, position: int, previous_hash: str) -> Record:
    placed = replace(record, id=position, previous_hash=previous_hash)
    return replace(placed, hash=hash_of(placed))


def is_intact(record: Record) -> bool:
    detail_holds = record.detail is None or sha256(record.detail) == record.detail_hash
    return detail_holds and hash_of(record) == record.hash


def altered(position: int) -> Damaged:
    return Damaged(
        f"Event {position} is not as it was recorded.",
        phrase("Use {} to see what changed, and restore from a backup.", Command("verify")),
    )


def _encode(value: Any) -> bytes:
    # PostgreSQL cannot read JSON that holds a null character.
    with suppress(UnicodeEncodeError):
        data = msgspec.json.encode(value)
        if b"\\u0000" not in data or b"\\u0000" not in data.replace(b"\\\\", b""):
            return data
    raise Refusal("A name, reason or note holds a character that is not text.", "Type it again.")


@cache
def _decoder(shape: Any) -> "msgspec.json.Decoder[Any]":
    return msgspec.json.Decoder(shape)


def _decode(shape: Any, data: bytes, position: int) -> Any:
    try:
        return _decoder(shape).decode(data)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        # The hash is valid, so a newer version must have written a form that this one cannot read.
        raise NewerFormat(f"Event {position} ({error})") from error


class EventMapper(Mapper[str]):
    """Converts between events and records. It finds a class by topic, never by a Python path."""

    def __init__(self, fetch_detail: Callable[[int], bytes], *, checked: bool = True) -> None:
        self._fetch_detail, self._checked = fetch_detail, checked

    def to_stored_event(self, domain_event: Any) -> Record:
        event: Event = domain_event
        detail = b"" if event.detail is None else _encode(event.detail.peek())
        state = msgspec.structs.replace(
            event, originator_id="", originator_version=0, position=0, detail=None
        )
        return Record(
            id=0,
            originator_id=event.originator_id,
            originator_version=event.originator_version,
            topic=event.TOPIC,
            recorded_at=time_text(event.timestamp),
            state=_encode(state),
            detail=detail,
            detail_hash=sha256(detail),
            previous_hash="",
            hash="",
        )

    def to_domain_event(self, stored_event: StoredEvent) -> Event:
        assert isinstance(stored_event, Record)
        record = stored_event
        if self._checked and not is_intact(record):
            raise altered(record.id)
        if record.topic not in TOPICS:
            raise NewerFormat(f"Event {record.id} ({record.topic})")
        event: Event = _decode(TOPICS[record.topic], record.state, record.id)
        event.originator_id = record.originator_id
        event.originator_version = record.originator_version
        event.position = record.id
        if event.DETAIL is not None:
            event.detail = self.detail(event, record.detail_hash, record.detail)
        return event

    def detail(self, event: Event, digest: str, data: bytes | None = None) -> Detail[Any]:
        shape, position = event.DETAIL, event.position

        def fetch() -> bytes:
            stored = self._fetch_detail(position) if data is None else data
            if data is None and self._checked and sha256(stored) != digest:
                raise altered(position)
            return stored

        return Detail(lambda: _decode(shape, fetch(), position), fetch)
