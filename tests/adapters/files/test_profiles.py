import pytest

from tests.books import account, numbers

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


def mapping(ledger_account, kind, more=""):
    return f'[[map]]\nledger_account = "{ledger_account}"\naccount = "a"\nkind = "{kind}"\n{more}\n'


@pytest.fixture
def ready(books):
    return books.setup(account("a", "cost-recovery"))


def arguments(books, content, *profile):
    return books.file(content), "--profile", books.file("\n".join(profile), "profile.toml")


def test_quickbooks_sections_are_posted_counted_and_tied_to_their_totals(ready):
    profile = 'based_on = "quickbooks-online"', mapping("gas", "purchase")
    short = QUICKBOOKS.replace("-200.00", "-20.00")
    assert "add up to 1,180.50, not 1,000.50" in ready.refused(
        "post", *arguments(ready, short, *profile)
    )
    receipt = ready.json("post", *arguments(ready, QUICKBOOKS, *profile))
    assert ready.column("deferred") == numbers("1200.50 -200")
    assert receipt["skipped_rows"] == {
        "heading": 3,
        "not mapped": 1,
        "subtotal": 2,
        "beginning balance": 1,
    }


def test_a_shipped_profile_alone_lists_what_could_be_mapped(ready):
    assert "from: Bank, Gas." in ready.refused(
        "post --profile quickbooks-online", ready.file(QUICKBOOKS)
    )


def test_sap_flags_and_fiscal_periods(ready):
    profile = (
        'based_on = "aicpa-sap"\nyear_end = 9',
        mapping("623*", "purchase"),
        mapping("500100", "recovery"),
    )
    assert "is in USD" in ready.refused(
        "post", *arguments(ready, SAP.replace("CAD", "USD"), *profile)
    )
    assert "neither a debit" in ready.refused(
        "post", *arguments(ready, SAP.replace(",S,", ",X,"), *profile)
    )
    ready.run("post", *arguments(ready, SAP, *profile))
    rows = {row["month"]: (row["deferred"], row["recovery"]) for row in ready.rows()}
    assert (rows["2008-01"], rows["2008-09"]) == (("900.50", "-300.00"), ("-100.00", "0.00"))


def test_debit_and_credit_columns_with_constants_sign_and_scale(ready):
    profile = 'sign = -1\nscale = 1000\ncolumns = { month = "Per", debit = "Dr", credit = "Cr" }'
    constants = 'constants = { account = "a", kind = "adjustment" }'
    ready.run(
        "post",
        *arguments(ready, "Per,Dr,Cr\nJan-08,1.5,\nFeb-08,,2\nTotal,1.5,2\n", profile, constants),
    )
    assert ready.column("adjustment") == numbers("-1500 2000")


def test_months_across_the_columns(ready):
    table = "Line,Jan-08,Feb-08,Total\nSupply\nVolume (TJ),1.5,2,3.5\nCost ($000),9,14,23\n"
    profile = (
        'months_across = true\ncolumns = { ledger_account = "Line" }',
        mapping("Volume (TJ)", "purchase", 'column = "volume"\nunit = "TJ"'),
        mapping("Cost ($000)", "purchase", "scale = 1000"),
    )
    assert "blank for Feb-08" in ready.refused(
        "post", *arguments(ready, table.replace(",14", ","), *profile)
    )
    assert "shifted" in ready.refused(
        "post", *arguments(ready, table.replace(",14", ",1,400"), *profile)
    )
    ready.run("post", *arguments(ready, table, *profile))
    assert ready.column("average_price", flags="--detail") == [6, 7]
