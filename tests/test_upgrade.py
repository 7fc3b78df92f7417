"""Ledgers that a release wrote, each with a figure that a later calculation corrects.

``as-written.json`` has the closing balances that the release showed, and whether it verified them.
"""

import gzip
import json
import sqlite3
from contextlib import closing
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest

from tests.books import Books, rewrite

FROZEN = Path(__file__).with_name("frozen")
AS_WRITTEN = {
    name: written
    for path in sorted(FROZEN.glob("calculation-*/as-written.json"))
    for name, written in json.loads(path.read_text()).items()
}


@pytest.fixture
def thaw(books):
    def opened(name):
        (packed,) = FROZEN.glob(f"calculation-*/{name}.db.gz")
        path = books.file(gzip.decompress(packed.read_bytes()), "old.db")
        return Books(books.folder, str(path))

    return opened


def raw(books, *statements):
    """Past Trueup, so that nothing is upgraded."""
    with closing(sqlite3.connect(books.location)) as connection, connection:
        return [connection.execute(statement).fetchall() for statement in statements][-1]


@pytest.mark.parametrize("name", AS_WRITTEN)
def test_it_verifies_with_no_event_changed_and_its_closed_months_stay(thaw, name):
    old = thaw(name)
    events = raw(old, "SELECT * FROM events")
    old.run("verify")
    assert raw(old, "SELECT * FROM events") == events
    for account in old.json("accounts")["accounts"]:
        rows = old.rows(account["account"])
        closed = {
            r["month"]: r["closing"]
            for r in rows
            if r["month"] <= (account["closed_through"] or "")
        }
        assert closed.items() <= AS_WRITTEN[name]["closings"][account["account"]].items()
    for filing in old.json("filing list")["filings"]:
        old.run("replay", filing["name"])
        old.run("filing export", filing["name"], "--output", old.folder / "filing.html")


@pytest.mark.parametrize(
    ("name", "code", "month", "mended"),
    [
        ("accrual-change-twelfths-to-yearly", "a", "2026-01", -45_000),
        ("booked-change-month-of-to-month-before", "inv", "2026-05", -500_000),
        ("quarterly-interest-on-nothing", "a", "2026-05", -2010),
        ("yearly-interest-at-last-rate", "a", "2026-01", -5500),
        ("moved-interest-bears-simple-interest", "b", "2026-02", -60),
        ("new-tax-rate-lowers-net-interest", "a", "2026-02", 250),
    ],
)
def test_a_mended_closed_month_is_prior_period_and_is_said_once(thaw, name, code, month, mended):
    old = thaw(name)
    assert f"The balance of {code} moved" in old.run("accounts").stderr
    assert old.run("accounts").stderr == ""
    assert old.column("prior_period", code, f"--from {month} --to {month}") == [mended]
    assert set(old.column("prior_period", code, f"--to {month} --as-of Frozen")) == {0}
    changed = next(a for a in old.json("diff Frozen")["accounts"] if a["account"] == code)
    assert list(changed["causes"]) == ["calculation version"]
    assert Decimal([m for m in changed["months"] if m["month"] < month][-1]["change"]) == mended
    (stored,) = raw(
        old,
        f"SELECT prior_period FROM monthly_balances WHERE account = '{code}' AND month = '{month}'",
    )
    assert Decimal(stored[0]) == mended


def test_a_closed_month_is_explained_as_it_was_closed(thaw):
    old = thaw("accrual-change-twelfths-to-yearly")
    assert old.json("explain a 2025-12 --figure interest")["value"] == "60000.00"
    assert old.json("explain a 2025-12 --figure interest --restated")["value"] == "15000.00"


def test_a_transfer_that_was_booked_to_gas_cost_is_moved_to_clearing(thaw):
    lines = thaw("transfer-clearing-not-nil").json("journal")["lines"]
    for number in ("1999", "5000"):
        own = [line for line in lines if line["ledger_account"] == number]
        assert sum(Decimal(line["debit"] or 0) - Decimal(line["credit"] or 0) for line in own) == 0


