"""The stored format, and the migrations that bring any earlier one up to it."""

from collections.abc import Callable

from sqlalchemy import (
    BigInteger,
    Column,
    Connection,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
)

_format_1 = MetaData()

ledger_format = Table("trueup_format", _format_1, Column("version", Integer, nullable=False))

# The detail comes last, so that SQLite reads a row's other columns without touching it.
events = Table(
    "events",
    _format_1,
    Column(
        "position",
        BigInteger().with_variant(Integer, "sqlite"),
        primary_key=True,
        autoincrement=False,
    ),
    Column("stream", Text, nullable=False),
    Column("version", Integer, nullable=False),
    *(
        Column(name, Text, nullable=False)
        for name in (
            "topic",
            "recorded_at",
            "previous_hash",
            "hash",
            "detail_hash",
            "state",
            "detail",
        )
    ),
    UniqueConstraint("stream", "version"),
    Index("events_by_topic", "topic", "position"),
    Index("events_by_time", "recorded_at", "position"),
    Index("events_by_version", "version"),
)

# What the service's processes share that is no part of the record: sessions and job runs.
service_state = Table(
    "service_state",
    _format_1,
    Column("family", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("value", Text, nullable=False),
    Column("expires_at", Text, nullable=False),
)

_format_2 = MetaData()

attachments = Table(
    "trueup_attachments",
    _format_2,
    Column("sha256", Text, primary_key=True),
    Column("content", LargeBinary, nullable=False),
)

GUARD, _MESSAGE = "events_append_only", "the event log is append-only"
_GUARDS = {
    "sqlite": [
        *(
            f"CREATE TRIGGER events_no_{verb.lower()} BEFORE {verb} ON events "
            f"BEGIN SELECT RAISE(ABORT, '{_MESSAGE}'); END"
            for verb in ("UPDATE", "DELETE")
        ),
        # INSERT OR REPLACE deletes without firing the delete trigger.
        "CREATE TRIGGER events_no_replace BEFORE INSERT ON events "
        "WHEN NEW.position <= (SELECT max(position) FROM events) OR EXISTS "
        "(SELECT 1 FROM events WHERE stream = NEW.stream AND version = NEW.version) "
        f"BEGIN SELECT RAISE(ABORT, '{_MESSAGE}'); END",
    ],
    "postgresql": [
        "CREATE OR REPLACE FUNCTION events_append_only() RETURNS trigger LANGUAGE plpgsql AS "
        f"$$ BEGIN RAISE EXCEPTION '{_MESSAGE}'; END $$",
        "CREATE TRIGGER events_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON events "
        "FOR EACH STATEMENT EXECUTE FUNCTION events_append_only()",
    ],
}


def _create_format_1(connection: Connection) -> None:
    _format_1.create_all(connection, checkfirst=False)
    for statement in _GUARDS[connection.dialect.name]:
        connection.exec_driver_sql(statement)
    connection.execute(ledger_format.insert().values(version=1))


def _to_format_2(connection: Connection) -> None:
    """The number also keeps release 1 from writing its figures beside the new ones."""
    _format_2.create_all(connection, checkfirst=False)
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(
            f"CREATE TRIGGER {GUARD} BEFORE UPDATE OR DELETE OR TRUNCATE ON {attachments.name} "
            f"FOR EACH STATEMENT EXECUTE FUNCTION {GUARD}()"
        )
        return
    known = f"WHEN EXISTS (SELECT 1 FROM {attachments.name} WHERE sha256 = NEW.sha256)"
    for verb, when in (("update", ""), ("delete", ""), ("insert", known)):
        connection.exec_driver_sql(
            f"CREATE TRIGGER attachments_no_{verb} BEFORE {verb} ON {attachments.name} {when} "
            f"BEGIN SELECT RAISE(ABORT, '{_MESSAGE}'); END"
        )


def _to_format_3(connection: Connection) -> None:
    """No table changes. The number keeps release 2 from events that it would misread."""


def tables() -> list[Table]:
    return [*_format_1.tables.values(), *_format_2.tables.values()]


# Step N makes format N. A released step is never edited, and no step rewrites an event.
MIGRATIONS: list[Callable[[Connection], None]] = [_create_format_1, _to_format_2, _to_format_3]
# The calculation that the read models of each format were built with.
CALCULATION_OF_FORMAT = {1: 1, 2: 2, 3: 3}


def migrate(connection: Connection, stored_format: int) -> None:
    for step in MIGRATIONS[stored_format:]:
        step(connection)
    connection.execute(ledger_format.update().values(version=len(MIGRATIONS)))
