"""Conservation: no dollar is made or lost."""

from collections.abc import Iterable
from decimal import Decimal
from itertools import pairwise
from typing import Any

from scripts.laws.ledger import Ledger
from scripts.laws.rows import changed, months_from, number, row, shift, where
from scripts.laws.settings import (
    ACCOUNTS,
    GAS,
    RIDERS,
    SALES,
    STORAGE,
    as_toml,
    random_interest,
)
from scripts.laws.trial import CENT, Check, Trial

MOVEMENTS = ("deferred", "recovery", "adjustment", "interest", "prior_period")


def total(rows: Iterable[dict[str, Any]], *names: str) -> Decimal:
    return sum((Decimal(found.get(name) or 0) for found in rows for name in names), Decimal(0))


def balances_carry_forward(trial: Trial) -> None:
    ledger = trial.history.after("final order")
    for code in ACCOUNTS:
        booked, restated = ledger.statement(code), ledger.statement(code, "--restated")
        closings = {month: found["closing"] for month, found in booked.items()}
        sums = {m: str(total([found], "opening", *MOVEMENTS)) for m, found in booked.items()}
        trial.same(f"The closings of {code}, and the sums of its rows", closings, sums)
        openings = [found["opening"] for found in booked.values()]
        trial.same(f"Closings and openings of {code}", list(closings.values())[:-1], openings[1:])
        later = [month for month in booked if month > trial.history.closed]
        trial.same(
            f"The open months of {code}, booked and restated",
            {month: closings[month] for month in later},
            {month: restated[month]["closing"] for month in later},
        )


def what_was_paid_is_held(trial: Trial) -> None:
    """Cost is in the gas at its reference price, in the account, or in the utility's share."""
    ledger = trial.history.after("final order")
    statements = ledger.statements("--restated")
    for code in (GAS, SALES):
        rows = list(statements[code].values())
        paid = total(ledger.entries("--account", code, "--kind", "purchase"), "amount")
        held = total(rows, "deferred", "utility_share")
        if code == GAS:
            held += sum(Decimal(r["volume"]) * Decimal(r["reference_price"]) for r in rows)
        trial.near(f"What {code} paid, and what is held", paid, held, 2 * CENT * len(rows))

    # Customers are credited with whatever the gas in storage gains from a new price.
    gas, storage = statements[GAS], statements[STORAGE]
    gain = sum(
        (Decimal(gas[month]["reference_price"]) - Decimal(gas[before]["reference_price"]))
        * Decimal(storage[before]["inventory"] or 0)
        for before, month in pairwise(gas)
    )
    credited = -total(storage.values(), "deferred")
    trial.near("The gain in storage, and its credit", Decimal(gain), credited, CENT * len(gas))


def _two_quiet_accounts(trial: Trial, terms: dict[str, Any]) -> Ledger:
    """The accounts "from" and "to", which hold their openings and bear interest."""
    ledger, chance, opening = Ledger(trial.folder), trial.chance, trial.utility.opening
    common = {"currency": "CAD", "unit": "GJ", "method": "posted", "interest": terms}
    ledger.setup(as_toml([{"id": code, **common} for code in ("from", "to")], [])).accepted()
    rows = []
    for code in ("from", "to"):
        rows += [
            row(code, opening, "opening", amount=number(chance, -90000, 90000)),
            row(code, opening, "opening-interest", amount=number(chance, 1000, 9000)),
            row(code, opening, "interest-rate", percent=number(chance, 1, 9)),
        ]
    ledger.post(rows).accepted()
    return ledger


def emptied_account_stays_empty(trial: Trial) -> None:
    terms = random_interest(trial.chance, trial.utility.release_2)
    if terms["accrual"] == "yearly":
        return  # The interest of the months before the transfer is still to be booked.
    ledger = _two_quiet_accounts(trial, terms)
    month = trial.chance.choice(trial.utility.past)
    span = ("--to", shift(month, 7))
    # A transfer can change its own month's interest, so what is left is moved until none is.
    for attempt in range(8):
        found = ledger.statement("from", *span)[month]
        left = {"transfer": "closing_principal", "interest-transfer": "closing_interest"}
        rows = [
            row("from", month, kind, amount=found[name], other_account="to", ref=f"T-{attempt}")
            for kind, name in left.items()
            if Decimal(found[name])
        ]
        if not rows:
            after = ledger.statement("from", *span)
            closings = {m: after[m]["closing"] for m in months_from(month, 8)}
            what = f"An account with {terms} that is emptied in {month}"
            trial.same(what, closings, dict.fromkeys(closings, "0"))
            return
        ledger.post(rows).accepted()


