"""PostgreSQL as an administrator hands it over, on a server of the tests' own."""

import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psycopg
import pytest

from adapters.files.entry_reader import EntryReader
from adapters.files.upload import Upload
from adapters.files.values.style import ParseOptions
from adapters.store.database import Database
from domain.access import Person
from service.entries.posting import post
from service.plans.executing import PostOptions
from tests.books import Books, entries
from tests.conftest import start_quarter
from tests.serving import PDF, Service, eventually


def connect(url):
    return psycopg.connect(url, autocommit=True)


def race(books, count=6):
    with Database(books.location) as database:

        def one(number):
            rows = entries(f"a 2008-04 adjustment amount=1 ref=R{number}").encode()
            posting = EntryReader(ParseOptions()).read([Upload("r.csv", rows)])
            with database.write(Person("racer")) as ledger:
                post(ledger, posting, PostOptions())

        with ThreadPoolExecutor(count) as pool:
            list(pool.map(one, range(count)))
    assert books.column("adjustment")[-1] == count
    books.run("verify")


@pytest.fixture
def owned(own_server, tmp_path):
    return start_quarter(Books(tmp_path, own_server.url))


def test_each_role_gets_all_that_it_needs_and_no_more(owned):
    roles = {}
    with connect(owned.location) as admin:
        admin.execute("REVOKE ALL ON SCHEMA public FROM PUBLIC")
        admin.execute("REVOKE ALL ON DATABASE postgres FROM PUBLIC")
        for use in ("writer", "reader"):
            admin.execute(f'CREATE ROLE "Gas-{use}" LOGIN')
            admin.execute(owned.run(f"grants Gas-{use} --for {use}").stdout)
            roles[use] = Books(owned.folder, owned.location.replace("trueup@", f"Gas-{use}@"))
    writer, reader = roles.values()
    race(writer)
    writer.run("attach a INV-1", writer.file(PDF))
    writer.run("close a --through 2008-03")
    with (service := Service(writer)).database:
        assert service.signed_in("auditor").get("/").status_code == 200
    reader.run("verify")
    assert "trueup grants" in reader.refuses("a 2008-04 adjustment amount=2")
    with connect(reader.location) as connection:
        assert connection.execute("SELECT count(*) FROM monthly_balances").fetchone() == (4,)
    for statement in (
        "UPDATE events SET state = ''",
        "DELETE FROM trueup_attachments",
        "TRUNCATE events",
        "ALTER TABLE events DISABLE TRIGGER events_append_only",
        "UPDATE trueup_format SET version = 1",
    ):
        with (
            connect(writer.location) as connection,
            pytest.raises(psycopg.errors.InsufficientPrivilege),
        ):
            connection.execute(statement)


@pytest.mark.parametrize("level", ["repeatable read", "serializable"])
def test_racing_posts_land_whatever_the_databases_own_isolation(new_postgres, tmp_path, level):
    books = start_quarter(Books(tmp_path, new_postgres()))
    with connect(books.location) as admin:
        admin.execute(
            f"ALTER DATABASE {admin.info.dbname} SET default_transaction_isolation = '{level}'"
        )
    race(books)


def test_a_writer_waits_for_the_lock_that_release_1_takes(new_postgres, tmp_path, monkeypatch):
    books = start_quarter(Books(tmp_path, new_postgres()))
    monkeypatch.setenv("TRUEUP_LOCK_TIMEOUT", "0.2")
    with psycopg.connect(books.location) as old:
        old.execute("LOCK TABLE events IN EXCLUSIVE MODE")
        assert "locked by another writer" in books.refuses("a 2008-04 adjustment amount=1")
    with Database(books.location) as database, database.write(Person("new")):
        with psycopg.connect(books.location) as old, pytest.raises(psycopg.errors.LockNotAvailable):
            old.execute("LOCK TABLE events IN EXCLUSIVE MODE NOWAIT")


def test_behind_pgbouncer_in_transaction_mode(own_server, program, tmp_path):
    folder = own_server.folder
    (folder / "users.txt").write_text('"trueup" ""\n')
    (folder / "pooler.ini").write_text(
        f"[databases]\npostgres = host={folder}\n[pgbouncer]\npool_mode = transaction\n"
        f"default_pool_size = 3\nunix_socket_dir = {folder}\nlisten_port = 6432\n"
        f"auth_type = trust\nauth_file = {folder}/users.txt\n"
    )
    command = [program("pgbouncer", "/usr/sbin/pgbouncer"), "--quiet", folder / "pooler.ini"]
    with subprocess.Popen(command, user="postgres" if os.geteuid() == 0 else None) as pooler:
        try:
            eventually((folder / ".s.PGSQL.6432").exists)
            race(start_quarter(Books(tmp_path, f"{own_server.url}&port=6432")))
        finally:
            pooler.kill()


@pytest.mark.parametrize(
    "location",
    [
        "postgresql://gas:top@secret@127.0.0.1:1/ledger",
        "postgresql://gas:top@se/cret@127.0.0.1:1/ledger",
        "dbname=ledger password=secret",
        "Server=db;Database=ledger;Password=secret",
        "postgresql:/gas:secret@db/ledger",
        "gas:secret@db",
    ],
)
def test_a_location_with_a_password_is_never_shown_or_made_a_file(tmp_path, monkeypatch, location):
    monkeypatch.chdir(tmp_path)
    books = Books(tmp_path, location)
    said = books.run("setup", books.file("[utility]\nname = 'U'"), status=2).stderr
    assert "cret" not in said
    assert "postgresql://user@host/name" in said or "%40" in said
    assert len(list(tmp_path.iterdir())) == 1


def test_a_file_that_release_1_made_under_such_a_name_still_opens(quarter, monkeypatch):
    monkeypatch.chdir(quarter.folder)
    Path(quarter.location).rename("dbname=x")
    Books(quarter.folder, "dbname=x").run("verify")
