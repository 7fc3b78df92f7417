"""The read models' tables, and the SQL views that auditors query."""

from collections.abc import Iterator, Sequence

from sqlalchemy import (
    BigInteger,
    Column,
    Connection,
    MetaData,
    Table,
    Text,
    bindparam,
    inspect,
    select,
)

from adapters.store.names import foreign, names_of, qualified, refuse_clashes
from adapters.store.schema import ledger_format
from domain.log.lines import NUMBERS
from projections.read_models import COLUMNS, MONEY, Row
from service.log.ports import Head, ReadModels, Refs

_metadata = MetaData()
_MODELS = {
    model: Table(
        f"read_{model}",
        _metadata,
        Column("account", Text, primary_key=True),
        Column(key, Text, primary_key=True),
        *(Column(name, Text) for name in others),
    )
    for model, (key, *others) in COLUMNS.items()
}
_refs = Table(
    "read_refs",
    _metadata,
    Column("position", BigInteger, primary_key=True, autoincrement=False),
    Column("account", Text, index=True),
    Column("month", Text),
    Column("refs", Text),
)
_head = Table("read_head", _metadata, Column("position", BigInteger), Column("hash", Text))


def _views(connection: Connection) -> dict[str, tuple[dict[str, str], str]]:
    """Each view's columns with their expressions, and what it selects them from."""
    # SQLite has no exact decimal type, so there amounts stay text.
    if connection.dialect.name == "sqlite":
        exact, field = "{}", "json_extract({}, '$.{}')"
        lines = "json_each(e.detail) AS line"
        index = "coalesce(json_extract(line.value, '$.file'), 0)"
        file = f"json_extract(e.state, '$.files[' || {index} || '].name')"
        number, state = "line.key", "e.state"
    else:
        exact, field = "CAST({} AS numeric)", "({} ->> '{}')"
        lines = "LATERAL json_array_elements(e.detail::json) WITH ORDINALITY AS line(value, key)"
        file = "e.state::json -> 'files' -> coalesce((line.value ->> 'file')::int, 0) ->> 'name'"
        number, state = "(line.key - 1)", "e.state::json"

    def of_line(name: str) -> str:
        return field.format("line.value", name)

    def same(columns: str, table: str = "") -> dict[str, str]:
        return {name: f"{table}{name}" for name in columns.split()}

    months = same("account month status closed") | {name: exact.format(name) for name in MONEY}
    rates = same("account kind first_month last_month") | {"value": exact.format("value")}
    rates |= same("applies_to order_number status")
    entries = same("account month kind status", "r.")
    entries |= {name: exact.format(of_line(name)) for name in NUMBERS if name != "value"}
    entries |= {name: of_line(name) for name in ("ref", "source", "unit", "other_account", "memo")}
    entries |= {
        "order_number": of_line("order"),
        "file": file,
        "file_row": f"CAST({of_line('row')} AS integer)",
        "recorded_by": field.format(state, "by"),
        **same("recorded_at position", "e."),
    }
    inputs = same("account month status", "r.") | {
        n: of_line(n) for n in ("name", "source", "until")
    }
    inputs |= {"value": exact.format(of_line("value"))} | same("position", "e.")
    in_force = (
        f"{qualified(connection, 'read_entries')} r JOIN {qualified(connection, 'events')} e "
        f"ON e.stream = 'account:' || lower(r.account) AND e.version = CAST(r.version AS integer), "
        f"{lines} WHERE r.left_out = replace(r.left_out, ',' || {number} || ',', '')"
    )
    return {
        "monthly_balances": (months, qualified(connection, "read_months")),
        "rates": (rates, qualified(connection, "read_rates")),
        "entries_in_force": (entries, in_force),
        "worksheet_inputs": (inputs, f"{in_force} AND r.kind = 'input'"),
    }


def _query(selected: dict[str, str], source: str) -> str:
    listed = ", ".join(f'{value} AS "{column}"' for column, value in selected.items())
    return f"SELECT {listed} FROM {source}"


