"""Cancel a document. It stays in the log and stops counting."""

from collections.abc import Sequence
from typing import NamedTuple

from domain.accounts.account import Account, Entry
from domain.common.problems import Problem, Refusal
from domain.entries.disallowances import interest_of
from domain.entries.documents import described, document_id, filing_of
from domain.entries.lookup import find_document
from domain.entries.posting import received, record_reversal
from domain.kinds import RECEIVING
from projections.ledger_view import LedgerView
from projections.rates.timeline import RateChange
from service.access import pending_approvals
from service.log.session import LedgerSession, require_reason
from service.plans.effects import Balance, Effects
from service.plans.moved_interest import update_receivers
from service.plans.warnings import missing_rates


class Reversal(NamedTuple):
    """The result of reversing a document.

    Attributes:
        position: The log position afterwards.
        entries: The lines that stop counting.
        balances: The account's balance before and after.
        rates: The rates in force that change.
        held: The id of the request, if the reversal waits for a second person.
        warnings: What the user should check.
    """

    position: int
    entries: list[Entry]
    balances: dict[str, tuple[Balance, Balance]]
    rates: Sequence[RateChange] = ()
    held: str = ""
    warnings: Sequence[Problem] = ()


def reverse(
    ledger: LedgerSession,
    code: str,
    name: str,
    reason: str,
    approval: pending_approvals.SecondApproval | None = None,
    *,
    dry_run: bool = False,
) -> Reversal:
    ledger.person.require("post")
    require_reason(reason, "A reversal")
    view = ledger.view()
    account = view.account(code)
    entries = find_document(account, name)
    first = entries[0]
    if first.event.kind in RECEIVING.values():
        cause = f"{name} is the receiving side of a transfer."
        raise Refusal(cause, "Reverse it on the account that sent it; both sides go together.")
    kind, month = first.event.kind, first.event.month
    estimates = account.estimates(kind, month)
    documents = [(account, entries), *_going_with(view, account, entries)]
    codes = list(dict.fromkeys(owner.code for owner, _ in documents))
    effects = Effects(view)
    effects.watch(codes)
    replaces = pending_approvals.places(entries, approval)
    if not dry_run and any(pending_approvals.is_guarded(ledger, view, side) for side in codes):
        request = pending_approvals.ReverseRequest(
            account.code, document_id(first.event, first.line), replaces
        )
        rows = described([entry.line for entry in entries])
        summary = f"{account.code} {kind} {month}: reverses {first.line.ref or name}, {rows}"
        held = pending_approvals.hold(ledger, request, codes, summary, reason)
        return Reversal(ledger.head.position, entries, effects.balances(codes[:1]), held=held)
    metadata = ledger.metadata(reason, approval.by if approval else "")
    for owner, cancelled in documents:
        record_reversal(owner, cancelled, metadata)
    update_receivers(ledger, view, codes if first.event.status != "forecast" else (), metadata)
    warnings = [*missing_rates(view.continuity(code)), *effects.warnings()]
    for entry in account.estimates(kind, month):
        if entry not in estimates:
            cause = f"The estimate that it replaced counts again, with {described([entry.line])}."
            warnings.append(Problem(cause))
    if (name := filing_of(first.line)) in account.approvals:
        cause = (
            f"The approval of filing {name} posted this. It stays approved, and the forecast "
            "changes."
        )
        warnings.append(Problem(cause))
    balances, rates = effects.balances(codes[:1]), effects.rates()
    position = view.position if dry_run else ledger.commit(view)
    return Reversal(position, entries, balances, rates, warnings=warnings)


def _going_with(
    view: LedgerView, account: Account, entries: list[Entry]
) -> list[tuple[Account, list[Entry]]]:
    """Return what is reversed with the entries: a transfer's other side, or disallowed interest."""
    kind = entries[0].event.kind
    if kind == "disallowance":
        return [(account, [entry]) for entry in interest_of(account, entries[0])]
    sides: dict[str, list[Entry]] = {}
    for entry in entries if kind in RECEIVING else ():
        taken = sides.setdefault(entry.line.other_account, [])
        taken.append(received(view.other_side(entry.line.other_account), entry, taken))
    return [(view.account(code), taken) for code, taken in sides.items()]
