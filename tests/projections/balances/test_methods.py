"""Each method, interest policy and tax treatment, against figures worked out independently."""

from decimal import Decimal

import pytest

from tests.books import SIMPLE_INTEREST, account, numbers


def test_the_average_price_is_rounded_only_if_the_account_says_so(books):
    books.setup(account("a"), account("b", "reference-price", "price_decimals = 2"))
    for code in "ab":
        books.post(
            f"{code} 2008-01 reference-price price=3",
            f"{code} 2008-01 purchase volume=300 amount=1000",
        )
    assert (books.column("deferred", "a"), books.column("deferred", "b")) == ([100], [99])


def test_cost_recovery_defers_all_cost_and_recovers_price_and_riders(books):
    books.setup(account("a", "cost-recovery"))
    receipt = books.post("""
        a 2008-01 reference-price price=5
        a 2008-01 rider price=0.5
        a 2008-01 purchase volume=100 price=6
        a 2008-01 recovery volume=90
        a 2008-03 recovery volume=90 amount=49.50
    """)
    assert books.column("closing") == numbers("105 105 55.50")
    assert "far from volume x the rates, 495.00" in receipt["warnings"][0]


@pytest.mark.parametrize(
    ("missing", "month"), [("reference-price", "2008-01"), ("interest-rate", "2008-02")]
)
def test_a_missing_price_or_rate_is_named_and_never_zero(books, missing, month):
    books.setup(account("a", "reference-price", SIMPLE_INTEREST))
    rates = {"reference-price": "price=5", "interest-rate": "percent=1"}
    given = (f"a 2008-01 {kind} {value}" for kind, value in rates.items() if kind != missing)
    receipt = books.post("a 2008-01..2008-02 purchase volume=1 price=6", *given)
    for message in (
        receipt["warnings"][0],
        books.refused("statement a"),
        books.refused("close a --through 2008-02"),
    ):
        assert f"a has no {missing} in force in {month}" in message


@pytest.mark.parametrize(
    ("booked", "deferred"), [("month-of", "0 -200"), ("month-before", "-200 0")]
)
def test_inventory_is_revalued_in_the_month_that_the_setting_names(books, booked, deferred):
    books.setup(
        account("p"),
        account("a", "inventory", 'linked = "p"', f'inventory = {{ booked = "{booked}" }}'),
    )
    books.post("""
        p 2007-12 reference-price price=5
        p 2008-02 reference-price price=7
        a 2007-12 opening amount=0
        a 2008-01 inventory volume=100
        a 2008-02 inventory volume=999
    """)
    assert books.column("deferred") == numbers(deferred)
    books.run("close a --through 2008-02")
    books.post("p 2008-05 reference-price price=9")
    assert "no inventory at the end of 2008-04" in books.refused("statement a --to 2008-05")


def test_a_price_that_reaches_a_linked_accounts_closed_month_is_a_correction(books):
    books.setup(
        account("p"),
        account("a", "inventory", 'linked = "p"', 'inventory = { booked = "month-before" }'),
    )
    books.post(
        "p 2007-12 reference-price price=5",
        "a 2007-12 opening amount=0",
        "a 2008-01 inventory volume=100",
    )
    books.run("close a --through 2008-01")
    assert "This changes a, which is closed" in books.refuses("p 2008-02 reference-price price=7")
    books.correct("p 2008-02 reference-price price=7")
    assert books.sql("SELECT prior_period FROM monthly_balances WHERE month = '2008-02'") == [
        ("-200.00",)
    ]


# 1,200 owed from the end of February, 600 more in March, at 12% a year.
@pytest.mark.parametrize(
    ("policy", "interest"),
    [
        ('basis = "opening"', "12 18 18"),
        ('basis = "average"', "15 18 18"),
        ('compounding = "monthly"', "12 18.12 18.30"),
        ('compounding = "quarterly"', "12 18.12 18.12"),
        ('accrual = "days"', "12.23 17.75 18.35"),
        ('accrual = "days", factor_decimals = 4', "12.24 17.82 18.36"),
        ('accrual = "yearly", year_end = 4', "0 144 0"),
        ("net_of_tax = true", "9 13.50 13.50"),
    ],
)
def test_interest_policies(books, policy, interest):
    books.setup(account("a", "posted", f"interest = {{ {policy} }}"))
    books.post("""
        a 2008-02 opening amount=1200
        a 2008-03 adjustment amount=600
        a 2008-03 interest-rate percent=12
        a 2008-03 tax-rate percent=25
    """)
    assert books.column("interest", flags="--to 2008-05") == numbers(interest)


