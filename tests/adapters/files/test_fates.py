"""Every row with a number has one fate, and every printed total is checked."""

import csv

import pytest

from tests.adapters.files.exporting import COLUMNS, HEADER, dispositions, mapping, said
from tests.books import numbers

GAS = mapping("5000*")
ACROSS = 'months_across = true\ncolumns = { ledger_account = "Line" }'
BY_PERIOD = COLUMNS.replace('date = "Date"', 'fiscal_year = "Year"\nperiod = "Period"')
OWN = "account,month,kind,source,amount\n"


def test_the_receipt_adds_up_to_the_file(gas):
    first = "5000,2025-12-05,A1,1,\n5000,2025-12-06,A2,20,\n"
    gas.takes(HEADER + first, COLUMNS, GAS)
    gas.run("reverse a A2 --reason twice")
    more = """5000,2025-12-07,A3,300,
        6100,2025-12-07,R1,4000,
        5000,,Opening Balance,50000,
        5000,2025-12-08,memo only,600000,
        5000,C2025-12-31,YE,,7000000"""
    receipt = gas.takes(HEADER + first + more, 'skip = ["memo only"]', COLUMNS, GAS)
    assert dispositions(receipt) == {
        "posted": 300,
        "already known": 1,
        "6100": 4000,
        "opening balance": 50_000,
        "left out by skip": 600_000,
        "closing entry": -7_000_000,
        "reversed": 20,
    }
    assert (receipt["reconciliation"]["total"], gas.cost) == ("-6345679.00", 301)


def test_a_number_in_a_title_or_footer_makes_no_row(gas):
    report = f"Report 17,2025\n{HEADER}5000,2025-01-15,A1,5,\nPage 1 of 1\nRecords,,,1\n"
    assert dispositions(gas.takes(report, COLUMNS, GAS)) == {"posted": 5}


def test_a_blank_ledger_account_is_the_one_above_only_if_a_total_shows_it(gas):
    rows = HEADER + "5000,2025-01-10,A1,1000,\n,2025-01-15,A2,2000,\n,2025-01-20,A3,4000,\n"
    assert "fill_down" in gas.rejects(rows, COLUMNS, GAS)
    gas.takes(rows + "5000 Total,,,7000,\n", COLUMNS, GAS)
    assert gas.cost == 7000


@pytest.mark.parametrize("totals", ["6000,200", "1000,250", "900,"])
def test_the_totals_of_debits_and_of_credits_are_checked(gas, totals):
    rows = f"5000,2025-01-15,A1,1000,\n5000,2025-01-20,C1,,200\nTotal,,,{totals}\n"
    assert "add up to" in gas.rejects(HEADER + rows, COLUMNS, GAS)


def test_a_pivot_table_counts_once(gas):
    pivot = """\
        Line,Supplier,Jan-25,Feb-25,Grand Total
        5000 Gas,North,1000,1100,2100
        5000 Gas,South,500,600,1100
        5000 Gas Total,,1500,1700,3200
        Grand Total,,1500,1700,3200
    """
    profile = ACROSS.replace(" }", ', source = "Supplier" }')
    assert "not 1,200.00" in gas.rejects(pivot.replace(",600,1100", ",600,1200"), profile, GAS)
    gas.takes(pivot, profile, GAS)
    assert gas.costs == {"2025-01": 1500, "2025-02": 1700}


@pytest.mark.parametrize("supplier", ["Total Energies", "TotalEnergies", "West"])
def test_arithmetic_alone_makes_no_total(gas, supplier):
    rows = ("North,100", "South,200", f"{supplier},300")
    gas.takes(OWN + "".join(f"a,2025-01,purchase,{row}\n" for row in rows))
    assert gas.cost == 600


@pytest.mark.parametrize(("label", "cost"), [("Subtotal Firm", 340), ("Total Firm", 640)])
def test_a_named_subtotal_among_suppliers_is_said(gas, label, cost):
    rows = ("North,100", "South,200", f"{label},300", "West,40")
    receipt = gas.takes(OWN + "".join(f"a,2025-01,purchase,{row}\n" for row in rows))
    assert "equals the sum of the rows above" in said(receipt)
    assert gas.cost == cost


