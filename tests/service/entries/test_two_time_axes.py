from datetime import UTC, datetime

from tests.books import SIMPLE_INTEREST, account, numbers

LATE = "a 2008-01 purchase volume=100 price=9 ref=INV-1"


def test_the_statement_has_the_fixed_shape(quarter):
    statement = quarter.json("statement a --to 2008-01")
    assert statement == {
        "account": "a",
        "position": 7,
        "rows": [
            {"month": "2008-01", "status": "actual", "opening": "1000.00", "deferred": "100.00"}
            | {
                "recovery": "0.00",
                "adjustment": "0.00",
                "interest": "10.00",
                "prior_period": "0.00",
            }
            | {"closing": "1110.00", "closing_principal": "1100.00", "closing_interest": "10.00"}
        ],
    }


def test_a_closed_month_takes_a_new_actual_or_rate_only_as_a_correction(quarter):
    quarter.run("close a --through 2008-02")
    for row in ("a 2008-02 adjustment amount=1", "a 2008-02 interest-rate percent=6"):
        assert "closed through 2008-02" in quarter.refuses(row)
    assert quarter.post("a 2008-02 benchmark price=5")["added"] == 1


def test_a_correction_lands_in_the_first_open_month_with_catch_up_interest(quarter):
    quarter.run("close a --through 2008-02")
    closed = quarter.rows()[:2]
    quarter.correct(LATE)
    assert quarter.rows()[:2] == closed
    # 300 more in January, and 1% on it in February.
    assert quarter.column("prior_period") == numbers("0 0 303")
    assert quarter.column("closing") == numbers("1110 1321 1940")
    assert quarter.column("closing", flags="--restated") == numbers("1410 1624 1940")
    assert quarter.column("prior_period", flags="--restated") == numbers("0 0 0")


def test_a_prior_period_amount_is_closed_with_its_month(quarter):
    quarter.run("close a --through 2008-02")
    quarter.correct(LATE)
    quarter.run("close a --through 2008-03")
    quarter.run("reverse a INV-1 --reason unfounded")
    # 400 out of January, and 1% of it in each of two months. April appears to show it.
    assert quarter.column("prior_period") == numbers("0 0 303 -408")
    quarter.run("verify")


def test_a_corrected_opening_is_a_prior_period_amount(quarter):
    quarter.run("close a --through 2008-01")
    quarter.correct("a 2007-12 opening amount=1100")
    assert quarter.column("prior_period")[1] == 101


def test_as_of_takes_a_position_a_time_or_a_filing(quarter):
    then, moment = quarter.json("statement a"), datetime.now(UTC).isoformat()
    quarter.run("filing record F --effective 2008-04")
    quarter.correct(LATE)
    for as_of in (then["position"], moment, "F"):
        assert quarter.json("statement a --as-of", as_of) == then
    assert "Nothing had been recorded" in quarter.refused("statement a --as-of 2001-01-01")
    assert "no position 99" in quarter.refused("statement a --as-of 99")
    assert "not a filing" in quarter.refused("statement a --as-of G")


def test_changed_terms_need_a_month_and_a_reason_and_apply_from_then(quarter):
    changed = account("a", "reference-price", SIMPLE_INTEREST.replace("none", "monthly"))
    path = quarter.file(changed, "changed.toml")
    assert "--effective YYYY-MM --reason" in quarter.refused("setup", path)
    quarter.run("close a --through 2008-01")
    assert "--correct" in quarter.refused("setup --effective 2008-01 --reason order", path)
    quarter.run("setup --effective 2008-03 --reason order", path)
    assert quarter.column("interest") == numbers("10 11 13.21")
    before = quarter.position
    quarter.run("setup", path)
    assert quarter.position == before


def test_a_new_step_rounds_each_line_again(books):
    books.setup(account("a", "cost-recovery"))
    books.post(
        "a 2008-01 purchase volume=1 price=0.6 ref=1", "a 2008-01 purchase volume=1 price=0.6 ref=2"
    )
    books.setup(
        account("a", "cost-recovery", 'amount_step = "1"'), flags="--effective 2008-01 --reason x"
    )
    assert books.column("deferred") == [2]


def test_the_log_says_who_when_and_from_which_row_and_can_be_filtered(quarter, monkeypatch):
    monkeypatch.setenv("TRUEUP_USER", "controller")
    moment = datetime.now(UTC).isoformat()
    quarter.correct(LATE)
    for flags in ("--by Controller", f"--since {moment}", "--after 7", "--text late"):
        (event,) = quarter.json(f"log --account a --month 2008-01 {flags}")["events"]
        assert (event["by"], event["reason"], event["event"]) == (
            "controller",
            "late",
            "PurchasesRecorded",
        )
        assert (event["lines"][0]["file"], event["lines"][0]["row"]) == ("file-2.csv", 2)
    assert len(quarter.json(f"log --until {moment}")["events"]) == 7


def test_accounts_shows_balance_closing_and_rates(quarter):
    quarter.run("close a --through 2008-02")
    (row,) = quarter.json("accounts")["accounts"]
    shown = [row[key] for key in ("balance", "closed_through", "reference_price", "interest_rate")]
    assert shown == ["1634.00", "2008-02", "5", "12"]


def test_an_opening_can_move_later_between_filings(books):
    books.setup(account("a", "posted"))
    books.post("a 2007-12 opening amount=500 ref=O", "a 2008-05..2008-07 adjustment amount=10")
    for command in (
        "close a --through 2008-06",
        "reverse a O --reason x",
        "filing record F --effective 2008-07",
    ):
        books.run(command)
    assert books.correct("a 2008-04 opening amount=500")["balances"][0]["after"] == "530.00"
    books.run("filing record G --effective 2008-08")
    books.run("verify")


def test_a_correction_of_tax_alone_shows_in_the_first_open_month(books):
    books.setup(account("a", "posted", 'tax = "on-activity"'))
    books.post("a 2008-01 tax-rate percent=30", "a 2008-01..2008-02 adjustment amount=100")
    books.run("close a --through 2008-02")
    books.correct("a 2008-02 tax-rate percent=50")
    assert books.column("closing_after_tax") == numbers("70 140 120")
