"""One check of half-posted months, whoever asks."""

import pytest

from tests.books import account, built_once, rate


@pytest.fixture
@built_once
def december(books):
    books.setup(account("a", "cost-recovery", rate("clear-balance")))
    books.post("""
        a 2007-11 opening amount=0
        a 2007-12 reference-price price=4 order=O
        a 2008-01..2008-12 purchase volume=100 price=4 status=forecast
        a 2008-01..2008-12 recovery volume=100 status=forecast
    """)
    return books


BILLED, FORECAST = (
    "a 2007-12 recovery volume=100",
    "a 2007-12 purchase volume=100 price=4 status=forecast",
)
CASES = {
    "no recovery in 2007-12": (
        BILLED.replace("2007-12", "2008-01") + " status=forecast",
        "volume=100 price=4",
    ),
    "-100, far short of the forecast 100": (f"{BILLED}\n{FORECAST}", "volume=-100 amount=-400"),
    "1,000, far above the forecast 100": (f"{BILLED}\n{FORECAST}", "volume=1000 price=4"),
}


@pytest.mark.parametrize("warning", CASES)
def test_post_propose_filing_and_close_all_say_it(december, warning):
    earlier, actual = CASES[warning]
    december.post(earlier)
    answers = [
        december.post(f"a 2007-12 purchase {actual}"),
        december.json("propose a --effective 2008-01"),
        december.json("filing record F --effective 2008-01"),
        december.json("close a --through 2007-12"),
    ]
    assert [sum(warning in message for message in answer["warnings"]) for answer in answers] == [
        1
    ] * 4


@pytest.mark.parametrize(
    ("memo", "warnings"),
    [
        ("Checked 1,000: a cold snap", 0),
        ("December gas, checked 1000: a cold snap", 0),
        ("December gas", 1),
        ("Checked: a cold snap", 1),
        ("Checked 1,000:", 1),
        ("Checked 100: a cold snap", 1),
        ("Unchecked 1,000: a cold snap", 1),
    ],
)
def test_a_memo_vouches_for_a_far_total_by_naming_it_with_a_reason(december, memo, warnings):
    december.post(BILLED, FORECAST)
    answers = [
        december.post(f"a 2007-12 purchase volume=1000 price=4 memo='{memo}'"),
        december.json("propose a --effective 2008-01"),
        december.json("filing record F --effective 2008-01"),
        december.json("close a --through 2007-12"),
    ]
    assert [len(answer.get("warnings", [])) for answer in answers] == [warnings] * 4


def test_a_total_can_be_checked_afterwards_and_is_warned_of_again_when_it_changes(december):
    december.post(BILLED, FORECAST, "a 2007-12 purchase volume=200 price=4 ref=A")
    note = "a 2007-12 purchase volume=0 amount=0 ref=NOTE memo='Checked 200: a cold snap'"
    assert "warnings" not in december.post(note)
    (message,) = december.post("a 2007-12 purchase volume=200 price=4 ref=B")["warnings"]
    assert "400, far above the forecast 100" in message


def test_a_checked_volume_does_not_vouch_for_an_amount_far_from_its_estimate(december):
    december.post(BILLED, "a 2007-12 purchase volume=100 price=4 status=estimate")
    actual = "a 2007-12 purchase volume=200 price=40 memo='Checked 200: a cold snap'"
    (message,) = december.post(actual)["warnings"]
    assert "8,000, far above the estimate 400" in message


def test_a_forecast_posted_after_its_actual_under_another_source(december):
    december.post(BILLED, "a 2007-12 purchase volume=100 price=4 source=Shell")
    for answer in (
        december.post(f"{FORECAST} source=AECO"),
        december.json("propose a --effective 2008-01"),
    ):
        assert "(AECO) counts on top" in answer["warnings"][0]
    assert [found["rule"] for found in december.json("review")["findings"]] == ["forecast-on-top"]


def test_a_month_that_is_complete_or_waits_for_a_forecast_source_is_in_order(december):
    december.post(f"{FORECAST} source=east", f"{FORECAST} source=west")
    assert "warnings" not in december.post(
        BILLED, "a 2007-12 purchase volume=90 price=4 source=east"
    )
    assert "warnings" not in december.json("propose a --effective 2008-01")


def test_a_dry_run_of_a_close_shows_its_figures_and_writes_nothing(december):
    december.post(FORECAST, BILLED)
    before, command = december.position, "close a --through 2007-12 --drop-forecasts"
    tried = december.json(f"{command} --dry-run")
    assert (december.position, tried["closed"][0]["closing"]) == (before, "-400.00")
    done = december.json(command)
    assert (tried["closed"], tried["warnings"]) == (done["closed"], done["warnings"])
