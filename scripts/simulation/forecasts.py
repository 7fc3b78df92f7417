"""The forecaster's moves: whole months, single sources, and rates."""

from scripts.simulation.calculator import SimpleAccount
from scripts.simulation.month_end import kinds_of
from scripts.simulation.records import CLASSES
from scripts.simulation.utility import MONTHS, Cells, Utility, cells

RATES_SCENARIO = "cold"  # of the gas account; it has rates only, and is in no blend


def forecast(utility: Utility, account: SimpleAccount) -> None:
    kind = utility.chance.choice(kinds_of(account))
    scenario = utility.chance.choice(["", "", "low", "high"]) if kind == "purchase" else ""
    first = len(account.closed) + utility.chance.randrange(1, 4)
    months = range(first, first + utility.chance.choice([1, 3, 12]))
    utility.post([row for m in months for row in utility.forecast(account, m, kind, scenario)])
    if kind == "recovery":
        utility.unsteady.add(account.code)


def forecast_one_source(utility: Utility, account: SimpleAccount) -> None:
    pick = utility.chance.choice
    account = pick([account, utility.accounts["gas"]])
    kind = pick(["purchase", "purchase", "recovery"]) if account.code == "gas" else "recovery"
    scenario = pick(["", "low", "high"]) if kind == "purchase" else ""
    source = pick(["east", "west"] if kind == "purchase" else CLASSES)
    first, sent = len(account.closed) + utility.chance.randrange(1, 4), []
    for month in range(first, first + pick([1, 3, 12])):
        row, key = utility.new_row(account, month, kind, source), (month, kind, scenario)
        kept = [old for old in account.forecasts.get(key, []) if old.source != source]
        account.forecasts[key] = [*kept, row]
        account.keep_other_sources.add(key)
        sent.append(cells(account, row, status="forecast", scenario=utility.spelled(scenario)))
    utility.post(sent, "--keep-other-sources")
    if kind == "recovery":
        utility.unsteady.add(account.code)


def forecast_rates(utility: Utility, account: SimpleAccount) -> None:
    """Rates of the unnamed forecast, and some of the same months and kinds for a scenario."""
    account = utility.chance.choice([account, utility.accounts["gas"]])
    soon, sent = len(account.closed) + utility.chance.randrange(1, 4), []
    # Riders come after every filing's period, since the calculator does not work out proposals.
    keys = [(MONTHS, "rider", name) for name in CLASSES]
    keys += [(soon, "input", "share"), (soon, "input", "unread"), (soon, "interest-rate", "")]
    for scenario in ("", RATES_SCENARIO) if account.code == "gas" else ("",):
        rates = account.scenario_rates if scenario else account.forecast_rates
        chosen = [key for key in keys if utility.maybe(0.5 if scenario else 0.8)]
        for month, kind, name in chosen:
            value = rates[month, kind, name] = utility.number(0, 9 if not name else 1, 3)
            row: Cells = {"account": account.code, "month": month, "kind": kind}
            row |= {"status": "forecast", "scenario": utility.spelled(scenario)}
            if kind == "rider":
                sent.append(row | {"price": value, "applies_to": name, "until": month})
            elif kind == "input":
                sent.append(row | {"value": value, "name": name})
            else:
                sent.append(row | {"percent": value})
        # A post replaces the forecast of its month and kind, so riders that it leaves out go.
        if any(kind == "rider" for _, kind, _ in chosen):
            for key in [key for key in rates if key[1] == "rider" and key not in chosen]:
                del rates[key]
    if sent:
        utility.post(sent)


MOVES = [
    forecast,
    forecast,
    forecast_one_source,
    forecast_one_source,
    forecast_rates,
    forecast_rates,
]
