"""A ledger that is verified on several cores gets the answer of a single pass."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import pytest

from adapters.store import verifying
from adapters.store.database import Database
from domain.access import Person
from service.evidence.partitions import divide
from tests.books import account, rewrite, tariff


@pytest.fixture
def passes(monkeypatch):
    """Makes every ledger a large one, and lists the single passes that were still needed."""
    made, verify = [], verifying.verify
    monkeypatch.setattr(verifying, "LARGE_EVENTS", 0)
    monkeypatch.setattr(verifying, "_cores", lambda: 2)
    monkeypatch.setattr(verifying, "verify", lambda ledger: made.append(1) or verify(ledger))
    return made


def two_accounts(books):
    """Events 3 to 6 are a's, 7 to 10 are b's, then their closes and their parts of a filing."""
    books.setup(account("a"), account("b"))
    for code in "ab":
        books.post(f"""
            {code} 2007-12 opening amount=1000
            {code} 2008-01 reference-price price=5 order=O-1
            {code} 2008-01 purchase volume=100 price=6 ref={code}-1
            {code} 2008-02 purchase volume=100 price=7 ref={code}-2
        """)
    books.run("close a b --through 2008-01")
    books.run("filing record F --effective 2008-03")
    return books


def test_a_sound_ledger_needs_no_single_pass(either, passes):
    found = two_accounts(either).json("verify")
    assert (found["ok"], found["position"], found["filings"], passes) == (True, 14, 1, [])


def test_processes_may_be_spawned_as_on_windows_and_macos(books, passes, monkeypatch):
    spawning = partial(ProcessPoolExecutor, mp_context=multiprocessing.get_context("spawn"))
    monkeypatch.setattr(verifying, "ProcessPoolExecutor", spawning)
    assert (two_accounts(books).json("verify")["ok"], passes) == (True, [])


@pytest.mark.parametrize(
    "statement",
    [
        """UPDATE events SET detail = replace(detail, '"7"', '"6"') WHERE position = 6""",
        """UPDATE events SET detail = replace(detail, '"7"', '"6"') WHERE position = 10""",
        "DELETE FROM events WHERE position = 13",
        "INSERT INTO events SELECT -1, 'account:c', 2, topic, recorded_at, previous_hash, hash, "
        "detail_hash, state, detail FROM events WHERE position = 6",
        "UPDATE read_months SET closing = '1' WHERE account = 'a'",
        "UPDATE read_months SET closing = '1' WHERE account = 'b'",
        "INSERT INTO read_months (account, month) VALUES ('c', '2008-01')",
        "INSERT INTO read_months (account, month) VALUES ('B', '2008-01')",
        "INSERT INTO read_refs VALUES (99, 'account:c', '2008-01', 'x')",
        "UPDATE read_refs SET account = 'account:b' WHERE position = 6",
    ],
)
def test_a_change_is_reported_as_by_a_single_pass(books, passes, monkeypatch, statement):
    two_accounts(books).tamper(statement)
    found = books.json("verify", status=1)
    monkeypatch.setattr(verifying, "LARGE_EVENTS", 10**9)
    assert found == books.json("verify", status=1)


def test_parts_of_a_filing_that_disagree_are_not_taken_apart(books):
    def other_month(record):
        return replace(record, state=record.state.replace(b"2008-03", b"2008-04"))

    rewrite(two_accounts(books), lambda log: [*log[:-1], other_month(log[-1])])
    with Database(books.location) as database, database.read(Person("auditor")) as ledger:
        assert divide(ledger, 2) == [["account:a", "account:b"]]


def test_a_tariff_stays_with_the_accounts_that_it_reads(books):
    charges = (
        f'{{ name = "{c}", rate = "1", account = "{c}", takes = "flowthrough" }}' for c in "ab"
    )
    books.setup(account("a"), account("b"), account("c"), tariff("2008-01", *charges))
    with Database(books.location) as database, database.read(Person("auditor")) as ledger:
        assert divide(ledger, 4) == [["account:a", "account:b", "tariff:t"], ["account:c"]]
