"""Compare the gas billed with the gas bought and stored."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from domain.common.money import HUNDRED, ZERO
from domain.common.months import Month, describe, shift
from projections.account_inputs import AccountInputs
from projections.balances.methods import posted_inventory
from projections.balances.recoveries import billed_volume, recover, volumes_known
from projections.balances.supply import supply
from projections.ledger_view import LedgerView
from projections.review.finding import HIGH, Finding, figure
from projections.trace.numbers import total


class Flow(NamedTuple):
    """The volumes of gas that were billed, bought and stored in one month."""

    month: Month
    billed: Decimal
    bought: Decimal
    stored: Decimal  # the rise in posted inventory

    @property
    def available(self) -> Decimal:
        return self.bought - self.stored


def review(view: LedgerView, inputs: AccountInputs, explained: set[Month]) -> Iterator[Finding]:
    """Find volumes that do not fit. Storage makes months vary, so only a year has a tight limit."""
    limits, flows = inputs.account.terms.review, list(_flows(view, inputs))
    factor = limits.out_of_line_factor
    odd = [
        flow
        for flow in flows
        if flow.billed >= max(flow.available, flow.bought) * factor / 2
        or flow.billed * factor <= min(flow.available, flow.bought)
    ]
    new = [flow for flow in odd if flow.month not in explained]
    for some in ([f for f in new if f.billed > f.bought], [f for f in new if f.billed < f.bought]):
        if some:
            yield _finding(inputs, some)
    for end in range(len(flows), 11, -12):
        year = flows[end - 12 : end]
        billed, available = total(f.billed for f in year), total(f.available for f in year)
        far = abs(billed - available) * HUNDRED > abs(available) * limits.billed_tolerance_percent
        if far and not any(flow in odd for flow in year):
            yield _finding(inputs, year)


def _flows(view: LedgerView, inputs: AccountInputs) -> Iterator[Flow]:
    """Yield the months in which both the billed and the bought volume are wholly actual."""
    for month in inputs.account.months["recovery"]:
        terms = inputs.terms(month)
        buyer = inputs.of(terms.linked) if terms.method == "inventory" and terms.linked else inputs
        statuses = inputs.statuses("recovery", month), buyer.statuses("purchase", month)
        if statuses != ({"actual"}, {"actual"}) or not volumes_known(inputs, month):
            continue
        bought = inputs.convert(supply(buyer, month).volume, buyer.terms(month).unit, "", month)
        if bought > 0 and (billed := billed_volume(inputs, month)) > 0:
            yield Flow(month, billed, bought, total(_stored(view, inputs, buyer, month)))


def _stored(
    view: LedgerView, inputs: AccountInputs, buyer: AccountInputs, month: Month
) -> Iterator[Decimal]:
    for account in view.accounts():
        terms = account.terms_at(month)
        if terms.method == "inventory" and (terms.linked or "").lower() == buyer.code.lower():
            store = view.continuity(account.code).inputs
            opening, closing = (posted_inventory(store, m) for m in (shift(month, -1), month))
            if opening is not None and closing is not None:
                yield inputs.convert(closing - opening, terms.unit, "", month)


def _finding(inputs: AccountInputs, flows: list[Flow]) -> Finding:
    months, stored = [flow.month for flow in flows], total(flow.stored for flow in flows)
    message = (
        f"{figure(total(f.billed for f in flows), 0)} {inputs.account.terms.unit} is billed in "
        f"{describe(months)}, against {figure(total(f.bought for f in flows), 0)} bought"
    )
    if stored:
        message += (
            f" and {figure(abs(stored), 0)} {'put into' if stored > 0 else 'taken from'} storage"
        )
    effect = sum(
        (recover(inputs, f.month).amount * (1 - f.available / f.billed) for f in flows), ZERO
    )
    evidence = [e for month in months for e in inputs.entries("recovery", month)]
    message += ". Are both volumes complete, and in the right unit?"
    return Finding("billed-against-bought", HIGH, months[0], message, effect, evidence)
