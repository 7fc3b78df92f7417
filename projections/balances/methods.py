"""What each method defers in a month."""

from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from domain.common.money import HUNDRED, ZERO, grid
from domain.common.months import Month, shift
from domain.common.problems import MissingFact
from projections.account_inputs import Facts
from projections.balances.carry import Carry
from projections.balances.recoveries import billed_volume, volumes_known
from projections.balances.supply import supply, transferred_cost
from projections.firmness import RestsOn, note, watched
from projections.trace.numbers import carried, named, total

_SHOWN_DECIMALS = 8  # of an average price that is only shown


class Deferral(NamedTuple):
    amount: Decimal = ZERO
    volume: Decimal | None = None
    cost: Decimal | None = None
    average_price: Decimal | None = None
    reference_price: Decimal | None = None
    inventory: Decimal | None = None
    utility_share: Decimal | None = None
    inventory_rests_on: RestsOn = RestsOn.ACTUALS


def priced_supply(facts: Facts, month: Month) -> Deferral:
    if not facts.has("purchase", month) and not transferred_cost(facts, month):
        return Deferral()
    volume, cost = supply(facts, month)
    if not volume:
        return Deferral(cost, volume, cost)
    decimals = facts.terms(month).price_decimals
    average = facts.rounded(cost / volume, grid(_SHOWN_DECIMALS if decimals is None else decimals))
    if not facts.is_withheld:
        average = named(average, "average price", facts.code, month)
    return Deferral(cost, volume, cost, average)


def _reference_price(facts: Facts, month: Month, _: Carry) -> Deferral:
    bought = priced_supply(facts, month)
    if bought.volume is None or bought.average_price is None:
        return bought
    terms, reference = facts.terms(month), facts.rate("reference-price", month)
    if terms.price_decimals is None:
        exact = bought.amount - reference * bought.volume
    else:
        exact = (bought.average_price - reference) * bought.volume
    return bought._replace(
        amount=facts.rounded(exact, terms.amount_step), reference_price=reference
    )


def _cost_recovery(facts: Facts, month: Month, _: Carry) -> Deferral:
    priced = facts.latest("reference-price", month) is not None
    reference = facts.rate("reference-price", month) if priced else None
    return priced_supply(facts, month)._replace(reference_price=reference)


def posted_inventory(facts: Facts, month: Month) -> Decimal | None:
    if not facts.has("inventory", month):
        return None

    def level(one: Facts) -> Decimal:
        if not (entries := one.entries("inventory", month)):
            cause = f"Scenario {one.scenario} of {one.code} has no inventory for {month}."
            raise MissingFact(cause, "Post one in every scenario of the blend.")
        return one.volume(entries[0])

    return facts.blended(month, level)


def _rolled_forward(facts: Facts, linked: Facts, month: Month, opening: Decimal) -> Decimal | None:
    """Opening + bought - sold - unaccounted for; unknown once a month lacks its volumes."""
    if not linked.has("purchase", month) or not volumes_known(facts, month):
        return None
    bought = facts.convert(supply(linked, month).volume, linked.terms(month).unit, "", month)
    sold = billed_volume(facts, month)
    settings = facts.terms(month).inventory
    if settings and settings.unaccounted_percent:
        lost = facts.given(settings.unaccounted_percent, "unaccounted-for percent")
        sold = sold + sold * lost / HUNDRED
    opening = carried(opening, "inventory", facts.code, shift(month, -1))
    return named(opening + bought - sold, "inventory", facts.code, month, facts.terms(month).unit)


def followed_price(facts: Facts, priced: Month, month: Month) -> Decimal:
    """The linked account's price in ``priced``, per this account's unit in ``month``."""
    terms = facts.terms(priced)
    if terms.method != "inventory" or facts.calculation.revaluation_ignores_new_terms:
        terms = facts.terms(month)
    linked = facts.of(terms.linked or "")
    price = linked.rate("reference-price", priced)
    return facts.convert(price, "", linked.terms(priced).unit, month)


def _revaluation(
    facts: Facts, month: Month, last: Month, held: Decimal | None, held_on: RestsOn
) -> Decimal:
    """Of the gas held at the end of ``last``, for the next month's price."""
    terms = facts.terms(month)
    old, new = (followed_price(facts, when, month) for when in (last, shift(last, 1)))
    if held is not None:
        if old != new:
            note(held_on)
        return facts.rounded(-(new - old) * held, terms.amount_step)
    if old == new:
        return ZERO
    linked, remedy = facts.of(terms.linked or "").code, f"Post an inventory row for {last}"
    if terms.inventory and terms.inventory.roll_forward:
        remedy += f", or each month's {linked} purchases and {facts.code} recovery volumes"
    raise MissingFact(
        f"{facts.code} has no inventory at the end of {last}, when the reference price of "
        f"{linked} changes.",
        f"{remedy}.",
    )


def _inventory(facts: Facts, month: Month, carry: Carry) -> Deferral:
    before, opening, opening_on = shift(month, -1), carry.inventory, carry.inventory_rests_on
    terms, earlier = facts.terms(month), facts.terms(before)
    linked = facts.of(terms.linked or "")
    if earlier.method != "inventory":
        (opening, opening_on), earlier = watched(posted_inventory, facts, before), terms
    elif facts.calculation.revaluation_ignores_new_terms:
        earlier = terms
    closing, closing_on = watched(posted_inventory, facts, month)
    if closing is None and terms.inventory and terms.inventory.roll_forward and opening is not None:
        closing, closing_on = watched(_rolled_forward, facts, linked, month, opening)
        closing_on |= opening_on
    # The month shows its level, so a forecast of it counts. An estimate counts once it is revalued.
    note(closing_on & ~RestsOn.ESTIMATE)
    level = Deferral(inventory=closing, inventory_rests_on=closing_on)

    # The very first price revalues nothing.
    is_first = opening is None and not facts.of(earlier.linked or "").latest(
        "reference-price", before
    )
    if is_first and not terms.revalues_ahead:
        return level._replace(reference_price=linked.rate("reference-price", month))
    amounts = []
    if not earlier.revalues_ahead and not is_first:
        amounts.append(_revaluation(facts, month, before, opening, opening_on))
    if terms.revalues_ahead:
        amounts.append(_revaluation(facts, month, month, closing, closing_on))
    reference = followed_price(facts, month, month)
    return level._replace(amount=total(amounts), reference_price=reference)


METHODS: dict[str, Callable[[Facts, Month, Carry], Deferral]] = {
    "reference-price": _reference_price,
    "cost-recovery": _cost_recovery,
    "inventory": _inventory,
    "posted": lambda *_: Deferral(),
}


def defer(facts: Facts, month: Month, before: Carry) -> Deferral:
    deferral = METHODS[facts.terms(month).method](facts, month, before)
    label = "variance" if facts.terms(month).formula_for("deferred") else "deferred"
    return deferral._replace(amount=named(deferral.amount, label, facts.code, month))
