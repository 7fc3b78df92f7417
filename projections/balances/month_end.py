"""An account's balances at its opening, and after each month's movements."""

from decimal import Decimal
from typing import Any, NamedTuple

from domain.common.money import ZERO
from domain.common.months import Month, number, shift
from domain.common.problems import MissingFact
from domain.log.figures import MonthFigures
from projections.account_inputs import AccountInputs
from projections.balances import tax
from projections.balances.adjustments import Adjustment
from projections.balances.carry import Carry, InterestBases, MovementsRestOn
from projections.balances.interest import Accrual, next_bases
from projections.balances.listed_status import listed_estimate, listed_status
from projections.balances.methods import Deferral, posted_inventory
from projections.balances.recoveries import Recovery
from projections.balances.supply import transferred_cost
from projections.firmness import RestsOn, watched
from projections.trace.numbers import named, total

_MOST_DIGITS = 36


class Movements(NamedTuple):
    """The four movements of a month, each with the figures behind it."""

    deferral: Deferral
    recovery: Recovery
    adjustment: Adjustment
    interest: Accrual


def opening_balances(inputs: AccountInputs, month: Month) -> Carry:
    principal, interest = inputs.amount("opening", month), inputs.amount("opening-interest", month)
    after_tax = None
    if inputs.has("opening-after-tax", month):
        after_tax = inputs.amount("opening-after-tax", month)
        if not inputs.has("opening", month):
            step = inputs.terms(shift(month, 1)).amount_step
            gross = tax.grossed_up(after_tax, tax.opening_rate(inputs, month), step)
            principal = named(gross - interest, "opening grossed up", inputs.code, month)
    inventory, inventory_on = watched(posted_inventory, inputs, month)
    return Carry(
        principal,
        interest,
        named(total([principal, interest]), "opening balance", inputs.code, month),
        after_tax,
        InterestBases(interest if number(month) % 3 == 0 else ZERO, principal),
        inventory,
        inventory_rests_on=inventory_on,
    )


def close(
    inputs: AccountInputs,
    month: Month,
    before: Carry,
    movements: Movements,
    movements_on: MovementsRestOn,
    listed: RestsOn,
) -> tuple[MonthFigures, Carry]:
    """Add a month's movements to the balances, and return its figures and its closing state.

    ``listed`` is what the month's formulas rest on, as calculation versions 1 and 2 judged it.
    """
    deferral, recovery, adjustment, accrual = movements
    moved = [part.amount for part in movements]

    def balance(label: str, *parts: Decimal) -> Decimal:
        return named(total(parts), label, inputs.code, month)

    principal = balance(
        "closing principal",
        before.principal,
        deferral.amount,
        recovery.amount,
        adjustment.to_principal,
    )
    interest = balance("closing interest", before.interest, accrual.amount, adjustment.to_interest)
    closing = balance("closing", before.balance, *moved)
    if closing.adjusted() >= _MOST_DIGITS:
        cause = f"The balance of {inputs.code} passes {_MOST_DIGITS} digits in {month}."
        raise MissingFact(cause, "Check its amounts, interest rates and months.")

    after_tax, rests_on = watched(tax.after_tax, inputs, month, before, moved, closing)
    for part in (before.rests_on.brought_forward(), *movements_on):
        if part:
            rests_on |= part
    actual_movements: tuple[str, ...] = ()
    if inputs.calculation.status_from_listed_kinds:
        status = listed_status(inputs, month, before.status, listed)
        estimated = listed.any_estimate or listed_estimate(inputs, month, bool(deferral.amount))
    elif not rests_on:
        status, estimated = "actual", False
    else:
        own = inputs.statuses_in(month)
        status = _status(own, rests_on)
        estimated = RestsOn.ESTIMATE in rests_on
        if status == "mixed" and "forecast" not in own:
            parts = movements_on._asdict().items()
            actual_movements = tuple(name for name, part in parts if not part.any_forecast)

    row = MonthFigures(
        month=month,
        status=status,
        estimated=estimated,
        actual_movements=actual_movements,
        opening=before.balance,
        deferred=deferral.amount,
        recovery=recovery.amount,
        adjustment=adjustment.amount,
        interest=accrual.amount,
        prior_period=ZERO,
        closing=closing,
        closing_principal=principal,
        closing_interest=interest,
        closing_after_tax=after_tax,
        volume=deferral.volume,
        cost=deferral.cost,
        average_price=deferral.average_price,
        reference_price=deferral.reference_price,
        billed_volume=recovery.volume,
        rider=recovery.rider,
        inventory=deferral.inventory,
        interest_rate=accrual.percent,
        utility_share=deferral.utility_share,
        transferred_cost=transferred_cost(inputs, month),
        transferred=adjustment.transferred,
        transferred_interest=adjustment.transferred_interest,
        adjusted_interest=adjustment.disallowed_interest,
    )
    return row, Carry(
        principal,
        interest,
        closing,
        row.closing_after_tax,
        next_bases(inputs, before, row),
        row.inventory,
        row.status,
        before.recovered + Decimal(recovery.amount),
        (
            before.transfers[0] + Decimal(row.transferred + row.transferred_cost),
            before.transfers[1] + Decimal(row.transferred_interest),
        ),
        before.utility_share + Decimal(row.utility_share or ZERO),
        rests_on & ~RestsOn.SHOWN_FORECAST,
        deferral.inventory_rests_on,
        movements_on,
    )


def idle(month: Month) -> MonthFigures:
    """Return the all-zero figures of a month before the account's first."""
    amounts = ("opening", "deferred", "recovery", "adjustment", "interest", "prior_period")
    balances = ("closing", "closing_principal", "closing_interest")
    nothing: dict[str, Any] = dict.fromkeys((*amounts, *balances), ZERO)
    return MonthFigures(month=month, status="actual", **nothing)


def _status(own: set[str], rests_on: RestsOn) -> str:
    """Return a month's status. ``own`` holds the statuses of the month's own entries."""
    if not rests_on.any_forecast:
        return "mixed" if RestsOn.SHOWN_FORECAST in rests_on else "actual"
    return "mixed" if "actual" in own else "forecast"
