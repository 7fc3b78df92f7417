"""Disallowances in the review: those that no longer fit, and the findings that they settle."""

from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal

from domain.accounts.account import Account, Entry
from domain.common.money import CENT, ZERO, dollars, round_to
from domain.common.months import BEGINNING, Month
from domain.common.problems import MissingFact
from domain.entries.disallowances import disallowances_of, invoice_of, months_of_posted_interest
from domain.entries.documents import document_id
from domain.log.events import FindingResolved
from projections.account_inputs import AccountInputs
from projections.balances.continuity import Continuity
from projections.balances.supply import cost_of
from projections.review.finding import HIGH, Finding
from projections.trace.numbers import total

DISALLOWED = "disallowed"
_RULE = "disallowance-differs"


def taken_out(entries: list[Entry]) -> Decimal:
    """Return what the entries disallow, as a positive amount."""
    return -total(entry.line.amount or ZERO for entry in entries)


def review(continuity: Continuity) -> Iterator[Finding]:
    """Find disallowances that no longer fit. Posting and reversing warn of these too."""
    inputs = continuity.inputs
    with suppress(MissingFact):
        yield from _beyond_their_invoices(inputs)
    yield from _stray_interest(inputs)


def invoice_costs(inputs: AccountInputs) -> dict[tuple[Month, str], Decimal]:
    """Return the cost of each invoice that has a disallowance, by its month and name."""
    costs = {}
    for entry in inputs.account.actuals("disallowance"):
        if invoice := invoice_of(inputs.account, entry):
            with suppress(MissingFact):
                cost = total(cost_of(inputs, line) for line in invoice)
                costs[entry.event.month, entry.line.applies_to] = cost
    return costs


def _beyond_their_invoices(inputs: AccountInputs) -> Iterator[Finding]:
    account = inputs.account
    for entry in (e for e in account.actuals("disallowance") if e.line.applies_to):
        invoice, line = invoice_of(account, entry), entry.line
        together = disallowances_of(account, invoice[0]) if invoice else [entry]
        amount, cost = taken_out(together), total(cost_of(inputs, one) for one in invoice)
        if entry == together[-1] and amount > cost:
            state = f"now costs only {dollars(cost)}" if invoice else "is no longer in the books"
            message = (
                f"Order {line.order} disallows {dollars(amount)} of invoice {line.applies_to} in "
                f"{entry.event.month}, which {state}. The disallowance still counts. To end it, "
                f"reverse it too; its id is {document_id(entry.event, line)}."
            )
            yield Finding(_RULE, HIGH, entry.event.month, message, cost - amount, together)


def _stray_interest(inputs: AccountInputs) -> Iterator[Finding]:
    account = inputs.account
    months = {document_id(e.event, e.line): e.event.month for e in account.actuals("disallowance")}
    for entry in account.actuals("disallowed-interest"):
        event, _, line = entry
        is_with_cost = any(
            other.line.order == line.order for other in account.actuals("disallowance")
        )
        since = months.get(line.applies_to, BEGINNING)
        if line.applies_to and line.applies_to not in months:
            why = "belongs to a disallowance that is no longer in the books"
        elif (
            is_with_cost
            and inputs.terms(event.month).computes_interest
            and not months_of_posted_interest(account, since)
        ):
            why = (
                "is taken out twice if it is the interest on the disallowed cost, because that "
                "interest drops out automatically"
            )
        else:
            continue
        message = (
            f"The interest of {dollars(taken_out([entry]))} that order {line.order} disallows in "
            f"{event.month} {why}. To end it, reverse {document_id(event, line)}."
        )
        yield Finding(_RULE, HIGH, event.month, message, line.amount, [entry])


def reflected(account: Account, finding: Finding) -> tuple[Finding, FindingResolved | None]:
    """Reduce a finding by what was disallowed of its invoices, and answer it if nothing is left."""
    if not account.months["disallowance"] or not finding.effect or finding.effect < 0:
        return finding, None
    if finding.rule == "late-correction":  # that finding is about the change, not about the cost
        return finding, None
    found = {
        (one.event.originator_version, one.number): one
        for item in finding.evidence
        if isinstance(item, Entry)
        for one in disallowances_of(account, item)
    }
    if not found:
        return finding, None
    entries = list(found.values())
    orders = ", ".join(dict.fromkeys(entry.line.order for entry in entries))
    left = max(ZERO, round_to(finding.effect, CENT) - taken_out(entries))
    message = f"{finding.message} Order {orders} disallowed {dollars(taken_out(entries))}."
    event = entries[-1].event
    answer = FindingResolved(
        timestamp=event.timestamp,
        by=event.by,
        reason=event.reason or f"Order {orders}",
        salt="",
        finding=finding.id_in(account.id),
        outcome=DISALLOWED,
    )
    return finding._replace(message=message, effect=left), None if left else answer
