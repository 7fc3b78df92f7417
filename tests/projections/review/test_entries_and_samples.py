import csv
import hashlib
import io
import zipfile
from collections import Counter
from decimal import Decimal

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.books import Books, account, built_once
from tests.serving import PDF


def refs(books, command):
    return " ".join(line["ref"] or "-" for line in books.json(command)["entries"])


@pytest.fixture
@built_once
def busy(quarter):
    quarter.post("""
        a 2008-01 heat-value factor=0.04 unit=m3
        a 2008-02 purchase volume=1250 price=0.36 unit=m3 ref=007 source=Ölwerk memo=Straße
        a 2008-02 purchase amount=-900 ref=CR source=North
        a 2008-03 purchase volume=10 price=5 source=South status=estimate ref=EST
        a 2008-04 purchase volume=10 price=5 status=forecast
        a 2008-02 rider price=0.5 order=O-2
        a 2008-02 recovery volume=30 ref=BILL
    """)
    return quarter


@pytest.mark.parametrize(
    ("flags", "found"),
    [
        ("--kind purchase", "INV-1 INV-2 007 CR INV-3 EST -"),
        ("--kind purchase --status actual --from 2008-02 --to 2008-02", "INV-2 007 CR"),
        ("--kind purchase --min-amount 700 --sort amount --descending", "INV-3 INV-2 CR"),
        ("--source ÖLWERK", "007"),
        ("--text STRASSE", "007"),
        ("--text inv- --limit 2", "INV-1 INV-2"),
    ],
)
def test_filters_and_order(busy, flags, found):
    assert refs(busy, f"entries {flags}") == found


def test_totals_are_the_restated_statements_and_as_of_a_close_the_booked_ones(busy):
    busy.run("close a --through 2008-02")
    closed = busy.position
    busy.correct("a 2008-02 purchase volume=100 price=9 ref=INV-2")
    for flags, cost in (("", "450.00"), (f"--as-of {closed}", "250.00")):
        bought, billed = busy.json(f"entries --from 2008-02 --to 2008-02 {flags}")["totals"]
        assert (Decimal(bought["volume"]), bought["amount"], billed["amount"]) == (
            150,
            cost,
            "15.00",
        )


def test_an_amount_that_cannot_be_worked_out_has_no_total(books):
    books.setup(account("a", "cost-recovery"))
    books.post("a 2008-01 recovery volume=5", "a 2008-01 recovery amount=5 ref=B")
    found = books.json("entries --min-amount 1")
    assert (found["count"], found["totals"][0]["amount"]) == (2, None)
    assert "no reference-price" in found["warnings"][0]


def test_a_workbook_of_entries_keeps_a_refs_zeros(busy):
    busy.run("entries --text 007 --format xlsx --output", path := busy.folder / "entries.xlsx")
    head, row = openpyxl.load_workbook(path)["Entries"].values
    assert (row[head.index("ref")], row[head.index("amount")]) == ("007", 450)


def stock(books, amounts):
    books.setup(account("a", "cost-recovery"))
    books.post(*(f"a 2008-01 purchase amount={a} ref=R{i}" for i, a in enumerate(amounts)))
    return books


def test_a_sample_worked_by_hand(books):
    stock(books, [100, 5000, 300, -250, 0, 1300, 200, 400, 500, 600])
    books.post(
        "a 2008-02 purchase amount=9999 status=estimate",
        "a 2008-03 purchase amount=9999 status=forecast",
    )
    found = books.json("sample a --size 4 --seed 7")
    # 8,400 / 4 takes the 5,000; 3,400 / 3 takes the 1,300; 2,100 / 2 is left.
    start = Decimal(int(hashlib.sha256(b"7").hexdigest(), 16) % 105_000 + 1) / 100
    assert (found["interval"], Decimal(found["start"])) == ("1050.00", start)
    ends = {"R0": 100, "R2": 400, "R6": 600, "R7": 1000, "R8": 1500, "R9": 2100}
    hit = {next(ref for ref, end in ends.items() if end >= unit) for unit in (start, start + 1050)}
    assert {line["ref"] for line in found["entries"]} == {"R1", "R5", *hit}
    assert found["warnings"] == [
        "Estimates have no invoice yet, so the sample leaves out 1 estimate of 9,999.00."
    ]
    assert found["population"] == {"rows": 8, "amount": "8400.00"}
    assert ([line["ref"] for line in found["credits"]["entries"]], found["without_cost"]) == (
        ["R3"],
        1,
    )
    books.post("a 2008-01 purchase amount=70000 ref=LATE")
    assert books.json(f"sample a --size 4 --seed 7 --as-of {found['position']}") == found


