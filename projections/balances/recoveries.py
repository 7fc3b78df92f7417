"""A month's recoveries: the volume billed and the money that it collected."""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from domain.accounts.account import Entry
from domain.common.money import ZERO, grid
from domain.common.months import Month
from domain.common.problems import MissingFact
from domain.kinds import RIDERS
from projections.account_inputs import Facts
from projections.trace.numbers import named, total


class Recovery(NamedTuple):
    amount: Decimal  # as it moves the balance
    volume: Decimal | None
    rider: Decimal | None


def billing_rate(facts: Facts, month: Month, source: str = "", billed_in: Month = "") -> Decimal:
    """A month's rates, as its own method bills them or that of ``billed_in``."""
    riders = facts.rider_rate(month, source)
    if facts.terms(billed_in or month).method == "cost-recovery":
        return total([facts.rate("reference-price", month), riders])
    return riders


def at_rates(facts: Facts, entry: Entry) -> Decimal:
    """A recovery's volume x the rates in force."""
    month, source = entry.event.month, entry.line.source
    exact = facts.volume(entry) * billing_rate(facts, month, source)
    money = facts.rounded(exact, facts.terms(month).amount_step)
    return _billed(facts, entry, money)


def _billed(facts: Facts, entry: Entry, money: Decimal) -> Decimal:
    source = entry.line.source
    customers = source if source and not facts.is_withheld else "customers"
    return named(money, f"billed to {customers}", facts.code, entry.event.month, is_entry=True)


def collected(facts: Facts, entry: Entry) -> Decimal:
    if entry.line.amount is None or is_repriced(facts, entry):
        return at_rates(facts, entry)
    money = facts.value(entry, "amount")
    # A workbook has one column for what was billed, whether it was posted or worked out.
    return _billed(facts, entry, money) if facts.is_for_workbook else money


def is_repriced(facts: Facts, entry: Entry) -> bool:
    """A forecast amount assumed the rates of its day. After a later order only its volume holds."""
    event = entry.event
    if event.status != "forecast" or entry.line.volume is None:
        return False
    changed = {
        kind
        for approval in facts.account.approvals.values()
        if approval.originator_version > event.originator_version
        and approval.effective <= event.month
        for kind in approval.changes
    }
    if facts.overlay and facts.overlay.effective <= event.month:
        changed.update(rate.kind for rate in facts.overlay.rates)
    bills_price = facts.terms(event.month).method == "cost-recovery"
    return not changed.isdisjoint(RIDERS) or (bills_price and "reference-price" in changed)


def average_rider(facts: Facts, month: Month, volumes: Mapping[str, Decimal]) -> Decimal:
    """The riders in force. Where classes pay their own, the mean over these classes' volumes."""
    if facts.calculation.class_riders_are_no_rate or not facts.class_riders(month):
        return facts.rider_rate(month)
    if not total(volumes.values()):
        cause = f"{facts.code} has riders by class in {month}, and no volumes to weigh them by."
        raise MissingFact(cause, "Post the recovery volumes by class.")
    money = total(volume * facts.rider_rate(month, source) for source, volume in volumes.items())
    rule = facts.terms(month).rate
    mean = facts.rounded(money / total(volumes.values()), grid(rule.decimals if rule else 6))
    return named(mean, "riders in force, on average", facts.code, month)


def rider_shown(facts: Facts, month: Month) -> Decimal | None:
    """None with no riders, or with riders by class and no volumes to weigh them by."""
    if facts.calculation.class_riders_are_no_rate or not facts.class_riders(month):
        return facts.rider_rate(month) if facts.riders_in(month) else None
    volumes = billed_volumes(facts, month)
    return average_rider(facts, month, volumes) if total(volumes.values()) else None


def recover(facts: Facts, month: Month) -> Recovery:
    def money(one: Facts) -> Decimal:
        return total(collected(one, entry) for entry in one.entries("recovery", month))

    rider = rider_shown(facts, month)
    if not facts.has("recovery", month):
        return Recovery(ZERO, None, rider)
    facts.require_whole_blend("recovery", month)
    amount = -facts.blended(month, money, facts.terms(month).amount_step)
    volume = billed_volume(facts, month) if volumes_known(facts, month) else None
    return Recovery(named(amount, "recovery", facts.code, month), volume, rider)


def _recoveries(facts: Facts, month: Month) -> list[Entry]:
    return [
        entry
        for scenario in facts.scenarios(month)
        for entry in facts.account.in_force("recovery", month, scenario)
    ]


def volumes_known(facts: Facts, month: Month) -> bool:
    entries = _recoveries(facts, month)
    return bool(entries) and all(entry.line.volume is not None for entry in entries)


def billed_volumes(facts: Facts, month: Month) -> dict[str, Decimal]:
    """By source, in lower case. Rows that give only an amount add nothing."""

    def of_source(source: str) -> Decimal:
        return facts.blended(
            month,
            lambda one: total(
                one.volume(entry)
                for entry in one.entries("recovery", month)
                if entry.line.volume is not None and entry.line.source.casefold() == source
            ),
        )

    entries = _recoveries(facts, month)
    sources = {entry.line.source.casefold() for entry in entries if entry.line.volume is not None}
    return {source: of_source(source) for source in sorted(sources)}


def billed_volume(facts: Facts, month: Month) -> Decimal:
    volume = total(billed_volumes(facts, month).values())
    return named(volume, "volume billed", facts.code, month, facts.terms(month).unit)
