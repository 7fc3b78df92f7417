from collections import Counter
from decimal import Decimal

import pytest

from tests.books import account, numbers


def numbered(code, *more):
    offsets = 'gas_cost = "5000", interest_offset = "7000", transfers = "1999"'
    return account(code, "posted", f'ledger = {{ principal = "{code}", {offsets} }}', *more)


@pytest.mark.parametrize("kind", ["transfer", "interest-transfer"])
def test_a_transfer_in_a_month_closed_on_one_side_clears_to_nil(books, kind):
    books.setup(numbered("a"), numbered("b"))
    books.post("a 2007-12 opening amount=500", "b 2007-12 opening amount=0")
    books.run("close a --through 2008-01")
    books.correct(f"a 2008-01 {kind} amount=500 other_account=b")
    books.run("close a b --through 2008-03")
    sums = Counter()
    for line in books.json("journal")["lines"]:
        sums[line["ledger_account"]] += Decimal(line["debit"] or 0) - Decimal(line["credit"] or 0)
    assert dict(sums) == {"a": -500, "b": 500, "1999": 0}
    books.run("verify")


@pytest.fixture
def compounding(books):
    quarterly = 'interest = { compounding = "quarterly" }'
    books.setup(numbered("a", quarterly), numbered("b", quarterly))
    books.post("""
        a 2007-12 opening amount=1000000
        a 2007-12 opening-interest amount=200000
        a 2008-01 interest-rate percent=6
        b 2008-01 interest-rate percent=6
    """)
    return books


def test_interest_that_moves_bears_interest_where_it_went(compounding):
    compounding.post("""
        a 2008-01 transfer amount=1000000 other_account=b
        a 2008-01 interest-transfer amount=206000 other_account=b ref=I
    """)
    assert compounding.column("closing", "a", "--to 2008-04") == [0] * 4
    # January's own 6,000 joins the base only when the quarter ends, as it would have in a.
    assert compounding.column("interest", "b", "--to 2008-04") == numbers("0 6000 6000 6090")
    compounding.run("reverse a I --reason wrong")
    assert compounding.column("interest", "a", "--to 2008-03") == numbers("6000 1000 1000")


def test_disallowed_interest_bears_no_more_interest(compounding):
    compounding.post("a 2008-01 disallowed-interest amount=-200000 order=O")
    assert compounding.column("interest", "a", "--to 2008-02") == numbers("6000 5000")


def test_the_journal_books_idle_interest_in_the_month_that_takes_a_correction(books):
    books.setup(*(numbered(code, "interest = {}") for code in "ab"))
    for code in "ab":
        books.post(
            f"{code} 2007-12 opening amount=1000", f"{code} 2008-01 interest-rate percent=12"
        )
    books.run("close a b --through 2008-01")
    books.correct("b 2007-12 opening amount=2000")
    lines = books.json("journal")["lines"]
    assert [line["debit"] for line in lines if line["ledger_account"] == "a"] == ["10.00"] * 2