@pytest.mark.parametrize(
    "lines",
    [
        "Gas,800,600\nHomes,500,400\nShops,300,200\nGrand Total,800,600",
        "Homes,500,400\nShops,300,200\nMills,70,60\nTotal,370,260",
    ],
)
def test_a_total_must_hold_every_row_above_it(gas, lines):
    assert "add up to" in gas.rejects(f"Line,Jan-25,Feb-25\n{lines}", ACROSS, mapping("*"))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("Line,Jan-25,Feb-25\nGas,800,600\nHomes,500,400\nShops,300,200", "equals the sum"),
        ("Line,Jan-25\nHomes,500\nSales (Dth)\nLine,Jan-25\nHomes,100", "comes twice"),
        (",Actual,Forecast\nLine,Jan-25,Feb-25\nHomes,500,400", "read as actuals"),
        ("in $M\nLine,Jan-25\nHomes,500", "which suggests thousands"),
    ],
)
def test_a_table_that_may_mean_otherwise_is_said(gas, table, words):
    assert words in said(gas.takes(table, ACROSS, mapping("*")))


@pytest.mark.parametrize(
    ("name", "cell"), [("SHKZG", "H"), ("UOM", "therms"), ("State", "Voided"), ("Actual Flag", "B")]
)
def test_a_column_of_words_that_would_change_the_figure_is_said(gas, name, cell):
    columns = 'columns = { ledger_account = "A", date = "D", amount = "M", volume = "V" }'
    report = f"A,D,M,V,{name}\n5000,2025-01-15,10,2,{cell}"
    assert f'"{name}" was left out, and' in said(gas.takes(report, columns, GAS))
    assert name not in said(gas.takes(report, f'unused = ["{name}"]', columns, GAS))


def test_a_currency_in_the_title_must_fit_the_account(gas):
    assert "kept in CAD" in gas.rejects("Amounts in EUR\nLine,Jan-25\n5000,1", ACROSS, GAS)


def test_replace_empties_a_month_that_is_now_blank(gas):
    gas.takes("Line,Jan-25,Feb-25,Total\n5000,500,400,900", ACROSS, GAS)
    gas.takes("Line,Jan-25,Feb-25,Total\n5000,900,,900", ACROSS, GAS, flags="--replace")
    assert gas.cost == 900


def test_a_row_taken_for_one_of_another_ledger_account_is_said(gas):
    gas.takes(HEADER + "5000 Gas,2025-01-15,J1,100,", COLUMNS, GAS)
    assert '"5000 Gas"' in said(gas.takes(HEADER + "5000 Tolls,2025-01-15,J1,100,", COLUMNS, GAS))


def test_a_blank_month_is_nothing_only_if_the_total_or_the_profile_says_so(gas):
    table = "Line,Jan-25,Feb-25,Mar-25\n5000,1000,,500"
    assert "blank_is_zero" in gas.rejects(table, ACROSS, GAS)
    assert gas.takes(table.replace("Mar-25", "Mar-25,Total") + ",1500", ACROSS, GAS)["added"] == 2
    assert gas.takes(table, "blank_is_zero = true", ACROSS, GAS)["added"] == 0


def test_a_second_header_row_gives_sides_and_never_a_budget(gas):
    table = "Line,Jan-25,,Feb-25,\n,Debit,Credit,Debit,Credit\n5000,1000,200,1100,300\n"
    assert "budget" in gas.rejects(table.replace("Debit,Credit", "Actual,Budget"), ACROSS, GAS)
    gas.takes(table, ACROSS, GAS)
    assert gas.costs == {"2025-01": 800, "2025-02": 800}


@pytest.mark.parametrize(
    "top", ["(in thousands of dollars)\nLine,Jan-25\n", "Line,Jan-25\n,($000)\n"]
)
def test_thousands_are_said(gas, top):
    assert "1,200.00" in said(gas.takes(top + "5000,1200", ACROSS, GAS, flags="--dry-run"))
    gas.takes(top + "5000,1200", "scale = 1000", ACROSS, GAS)
    assert gas.cost == 1_200_000


def test_an_unused_column_of_numbers_is_said_with_its_sum(gas):
    rows = "5000,2025-01-15,A1,1000,,12.50\n5000,2025-01-16,A2,2000,,30.25\n"
    report = HEADER.replace("Credit", "Credit,Freight") + rows
    assert "42.75" in said(gas.takes(report, COLUMNS, GAS))
    assert "42.75" not in said(gas.takes(report, 'unused = ["Freight"]', COLUMNS, GAS))


def test_a_minus_and_a_flag_agree_or_are_refused(gas):
    columns = COLUMNS.replace('debit = "Debit"\ncredit = "Credit"', 'amount = "Sum"\nside = "DC"')
    report = "Account,Date,Doc,Sum,DC\n5000,2025-01-15,A1,1000.00,D\n5000,2025-01-16,C1,200.00-,C\n"
    assert "minus_reverses" in gas.rejects(report + "5000,2025-01-17,C2,5.00,C", columns, GAS)
    gas.takes(report, columns, GAS)
    assert gas.cost == 800


