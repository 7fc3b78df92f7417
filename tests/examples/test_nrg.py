"""Natural Resource Gas, EB-2007-0927. Model-transcribed figures, with credits positive."""

import csv
from decimal import Decimal
from pathlib import Path

import pytest

from adapters.cli.demo import EXAMPLES
from tests.books import numbers

PRINTED = list(
    csv.DictReader(Path(__file__).with_name("nrg_schedules.csv").read_text().splitlines())
)
FIGURES = ("deferred", "interest", "closing_principal", "closing_interest", "closing")
NRG = EXAMPLES["nrg-2008q1"]


def post_totals(books, column, printed):
    books.run("setup", NRG / "accounts.toml")
    books.run("post", NRG / "openings-and-rates.csv")
    books.post(
        *(
            f"pgcva {row['month']} purchase volume={row['volume']} {column}={row[printed]} "
            f"status={'actual' if row['month'] <= '2007-09' else 'forecast'}"
            for row in PRINTED[:24]
        )
    )
    return books


def worst(rows, printed):
    pairs = zip(rows, printed, strict=True)
    return max(
        abs(Decimal(ours[key]) + Decimal(theirs[key])) for ours, theirs in pairs for key in FIGURES
    )


def test_schedules_2_5_and_8_from_the_printed_unit_prices(books):
    post_totals(books, "price", "price")
    rows = books.rows("pgcva")
    assert worst(rows, PRINTED[:24]) <= Decimal("0.07")
    assert abs(Decimal(rows[11]["closing"]) + Decimal("44955.42")) <= Decimal("0.07")
    proposal = books.json("propose pgcva --effective 2008-01")
    assert (proposal["current_rate"], proposal["proposed_rate"]) == ("0.326729", "0.305418")
    books.post("pgcva 2008-01 reference-price price=0.305418")
    assert worst(books.rows("pgcva", "--from 2008-01"), PRINTED[24:]) <= Decimal("0.07")


def test_yearly_average_prices_from_the_printed_costs(books):
    post_totals(books, "amount", "cost")
    filed = books.json("filing record F --effective 2008-01 --account pgcva")["accounts"]["pgcva"]
    assert [Decimal(row["average_price"]) for row in filed["summary"].values()] == numbers(
        "0.315200 0.307608 0.307608"
    )
    assert filed["proposal"]["clear-balance"]["proposed_rate"] == "0.305418"


@pytest.fixture
def nrg(demo):
    return demo("nrg-2008q1")[0]


def test_by_supply_source_every_month_is_within_eight_dollars(nrg):
    assert worst(nrg.rows("pgcva", "--as-of EB-2007-0927"), PRINTED[:24]) <= 8
    proposed = nrg.json("filing show EB-2007-0927")["accounts"]["pgcva"]["proposed"]
    assert worst(proposed.values(), PRINTED[24:]) <= 8


def test_the_recovery_account_becomes_october_gas_cost_and_displaces_no_forecast(nrg):
    rows = {row["month"]: row for row in nrg.rows("gcdra")}
    assert [rows[month]["closing"] for month in ("2007-09", "2007-10")] == ["27261.19", "0.00"]
    (october,) = nrg.rows("pgcva", "--from 2007-10 --to 2007-10 --detail")
    assert (october["status"], october["volume"]) == ("mixed", "2048464")
    assert abs(Decimal(october["cost"]) - 621281) <= 1


def test_the_first_quarters_bill_against_a_year_before(nrg):
    command = "bill rate-1 --effective 2008-01 --against 2007-01 --months 3 --as-of EB-2007-0927"
    bill = nrg.json(command)["schedules"]["bill"]["Total bill"]
    assert (bill["existing"], bill["proposed"], bill["change"]) == ("494.79", "444.42", "-50.37")


def test_the_review_finds_the_related_party_share(nrg):
    messages = [finding["message"] for finding in nrg.json("review")["findings"]]
    assert any(
        "local-production-a, a related party, is 41.3% of the 2008 volume" in m for m in messages
    )
