"""Firmness: no forecast changes what is called actual, journalled, or stated in the past tense."""

from decimal import Decimal

from scripts.laws.ledger import RATE_KINDS, Ledger
from scripts.laws.letters import Letter
from scripts.laws.rows import Row, changed, number, row
from scripts.laws.settings import ACCOUNTS, CLASSES, GAS, RIDERS, SALES, STORAGE
from scripts.laws.trial import Check, Trial
from scripts.laws.utility import FIRST_ORDER

FIGURES = ("opening", "deferred", "recovery", "adjustment", "interest", "closing")
APPROVED_RATES = ("reference_price", "rider", "class_riders")


def _forecasts(trial: Trial) -> list[Row]:
    """One forecast of each kind that can reach into a month with actuals."""
    chance, utility = trial.chance, trial.utility
    month, code = chance.choice(trial.history.open_months), chance.choice(ACCOUNTS)
    price, percent = number(chance, 1, 3), number(chance, 10, 15)
    rows = [
        row(code, month, "adjustment", source="refund", amount=number(chance, -90000, -1000)),
        row(chance.choice([GAS, SALES]), month, "purchase", source="South", volume=500, price=9),
        row(code, month, "recovery", source="mills", volume=300),
        row(code, month, "rider", price=price, until=utility.effective),
        row(code, month, "rider", price=price, applies_to=chance.choice(CLASSES)),
        row(code, month, "sole-rider", price=price),
        row(chance.choice([GAS, SALES]), month, "reference-price", price=price),
        row(GAS, month, "heat-value", factor="0.041", unit="m3"),
        row(code, month, "interest-rate", percent=percent),
        row(code, month, "credit-interest-rate", percent=percent),
    ]
    for taxed in ACCOUNTS:
        if "tax" in utility.accounts[taxed]:
            rows.append(row(taxed, month, "tax-rate", percent=percent))
    return [changed(entry, status="forecast") for entry in rows]


def _described(entry: Row) -> str:
    kind = f"class {entry['kind']}" if "applies_to" in entry else entry["kind"]
    return f"{entry['status']} {kind} of {entry['account']} in {entry['month']}"


def _rates_shown(ledger: Ledger) -> dict[str, dict[str, object]]:
    accounts = ledger.read("accounts").data["accounts"]
    return {found["account"]: {key: found[key] for key in APPROVED_RATES} for found in accounts}


def actual_months_and_journal(trial: Trial) -> None:
    start = trial.history.after("correction")
    for forecast in trial.chance.sample(_forecasts(trial), 2):
        ledger, what = start.having([forecast]), f"With a {_described(forecast)}"
        for code in (GAS, STORAGE) if forecast["account"] == GAS else (forecast["account"],):
            before, after = start.statement(code), ledger.statement(code)
            actual = [month for month in after if after[month]["status"] == "actual"]
            trial.same(
                f"{what}, the actual months of {code}",
                {month: {name: before[month][name] for name in FIGURES} for month in actual},
                {month: {name: after[month][name] for name in FIGURES} for month in actual},
            )
        new = [line for line in ledger.journal() if line not in start.journal()]
        booked = [f"{line['description']}: {line['debit']}" for line in new if line["debit"]]
        trial.expect(not new, f"{what}, the journal books {booked}")


def journal_keeps_what_is_actual(trial: Trial) -> None:
    """A forecast interest rate takes only interest out of the journal."""
    start, month = trial.history.after("correction"), trial.chance.choice(trial.history.open_months)
    ledger = start.having([row(SALES, month, "interest-rate", percent=14, status="forecast")])
    lost = {line["description"] for line in start.journal() if line not in ledger.journal()}
    others = sorted(text for text in lost if "interest" not in text)
    trial.expect(
        not others, f"With a forecast interest rate in {month}, the journal loses {others}"
    )


