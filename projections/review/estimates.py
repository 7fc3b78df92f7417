"""Rules on estimates: those that no invoice replaced, and those that keep missing one way."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import takewhile

from domain.common.money import HUNDRED, dollars
from domain.common.months import shift
from domain.kinds import ESTIMABLE
from projections.account_inputs import AccountInputs
from projections.balances.completeness import months_with_actuals
from projections.balances.continuity import Continuity
from projections.balances.estimates import Settled, amount_of, settled
from projections.review.finding import LOW, MEDIUM, Finding, effect_of, figure
from projections.trace.numbers import total

_BIAS_MONTHS, _BIAS_PERCENT = 3, 2


def review(continuity: Continuity) -> Iterator[Finding]:
    for kind in ESTIMABLE:
        yield from _never_replaced(continuity.inputs, kind)
        yield from _one_sided(continuity.inputs, kind)


def _never_replaced(inputs: AccountInputs, kind: str) -> Iterator[Finding]:
    account = inputs.account
    closed, latest = account.closed_through, max(months_with_actuals(inputs), default="")
    for month in account.months[kind]:
        is_overdue = month < closed or shift(month, 2) <= latest
        if (is_overdue or month == closed) and (estimates := account.estimates(kind, month)):
            amount = amount_of(inputs, estimates)
            message = (
                f"The estimated {kind} of {dollars(amount)} for {month} has not been replaced by "
                "an actual."
            )
            severity = MEDIUM if is_overdue else LOW
            effect = total(effect_of(inputs, entry) for entry in estimates)
            yield Finding("estimate-not-replaced", severity, month, message, effect, estimates)


def _miss(found: Settled) -> Decimal:
    return HUNDRED * (found.actual - found.estimate) / abs(found.estimate)


def _one_sided(inputs: AccountInputs, kind: str) -> Iterator[Finding]:
    """Find a run of the latest months in which a source's estimates all missed on one side."""
    by_source: dict[str, list[Settled]] = {}
    for month in reversed(inputs.account.months[kind]):
        for found in settled(inputs, kind, month):
            if found.estimate:
                by_source.setdefault(found.source.casefold(), []).append(found)
    for latest_first in by_source.values():
        run = _run(latest_first)
        if len(run) >= _BIAS_MONTHS:
            mean = total(map(_miss, run)) / len(run)
            whose = f" from {run[0].source}" if run[0].source else ""
            message = (
                f"The actual {kind}{whose} was {'above' if mean > 0 else 'below'} its estimate "
                f"{len(run)} times in a row, by {figure(abs(mean), 1)}% on average."
            )
            evidence = [entry for found in run for entry in found.estimates]
            yield Finding("biased-estimate", MEDIUM, run[0].month, message, None, evidence)


def _run(latest_first: list[Settled]) -> list[Settled]:
    side = 1 if _miss(latest_first[0]) > 0 else -1
    return list(takewhile(lambda found: _miss(found) * side >= _BIAS_PERCENT, latest_first))
