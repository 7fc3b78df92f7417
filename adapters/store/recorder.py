"""The recorder that eventsourcing writes through, on one SQLAlchemy connection."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NoReturn
from uuid import UUID

from eventsourcing.persistence import StoredEvent
from sqlalchemy import Connection, Row, Select, bindparam, case, func, null, select

from adapters.store.read_models import SqlReadModels
from adapters.store.schema import attachments, events
from domain.log.events import FilingRecorded, PurchasesRecorded
from service.log.ports import Files, Head, Log
from service.log.records import Record, sealed

_PAGE = 200
_c = events.c
_HEADER = (
    *(_c.position, _c.stream, _c.version, _c.topic, _c.recorded_at),
    *(_c.previous_hash, _c.hash, _c.detail_hash, _c.state),
)
_BULKY = (PurchasesRecorded.TOPIC, FilingRecorded.TOPIC)
_DETAIL = select(_c.detail).where(_c.position == bindparam("position"))


def _bytes(value: object) -> bytes:
    return value if isinstance(value, bytes) else str(value).encode()


def _record(row: Row[Any]) -> Record:
    position, stream, version, topic, recorded_at, previous, digest, detail_hash, state, detail = (
        row
    )
    return Record(
        stream,
        version,
        topic,
        _bytes(state),
        position,
        recorded_at,
        detail_hash,
        previous,
        digest,
        None if detail is None else _bytes(detail),
    )


class SqlFiles(Files):
    """The contents of attached files, each stored under its SHA-256."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def get(self, digest: str) -> bytes | None:
        query = select(attachments.c.content).where(attachments.c.sha256 == digest)
        content = self._connection.scalar(query)
        return None if content is None else _bytes(content)

    def put(self, digest: str, content: bytes) -> None:
        known = select(attachments.c.sha256).where(attachments.c.sha256 == digest)
        if self._connection.scalar(known) is None:
            self._connection.execute(attachments.insert().values(sha256=digest, content=content))


class Recorder(Log):
    """Writing assumes that the connection holds the write lock, so the head cannot move."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.read_models = SqlReadModels(connection)
        self.files = SqlFiles(connection)

    def head(self) -> Head:
        query = select(_c.position, _c.hash, _c.recorded_at).order_by(_c.position.desc()).limit(1)
        row = self.connection.execute(query).first()
        return Head(*row) if row else Head()

    def insert_events(self, stored_events: Sequence[StoredEvent], **kwargs: Any) -> list[int]:
        head = self.head()

        def chain() -> Iterator[Record]:
            previous = head.hash
            for position, event in enumerate(stored_events, head.position + 1):
                assert isinstance(event, Record)
                record = sealed(event, position, previous)
                previous = record.hash
                yield record

        self.copy_in(chain())
        return list(range(head.position + 1, head.position + 1 + len(stored_events)))

    def copy_in(self, records: Iterable[Record]) -> None:
        rows = (
            {
                "position": record.id,
                "stream": record.originator_id,
                "version": record.originator_version,
                "topic": record.topic,
                "recorded_at": record.recorded_at,
                "previous_hash": record.previous_hash,
                "hash": record.hash,
                "detail_hash": record.detail_hash,
                "state": record.state.decode(),
                "detail": (record.detail or b"").decode(),
            }
            for record in records
        )
        while page := list(islice(rows, _PAGE)):
            self.connection.execute(events.insert(), page)

    def select_events(
        self,
        originator_id: UUID | str,
        *,
        gt: int | None = None,
        lte: int | None = None,
        desc: bool = False,
        limit: int | None = None,
    ) -> list[Record]:
        detail = case((_c.topic.in_(_BULKY), null()), else_=_c.detail)
        query = select(*_HEADER, detail).where(_c.stream == str(originator_id))
        if gt is not None:
            query = query.where(_c.version > gt)
        if lte is not None:
            query = query.where(_c.version <= lte)
        return self._fetch(query.order_by(_c.version.desc() if desc else _c.version).limit(limit))

    def _fetch(self, query: Select[Any]) -> list[Record]:
        return [_record(row) for row in self.connection.execute(query).all()]

    def scan(
        self,
        *,
        after: int | None = None,
        through: int | None = None,
        streams: Sequence[str] | None = None,
        topics: Sequence[str] = (),
        detail: bool = True,
    ) -> Iterator[Record]:
        query = select(*_HEADER, _c.detail if detail else null()).order_by(_c.position)
        if after is not None:
            query = query.where(_c.position > after)
        if through is not None:
            query = query.where(_c.position <= through)
        if streams is not None:
            # By position, or SQLite would sort the rows with all their details.
            query = query.where(_c.position.in_(select(_c.position).where(_c.stream.in_(streams))))
        if topics:
            query = query.where(_c.topic.in_(topics))
        with self.connection.execute(query, execution_options={"yield_per": _PAGE}) as rows:
            yield from map(_record, rows)

    def select_notifications(
        self,
        start: int | None,
        limit: int,
        stop: int | None = None,
        topics: Sequence[str] = (),
        *,
        inclusive_of_start: bool = True,
    ) -> list[Record]:
        after = start - 1 if start is not None and inclusive_of_start else start
        return list(islice(self.scan(after=after, through=stop, topics=topics), limit))

    def max_notification_id(self) -> int | None:
        return self.head().position or None

    def subscribe(self, gt: int | None = None, topics: Sequence[str] = ()) -> NoReturn:
        raise NotImplementedError("a recorder lives for one transaction; page the log instead")

    def streams(self, position: int) -> list[str]:
        query = select(_c.stream, _c.position).where(_c.version == 1)
        begun = sorted(self.connection.execute(query), key=lambda row: row.position)
        return [row.stream for row in begun if row.position <= position]

    def sizes(self) -> dict[str, int]:
        query = select(_c.stream, func.count()).group_by(_c.stream)
        return dict(self.connection.execute(query).tuples().all())

    def version_at(self, stream: str, position: int) -> int:
        query = select(_c.version).where(_c.stream == stream, _c.position <= position)
        return self.connection.scalar(query.order_by(_c.version.desc()).limit(1)) or 0

    def position_at(self, time: str) -> int:
        query = select(_c.position).where(_c.recorded_at <= time)
        latest = query.order_by(_c.recorded_at.desc(), _c.position.desc()).limit(1)
        return self.connection.scalar(latest) or 0

    def detail(self, position: int) -> bytes:
        return _bytes(self.connection.scalar(_DETAIL, {"position": position}))

    def hashes(self) -> list[str]:
        return list(self.connection.scalars(select(_c.hash).order_by(_c.position)))
