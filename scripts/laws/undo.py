"""Undo: a write and its reversal leave the restated figures as if it never was."""

from decimal import Decimal

from scripts.laws.history import FILING
from scripts.laws.ledger import CORRECT, Ledger
from scripts.laws.orders import Order, single_rates
from scripts.laws.rows import Row, changed, number, row, where
from scripts.laws.settings import ACCOUNTS, GAS, RIDERS, SALES, STORAGE
from scripts.laws.trial import CENT, Check, Trial

REASON = ("--reason", "A mistake")


def _random_documents(trial: Trial) -> list[Row]:
    chance, utility = trial.chance, trial.utility
    code, other = chance.sample(ACCOUNTS, 2)
    month, amount = chance.choice(utility.past), number(chance, 100, 3000)
    rows = [
        row(GAS, month, "purchase", source="North", volume=120, price=number(chance, 4, 6)),
        row(SALES, utility.effective, "purchase", source="West", volume=1000, price=5),
        row(code, utility.effective, "recovery", source="homes", volume=1000),
        row(code, month, "adjustment", amount=amount),
        row(code, month, "interest", amount=number(chance, 1, 90)),
        row(code, month, "transfer", amount=amount, other_account=other),
        row(other, month, "interest-transfer", amount=number(chance, 1, 90), other_account=code),
        row(code, month, "rider", price="0.25", until=utility.future[1], order="G-6"),
        row(code, month, "sole-rider", price="0.15", until=utility.future[1], order="G-5"),
        row(GAS, utility.effective, "reference-price", price=number(chance, 4, 6), order="G-4"),
    ]
    return [changed(entry, ref=f"U-{n}") for n, entry in enumerate(chance.sample(rows, 3))]


def posts_reversed(trial: Trial) -> None:
    """The documents are reversed in any order, and by chance after a further close."""
    start, rows = trial.history.after("month-end"), _random_documents(trial)
    ledger = start.having(rows, *CORRECT)
    if trial.chance.random() < 0.5:
        month = trial.history.open_months[0]
        ledger.write("close", GAS, STORAGE, RIDERS, "--through", month).accepted()
    for entry in trial.chance.sample(rows, len(rows)):
        ledger.write("reverse", entry["account"], entry["ref"], *REASON).accepted()
    what = f"Before and after {', '.join(entry['kind'] for entry in rows)}"
    trial.same(what, start.statements("--restated"), ledger.statements("--restated"))


def correction_corrected_back(trial: Trial) -> None:
    start = trial.history.after("month-end")
    rates = [entry for entry in trial.utility.rates if entry["kind"] != "rider"]
    entry = trial.chance.choice(rates)
    cell = next(
        name
        for name in ("price", "percent", "amount", "factor", "value", "volume")
        if name in entry
    )
    ledger = start.having([changed(entry, **{cell: "3"})], *CORRECT)
    ledger.post([entry], *CORRECT).accepted()
    codes = (entry["account"], STORAGE)
    what = f"Before and after two corrections of a {entry['kind']}"
    trial.same(what, start.statements(codes=codes), ledger.statements(codes=codes))


def _disallow(trial: Trial, ledger: Ledger, month: str, ref: str) -> None:
    words = ["--amount", str(number(trial.chance, 50, 900)), "--order", "D-9", *REASON]
    if not trial.utility.computes_interest(SALES):
        words += ["--interest", "7.50"]
    if not trial.utility.release_2:
        words += trial.chance.choice([[], ["--ref", ref], ["--invoice", f"West-{month}"]])
    ledger.write("disallow", SALES, month, *words).accepted()


def disallowance_reversed(trial: Trial) -> None:
    """Its interest goes with it, and another disallowance by the same order stays."""
    start = trial.history.after("month-end").copy()
    first, second = trial.chance.sample(trial.utility.past, 2)
    if trial.chance.random() < 0.5:
        _disallow(trial, start, first, "first")
    ledger = start.copy()
    _disallow(trial, ledger, second, "second")
    found = ledger.entries("--account", SALES, "--kind", "disallowance")
    (document,) = (entry["document"] for entry in found if entry["month"] == second)
    ledger.write("reverse", SALES, document, *REASON).accepted()
    before, after = start.statement(SALES, "--restated"), ledger.statement(SALES, "--restated")
    trial.same(f"Before and after a disallowance in {second}", before, after)


def order_reversed(trial: Trial) -> None:
    """An account's one ordered rate is reversed by the filing's name."""
    start = trial.history.after("filing")
    entry = trial.chance.choice(single_rates(start.read("filing", "show", FILING).data["entries"]))
    ledger, code = start.copy(), entry["account"]
    ledger.write(*Order(FILING, "G-9", entry["from"], [entry]).words()).accepted()
    if ledger.entries("--text", "G-9"):  # A deadband that is not triggered posts nothing.
        ledger.write("reverse", code, FILING, *REASON).accepted()
    rates = [
        [one for one in books.entries("--account", code) if one["status"] == "actual"]
        for books in (start, ledger)
    ]
    trial.same(f"The actual entries of {code}, before and after its order", rates[0], rates[1])


def filing_ended_without_rates(trial: Trial) -> None:
    """A filing that was withdrawn or denied leaves no mark on the next proposal."""
    start, ledger = trial.history.after("month-end"), trial.history.after("filing").copy()
    verb, *words = trial.chance.choice([("withdraw", *REASON), ("deny", "--order", "G-9")])
    ledger.write("filing", verb, FILING, *words).accepted()
    month = trial.utility.future[1]
    for code in (STORAGE, RIDERS):
        what = f"The proposal of {code} with no filing, and after `filing {verb}`"
        trial.same(what, start.proposal(code, month), ledger.proposal(code, month))


def repeated_invoice_reversed(trial: Trial) -> None:
    """The effect that the review gives a repeated invoice is what reversing it takes away."""
    start, month = trial.history.after("actuals"), trial.chance.choice(trial.utility.past)
    code = trial.chance.choice([GAS, SALES])
    if "monthly" in trial.utility.accounts[code]:
        return  # An effect is stated before the utility takes its share.
    lines = where(trial.utility.actuals, account=code, ref=f"West-{month}")
    ledger = start.having([changed(line, ref="TWICE") for line in lines])
    (found,) = ledger.read("review", "--rule", "duplicate").data["findings"]
    before, after = (Decimal(one.statement(code)[month]["deferred"]) for one in (start, ledger))
    trial.near("The effect of a repeat", Decimal(found["effect"]), after - before, 2 * CENT)


CHECKS: list[Check] = [
    repeated_invoice_reversed,
    posts_reversed,
    correction_corrected_back,
    disallowance_reversed,
    order_reversed,
    filing_ended_without_rates,
]
