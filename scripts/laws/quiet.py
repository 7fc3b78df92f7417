"""Quiet: correct books raise no warning and no finding."""

from decimal import Decimal

from scripts.laws.history import AMENDMENT, FILING
from scripts.laws.ledger import Outcome
from scripts.laws.rows import changed, number, row, where
from scripts.laws.settings import ACCOUNTS, BLEND, GAS, RIDERS, SALES, STORAGE, TARIFF
from scripts.laws.trial import Check, Trial


def correct_books(trial: Trial) -> None:
    """Load the books, close on an estimate, file, approve, and close the next month."""
    utility, chance = trial.utility, trial.chance
    ledger, month, last = trial.history.after("setup").copy(), utility.effective, utility.past[-1]

    def quiet(outcome: Outcome) -> None:
        warnings = outcome.accepted().warnings
        trial.expect(not warnings, f"`{outcome.command}` warns: {warnings[:1]}")

    invoices = where(utility.actuals, account=SALES, month=last, kind="purchase")
    estimate = [changed(entry, status="estimate", ref=None) for entry in invoices]
    giver, taker = chance.sample(ACCOUNTS, 2)
    transfer = row(giver, chance.choice(utility.past), "transfer", other_account=taker, ref="T-1")
    transfer = changed(transfer, amount=number(chance, 100, 900))
    quiet(ledger.post([r for r in utility.rows if r not in invoices] + estimate + [transfer]))
    # Storage that is revalued in the month before a new price stays open until the order.
    waits = utility.accounts[STORAGE]["inventory"]["booked"] == "month-before"
    ready = [code for code in ACCOUNTS if not (waits and code == STORAGE)]
    quiet(ledger.write("close", *ready, "--through", last))
    quiet(ledger.post(invoices))
    scenario = chance.choice(["low", "high", BLEND])
    quiet(ledger.read("statement", GAS, "--scenario", scenario))
    quiet(ledger.read("compare", GAS, "--effective", month))
    quiet(ledger.read("bill", TARIFF, "--effective", month))
    quiet(ledger.write("filing", "record", FILING, "--effective", month))
    quiet(ledger.write("filing", "approve", FILING, "--order", "G-2"))
    quiet(ledger.post(utility.next_actuals))
    quiet(ledger.write("close", *ACCOUNTS, "--through", month))
    quiet(ledger.read("journal", "--to", month))
    quiet(ledger.read("propose", chance.choice(ACCOUNTS), "--effective", utility.future[1]))
    findings = ledger.read("review").data["findings"]
    trial.expect(not findings, f"`review` finds {findings[:1]}")


def interest_posted_as_computed(trial: Trial) -> None:
    """Interest that the policy gives is no finding, also after an order disallows part of it."""
    start, utility = trial.history.after("forecasts"), trial.utility
    if "yearly" in str(utility.accounts[GAS]["interest"]):
        return  # The statement does not show a month's share of the year.
    month = trial.chance.choice(utility.past[:-1])
    order = ("disallow", GAS, month, "--amount", "3000", "--order", "D-9", "--reason", "Dear")
    computed = start.copy()
    computed.write(*order).accepted()
    before, after = (books.statement(GAS) for books in (start, computed))
    last = utility.past[-1]
    interest = Decimal(before[last]["closing_interest"]) - Decimal(after[last]["closing_interest"])
    rows = [row(GAS, one, "interest", amount=before[one]["interest"]) for one in utility.past]
    ledger = start.having(rows)
    ledger.write(*order, "--interest", str(interest)).accepted()
    findings = ledger.read("review", "--rule", "interest-differs").data["findings"]
    trial.expect(not findings, f"`review` finds {findings[:1]}")


def order_for_one_class(trial: Trial) -> None:
    """The bill of the other class draws no warning, and an amendment ends a later step."""
    ledger, utility = trial.history.after("filing").copy(), trial.utility
    words = ("--order", "G-2", "--account", RIDERS, "--amend", f"{RIDERS}:shops=0.4")
    ledger.write("filing", "approve", FILING, *words).accepted()
    warnings = ledger.read("bill", TARIFF, "--effective", utility.effective).warnings
    trial.expect(not any("shops" in text for text in warnings), f"`bill` warns: {warnings}")

    price = row(GAS, utility.effective, "reference-price", price="4.1", order="G-2", filing=FILING)
    ledger.post([price, changed(price, month=utility.future[2], price="5.9")]).accepted()
    amends = ("--effective", utility.future[1], "--supersedes", FILING, "--account", GAS)
    ledger.write("filing", "record", AMENDMENT, *amends).accepted()
    outcome = ledger.write("filing", "approve", AMENDMENT, "--order", "G-3")
    trial.expect(not outcome.refused, f"The amendment is refused: {outcome.messages}")


def any_history_verifies(trial: Trial) -> None:
    ledger = trial.history.after("final order")
    trial.expect(ledger.read("verify").data["ok"], "`verify` finds a fault")


CHECKS: list[Check] = [
    correct_books,
    order_for_one_class,
    interest_posted_as_computed,
    any_history_verifies,
]
