"""A regulator disallows a cost, and sometimes takes that back."""

from scripts.simulation.calculator import SimpleAccount
from scripts.simulation.month_end import post_interest, typed
from scripts.simulation.records import Row
from scripts.simulation.utility import REASON, Utility, month_of, written
from scripts.workload import call


def disallow(utility: Utility, account: SimpleAccount) -> None:
    """A part of an invoice, or else of a month's costs."""
    account = utility.chance.choice([account, utility.accounts["gas"]])
    if utility.maybe(0.4):  # left to chance, a disallowance would seldom meet posted interest
        post_interest(utility, account)
    invoices = [ref for ref, row in typed(account).items() if row.kind == "purchase"]
    invoice = utility.chance.choice(invoices) if invoices and utility.maybe(0.7) else ""
    month = account.documents[invoice].month if invoice else utility.near(account)
    order, amount = f"X{utility.step}", utility.number(1, 400, 2)
    words = ["disallow", account.code, month_of(month), f"--amount={written(amount)}"]
    words += [f"--order={order}", f"--reason={REASON}"]
    words += [f"--invoice={invoice}"] if invoice else []
    rows = {order: Row(month, "disallowance", value=-amount, invoice=invoice)}

    posted = [row.month for row in account.documents.values() if row.kind == "interest"]
    if max(posted, default=0) >= month:
        refused = call(utility.ledger, *words)
        asks = refused.exit_code == 2 and "--interest" in refused.output
        assert asks, f"{words} does not ask for its posted interest: {refused.output}"
        interest = utility.number(1, 9, 2)
        words.append(f"--interest={written(interest)}")
        rows[f"{order} interest"] = Row(max(posted), "disallowed-interest", value=-interest)
        utility.tally["disallowed with interest"] += 1
    utility.answer(*words)
    assert not utility.answer(*words)["added"], f"{words} counts twice"
    account.documents |= rows
    utility.tally[f"disallowed of {'an invoice' if invoice else 'a month'}"] += 1


def reverse_disallowance(utility: Utility, _: SimpleAccount) -> None:
    """By its id. Its interest goes with it."""
    lines = utility.answer("entries", "--kind=disallowance")["entries"]
    for line in utility.chance.sample(lines, min(1, len(lines))):
        account = utility.accounts[line["account"]]
        utility.answer("reverse", account.code, line["document"], "--reason", REASON)
        del account.documents[line["order"]]
        account.documents.pop(f"{line['order']} interest", None)
        utility.tally["disallowances reversed"] += 1


MOVES = [disallow, disallow, disallow, reverse_disallowance, reverse_disallowance]
