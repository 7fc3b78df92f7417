from decimal import Decimal as D

import pytest

from tests.books import account, built_once, rate
from tests.worksheets import lines_of, monthly, worksheet

STEPS = worksheet(
    "asked: input.asked",
    "last_asked: FILED(asked, -3, -1)",
    "last_rate: FILED(rate, -3, -1)",
    "rate: asked / 3 | sets = 'rider'",
    more=", months = 6",
)


@pytest.fixture
@built_once
def filed(books):
    books.setup(account("a", "posted", STEPS))
    books.post(
        "a 2008-01 input name=asked value=2 until=2009-12",
        "a 2008-01..2008-12 recovery volume=1000 status=forecast",
    )
    books.run("filing record F --effective 2008-01")
    return books


def earlier(books, effective="2008-04"):
    found = lines_of(books, effective)
    return found["last_asked"], found["last_rate"]


def test_filed_is_otherwise_until_the_order_and_then_as_approved(filed):
    assert earlier(filed) == (-1, -1)
    assert "F of a for 2008-01 is not approved" in filed.run("propose a --effective 2008-04").stderr
    filed.run("filing approve F --order O --amend a=0.5")
    filed.correct("a 2008-01 input name=asked value=8 until=2009-12")
    assert earlier(filed) == (2, D("0.5"))
    assert filed.column("recovery") == [-500] * 6 + [0] * 6


def test_filed_goes_by_the_month_in_which_the_rates_started(filed):
    filed.run("filing approve F --order O --effective 2008-02")
    assert (earlier(filed), earlier(filed, "2008-05")) == ((-1, -1), (2, D("0.667")))


def test_a_superseded_filing_does_not_count(filed):
    filed.run("filing approve F --order O")
    filed.correct("a 2008-01 input name=asked value=9 until=2009-12")
    filed.run("filing record G --effective 2008-01")
    assert earlier(filed) == (2, D("0.667"))
    filed.run("filing approve G --order P")
    assert earlier(filed) == (9, 3)
    assert filed.column("recovery")[0] == -3000
    filed.run("verify")


def test_a_second_filing_for_a_month_is_worked_out_without_the_first(books):
    books.setup(account("a", "posted", worksheet("rate: ledger.rider + 1 | sets = 'rider'")))
    books.post("a 2007-12 rider price=10 until=2009-12", "a 2007-12 recovery volume=1")
    books.run("filing record F --effective 2008-01")
    books.run("filing approve F --order O")
    assert lines_of(books, "2008-01", "--supersedes F") == {"rate": 11}
    assert "--supersedes F" in books.run("propose a --effective 2008-01").stderr
    assert lines_of(books, "2008-02") == {"rate": 22}


def test_the_answer_has_the_first_rate_and_no_current_one_where_none_is_in_force(filed):
    answer = filed.json("propose a --effective 2008-01")
    assert (answer["proposed_rate"], answer["current_rate"]) == ("0.667", None)


def test_a_filing_keeps_its_lines_when_the_tariff_changes(filed):
    terms = account("a", "posted", worksheet("other: 5 | sets = 'rider'"))
    filed.setup(terms, flags="--effective 2008-01 --reason tariff")
    assert lines_of(filed, "2008-01") == {"other": 5}
    assert lines_of(filed, "2008-01", "--as-of F")["rate"] == D("0.667")
    filed.run("replay F")


@pytest.fixture
@built_once
def classes(books):
    lines = worksheet(
        "price: 4 | sets = 'reference-price'",
        "sales: SUM(ledger.billed_volume(source=class)[0:1]) | by_class = true",
        "demand: input.share(source=class) / sales | by_class = true | sets = 'sole-rider'",
        "fee: 200 / SUM(sales(class=all)) | sets = 'rider'",
        more=", months = 2, classes = ['homes', 'shops']",
    )
    books.setup(account("a", "cost-recovery", lines))
    books.post("""
        a 2007-12 reference-price price=3
        a 2007-12 rider price=9 until=2009-12
        a 2008-01 input name=share source=homes value=600
        a 2008-01 input name=share source=shops value=100
        a 2008-01..2008-03 purchase volume=1000 price=4 status=forecast
        a 2008-01..2008-03 recovery volume=600 source=homes status=forecast
        a 2008-01..2008-03 recovery volume=400 source=Shops status=forecast
    """)
    books.run("filing record F --effective 2008-01")
    return books


@pytest.mark.parametrize(
    ("amend", "price", "homes", "shops", "fee"),
    [
        ("", "4", "0.5", "0.125", "0.1"),
        ("--amend a=5", "5", "0.5", "0.125", "0.1"),
        ("--amend a:fee=0.2", "4", "0.5", "0.125", "0.2"),
        ("--amend a:demand:shops=0.3", "4", "0.5", "0.3", "0.1"),
    ],
)
def test_each_class_is_billed_the_rates_that_its_lines_set(
    classes, amend, price, homes, shops, fee
):
    assert lines_of(classes, "2008-01")["demand"] == {"homes": D("0.5"), "shops": D("0.125")}
    classes.run(f"filing approve F --order O {amend}")
    billed = 1000 * (D(price) + D(fee)) + 600 * D(homes) + 400 * D(shops)
    assert classes.column("recovery") == [-billed, -billed, -1000 * D(price)]
    classes.run("verify")


def test_an_amendment_names_a_line_that_sets_a_rate(classes):
    assert "fee" in classes.refused("filing approve F --order O --amend a:fe=1")


