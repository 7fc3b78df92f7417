import csv
import re
import zipfile
from datetime import datetime
from decimal import Decimal

import openpyxl
import pytest

from adapters.cli.demo import EXAMPLES
from tests.adapters.files.containers import unzipped, zipped
from tests.books import account

HOSTILE = '=1+1 <script>alert("x")</script>\x1b[31m'


def values(path):
    book = openpyxl.load_workbook(path, data_only=True)
    return {
        (sheet.title, cell.coordinate): cell.value
        for sheet in book
        for row in sheet
        for cell in row
        if cell.value not in (None, "")
    }


def column(path, sheet, heading):
    rows = list(
        openpyxl.load_workbook(path, data_only=True)[sheet].iter_rows(min_row=4, values_only=True)
    )
    index = rows[0].index(heading)
    return [Decimal(f"{row[index]:.2f}") for row in rows[1:] if row[index] not in (None, "")]


def without_results(workbook):
    """The workbook without the stored value of any formula, so that all must be worked out."""
    parts = unzipped(workbook)
    for name, part in parts.items():
        parts[name], count = re.subn(rb"</f><v>[^<]*</v>", b"</f>", part)
        assert count == part.count(b"</f>")
    return zipped(parts)


@pytest.fixture
def recalculated(demo_workbook, convert, made_once):
    """A folder of every example's workbook, from one run of LibreOffice."""

    def make(folder):
        paths = {name: folder / f"{name}.xlsx" for name in EXAMPLES}
        for name, path in paths.items():
            path.write_bytes(without_results(demo_workbook(name).read_bytes()))
        for path in convert("xlsx", *paths.values()):
            path.replace(folder / f"theirs-{path.name}")

    return made_once("recalculated", make)


@pytest.mark.parametrize("name", EXAMPLES)
def test_libreoffice_recalculates_every_figure_of_a_filing_to_ours(
    demo_workbook, recalculated, name
):
    path = demo_workbook(name)
    book = openpyxl.load_workbook(path)
    typed = [
        (s.title, c.coordinate)
        for s in book
        for r in s
        for c in r
        if c.data_type == "n" and c.value is not None
    ]
    assert {sheet for sheet, _ in typed} == {"Inputs", "Check"}
    ours = values(path)
    theirs = values(recalculated / f"theirs-{name}.xlsx")
    assert theirs.keys() == ours.keys()
    for place, value in ours.items():
        assert theirs[place] == (
            value
            if isinstance(value, str | datetime)
            else pytest.approx(value, rel=1e-12, abs=1e-7)
        ), place


def test_changing_an_input_changes_the_balance_as_a_correction_would(quarter, convert):
    quarter.run("close a --through 2008-02")
    quarter.correct("a 2008-02 purchase volume=100 price=7.5 ref=INV-2")
    path = quarter.folder / "statement.xlsx"
    quarter.run("statement a --format xlsx --output", path)
    assert column(path, "Continuity", "Closing") == quarter.column("closing")
    book = openpyxl.load_workbook(path)
    for row in book["Inputs"].iter_rows(min_row=5):
        if row[5].value in ("INV-2", "INV-3"):
            row[8].value = 9
    book.save(path)
    quarter.correct(*(f"a 2008-0{n} purchase volume=100 price=9 ref=INV-{n}" for n in (2, 3)))
    assert (
        column(*convert("xlsx", path), "Continuity", "Closing")
        == quarter.column("closing")
        == [1110, 1321, 1936]
    )


def test_a_filing_exports_though_its_closed_volumes_were_converted_without_end(books):
    books.setup(account("a", unit="MMBtu"))
    books.post(
        "a 2008-01 reference-price price=5", "a 2008-01..2008-12 purchase volume=7 unit=GJ price=6"
    )
    books.run("close a --through 2008-12")
    books.run("filing record F --effective 2009-01")
    books.run("filing export F --output", books.folder / "f.xlsx")
    assert pytest.approx(12 * 7 / 1.055056) in values(books.folder / "f.xlsx").values()


