"""What a cell shows, hides or has lost."""

from datetime import date
from decimal import Decimal

import pytest

from adapters.files import limits
from tests.adapters.files.containers import CONTAINERS, edited, html, ods, text, xlsb, xlsx
from tests.adapters.files.exporting import said

HEADER = ["account", "date", "kind", "amount"]


def bought(*amounts, on=(date(2025, 1, 15),) * 9):
    return [HEADER, *(["a", day, "purchase", n] for day, n in zip(on, amounts, strict=False))]


@pytest.mark.parametrize("container", CONTAINERS)
def test_a_file_is_known_by_its_content(gas, container):
    gas.takes(gas.file(container(bought(Decimal("1000.10"), Decimal(500))), "report.xls"))
    assert gas.costs == {"2025-01": Decimal("1500.10")}


def test_a_web_page_with_no_table_is_called_so(gas):
    assert "web page" in gas.rejects(b"<div>account,month,kind</div>")


def test_hidden_rows_are_said_and_a_total_without_them_is_refused(gas):
    def hide(sheet):
        sheet.set_row(2, options={"hidden": True})

    rows = bought(1000, 9000, 500)
    totalled = xlsx([*rows, ["Total", "", "", 1500]], finish=hide)
    assert "leaves out the hidden rows" in gas.rejects(totalled)
    for content in (xlsx(rows, finish=hide), xlsb(rows, hidden=[2])):
        assert "9,000.00" in said(gas.takes(content))
    assert gas.cost == 10_500


@pytest.mark.parametrize(
    "cell",
    [
        "><f>5*7</f><v>0</v>",
        "><f>5*7</f><v/>",
        "><f>5*7</f>",
        '><f t="shared" si="0"/><v>0.0</v>',
        '><f t="array" ref="D2">5*7</f><v>0</v>',
        ' t="e"><f>5*7</f><v>#SPILL!</v>',
    ],
)
def test_a_formula_with_no_trustworthy_value_is_refused(gas, cell):
    content = edited(xlsx(bought("=5*7")), ("><f>5*7</f><v>0</v>", cell))
    assert "row 2, column amount" in gas.rejects(content)


def test_a_formula_that_adds_up_its_column_marks_a_total(gas):
    def subtotal(sheet):
        sheet.write_formula(3, 3, "=SUBTOTAL(9,D2:D3)", value=150)

    gas.takes(xlsx(bought(100, 50, 0), finish=subtotal))
    assert gas.cost == 150


def test_a_unit_in_a_format_is_read(gas):
    rows = [[*HEADER, "volume"], ["a", "2025-01-15", "purchase", 400, 2]]
    gas.takes(xlsx(rows, {4: '#,##0 "TJ"'}))
    assert gas.column("volume", flags="--detail") == [2000]


@pytest.mark.parametrize("cell", ["1,000<sup>1</sup>", "<s>900</s>950", "100<br>200"])
def test_two_numbers_in_a_cell_of_a_web_page_are_not_joined(gas, cell):
    assert "not a number" in gas.rejects(html(bought("X")).replace(b"X", cell.encode()))


def test_a_format_of_dr_and_cr_is_read(gas):
    gas.takes(xlsx(bought(1000, -200), {3: '0.00" Dr";0.00" Cr"'}))
    assert gas.cost == 800


def test_a_format_with_another_currency_is_refused(gas):
    assert "kept in CAD" in gas.rejects(xlsx(bought(1000), {3: "[$€-407] #,##0.00"}))


def test_dates_that_excel_half_converted_are_refused(gas):
    days = [date(2025, 5, 3), date(2025, 11, 3), "03/17/2025", "03/28/2025"]
    assert "2025-05-03" in gas.rejects(xlsx(bought(1, 2, 3, 4, on=days)))


def test_a_month_that_excel_took_for_a_day_is_refused(gas):
    rows = bought(1, 2, on=[date(2026, 1, 25), date(2026, 2, 25)])
    rows[0] = ["account", "month", "kind", "amount"]
    assert "year" in gas.rejects(xlsx(rows, {1: "d-mmm"}))


@pytest.mark.parametrize("container", [text, xlsx])
def test_a_date_that_lost_its_format_is_read(gas, container):
    gas.takes(container(bought(7, on=[45657])))
    assert gas.costs == {"2024-12": 7}


@pytest.mark.parametrize("name", ["Énergir", "Gaz Métro"])
@pytest.mark.parametrize(
    ("encoding", "end"), [("mac-roman", b"\r"), ("cp850", b"\r\n"), ("cp1252", b"\r\n")]
)
def test_the_encoding_taken_is_named(gas, name, encoding, end):
    rows = [[*HEADER, "source"], ["a", "2025-01-15", "adjustment", 5, name]]
    assert "The file was read as" in said(
        gas.takes(text(rows, encoding=encoding).replace(b"\r\n", end))
    )
    assert gas.takes(text(rows))["added"] == 0


def test_a_stray_quote_swallows_no_row(gas):
    memos = ('100\t"', '200\t"', '400\t"North" line')
    rows = "".join(f"a\t2025-01\tpurchase\t{memo}\n" for memo in memos)
    gas.takes("account\tmonth\tkind\tamount\tmemo\n" + rows)
    assert gas.cost == 700


def test_an_empty_range_counts_towards_no_limit(gas):
    corner = '<row r="1048576"><c r="XFD1048576" s="1"/></row></sheetData>'
    gas.takes(edited(xlsx(bought(7)), ("</sheetData>", corner)))
    assert gas.takes(ods(bought(Decimal(7)), blank_rows=1_000_000))["reconciliation"]["rows"] == 1


@pytest.mark.parametrize("container", CONTAINERS)
def test_too_many_columns_or_rows_are_refused(gas, container, monkeypatch):
    monkeypatch.setattr(limits, "COLUMNS", 6)
    monkeypatch.setattr(limits, "ROWS", 4)
    assert "over 6 columns" in gas.rejects(container([HEADER, [*bought("1")[1], *"xyz"]]))
    assert "over 4 rows" in gas.rejects(container(bought(*"123456")))


def test_a_printed_figure_has_the_decimals_that_its_cell_shows(quarter):
    quarter.post("a 2008-03 adjustment amount=0.07")
    quarter.run("filing record F --effective 2008-04")
    # 1,600 of principal, and 1% of 1,000, 1,100 and 1,300.
    rows = [["account", "schedule", "row", "column", "printed", "tolerance"]]
    rows.append(["a", "existing", "2008-03", "closing", 1634, 0])
    for code, status in (("#,##0.00", 1), ("#,##0", 0)):
        path = quarter.file(xlsx(rows, {4: code}))
        assert "1,634.07" in quarter.run("replay F --against", path, status=status).stdout
