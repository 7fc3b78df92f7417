"""The part of transferred interest that was not yet compounded, as its receiver is told it."""

from dataclasses import replace
from fractions import Fraction

from scripts.simulation.calculator import SimpleAccount
from scripts.simulation.interest import accrued_part, leaving
from scripts.simulation.records import NIL, nearest

_CENT = Fraction(1, 100)


def _actuals_and_terms(account: SimpleAccount) -> str:
    documents = {ref: replace(row, accrued=NIL) for ref, row in account.documents.items()}
    rates = account.rates, account.percents, account.shares
    return repr((documents, account.estimates, rates, account.dated_terms))


class Transfers:
    """The part is noted again when the sender's actuals or terms change, and not its forecasts."""

    def __init__(self, accounts: dict[str, SimpleAccount]) -> None:
        self.accounts = accounts
        self.seen: dict[str, str] = {}

    def note(self) -> None:
        now = {code: _actuals_and_terms(account) for code, account in self.accounts.items()}
        changed = {code for code in now if now[code] != self.seen.get(code)}
        self.seen = now
        if "gas" in changed:
            changed |= {code for code, account in self.accounts.items() if account.follows}
        sent = (
            (row.month, code, ref)
            for code, account in self.accounts.items()
            for ref, row in account.documents.items()
            if row.kind == "interest-out"
        )
        # In order of month, since a receiver may pass the interest on.
        for month, code, ref in sorted(sent):
            (receiver,) = (one for one in self.accounts.values() if f"in {ref}" in one.documents)
            terms, received = receiver.terms(month), receiver.documents[f"in {ref}"]
            if code in changed and terms.accrual and terms.compounding == "quarterly":
                sender = self.accounts[code]
                *_, before, after = sender.history(month)
                part = accrued_part(sender, month, before, after.earned)
                part = (
                    nearest(part * received.value / leaving(sender, month), _CENT) if part else NIL
                )
                if part != received.accrued:
                    received.accrued = part
                    changed.add(receiver.code)
