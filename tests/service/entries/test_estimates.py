"""A month closes on an accrual, and its invoices come later. Figures are worked by hand."""

import pytest

from tests.books import SIMPLE_INTEREST, account, built_once, numbers

ESTIMATE = "a 2008-01 purchase amount=1000 source=North status=estimate"
INVOICE = "a 2008-01 purchase amount=1100 source=North ref=N-1"


@pytest.fixture
@built_once
def accrued(books):
    books.setup(account("a", "cost-recovery", SIMPLE_INTEREST))
    books.post("a 2008-01 interest-rate percent=12", "a 2008-01..2008-02 recovery amount=0")
    books.post(ESTIMATE)
    return books


def rules(books):
    return {finding["rule"] for finding in books.json("review")["findings"]}


def test_an_estimate_counts_and_marks_its_month(accrued):
    marks = [(row["status"], row.get("estimated", False)) for row in accrued.rows()]
    assert marks == [("actual", True), ("actual", False)]
    assert accrued.column("closing") == numbers("1000 1010")
    assert "estimate" in accrued.run("statement a").stdout
    accrued.run("filing record F --effective 2008-03")
    assert "estimate" in accrued.run("filing show F").stdout


def test_the_invoice_of_a_closed_month_is_no_correction(accrued):
    accrued.run("close a --through 2008-01")
    (replaced,) = accrued.post(INVOICE)["estimates_replaced"]
    assert (replaced["estimate"], replaced["actual"]) == ("1000.00", "1100.00")
    assert accrued.column("prior_period") == numbers("0 100")
    assert accrued.column("closing") == numbers("1000 1111")
    assert not rules(accrued) & {"late-correction", "estimate-not-replaced"}
    assert "--correct" in accrued.refuses(INVOICE.replace("1100", "1200"))


def test_further_invoices_are_awaited_until_the_next_month_closes(accrued):
    accrued.run("close a --through 2008-01")
    accrued.post(INVOICE)
    accrued.post("a 2008-01 purchase amount=50 source=North ref=N-2")
    assert "--correct" in accrued.refuses("a 2008-01 purchase amount=7 source=South ref=S-1")
    accrued.run("close a --through 2008-02")
    assert "--correct" in accrued.refuses("a 2008-01 purchase amount=5 source=North ref=N-3")
    assert accrued.column("deferred", flags="--restated")[0] == 1150


def test_an_estimate_with_no_source_gives_way_to_any_actual(accrued):
    accrued.post("a 2008-02 purchase amount=900 status=estimate")
    receipt = accrued.post("a 2008-02 purchase amount=300 source=South")
    assert accrued.column("deferred") == numbers("1000 300")
    assert any("estimate" in warning for warning in receipt["warnings"])


def test_a_new_estimate_replaces_the_old_and_neither_comes_back(accrued):
    accrued.post(ESTIMATE.replace("1000", "1050"))
    assert accrued.post(ESTIMATE)["added"] == 0
    assert accrued.column("deferred")[0] == 1050
    accrued.post(INVOICE)
    assert accrued.post(ESTIMATE)["added"] == 0
    assert "An actual already stands" in accrued.refuses(ESTIMATE.replace("1000", "999"))
    assert accrued.column("deferred")[0] == 1100


def test_reversing_the_only_actual_brings_the_estimate_back(accrued):
    accrued.post(INVOICE)
    accrued.run("reverse a N-1 --reason misposted")
    assert (accrued.column("deferred")[0], accrued.rows()[0]["estimated"]) == (1000, True)


def test_an_estimate_and_its_invoice_in_one_file_count_once(accrued):
    rows = [row.replace("2008-01", "2008-02") for row in (ESTIMATE, INVOICE)]
    assert "counts for nothing" in " ".join(accrued.post(*rows)["warnings"])
    assert accrued.column("deferred")[1] == 1100
    accrued.run("close a --through 2008-02")
    assert "--correct" in accrued.refuses("a 2008-02 purchase amount=5 source=North ref=N-2")


def test_part_of_an_estimate_sent_again_drops_nothing(accrued):
    accrued.post(ESTIMATE, ESTIMATE.replace("1000", "200"))
    accrued.post(ESTIMATE)
    assert accrued.column("deferred")[0] == 1200
    assert "whole estimate" in " ".join(accrued.post(ESTIMATE.replace("1000", "7"))["warnings"])


def test_an_accrual_is_not_reversed_by_another_estimate(accrued):
    reversal = "a 2008-02 purchase amount=-1000 source=North status=estimate"
    assert "needs no reversal" in accrued.refuses(reversal)


def test_an_estimate_that_replace_brings_back_gets_a_warning(accrued):
    other = "a 2008-01 purchase amount=5 source=South"
    accrued.post(INVOICE, other)
    assert "counts again" in " ".join(accrued.post(other, flags="--replace")["warnings"])


def test_reversing_a_replaced_estimate_is_no_finding(accrued):
    accrued.post(ESTIMATE.replace("1000", "1050 ref=E"))
    accrued.run("close a --through 2008-01")
    before = accrued.position
    accrued.post(INVOICE)
    accrued.run("reverse a E --reason invoiced")
    assert "late-correction" not in rules(accrued)
    assert (
        accrued.json("diff", before)["accounts"][0]["causes"]["estimate turned actual"] == "50.00"
    )


def test_only_a_purchase_or_a_recovery_is_estimated(accrued):
    assert "Only a purchase" in accrued.refuses("a 2008-01 adjustment amount=1 status=estimate")


def test_review_finds_an_estimate_never_replaced(accrued):
    assert "estimate-not-replaced" not in rules(accrued)
    accrued.run("close a --through 2008-02")
    assert "estimate-not-replaced" in rules(accrued)


@pytest.mark.parametrize(("last", "is_found"), [(1100, True), (900, False)])
def test_review_finds_estimates_that_keep_missing_on_one_side(accrued, last, is_found):
    accrued.post(ESTIMATE.replace("2008-01", "2008-02..2008-03"))
    accrued.post("a 2008-01..2008-02 purchase amount=1100 source=North")
    accrued.post(f"a 2008-03 purchase amount={last} source=North")
    assert ("biased-estimate" in rules(accrued)) == is_found


def test_an_estimate_and_its_reversal_are_refused_in_one_file_too(quarter):
    accrual = "a 2008-04 purchase amount=1000 source=North status=estimate"
    reversal = "a 2008-05 purchase amount=-1000 source=North status=estimate"
    assert "needs no reversal" in quarter.refuses(reversal, accrual)
