"""Repeat: any write, done again at any later time, adds nothing. A refusal adds nothing too."""

from dataclasses import replace

from scripts.laws.history import Write
from scripts.laws.orders import random_order
from scripts.laws.rows import changed, where
from scripts.laws.settings import SALES
from scripts.laws.trial import Check, Trial, differences


def _still_current(trial: Trial, write: Write) -> Write:
    """Without the forecasts that are revised or dropped later, which would be news again."""
    revised = where(write.rows, account=SALES, kind="purchase", month=trial.utility.future[2])
    dropped = where(write.rows, status="forecast", kind="reference-price")
    old = dropped + (revised if write.name == "forecasts" else [])
    return replace(write, rows=[entry for entry in write.rows if entry not in old])


def writes_again(trial: Trial) -> None:
    history = trial.history
    for place, write in trial.chance.sample(list(enumerate(history.writes)), 8):
        if write.name == "mistake":
            # With --correct, a reversed document is restored on purpose.
            write = replace(write, words=())
        time = trial.chance.choice([*history.names[place:], history.names[-1]])
        ledger = history.after(time).copy()
        position = ledger.position()
        _still_current(trial, write).apply(ledger)
        added = [event["event"] for event in ledger.read("log", "--after", position).data["events"]]
        trial.expect(not added, f'"{write.name}" again after "{time}" adds {added}')


def order_again_by_another_route(trial: Trial) -> None:
    order, start = random_order(trial, "filing"), trial.history.after("filing")
    approved = start.copy()
    approved.write(*order.words()).accepted()
    rows = order.rows(ends_from=approved)
    if trial.chance.random() < 0.4:
        what, first, second = "rows after approval", approved, approved.copy()
        second.post(rows)
    else:
        what, first = "approval after rows", start.having(rows)
        second = first.copy()
        second.write(*order.words())
    trial.same(f"The {order}, {what}", first.statements(), second.statements())


def rates_again_in_other_letters(trial: Trial) -> None:
    start = trial.history.after("rates")
    rows = [changed(r, order=r["order"].lower()) for r in trial.utility.rates if r.get("order")]
    added = start.having(rows).position() - start.position()
    trial.expect(not added, f"The rates again, with their orders in small letters, add {added}")


def row_again_with_its_ref(trial: Trial) -> None:
    """Only the user knows whether it is the same row, so a warning will do."""
    start, month = trial.history.after("month-end"), trial.chance.choice(trial.history.open_months)
    entry = trial.chance.choice(where(trial.utility.actuals, kind="recovery", month=month))
    ledger, code = start.copy(), entry["account"]
    outcome = ledger.post([changed(entry, ref="B-77")])
    counted = any(differences(start.statement(code), ledger.statement(code)))
    trial.expect(
        not counted or any("ref" in warning for warning in outcome.warnings),
        f"A recovery of {code} in {month} counts twice once its ref is filled in, with no warning",
    )


CHECKS: list[Check] = [
    rates_again_in_other_letters,
    writes_again,
    order_again_by_another_route,
    row_again_with_its_ref,
]
