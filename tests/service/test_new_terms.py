"""A change of terms neither loses nor doubles a dollar, in whichever month it comes."""

from decimal import Decimal

import pytest

from domain.common.months import span
from tests.books import account, rate

YEARLY, TWELFTHS = 'accrual = "yearly"', 'accrual = "twelfths"'


def change(books, month, *accounts):
    return books.setup(*accounts, flags=f"--effective {month} --reason order")


def refused(books, month, terms):
    return books.refused(f"setup --effective {month} --reason order", books.file(terms))


def bearing(policy):
    return account("a", "posted", *([f"interest = {{ {policy} }}"] if policy else []))


@pytest.mark.parametrize("month", ["2008-02", "2008-07", "2008-10", "2008-12", "2009-01"])
@pytest.mark.parametrize(
    ("old", "new"),
    [
        (TWELFTHS, YEARLY),
        (YEARLY, TWELFTHS),
        (YEARLY, f"{YEARLY}, factor_decimals = 6"),
        (f"{YEARLY}, year_end = 6", YEARLY),
    ],
)
def test_every_month_bears_interest_once(books, old, new, month):
    books.setup(bearing(old))
    books.post("a 2007-06 opening amount=1200", "a 2007-06 interest-rate percent=6")
    change(books, month, bearing(new))
    # 6 a month for 30 months. A first year that ends in December is charged whole, so 6 more.
    months = 36 if old == YEARLY else 30
    assert sum(books.column("interest", flags="--to 2009-12")) == 6 * months


@pytest.mark.parametrize(("old", "new", "interest"), [("", YEARLY, 18), (YEARLY, "", 54)])
def test_yearly_interest_runs_only_for_its_own_months(books, old, new, interest):
    books.setup(bearing(old))
    books.post("a 2007-12 opening amount=1200", "a 2008-01 interest-rate percent=6")
    change(books, "2008-10", bearing(new))
    assert sum(books.column("interest", flags="--to 2008-12")) == interest


def stock(booked, linked="a"):
    return account(
        "s", "inventory", f'linked = "{linked}"', f'inventory = {{ booked = "{booked}" }}'
    )


@pytest.fixture
def stored(books):
    def start(booked):
        books.setup(account("a"), account("b"), stock(booked))
        books.post("""
            a 2007-12 reference-price price=4
            a 2008-04 reference-price price=5
            b 2007-12 reference-price price=7
            s 2007-12 opening amount=0
            s 2007-12..2008-06 inventory volume=500
        """)
        return books

    return start


@pytest.mark.parametrize("month", span("2008-02", "2008-05"))
@pytest.mark.parametrize(
    ("old", "new"), [("month-of", "month-before"), ("month-before", "month-of")]
)
def test_a_new_price_is_revalued_once(stored, old, new, month):
    assert sum(change(stored(old), month, stock(new)).column("deferred", "s")) == -500


@pytest.mark.parametrize("booked", ["month-of", "month-before"])
def test_following_another_account_revalues_to_its_price(stored, booked):
    books = change(stored(booked), "2008-03", stock(booked, "b"))
    assert sum(books.column("deferred", "s")) == -(7 - 4) * 500


@pytest.mark.parametrize("expected", ["", ', expected = "as-given"'])
def test_an_account_moves_from_clearing_its_balance_to_rolling_riders(books, expected):
    books.setup(account("a", "posted", rate("clear-balance")))
    books.post(
        "a 2007-12 opening amount=1200", "a 2008-01..2009-09 recovery volume=100 status=forecast"
    )
    books.run("filing record F1 --effective 2008-01")
    books.run("filing approve F1 --order O-1")
    books.post("a 2008-01..2008-02 recovery volume=100")
    change(books, "2008-04", account("a", "posted", rate("rolling-rider", expected)))
    books.run("filing record F2 --effective 2008-04")
    assert books.json("filing approve F2 --order O-2")["rates"][0]["price"] == "0.750"
    assert set(books.column("closing", flags="--from 2009-03")) == {0}
    assert books.json("propose a --effective 2008-07")["amount_to_recover"] == "0.00"


def test_leaving_cost_recovery_for_rolling_riders_counts_the_price_still_to_be_billed(books):
    books.setup(account("a", "cost-recovery", rate("clear-balance")))
    books.post("""
        a 2007-12 opening amount=1200
        a 2007-12 reference-price price=4
        a 2008-01..2009-03 purchase volume=100 price=4 status=forecast
        a 2008-01..2009-03 recovery volume=100 status=forecast
    """)
    change(books, "2008-04", account("a", "reference-price", rate("rolling-rider")))
    assert Decimal(books.json("propose a --effective 2008-04")["new_rider"]) == 1


def test_a_method_may_not_drop_a_transfer_taken_as_gas_cost(books):
    books.setup(account("a"), account("b", "posted"))
    books.post("b 2008-03 transfer amount=5 other_account=a treat_as=gas-cost")
    assert "gas-cost transfer rows" in refused(books, "2008-01", account("a", "posted"))


def test_recovery_amounts_keep_their_meaning(books):
    books.setup(account("a", "cost-recovery"))
    books.post("a 2008-01 reference-price price=4", "a 2008-03 recovery volume=100 amount=400")
    assert "2008-03 give amounts" in refused(books, "2008-02", account("a"))
    change(books, "2008-04", account("a"))


def test_a_rolling_rider_does_not_become_endless(books):
    books.setup(account("a", "posted", rate("rolling-rider")))
    books.post("a 2008-03 rider price=1")
    assert "would never end" in refused(books, "2008-01", account("a", "posted"))


def test_a_rider_with_no_end_is_not_cut_to_twelve_months(books):
    books.setup(account("a", "posted"))
    books.post("a 2008-03 rider price=1")
    rolling = account("a", "posted", rate("rolling-rider"))
    assert "only 12 months" in refused(books, "2008-03", rolling)
    books.correct("a 2008-03 rider price=1 until=2009-06")
    change(books, "2008-03", rolling)
    books.post("a 2009-06 recovery volume=10")
    assert books.column("recovery") == [-10]


def test_the_balance_after_tax_does_not_jump(books):
    books.setup(account("a", "posted", 'tax = "on-activity"'))
    books.post("""
        a 2007-12 opening amount=1000
        a 2007-12 tax-rate percent=30
        a 2008-03 tax-rate percent=20
    """)
    gross_up = account("a", "posted", 'tax = "gross-up"')
    assert "stands at 700.00" in refused(books, "2008-04", gross_up)
    change(books, "2008-02", gross_up)


def test_backdated_terms_replace_every_later_period_and_say_so(books):
    books.setup(bearing(TWELFTHS))
    books.post("a 2007-12 opening amount=1200", "a 2008-01 interest-rate percent=6")
    change(change(books, "2008-03", bearing("")), "2008-05", bearing(TWELFTHS))
    message = books.json("setup --effective 2008-02 --reason undo", books.file(bearing(TWELFTHS)))
    assert "had from 2008-03, 2008-05" in message["warnings"][0]
    assert books.column("interest", flags="--to 2008-06") == [6] * 6


def test_new_terms_that_need_a_missing_rate_warn_of_it(books):
    books.run("setup", books.file(bearing("")))
    books.post("a 2007-12 opening amount=1200", "a 2008-01 adjustment amount=1")
    result = books.run("setup --effective 2008-01 --reason order", books.file(bearing(TWELFTHS)))
    assert "Post a row of kind interest-rate for 2008-01" in " ".join(result.stderr.split())
