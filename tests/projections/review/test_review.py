"""Each rule fires on its error, and stays quiet on the nearest thing that is in order."""

from decimal import Decimal

import pytest

from domain.common.months import span
from tests.books import SIMPLE_INTEREST, account, built_once

LIMITS = 'review = { related_parties = ["sister"], no_volume_sources = ["tolls"] }'
DEADBAND = 'rate = { mechanism = "deadband", band = ["95", "105"] }'


@pytest.fixture
@built_once
def clean(books):
    books.setup(account("a", "reference-price", SIMPLE_INTEREST, LIMITS, DEADBAND))
    books.post("""
        a 2007-12 opening amount=1000
        a 2008-01 reference-price price=5 order=O-1
        a 2008-01 rider price=0.5 until=2008-02 order=O-1
        a 2008-03 rider price=0.2 order=O-2
        a 2008-01 interest-rate percent=12
        a 2008-01 purchase volume=1000 price=5 ref=INV-1 source=east
        a 2008-02 purchase volume=1100 price=5 ref=INV-2 source=east
        a 2008-03 purchase volume=1200 price=5 ref=INV-3 source=east
        a 2008-01..2008-03 recovery volume=1000
    """)
    assert books.json("review")["findings"] == []
    return books


def found(books):
    return [
        (f["rule"], f["effect"] and Decimal(f["effect"])) for f in books.json("review")["findings"]
    ]


BUY = "a 2008-03 purchase volume=100 source=west"
BILL = "a 2008-03 recovery volume=1000 source=shops"
APRIL = "a 2008-04 purchase price=5 source=east\na 2008-04 recovery volume=1000"
CASES = {
    "above-benchmark": (
        f"a 2008-03 benchmark price=5\n{BUY} price=5.51",
        f"a 2008-03 benchmark price=5\n{BUY} price=5.50",
        51,
    ),
    "related-party": (f"{BUY} price=6 source=Sister", f"{BUY} price=6", 100),
    "duplicate": (
        "a 2008-02 purchase volume=1100 price=6 ref=W-9 source=west\n"
        "a 2008-03 purchase volume=1100 price=6 ref=w9 source=west",
        "a 2008-03 purchase volume=1100 price=5 ref=INV-4 source=west",
        1100,  # (6 - 5) x 1,100
    ),
    "price-out-of-line": (f"{BUY} price=50", f"{BUY} price=15", 4500),
    "volume-out-of-line": (
        APRIL.replace("price=5", "volume=1150000 price=6"),
        APRIL.replace("price", "volume=4000 price"),
        1148850,  # (6 - 5) x (1,150,000 - the usual 1,150)
    ),
    "cost-without-volume": (
        "a 2008-03 purchase amount=70",
        "a 2008-03 purchase amount=70 source=tolls",
        70,
    ),
    "missing-purchase": (
        "a 2008-04 recovery volume=1000",
        "a 2008-04 recovery volume=1000 status=forecast",
        None,
    ),
    "missing-recovery": (
        "a 2008-04 purchase volume=1000 price=5",
        APRIL.replace("price", "volume=900 price"),
        None,
    ),
    "recovery-differs": (f"{BILL} amount=205", f"{BILL} amount=203", -5),
    "expired-rider": (
        f"{BILL} amount=700",
        "a 2008-02 recovery volume=1000 source=shops amount=500",
        -500,
    ),
    "old-rate": (f"{BILL} amount=500", f"{BILL} amount=200", -300),
    "interest-differs": ("a 2008-01 interest amount=15", "a 2008-01 interest amount=10.50", 5),
    "interest-rate-differs": (
        "a 2008-02 prescribed-rate percent=6",
        "a 2008-02 prescribed-rate percent=12",
        Decimal("2.5"),
    ),
    "no-order": (
        "a 2008-04 reference-price price=6",
        "a 2008-04 reference-price price=6 order=O-3",
        None,
    ),
    "no-memo": (
        "a 2008-03 adjustment amount=-10000",
        "a 2008-03 adjustment amount=-10000 memo=refund\na 2008-02 adjustment amount=9999",
        -10000,
    ),
}


