import csv
import subprocess
from collections import Counter
from decimal import Decimal

import pytest

from tests.books import SIMPLE_INTEREST, account, built_once

NUMBERS = (
    'ledger = { principal = "179-27", interest = "179-28", gas_cost = "623", interest_offset '
    '= "323", revenue = "500", transfers = "Clearing" }'
)


@pytest.fixture
@built_once
def booked(quarter):
    other = account("b", "posted", 'ledger = { principal = "179-99", transfers = "Clearing" }')
    quarter.setup(
        account("a", "reference-price", SIMPLE_INTEREST, NUMBERS), other, flags="--reason numbers"
    )
    quarter.run("close a --through 2008-02")
    quarter.correct("""
        a 2008-01 purchase volume=100 price=9 ref=INV-1
        a 2008-03 recovery amount=40
        a 2008-03 transfer amount=500 other_account=b
        a 2008-04 purchase volume=1 price=9 status=forecast
    """)
    return quarter


# Principal 1000 + 600 + 300 - 40 - 500; interest 10 + 11 + 3 + 16.
BALANCES = {
    "179-27": 1360,
    "179-28": 40,
    "179-99": 500,
    "623": -900,
    "323": -40,
    "500": 40,
    "Equity": -1000,
}


def test_the_journal_balances_and_leaves_forecasts_out(booked):
    result = booked.run("journal --format csv --opening Equity")
    sums, by_entry = Counter(), Counter()
    for line in csv.DictReader(result.stdout.splitlines()):
        amount = Decimal(line["debit"] or 0) - Decimal(line["credit"] or 0)
        sums[line["ledger_account"]] += amount
        by_entry[line["entry"]] += amount
    assert (sums, set(by_entry.values())) == (BALANCES | {"Clearing": 0}, {0})
    assert "a has forecasts in 2008-04" in result.stderr


def test_hledger_accepts_the_plain_text_journal(booked, program):
    text = booked.run("journal --format hledger --opening Equity").stdout
    command = [program("hledger"), "-f", "-", "balance", "--no-total", "-O", "csv"]
    report = subprocess.run(command, input=text, text=True, capture_output=True, check=True).stdout
    assert {
        name: Decimal(amount[:-4]) for name, amount in list(csv.reader(report.splitlines()))[1:]
    } == BALANCES


def test_a_missing_ledger_number_is_refused_by_its_key(booked):
    booked.post("a 2008-03 adjustment amount=1")
    assert 'fill in "ledger.adjustments"' in booked.refused("journal")


def test_reconcile(booked):
    text = (
        'Account,Debit,Credit\n179-27 Variance,"1,360.00",\n179-28,40,\n179-99,500,\n100 '
        "Bank,,9\nTotal,1900,9\n"
    )
    assert booked.json("reconcile --month 2008-03", booked.file(text))["agrees"]
    changed = booked.file(text.replace("40,", "40.01,").replace("179-99,500,\n", ""))
    rows = booked.json("reconcile --month 2008-03", changed, status=1)["rows"]
    assert [(row["result"], row["difference"]) for row in rows] == [
        ("agrees", "0.00"),
        ("differs", "-0.01"),
        ("not in the trial balance", None),
    ]
    by_id = booked.file("account,month,balance\na,2007-12,1000\na,2008-01,1110\n")
    assert booked.json("reconcile", by_id)["agrees"]
    assert "No row" in booked.refused(
        "reconcile", booked.file("account,month,balance\nx,2008-01,1\n")
    )


def test_the_roll_forward_follows_the_fiscal_year(booked):
    rows = [row for row in booked.json("rollforward --year-end 2")["rows"] if row["account"] == "a"]
    assert [
        (r["year"], r["part"], r["opening"], r["prior_period"], r["closing"]) for r in rows
    ] == [
        ("2008", "principal", "1000.00", "0.00", "1300.00"),
        ("2008", "interest", "0.00", "0.00", "21.00"),
        ("2009", "principal", "1300.00", "300.00", "1364.00"),
        ("2009", "interest", "21.00", "3.00", "53.60"),
    ]


def test_an_idle_account_is_journalled_as_far_as_the_others(booked):
    booked.setup(
        account(
            "idle",
            "posted",
            SIMPLE_INTEREST,
            'ledger = { principal = "9", interest_offset = "323" }',
        )
    )
    booked.post("idle 2008-01 opening amount=1200", "idle 2008-01 interest-rate percent=12")
    lines = booked.json("journal --from 2008-03 --opening Equity")["lines"]
    assert [line["debit"] for line in lines if line["ledger_account"] == "9"] == [
        "1200.00",
        "12.00",
        "12.00",
    ]


def test_reconcile_adds_up_sub_accounts_and_names_accounts_that_it_leaves_out(booked):
    booked.setup(account("unnumbered", "posted"))
    text = "account,balance\n179-27,1100\n179-28,10\n179-99 East,40\n179-99 West,60\n"
    result = booked.json("reconcile --month 2008-01", booked.file(text), status=1)
    assert (result["rows"][-1]["difference"], "unnumbered" in result["warnings"][0]) == (
        "-100.00",
        True,
    )


def test_an_opening_is_not_booked_against_the_deferral_itself(booked):
    assert "179-27 holds the balance of a" in booked.refused("journal --opening 179-27")


def test_a_new_ledger_number_starts_in_its_effective_month(booked):
    def numbers(month):
        lines = booked.json(f"journal a --from {month} --to {month}")["lines"]
        return {line["ledger_account"] for line in lines} & {"179-27", "1790"}

    terms = account("a", "reference-price", SIMPLE_INTEREST, NUMBERS.replace("179-27", "1790"))
    path = booked.file(terms, "renumbered.toml")
    assert "closed" in booked.refused("setup --effective 2008-02 --reason chart", path)
    booked.run("setup --effective 2008-03 --reason chart", path)
    assert (numbers("2008-02"), numbers("2008-03")) == ({"179-27"}, {"1790"})


def test_only_the_numbers_that_were_edited_change(quarter):
    def set_up(numbers, flags):
        quarter.setup(account("a", "reference-price", SIMPLE_INTEREST, numbers), flags=flags)

    set_up(NUMBERS, "--reason numbers")
    set_up(NUMBERS.replace("623", "624"), "--effective 2008-03 --reason chart")
    set_up(NUMBERS.replace("623", "624").replace("179-27", "191"), "--reason mistyped")
    lines = (one for one in quarter.json("journal")["lines"] if "variance" in one["description"])
    assert [line["ledger_account"] for line in lines] == "191 623 191 623 191 624".split()
