"""What the service's processes share outside the record: sessions, uploads and job runs."""

from datetime import UTC, datetime, timedelta

from sqlalchemy import ColumnElement, select
from sqlalchemy.dialects import postgresql, sqlite

from adapters.store.database import Database
from adapters.store.schema import service_state as table
from service.log.records import time_text

FOR_GOOD = timedelta(days=36500)


def _now(later: timedelta = timedelta()) -> str:
    return time_text(datetime.now(UTC) + later)


class SharedState:
    """Text values by key. Each value expires after its lifetime."""

    def __init__(self, database: Database, family: str) -> None:
        self._database, self._family = database, family

    def _row(self, key: str) -> ColumnElement[bool]:
        return (table.c.family == self._family) & (table.c.key == key)

    def get(self, key: str) -> str | None:
        query = select(table.c.value).where(self._row(key), table.c.expires_at > _now())
        with self._database.transaction(write=False) as connection:
            value: str | None = connection.scalar(query)
        return value

    def swap(self, key: str, old: str | None, new: str, life: timedelta = FOR_GOOD) -> bool:
        """Set it only if it is still ``old``. Of several processes, one succeeds."""
        values = {"value": new, "expires_at": _now(life)}
        with self._database.transaction(write=True, lock=False) as connection:
            connection.execute(table.delete().where(table.c.expires_at <= _now()))
            if old is None:
                dialect = sqlite if self._database.path else postgresql
                insert = dialect.insert(table).values(family=self._family, key=key, **values)
                statement = insert.on_conflict_do_nothing()
            else:
                statement = (
                    table.update().where(self._row(key), table.c.value == old).values(values)
                )
            return (
                connection.execute(
                    statement, execution_options={"preserve_rowcount": True}
                ).rowcount
                == 1
            )

    def remove(self, key: str) -> None:
        with self._database.transaction(write=True, lock=False) as connection:
            connection.execute(table.delete().where(self._row(key)))
