"""A scenario falls back to the unnamed forecast, and says what it leaves out."""

from decimal import Decimal

import pytest

from tests.books import account, numbers, rate

HIGH = "a 2008-01 purchase volume=100 price=7 source=North status=forecast"


@pytest.fixture
def suppliers(books):
    books.setup(account("a", "reference-price", rate("weighted-price", ", months = 1")))
    books.post("""
        a 2007-12 opening amount=0
        a 2007-01 reference-price price=4 order=O
        a 2008-01 purchase volume=100 price=5 source=North status=forecast
        a 2008-01 purchase volume=100 price=3 source=South status=forecast
    """)
    return books


def proposed(books, flags=""):
    proposal = books.json(f"propose a --effective 2008-01 {flags}")
    return Decimal(proposal["proposed_rate"]), proposal.get("warnings", [])


@pytest.mark.parametrize(("named", "flags"), [("scenario=high", "--scenario high"), ("", "")])
class TestChangingOneSupplier:
    def test_the_others_are_named_wherever_it_is_used(self, suppliers, named, flags):
        assert "South" in suppliers.post(f"{HIGH} {named}")["warnings"][0]
        price, (warning,) = proposed(suppliers, flags)
        assert (price, "leaves out the purchase rows of South" in warning) == (7, True)
        assert "South" in suppliers.run(f"statement a {flags}").stderr
        assert "South" in suppliers.run(f"filing record F --effective 2008-01 {flags}").stderr

    def test_the_others_can_be_kept(self, suppliers, named, flags):
        assert "warnings" not in suppliers.post(f"{HIGH} {named}", flags="--keep-other-sources")
        assert proposed(suppliers, flags) == (5, [])

    def test_a_row_of_nothing_says_that_a_supplier_is_meant_to_go(self, suppliers, named, flags):
        none = "a 2008-01 purchase volume=0 price=3 source=South status=forecast"
        suppliers.post(f"{HIGH} {named}", f"{none} {named}")
        assert proposed(suppliers, flags) == (7, [])


def test_a_name_in_another_letter_case_is_the_same_scenario(suppliers):
    suppliers.post(f"{HIGH} scenario=High", flags="--keep-other-sources")
    suppliers.post(f"{HIGH.replace('=7', '=9')} scenario=HIGH", flags="--keep-other-sources")
    assert proposed(suppliers, "--scenario high") == (6, [])


def test_quotes_fall_back_index_by_index(books):
    books.setup(account("a", "reference-price", rate("weighted-price", ", months = 1")))
    books.post("""
        a 2007-12 opening amount=0
        a 2007-01 reference-price price=4 order=O
        a 2008-01 purchase volume=100 price_index=AECO source=West status=forecast
        a 2008-01 purchase volume=100 price_index=Dawn source=East status=forecast
        a 2008-01 forward-price price=3 source=AECO
        a 2008-01 forward-price price=5 source=Dawn
        a 2008-01 basis price=0.5 source=AECO
        a 2008-01 basis price=1 source=Dawn
        a 2008-01 basis price=2 source=AECO scenario=high
    """)
    assert proposed(books, "--scenario high") == (Decimal("5.5"), [])  # (3 + 2 + 5 + 1) / 2


def test_riders_fall_back_class_by_class(books):
    books.setup(account("a", "posted"))
    books.post("""
        a 2007-12 opening amount=1000
        a 2008-01 recovery volume=100 source=homes status=forecast
        a 2008-01 recovery volume=10 source=shops status=forecast
        a 2008-01 rider price=1 applies_to=homes status=forecast
        a 2008-01 rider price=2 applies_to=shops status=forecast
        a 2008-01 rider price=3 applies_to=homes status=forecast scenario=high
    """)
    assert books.column("recovery", flags="--scenario high") == [-320]


def test_a_scenario_names_a_source_that_the_unnamed_forecast_has_lost(suppliers):
    suppliers.post(f"{HIGH} scenario=high", flags="--keep-other-sources")
    suppliers.post(HIGH.replace("=7", "=6"))
    price, (warning,) = proposed(suppliers, "--scenario high")
    assert (price, "leaves out the purchase rows of South" in warning) == (7, True)


def test_a_blend_averages_the_riders_that_its_scenarios_forecast(books):
    line = '{ name = "r", formula = "ledger.rider[-1] + 1", sets = "sole-rider" }'
    blend = 'blends = { m = { x = "50", y = "50" } }'
    books.setup(account("a", "posted", blend, rate("worksheet", f", months = 2, line = [{line}]")))
    books.post(
        "a 2024-12 opening amount=1000",
        "a 2025-01..2025-03 recovery volume=100 status=forecast",
        "a 2025-01 rider price=0 status=forecast scenario=x",
        "a 2025-01 rider price=1 status=forecast scenario=y",
    )
    proposal = books.json("propose a --effective 2025-02 --scenario m")
    assert [Decimal(proposal[key]) for key in ("current_rate", "proposed_rate")] == numbers(
        "0.5 1.5"
    )