def past_tense_in_the_letter(trial: Trial) -> None:
    start, utility = trial.history.after("forecasts"), trial.utility
    month = trial.chance.choice(utility.past)
    estimate = row(SALES, month, "purchase", status="estimate", source="South", amount=400)
    soft = trial.chance.choice(
        [*_forecasts(trial)[:3], *trial.chance.sample(_forecasts(trial), 2), estimate]
    )
    ledger, code = start.having([soft]), soft["account"]
    words = ("--effective", utility.effective, "--account", code)
    filing = ledger.write("filing", "record", "F9", *words)
    if filing.refused and "expected-recovery" in filing.messages:
        return  # A rolling rider cannot tell what an unfiled rider collects in a forecast month.
    filing.accepted()
    recorded = start.statement(code)
    for balance in Letter(ledger, "F9").balances(code):
        # The opening month has no row of its own.
        known = recorded.get(balance.month, {"closing": recorded[utility.past[0]]["opening"]})
        trial.expect(
            balance.verb != "was" or balance.amount == Decimal(known["closing"]),
            f'With a {_described(soft)}, the balance in {balance.month} "was" {balance.amount},'
            f" but actuals give {known['closing']}",
        )


def rates_in_the_list_of_accounts(trial: Trial) -> None:
    start, chance = trial.history.after("forecasts"), trial.chance
    rows = [
        row(code, trial.utility.effective, chance.choice(kinds), status="forecast", price=2)
        for code, kinds in ((GAS, RATE_KINDS), (SALES, RATE_KINDS), (RIDERS, RATE_KINDS[1:]))
    ]
    after = _rates_shown(start.having(rows))
    # A forecast price can revalue storage's last actual month, which moves the month shown.
    what = "`accounts` without and with forecast rates"
    trial.same(what, _rates_shown(start), after, ignore=(STORAGE,))


def approved_riders(trial: Trial) -> None:
    """What approved riders are to collect, and when they end, rests on no forecast rate."""
    start, utility, chance = trial.history.after("order"), trial.utility, trial.chance
    code, kind = chance.choice([RIDERS, RIDERS, STORAGE]), chance.choice(["sole-rider", "rider"])
    forecast = row(code, utility.future[2], kind, status="forecast", price=number(chance, 1, 2))
    ledger, what = start.having([forecast]), f"With a {_described(forecast)}"
    before, after = (
        [
            (rider["order"], rider["from"], rider["until"], rider["rate"])
            for rider in one.read("riders", code).data["riders"]
            if rider["order"] in (FIRST_ORDER, "G-2")
        ]
        for one in (start, ledger)
    )
    trial.same(f"{what}, the approved riders", before, after)
    if utility.mechanism(code) == "rolling-rider":
        month = utility.future[2]
        expected = [one.proposal(code, month)["still_expected"] for one in (start, ledger)]
        trial.same(f"{what}, still expected", expected[0], expected[1])


def closed_months(trial: Trial) -> None:
    """Nothing that happens after a close changes a closed month, or its journal."""
    first, last = trial.history.after("close"), trial.history.after("final order")
    span = ("--to", trial.history.closed)
    trial.same("The closed months, then and now", first.statements(*span), last.statements(*span))
    trial.same("Their journal, then and now", first.journal(*span), last.journal(*span))


def forecast_rate_that_no_amount_takes(trial: Trial) -> None:
    """An amount that is posted as such is booked, whatever rate is forecast for its month."""
    ledger, month = trial.history.after("rates").copy(), trial.utility.past[0]
    code, kind = trial.chance.choice([(SALES, "purchase"), (RIDERS, "recovery")])
    ledger.post([row(code, month, kind, amount=number(trial.chance, 100, 900))]).accepted()
    forecast = row(code, month, "rider", price="0.3", status="forecast")
    journals = (
        ledger.journal(code, "--to", month),
        ledger.having([forecast]).journal(code, "--to", month),
    )
    trial.same(
        f"The journal of {code}, without and with a forecast rider", journals[0], journals[1]
    )


CHECKS: list[Check] = [
    forecast_rate_that_no_amount_takes,
    actual_months_and_journal,
    journal_keeps_what_is_actual,
    past_tense_in_the_letter,
    rates_in_the_list_of_accounts,
    approved_riders,
    closed_months,
]
