"""The approved rates in force over time, and how two such timelines differ."""

from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from domain.common.months import END, Month, shift
from domain.kinds import KINDS, RIDERS, Rate, kinds_of
from projections.account_inputs import AccountInputs

ALL_RIDERS = "all-riders"
# The rates that are one price or percentage each, in force until the next.
_STEPPED = [
    name
    for name in kinds_of(Rate)
    if name not in RIDERS and KINDS[name].needs in (("price",), ("percent",))
]
RateName = tuple[str, str]  # a kind of entry or ALL_RIDERS, and a customer class


class RateChange(NamedTuple):
    """A rate that differs between two timelines, in the months from ``first`` to ``last``."""

    account: str
    kind: str
    rate_class: str
    first: Month
    last: Month
    before: Decimal | None  # None if no such rate was in force
    after: Decimal | None


def approved_now(inputs: AccountInputs) -> AccountInputs:
    """Return a snapshot of the account's approved rates, which later events do not change."""
    return inputs.of_draft(inputs.account.draft()).approved_only(kinds_of(Rate))


def classes_of(*timelines: AccountInputs) -> list[str]:
    """Return the customer classes that have riders of their own at any time."""
    return sorted({r.applies_to.casefold() for one in timelines for r in one.riders()} - {""})


def rates_in_force(
    inputs: AccountInputs, month: Month, classes: list[str]
) -> dict[RateName, Decimal]:
    rates = {
        (kind, ""): inputs.rate(kind, month) for kind in _STEPPED if inputs.latest(kind, month)
    }
    return rates | {(ALL_RIDERS, name): inputs.rider_rate(month, name) for name in ("", *classes)}


def differences(
    was: dict[RateName, Decimal], now: dict[RateName, Decimal]
) -> dict[RateName, tuple[Decimal | None, Decimal | None]]:
    """Return the rates that differ. Omit a class whose riders change just as everyone's do."""
    pairs = {name: (was.get(name), now.get(name)) for name in {**was, **now}}
    return {
        (kind, rate_class): pair
        for (kind, rate_class), pair in pairs.items()
        if pair[0] != pair[1] and not (rate_class and pair == pairs[kind, ""])
    }


def rate_changes(before: AccountInputs, after: AccountInputs) -> list[RateChange]:
    """Return each run of months in which a rate, or a class's total of riders, has changed."""
    starts = {END}
    for inputs in (before, after):
        starts.update(month for kind in _STEPPED for month in inputs.account.months[kind])
        starts.update(rider.first for rider in inputs.riders())
        starts.update(shift(rider.last, 1) for rider in inputs.riders() if rider.last != END)
    classes = classes_of(before, after)
    runs: dict[RateName, list[RateChange]] = {}
    for first, following in pairwise(sorted(starts)):
        last = END if following == END else shift(following, -1)
        rates = (rates_in_force(inputs, first, classes) for inputs in (before, after))
        for name, pair in differences(*rates).items():
            run = runs.setdefault(name, [])
            if run and shift(run[-1].last, 1) == first and (run[-1].before, run[-1].after) == pair:
                run[-1] = run[-1]._replace(last=last)
            else:
                run.append(RateChange(after.code, *name, first, last, *pair))
    return [change for run in runs.values() for change in run]