def test_credit_balances_bear_their_own_rate_and_posted_interest_stands_in(books):
    books.setup(account("a", "posted", SIMPLE_INTEREST))
    books.post("""
        a 2007-12 opening amount=1000
        a 2008-01 interest-rate percent=12
        a 2008-01 credit-interest-rate percent=6
        a 2008-01 adjustment amount=-3000
        a 2008-03 interest amount=-7
    """)
    assert books.column("interest") == numbers("10 -10 -7")


# Avista's monthly reports to the Idaho Public Utilities Commission; model-transcribed.
@pytest.mark.parametrize(
    "month",
    [
        "36569.04 0.00 5 152.37 36721.41",
        "-271955.10 79904.92 5 -966.68 -193016.86",
        "37182.34 0.00 5 154.93 37337.27",
        "-36204.43 57870.50 5 -30.29 21635.78",
        "-3336656.29 238539.36 5 -13405.78 -3111522.71",
        "-6944976.47 994970.38 1 -5372.91 -5955379.00",
        "-4065782.75 273923.43 1 -3274.02 -3795133.34",
        "-3795133.34 348647.02 1 -3017.34 -3449503.66",
    ],
)
def test_avista(books, month):
    opening, activity, percent, interest, closing = month.split()
    books.setup(account("a", "posted", 'interest = { basis = "average", compounding = "monthly" }'))
    books.post(
        f"a 2008-04 opening amount={opening}",
        f"a 2008-05 adjustment amount={activity}",
        f"a 2008-05 interest-rate percent={percent}",
    )
    assert [(row["interest"], row["closing"]) for row in books.rows()] == [(interest, closing)]


def test_ferc_quarterly_compounding(books):
    """FERC's worked example, model-transcribed. Its part month is posted as given."""
    books.setup(
        account(
            "a",
            "posted",
            'interest = { compounding = "quarterly", accrual = "days", factor_decimals = 4 }',
        )
    )
    # The example prints factors alone; these yearly rates give 0.0064, 0.0069 and 0.0067.
    books.post("""
        a 2006-07 opening amount=100000
        a 2006-08 interest amount=319.35
        a 2006-09 interest-rate percent=7.74
        a 2006-10 interest-rate percent=8.17
    """)
    assert books.column("interest", flags="--to 2006-11") == numbers("319.35 640.00 696.62 676.43")


def test_ferc_monthly_factors(books):
    """FERC's refund rates for 2025 and 2026, model-transcribed."""
    books.setup(account("a", "posted", 'interest = { accrual = "days", factor_decimals = 4 }'))
    rates = {
        "2025-02": 8.04,
        "2025-04": 7.55,
        "2025-07": 7.50,
        "2026-01": 7.20,
        "2026-04": 6.78,
        "2026-07": 6.75,
    }
    books.post(
        "a 2025-01 opening amount=10000",
        *(f"a {m} interest-rate percent={p}" for m, p in rates.items()),
    )
    factors = "62 68 62 64 62 64 64 62 64 62 64 61 55 61 56 58 56 57 57 55"
    assert books.column("interest", flags="--to 2026-09") == numbers(factors)


@pytest.mark.parametrize(
    ("tax", "closing", "after_tax"),
    [("on-activity", "1100 1200", "825 885"), ("gross-up", "1100 1475", "825 885")],
)
def test_a_new_tax_rate_restates_the_balance_only_under_gross_up(books, tax, closing, after_tax):
    books.setup(account("a", "posted", f'tax = "{tax}"'))
    books.post("""
        a 2007-12 opening-after-tax amount=750
        a 2008-01 tax-rate percent=25
        a 2008-02 tax-rate percent=40
        a 2008-01..2008-02 adjustment amount=100
    """)
    assert books.column("opening")[0] == 1000
    assert (books.column("closing"), books.column("closing_after_tax")) == (
        numbers(closing),
        numbers(after_tax),
    )


