"""The least that a PostgreSQL role needs, to read a ledger or to write to it."""

from sqlalchemy import Connection, text

from adapters.store import schema
from adapters.store.read_models import table_names, view_names
from domain.common.problems import Refusal


def grants(connection: Connection, role: str, *, writer: bool) -> list[str]:
    if connection.dialect.name != "postgresql":
        raise Refusal("Only a PostgreSQL ledger has roles.", "Give its URL with --db.")
    if not role or not role.isprintable() or role.lower() == "public":
        raise Refusal("That is not the name of one role.", "Give it as PostgreSQL has it.")

    def quoted(name: str) -> str:
        return '"' + name.replace('"', '""') + '"'

    database, home = connection.execute(text("SELECT current_database(), current_schema()")).one()
    record = [schema.events.name, schema.attachments.name]
    rights = {
        "SELECT": [schema.ledger_format.name, *record, *table_names(), *view_names(connection)]
    }
    if writer:
        rights |= {
            "INSERT": record,
            "INSERT, DELETE": table_names(),
            "SELECT, INSERT, UPDATE, DELETE": [schema.service_state.name],
        }
    targets = [f"CONNECT ON DATABASE {quoted(database)}", f"USAGE ON SCHEMA {quoted(home)}"]
    targets += [
        f"{right} ON {', '.join(f'{quoted(home)}.{name}' for name in tables)}"
        for right, tables in rights.items()
    ]
    return [f"GRANT {target} TO {quoted(role)};" for target in targets]
