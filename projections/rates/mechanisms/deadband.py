"""Change the rate only when it would recover too little or too much."""

from contextlib import suppress
from decimal import Decimal
from functools import partial

from domain.common.messages import Setting, phrase
from domain.common.money import HUNDRED, ONE, ZERO, grid
from domain.common.months import Month, describe
from domain.common.problems import MissingFact, Problem, suggest
from domain.log.figures import ProposedRate
from projections.account_inputs import AccountInputs
from projections.balances import tax
from projections.balances.recoveries import billed_volumes
from projections.balances.statement import months_of
from projections.balances.supply import supply
from projections.rates.mechanisms.proposal import Case, Proposal
from projections.trace.numbers import if_negative, node, total


def propose(case: Case) -> Proposal:
    inputs, rule, terms = case.inputs, case.rule, case.terms
    step = grid(rule.decimals)
    case.require("purchase")
    if terms.method == "cost-recovery":
        case.require("recovery")
    current = case.current_price()
    before = case.continuity.opening(case.effective)
    opening = total([before.balance, tax.restatement(inputs, case.effective, before)])
    opening = case.name(opening, "opening balance")
    cost = case.summed((supply(inputs, month).cost for month in case.months), "forecast cost")

    volumes = [pair for month in case.months for pair in _volumes(case, month).items()]
    if terms.method == "cost-recovery":
        # Rounded as the schedule rounds it, so that the two agree.
        parts = [inputs.rounded(volume * current, terms.amount_step) for _, volume in volumes]
    else:
        parts = [
            inputs.rounded(total(volume for _, volume in volumes) * current, terms.amount_step)
        ]
    recovered = case.summed(parts, "recovered at the current rate")
    counted = {source.casefold() for source in rule.volume_sources}
    sources = {source for source, _ in volumes}
    for unknown in sorted(counted - sources):
        cause = f'{inputs.code} has no volume from "{unknown}" in {describe(case.months)}.'
        remedy = phrase("Check {}. {}", Setting("rate.volume_sources"), suggest(unknown, sources))
        raise MissingFact(cause, remedy)
    volume = case.summed((v for s, v in volumes if not counted or s in counted), "volume")
    case.spread_over(volume)
    if inputs.is_withheld and counted and terms.method != "cost-recovery":
        # The derivations of these two would show each supplier's volume.
        volume, recovered = inputs.given(volume, "volume"), inputs.given(recovered, "recovered")

    required = case.name(cost + opening, "forecast cost and opening balance")
    if not required:
        cause = f"The cost and balance of {inputs.code} cancel out in {describe(case.months)}."
        raise MissingFact(f"{cause} There is no ratio to test.", "Check the forecast.")
    ratio = case.name(inputs.rounded(HUNDRED * recovered / required, grid(1)), "ratio")
    balance_part = case.name(inputs.rounded(opening / volume, step), "part for the balance")
    cost_part = case.name(inputs.rounded((cost - recovered) / volume, step), "part for the cost")
    requirement = case.name(required - recovered, "balancing requirement")
    tested = (
        balance_part + cost_part if rule.round_parts else inputs.rounded(requirement / volume, step)
    )
    tested = case.name(tested, "tested change")

    low, high = inputs.given(rule.band[0], "band, low"), inputs.given(rule.band[1], "band, high")
    triggered = if_negative(ratio - low, ONE, if_negative(high - ratio, ONE, ZERO))
    if rule.threshold is not None:
        threshold = inputs.given(rule.threshold, "threshold")
        size = if_negative(tested, -tested, tested)
        triggered = triggered * if_negative(threshold - size, ONE, ZERO)
    triggered = case.name(triggered, "triggered (1 for yes)")
    proposed = case.name(current + triggered * tested, "proposed rate")
    entry = ProposedRate("reference-price", proposed, unchanged=not triggered)
    if inputs.is_for_workbook and not triggered:
        entry = _should_it_trigger(case, entry, triggered)
    return Proposal(
        {
            "opening_balance": opening,
            "forecast_cost": cost,
            "recovered": recovered,
            "ratio": ratio,
            "requirement": requirement,
            "volume": volume,
            "balance_part": balance_part,
            "cost_part": cost_part,
            "tested_change": tested,
            "triggered": triggered,
            "current_rate": current,
            "proposed_rate": entry.price,
        },
        (entry,),
        warnings=_left_out(case),
    )


def _should_it_trigger(case: Case, entry: ProposedRate, triggered: Decimal) -> ProposedRate:
    """Return the rate for a workbook in which an edited input could trigger the deadband.

    The schedules take the rate from its cell. If posting even the same price would change them,
    they cannot follow a trigger, so the cell shows an error when one occurs.
    """
    posted = ProposedRate(entry.kind, entry.price)
    stays, moves = case.under(entry), case.under(posted)
    months = [month for month in months_of(stays, restated=False) if month >= case.effective]
    with suppress(MissingFact):
        if all(stays.month(month) == moves.month(month) for month in months):
            return posted
    price = node(entry.price, "IF", triggered, node(ZERO, "unknown"), entry.price)
    return ProposedRate(entry.kind, price, unchanged=True)


def _volumes(case: Case, month: Month) -> dict[str, Decimal]:
    inputs = case.inputs
    if case.terms.method == "cost-recovery":
        return billed_volumes(inputs, month)
    if not case.rule.volume_sources:
        return {"": supply(inputs, month).volume}

    def of_source(one: AccountInputs, source: str) -> Decimal:
        entries = one.entries("purchase", month)
        return total(
            one.volume(entry)
            for entry in entries
            if entry.line.volume is not None and entry.line.source.casefold() == source
        )

    sources = {
        entry.line.source.casefold()
        for scenario in inputs.scenarios(month)
        for entry in inputs.account.in_force("purchase", month, scenario)
    }
    return {
        source: inputs.blended(month, partial(of_source, source=source))
        for source in sorted(sources)
    }


def _left_out(case: Case) -> list[Problem]:
    inputs = case.inputs
    months = [
        month
        for month in case.months
        if inputs.has_riders(month) or inputs.amount("adjustment", month)
    ]
    if not months:
        return []
    return [
        Problem(
            f"The test leaves out the riders and adjustments of {inputs.code} in "
            f"{describe(months)}."
        )
    ]
