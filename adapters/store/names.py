"""Keep to the ledger's own schema, and to what Trueup made there."""

from collections.abc import Iterable, Mapping, Sequence

from sqlalchemy import Connection, Table, inspect, text

from domain.common.problems import Refusal

# An existing ledger stays wherever the search path finds it.
_HOME = """
    SELECT home, set_config('search_path', coalesce(quote_ident(home), ''), true)
    FROM coalesce(
        (SELECT nspname FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace
         WHERE pg_class.oid = to_regclass('trueup_format')),
        current_schema()
    ) AS home
"""
_IN_SCHEMA = """
    SELECT relname FROM pg_class WHERE relnamespace = to_regnamespace(quote_ident(current_schema()))
    UNION SELECT typname FROM pg_type
    WHERE typnamespace = to_regnamespace(quote_ident(current_schema()))
    UNION SELECT proname FROM pg_proc
    WHERE pronamespace = to_regnamespace(quote_ident(current_schema()))
    AND pronargs = 0 AND proname = 'events_append_only' AND prosrc NOT LIKE '%log is append-only%'
"""


def enter_schema(connection: Connection) -> None:
    """For this transaction, no name reaches another schema, and SQLAlchemy qualifies them all."""
    home = connection.scalar(text(_HOME))
    if home is None:
        raise Refusal("No schema on the search path exists.", "Create one, or set search_path.")
    connection.execution_options(schema_translate_map={None: home})


def qualified(connection: Connection, name: str) -> str:
    home = connection.get_execution_options().get("schema_translate_map", {}).get(None)
    return f"{connection.dialect.identifier_preparer.quote_schema(home)}.{name}" if home else name


def taken(connection: Connection) -> set[str]:
    postgresql = connection.dialect.name == "postgresql"
    query = _IN_SCHEMA if postgresql else "SELECT lower(name) FROM sqlite_master"
    return set(connection.scalars(text(query)))


def names_of(tables: Iterable[Table]) -> set[str]:
    return {str(name) for t in tables for name in (t.name, *(index.name for index in t.indexes))}


def refuse_clashes(names: Iterable[str]) -> None:
    if clashes := sorted(names):
        raise Refusal(
            f"The ledger's schema holds other data, under names that Trueup needs: "
            f"{', '.join(clashes)}.",
            "Rename those, or give the ledger a schema or database of its own.",
        )


def foreign(
    connection: Connection, tables: Iterable[Table], views: Mapping[str, Sequence[str]]
) -> set[str]:
    """The names that something else has. Ours are known by their kind and their columns."""
    inspector, present = inspect(connection), taken(connection)
    wanted = [(t.name, list(t.c.keys()), inspector.get_table_names()) for t in tables]
    wanted += [(name, list(columns), inspector.get_view_names()) for name, columns in views.items()]
    return {
        name
        for name, columns, of_kind in wanted
        if name in present
        and (name not in of_kind or [c["name"] for c in inspector.get_columns(name)] != columns)
    }
