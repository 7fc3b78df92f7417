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
    # Interest that was transferred in is stored again whenever its accrued part changes.
    what = f"The actual entries of {code}, before and after its order"
    trial.same(what, rates[0], rates[1], ignore=("position", "recorded_at"))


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


def amendment_undoes_the_order(trial: Trial) -> None:
    """At existing rates, an amendment shows what the filing that it replaces showed."""
    ledger, month = trial.history.after("forecasts").copy(), trial.utility.effective
    if trial.chance.random() < 0.7:
        ledger.write("close", *ACCOUNTS, "--through", trial.utility.past[-1]).accepted()
    first = ledger.write("filing", "record", "F8", "--effective", month).data["accounts"]
    ledger.write("filing", "approve", "F8", "--order", "G-8", *CORRECT).accepted()
    second = ledger.write("filing", "record", "F9", "--effective", month).data["accounts"]
    for code in ACCOUNTS:
        as_filed, as_amended = [
            {when: figures["closing"] for when, figures in filing[code]["existing"].items()}
            for filing in (first, second)
        ]
        trial.same(f"{code} at existing rates, as filed and as amended", as_filed, as_amended)


def late_entry_reversed(trial: Trial) -> None:
    """The effect that the review gives a late correction is what it does to its month."""
    start, month = trial.history.after("close"), trial.history.closed
    code, kind = (
        trial.chance.choice([GAS, STORAGE]),
        trial.chance.choice(["interest", "adjustment"]),
    )
    if trial.utility.accounts[code]["interest"]["accrual"] == "yearly":
        kind = "adjustment"  # Posted interest would displace a part of a later month's.
    ledger = start.having(
        [row(code, month, kind, amount=number(trial.chance, 1, 90), ref="L")], *CORRECT
    )
    before, after = (Decimal(b.statement(code, "--restated")[month][kind]) for b in (start, ledger))
    ledger.write("reverse", code, "L", *REASON).accepted()
    found = ledger.read("review", "--rule", "late-correction").data["findings"]
    effects = sorted(Decimal(finding["effect"]) for finding in found)
    trial.same(f"The effects of a late {kind}", effects, sorted([after - before, before - after]))


def invoice_of_an_estimate_reversed(trial: Trial) -> None:
    """The estimate counts again, so the review gives only the difference as the effect."""
    ledger, month = trial.history.after("actuals").copy(), trial.utility.past[0]
    bought = row(SALES, month, "purchase", source="North", amount=number(trial.chance, 100, 900))
    ledger.post([changed(bought, status="estimate", amount=500)]).accepted()
    ledger.post([changed(bought, ref="N-1")]).accepted()
    ledger.write("close", SALES, "--through", month).accepted()
    before = Decimal(ledger.statement(SALES, "--restated")[month]["deferred"])
    ledger.write("reverse", SALES, "N-1", *REASON).accepted()
    after = Decimal(ledger.statement(SALES, "--restated")[month]["deferred"])
    (found,) = ledger.read("review", "--rule", "late-correction").data["findings"]
    trial.same("The effect of the reversal", Decimal(found["effect"]), after - before)


def diff_without_reversed_posts(trial: Trial) -> None:
    """An invoice that came and went between two positions changes no cause in `diff`."""
    start, month = trial.history.after("actuals").copy(), trial.chance.choice(trial.utility.past)
    bought = row(GAS, month, "purchase", source="North", volume=100, price=9)
    start.post([changed(bought, status="estimate")]).accepted()
    plain = start.having([changed(bought, volume=110, ref="N-1")])
    ledger = start.having([changed(bought, volume=110, ref="N-1"), changed(bought, ref="N-2")])
    ledger.write("reverse", GAS, "N-2", *REASON).accepted()
    one, other = [
        books.read("diff", start.position()).data["accounts"] for books in (plain, ledger)
    ]
    trial.same("The causes, without and with a reversed invoice", one, other, ignore=("events",))


CHECKS: list[Check] = [
    amendment_undoes_the_order,
    late_entry_reversed,
    invoice_of_an_estimate_reversed,
    diff_without_reversed_posts,
    repeated_invoice_reversed,
    posts_reversed,
    correction_corrected_back,
    disallowance_reversed,
    order_reversed,
    filing_ended_without_rates,
]
