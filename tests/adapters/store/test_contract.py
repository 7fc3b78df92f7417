"""One contract for both databases."""

import json
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest

from adapters.files.entry_reader import EntryReader
from adapters.files.upload import Upload
from adapters.files.values.style import ParseOptions
from adapters.store import schema
from adapters.store.database import Database
from domain.access import Person
from domain.common.problems import Refusal
from service.entries.posting import post
from service.log.records import Record, sealed, sha256
from service.plans.executing import PostOptions
from tests.books import Books, entries
from tests.conftest import start_quarter

SOMEONE = Person("someone")


@pytest.fixture
def stored(either):
    return start_quarter(either)


def posting(row):
    return EntryReader(ParseOptions()).read([Upload("row.csv", entries(row).encode())])


def test_events_are_plain_json_with_gapless_positions_and_chained_hashes(stored):
    rows = stored.sql("SELECT position, previous_hash, hash, topic, detail FROM events ORDER BY 1")
    assert [row[0] for row in rows] == list(range(1, 8))
    assert [row[1] for row in rows] == ["0" * 64, *(row[2] for row in rows[:-1])]
    assert rows[-1][3] == "PurchasesRecorded"
    assert json.loads(rows[-1][4]) == [{"row": 7, "ref": "INV-3", "volume": "100", "price": "8"}]


def test_a_failed_transaction_leaves_no_event_gap_or_read_model_row(stored):
    with (
        pytest.raises(KeyError),
        Database(stored.location) as database,
        database.write(SOMEONE) as ledger,
    ):
        post(ledger, posting("a 2008-04 adjustment amount=1"), PostOptions())
        raise KeyError
    assert stored.post("a 2008-03 adjustment amount=1")["position"] == 8
    stored.run("verify")


def test_the_log_is_append_only(stored):
    last = (
        "TRUNCATE events"
        if "://" in stored.location
        else "INSERT OR REPLACE INTO events SELECT * FROM events"
    )
    for statement in ("UPDATE events SET topic = 'x'", "DELETE FROM events", last):
        with pytest.raises(Refusal, match="append-only"):
            stored.sql(statement)
    stored.run("verify")


def test_racing_writers_neither_fork_the_chain_nor_post_twice(stored):
    def write(number):
        with Database(stored.location) as database, database.write(SOMEONE) as ledger:
            post(
                ledger, posting(f"a 2008-04 adjustment amount=1 ref=R{number // 2}"), PostOptions()
            )

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(write, range(24)))
    assert stored.column("adjustment")[-1] == 12
    stored.run("verify")


def test_a_writer_gives_up_on_a_locked_ledger_while_readers_go_on(stored, monkeypatch):
    monkeypatch.setenv("TRUEUP_LOCK_TIMEOUT", "0.2")
    with Database(stored.location) as database, database.write(SOMEONE):
        assert "locked by another writer" in stored.refuses("a 2008-04 adjustment amount=1")
        assert len(stored.rows()) == 3


def test_only_setup_creates_a_ledger_and_a_refused_setup_does_not(either):
    linked = (
        '[[account]]\nid = "a"\ncurrency = "CAD"\nunit = "GJ"\nmethod = "inventory"\nlinked = "b"'
    )
    assert "not an account" in either.run("setup", either.file(linked), status=2).stderr
    for command in ("accounts", "rebuild", "verify"):
        assert "There is no ledger at" in either.run(command, status=2).stderr
    assert not (either.folder / "trueup.db").exists()


def test_a_newer_format_is_refused_as_such(stored):
    stored.sql("UPDATE trueup_format SET version = 99")
    for command in ("statement a", "verify", "rebuild"):
        assert "newer version" in stored.run(command, status=2).stderr


