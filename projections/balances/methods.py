"""What each method defers in a month."""

from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from domain.common.money import HUNDRED, ZERO, grid
from domain.common.months import Month, shift
from domain.common.problems import MissingFact
from projections.account_inputs import AccountInputs
from projections.balances.carry import Carry
from projections.balances.recoveries import billed_volume, volumes_known
from projections.balances.supply import supply, transferred_cost
from projections.firmness import RestsOn, note, note_shown, only_shown, watched
from projections.trace.numbers import carried, named, total

_SHOWN_DECIMALS = 8  # of an average price that is only shown


class Deferral(NamedTuple):
    """What an account's method defers in a month, with the figures behind that amount.

    The fields mean the same as in ``MonthFigures``, where ``amount`` is called ``deferred``.
    """

    amount: Decimal = ZERO
    volume: Decimal | None = None
    cost: Decimal | None = None
    average_price: Decimal | None = None
    reference_price: Decimal | None = None
    inventory: Decimal | None = None
    utility_share: Decimal | None = None
    inventory_rests_on: RestsOn = RestsOn.ACTUALS


def priced_supply(inputs: AccountInputs, month: Month) -> Deferral:
    if not inputs.has("purchase", month) and not transferred_cost(inputs, month):
        return Deferral()
    volume, cost = supply(inputs, month)
    if not volume:
        return Deferral(cost, volume, cost)
    decimals = inputs.terms(month).price_decimals
    average = inputs.rounded(cost / volume, grid(_SHOWN_DECIMALS if decimals is None else decimals))
    if not inputs.is_withheld:
        average = named(average, "average price", inputs.code, month)
    return Deferral(cost, volume, cost, average)


def _reference_price(inputs: AccountInputs, month: Month, _: Carry) -> Deferral:
    bought = priced_supply(inputs, month)
    if bought.volume is None or bought.average_price is None:
        return bought
    terms, reference = inputs.terms(month), inputs.rate("reference-price", month)
    if terms.price_decimals is None:
        exact = bought.amount - reference * bought.volume
    else:
        exact = (bought.average_price - reference) * bought.volume
    return bought._replace(
        amount=inputs.rounded(exact, terms.amount_step), reference_price=reference
    )


def _cost_recovery(inputs: AccountInputs, month: Month, _: Carry) -> Deferral:
    priced = inputs.latest("reference-price", month) is not None
    reference = only_shown(inputs.rate, "reference-price", month) if priced else None
    return priced_supply(inputs, month)._replace(reference_price=reference)


def posted_inventory(inputs: AccountInputs, month: Month) -> Decimal | None:
    if not inputs.has("inventory", month):
        return None

    def level(one: AccountInputs) -> Decimal:
        if not (entries := one.entries("inventory", month)):
            cause = f"Scenario {one.scenario} of {one.code} has no inventory for {month}."
            raise MissingFact(cause, "Post an inventory row in every scenario of the blend.")
        return one.volume(entries[0])

    return inputs.blended(month, level)


def _rolled_forward(
    inputs: AccountInputs, linked: AccountInputs, month: Month, opening: Decimal
) -> Decimal | None:
    """Return opening + bought - sold - unaccounted for, or None if the month lacks volumes."""
    if not linked.has("purchase", month) or not volumes_known(inputs, month):
        return None
    bought = inputs.convert(supply(linked, month).volume, linked.terms(month).unit, "", month)
    sold = billed_volume(inputs, month)
    settings = inputs.terms(month).inventory
    if settings and settings.unaccounted_percent:
        lost = inputs.given(settings.unaccounted_percent, "unaccounted-for percent")
        sold = sold + sold * lost / HUNDRED
    opening = carried(opening, "inventory", inputs.code, shift(month, -1))
    return named(opening + bought - sold, "inventory", inputs.code, month, inputs.terms(month).unit)


def followed_price(inputs: AccountInputs, priced: Month, month: Month) -> Decimal:
    """Return the linked account's price in ``priced``, per this account's unit in ``month``."""
    terms = inputs.terms(priced)
    if terms.method != "inventory" or inputs.calculation.revaluation_ignores_new_terms:
        terms = inputs.terms(month)
    linked = inputs.of(terms.linked or "")
    price = linked.rate("reference-price", priced)
    return inputs.convert(price, "", linked.terms(priced).unit, month)


def _revaluation(
    inputs: AccountInputs, month: Month, last: Month, held: Decimal | None, held_on: RestsOn
) -> Decimal:
    """Revalue the gas held at the end of ``last`` at the next month's price."""
    terms = inputs.terms(month)
    old, new = (followed_price(inputs, when, month) for when in (last, shift(last, 1)))
    if held is not None:
        if old != new:
            note(held_on)
        return inputs.rounded(-(new - old) * held, terms.amount_step)
    if old == new:
        return ZERO
    linked, remedy = inputs.of(terms.linked or "").code, f"Post an inventory row for {last}"
    if terms.inventory and terms.inventory.roll_forward:
        remedy += f", or each month's {linked} purchases and {inputs.code} recovery volumes"
    raise MissingFact(
        f"{inputs.code} has no inventory at the end of {last}, when the reference price of "
        f"{linked} changes.",
        f"{remedy}.",
    )


def _inventory(inputs: AccountInputs, month: Month, carry: Carry) -> Deferral:
    before, opening, opening_on = shift(month, -1), carry.inventory, carry.inventory_rests_on
    terms, earlier = inputs.terms(month), inputs.terms(before)
    linked = inputs.of(terms.linked or "")
    if earlier.method != "inventory":
        (opening, opening_on), earlier = watched(posted_inventory, inputs, before), terms
    elif inputs.calculation.revaluation_ignores_new_terms:
        earlier = terms
    closing, closing_on = watched(posted_inventory, inputs, month)
    if closing is None and terms.inventory and terms.inventory.roll_forward and opening is not None:
        closing, closing_on = watched(_rolled_forward, inputs, linked, month, opening)
        closing_on |= opening_on
    note_shown(closing_on)  # an amount rests on the level only once the level is revalued
    level = Deferral(inventory=closing, inventory_rests_on=closing_on)

    # The very first price revalues nothing.
    is_first = opening is None and not inputs.of(earlier.linked or "").latest(
        "reference-price", before
    )
    if is_first and not terms.revalues_ahead:
        return level._replace(reference_price=only_shown(linked.rate, "reference-price", month))
    amounts = []
    if not earlier.revalues_ahead and not is_first:
        amounts.append(_revaluation(inputs, month, before, opening, opening_on))
    if terms.revalues_ahead:
        amounts.append(_revaluation(inputs, month, month, closing, closing_on))
    reference = only_shown(followed_price, inputs, month, month)
    return level._replace(amount=total(amounts), reference_price=reference)


METHODS: dict[str, Callable[[AccountInputs, Month, Carry], Deferral]] = {
    "reference-price": _reference_price,
    "cost-recovery": _cost_recovery,
    "inventory": _inventory,
    "posted": lambda *_: Deferral(),
}


def defer(inputs: AccountInputs, month: Month, before: Carry) -> Deferral:
    deferral = METHODS[inputs.terms(month).method](inputs, month, before)
    label = "variance" if inputs.terms(month).formula_for("deferred") else "deferred"
    return deferral._replace(amount=named(deferral.amount, label, inputs.code, month))