@pytest.mark.parametrize("rule", CASES)
def test_a_rule_fires(clean, rule):
    clean.post(CASES[rule][0])
    assert found(clean) == [(rule, CASES[rule][2])]


@pytest.mark.parametrize("rule", CASES)
def test_a_rule_stays_quiet(clean, rule):
    clean.post(CASES[rule][1])
    assert found(clean) == []


def forecast(books, first, last, price):
    books.post(f"a {first}..{last} purchase volume=1000 price={price} status=forecast")


@pytest.mark.parametrize(
    ("before", "fires"),
    [
        ("close a --through 2008-01", True),
        ("filing record F --effective 2008-04", True),
        ("accounts", False),
    ],
)
def test_corrections_after_a_close_or_a_filing(clean, before, fires):
    forecast(clean, "2008-04", "2009-03", 5)
    clean.run(before)
    clean.correct("a 2008-01 purchase volume=1000 price=5.1 ref=INV-1 source=east")
    assert found(clean) == [("late-correction", 100)] * fires


@pytest.mark.parametrize(("actuals", "fires"), [("5.5 5.5 5.5", True), ("5.5 4.5 5.5", False)])
def test_forecasts_biased_one_way(clean, actuals, fires):
    forecast(clean, "2008-04", "2009-06", 5)
    for month, price in zip(("2008-04", "2008-05", "2008-06"), actuals.split(), strict=True):
        clean.run(f"filing record F{month} --effective {month}")
        clean.post(
            f"a {month} purchase volume=1000 price={price}", f"a {month} recovery volume=1000"
        )
    assert found(clean) == [("biased-price", None)] * fires


def test_a_breached_deadband_is_a_finding_until_the_rate_changes(clean):
    forecast(clean, "2008-04", "2009-03", 7)
    clean.run("filing record F --effective 2008-04")
    assert [rule for rule, _ in found(clean)] == ["deadband-breached"]
    clean.run("filing approve F --order O-3")
    assert found(clean) == []


def test_a_review_that_cannot_finish_says_so(clean):
    rate = clean.json("log --text interest-rate")["events"][0]["lines"][0]["document"]
    clean.run(f"reverse a {rate} --reason wrong")
    assert found(clean) == [("incomplete", None)]


def test_an_answer_closes_a_finding_until_its_entries_change(clean):
    clean.post("a 2008-03 purchase amount=70")
    (finding,) = clean.json("review")["findings"]
    assert (finding["evidence"][0]["row"], finding["evidence"][0]["by"]) == (2, "accountant")
    clean.run(f"finding explain {finding['id']} --note toll")
    assert found(clean) == []
    assert [(f["status"], f["note"]) for f in clean.json("review --all")["findings"]] == [
        ("explained", "toll")
    ]
    clean.correct("a 2008-03 purchase amount=7000")
    assert found(clean) == [("cost-without-volume", 7000)]


def test_a_disallowance_takes_out_the_amount_and_its_interest(quarter):
    quarter.run("close a --through 2008-02")
    for _ in range(2):
        quarter.run("disallow a 2008-01 --amount 100 --order O-9 --reason imprudent")
    assert quarter.column("prior_period") == [0, 0, -101]
    assert quarter.column("closing")[-1] == 1634 - 102
    assert quarter.json("log --text O-9")["events"][0]["event"] == "CostDisallowed"


def test_where_interest_is_posted_a_disallowance_must_state_it(quarter):
    quarter.post("a 2008-02 interest amount=11")
    command = "disallow a 2008-01 --amount 100 --order O-9 --reason imprudent"
    assert "--interest" in quarter.refused(command)
    quarter.run(f"{command} --interest 1")
    assert quarter.column("closing")[-1] == 1634 - 102


