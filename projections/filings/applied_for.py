"""The rates that a filing applies for, each beside the approved one that it would replace."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from domain.common.months import Month, shift
from domain.kinds import RIDERS
from domain.log.figures import ProposedRate
from projections.account_inputs import AccountInputs
from projections.rates.proposals import Proposals
from projections.rates.timeline import ALL_RIDERS


class AppliedFor(NamedTuple):
    """One rate that a filing applies for, with the approved rate that it would replace."""

    kind: str  # a kind of entry, or ALL_RIDERS for the total of a class's riders
    proposed: Decimal
    existing: Decimal | None = None  # None for a further rider or a very first price
    rate_class: str = ""
    until: Month = ""
    line: str = ""


def applied_for(proposals: Proposals, code: str) -> Iterator[AppliedFor]:
    effective, rates = proposals.effective, proposals.of(code).rates
    before = shift(effective, -1)
    posted = proposals.view.continuity(code, proposals.scenario).inputs
    old, new = posted.approved_only(), posted.trying(proposals.orders(code)).approved_only()
    for rate in rates:
        if rate.kind not in (*RIDERS, "input"):
            existing = old.rate(rate.kind, before) if old.latest(rate.kind, before) else None
            yield AppliedFor(rate.kind, rate.price, existing, line=rate.line)
    if riders := [rate for rate in rates if rate.kind in RIDERS]:
        yield from _riders(riders, old, new, effective)


def _riders(
    riders: list[ProposedRate], old: AccountInputs, new: AccountInputs, effective: Month
) -> Iterator[AppliedFor]:
    before = shift(effective, -1)
    named = (*old.class_riders(before), *new.class_riders(effective))
    classes = sorted({rider.applies_to.casefold() for rider in named})
    # A sole rider of zero beside other riders serves only to end the earlier ones.
    parts = [r for r in riders if r.price or r.kind == "rider"] or riders
    replaces = any(rider.kind == "sole-rider" for rider in riders)
    is_all = replaces and all(r.price == new.rider_rate(effective, r.applies_to) for r in parts)
    if not is_all:
        for rider in parts:
            yield AppliedFor("rider", rider.price, None, rider.applies_to, rider.until, rider.line)
    for rate_class in (*classes, ""):
        existing, proposed = (
            old.rider_rate(before, rate_class),
            new.rider_rate(effective, rate_class),
        )
        if rate_class or not classes or existing or proposed:
            whose = rate_class or ("other customers" if classes else "")
            until = parts[0].until if is_all and proposed else ""
            yield AppliedFor(ALL_RIDERS, proposed, existing, whose, until)


def months_at_forecast_rates(inputs: AccountInputs, months: list[Month]) -> list[Month]:
    """Return the months in which the schedules use a price or rider that is not approved."""
    approved = inputs.approved_only()

    def rates(one: AccountInputs, month: Month) -> tuple[Decimal | None, list[tuple[str, Decimal]]]:
        is_priced = one.latest("reference-price", month)
        riders = [(r.applies_to, r.rate) for r in one.riders() if r.first <= month <= r.last]
        return one.rate("reference-price", month) if is_priced else None, riders

    return [month for month in months if rates(inputs, month) != rates(approved, month)]
