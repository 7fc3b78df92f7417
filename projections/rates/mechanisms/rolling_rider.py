"""Each filing adds a rider for whatever the approved riders leave unrecovered."""

from decimal import Decimal

from msgspec import structs

from domain.common.money import CENT, ZERO, grid, round_to
from domain.common.months import END, Month, months_from, shift
from domain.filings.status import previous_filing
from domain.log.figures import ProposedRate
from projections.balances.continuity import Continuity
from projections.balances.recoveries import billed_volume
from projections.rates.mechanisms.proposal import Case, Proposal
from projections.rates.riders import Collections
from projections.trace.numbers import named, total


def deferrals(continuity: Continuity, effective: Month) -> tuple[Decimal, Decimal]:
    """Return what the period defers, and all that is deferred by its end, before recoveries."""
    code, first = continuity.inputs.code, continuity.first or effective

    rows = map(continuity.month, months_from(effective, continuity.inputs.terms(effective).months))
    ahead = total(part for row in rows for part in (row.deferred, row.adjustment, row.interest))
    projection = named(ahead, "deferral forecast for the period", code)
    earlier = named(
        continuity.sums_through(shift(effective, -1))[0], "deferred in earlier months", code
    )
    opening = continuity.carry(shift(first, -1)).balance
    return projection, named(total([opening, earlier, projection]), "all that is deferred", code)


def _known_before(case: Case) -> tuple[Decimal, Decimal, str]:
    inputs = case.inputs
    if filing := previous_filing(inputs.account, case.effective):
        basis = filing.basis
        if basis.projection is not None and basis.deferred is not None:
            return (
                inputs.given(basis.projection, f"deferral forecast of filing {filing.name}"),
                inputs.given(basis.deferred, f"all deferred, as known to filing {filing.name}"),
                filing.name,
            )
    if opening := inputs.opening_month():
        projection = inputs.amount("previous-projection", opening)
        if inputs.has("previous-deferred", opening):
            return projection, inputs.amount("previous-deferred", opening), ""
        if inputs.has("previous-projection", opening):
            # Assume that the last filing before the ledger knew only the opening and its own
            # forecast.
            return projection, case.continuity.carry(opening).balance + projection, ""
    return ZERO, ZERO, ""


def _billing_units(case: Case) -> Decimal:
    inputs = case.inputs
    volumes = [billed_volume(inputs, month) for month in case.months]
    if case.is_amendment or not inputs.calculation.spreads_over_billed_volume:
        volumes += [-inputs.volume(entry) for entry in case.already_billed()]
    return case.spread_over(case.summed(volumes, "billing units"))


def _takes_over(case: Case) -> bool:
    """Return whether another mechanism's rider would never end unless this filing ends it."""
    inputs = case.inputs
    riders = (
        inputs.riders()
        if inputs.calculation.forecast_ends_approved_riders
        else inputs.approved_riders()
    )
    endless = (rider for rider in riders if rider.last == END and rider.first < case.effective)
    return not inputs.calculation.rolling_ignores_handover and any(endless)


def propose(case: Case) -> Proposal:
    last = case.months[-1]
    case.require("recovery")
    if case.terms.buys_gas:
        case.require("purchase")
    units = _billing_units(case)
    kind, continuity = "rider", case.continuity
    if _takes_over(case):
        kind, continuity = "sole-rider", case.under(ProposedRate("sole-rider", ZERO, last))
    projection, deferred = deferrals(continuity, case.effective)
    previous_projection, previous_deferred, previous_name = _known_before(case)
    as_given = case.rule.expected == "as-given"
    collections = Collections(continuity, as_given=as_given and kind == "rider")
    collected = case.name(collections.collected(last), "collected in actual months")
    expected = case.name(collections.still_expected(last), "still expected")

    amount = case.name(deferred - collected - expected, "amount to recover")
    change = case.name(deferred - previous_deferred, "change in all that is deferred")
    projection_change = case.name(projection - previous_projection, "projection change")
    rider = case.name(case.inputs.rounded(amount / units, grid(case.rule.decimals)), "new rider")
    entry = ProposedRate(kind, rider, last)
    if as_given:
        entry = structs.replace(entry, amount=round_to(Decimal(amount), CENT), units=units)
    in_force = case.riders_of(case.under(entry).inputs, case.effective)
    return Proposal(
        {
            "previous_filing": previous_name,
            "projection": projection,
            "previous_projection": previous_projection,
            "projection_change": projection_change,
            "true_up": case.name(change - projection_change, "true-up"),
            "deferral_to_recover": change,
            "recovery_variance": case.name(amount - change, "recovery variance"),
            "total_deferred": deferred,
            "collected": collected,
            "still_expected": expected,
            "amount_to_recover": amount,
            "billing_units": units,
            "current_rate": case.current_riders(),
            "new_rider": rider,
            "total_rider": case.name(in_force, "total rider"),
        },
        (entry,),
    )