@pytest.mark.parametrize(
    "rows",
    [
        [(300, 1200, ""), (1100, "", 4400)],
        [(300, 1200, ""), (-1100, "", 4400)],  # the quantities have the ledger's signs
        [(300, "", 30), (1100, 110, "")],  # a refund
    ],
)
def test_a_reversal_of_billing_takes_its_volume_back(gas, rows):
    lines = "".join(f"{v},4000,2025-02-01,J{v},{dr},{cr}\n" for v, dr, cr in rows)
    gas.takes("Qty," + HEADER + lines, COLUMNS + 'volume = "Qty"', mapping("4000", "recovery"))
    assert gas.column("billed_volume", flags="--detail") == [800]


@pytest.mark.parametrize("amount", ["€5.00", "US$5.00", "£5"])
def test_a_currency_sign_must_fit_the_account(gas, amount):
    assert "is kept in CAD" in gas.rejects(f"{OWN}a,2025-01,purchase,,{amount}")


def test_a_fiscal_period_is_told_from_a_month_by_the_date(gas):
    report = (
        "Per," + HEADER + "2026-01,5000,2025-04-15,A1,1000,\n2026-02,5000,2025-05-15,A2,2000,\n"
    )
    profile = COLUMNS + 'month = "Per"', GAS
    assert "2025-04" in said(gas.takes(report, *profile, flags="--dry-run"))
    gas.takes(report, "year_end = 3", *profile)
    assert gas.costs == {"2025-04": 1000, "2025-05": 2000}


@pytest.mark.parametrize("ref", ["YEAR END CLOSE", "J9"])
def test_a_year_end_closing_entry_is_left_out(gas, ref):
    report = """\
        Year,Period,Account,Doc,Debit,Credit
        2025,0,5000,BF,70,
        2025,11,5000,A1,1000,
        2025,13,5000,A2,2000,
        2025,13,5000,J9,,3000
    """
    doubtful = report.replace("A2,2000,", "A2,,400").replace("3000", "600")
    assert "any of them may be the closing entry" in gas.rejects(doubtful, BY_PERIOD, GAS)
    receipt = gas.takes(report.replace("J9", ref), BY_PERIOD, GAS)
    assert dispositions(receipt) == {"posted": 3000, "opening balance": 70, "closing entry": -3000}
    assert gas.column("deferred") == numbers("1000 2000")


def test_one_cause_gives_one_error(gas):
    columns = COLUMNS.replace("date =", "month =")
    errors = gas.rejects(HEADER + "5000,ADJ-25,A3,50,\n", columns, GAS)
    assert errors.count("row 2") == 1
    assert "volume" not in errors
    assert "row 3" not in gas.rejects(HEADER + "5000,2025-01-15,A3,,\nTotal,,,50,", COLUMNS, GAS)


def test_a_separator_inside_a_cell_moves_no_amount(gas):
    report = """\
        |Account|Date      |Doc|Text     |Quantity|   Debit|Credit|
        |5000   |15.01.2025|11 |North    |    1000|4.200,00|      |
        |5000   |20.01.2025|12 |South|Jan|     500|2.100,00|      |
    """
    assert "shifted" in gas.rejects(report, COLUMNS, GAS)


def test_problems_of_one_kind_are_shown_once_and_can_be_listed(gas):
    listed = gas.folder / "problems.csv"
    rows = "".join(f"a,2025-01,purchase,,{number}x\n" for number in range(40))
    errors = gas.rejects(OWN + rows, flags=f"--problems {listed}")
    assert errors.count("column amount") == 1
    assert "40 like this; also row 3, 4, 5, 6, 7, ..." in errors
    rows = csv.DictReader(listed.read_text("utf-8-sig").splitlines())
    assert [int(row["row"]) for row in rows] == list(range(2, 42))


@pytest.mark.parametrize(("total", "cost"), [("105", 105), ("5", 5)])
def test_a_dated_opening_balance_counts_as_its_total_counts_it(gas, total, cost):
    rows = f"5000,2025-01-01,,100,,Opening Balance\n5000,2025-01-15,A1,5,,\nTotal,,,{total},,"
    assert "100.00" in said(gas.takes(HEADER.replace("\n", ",Text\n") + rows, COLUMNS, GAS))
    assert gas.cost == cost
