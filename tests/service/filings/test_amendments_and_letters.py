"""What a filing says of rates that it replaces, leaves out or spreads over years."""

from tests.books import account, rate, tariff
from tests.packages import export, prose


def test_an_amendment_leaves_out_a_revaluation_that_no_close_has_booked(books):
    ahead = 'inventory = { booked = "month-before" }'
    books.setup(
        account("g", "reference-price", rate("clear-balance")),
        account("i", "inventory", 'linked = "g"', ahead, rate("clear-balance")),
    )
    books.post(
        "g 2024-11 opening amount=0",
        "i 2024-11 opening amount=0",
        "i 2024-11..2024-12 inventory volume=1200",
        "g 2024-11 reference-price price=4",
        "g 2024-12 purchase volume=100 price=4",
        "g 2025-01..2025-12 purchase volume=100 price=6 status=forecast",
        "i 2025-01..2025-12 recovery volume=100 status=forecast",
    )
    books.run("close g i --through 2024-12")
    books.run("filing record F1 --effective 2025-01")
    books.run("filing approve F1 --order O1 --correct --reason late")
    books.post("g 2025-01..2025-12 purchase volume=100 price=5 status=forecast")
    filed = books.json("filing record F2 --effective 2025-01")["accounts"]["i"]
    # The price stays at 4, or goes to 5 on 1,200 GJ.
    assert filed["existing"]["2025-01"]["prior_period"] == "0.00"
    assert filed["proposed"]["2025-01"]["prior_period"] == "-1200.00"


def test_the_letter_says_when_billed_volume_is_spread_over_a_riders_years(books):
    books.setup(account("a", "posted", rate("amortize", ", years = 2")))
    books.post(
        "a 2024-12 opening amount=4400", "a 2025-01..2026-12 recovery volume=100 status=forecast"
    )
    books.run("filing record P --effective 2025-01")
    assert "already billed" not in prose(export(books, "docx", name="P"))
    books.post("a 2025-01..2025-02 recovery volume=100 amount=0")
    books.run("filing record Q --effective 2025-01")
    # 22 of the 24 months can still pay.
    letter = prose(export(books, "docx"))
    assert "over 1,100 GJ" in letter
    assert "spread that shortfall evenly over its 2 years" in letter


def test_a_bill_says_that_it_leaves_out_a_forecast_toll(books):
    mechanism = rate("weighted-price", ", landed = true, differential = true")
    charge = '{ name = "Transport", account = "a", takes = "transportation" }'
    books.setup(account("a", "reference-price", mechanism), tariff("2024-01", charge))
    books.post(
        "a 2024-12 opening amount=0",
        "a 2024-12 reference-price price=4",
        "a 2024-12 toll price=0.4",
        "a 2024-12 differential price=0.1",
        "a 2024-12 fuel-ratio percent=2",
        "a 2025-01..2025-12 purchase volume=100 price=5 status=forecast",
        "a 2025-01..2025-12 recovery volume=100 status=forecast",
    )
    assert "only a forecast" not in books.run("bill t --effective 2025-01").stderr
    books.post("a 2025-01 toll price=0.9 status=forecast")
    assert "only a forecast" in books.run("bill t --effective 2025-01").stderr


def test_a_filing_turns_a_balance_per_unit_with_the_sign_but_not_a_cost(books):
    books.setup(
        account(
            "a", "reference-price", "credit_positive = true", rate("clear-balance", ", months = 2")
        )
    )
    books.post(
        "a 2024-12 opening amount=300",
        "a 2024-12 reference-price price=0.2",
        "a 2025-01..2025-02 purchase volume=1000 price=0.2 status=forecast",
        "a 2025-01..2025-02 typical-use volume=100",
    )
    books.run("filing record Q --effective 2025-01")
    assert "(300.00) 2,000 400.00 0.2 -0.15" in " ".join(books.run("filing show Q").stdout.split())


def test_an_amendment_keeps_a_rider_that_was_booked_and_then_corrected(books):
    books.setup(account("a", "posted", rate("clear-balance")))
    books.post(
        "a 2024-12 opening amount=1200",
        "a 2025-01..2025-12 recovery volume=100 status=forecast",
    )
    books.run("filing record F1 --effective 2025-01")
    books.run("filing approve F1 --order O1")
    books.post("a 2025-01 recovery volume=100")
    books.run("close a --through 2025-01")
    books.correct("a 2025-01 rider price=2 order=O1")
    existing = books.json("filing record F2 --effective 2025-01")["accounts"]["a"]["existing"]
    # Two months of 100 GJ at the corrected 2.00.
    assert existing["2025-02"]["closing"] == "800.00"