@pytest.mark.parametrize(
    ("name", "rule", "said", "effect"),
    [
        ("grossup-first-amortize", "calculation-differs", "0.8228 for the filed 1", "212640.00"),
        (
            "amended-filing-stale-linked-price",
            "calculation-differs",
            "-1 for the filed -0.5",
            "600000.00",
        ),
        ("blend-missing-month-is-zero", "calculation-differs", "would have refused it", None),
        ("flowthrough-vanishes-on-approval", "calculation-differs", "632 for the filed 532", None),
        (
            "class-riders-current-rate-zero",
            "calculation-differs",
            "current rate 1 for the filed 0",
            None,
        ),
        (
            "rolling-rider-class-rename",
            "calculation-differs",
            "total rider 1 for the filed 1.075",
            "90000.00",
        ),
        ("amended-filing-doubles-class-riders", "doubled-rider", "1.5000 from filing F1", None),
        ("correct-approved-rider-adds", "doubled-rider", "1.0000 from filing F1", None),
        ("amendment-order-as-row-bills-both", "doubled-rider", "approve filing F2", None),
        ("final-order-row-adds-to-interim", "doubled-rider", "1.0000 from filing F", None),
        ("late-order-as-row-then-approve-doubles", "doubled-rider", "1.0000 from filing F", None),
        ("disallowed-interest-also-computed", "disallowance-differs", "taken out twice", "-50.00"),
        (
            "forecast-sole-rider-cuts-expected",
            "calculation-differs",
            "1 for the filed 1.5",
            "60000.00",
        ),
        (
            "late-filing-spreads-over-billed-months",
            "calculation-differs",
            "2 for the filed 1",
            "-120000.00",
        ),
        (
            "scenario-drops-other-index-basis",
            "calculation-differs",
            "5 for the filed 4.5",
            "-10000.00",
        ),
        (
            "yearly-interest-at-last-rate",
            "calculation-differs",
            "2,500 for the filed 8,000",
            "5500.00",
        ),
    ],
)
def test_the_review_says_what_would_differ(thaw, name, rule, said, effect):
    findings = thaw(name).json("review")["findings"]
    assert [(f["rule"], f["effect"]) for f in findings if said in f["message"]] == [(rule, effect)]


def test_a_filing_that_would_not_differ_is_no_finding(thaw):
    findings = thaw("diff-does-not-sum").json("review")["findings"]
    assert "calculation-differs" not in {finding["rule"] for finding in findings}


@pytest.mark.parametrize(
    ("name", "filing", "code"),
    [
        ("amended-deadband-leaves-old-price", "F2", "gcra"),
        ("amended-filing-doubles-class-riders", "F1-amended", "rsam"),
        ("approve-uses-todays-terms", "F1", "gcra"),
        ("correct-approved-rider-adds", "F1", "pgva"),
    ],
)
def test_a_waiting_filing_is_approved_as_it_was_filed(thaw, name, filing, code):
    old = thaw(f"{name}-pending")
    old.run(f"filing approve {filing} --order G-2 --correct --reason order")
    assert old.column("closing", code, "--from 2026-12 --to 2026-12") == [0]
    *earlier, last = (found["status"] for found in old.json("filing list")["filings"])
    assert (earlier, last) == (["superseded"] * len(earlier), "approved")
    old.run("verify")


def test_approving_an_amendment_that_release_2_took_as_a_row_ends_the_amended_rider(thaw):
    old = thaw("amendment-order-as-row-bills-both")
    old.run("filing approve F2 --order G2 --correct --reason order")
    assert old.column("recovery", "a", "--from 2026-04 --to 2026-04") == [-8333]
    assert "doubled-rider" not in {finding["rule"] for finding in old.json("review")["findings"]}


def test_approving_again_what_release_1_approved_adds_nothing(thaw):
    old = thaw("class-riders-current-rate-zero")
    before = old.position
    assert old.json("filing approve F1 --order G-1")["added"] == 0
    assert old.position == before


def test_a_cent_is_still_caught_in_a_ledger_that_release_1_called_damaged(thaw):
    assert not AS_WRITTEN["verify-fails-single-account"]["verified"]
    old = thaw("verify-fails-single-account")
    cost = b'"cost":"403380.00"', b'"cost":"403380.01"'
    rewrite(old, lambda log: [replace(r, state=r.state.replace(*cost)) for r in log])
    assert "403380.01" in old.json("verify", status=1)["faults"][0]["cause"]


@pytest.mark.parametrize(
    "statement",
    ["UPDATE events SET state = 'x' WHERE position = 2", "DELETE FROM events WHERE position > 3"],
)
def test_upgrading_hides_no_damage(thaw, statement):
    old = thaw("accrual-change-twelfths-to-yearly")
    raw(old, "DROP TRIGGER events_no_update", "DROP TRIGGER events_no_delete", statement)
    assert old.json("verify", status=1)["faults"][0]["kind"] == "record"