@pytest.mark.parametrize(
    ("unit", "gigajoules"),
    [
        ("MMBtu", "1055.056"),
        ("therms", "105.5056"),
        ("m3", "38"),
        ("MCF", "1076.040170496"),
        ("Ccf", "107.6040170496"),
        ("litres", "25.594"),
    ],
)
def test_a_thousand_of_each_unit(books, unit, gigajoules):
    books.setup(account("a", "cost-recovery"))
    books.post(f"""
        a 2007-01 heat-value unit=m3 factor=0.037
        a 2008-01 heat-value unit=m3 factor=0.038
        a 2007-01 heat-value unit=litre factor=0.025594
        a 2008-01 purchase volume=1000 price=2 unit={unit}
    """)
    assert books.column("volume", flags="--detail") == [Decimal(gigajoules)]
    assert books.column("deferred") == [2000]


@pytest.mark.parametrize("unit", ["m3", "barrel"])
def test_a_unit_that_cannot_be_converted_is_refused(quarter, unit):
    message = quarter.refuses(f"a 2008-04 purchase volume=1 price=1 unit={unit}")
    assert f"row 2, column unit: a cannot convert {unit} in 2008-04" in message


class TestForecastPrices:
    @pytest.fixture
    def strip(self, books):
        books.setup(
            account(
                "a",
                "cost-recovery",
                "strip_decimals = 3",
                'blends = { mix = { low = "75", high = "25" } }',
            )
        )
        books.post("""
            a 2009-01 forward-price price=6 source=hub date=2008-11-03 unit=MMBtu
            a 2009-01 forward-price price=8 source=hub date=2008-11-04 unit=MMBtu
            a 2009-01 basis price=-0.5 source=hub unit=MMBtu
            a 2009-01 exchange-rate factor=1.2 source=hub
            a 2009-01 purchase volume=1000 price_index=hub source=floating status=forecast
            a 2009-01 purchase volume=100 price=5 source=fixed status=forecast
            a 2009-01 forward-price price=4.5 source=hub scenario=low unit=MMBtu
            a 2009-01 forward-price price=10.5 source=hub scenario=high unit=MMBtu
        """)
        return books

    # (7 - 0.5), 4 and 10 x 1.2 / 1.055056 are 7.393, 4.550 and 11.374; 500 is fixed.
    @pytest.mark.parametrize(
        ("scenario", "cost"), [("''", 7893), ("low", 5050), ("high", 11874), ("mix", 6756)]
    )
    def test_fixed_plus_floating_supply(self, strip, scenario, cost):
        assert strip.column("deferred", flags=f"--scenario {scenario}") == [cost]

    def test_a_month_that_lacks_its_exchange_rate_is_refused(self, strip):
        strip.post("""
            a 2009-02 forward-price price=6 source=hub
            a 2009-02 basis price=0 source=hub
            a 2009-02 purchase volume=1 price_index=hub status=forecast
        """)
        assert "no exchange-rate of hub for 2009-02" in strip.refused("statement a")


def test_inventory_needs_no_opening_and_is_not_closed_on_a_forecast_price(books):
    ahead = 'inventory = { booked = "month-before" }'
    books.setup(
        account("p"),
        account("a", "inventory", 'linked = "p"'),
        account("b", "inventory", 'linked = "p"', ahead),
    )
    books.post(
        "p 2008-01 reference-price price=5", "p 2008-03 reference-price price=6 status=forecast"
    )
    books.post(*(f"{code} 2008-01..2008-03 inventory volume=1000" for code in "ab"))
    assert books.column("deferred") == numbers("0 0 -1000")
    assert "forecasts that 2008-02 would rest on" in books.refused("close b --through 2008-02")


def test_a_later_basis_reaches_back_in_verify_as_in_a_statement(books):
    books.setup(account("a", "cost-recovery"))
    months = "a 2008-01..2008-06"
    books.post(
        f"{months} purchase volume=1 price_index=x status=forecast",
        f"{months} forward-price price=6 source=x",
    )
    books.run("filing record F --effective 2008-01")
    assert (
        "no basis of x for 2008-01" in books.post("a 2008-06 basis price=1 source=x")["warnings"][0]
    )
    books.run("verify")


def test_an_exact_half_rounds_away_from_zero_though_its_volume_was_converted(books):
    books.setup(account("a", unit="MWh")).post(
        "a 2008-01 reference-price price=7.11", "a 2008-01 purchase volume=4715 unit=GJ price=1.88"
    )
    # 8,864.20 - 7.11 x 4,715 / 3.6 = -447.925
    assert books.rows()[0]["deferred"] == "-447.93"