@pytest.mark.parametrize(
    ("topic", "extra"), [("HedgeSettled", ""), ("FindingResolved", ',"class_version":2')]
)
def test_an_event_from_a_newer_version_is_not_called_tampering(stored, topic, extra):
    metadata = '"timestamp":"2030-01-01T00:00:00Z","by":"x","salt":""'
    state = f'{{{metadata},"finding":"","outcome":""{extra}}}'
    record = Record("account:a", 8, topic, state.encode(), 0, "2030", sha256(b""), "", "", b"")
    with Database(stored.location) as database, database.write(SOMEONE) as ledger:
        ledger.store.copy_in([sealed(record, 8, ledger.head.hash)])
    for command in ("statement a", "verify"):
        assert "newer version" in stored.refused(command)


def test_an_older_format_is_migrated_once_and_keeps_its_events(stored, monkeypatch):
    before = stored.json("statement a")
    steps = [
        *schema.MIGRATIONS,
        lambda connection: connection.exec_driver_sql("CREATE TABLE later (x text)"),
    ]
    monkeypatch.setattr(schema, "MIGRATIONS", steps)
    assert stored.json("statement a") == stored.json("statement a") == before
    assert stored.sql("SELECT version FROM trueup_format") == [(len(steps),)]
    stored.run("verify")


def test_read_models_can_be_dropped_and_rebuilt(stored):
    before = stored.json("statement a")
    stored.sql("DROP VIEW monthly_balances", "DROP TABLE read_months")
    assert stored.json("statement a") == before
    assert "trueup rebuild" in stored.refuses("a 2008-04 adjustment amount=1")
    stored.run("verify", status=1)
    stored.run("rebuild")
    stored.run("verify")


def test_the_views_hold_what_is_in_force_with_exact_amounts(stored):
    stored.post("""
        a 2008-04 adjustment amount=123456789012345.67 ref=J1
        a 2008-04 adjustment amount=1 ref=J2
        a 2008-04 purchase amount=7 source=x status=forecast
        a 2008-04 purchase amount=8 source=y status=forecast
        a 2008-04 purchase amount=9 source=y
        a 2008-03 reference-price price=5.5 order=O-2
    """)
    stored.run("reverse a J2 --reason wrong")
    found = stored.sql(
        "SELECT amount, status, file_row, recorded_by FROM entries_in_force WHERE month "
        "= '2008-04' ORDER BY file_row"
    )
    assert [(str(amount), *rest) for amount, *rest in found] == [
        ("123456789012345.67", "actual", 2, "accountant"),
        ("7", "forecast", 4, "accountant"),
        ("9", "actual", 6, "accountant"),
    ]
    prices = stored.sql(
        "SELECT value, last_month, order_number FROM rates WHERE kind = "
        "'reference-price' ORDER BY first_month"
    )
    assert [(str(value), *rest) for value, *rest in prices] == [
        ("5", "2008-02", "O-1"),
        ("5.5", None, "O-2"),
    ]
    balances = stored.sql("SELECT closing FROM monthly_balances ORDER BY month")
    assert [Decimal(closing) for (closing,) in balances] == stored.column("closing")


def test_the_notification_log_pages_through_the_events(stored):
    with Database(stored.location) as database, database.read(SOMEONE) as ledger:
        assert [item.id for item in ledger.notification_log.select(start=3, limit=2)] == [3, 4]


def test_settings_meant_for_eventsourcing_cannot_redirect_the_log(stored, monkeypatch):
    monkeypatch.setenv("PERSISTENCE_MODULE", "eventsourcing.sqlite")
    assert stored.post("a 2008-04 adjustment amount=1")["position"] == stored.position == 8


@pytest.mark.parametrize("content", [b"account,month\n" * 99, None])
def test_a_file_that_is_no_ledger_or_is_cut_short_gets_a_clear_message(quarter, content):
    whole = (quarter.folder / "trueup.db").read_bytes()
    broken = Books(
        quarter.folder, str(quarter.file(content or whole[: len(whole) // 2], "broken.db"))
    )
    assert "is damaged, or is not a ledger" in broken.run("statement a", status=2).stderr