def _is_view_of(connection: Connection, name: str, query: str) -> bool:
    run = connection.exec_driver_sql
    if name not in inspect(connection).get_view_names():
        return False
    if connection.dialect.name == "sqlite":
        return inspect(connection).get_view_definition(name).endswith(f" AS {query}")
    # PostgreSQL keeps a view in its own words, but plans it as the query that it stands for.
    # Ours is planned twice, in case the statistics change in between.
    before, stored, after = (
        run(f"EXPLAIN (VERBOSE, COSTS OFF) SELECT * FROM {source} AS v").all()
        for source in (f"({query})", qualified(connection, name), f"({query})")
    )
    return stored in (before, after)


def table_names() -> list[str]:
    return list(_metadata.tables)


def view_names(connection: Connection) -> list[str]:
    return list(_views(connection))


def read_model_names(connection: Connection) -> set[str]:
    return names_of(_metadata.tables.values()) | set(_views(connection))


def add_new_models(connection: Connection) -> None:
    """Those that format 1 lacks, so that the others can be told from ones that were dropped."""
    _MODELS["to_date"].create(connection, checkfirst=True)


class SqlReadModels(ReadModels):
    """The tables behind the SQL views. They can always be rebuilt from the events."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def _exist(self) -> bool:
        needed = {_refs.name, _head.name, *(_MODELS[name].name for name in self.names())}
        return needed <= set(inspect(self._connection).get_table_names())

    def _is_format_1(self) -> bool:
        """Someone who may only read uses such a ledger as it is."""
        return self._connection.scalar(select(ledger_format.c.version)) == 1

    def names(self) -> list[str]:
        return [name for name in _MODELS if name != "to_date" or not self._is_format_1()]

    def head(self) -> tuple[int, str] | None:
        row = self._connection.execute(select(_head)).first() if self._exist() else None
        return (row.position, row.hash) if row else None

    def mark(self, head: Head) -> None:
        self._connection.execute(_head.delete())
        self._connection.execute(_head.insert().values(position=head.position, hash=head.hash))

    def reset(self) -> None:
        connection = self._connection
        views = _views(connection)
        columns = {name: list(view[0]) for name, view in views.items()}
        refuse_clashes(foreign(connection, _metadata.tables.values(), columns))
        # Emptied in place, which keeps the grants and the views that auditors built on them.
        _metadata.create_all(connection)
        for table in _metadata.tables.values():
            connection.execute(table.delete())
        for name, (selected, source) in views.items():
            view, create = qualified(connection, name), "CREATE OR REPLACE VIEW"
            if connection.dialect.name == "sqlite":
                connection.exec_driver_sql(f"DROP VIEW IF EXISTS {view}")
                create = "CREATE VIEW"
            connection.exec_driver_sql(f"{create} {view} AS {_query(selected, source)}")

    def altered_views(self) -> list[str]:
        if self._is_format_1():  # its views are those of release 1
            return []
        views = _views(self._connection).items()
        return [n for n, view in views if not _is_view_of(self._connection, n, _query(*view))]

    def accounts(self) -> set[str]:
        queries = (select(_MODELS[name].c.account).distinct() for name in self.names())
        return {account for query in queries for account in self._connection.scalars(query)}

    def rows(self, model: str, account: str) -> set[Row]:
        table = _MODELS[model]
        query = select(*list(table.c)[1:]).where(table.c.account == account)
        return set(map(tuple, self._connection.execute(query).all()))

    def store(self, model: str, account: str, rows: set[Row]) -> None:
        table, columns = _MODELS[model], COLUMNS[model]
        stored = self.rows(model, account)
        if stale := stored - rows:
            gone = table.delete().where(
                table.c.account == account, table.c[columns[0]] == bindparam("stale")
            )
            self._connection.execute(gone, [{"stale": row[0]} for row in stale])
        if fresh := rows - stored:
            values = [
                dict(zip(columns, row, strict=True), account=account)
                for row in sorted(fresh, key=lambda r: r[0] or "")
            ]
            self._connection.execute(table.insert(), values)

    def refs(self, account: str | None = None) -> Iterator[Refs]:
        query = (
            select(_refs) if account is None else select(_refs).where(_refs.c.account == account)
        )
        if self._exist():
            yield from (Refs(*row) for row in self._connection.execute(query))

    def add_refs(self, refs: Sequence[Refs]) -> None:
        if refs:
            self._connection.execute(_refs.insert(), [row._asdict() for row in refs])
