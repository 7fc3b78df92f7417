"""Take a cost, and the interest on it, out of what customers owe."""

from decimal import Decimal

from domain.accounts.account import Account, Entry
from domain.common.messages import parameter, phrase
from domain.common.money import ZERO, dollars
from domain.common.months import Month, describe
from domain.common.problems import Refusal
from domain.entries import posting as rules
from domain.entries.disallowances import disallowances_of, interest_of, months_of_posted_interest
from domain.entries.documents import Change, Intent, document_id, key_document_id
from domain.entries.lookup import document_name, find_document
from domain.log.lines import EntryKey, Line, Posting, SourceFile, document_key
from projections.balances.statement import to_date
from projections.balances.supply import cost_of
from projections.ledger_view import LedgerView
from projections.review.disallowances import taken_out
from projections.trace.numbers import total
from service.entries.posting import apply_posting
from service.log.records import sha256
from service.log.session import LedgerSession, require_reason
from service.plans.executing import PostOptions, Receipt


def disallow(
    ledger: LedgerSession,
    code: str,
    month: Month,
    amount: Decimal,
    order: str,
    reason: str,
    interest: Decimal | None = None,
    invoice: str = "",
    ref: str = "",
    *,
    dry_run: bool = False,
) -> Receipt:
    """Disallow a cost in its own month, so that the computed interest on it drops out too."""
    ledger.person.require("approve")
    require_reason(reason, "A disallowance")
    if amount <= 0 or (interest is not None and interest < 0) or not order.strip():
        cause = "A disallowance needs an order, and the amount taken out as a positive number."
        raise Refusal(
            cause, phrase("Check {}, {} and {}.", *map(parameter, ("order", "amount", "interest")))
        )
    view = ledger.view()
    account = view.account(code)
    key = EntryKey(account.code, month, "disallowance")
    invoiced = _invoice(account, month, invoice) if invoice.strip() else []
    line = Line(
        row=0,
        ref=ref.strip(),
        source=invoiced[0].line.source if invoiced else "",
        applies_to=_name_of(invoiced[0]) if invoiced else "",
        amount=-amount,
        order=order,
        memo=reason,
    )
    known = _known(account, key, line)
    if invoiced and not known:
        _check_cost(view, account, invoiced, amount)
    file, lines = SourceFile(f"order {order}", sha256(order.encode())), {key: [line]}
    posted = months_of_posted_interest(account, month)
    if taken := interest_of(account, known[0]) if known else []:
        if interest not in (None, taken_out(taken)):
            cause = f"This disallowance already takes out {dollars(taken_out(taken))} of interest."
            raise Refusal(cause, _again(account, taken[0]))
    elif posted and interest is None and not known:
        raise Refusal(
            f"The interest of {account.code} is posted, not computed, in {describe(posted)}, so "
            "the part that this cost bore there is not known.",
            phrase("Give that part in {}; 0 if there is none.", parameter("interest")),
        )
    elif posted and interest:
        name = key_document_id(account.id, key, line)
        of_it = Line(row=0, applies_to=name, amount=-interest, order=order, memo=reason)
        lines[EntryKey(account.code, posted[-1], "disallowed-interest")] = [of_it]
    elif interest and not known:
        _check_computed(ledger, Change(account, key, [file], Intent()), line, interest)
    options = PostOptions(correct=True, reason=reason, dry_run=dry_run)
    return apply_posting(ledger, Posting([file], lines), options)


def _name_of(entry: Entry) -> str:
    return entry.line.ref or document_id(entry.event, entry.line)


def _again(account: Account, entry: Entry) -> str:
    return f"To change it, reverse {document_name(account, entry)} and disallow it again."


def _invoice(account: Account, month: Month, name: str) -> list[Entry]:
    entries = find_document(account, name.strip(), "purchase", month)
    event = entries[0].event
    if (event.kind, event.status) != ("purchase", "actual"):
        what = event.kind if event.status == "actual" else f"{event.status} {event.kind}"
        raise Refusal(
            f"{name} is no invoice: it is an entry of kind {what}.", "Name an actual purchase."
        )
    if event.month != month:
        raise Refusal(f"Invoice {name} is for {event.month}, not {month}.", "Give that month.")
    return entries


def _known(account: Account, key: EntryKey, line: Line) -> list[Entry]:
    """Return the same disallowance if it was entered before. Refuse if its amount differs."""
    known = [
        entry
        for entry in account.active(key.kind, key.month, "actual")
        if document_key(key.kind, entry.line) == document_key(key.kind, line)
    ]
    if known and -taken_out(known) != line.amount:
        whose = f" of invoice {line.applies_to}" if line.applies_to else ""
        raise Refusal(
            f"Order {line.order} already disallows another amount{whose} in {key.month}.",
            phrase(
                "{} If this is a further disallowance, tell it apart with {} or {}.",
                _again(account, known[0]),
                parameter("invoice"),
                parameter("ref"),
            ),
        )
    return known


def _check_cost(view: LedgerView, account: Account, invoice: list[Entry], amount: Decimal) -> None:
    inputs = view.continuity(account.code).inputs
    cost = total(cost_of(inputs, entry) for entry in invoice)
    left = cost - taken_out(disallowances_of(account, invoice[0]))
    if amount > left:
        cause = f"Only {dollars(left)} of invoice {_name_of(invoice[0])} is left to disallow."
        raise Refusal(
            cause, phrase("Check {}, and leave any interest out of it.", parameter("amount"))
        )


def _check_computed(ledger: LedgerSession, change: Change, line: Line, interest: Decimal) -> None:
    """Refuse an order's interest figure unless it equals the computed interest that drops out."""
    account, view = change.account, ledger.view()
    was = view.continuity(account.code)
    change.account, change.added = account.draft(), [line]
    rules.record(change, ledger.metadata())
    now = was.with_inputs(was.inputs.of_draft(change.account))
    last = (to_date(was) or (change.key.month, ZERO))[0]
    computed = was.carry(last).interest - now.carry(last).interest
    if interest != computed:
        raise Refusal(
            f"{account.code} has no posted interest from {change.key.month} on. The computed "
            f"interest on this cost drops out automatically, and is {dollars(computed)} through "
            f"{last}.",
            phrase(
                "Leave out {}. If the order takes out more, post that as an adjustment.",
                parameter("interest"),
            ),
        )
