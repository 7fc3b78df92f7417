import pytest

from tests.adapters.files.exporting import dispositions, mapping
from tests.books import numbers

QUICKBOOKS = """\
    General Ledger,,,,,,,,,
    "January 1, 2024-March 31, 2024",,,,,,,,,

    ,Distribution account,Transaction date,Type,Num,Name,Memo/Description,Split,Amount,Balance
    Bank,,,,,,,,,
    ,Bank,01/31/2024,Expense,,,,Gas,-9.00,-9.00
    Total for Bank,,,,,,,,-$9.00,
    Gas,,,,,,,,,
    ,Beginning Balance,,,,,,,,"5,000.00"
    ,Gas,01/02/2024,Bill,17,North,,Bank,"1,200.50","6,200.50"
    ,Gas,02/01/2024,Credit,,North,,Bank,-200.00,"6,000.50"
    Total for Gas,,,,,,,,"$1,000.50",

    "Accrual Basis Monday, April 01, 2024",,,,,,,,,
"""
SAP = """\
    Journal_ID,JE_Line_Description,Effective_Date,Fiscal_Year,GL_Account_Number,Amount,Amount_Credit_Debit_Indicator,Amount_Currency,Period
    1,gas,19000101,2008,623000,900.5,S,CAD,4
    1,,19000101,2008,113100,900.5,H,CAD,4
    2,refund,19000101,2008,623000,100,H,CAD,13
    3,sales,19000101,2008,500100.0,300,H,CAD,4
"""


def test_quickbooks_sections_are_posted_counted_and_tied_to_their_totals(gas):
    profile = 'based_on = "quickbooks-online"', mapping("gas", "purchase")
    short = QUICKBOOKS.replace("-200.00", "-20.00")
    assert "add up to 1,180.50, not 1,000.50" in gas.rejects(short, *profile)
    receipt = gas.takes(QUICKBOOKS, *profile)
    assert gas.column("deferred") == numbers("1200.50 -200")
    assert receipt["skipped_rows"] == {
        "heading": 3,
        "not mapped": 1,
        "subtotal": 2,
        "beginning balance": 1,
    }


def test_a_shipped_profile_alone_lists_what_could_be_mapped(gas):
    assert "The file has: Bank, Gas." in gas.refused(
        "post --profile quickbooks-online", gas.file(QUICKBOOKS)
    )


def test_sap_flags_and_fiscal_periods(gas):
    profile = (
        'based_on = "aicpa-sap"\nyear_end = 9',
        mapping("623*", "purchase"),
        mapping("500100", "recovery"),
    )
    assert "is in USD" in gas.rejects(SAP.replace("CAD", "USD"), *profile)
    assert "neither a debit" in gas.rejects(SAP.replace(",S,", ",X,"), *profile)
    gas.takes(SAP, *profile)
    rows = {row["month"]: (row["deferred"], row["recovery"]) for row in gas.rows()}
    assert (rows["2008-01"], rows["2008-09"]) == (("900.50", "-300.00"), ("-100.00", "0.00"))


def test_debit_and_credit_columns_with_constants_sign_and_scale(gas):
    profile = 'sign = -1\nscale = 1000\ncolumns = { month = "Per", debit = "Dr", credit = "Cr" }'
    constants = 'constants = { account = "a", kind = "adjustment" }'
    gas.takes("Per,Dr,Cr\nJan-08,1.5,\nFeb-08,,2\nTotal,1.5,2\n", profile, constants)
    assert gas.column("adjustment") == numbers("-1500 2000")


def test_months_across_the_columns(gas):
    table = "Line,Jan-08,Feb-08,Total\nSupply\nVolume (TJ),1.5,2,3.5\nCost ($000),9,14,23\n"
    profile = (
        'months_across = true\ncolumns = { ledger_account = "Line" }',
        mapping("Volume (TJ)", "purchase", 'column = "volume"\nunit = "TJ"'),
        mapping("Cost ($000)", "purchase", "scale = 1000"),
    )
    assert "blank for Feb-08" in gas.rejects(table.replace(",14", ","), *profile)
    assert "shifted" in gas.rejects(table.replace(",14", ",1,400"), *profile)
    gas.takes(table, *profile)
    assert gas.column("average_price", flags="--detail") == [6, 7]


