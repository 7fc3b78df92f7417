"""An explanation reads without a key to its letters."""

import re

from tests.books import account
from tests.serving import Service
from tests.worksheets import worksheet


def steps(node):
    yield node
    for child in node.get("inputs", ()):
        yield from steps(child)


def words(books, flags):
    tree = books.json(f"explain a {flags}")["derivation"]
    assert all(("words" in step) == ("formula" in step) for step in steps(tree))
    return {step["label"]: step["words"] for step in steps(tree) if "words" in step}


def test_a_month_names_each_operand_with_its_value(books):
    books.setup(account("a", "reference-price", "price_decimals = 4", unit="m3")).post("""
        a 2007-12 opening amount=0
        a 2008-01 reference-price price=0.3267
        a 2008-01 purchase volume=1000 price=0.3 ref=INV-1
        a 2008-02 purchase volume=2000 amount=600.00 ref=INV-2
        a 2008-02 purchase volume=3000 amount=961.50 ref=INV-3
    """)
    found = words(books, "2008-02")
    assert found["volume bought"] == "purchase volume 2,000 m3 + purchase volume 3,000 m3"
    assert found["average price"] == (
        "cost 1,561.50 / volume bought 5,000 m3, rounded to 4 decimals"
    )
    deferred = (
        "(average price 0.3123 - reference price 0.3267 from 2008-01) x volume bought 5,000 m3, "
        "rounded to the cent"
    )
    assert found["deferred"] == deferred
    assert found["closing"] == "closing (-26.70) in 2008-01 + deferred (-72.00)"

    table = books.run("explain a 2008-02 --figure deferred").stdout
    assert "= (average price 0.3123 - reference" in table
    assert not re.search(r"^ +[a-z]: ", table, re.MULTILINE)
    flat = books.run("explain a 2008-02 --figure deferred --format csv").stdout
    assert '"round((a - b) * c, 0.01)"' in flat and "rounded" not in flat


def test_the_page_has_the_words_and_no_letters(quarter):
    service = Service(quarter)
    with service.database:
        page = service.signed_in("auditor").get("/accounts/a/explain/2008-01").text
    assert "= purchase volume 100 GJ x purchase price 6, rounded to the cent" in page
    assert ">a: " not in page and "letters" not in page


def test_an_entry_keeps_the_unit_that_it_was_posted_in(quarter):
    quarter.post("""
        a 2008-04 heat-value factor=0.04 unit=m3
        a 2008-04 purchase volume=1000 price=0.25 unit=m3 ref=METERED
    """)
    found = words(quarter, "2008-04")
    assert found["cost of METERED"] == (
        "purchase volume 1,000 m3 x purchase price 0.25 per m3, rounded to the cent"
    )
    assert found["volume bought"] == "purchase volume 1,000 m3 x heat value 0.04 GJ per m3 / 1"
    assert "volume bought 40.00 GJ" in found["deferred"]
    assert "x interest rate 12 (in %) from 2008-01 / 1,200" in found["interest"]


def test_another_accounts_value_says_whose_it_is(quarter):
    quarter.setup(account("b", "posted", worksheet("x: ledger.deferred(account='a')[-1] / 10")))
    message = quarter.json("explain b 2008-04 --figure x")["derivation"]["words"]
    assert message == "deferred of a 300.00 in 2008-03 / 10"


def test_a_deadband_says_which_limit_was_passed(demo):
    books = demo("fort-nelson-2008q1")[0]
    tree = books.json("explain gcra-2008 2008-04 --figure triggered --as-of FN-2008-Q1")
    assert tree["derivation"]["words"] == "1, since ratio 81.2 is below band, low 95"


FORMULAS = {
    "IF(cap > 3, cap, 0)": "CAP, since CAP is above 3",
    "IF(cap <= 3, 1, loss)": "LOSS, since CAP is above 3",
    "IF(cap - 4, 1, 2) * 3": "(2, since CAP - 4 is zero) x 3",
    "IF(AND(cap > 5, loss < 0), 1, 2)": "2, since CAP is not above 5",
    "IF(OR(cap = 5, loss < 0), 1, 2)": "1, since CAP is not 5 and LOSS is below 0",
    "OR(cap >= 4, loss)": "1, since CAP is not below 4",
    "(cap <> 4) * 1000": "(0, since CAP is 4) x 1,000",
    "2 * MIN(cap, loss + 1)": "2 x (the lesser of CAP and (LOSS + 1))",
    "MAX(cap, loss, -1)": "the greatest of CAP, LOSS and (-1)",
    "cap - (loss - 1) / -cap": "CAP - (LOSS - 1) / (minus CAP)",
    "ABS(loss)": "LOSS without its sign",
    "(1 + cap) ^ 2": "(1 + CAP) to the power of 2",
    "PRODUCT(cap, loss + 1)": "CAP x (LOSS + 1)",
    "ROUND(cap / 3, 2) + 1": "(CAP / 3, rounded to 2 decimals) + 1",
    "ROUNDUP(cap, -3)": "CAP, rounded away from zero to the nearest 1,000",
    "ROUNDDOWN(cap, 0)": "CAP, rounded toward zero to a whole number",
    "ROUND(1 / 3, cap)": "1 / 3, rounded to as many decimals as CAP",
    "cap / 3 | decimals = 2": "CAP / 3, rounded to 2 decimals",
    "SUM(ledger.days[0:11])": "the sum of 12 values below",
    "AVERAGE(ledger.days[0:11])": "(the sum of 12 values below, which is 365) / 12",
    "MAX(ledger.days[0:11])": "the greatest of 12 values below",
}


def test_a_worksheets_functions_read_as_sentences(books):
    lines = [f"x{n}: {formula}" for n, formula in enumerate(FORMULAS)]
    books.setup(account("a", "posted", worksheet("cap: 4", "loss: -2.5", *lines)))
    for n, expected in enumerate(FORMULAS.values()):
        message = books.json(f"explain a 2008-04 --figure x{n}")["derivation"]["words"]
        named = expected.replace("CAP", "line 1, cap 4").replace("LOSS", "line 2, loss (-2.5)")
        assert message == named


def test_a_line_has_a_unit_only_if_all_its_terms_share_it(quarter):
    lines = (
        "bought: SUM(ledger.volume(account='a')[-3:-1])",
        "mixed: bought + ledger.cost(account='a')[-1]",
        "converted: ledger.volume(account='a', unit='MMBtu')[-1] * 1.055056 | decimals = 0",
        "whole: bought + mixed + converted",
    )
    quarter.setup(account("b", "posted", worksheet(*lines)))
    message = quarter.json("explain b 2008-04 --figure whole")["derivation"]["words"]
    assert message == "line 1, bought 300 GJ + line 2, mixed 1,100.00 + line 3, converted 100"
