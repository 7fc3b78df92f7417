"""A month's recoveries: the volume billed and the money that it collected."""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from domain.accounts.account import Entry
from domain.common.money import ZERO, grid
from domain.common.months import Month
from domain.common.problems import MissingFact
from domain.kinds import RIDERS
from projections.account_inputs import AccountInputs
from projections.firmness import only_shown
from projections.trace.numbers import named, total


class Recovery(NamedTuple):
    """A month's recovery, with the volume billed and the total of the riders in force."""

    amount: Decimal  # signed as it moves the balance, so money collected is negative
    volume: Decimal | None
    rider: Decimal | None


def billing_rate(
    inputs: AccountInputs, month: Month, source: str = "", billed_in: Month = ""
) -> Decimal:
    """Return the month's rate per unit, under its own method or that of ``billed_in``."""
    riders = inputs.rider_rate(month, source)
    if inputs.terms(billed_in or month).method == "cost-recovery":
        return total([inputs.rate("reference-price", month), riders])
    return riders


def at_rates(inputs: AccountInputs, entry: Entry) -> Decimal:
    """Return a recovery's volume x the rates in force."""
    month, source = entry.event.month, entry.line.source
    exact = inputs.volume(entry) * billing_rate(inputs, month, source)
    money = inputs.rounded(exact, inputs.terms(month).amount_step)
    return _billed(inputs, entry, money)


def _billed(inputs: AccountInputs, entry: Entry, money: Decimal) -> Decimal:
    source = entry.line.source
    customers = source if source and not inputs.is_withheld else "customers"
    return named(money, f"billed to {customers}", inputs.code, entry.event.month, is_entry=True)


def collected(inputs: AccountInputs, entry: Entry) -> Decimal:
    if entry.line.amount is None or is_repriced(inputs, entry):
        return at_rates(inputs, entry)
    money = inputs.value(entry, "amount")
    # A workbook has one column for what was billed, whether it was posted or worked out.
    return _billed(inputs, entry, money) if inputs.is_for_workbook else money


def is_repriced(inputs: AccountInputs, entry: Entry) -> bool:
    """Return whether a forecast's amount is out of date because of a later order.

    The amount assumed the rates in force when it was posted, so only its volume is then used.
    """
    event = entry.event
    if event.status != "forecast" or entry.line.volume is None:
        return False
    changed = {
        kind
        for approval in inputs.account.approvals.values()
        if approval.originator_version > event.originator_version
        and approval.effective <= event.month
        for kind in approval.changes
    }
    if inputs.overlay and inputs.overlay.effective <= event.month:
        changed.update(rate.kind for rate in inputs.overlay.rates)
    bills_price = inputs.terms(event.month).method == "cost-recovery"
    return not changed.isdisjoint(RIDERS) or (bills_price and "reference-price" in changed)


def average_rider(inputs: AccountInputs, month: Month, volumes: Mapping[str, Decimal]) -> Decimal:
    """Return the total of the riders in force, averaged by volume if classes have their own."""
    if inputs.calculation.class_riders_are_no_rate or not inputs.class_riders(month):
        return inputs.rider_rate(month)
    if not total(volumes.values()):
        cause = f"{inputs.code} has riders by class in {month}, and no volumes to weigh them by."
        raise MissingFact(cause, "Post the recovery volumes by class.")
    money = total(volume * inputs.rider_rate(month, source) for source, volume in volumes.items())
    rule = inputs.terms(month).rate
    mean = inputs.rounded(money / total(volumes.values()), grid(rule.decimals if rule else 6))
    return named(mean, "riders in force, on average", inputs.code, month)


def rider_shown(inputs: AccountInputs, month: Month) -> Decimal | None:
    """Return the rider for the statement, or None if there is none or it cannot be averaged."""
    if inputs.calculation.class_riders_are_no_rate:
        return inputs.rider_rate(month) if inputs.riders_in(month) else None
    if not inputs.class_riders(month):
        return inputs.rider_rate(month) if inputs.has_riders(month) else None
    volumes = billed_volumes(inputs, month)
    return average_rider(inputs, month, volumes) if total(volumes.values()) else None


def recover(inputs: AccountInputs, month: Month) -> Recovery:
    def money(one: AccountInputs) -> Decimal:
        return total(collected(one, entry) for entry in one.entries("recovery", month))

    rider = only_shown(rider_shown, inputs, month)
    if not inputs.has("recovery", month):
        return Recovery(ZERO, None, rider)
    inputs.require_whole_blend("recovery", month)
    amount = -inputs.blended(month, money, inputs.terms(month).amount_step)
    volume = billed_volume(inputs, month) if volumes_known(inputs, month) else None
    return Recovery(named(amount, "recovery", inputs.code, month), volume, rider)


def _recoveries(inputs: AccountInputs, month: Month) -> list[Entry]:
    return [
        entry
        for scenario in inputs.scenarios(month)
        for entry in inputs.account.in_force("recovery", month, scenario)
    ]


def volumes_known(inputs: AccountInputs, month: Month) -> bool:
    entries = _recoveries(inputs, month)
    return bool(entries) and all(entry.line.volume is not None for entry in entries)


def billed_volumes(inputs: AccountInputs, month: Month) -> dict[str, Decimal]:
    """Return the billed volumes by lower-case source. Rows with only an amount add nothing."""

    def of_source(source: str) -> Decimal:
        return inputs.blended(
            month,
            lambda one: total(
                one.volume(entry)
                for entry in one.entries("recovery", month)
                if entry.line.volume is not None and entry.line.source.casefold() == source
            ),
        )

    entries = _recoveries(inputs, month)
    sources = {entry.line.source.casefold() for entry in entries if entry.line.volume is not None}
    return {source: of_source(source) for source in sorted(sources)}


def billed_volume(inputs: AccountInputs, month: Month) -> Decimal:
    volume = total(billed_volumes(inputs, month).values())
    return named(volume, "volume billed", inputs.code, month, inputs.terms(month).unit)
