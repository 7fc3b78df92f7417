"""Exports overlap, pass through Excel, and are edited at their source."""

import pytest

from tests.books import account, numbers, rate

FIRST = """
    a 2025-01 purchase amount=1000 source=North ref=A1
    a 2025-01 purchase amount=500 source=South ref=A2
    a 2025-01 purchase amount=300 source=East ref=A3
    a 2025-01 recovery amount=50
    a 2025-02 purchase amount=70 source=East ref=A4
"""
EDITED = """
    a 2025-01 purchase amount=1000 source="North Ltd" ref=A1
    a 2025-01 purchase amount=550 source=South ref=A2
"""


@pytest.fixture
def ready(books):
    return books.setup(account("a", "cost-recovery"))


def toll(day, amount=500):
    return f"a 2025-01 purchase amount={amount} date=2025-01-{day}"


def test_an_equal_charge_on_another_date_is_new(ready):
    ready.post(toll(14))
    assert ready.post(toll(28), toll(29, 300))["added"] == 2
    assert ready.post(toll(14), toll(28), toll(29, 300))["added"] == 0
    assert "already posted" in ready.refuses(toll(28, 501))
    assert ready.column("deferred") == [1300]


def test_a_ref_that_lost_its_zeros_is_the_same_invoice(ready):
    for ref in ("0005100012", "5100012", """'="0005100012"'"""):
        ready.post(f"a 2025-01 purchase amount=420 ref={ref}")
    assert ready.column("deferred") == [420]
    ready.run("reverse a 5100012 --reason void")
    assert not any(ready.column("deferred"))


def test_a_file_that_lost_a_document_is_warned_of(ready):
    ready.post(FIRST)
    warnings = ready.post(FIRST.replace("a 2025-01 purchase amount=300 source=East ref=A3", ""))
    assert any("A3" in text and "--replace" in text for text in warnings["warnings"])


def test_replace_makes_the_file_the_whole_of_its_months_and_kinds(ready):
    ready.post(FIRST)
    documents = ready.post(EDITED, flags="--replace")["documents"]
    assert {(row["source"], row["how"]) for row in documents} == {
        ("North", "removed"),
        ("North Ltd", "added"),
        ("South", "changed"),
        ("East", "removed"),
    }
    assert ready.column("closing") == numbers("1500 1570")
    position = ready.position
    ready.post(EDITED, flags="--replace")
    assert ready.position == position


def test_replace_keeps_the_rules_of_a_closed_month(ready):
    ready.post(FIRST)
    ready.run("close a --through 2025-01")
    only_a2 = "a 2025-01 purchase amount=500 source=South ref=A2"
    assert "--correct" in ready.refuses(only_a2, flags="--replace")
    ready.post(only_a2, flags="--replace --correct --reason deleted")
    assert ready.column("prior_period") == numbers("0 -1300")
    assert ready.json("verify")["ok"]


@pytest.mark.parametrize("flags", ["--replace", "--correct --reason redated"])
def test_a_row_that_was_taken_away_does_not_come_back_in_a_later_export(ready, flags):
    ready.post(toll(10, 400))
    ready.post(toll(12, 450), flags=flags)
    assert "stays out" in " ".join(ready.post(toll(10, 400), toll(15, 410))["warnings"])
    assert ready.column("deferred") == [860]


@pytest.mark.parametrize(
    ("first", "second"),
    [(toll(14) + " ref=EFT", toll(28) + " ref=EFT"), ("a 2025-01 purchase amount=500", toll(28))],
)
def test_a_row_taken_for_one_of_another_date_gets_a_warning(ready, first, second):
    ready.post(first)
    assert "was taken for an equal one" in " ".join(ready.post(second)["warnings"])


def test_replace_leaves_an_approved_price(books):
    books.setup(account("a", "reference-price", rate("weighted-price")))
    books.post(
        "a 2007-12 reference-price price=5",
        "a 2008-01..2008-12 purchase volume=1 price=6 status=forecast",
    )
    books.run("filing record F --effective 2008-01")
    books.run("filing approve F --order G")
    assert "--correct" in books.refuses("a 2008-01 reference-price price=9", flags="--replace")
