"""A file as people really save it gives the same result as a clean one, or a clear refusal."""

import io
from datetime import date

import openpyxl
import pytest
import xlsxwriter
import xlwt

from adapters.files import limits
from tests.books import SIMPLE_INTEREST, account, built_once, numbers

CLEAN = """account,month,kind,amount,percent,source
a,2008-01,adjustment,1234.56,,Société
a,2008-02,adjustment,-67.00,,
a,2008-02,recovery,100.00,,
a,2008-01,interest-rate,,4.59,
"""
# 1234.56 x 4.59% / 12 is 4.72.
CLOSINGS = numbers("1234.56 1072.28")
GERMAN = (
    CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234").replace("-67,00", "67,00-")
)


@pytest.fixture
@built_once
def ready(books):
    return books.setup(account("a", "posted", SIMPLE_INTEREST))


def gives_the_clean_result(books, path):
    books.run("post", path)
    assert books.column("closing") == CLOSINGS
    assert books.json("post", books.file(CLEAN))["added"] == 0


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", ",,\n\n")),
        CLEAN.replace(",", "\t"),
        GERMAN,
        "sep=;\n" + GERMAN.replace("1.234,56", "1\u00a0234,56 $").replace("4,59", "4,59 %"),
        "Gas ledger, 2008\n\n"
        + "".join(f",{line}\n" for line in CLEAN.splitlines())
        + ",Total,,,1267.56\n",
        CLEAN.replace("account,month,kind", " Account , MONTH,Kind ")
        .replace("a,2", " A ,2")
        .replace("interest-rate", "Interest Rate"),
        CLEAN.replace("1234.56", '"$1,234.56"')
        .replace("-67.00", "($67.00)")
        .replace("100.00", "100.00 CR")
        .replace("4.59", "4.59%"),
        CLEAN.replace("1234.56", "1.23456E+03"),
        CLEAN.replace("1234.56", "1234.5599999999999").replace("-67.00", "67.00 CR"),
        CLEAN.replace("2008-01", "Jan-08").replace("2008-02", "February 2008"),
        CLEAN.replace("month", "date")
        .replace("2008-01", "31/01/2008")
        .replace("2008-02", "01/02/2008"),
        CLEAN.replace("2008-01", "2008-01-31 23:59") + "Prepared by the gas desk\n",
    ],
)
def test_text_as_people_save_it(ready, content):
    gives_the_clean_result(ready, ready.file(content, "entries.xls"))


def cells():
    yield ["account", "month", "kind", "amount", "percent", "source"]
    yield ["a", date(2008, 1, 31), "adjustment", 1234.5599999999999, None, "Société"]
    yield ["a", date(2008, 2, 1), "adjustment", -67, None, None]
    yield ["a", "Feb-08", "recovery", "100.00 CR", None, None]
    yield ["a", date(2008, 1, 1), "interest-rate", None, 0.0459, None]


def xlsx(change=lambda sheet: None, **options):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"default_date_format": "mmm-yy", **options}) as book:
        book.add_worksheet("Notes").write(0, 0, "Read me")
        sheet = book.add_worksheet("Purchases")
        sheet.set_column(5, 5, None, book.add_format({"num_format": "0.00%"}))
        sheet.write(0, 0, "Title")
        for number, row in enumerate(cells(), 2):
            sheet.write_row(number, 1, row)
        change(sheet)
    return output.getvalue()


@pytest.mark.parametrize("date_1904", [False, True])
def test_xlsx_with_date_and_percent_cells(ready, date_1904):
    gives_the_clean_result(ready, ready.file(xlsx(date_1904=date_1904), "entries.csv"))


@pytest.mark.parametrize("date_1904", [False, True])
def test_xls(ready, date_1904):
    book, output = xlwt.Workbook(), io.BytesIO()
    book.dates_1904 = date_1904
    sheet = book.add_sheet("Entries")
    for r, row in enumerate(cells()):
        for c, value in enumerate(row):
            layout = "yyyy-mm" if isinstance(value, date) else "0.00%" if c == 4 else "General"
            sheet.write(r, c, value, xlwt.easyxf(num_format_str=layout))
    book.save(output)
    gives_the_clean_result(ready, ready.file(output.getvalue()))


def with_error(sheet):
    sheet.write_formula(4, 4, "=1/0", None, "#DIV/0!")


def test_ods_and_error_cells_as_libreoffice_writes_them(ready, convert):
    files = ready.file(xlsx(), "good.xlsx"), ready.file(xlsx(with_error), "bad.xlsx")
    for suffix in ("ods", "xls"):
        good, bad = convert(suffix, *files)
        assert 'row 5, column amount: "#DIV/0!" is not a number' in ready.refused("post", bad)
        gives_the_clean_result(ready, good)


