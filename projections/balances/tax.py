"""Balances after tax, under the two treatments."""

from decimal import Decimal

from domain.common.money import HUNDRED, ZERO
from domain.common.months import Month, shift
from projections.account_inputs import Facts
from projections.balances.carry import Carry
from projections.firmness import note
from projections.trace.numbers import named, node, rounded, total


def opening_rate(facts: Facts, month: Month) -> Decimal:
    """The rate at the end of a month, which may have been posted only from the next one."""
    return facts.rate("tax-rate", month if facts.latest("tax-rate", month) else shift(month, 1))


def grossed_up(after_tax: Decimal, percent: Decimal, step: Decimal) -> Decimal:
    return rounded(after_tax * HUNDRED / (HUNDRED - percent), step)


def net_of_tax(balance: Decimal, percent: Decimal, step: Decimal) -> Decimal:
    return rounded(balance * (HUNDRED - percent) / HUNDRED, step)


def brought_forward(facts: Facts, month: Month, before: Carry) -> Decimal:
    if before.after_tax is not None:
        return before.after_tax
    percent = opening_rate(facts, shift(month, -1))
    return net_of_tax(before.balance, percent, facts.terms(month).amount_step)


def restatement(facts: Facts, month: Month, before: Carry) -> Decimal:
    """Under gross-up, a new tax rate keeps the balance after tax and moves the one before it."""
    terms = facts.terms(month)
    if terms.tax != "gross-up":
        return ZERO
    percent, earlier = facts.rate("tax-rate", month), opening_rate(facts, shift(month, -1))
    # In a workbook, two entries with the same rate may be changed apart.
    if percent == earlier and (percent is earlier or not facts.is_for_workbook):
        return ZERO
    if percent != earlier:
        note(before.rests_on.brought_forward())
    restated = grossed_up(brought_forward(facts, month, before), percent, terms.amount_step)
    change = restated - before.balance
    if facts.is_for_workbook:
        is_new = node(Decimal(percent != earlier), "<>", percent, earlier)
        change = node(change if is_new else ZERO, "IF", is_new, change, ZERO)
    return named(change, "restatement for the new tax rate", facts.code, month)


def after_tax(
    facts: Facts, month: Month, before: Carry, movements: list[Decimal], closing: Decimal
) -> Decimal | None:
    terms = facts.terms(month)
    if terms.tax is None:
        return None
    percent = facts.rate("tax-rate", month)
    if terms.tax == "gross-up":
        balance = net_of_tax(closing, percent, terms.amount_step)
    else:
        movement = total(movements)
        tax = named(
            rounded(movement * percent / HUNDRED, terms.amount_step), "tax", facts.code, month
        )
        balance = brought_forward(facts, month, before) + movement - tax
    return named(balance, "closing after tax", facts.code, month)
