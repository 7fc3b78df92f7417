"""A monetary-unit sample of purchases: every cent has the same chance of being drawn."""

import hashlib
from decimal import ROUND_DOWN, Decimal
from typing import NamedTuple

from domain.common.money import CENT, ZERO
from domain.common.months import Month
from domain.common.problems import Refusal
from projections.audit.listing import EntryFilter, Listed, select
from projections.ledger_view import LedgerView


class Drawn(NamedTuple):
    """One purchase line in a sample."""

    line: Listed
    unit: Decimal | None  # the point in the running total that drew it; None if certain


class Sample(NamedTuple):
    """A sample of purchases, with what an auditor needs to repeat it.

    Attributes:
        population: The actual purchase lines with a positive cost, from which the sample is drawn.
        credits: The lines with a negative cost, which are not sampled.
        nil: The number of lines with no cost.
        estimates: The estimated lines, which are not sampled.
        interval: The amount between one draw and the next, or None if no line was left to chance.
        start: The point of the first draw in the running total.
        drawn: The lines in the sample.
    """

    population: list[Listed]
    credits: list[Listed]
    nil: int
    estimates: list[Listed]
    interval: Decimal | None
    start: Decimal | None
    drawn: list[Drawn]


def _cost(line: Listed) -> Decimal:
    assert line.amount is not None  # only a forecast floats on an index
    return line.amount


def cost_of_all(lines: list[Listed]) -> Decimal:
    return sum(map(_cost, lines), ZERO)


def sample(
    view: LedgerView, code: str, size: int, seed: int, first: Month | None, last: Month | None
) -> Sample:
    filters = EntryFilter([code], ["purchase"], first=first, last=last)
    bought = select(view, filters).lines
    lines = [line for line in bought if line.entry.event.status == "actual"]
    estimates = [line for line in bought if line.entry.event.status == "estimate"]
    debits = [line for line in lines if _cost(line) > 0]
    credits = [line for line in lines if _cost(line) < 0]
    if not debits:
        cause = f"{view.account(code).code} has no actual purchase with a cost in those months."
        raise Refusal(cause, "Choose another account, or other months.")
    nil = len(lines) - len(debits) - len(credits)
    certain, interval = _top_stratum(debits, size)
    if interval is None:
        return Sample(
            debits,
            credits,
            nil,
            estimates,
            None,
            None,
            [Drawn(debits[i], None) for i in sorted(certain)],
        )

    # The start comes from a hash, because a random generator may change between versions.
    chance = int(hashlib.sha256(str(seed).encode()).hexdigest(), 16)
    start = (chance % int(interval / CENT) + 1) * CENT
    drawn, running, unit, left = [], ZERO, start, size - len(certain)
    for index, line in enumerate(debits):
        if index in certain:
            drawn.append(Drawn(line, None))
            continue
        running += _cost(line)
        if left and unit <= running:
            drawn.append(Drawn(line, unit))
            unit, left = unit + interval, left - 1
    return Sample(debits, credits, nil, estimates, interval, start, drawn)


def _top_stratum(debits: list[Listed], size: int) -> tuple[set[int], Decimal | None]:
    """Pick each line that is at least the interval, recalculating the interval after each pick."""
    if size >= len(debits):
        return set(range(len(debits))), None
    certain: set[int] = set()
    rest = cost_of_all(debits)
    for index in sorted(range(len(debits)), key=lambda index: -_cost(debits[index]))[:size]:
        interval = (rest / (size - len(certain))).quantize(CENT, ROUND_DOWN)
        if _cost(debits[index]) < interval:
            return certain, interval
        certain.add(index)
        rest -= _cost(debits[index])
    return certain, None