def test_an_error_or_a_formula_never_calculated_is_not_a_blank(ready):
    message = ready.refused("post", ready.file(xlsx(with_error), "a.xlsx"))
    assert 'a.xlsx, sheet "Purchases", row 5, column amount: "#DIV/0!"' in message
    book, output = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["account", "month", "kind", "volume", "amount"])
    book.active.append(["a", "2008-01", "recovery", 5, "=D2*2"])
    book.save(output)
    assert "no saved value" in ready.refused("post", ready.file(output.getvalue()))


@pytest.mark.parametrize(
    ("content", "option", "closing"),
    [
        (
            "account;month;kind;amount\na;2008-01;adjustment;1,000",
            "--decimal comma",
            ("2008-01", "1.00"),
        ),
        (
            "account;month;kind;amount\na;2008-01;adjustment;1.000",
            "--decimal comma",
            ("2008-01", "1000.00"),
        ),
        ("account,date,kind,amount\na,01/02/2008,adjustment,5", "--dates dmy", ("2008-02", "5.00")),
    ],
)
def test_what_stays_ambiguous_is_refused_with_the_option_that_settles_it(
    ready, content, option, closing
):
    path = ready.file(content)
    assert option in ready.refused("post", path)
    ready.run(f"post {option}", path)
    assert [(row["month"], row["closing"]) for row in ready.rows()] == [closing]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1234.56", "", "row 2, column amount: It is blank"),
        ("1234.56", "#REF!", "is not a number"),
        ("1234.56,,Société", "1,234.56,,", "columns may have shifted"),
        ("-67.00", '"67,00"', "does not fit this file's decimal point"),
        ("1234.56", "5%", "percentage does not belong"),
        ("1234.56", "1" * 16, "at most 15 digits"),
        ("2008-02", "1949-12", "not from 1950 to 2100"),
        ("Société", "x" * 2001, "over 2,000 characters"),
        ("Société", '"open', "quotation mark"),
        ("amount", "Amount ($)", 'Rename it "amount"'),
        ("source", "amount", "Two columns"),
        ("kind", "type", "Row 1 lacks kind"),
        ("a,2008-02,adjustment", ",2008-02,adjustment", "row 3, column account"),
        ("4.59", "459", "to below 100"),
    ],
)
def test_a_doubtful_file_is_refused(ready, old, new, message):
    assert message in ready.refused("post", ready.file(CLEAN.replace(old, new)))


@pytest.mark.parametrize(
    "content",
    [
        b"",
        bytes(range(256)),
        b"PK\x03\x04junk",
        b"\xd0\xcf\x11\xe0junk",
        b"<html><table>",
        CLEAN.encode() + b"\xe9",
    ],
)
def test_what_is_no_table_is_refused_by_name(ready, content):
    assert ready.refused("post", ready.file(content, "odd.xls")).startswith("odd.xls: ")


def test_limits_are_checked_before_the_file_is_read_whole(ready, monkeypatch):
    huge = ready.file(b"")
    with huge.open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    assert "over 500 MB" in ready.refused("post", huge)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    assert "unpacks to over" in ready.refused("post", ready.file(xlsx()))
    monkeypatch.setattr(limits, "ROWS", 3)
    assert "over 3 rows" in ready.refused("post", ready.file(CLEAN))


def test_the_template_can_be_filled_in_and_posted(books):
    books.run("template", books.folder)
    books.run("setup", books.folder / "accounts.toml")
    workbook = openpyxl.load_workbook(books.folder / "entries.xlsx")
    sheet = workbook["Entries"]
    assert len(sheet.data_validations.dataValidation) == 3
    sheet["A2"], sheet["B2"], sheet["C2"], sheet["I2"] = (
        "pgva",
        date(2008, 1, 1),
        "adjustment",
        12.5,
    )
    workbook.save(books.folder / "entries.xlsx")
    receipt = books.json("post", books.folder / "entries.xlsx")
    assert (receipt["added"], receipt["totals"][0]["amount"], receipt["balances"][0]["after"]) == (
        1,
        "12.50",
        "12.50",
    )
    assert "already has" in books.refused("template", books.folder)


def test_every_fault_of_an_accounts_file_is_named(ready):
    text = account("b", "refrence-price", "price_decimal = 4", "interest = { compounding = 3 }")
    message = ready.refused("setup", ready.file(text.replace('currency = "CAD"', ""), "bad.toml"))
    for part in (
        'Did you mean "price_decimals"?',
        'Did you mean "reference-price"?',
        'account b: "currency" is missing',
        "compounding: The value cannot be",
    ):
        assert part in message
