"""The moves of a month-end that starts from estimates, and of exports that overlap."""

from dataclasses import replace

from scripts.simulation.calculator import SimpleAccount
from scripts.simulation.month_end import close_through
from scripts.simulation.records import CLASSES, Row
from scripts.simulation.utility import LAST_CLOSE, Utility, cells, month_of
from scripts.workload import call


def _estimate(utility: Utility, account: SimpleAccount, row: Row) -> None:
    sent = [cells(account, row, status="estimate")]
    if account.is_replaced(row):
        result = call(utility.ledger, "post", utility.entries(sent))
        assert "An actual already stands" in result.output, "an estimate was put over an actual"
    else:
        utility.post(sent, corrects=row.month <= len(account.closed))
        account.estimates[row.month, row.kind, row.source] = row


def accrue(utility: Utility, account: SimpleAccount) -> None:
    kind = "purchase" if account.code == "gas" else "recovery"
    source = utility.chance.choice(["", "east", "west"] if kind == "purchase" else CLASSES)
    _estimate(utility, account, utility.new_row(account, utility.near(account), kind, source))


def close_on_estimates(utility: Utility, _: SimpleAccount) -> None:
    month = max(len(account.closed) for account in utility.accounts.values()) + 1
    for account in utility.accounts.values() if month <= LAST_CLOSE else ():
        for due in range(len(account.closed) + 1, month + 1):
            for source in CLASSES:
                _estimate(utility, account, utility.new_row(account, due, "recovery", source))
            if account.code == "gas":
                source = utility.chance.choice(["", "east"])
                _estimate(utility, account, utility.new_row(account, due, "purchase", source))
        close_through(utility, account, month)


def invoice(utility: Utility, account: SimpleAccount) -> None:
    """An estimate's invoice. If it is awaited, nothing may stand in its way."""
    estimates = list(account.estimates.values())
    for number, estimate in enumerate(utility.chance.sample(estimates, min(2, len(estimates)))):
        row = utility.new_row(account, estimate.month, estimate.kind, estimate.source or "west")
        sent = [cells(account, row, ref=(ref := f"R{utility.step}-{number}"))]
        if row.month <= len(account.closed) and not account.is_late(row):
            utility.answer("post", utility.entries(sent))
            utility.tally["invoices for closed months"] += 1
        else:
            utility.post(sent, corrects=account.is_late(row))
        account.documents[ref] = row
        utility.post([cells(account, estimate, status="estimate")])


def overlap(utility: Utility, _: SimpleAccount) -> None:
    """Two exports with no refs share a day, and each day's charge is the same."""
    account = utility.accounts["gas"]
    row = utility.new_row(account, len(account.closed) + 1, "purchase", f"toll {utility.step}")
    for days in ((10, 11), (11, 12)):
        utility.post([cells(account, row, date=f"{month_of(row.month)}-{day}") for day in days])
    account.documents |= {f"D{utility.step}-{day}": row for day in (10, 11, 12)}


def export_again(utility: Utility, account: SimpleAccount) -> None:
    """A month of one kind, with documents lost, changed, new, and kept."""
    slots = [(row.month, row.kind) for ref, row in account.documents.items() if ref[0] == "R"]
    for month, kind in utility.chance.sample(slots, min(1, len(slots))):
        old = {
            k: row for k, row in account.documents.items() if (row.month, row.kind) == (month, kind)
        }
        first, *others = (ref for ref in old if ref[0] == "R")
        new = {ref: old[ref] for ref in others if utility.maybe(0.5)}
        new[first] = replace(old[first], volume=old[first].volume + 3)
        if kind == "adjustment":
            new[first].value += 1
        new[f"R{utility.step}"] = utility.new_row(account, month, kind, old[first].source)
        sent = [cells(account, row, ref=ref) for ref, row in new.items()]
        utility.post(sent, "--replace", corrects=month <= len(account.closed))
        for ref in old:
            if ref == first or ref not in new:  # the kept ones keep their place in the log
                del account.documents[ref]
        account.documents |= new
        if kind == "recovery":
            utility.unsteady.add(account.code)


MOVES = [accrue, close_on_estimates, invoice, invoice, overlap, export_again]
