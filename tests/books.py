"""A ledger driven through the command line, as a user drives it."""

import json
import shlex
import textwrap
from dataclasses import replace
from decimal import Decimal
from functools import wraps

from click.testing import CliRunner

from adapters.cli.main import trueup
from adapters.store.database import Database
from domain.access import Person
from domain.common.months import span
from service.log.records import NO_HASH, sealed, sha256

SIMPLE_INTEREST = 'interest = { basis = "opening", compounding = "none" }'


def account(code="a", method="reference-price", *settings, unit="GJ"):
    lines = [f'id = "{code}"', 'currency = "CAD"', f'unit = "{unit}"', f'method = "{method}"']
    return "\n".join(["[[account]]", *lines, *settings]) + "\n"


def rate(mechanism, more=""):
    return f'rate = {{ mechanism = "{mechanism}", decimals = 3{more} }}'


def tariff(effective, *charges, more='annual_use = "2400"'):
    head = f'[[tariff]]\nid = "t"\nunit = "GJ"\neffective = "{effective}"\n{more}\n'
    return head + f"charge = [{', '.join(charges)}]\n"


def entries(*rows):
    """Rows written as "account month kind column=value ...", as CSV."""
    parsed = []
    for row in (line for text in rows for line in text.strip().splitlines() if line.strip()):
        code, months, kind, *cells = shlex.split(row)
        first, _, last = months.partition("..")
        values = dict(cell.split("=", 1) for cell in cells)
        for month in span(first, last) if last else [first]:
            parsed.append({"account": code, "month": month, "kind": kind, **values})
    names = list(dict.fromkeys(name for row in parsed for name in row))
    quoted = (
        ['"' + row.get(name, "").replace('"', '""') + '"' for name in names] for row in parsed
    )
    return "\n".join([",".join(names), *map(",".join, quoted)]) + "\n"


def numbers(text):
    return [Decimal(word) for word in text.split()]


class Books:
    def __init__(self, folder, location=None):
        self.folder = folder
        self.location = location or str(folder / "trueup.db")
        self.numbered_files = 0

    def call(self, command, *more):
        words = ["--db", self.location, *shlex.split(command), *map(str, more)]
        return CliRunner().invoke(trueup, words, catch_exceptions=False)

    def run(self, command, *more, status=0):
        result = self.call(command, *more)
        assert result.exit_code == status, result.output
        return result

    def json(self, command, *more, status=0):
        return json.loads(self.run(command, *more, "--format", "json", status=status).stdout)

    def refused(self, command, *more):
        """The message of a refusal, which must have written nothing."""
        before = self.position
        result = self.run(command, *more, status=2)
        assert (self.position, result.stdout) == (before, "")
        return result.stderr

    def file(self, content, name=None):
        if not name:
            self.numbered_files += 1
        path = self.folder / (name or f"file-{self.numbered_files}.csv")
        path.write_bytes(textwrap.dedent(content).encode() if isinstance(content, str) else content)
        return path

    def setup(self, *accounts, flags=""):
        self.run(f"setup {flags}", self.file("\n".join(accounts), "accounts.toml"))
        return self

    def post(self, *rows, flags=""):
        return self.json(f"post {flags}", self.file(entries(*rows)))

    def correct(self, *rows):
        return self.post(*rows, flags="--correct --reason late")

    def refuses(self, *rows, flags=""):
        return self.refused(f"post {flags}", self.file(entries(*rows)))

    def rows(self, code="a", flags=""):
        return self.json(f"statement {code} {flags}")["rows"]

    def column(self, name, code="a", flags=""):
        return [Decimal(row[name]) for row in self.rows(code, flags)]

    def sql(self, *statements):
        """Run statements as someone with direct access; gives the last one's rows."""
        with Database(self.location) as database, database.transaction(write=True) as connection:
            results = [connection.exec_driver_sql(statement) for statement in statements]
            return [tuple(row) for row in results[-1]] if results[-1].returns_rows else None

    def tamper(self, *statements):
        if "://" in self.location:
            guards = ["DROP TRIGGER IF EXISTS events_append_only ON events"]
        else:
            guards = [
                f"DROP TRIGGER IF EXISTS events_no_{v}" for v in ("update", "delete", "replace")
            ]
        self.sql(*guards, *statements)

    @property
    def position(self):
        with Database(self.location) as database, database.transaction(write=False) as connection:
            return connection.exec_driver_sql("SELECT count(*) FROM events").scalar()


def _contents(books):
    return frozenset((path.name, path.read_bytes()) for path in books.folder.iterdir())


def _can_be_copied(books):
    """It is in SQLite, nothing has it open, and only files lie beside it."""
    return books.location == str(books.folder / "trueup.db") and all(
        path.is_file() and path.name != "trueup.db-wal" for path in books.folder.iterdir()
    )


def built_once(build):
    """For a fixture that only fills books: those that start alike get a copy of its files."""
    built = {}

    @wraps(build)
    def fill(*given, **named):
        (books,) = *given, *named.values()
        if not _can_be_copied(books):
            return build(books)
        start = _contents(books), books.numbered_files
        if start not in built:
            result = build(books)
            assert _can_be_copied(books)
            built[start] = (
                _contents(books),
                books.numbered_files,
                None if result is books else result,
            )
            return result
        files, books.numbered_files, result = built[start]
        for name, content in files:
            (books.folder / name).write_bytes(content)
        return books if result is None else result

    return fill


def rewrite(books, change):
    """Change the records and compute every hash again, as a careful forger would."""
    with Database(books.location) as database:
        with database.read(Person("forger")) as ledger:
            records = change(list(ledger.store.scan()))
        books.tamper("DELETE FROM events")
        with database.write(Person("forger")) as ledger:
            previous = NO_HASH
            for position, record in enumerate(records, 1):
                record = sealed(
                    replace(record, detail_hash=sha256(record.detail)), position, previous
                )
                ledger.store.copy_in([record])
                previous = record.hash
    books.run("rebuild")
