"""Find the invoice that a disallowance belongs to, and the interest disallowed with it."""

from domain.accounts.account import Account, Entry
from domain.entries.documents import bare_ref, document_id


def _is_of(disallowance: Entry, purchase: Entry) -> bool:
    """Return whether the disallowance's ``applies_to`` names this invoice, by ref or by id."""
    named, invoice = disallowance.line, purchase.line
    if not named.applies_to or named.source.casefold() not in ("", invoice.source.casefold()):
        return False
    return bare_ref(named.applies_to) == bare_ref(invoice.ref) or (
        named.applies_to == document_id(purchase.event, invoice)
    )


def invoice_of(account: Account, disallowance: Entry) -> list[Entry]:
    """Return the active lines of the disallowed invoice, or none for a whole month's cost."""
    purchases = account.active("purchase", disallowance.event.month, "actual")
    return [entry for entry in purchases if _is_of(disallowance, entry)]


def disallowances_of(account: Account, entry: Entry) -> list[Entry]:
    """Return the disallowances of the invoice that this line is part of."""
    event = entry.event
    if (event.kind, event.status) != ("purchase", "actual"):
        return []
    return [d for d in account.active("disallowance", event.month, "actual") if _is_of(d, entry)]


def interest_of(account: Account, disallowance: Entry) -> list[Entry]:
    """Return the disallowed interest that belongs to a disallowance.

    Such interest names the disallowance's id in ``applies_to``. Interest that names nothing belongs
    to it if the two were posted together, under one order and with no other disallowance.
    """
    event, _, line = disallowance
    name = document_id(event, line)

    def came_with_it(entry: Entry) -> bool:
        return (entry.event.timestamp, entry.line.order) == (event.timestamp, line.order)

    together = {
        document_id(entry.event, entry.line)
        for entry in filter(came_with_it, account.actuals("disallowance"))
    }
    return [
        entry
        for entry in account.actuals("disallowed-interest")
        if entry.line.applies_to == name
        or (not entry.line.applies_to and together == {name} and came_with_it(entry))
    ]


def months_of_posted_interest(account: Account, since: str) -> list[str]:
    """Return the months from ``since`` on that have actual, not forecast, posted interest."""
    return sorted({entry.event.month for entry in account.actuals("interest", since=since)})
