import pytest

from tests.books import account, numbers


@pytest.fixture
def forecast(quarter):
    quarter.post("""
        a 2008-04 purchase volume=100 price=6 source=east status=forecast
        a 2008-04 purchase volume=100 price=7 source=west status=forecast
        a 2008-05 purchase volume=100 price=8 status=forecast
    """)
    return quarter


def test_a_forecast_replaces_the_months_forecast_with_no_flag_and_no_event_if_the_same(forecast):
    row = "a 2008-04 purchase volume=10 price=6 source=east status=forecast"
    forecast.post(row)
    before = forecast.position
    forecast.post(row)
    assert (forecast.column("deferred")[3:], forecast.position) == (numbers("10 300"), before)


def test_an_actual_replaces_its_source_and_any_forecast_without_one(forecast):
    forecast.post("a 2008-04..2008-05 purchase volume=50 price=6 source=East")
    assert [(r["status"], r["deferred"]) for r in forecast.rows()[3:]] == [
        ("mixed", "250.00"),
        ("mixed", "50.00"),  # it opens on the forecast that April still has
    ]


def test_an_actual_that_counts_on_top_of_forecasts_is_pointed_out(forecast):
    assert "on top of" in forecast.post("a 2008-04 purchase volume=200 price=6")["warnings"][0]


def test_a_scenario_falls_back_to_the_unnamed_forecast(forecast):
    forecast.post("a 2008-05 purchase volume=100 price=15 status=forecast scenario=cold")
    assert forecast.column("deferred", flags="--scenario cold")[3:] == numbers("300 1000")
    assert forecast.column("deferred")[3:] == numbers("300 300")
    assert 'Did you mean "cold"?' in forecast.refused("statement a --scenario colt")


def test_closing_needs_forecasts_gone_or_dropped_and_then_takes_none(forecast):
    assert "2008-04 to 2008-05" in forecast.refused("close a --through 2008-05")
    forecast.run("close a --through 2008-04 --drop-forecasts")
    assert forecast.column("deferred")[3:] == numbers("0 300")
    row = "a 2008-04 purchase volume=1 price=1 status=forecast"
    assert "takes no forecast" in forecast.refuses(row, flags="--correct --reason x")
    forecast.run("verify")


def test_a_reversal_in_a_closed_month_does_not_bring_its_forecast_back(books):
    books.setup(account("a", "posted"))
    books.post(
        "a 2008-01 adjustment amount=9 status=forecast", "a 2008-01 adjustment amount=5 ref=J"
    )
    books.run("close a --through 2008-01")
    books.run("reverse a J --reason wrong")
    assert books.column("closing") == numbers("5 0")


def test_a_proposal_warns_of_actuals_far_short_of_their_forecast(books):
    books.setup(account("a", "reference-price", 'rate = { mechanism = "clear-balance" }'))
    books.post(
        "a 2008-01 reference-price price=5",
        "a 2008-01..2009-01 purchase volume=100 price=5 status=forecast",
    )
    books.post("a 2008-01 purchase volume=20 price=5")
    for command in ("propose a", "filing record F"):
        assert "far short of the forecast 100" in books.run(f"{command} --effective 2008-02").stderr
    books.post("a 2008-01 purchase volume=75 price=5 ref=rest")
    assert books.run("propose a --effective 2008-02").stderr == ""


def test_an_actual_priced_at_a_forecast_rate_is_mixed(quarter):
    quarter.post("a 2008-03 reference-price price=9 status=forecast")
    assert [row["status"] for row in quarter.rows()] == ["actual", "actual", "mixed"]


def test_a_blend_starts_with_its_scenarios_and_never_halves_posted_interest(books):
    books.setup(
        account("a", "posted", "interest = {}", 'blends = { mix = { hi = "50", lo = "50" } }')
    )
    books.post("""
        a 2008-01 interest-rate percent=0
        a 2008-01 adjustment amount=1000 status=forecast scenario=hi
        a 2008-01 adjustment amount=3000 status=forecast scenario=lo
        a 2008-02 adjustment amount=1 status=forecast
    """)
    assert books.column("closing", flags="--scenario mix") == numbers("2000 2001")
    books.post("a 2008-02 interest amount=9 status=forecast scenario=hi")
    assert "Only some scenarios" in books.refused("statement a --scenario mix")