# Each has an opening balance of 5,000, a bill of 1,000, a credit note of 200, and rent of 90.
REPORTS = {
    "xero": """\
        Account Transactions
        For the period 1 January 2025 to 31 January 2025

        Date,Source,Description,Reference,Debit,Credit,Running Balance,Gross,GST
        5000 Gas
        Opening Balance,,,,5000.00,0.00,5000.00,0.00,0.00
        15 Jan 2025,Payable Invoice,North,A1,1000.00,0.00,6000.00,1100.00,100.00
        20 Jan 2025,Payable Credit Note,North,C1,0.00,200.00,5800.00,-220.00,-20.00
        Total 5000 Gas,,,,1000.00,200.00,5800.00,880.00,80.00
        Closing Balance,,,,5800.00,0.00,5800.00,0.00,0.00
        6100 Rent
        02 Jan 2025,Spend Money,Office,,90.00,0.00,90.00,90.00,0.00
        Total 6100 Rent,,,,90.00,0.00,90.00,90.00,0.00
        Total,,,,1090.00,200.00,5890.00,970.00,80.00
    """,
    "quickbooks-desktop": """\
        ,Type,Date,Num,Name,Memo,Split,Debit,Credit,Balance
        4900 · Idle,,,,,,,,,0.00
        Total 4900 · Idle,,,,,,,,,0.00
        5000 · Gas,,,,,,,,,5000.00
        ,Bill,01/15/2025,A1,North,,Payables,1000.00,,6000.00
        ,Credit,01/20/2025,C1,North,,Payables,,200.00,5800.00
        ,Check,01/21/2025,17,North,VOID:,Bank,0.00,,5800.00
        Total 5000 · Gas,,,,,,,1000.00,200.00,5800.00
        6000 · Office,,,,,,,,,0.00
        6100 · Rent,,,,,,,,,0.00
        ,Check,01/02/2025,16,Landlord,,Bank,90.00,,90.00
        Total 6100 · Rent,,,,,,,90.00,0.00,90.00
        6000 · Office - Other,,,,,,,,,0.00
        Total 6000 · Office - Other,,,,,,,,,0.00
        Total 6000 · Office,,,,,,,90.00,0.00,90.00
        TOTAL,,,,,,,1090.00,200.00,5890.00
    """,
    "netsuite": """\
        General Ledger
        Account,Type,Date,Document Number,Name,Debit,Credit,Balance
        5000 - Gas,,,,,,,"$5,000.00"
        ,Bill,1/15/2025,A1,North,"$1,000.00",,"$6,000.00"
        ,Bill Credit,1/20/2025,C1,North,,$200.00,"$5,800.00"
        Total - 5000 - Gas,,,,,"$1,000.00",$200.00,"$5,800.00"
        6100 - Rent,,,,,,,$0.00
        ,Check,1/2/2025,16,Landlord,$90.00,,$90.00
        Total - 6100 - Rent,,,,,$90.00,$0.00,$90.00
    """,
    "sage-50": """\
        Account ID,Name,Date,Reference,Jrnl,Trans Description,Debit Amt,Credit Amt,Balance
        5000,Gas,1/1/25,,,Beginning Balance,,,5000.00
        ,,1/15/25,A1,PJ,North,1000.00,,
        ,,1/20/25,C1,PJ,North,,200.00,
        ,,,,,Current Period Change,1000.00,200.00,800.00
        ,,1/31/25,,,Ending Balance,,,5800.00
        6100,Rent,1/1/25,,,Beginning Balance,,,
        6100,Rent,1/2/25,16,CDJ,Landlord,90.00,,
        6100,Rent,,,,Current Period Change,90.00,,90.00
        ,,1/31/25,,,Ending Balance,,,90.00
    """,
    "business-central": """\
        Posting Date,Document Type,Document No.,G/L Account No.,Description,Amount,Entry No.
        1/15/2025,Invoice,A1,5000,North,1000.00,1
        1/20/2025,Credit Memo,C1,5000,North,-200.00,2
        1/2/2025,Payment,16,6100,Landlord,90.00,3
    """,
    "oracle": """\
        Period Name,GL Date,Account,Journal Name,Entered Dr,Entered Cr,Accounted Dr,Accounted Cr
        JAN-25,15-JAN-2025,5000-000,A1,740.00,,1000.00,
        JAN-25,20-JAN-2025,5000-000,C1,,148.00,,200.00
        JAN-25,02-JAN-2025,6100-000,16,90.00,,90.00,
    """,
}


@pytest.mark.parametrize("system", REPORTS)
def test_a_shipped_profile_reads_its_report_with_no_doubt(gas, system):
    receipt = gas.takes(REPORTS[system], f'based_on = "{system}"', mapping("5000*"))
    assert gas.costs == {"2025-01": 800}
    opening = [5000] if "5000.00" in REPORTS[system] or "5,000" in REPORTS[system] else []
    assert list(dispositions(receipt).values()) == [800, 90, *opening]
    assert [warning for warning in receipt.get("warnings", []) if ".csv" in warning] == []


@pytest.mark.parametrize("system", ["xero", "quickbooks-desktop", "netsuite", "sage-50"])
def test_a_lost_row_is_missed(gas, system):
    short = "".join(line for line in REPORTS[system].splitlines(True) if ",C1," not in line)
    assert "add up to 0.00, not 200.00" in gas.rejects(
        short, f'based_on = "{system}"', mapping("5000*")
    )


@pytest.mark.parametrize(
    "report",
    [
        *REPORTS.values(),
        "G/L;Posting date;Amount;SHKZG\n5000;15.01.2025;1.000,00;S\n5000;20.01.2025;200,00;H",
        "Row Labels,Jan-25,Grand Total\n5000,800,800\nRent,90,90\nGrand Total,890,890",
    ],
)
def test_a_drafted_profile_lacks_only_its_map(gas, report):
    path, draft = gas.file(report), gas.folder / "draft.toml"
    assert "800.00" in gas.run("profile", path, "--output", draft).output
    gas.takes(path, draft.read_text(), mapping("5000*"))
    assert gas.costs == {"2025-01": 800}
