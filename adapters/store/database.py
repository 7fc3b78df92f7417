"""Open a ledger's database, and run one transaction on it at a time."""

import os
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, inspect, select, text

from adapters.store import names, schema
from adapters.store.locations import url_of
from adapters.store.read_models import add_new_models, read_model_names
from adapters.store.recorder import Recorder
from domain.access import Person
from domain.common.problems import Damaged, NewerFormat, NotFound, Refusal, Unavailable
from service.accounts.upgrading import upgrade
from service.log.session import LedgerSession

_SQLITE_PAGE_BYTES = 4096
_OUR_LOCKS = 0x7472_7565  # any number that all processes share
_TAKE_TURN = text("SELECT pg_advisory_xact_lock(CAST(:ours AS int), 'events'::regclass::oid::int)")
_UPGRADER = Person("upgrade")


def _wait_seconds() -> float:
    try:
        return max(0.001, min(86400.0, float(os.environ.get("TRUEUP_LOCK_TIMEOUT", "60"))))
    except ValueError:
        raise Refusal("TRUEUP_LOCK_TIMEOUT is not a number.", "Give it in seconds.") from None


def _code(error: BaseException | None) -> str:
    return getattr(error, "sqlite_errorname", None) or getattr(error, "sqlstate", None) or ""


class Database:
    """A ledger's SQLite file or PostgreSQL database. ``read`` and ``write`` open a transaction."""

    def __init__(self, location: str, *, create: bool = False) -> None:
        url, self._wait = url_of(location), _wait_seconds()
        self.path = Path(url.database or "") if url.drivername == "sqlite" else None
        shown = url.set(drivername="postgresql", query={}).render_as_string()
        self.name = location if self.path else shown
        self._create = create
        self._is_new = self.path is not None and not self.path.exists()
        if self._is_new and not create:
            raise self._no_ledger()
        self._engine = self._sqlite(url) if self.path else self._postgresql(url)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        self.close()
        if failure and self.path and self._is_new and self._is_empty(self.path):
            self.path.unlink()

    @staticmethod
    def _is_empty(path: Path) -> bool:
        # One page is the file's header alone.
        return path.is_file() and path.stat().st_size <= _SQLITE_PAGE_BYTES

    def close(self) -> None:
        self._engine.dispose()

    def _sqlite(self, url: URL) -> Engine:
        engine = create_engine(
            url, connect_args={"timeout": self._wait, "isolation_level": None}, max_overflow=-1
        )

        @event.listens_for(engine, "connect")
        def durable(connection: Any, _: object) -> None:
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute("PRAGMA fullfsync = ON")  # on macOS, fsync stops at the disk's cache

        return engine

    def _postgresql(self, url: URL) -> Engine:
        # A pooler may give each transaction another session, which has no prepared statement.
        arguments = {"client_encoding": "utf8", "connect_timeout": 10, "prepare_threshold": None}
        try:
            return create_engine(url, connect_args=arguments, pool_pre_ping=True, max_overflow=30)
        except ImportError:
            cause = "PostgreSQL's client library, libpq, is not on this machine."
            raise Unavailable(
                cause, "Install PostgreSQL's client, and put it on the PATH."
            ) from None

    def _no_ledger(self) -> NotFound:
        return NotFound(
            f"There is no ledger at {self.name}.",
            "Check --db and TRUEUP_DB, or make one with trueup open --new, setup or demo.",
        )

    @contextmanager
    def read(self, person: Person) -> Iterator[LedgerSession]:
        """A view that other writers do not disturb."""
        with self.transaction(write=False) as connection:
            yield LedgerSession(Recorder(connection), person)

    @contextmanager
    def write(self, person: Person) -> Iterator[LedgerSession]:
        """Open a transaction that excludes other writers.

        Any error undoes the whole transaction.
        """
        with self.transaction(write=True) as connection:
            yield LedgerSession(Recorder(connection), person)

    @contextmanager
    def transaction(self, *, write: bool, lock: bool = True) -> Iterator[Connection]:
        """``lock`` is for writers of events; PostgreSQL lets other writers run beside them."""
        try:
            with self._engine.connect() as connection:
                stored_format = self._begin(connection, write=write, lock=lock)
                if not stored_format:
                    self._create_tables(connection)
                elif stored_format < len(schema.MIGRATIONS):
                    self._upgrade(connection, must=write)
                    self._begin(connection, write=write, lock=lock)
                yield connection
                connection.commit()
        except (exc.DBAPIError, sqlite3.Error) as error:
            raise self._explained(getattr(error, "orig", None) or error) from error

    def _begin(self, connection: Connection, *, write: bool, lock: bool) -> int:
        run = connection.exec_driver_sql
        if self.path:
            if self._create and not inspect(connection).get_table_names():
                run("PRAGMA journal_mode = WAL")  # readers never wait for a writer
            run("BEGIN IMMEDIATE" if write else "BEGIN")
        else:
            # A writer must see what was committed while it waited for the lock.
            level = "READ COMMITTED" if write else "REPEATABLE READ"
            run(f"SET TRANSACTION ISOLATION LEVEL {level}")
            run(f"SET LOCAL lock_timeout = {int(self._wait * 1000)}")
            if self._create:
                run(f"SELECT pg_advisory_xact_lock({_OUR_LOCKS})")
            names.enter_schema(connection)
        tables = inspect(connection).get_table_names()
        if schema.ledger_format.name not in tables:
            if not self._create:
                raise self._no_ledger()
            if self.path and tables:
                raise Refusal(f"{self.name} holds other data.", "Give the ledger its own database.")
            return 0
        if write and lock and not self.path:
            # Any role may take the first. The second needs only the right to insert, and excludes
            # release 1, which locks the table itself.
            connection.execute(_TAKE_TURN, {"ours": _OUR_LOCKS})
            run(f"LOCK TABLE {names.qualified(connection, 'events')} IN ROW EXCLUSIVE MODE")
        stored_format = connection.scalar(select(schema.ledger_format.c.version))
        if not isinstance(stored_format, int) or stored_format < 1:
            raise Damaged(f"{self.name} has lost its format number.", "Restore it from a backup.")
        if stored_format > len(schema.MIGRATIONS):
            raise NewerFormat(f"{self.name} (format {stored_format})")
        return stored_format

    def _create_tables(self, connection: Connection) -> None:
        needed = names.names_of(schema.tables()) | read_model_names(connection) | {schema.GUARD}
        names.refuse_clashes(needed & names.taken(connection))
        schema.migrate(connection, 0)
        LedgerSession(Recorder(connection), _UPGRADER).rebuild()

    def _upgrade(self, connection: Connection, *, must: bool) -> None:
        """In a transaction of its own, so that it happens and is announced once."""
        connection.rollback()
        try:
            stored_format = self._begin(connection, write=True, lock=True)
            messages = []
            if stored_format < len(schema.MIGRATIONS):  # another process may have been first
                schema.migrate(connection, stored_format)
                add_new_models(connection)
                ledger = LedgerSession(Recorder(connection), _UPGRADER)
                messages = [
                    f"Upgraded {self.name} to format {len(schema.MIGRATIONS)}; no event changed."
                ]
                messages += upgrade(ledger, schema.CALCULATION_OF_FORMAT[stored_format])
            connection.commit()
        except exc.DBAPIError as error:
            # Reads come from the events, so someone who may only read need not wait for it.
            if must or not _code(error.orig).startswith(("SQLITE_READONLY", "42501", "25006")):
                raise
            connection.rollback()
            messages = [
                f"{self.name} is not upgraded yet, so its SQL views hold the earlier figures."
            ]
        for line in messages:
            print(line, file=sys.stderr)

    def _explained(self, error: BaseException) -> Refusal:
        message = str(error).strip().partition("\n")[0]
        code = _code(error)
        if code.startswith(("SQLITE_BUSY", "SQLITE_LOCKED", "55P03")):
            cause = (
                f"{self.name} is locked by another writer, and stayed so for {self._wait:g} "
                "seconds."
            )
            return Unavailable(cause, "Try again when it has finished.")
        if code == "42501":
            remedy = (
                "The ledger's owner can run trueup grants for what a role needs. Only the owner "
                "can upgrade or rebuild it."
            )
            return Unavailable(f"Your role in {self.name} may not do this: {message}.", remedy)
        if code in ("42P07", "42710"):
            cause = f"{self.name} holds other data under a name that Trueup needs: {message}."
            return Refusal(cause, "Rename it, or give the ledger a schema or database of its own.")
        if code.startswith(("SQLITE_FULL", "SQLITE_IOERR", "53100")):
            cause = f"{self.name} could not be written or read: {message}."
            return Unavailable(cause, "The disk may be full: free some space and try again.")
        if code.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR", "42P01", "XX")) or (
            self.path and not code
        ):
            cause = f"{self.name} is damaged, or is not a ledger: {message}."
            return Damaged(cause, "Check the path, or restore it from a backup.")
        if self.path:
            cause = f"{self.name} cannot be opened or written: {message}."
            return Unavailable(cause, "Check that its folder exists and that you may write there.")
        return Unavailable(
            f"PostgreSQL at {self.name} did not complete the request: {message}.",
            "Check the server and the URL, then try again; posting twice adds nothing.",
        )
