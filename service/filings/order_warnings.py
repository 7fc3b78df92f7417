"""Warn where an order, or an event since the filing, departs from what the filing assumed."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from decimal import Decimal

from domain.accounts.account import Account
from domain.common.money import dollars
from domain.common.months import shift
from domain.common.problems import MissingFact, Problem
from domain.entries.documents import filing_of
from domain.filings.orders import Order, Ruling
from domain.filings.status import APPROVED, FILED, active_filings, status_of
from domain.kinds import ORDERED_RATES
from domain.log import events
from projections.ledger_view import LedgerView
from projections.rates.proposals import filed_order

OwnRates = Mapping[str, Mapping[str, Decimal]]  # by account and class


def order_warnings(
    view: LedgerView, name: str, rulings: list[Ruling], own_rates: OwnRates
) -> Iterator[Problem]:
    orders = {ruling.account.code: ruling.order for ruling in rulings}
    for account, order, *_ in rulings:
        yield from _on_rates(view, account, order, own_rates.get(account.code, {}))
    for account in view.accounts():
        if name in account.filings and account.filings[name].proposes:
            yield from _assumptions(view, account, account.filings[name], orders, own_rates)


def _on_rates(
    view: LedgerView, account: Account, order: Order, own_rates: Mapping[str, Decimal]
) -> Iterator[Problem]:
    part = account.filings[order.filing]
    if own_rates and any(rate.line for rate in order.rates):
        cause = (
            f"Only the rates named are amended. The other lines of {account.code} stay as filed."
        )
        yield Problem(cause, "Amend any other rate that rests on them.")
    earlier = view.continuity(account.code).inputs.approved_riders()
    has_others = any(rider.first < order.effective <= rider.last for rider in earlier)
    if "" in own_rates and order.adds_riders and order.rates[0].kind == "rider" and has_others:
        filed = filed_order(view, part).rates[0].price
        cause = f"{own_rates['']} stands for the new rider of {account.code}, filed as {filed}."
        yield Problem(cause, "It adds to the earlier riders; it is not their total.")
    if any(_changes_rates(event, order) for event in account.history[part.originator_version :]):
        cause = (
            f"The rates or terms of {account.code} changed after filing {part.name} was recorded."
        )
        yield Problem(cause, "Its figures did not allow for that; check the statement.")


def _changes_rates(event: events.Event, order: Order) -> bool:
    if isinstance(event, events.TermsChanged):
        return True
    if isinstance(event, events.DocumentReversed):
        return event.kind in ORDERED_RATES
    return isinstance(event, events.ReferencePriceChanged | events.RiderApproved) and any(
        filing_of(line) not in (order.filing, *order.supersedes) for line in event.lines
    )


def forecast_as_ordered(
    view: LedgerView, name: str, rulings: list[Ruling], own_rates: OwnRates
) -> Iterator[Problem]:
    """If an order differs from the filing, report the closing balance that is now forecast.

    Call this after the whole post is applied, because the order may have further steps.
    """
    altered = {
        account.code.lower()
        for account, order, *_ in rulings
        if account.code in own_rates or order.effective != account.filings[name].effective
    }
    for account, *_ in rulings:
        part = account.filings[name]
        last = shift(part.effective, part.months - 1)
        filed_row = part.figures.get("proposed", {}).get(last)
        if filed_row and altered & {account.code.lower(), *map(str.lower, account.links)}:
            with suppress(MissingFact):
                closing = view.continuity(account.code, part.scenario).carry(last).balance
                yield Problem(
                    f"As ordered, {account.code} is forecast to stand at {dollars(closing)} at the "
                    f"end of {last}; as filed, at {dollars(Decimal(filed_row['closing']))}."
                )


def _assumptions(
    view: LedgerView,
    account: Account,
    part: events.FilingRecorded,
    orders: dict[str, Order],
    own_rates: OwnRates,
) -> Iterator[Problem]:
    """Warn if this account's filed rate assumed a linked price that was not approved."""
    followed = {terms.linked for _, terms in account.dated_terms if terms.linked}
    for linked in map(view.account, sorted(followed | account.read_monthly)):
        filed = _assumed_filing(view, linked, part)
        if filed is None:
            continue
        assumed = f"The filed rate of {account.code} assumed a price of {linked.code} that"
        if linked.code in orders:
            later = orders[linked.code].effective != part.effective
            if account.code not in own_rates and (linked.code in own_rates or later):
                yield Problem(f"{assumed} the order amends.", "Check whether it amends both.")
        elif account.code in orders and status_of(linked, filed) != APPROVED:
            yield Problem(f"{assumed} is not approved.", "Check whether the order covers it.")
        elif account.code in orders and _is_approved_otherwise(view, linked, filed):
            remedy = "Check whether this order amends its rate too."
            yield Problem(f"{assumed} was approved at another rate or month.", remedy)


def _assumed_filing(
    view: LedgerView, linked: Account, part: events.FilingRecorded
) -> events.FilingRecorded | None:
    """Return the linked account's part of the same filing, or its own filing then pending."""
    if part.name in linked.filings:
        return linked.filings[part.name] if linked.filings[part.name].proposes else None
    if linked.history[0].position > part.known_at:
        return None
    then = view.at(part.known_at).account(linked.code)
    parts = [filed for filed in active_filings(then, part.effective) if filed.proposes]
    return parts[-1] if parts and status_of(then, parts[-1]) == FILED else None


def _is_approved_otherwise(view: LedgerView, account: Account, part: events.FilingRecorded) -> bool:
    approval = account.approvals.get(part.name)
    filed = filed_order(view, part)
    return approval is not None and (approval.effective, approval.rates) != filed[:2]
