"""Same, for scenarios: one that repeats the unnamed forecast changes no figure."""

from scripts.laws.ledger import Ledger
from scripts.laws.rows import changed, row, where
from scripts.laws.settings import BLEND, CLASSES, GAS, SALES
from scripts.laws.trial import Check, Trial, differences
from scripts.laws.utility import INDEXES, QUOTES


def _same_as_base(trial: Trial, what: str, ledger: Ledger, code: str, scenario: str) -> None:
    start, month, flags = (
        trial.history.after("month-end"),
        trial.utility.effective,
        ("--scenario", scenario),
    )
    base = {"statement": start.statement(code), "proposal": start.proposal(code, month)}
    found = {
        "statement": ledger.statement(code, *flags),
        "proposal": ledger.proposal(code, month, *flags),
    }
    trial.same(f"The unnamed forecast and {what}", base, found)


def scenario_equal_to_the_base(trial: Trial) -> None:
    """Quotes are repeated singly or by index, and purchases and recoveries by whole months."""
    chance, forecasts = trial.chance, where(trial.utility.forecasts, account=GAS)
    rows = chance.sample([entry for entry in forecasts if entry["kind"] in QUOTES], 4)
    if chance.random() < 0.5:
        rows = where(forecasts, kind=chance.choice(QUOTES), source=chance.choice(["AECO", "Dawn"]))
    for kind in ("purchase", "recovery"):
        rows += where(forecasts, kind=kind, month=chance.choice(trial.utility.future))
    ledger = trial.history.after("month-end").having([changed(r, scenario="copy") for r in rows])
    _same_as_base(trial, "a scenario that repeats part of it", ledger, GAS, "copy")


def blend_equal_to_the_base(trial: Trial) -> None:
    quotes = where(trial.utility.forecasts, kind="forward-price")
    rows = [changed(quote, scenario=name) for name in ("low", "high") for quote in quotes]
    ledger = trial.history.after("month-end").having(rows)
    _same_as_base(trial, "a blend of two copies of it", ledger, GAS, BLEND)


def blend_of_equal_riders(trial: Trial) -> None:
    """A rider that each of a blend's scenarios forecasts is in force under the blend too."""
    month = trial.utility.effective
    quotes = where(trial.utility.forecasts, kind="forward-price")
    rows = [*quotes, row(GAS, month, "rider", price="0.25", status="forecast")]
    ledger = trial.history.after("month-end").having(
        [changed(entry, scenario=name) for name in ("low", "high") for entry in rows]
    )
    one, blend = (ledger.statement(GAS, "--scenario", name) for name in ("low", BLEND))
    trial.same("One scenario, and a blend of two copies of it", one, blend)


def scenario_in_other_letters(trial: Trial) -> None:
    ledger, name = trial.history.after("month-end"), trial.chance.choice(["low", "high"])
    found = ledger.statement(GAS, "--scenario", name.upper())
    trial.same(f"{name} and {name.upper()}", ledger.statement(GAS, "--scenario", name), found)


def forecast_of_one_source(trial: Trial) -> None:
    """Repeating one source's forecast changes nothing, or else the sources left out are named."""
    chance, utility, start = trial.chance, trial.utility, trial.history.after("month-end")
    kind, sources = chance.choice([("purchase", list(INDEXES)), ("recovery", list(CLASSES))])
    kept, left_out = chance.sample(sources, 2)
    month, scenario = chance.choice(utility.future[:3]), chance.choice(["part", "part", None])
    (entry,) = where(utility.forecasts, account=SALES, kind=kind, month=month, source=kept)
    rows, flags = [changed(entry, scenario=scenario)], ("--scenario", scenario) if scenario else ()
    what = f"{'A scenario' if scenario else 'A revised forecast'} with only {kept} in {month}"

    ledger = start.having(rows)
    if any(differences(start.statement(SALES), ledger.statement(SALES, *flags))):
        warnings = ledger.read("propose", SALES, "--effective", utility.effective, *flags).warnings
        is_named = any(left_out in warning for warning in warnings)
        trial.expect(is_named, f"{what} loses {left_out}, and `propose` does not say so")
    if not utility.release_2:
        found = start.having(rows, "--keep-other-sources").statement(SALES, *flags)
        trial.same(f"{what}, keeping the others", start.statement(SALES), found)


CHECKS: list[Check] = [
    scenario_equal_to_the_base,
    blend_equal_to_the_base,
    blend_of_equal_riders,
    scenario_in_other_letters,
    forecast_of_one_source,
]