@pytest.mark.parametrize(
    ("mechanism", "more", "proposed", "billed_months"),
    [
        ("clear-balance", ', solves = "rider"', "2.000", 30),  # 1,200 over 600
        ("rolling-rider", "", "2.000", 6),
        ("amortize", ", years = 2", "0.500", 24),  # 1,200 / 2 x 6 / 12 over 600
    ],
)
def test_a_rider_is_worked_out_over_its_months(books, mechanism, more, proposed, billed_months):
    books.setup(account("a", "posted", rate(mechanism, f", months = 6{more}")))
    books.post("a 2007-12 opening amount=1200")
    books.post("a 2008-01..2008-06 recovery volume=100 status=forecast")
    field = "new_rider" if mechanism == "rolling-rider" else "proposed_rate"
    assert books.json("propose a --effective 2008-01")[field] == proposed
    books.run("filing record F --effective 2008-01")
    books.run("filing approve F --order O")
    books.post("a 2008-07..2010-06 recovery volume=100 status=forecast")
    assert sum(map(bool, books.column("recovery"))) == billed_months


@pytest.mark.parametrize("months", [1, 5, 18])
@pytest.mark.parametrize("mechanism", ["clear-balance", "deadband", "weighted-price"])
def test_a_price_is_worked_out_over_its_months_and_needs_no_more(books, mechanism, months):
    band = ', band = ["95", "105"]' if mechanism == "deadband" else ""
    books.setup(account("a", "reference-price", rate(mechanism, f", months = {months}{band}")))
    books.post("a 2007-12 opening amount=900", "a 2007-12 reference-price price=1")
    span = [f"{2008 + n // 12}-{n % 12 + 1:02}" for n in range(months)]
    rows = [f"a {m} purchase volume=100 price={n} status=forecast" for n, m in enumerate(span, 2)]
    books.post(*rows[:-1], "a 2007-12 interest-rate percent=0")
    assert span[-1] in books.refused("propose a --effective 2008-01")
    books.post(rows[-1])
    mean = D(months + 3) / 2
    wanted = mean if mechanism == "weighted-price" else mean + D(9) / months
    assert D(books.json("propose a --effective 2008-01")["proposed_rate"]) == wanted


def test_an_amendment_does_not_read_the_filing_that_it_supersedes(filed):
    filed.run("filing approve F --order O")
    assert lines_of(filed, "2008-04", "--supersedes F")["last_rate"] == -1
    assert "is superseded" in filed.run("propose a --effective 2008-04 --supersedes F").stderr


def test_filed_warns_of_a_filing_that_it_misses_for_a_late_order(filed):
    filed.run("filing approve F --order O --effective 2008-02")
    assert "was approved from 2008-02" in filed.run("propose a --effective 2008-04").stderr


def test_a_rider_posted_as_the_orders_row_ends_after_the_months_too(filed):
    filed.post("a 2008-01 rider price=0.5 order=F")
    assert filed.column("recovery") == [-500] * 6 + [0] * 6


@pytest.mark.parametrize(
    ("mechanism", "field"),
    [("clear-balance", "proposed_rate"), ("rolling-rider", "new_rider")],
)
def test_filed_gives_a_built_in_mechanisms_rate_as_approved(books, mechanism, field):
    books.setup(account("a", "reference-price", rate(mechanism))).post(
        "a 2007-12 reference-price price=4",
        "a 2008-01..2008-12 purchase volume=100 price=5 status=forecast",
        "a 2008-01..2008-12 recovery volume=100 status=forecast",
    )
    books.run("filing record F --effective 2008-01")
    books.run("filing approve F --order O --amend a=4.5")
    terms = account("a", "reference-price", worksheet(f"{field}: FILED({field}, -3, 0)"))
    assert lines_of(books.setup(terms, flags="--effective 2008-04 --reason x")) == {field: D("4.5")}


def test_an_approved_input_ends_with_its_filing(books):
    lines = worksheet(
        "yearly: 1200 | sets = 'input'",
        "rate: (ledger.closing[11] - yearly) / 12000 | sets = 'sole-rider'",
    )
    books.setup(
        account("a", "posted", lines, monthly("x: -input.yearly / 12 | sets = 'adjustment'"))
    )
    books.post(
        "a 2007-12 opening amount=13200",
        "a 2007-12 input name=yearly value=0 until=2010-12",
        "a 2008-01..2009-12 recovery volume=1000 status=forecast",
    )
    books.run("filing record F --effective 2008-01")
    books.run("filing approve F --order O")
    # Three months took 3,300, and the amendment writes off 1,200 of the 9,900 left.
    assert lines_of(books, "2008-04", "--supersedes F")["rate"] == D("0.725")


def test_terms_take_their_date_before_anything_is_posted(books):
    books.setup(account("a", "posted", worksheet("x: 1")))
    books.setup(account("a", "posted", worksheet("x: 2")), flags="--effective 2008-05 --reason x")
    assert [lines_of(books, month)["x"] for month in ("2008-04", "2008-05")] == [1, 2]


def test_filed_never_takes_a_price_for_a_rider_that_was_reversed(books):
    books.setup(account("a", "reference-price", rate("rolling-rider"))).post(
        "a 2008-01 reference-price price=4",
        "a 2008-01..2008-12 purchase volume=100 price=5 status=forecast",
        "a 2008-01..2008-12 recovery volume=100 status=forecast",
    )
    books.run("filing record F --effective 2008-01")
    books.run("filing approve F --order O")
    books.run("reverse a F --reason stayed")
    terms = account("a", "reference-price", worksheet("new_rider: FILED(new_rider, -3, 0)"))
    books.setup(terms, flags="--effective 2008-04 --reason x")
    assert "no row is posted for the rider" in books.refused("propose a --effective 2008-04")
