"""An untouched ledger verifies, and an intact export restores."""

import json
from dataclasses import replace

import pytest

from tests.books import Books, account, rewrite


@pytest.mark.parametrize("volume", range(20520, 20525))
def test_invoices_in_another_unit_and_a_close(books, volume):
    rolled = 'linked = "a"', "inventory = { roll_forward = true }"
    books.setup(account("a", unit="m3"), account("s", "inventory", *rolled, unit="m3"))
    books.post("""
        a 2007-12 reference-price price=0.15
        a 2007-12 heat-value factor=0.0385
        a 2008-01 purchase volume=800000 price=0.15 status=forecast
        s 2007-12 opening amount=0
        s 2007-12 inventory volume=100000
        s 2008-01 recovery volume=750000
    """)
    for ref, invoiced in (("A", 10011), ("B", volume)):
        books.post(f"a 2008-01 purchase volume={invoiced} price=4 unit=GJ ref={ref}")
    books.run("filing record F1 --effective 2008-04")
    books.run("close a s --through 2008-01")
    books.run("filing record F2 --effective 2008-07")
    books.run("verify")
    books.run("replay F2")
    (state,) = books.sql(
        "SELECT state FROM events WHERE topic = 'MonthsClosed' AND stream = 'account:s'"
    )[0]
    assert len(json.loads(state)["figures"][0]["inventory"].partition(".")[2]) <= 20


@pytest.fixture
def off_by_a_cent(quarter):
    """Every hash holds, and the close pins a figure that the entries do not give."""
    quarter.run("close a --through 2008-01")
    wrong = b'"closing":"1110.00"', b'"closing":"1110.01"'
    rewrite(quarter, lambda log: [replace(r, state=r.state.replace(*wrong)) for r in log])
    return quarter


def test_another_figure_is_not_called_a_changed_record(off_by_a_cent):
    books = off_by_a_cent
    assert books.json("verify", status=1)["faults"][0]["kind"] == "calculation"
    message = " ".join(books.run("verify", status=1).stdout.split())
    assert "calculation gives another figure" in message and "record was changed" not in message
    books.tamper("UPDATE events SET recorded_at = '2001' WHERE position = 2")
    assert "The record was changed" in books.run("verify", status=1).stdout


def test_an_export_whose_hashes_hold_is_restored_and_the_difference_reported(off_by_a_cent):
    export = off_by_a_cent.folder / "all.jsonl"
    off_by_a_cent.run("export --output", export)
    restored = Books(export.parent, str(export.parent / "restored.db"))
    message = restored.run("restore", export, status=1).stdout
    assert "Restored 8 events" in message and "1110.01" in message
    assert restored.rows() == off_by_a_cent.rows()