@settings(max_examples=15)
@given(st.lists(st.integers(1, 10**7), min_size=1, max_size=12), st.integers(1, 8), st.integers())
def test_a_sample_has_its_size_and_every_line_that_reaches_the_interval(
    tmp_path_factory, cents, size, seed
):
    books = stock(Books(tmp_path_factory.mktemp("sample")), [Decimal(c) / 100 for c in cents])
    drawn = refs(books, f"sample a --size {size} --seed={seed}").split()
    assert len(set(drawn)) == len(drawn) == min(size, len(cents))
    assert {f"R{i}" for i, c in enumerate(cents) if c * size >= sum(cents)} <= set(drawn)


def test_a_line_is_drawn_as_often_as_its_share(books):
    stock(books, [100, 200, 700])
    counts = Counter(refs(books, f"sample a --size 1 --seed {seed}") for seed in range(100))
    assert all(abs(counts[f"R{i}"] - share) < 13 for i, share in enumerate((10, 20, 70)))


def test_a_samples_archive_has_todays_files_and_lists_those_missing(busy):
    drawn_at = busy.position
    for ref in ("INV-1", "INV-2", "Ölwerk"):
        busy.run(f"attach a {ref}", busy.file(PDF + ref.encode(), "scan.pdf"))
    busy.run(
        "sample a --size 9 --seed 1 --output", path := busy.folder / "s.zip", "--as-of", drawn_at
    )
    archive = zipfile.ZipFile(path)
    assert len([name for name in archive.namelist() if name.endswith("scan.pdf")]) == 3
    busy.correct("a 2008-02 purchase volume=100 price=9 ref=INV-2")
    busy.run("sample a --size 9 --seed 1 --output", path)
    rows = csv.DictReader(io.StringIO(zipfile.ZipFile(path).read("missing.csv").decode()))
    lacking = {row["ref"]: row["evidence"] for row in rows}
    assert lacking == {"INV-2": "older than the line"} | dict.fromkeys(
        ("007", "INV-3", "CR"), "missing"
    )
    assert (
        refs(busy, "entries --kind purchase --status actual --unattached") == "007 CR INV-2 INV-3"
    )
    busy.run("attach a INV-2", busy.file(PDF + b"INV-2", "scan.pdf"))
    assert "INV-2" not in refs(busy, "entries --unattached")


def test_findings_are_grouped_by_effect_and_answered_together(quarter):
    quarter.post("""
        a 2008-02..2008-03 reference-price price=5
        a 2008-01 purchase amount=40 ref=T1
        a 2008-02 purchase amount=-70 ref=T2
        a 2008-02 adjustment amount=20000
    """)
    groups = quarter.json("review")["groups"]
    assert [(g["rule"], g["count"], g["at_stake"], g["effect"]) for g in groups] == [
        ("no-memo", 1, "20000.00", "20000.00"),
        ("cost-without-volume", 2, "110.00", "-30.00"),
        ("no-order", 2, None, None),
    ]
    quarter.refused("finding explain --note x", groups[0]["findings"][0], "F-gone")
    quarter.run("finding explain --rule no-order --account a --note 'Before the ledger'")
    quarter.run("finding accept --note Tolls", *groups[1]["findings"])
    assert "already accepted" in quarter.refused("finding explain --note x", *groups[1]["findings"])
    assert [found["rule"] for found in quarter.json("review")["findings"]] == ["no-memo"]