def interest_held_apart_bears_none(trial: Trial) -> None:
    """Where interest is not compounded, moving it changes no account's interest."""
    terms = random_interest(trial.chance, trial.utility.release_2) | {"compounding": "none"}
    start, month = _two_quiet_accounts(trial, terms), trial.chance.choice(trial.utility.past)
    moved = row("from", month, "interest-transfer", amount=900, other_account="to")
    span = ("--to", shift(month, 13))
    before, after = (
        {
            code: {m: found["interest"] for m, found in ledger.statement(code, *span).items()}
            for code in ("from", "to")
        }
        for ledger in (start, start.having([moved]))
    )
    trial.same(f"Interest with {terms}, before and after some is moved", before, after)


def disallowed_amounts_leave_once(trial: Trial) -> None:
    """An order takes out each cost and its interest, once, and by the last actual month."""
    start, utility, chance = trial.history.after("forecasts"), trial.utility, trial.chance
    ledger, last = start.copy(), utility.past[-1]

    def fall(branch: Ledger, month: str) -> Decimal:
        before, after = start.statement(SALES)[month], branch.statement(SALES)[month]
        return Decimal(before["closing"]) - Decimal(after["closing"])

    def disallow(branch: Ledger, month: str, amount: Decimal, *flags: str) -> bool:
        words = ("--amount", str(amount), "--order", "D-9", "--reason", "Above market", *flags)
        return not branch.write("disallow", SALES, month, *words).refused

    if utility.computes_interest(SALES):
        month, amount, stated = chance.choice(utility.past), number(chance, 900, 3000), start.copy()
        trial.expect(disallow(ledger, month, amount), f"A disallowance in {month} is refused")
        interest = fall(ledger, last) - amount
        if interest and disallow(stated, month, amount, "--interest", str(interest)):
            what = "The fall in the balance, without and with the computed interest stated"
            trial.near(what, fall(ledger, last), fall(stated, last), Decimal(0))
        return
    ordered = Decimal(0)
    for month in chance.sample(utility.past, chance.randint(1, 3)):
        amount, interest = number(chance, 100, 900), Decimal(chance.choice([5, 5, 8]))
        is_done = disallow(ledger, month, amount, "--interest", str(interest))
        trial.expect(is_done, f"A further disallowance by the same order, in {month}, is refused")
        ordered += amount + interest if is_done else 0
    for when, month in (("actual", last), ("forecast", utility.future[-1])):
        what = f"What was disallowed, and the fall by the last {when} month"
        trial.near(what, ordered, fall(ledger, month), Decimal(0))


def rider_collects_its_amount(trial: Trial) -> None:
    """A new rider collects what it is set to, also when its first month is billed already."""
    utility, ledger = trial.utility, trial.history.after("month-end").copy()
    # An amortizing rider lasts a year. It makes up a lost month after the end of a shorter period.
    ends_with_period = utility.mechanism(RIDERS) == "rolling-rider" or utility.period == 12
    is_late = trial.chance.random() < 0.5 and ends_with_period
    if is_late:
        billed = where(utility.next_actuals, account=RIDERS, kind="recovery")
        ledger.post([changed(entry, amount=0) for entry in billed]).accepted()
    words = ("--effective", utility.effective, "--account", RIDERS)
    filed = ledger.write("filing", "record", "F9", *words).data["accounts"][RIDERS]
    (proposal,) = filed["proposal"].values()
    existing, proposed = (
        total((filed[name][month] for month in utility.future[: utility.period]), "recovery")
        for name in ("existing", "proposed")
    )
    amount = Decimal(proposal.get("amount_to_recover") or proposal["amortization"])
    rounding = Decimal(proposal["billing_units"]) * Decimal("0.0001") + utility.period * CENT
    what = f"What a {'late ' if is_late else ''}rider is set to collect, and what it collects"
    trial.near(what, amount, existing - proposed, rounding)


CHECKS: list[Check] = [
    balances_carry_forward,
    what_was_paid_is_held,
    emptied_account_stays_empty,
    interest_held_apart_bears_none,
    disallowed_amounts_leave_once,
    rider_collects_its_amount,
]
