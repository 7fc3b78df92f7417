"""Balances after tax, under the on-activity and gross-up treatments."""

from decimal import Decimal

from domain.common.money import HUNDRED, ZERO
from domain.common.months import Month, shift
from projections.account_inputs import AccountInputs
from projections.balances.carry import Carry
from projections.firmness import note
from projections.trace.numbers import named, node, rounded, total


def opening_rate(inputs: AccountInputs, month: Month) -> Decimal:
    """Return the tax rate at the end of a month, or the next month's if it had none yet."""
    return inputs.rate("tax-rate", month if inputs.latest("tax-rate", month) else shift(month, 1))


def grossed_up(after_tax: Decimal, percent: Decimal, step: Decimal) -> Decimal:
    return rounded(after_tax * HUNDRED / (HUNDRED - percent), step)


def net_of_tax(balance: Decimal, percent: Decimal, step: Decimal) -> Decimal:
    return rounded(balance * (HUNDRED - percent) / HUNDRED, step)


def brought_forward(inputs: AccountInputs, month: Month, before: Carry) -> Decimal:
    if before.after_tax is not None:
        return before.after_tax
    percent = opening_rate(inputs, shift(month, -1))
    return net_of_tax(before.balance, percent, inputs.terms(month).amount_step)


def restatement(inputs: AccountInputs, month: Month, before: Carry) -> Decimal:
    """Return the adjustment that keeps the balance after tax when a gross-up tax rate changes."""
    terms = inputs.terms(month)
    if terms.tax != "gross-up":
        return ZERO
    percent, earlier = inputs.rate("tax-rate", month), opening_rate(inputs, shift(month, -1))
    # In a workbook, two entries with equal rates can be edited separately.
    if percent == earlier and (percent is earlier or not inputs.is_for_workbook):
        return ZERO
    if percent != earlier:
        note(before.rests_on.brought_forward())
    restated = grossed_up(brought_forward(inputs, month, before), percent, terms.amount_step)
    change = restated - before.balance
    if inputs.is_for_workbook:
        is_new = node(Decimal(percent != earlier), "<>", percent, earlier)
        change = node(change if is_new else ZERO, "IF", is_new, change, ZERO)
    return named(change, "restatement for the new tax rate", inputs.code, month)


def after_tax(
    inputs: AccountInputs, month: Month, before: Carry, movements: list[Decimal], closing: Decimal
) -> Decimal | None:
    terms = inputs.terms(month)
    if terms.tax is None:
        return None
    percent = inputs.rate("tax-rate", month)
    if terms.tax == "gross-up":
        balance = net_of_tax(closing, percent, terms.amount_step)
    else:
        movement = total(movements)
        tax = named(
            rounded(movement * percent / HUNDRED, terms.amount_step), "tax", inputs.code, month
        )
        balance = brought_forward(inputs, month, before) + movement - tax
    return named(balance, "closing after tax", inputs.code, month)
