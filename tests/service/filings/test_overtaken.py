"""Things that happen between a filing and its order."""

import shlex
from decimal import Decimal

from tests.books import account, rate, tariff
from tests.filing_books import (
    CORRECT,
    approved,
    bill,
    closing,
    owing,
    riders,
    statuses,
)


def with_tariff(books):
    rider = '{ name = "Rider", account = "a", takes = "riders" }'
    return books.setup(tariff("2007-01", rider, more='annual_use = "100"'))


def test_an_amendment_that_never_saw_the_first_order_is_refused(books):
    owing(books, "amortize", ", years = 1").run("filing record F1 --effective 2008-01")
    books.run("filing record F2 --effective 2008-04 --supersedes F1")
    books.run("filing approve F1 --order O-1")
    assert "wrong balance" in books.refused(f"filing approve F2 --order O-2 {CORRECT}")
    books.run("filing approve F2 --order O-2 --amend a=0.75")
    assert closing(books, "2009-03") == 0


def test_a_late_amendment_keeps_its_end_while_an_older_rider_is_billed(books):
    approved(owing(books, "amortize", ", years = 1"), "F1")
    books.run("filing record F2 --effective 2008-04 --supersedes F1")
    books.run("filing approve F2 --order O-2 --effective 2008-06")
    assert [found[:2] for found in riders(books)] == [
        ("2008-01", "2008-05"),
        ("2008-06", "2009-03"),
    ]


def test_the_outlook_of_a_follower_takes_the_ordered_price(linked):
    warnings = approved(linked, "F", flags="--amend a=6")["warnings"]
    # 600 GJ gain 1,200, of which the filed rider gives back 600.
    assert closing(linked, code="stock") == -600
    assert any("stock is forecast to stand at -600.00" in warning for warning in warnings)


def test_a_follower_filed_alone_is_told_what_became_of_the_price_it_assumed(linked):
    linked.run("filing record A --effective 2008-01 --account a")
    linked.run("filing record S --effective 2008-01 --account stock")
    trial = "filing approve S --order O --dry-run"
    assert "is not approved" in linked.json(trial)["warnings"][0]
    linked.run("filing approve A --order O --amend a=6")
    assert "at another rate" in linked.json(trial)["warnings"][0]


def test_a_bill_says_that_it_holds_a_typed_rider_and_the_filed_one(books):
    with_tariff(owing(books, "rolling-rider")).run("filing record F --effective 2008-01")
    books.post("a 2008-01 rider price=1 until=2008-12 order=O-1")
    assert "holds both" in books.json("bill t --effective 2008-01")["warnings"][0]


def test_an_old_filing_is_refused_beside_a_later_rider_for_the_same_dollars(books):
    owing(books, "amortize", ", years = 1").run("filing record F1 --effective 2008-01")
    books.setup(
        account("a", "posted", rate("rolling-rider")), flags="--effective 2008-04 --reason x"
    )
    approved(books, "F2", "2008-04")
    assert "Both would be billed" in books.refused("filing approve F1 --order O-1")


def test_a_bill_in_another_scenario_leaves_out_the_amended_rider(books):
    approved(with_tariff(owing(books, "rolling-rider")), "F1")
    books.post("a 2008-04..2009-03 recovery volume=150 status=forecast scenario=cold")
    books.run("filing record F2 --effective 2008-04 --supersedes F1")
    shown = books.json("bill t --effective 2008-04 --scenario cold")["schedules"]["bill"]
    # 900 is left, over 1,800 GJ.
    assert Decimal(shown["Total bill"]["proposed"]) == 50


def test_a_withdrawn_approval_settles_nothing_and_says_what_stays_ended(books):
    approved(with_tariff(owing(books, "rolling-rider")), "F1")
    books.run("filing record F2 --effective 2008-04 --supersedes F1")
    books.run("filing approve F2 --order O-2")
    books.run("reverse a F2 --reason mistake")
    assert "stay ended" in books.json("filing withdraw F2 --reason mistake")["warnings"][0]
    assert bill(books, "2008-04") == 75
    books.run(f"filing approve F1 --order O-F1 {CORRECT}")
    assert closing(books) == 0


def test_the_rest_of_an_order_leaves_the_accounts_that_it_already_amended(linked):
    linked.run("filing record F --effective 2008-01")
    linked.run("filing approve F --order O --account a --amend a=6")
    linked.run(f"filing approve F --order O {CORRECT}")
    assert set(linked.column("reference_price", flags="--detail")) == {6}
    assert statuses(linked) == {"F": "approved"}


def test_the_remedy_for_a_gap_repeats_the_first_order_as_it_was_given(books):
    flags = "--effective 2008-02 --amend a=0.9"
    approved(owing(books, "amortize", ", years = 1"), "F1", flags=flags)
    before = riders(books)
    books.run("filing record F2 --effective 2008-04 --supersedes F1")
    books.run("filing approve F2 --order O-2")
    message = books.refused(f"filing approve F2 --order O-2 --effective 2008-06 {CORRECT}")
    remedy = shlex.split(
        " ".join(message.split()).split("again with ")[1].partition(". Nothing")[0]
    )
    books.run("filing approve F1", *remedy)
    assert riders(books) == before


def test_a_filed_bill_keeps_the_waiting_rate_of_an_account_that_lost_its_mechanism(books):
    books.setup(
        account("a", "reference-price", rate("weighted-price")),
        tariff("2007-01", '{ name = "Gas", account = "a", takes = "reference-price" }'),
    )
    books.post(
        "a 2007-12 reference-price price=5",
        "a 2008-01..2008-12 purchase volume=1 price=6 status=forecast",
    )
    books.run("filing record F1 --effective 2008-01")
    books.setup(account("a", "reference-price"), flags="--effective 2008-01 --reason simpler")
    books.run("filing record F2 --effective 2008-01")
    filed = books.json("filing show F2")["tariffs"]["t"]["bill"]
    shown = books.json("bill t --effective 2008-01")["schedules"]["bill"]
    assert Decimal(filed["Total bill"]["proposed"]) == 2400 * 6
    assert Decimal(shown["Total bill"]["proposed"]) == 2400 * 6
