"""The rate that leaves the smallest balance, interest included, at the end of the period."""

from collections.abc import Callable
from decimal import Decimal
from functools import cache

from domain.common.money import ONE, grid, round_to
from domain.common.months import describe
from domain.common.problems import MissingFact
from domain.log.figures import ProposedRate
from projections.balances.continuity import Continuity
from projections.balances.recoveries import billed_volume
from projections.balances.supply import supply
from projections.rates.mechanisms.proposal import Case, Proposal
from projections.trace.numbers import Traced, named, rounded, total

_FAR = 10**7  # grid steps: enough that monthly rounding does not hide the slope


def propose(case: Case) -> Proposal:
    inputs, terms, step = case.inputs, case.terms, grid(case.rule.decimals)
    sets_price = terms.sets_price
    on_purchases = sets_price and terms.method == "reference-price"
    if terms.buys_gas:
        case.require("purchase")
    if not on_purchases:
        case.require("recovery")
    volumes = (
        supply(inputs, m).volume if on_purchases else billed_volume(inputs, m) for m in case.months
    )
    volume = case.spread_over(case.summed(volumes, "volume in the period"))
    current = case.current_price() if sets_price else case.current_riders()

    def entry(rate: Decimal) -> ProposedRate:
        return ProposedRate("reference-price" if sets_price else "sole-rider", rate)

    def under(rate: Decimal) -> Continuity:
        return case.under(entry(rate))

    @cache
    def left(steps: int) -> Decimal:
        return case.quickly_under(entry(steps * step)).carry(case.months[-1]).balance

    start = int(current / step)
    slope = (left(start) - left(start + _FAR)) / _FAR
    if slope <= 0:
        raise MissingFact(
            f"No rate changes the balance of {inputs.code} in {describe(case.months)}.",
            "Post forecast volumes for those months, or choose a later effective month.",
        )
    best = _smallest(left, int(round_to(start + left(start) / slope, ONE)))
    proposed = best * step
    if inputs.tracer:
        proposed = _derivation(case, under, proposed, step)
    return Proposal(
        {
            "current_rate": current,
            "proposed_rate": proposed,
            "rate_change": case.name(proposed - current, "rate change"),
            "opening_balance": case.continuity.opening(case.effective).balance,
            "volume": volume,
            "balance_after_12_months": under(proposed).carry(case.months[-1]).balance,
        },
        (entry(proposed),),
    )


def _smallest(left: Callable[[int], Decimal], guess: int) -> int:
    """Find the rate, in steps, at which the balance changes sign. It falls as the rate rises."""
    low, high, reach = guess, guess, 1
    while left(low) < 0:
        low, reach = low - reach, reach * 2
    while left(high) > 0:
        high, reach = high + reach, reach * 2
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if left(middle) > 0 else (low, middle)
    # Coarse rounding can tie several rates; the one nearest the unrounded answer wins.
    return min((guess, high, low), key=lambda steps: abs(left(steps)))


def _derivation(
    case: Case, under: Callable[[Decimal], Continuity], solved: Decimal, step: Decimal
) -> Decimal:
    """Derive the rate from the trials on each side of it, since a search has no formula."""
    trials = []
    for label, rate in (("one step lower", solved - step), ("one step higher", solved + step)):
        tried = case.inputs.given(rate, f"trial rate, {label}")
        continuity = under(tried)
        rows = [continuity.month(month) for month in case.months]
        moved = (
            named(
                total([r.deferred, r.recovery, r.adjustment, r.interest]),
                "movement",
                case.inputs.code,
                r.month,
            )
            for r in rows
        )
        balance = case.summed([rows[0].opening, *moved], f"balance at the period's end, {label}")
        trials.append((tried, balance))
    (low, low_left), (high, high_left) = trials
    if low_left != high_left:
        between = rounded(low + (high - low) * low_left / (low_left - high_left), step)
        if isinstance(between, Traced) and between == solved:
            return case.name(between, "proposed rate")
    return case.inputs.given(solved, "proposed rate, found by search")