@pytest.fixture
def secret(books):
    books.setup(
        account(
            "a", "reference-price", "confidential = true", 'rate = { mechanism = "clear-balance" }'
        )
    )
    books.post(
        "a 2008-01 reference-price price=5",
        "a 2008-01..2008-12 purchase volume=1000 price=6.54321 source=Hushgas "
        "ref=INV-HUSH memo=hush-money status=forecast",
        "a 2008-01 adjustment amount=5 source=Hushgas ref=INV-HUSH memo=hush-money",
    )
    books.run("filing record F --effective 2008-01")
    return books


def exported(books, flags=""):
    workbook, page = books.folder / "f.xlsx", books.folder / "f.html"
    books.run(f"filing export F {flags} --output", workbook, "--output", page)
    with zipfile.ZipFile(workbook) as archive:
        return b"".join(map(archive.read, archive.namelist())), page.read_bytes()


def test_a_public_export_holds_no_confidential_byte(secret):
    private = b"".join(exported(secret))
    assert all(word in private for word in (b"Hushgas", b"INV-HUSH", b"hush-money", b"6.54321"))
    for content in exported(secret, "--public"):
        assert b"hush" not in content.lower() and b"6.54321" not in content
        assert b"6.543627" in content  # the proposed rate: (12 x 6543.21 + 5) / 12000


def test_the_html_report_stands_alone_and_has_charts(secret):
    page = exported(secret)[1]
    assert page.count(b"<svg") == 2
    assert not any(word in page for word in (b"http", b"<script", b"<link", b" src="))


def test_users_text_stays_text(books):
    books.setup(account("a", "posted", 'name = "<script>x</script>"'))
    books.post(f"a 2008-01..2008-02 adjustment amount=-5 ref=@x source=-y memo='{HOSTILE}'")
    books.run("filing record F --effective 2008-03")
    (line,) = csv.DictReader(books.run("log --month 2008-01 --format csv").stdout.splitlines())
    assert (line["memo"][:3], line["ref"], line["source"], line["amount"]) == (
        "'=1",
        "'@x",
        "'-y",
        "-5.00",
    )
    shown = books.run("log").stdout
    assert "\x1b" not in shown and "\\x1b[31m" in shown
    assert b"<script>" not in exported(books)[1]
    cells = [
        cell for row in openpyxl.load_workbook(books.folder / "f.xlsx")["Inputs"] for cell in row
    ]
    assert {cell.data_type for cell in cells if "1+1" in str(cell.value)} == {"s"}


def test_an_output_never_replaces_a_ledger(quarter):
    assert "would destroy" in quarter.refused("statement a --format csv --output", quarter.location)


def test_a_table_for_people_can_turn_the_sign_and_show_thousands_and_cents(books):
    books.setup(account("a", "posted", "credit_positive = true"))
    books.post("a 2008-01 rider price=0.0123", "a 2008-01 recovery volume=1000000")
    table = books.run("statement a --thousands --cents --detail").stdout
    assert "CAD thousands, prices in cents per GJ. Positive is owed to customers" in table
    assert " 12.3" in table and " 1.23 " in table and "(12.3)" not in table
    assert books.column("closing") == [-12300]


def test_a_public_export_leaks_nothing_through_a_transfer_or_a_deadbands_sources(books):
    rule = 'rate = { mechanism = "deadband", band = ["95", "105"], volume_sources = ["hushgas"] }'
    books.setup(
        account("a", "reference-price", "confidential = true", rule), account("b", "posted")
    )
    books.post("""
        a 2008-01 reference-price price=5
        a 2008-01..2008-12 purchase volume=137137 price=6 source=Hushgas status=forecast
        a 2008-01..2008-12 purchase volume=862863 price=6 source=other status=forecast
        a 2008-01 transfer amount=5 other_account=b memo=hush-money
    """)
    books.run("filing record F --effective 2008-01")
    everything = b"".join(exported(books, "--public"))
    assert b"hush" not in everything.lower() and b"137137" not in everything
