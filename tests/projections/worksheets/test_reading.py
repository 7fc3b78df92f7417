from decimal import Decimal

import pytest

from tests.books import SIMPLE_INTEREST, account, rate
from tests.worksheets import lines_of, worksheet


def reading(books, *lines, more=""):
    """The quarter's account, with this worksheet from April."""
    terms = account("a", "reference-price", SIMPLE_INTEREST, worksheet(*lines, more=more))
    return books.setup(terms, flags="--effective 2008-04 --reason tariff")


def test_the_ledger_is_read_with_its_signs_and_percentages(quarter):
    quarter.post("a 2008-03 rider price=0.5", "a 2008-03 recovery volume=40")
    fields = "deferred recovery adjustment interest interest_rate average_price rider closing"
    reading(quarter, *(f"{f}: ledger.{f}[-1]" for f in fields.split()), "was: ledger.closing[-4]")
    # Interest is 10, 11 and 13; March defers 300 and collects 20.
    wanted = [300, -20, 0, 13, 12, 8, Decimal("0.5"), 1000 + 600 + 34 - 20, 1000]
    assert list(lines_of(quarter).values()) == wanted


def test_a_late_invoice_counts_in_its_own_month_and_not_in_an_earlier_filing(quarter):
    reading(quarter, "january: ledger.cost[-3]", "late: SUM(ledger.prior_period[-3:-1])")
    quarter.run("close a --through 2008-02")
    quarter.run("filing record F --effective 2008-04")
    quarter.correct("a 2008-01 purchase volume=10 price=9 ref=LATE")
    assert lines_of(quarter) == {"january": 690, "late": 0}
    assert lines_of(quarter, flags="--as-of F")["january"] == 600
    quarter.run("replay F")


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("SUM(ledger.cost[-1:1])", "ledger.cost is missing for 2008-04"),
        ("ledger.billed_volume[-1]", "ledger.billed_volume is missing for 2008-03"),
        ('ledger.volume(source="east")[-1]', "ledger.volume of east is missing for 2008-03"),
        ("ledger.closing[-5]", "ledger.closing is missing for 2007-11"),
    ],
)
def test_nothing_missing_is_zero(quarter, formula, expected):
    reading(quarter, f"x: {formula}")
    assert expected in quarter.refused("propose a --effective 2008-04")


def test_a_movement_before_the_opening_is_zero_with_a_warning(quarter):
    reading(quarter, "x: SUM(ledger.deferred[-12:-1])")
    assert lines_of(quarter) == {"x": 600}
    assert "count as 0" in quarter.run("propose a --effective 2008-04").stderr


def test_a_source_and_a_unit_are_selected(quarter):
    quarter.post("a 2008-03 purchase volume=5000 unit=kWh amount=90 source=East")
    reading(
        quarter,
        'east: ledger.volume(source="east")[-1]',
        'cost: ledger.cost(source="east")[-1]',
        'energy: ledger.volume(source="east", unit="MWh")[-1]',
        'price: ledger.reference_price(unit="MWh")',
    )
    assert lines_of(quarter) == {"east": 18, "cost": 90, "energy": 5, "price": 18}


def test_of_two_inputs_the_later_counts_and_the_earlier_then_goes_on(quarter):
    reading(quarter, "x: input.index | over = [0, 3]", 'y: input.index(source="dawn")')
    quarter.post("""
        a 2008-01 input name=index value=1 until=2008-12
        a 2008-05 input name=Index value=2 until=2008-06
        a 2008-06 input name=index value=-3
        a 2008-04 input name=index value=9 source=Dawn
    """)
    found = lines_of(quarter)
    assert (list(found["x"].values()), found["y"]) == ([1, 2, -3, 1], 9)
    assert quarter.rows()[-1]["month"] == "2008-03"
    assert quarter.sql("SELECT count(*) FROM worksheet_inputs") == [(4,)]


def test_an_input_is_corrected_forecast_and_closed_like_a_rate(quarter):
    reading(quarter, "x: input.index[-2] + input.other[-2] + input.index")
    quarter.post("a 2008-02 input name=index value=1", "a 2008-02 input name=other value=10")
    quarter.post("a 2008-04 input name=index value=100 status=forecast")
    quarter.post("a 2008-04 input name=index value=200 status=forecast scenario=high")
    assert [lines_of(quarter, flags=f)["x"] for f in ("", "--scenario high")] == [111, 211]
    assert "--correct" in quarter.refuses("a 2008-02 input name=index value=2")
    quarter.run("close a --through 2008-02")
    assert "closed" in quarter.refuses("a 2008-01 input name=third value=2")
    quarter.correct("a 2008-02 input name=index value=2")
    quarter.post("a 2008-04 input name=index value=300")
    assert lines_of(quarter)["x"] == 312


def test_a_forecast_input_goes_on_after_the_month_that_became_actual(quarter):
    reading(quarter, "x: input.index | over = [-1, 0]")
    quarter.post("a 2008-03 input name=index value=5 until=2008-12 status=forecast")
    quarter.post("a 2008-03 input name=index value=6")
    assert lines_of(quarter)["x"] == {"2008-03": 6, "2008-04": 5}
    assert "later months too" in quarter.run("close a --through 2008-03 --drop-forecasts").stderr


def test_columns_called_name_and_value_are_not_read_in_a_file_with_no_input(quarter):
    quarter.post("a 2008-03 adjustment amount=5 name=Smith value=high")
    assert quarter.column("adjustment") == [0, 0, 5]


def test_a_linked_account_is_read_with_its_proposal_and_another_at_its_rates(books):
    def reader(code, *settings):
        line = 'x: ledger.reference_price(account="gas")'
        return account(code, *settings, worksheet(line))

    books.setup(
        account("gas", "reference-price", rate("clear-balance")),
        reader("stock", "inventory", 'linked = "gas"'),
        reader("other", "posted"),
    )
    books.post(
        "gas 2008-03 reference-price price=5",
        "gas 2008-04..2009-03 purchase volume=10 price=7 status=forecast",
    )
    assert [lines_of(books, code=code)["x"] for code in ("stock", "other")] == [7, 5]
