"""With the triggers removed, every kind of change is detected and located."""

from dataclasses import replace

import pytest

from adapters.store.database import Database
from domain.access import Person
from service.evidence.recalculation import Rerun
from service.evidence.verifying import rerun_all
from tests.books import rewrite
from tests.conftest import start_quarter
from tests.filing_books import buy, priced

COLUMNS = "stream, version, topic, recorded_at, previous_hash, hash, detail_hash, state, detail"


@pytest.fixture
def filed(either):
    """Events 5 to 7 are purchases, 8 a close and 9 a filing."""
    start_quarter(either)
    either.run("close a --through 2008-02")
    either.run("filing record F --effective 2008-04")
    either.run("checkpoint --output", either.folder / "checkpoint.json")
    return either


def discrepancies(books, *flags):
    return books.json("verify", *flags, status=1)["faults"]


@pytest.mark.parametrize(
    ("statements", "position"),
    [
        (["""UPDATE events SET detail = replace(detail, '"7"', '"6"') WHERE position = 6"""], 6),
        (
            ["UPDATE events SET state = replace(state, 'accountant', 'nobody') WHERE position = 3"],
            3,
        ),
        (["UPDATE events SET state = 'not json' WHERE position = 1"], 1),
        (["UPDATE events SET topic = 'RateSet' WHERE position = 7"], 7),
        (["UPDATE events SET recorded_at = '2001' WHERE position = 4"], 4),
        (["DELETE FROM events WHERE position = 5"], 5),
        (
            [
                f"INSERT INTO events (position, {COLUMNS}) SELECT 10, "
                f"{COLUMNS.replace('version', '10')} FROM events WHERE position = 7"
            ],
            10,
        ),
        (
            [
                f"UPDATE events SET position = {new} WHERE position = {old}"
                for old, new in ((5, 99), (6, 5), (99, 6))
            ],
            5,
        ),
    ],
    ids=["line", "person", "garbage", "topic", "time", "deleted", "inserted", "reordered"],
)
def test_a_changed_log(filed, statements, position):
    filed.tamper(*statements)
    assert discrepancies(filed)[0]["position"] == position
    assert "not signed" in filed.refused("checkpoint --output", filed.folder / "again.json")


def test_an_edited_read_model(filed):
    filed.tamper("UPDATE read_months SET closing = '1' WHERE month = '2008-02'")
    assert [(f["subject"], f["cause"][-13:]) for f in discrepancies(filed)] == [
        ("account:a", "month 2008-02")
    ]
    filed.run("replay F")


def test_an_edited_filing_is_located_and_replay_names_the_figure(filed):
    filed.tamper(
        """UPDATE events SET detail = replace(detail, '"1634"', '"1"') WHERE position = 9"""
    )
    assert discrepancies(filed)[0]["position"] == 9
    (difference,) = filed.json("replay F", status=1)["differences"]
    assert list(difference.values()) == ["a", "existing", "2008-03", "closing", "1", "1634"]
    assert "Event 9 is not as it was recorded" in filed.refused("filing show F")


def test_replay_works_closed_months_out_from_the_lines(filed):
    filed.tamper("""UPDATE events SET detail = replace(detail, '"6"', '"9"') WHERE position = 5""")
    first = filed.json("replay F", status=1)["differences"][0]
    assert list(first.values()) == ["a", "existing", "2008-01", "deferred", "100", "400"]


def test_a_statement_refuses_an_edited_event(filed):
    filed.tamper("UPDATE events SET detail = replace(detail, '1000', '1') WHERE position = 2")
    assert "Event 2 is not as it was recorded" in filed.refused("statement a")


def test_only_a_checkpoint_shows_a_log_cut_short_or_rewritten_whole(filed):
    checkpoint = ("--checkpoint", filed.folder / "checkpoint.json")
    filed.post("a 2008-04 adjustment amount=1")
    filed.run("verify", *checkpoint)
    rewrite(
        filed,
        lambda log: [replace(r, state=r.state.replace(b"accountant", b"nobody")) for r in log],
    )
    filed.run("verify")
    assert "rewritten" in discrepancies(filed, *checkpoint)[0]["cause"]
    rewrite(filed, lambda log: log[:7])
    filed.run("verify")
    assert "cut short or rolled back" in discrepancies(filed, *checkpoint)[0]["cause"]


def test_forged_hashes_do_not_hide_figures_that_the_entries_do_not_give(filed):
    rewrite(
        filed,
        lambda log: [
            replace(r, detail=r.detail.replace(b'"price":"6"', b'"price":"9"')) for r in log
        ],
    )
    assert [discrepancy["position"] for discrepancy in discrepancies(filed)][:3] == [5, 8, None]


def test_replay_reworks_the_filings_that_can_bear_on_it_and_verify_all(books):
    """January 2008 with its 12 months, and a year more for a late approval, ends before 2010-02."""
    priced(books)
    books.run("filing record First --effective 2008-01")
    books.post("a 2009-07..2011-06 recovery volume=100 status=forecast")
    buy(books, 5, months="2009-07..2011-06")
    for name, month in (("Near", "2010-01"), ("Far", "2010-02")):
        books.run(f"filing record {name} --effective {month}")

    def forged(record):
        closing = b'"closing":"1' if b'"name":"First"' in record.state else b'"closing":"'
        return replace(record, detail=record.detail.replace(b'"closing":"', closing))

    rewrite(books, lambda log: map(forged, log))
    assert [discrepancy["subject"] for discrepancy in discrepancies(books)] == ["filing First"]
    # It compares itself with First, so it matches only if First is worked out again.
    assert books.json("replay Near")["matches"]
    with Database(books.location) as database, database.read(Person("auditor")) as ledger:
        rerun = rerun_all(Rerun(ledger.store.detail, "Far", "2010-02"), ledger.store.scan())
    assert list(rerun.filings) == ["Near", "Far"]


@pytest.mark.parametrize("view", ["monthly_balances", "entries_in_force"])
def test_a_dropped_or_redefined_view(filed, view):
    if "://" in filed.location:
        ((query,),) = filed.sql(f"SELECT pg_get_viewdef('{view}')")
    else:
        ((made,),) = filed.sql(f"SELECT sql FROM sqlite_master WHERE name = '{view}'")
        query = made.partition(" AS ")[2]
    fewer = f"CREATE VIEW {view} AS SELECT * FROM ({query.rstrip(';')}) q WHERE month > '2008-01'"
    for statement in (f"DROP VIEW {view}", fewer):
        filed.sql(statement)
        assert [discrepancy["subject"] for discrepancy in discrepancies(filed)] == [f"view {view}"]
    filed.run("rebuild")
    filed.run("verify")