def test_the_prescribed_rate_is_compared_only_where_our_rate_applied(books):
    books.setup(account("a", "posted", SIMPLE_INTEREST))
    books.post("""
        a 2007-12 opening amount=120000
        a 2008-01 interest-rate percent=6
        a 2008-01 credit-interest-rate percent=8
        a 2008-01 prescribed-rate percent=5
        a 2008-01 adjustment amount=-240000 memo=refund
        a 2008-03 interest amount=-800
    """)
    assert found(books) == [("interest-rate-differs", 100)]


@pytest.mark.parametrize(
    ("billed", "stored", "effect"),
    [
        ({"2008-05": 1000}, False, -3600),
        (dict.fromkeys(span("2008-01", "2008-12"), 1000), False, -43200),
        (dict.fromkeys(span("2008-01", "2008-12"), 130), False, -1440),
        ({"2008-05": 300, "2008-06": 50}, False, None),
        ({"2008-05": 700}, True, None),
    ],
)
def test_gas_billed_is_compared_with_gas_bought_and_stored(books, billed, stored, effect):
    limits = 'review = { out_of_line_factor = "11" }'
    books.setup(account("a", "cost-recovery", limits), account("s", "inventory", 'linked = "a"'))
    books.post(
        "a 2007-12 reference-price price=4 order=O",
        "a 2008-01..2008-12 purchase volume=100 price=4",
        *(f"a {m} recovery volume={billed.get(m, 100)}" for m in span("2008-01", "2008-12")),
    )
    if stored:
        books.post("s 2008-04 inventory volume=900", "s 2008-05 inventory volume=300")
    assert found(books) == ([("billed-against-bought", effect)] if effect else [])


def test_an_accrual_its_reversal_and_the_invoice_get_no_advice_to_reverse_one(books):
    books.setup(account("a"))
    receipt = books.post("""
        a 2008-01 reference-price price=4 order=O
        a 2008-01 purchase volume=1000 amount=4200 ref=ACCRUAL
        a 2008-02 purchase volume=-1000 amount=-4200 ref=ACCRUAL
        a 2008-02 purchase volume=1000 amount=4200 ref=INV-1
        a 2008-02 purchase volume=1000 amount=4200 ref=NEXT
        a 2008-03 purchase volume=-1000 amount=-4200 ref=NEXT
        a 2008-03 purchase volume=1000 amount=4100 ref=INV-2
    """)
    assert ("warnings" in receipt, found(books)) == (False, [])


def test_late_interest_counts_by_its_difference_from_the_calculated_interest(books):
    books.setup(account("a", "posted", "interest = {}"))
    books.post("a 2024-12 opening amount=1000", "a 2025-01 interest-rate percent=12")
    books.run("close a --through 2025-01")
    books.correct("a 2025-01 interest amount=12 ref=I")
    books.run("reverse a I --reason wrong")
    found = books.json("review --rule late-correction")["findings"]
    # One percent of 1,000 had been calculated.
    assert sorted(finding["effect"] for finding in found) == ["-2.00", "2.00"]


def test_a_late_correction_names_its_invoice(clean):
    clean.run("close a --through 2008-01")
    clean.correct("a 2008-01 purchase volume=1000 price=5.1 ref=INV-1 source=east")
    (finding,) = clean.json("review --rule late-correction")["findings"]
    assert "changed the purchase INV-1 after the month was closed" in finding["message"]


def test_a_late_reversal_counts_by_its_difference_from_the_estimate_that_returns(books):
    books.setup(account("a", "cost-recovery"))
    books.post("a 2025-01 purchase amount=500 source=N status=estimate")
    books.post("a 2025-01 purchase amount=600 source=N ref=INV")
    books.run("close a --through 2025-01")
    books.run("reverse a INV --reason wrong")
    (finding,) = books.json("review --rule late-correction")["findings"]
    assert finding["effect"] == "-100.00"
