"""Each month bears interest once, on one base."""

from decimal import Decimal

import pytest

from tests.books import account, numbers

YEAR_TO_JANUARY = 'accrual = "yearly", year_end = 1'


@pytest.mark.parametrize(
    ("more", "month", "interest"),
    [
        (", leap_year = true, factor_decimals = 4", "2024-02", "6700"),  # 8.5% x 29 / 366 = 0.0067
        (", factor_decimals = 4", "2024-02", "6800"),
        (", leap_year = true", "2024-07", "7199.45"),  # 85,000 x 31 / 366
        (", leap_year = true", "2025-02", "6520.55"),  # 85,000 x 28 / 365
    ],
)
def test_a_leap_year_can_have_366_days(books, more, month, interest):
    books.setup(account("a", "posted", f'interest = {{ accrual = "days"{more} }}'))
    books.post(
        "a 2024-01 opening amount=1000000",
        "a 2024-01 interest-rate percent=8.5",
        f"a {month} adjustment amount=0",
    )
    assert books.column("interest")[-1] == Decimal(interest)


def test_a_leap_year_needs_interest_by_days(books):
    terms = books.file(account("a", "posted", "interest = { leap_year = true }"), "a.toml")
    assert 'applies only with accrual = "days"' in books.run("setup", terms, status=2).stderr


@pytest.mark.parametrize(
    ("rows", "total"),
    [
        ("a 2008-12 interest-rate percent=18", 70),  # 11 months at 5, and one at 15
        ("a 2008-07 interest-rate percent=0", 30),
        ("a 2008-03 interest amount=5", 60),
    ],
)
def test_yearly_interest_takes_each_month_at_its_own_rate(books, rows, total):
    books.setup(account("a", "posted", 'interest = { accrual = "yearly" }'))
    books.post(
        "a 2007-12 opening amount=1000",
        "a 2008-01 interest-rate percent=6",
        "a 2008-12 adjustment amount=0",
        rows,
    )
    assert sum(books.column("interest")) == total


@pytest.mark.parametrize(
    ("compounding", "basis", "sender", "receiver"),
    [
        ("none", "closing", "0 0", "10 10"),
        ("none", "average", "5 0", "5 10"),
        ("monthly", "closing", "0 0", "12 12.12"),
    ],
)
def test_moved_interest_bears_interest_only_if_it_compounds(
    books, compounding, basis, sender, receiver
):
    policy = f'interest = {{ basis = "{basis}", compounding = "{compounding}" }}'
    books.setup(account("a", "posted", policy), account("b", "posted", policy))
    books.post("""
        a 2007-12 opening amount=1000
        a 2007-12 opening-interest amount=200
        b 2007-12 opening amount=0
        a 2008-01 interest-rate percent=12
        b 2008-01 interest-rate percent=12
        a 2008-01 transfer amount=1000 other_account=b
        a 2008-01 interest-transfer amount=200 other_account=b
    """)
    assert books.column("interest", "a", "--to 2008-02") == numbers(sender)
    assert books.column("interest", "b", "--to 2008-02") == numbers(receiver)


def test_transferred_interest_compounds_alike_in_whatever_order_it_was_posted(books):
    policy = 'interest = { compounding = "quarterly" }'
    books.setup(account("a", "posted", policy), account("b", "posted", policy))
    moved = "a 2008-01 interest-transfer amount=1000 other_account=b"
    books.post("a 2008-01 interest-rate percent=12", "b 2008-01 interest-rate percent=12", moved)
    books.post("a 2008-01 interest amount=1000 ref=I")
    # It was accrued in January, so it waits for the quarter's end in b as it would have in a.
    assert books.column("interest", "b", "--to 2008-04") == numbers("0 0 0 10")
    assert books.post(moved)["added"] == 0
    books.run("reverse a I --reason mistake")
    assert books.column("interest", "b", "--to 2008-04") == numbers("0 10 10 10.20")
    books.run("verify")


@pytest.mark.parametrize(
    ("policy", "interest"),
    [('basis = "opening"', "7.50"), ('basis = "average"', "7.50"), (YEAR_TO_JANUARY, "90")],
)
def test_a_new_tax_rate_does_not_change_interest_on_a_grossed_up_balance(books, policy, interest):
    terms = 'tax = "gross-up"', f"interest = {{ {policy}, net_of_tax = true }}"
    books.setup(account("a", "posted", *terms))
    books.post("""
        a 2007-12 opening amount=1000
        a 2007-12 tax-rate percent=25
        a 2007-12 interest-rate percent=12
        a 2008-01 tax-rate percent=50
    """)
    assert books.column("interest", flags="--to 2008-01") == [Decimal(interest)]  # on 750


def test_a_posted_twelfth_of_yearly_interest_is_no_finding(books):
    books.setup(account("a", "posted", 'interest = { accrual = "yearly" }'))
    books.post("""
        a 2007-12 opening amount=1000
        a 2008-01 interest-rate percent=12
        a 2008-01 interest amount=10
        a 2008-02 interest amount=25
    """)
    findings = books.json("review --rule interest-differs")["findings"]
    assert [(found["month"], found["effect"]) for found in findings] == [("2008-02", "15.00")]


def test_yearly_interest_net_of_tax_takes_each_month_at_its_own_tax_rate(books):
    books.setup(account("a", "posted", 'interest = { accrual = "yearly", net_of_tax = true }'))
    books.post("""
        a 2007-12 opening amount=10000
        a 2008-01 interest-rate percent=12
        a 2008-01 tax-rate percent=20
        a 2008-07 tax-rate percent=40
    """)
    assert books.column("interest", flags="--to 2008-12")[-1] == 6 * 80 + 6 * 60


def test_transferred_interest_follows_terms_that_the_receiver_gets_later(books):
    quarterly = 'interest = { compounding = "quarterly" }'
    books.setup(account("s", "posted", quarterly), account("a", "posted", "interest = {}"))
    books.post(
        "s 2007-12 opening amount=1000",
        "a 2007-12 opening amount=0",
        "s 2008-01 interest-rate percent=12",
        "a 2008-01 interest-rate percent=12",
        "s 2008-01 interest-transfer amount=10 other_account=a ref=T",
        "a 2008-02 adjustment amount=0",
    )
    books.setup(account("a", "posted", quarterly), flags="--effective 2008-01 --reason order")
    # January's 10 is not compounded before the quarter ends, in either account.
    assert books.rows("a")[1]["interest"] == "0.00"
