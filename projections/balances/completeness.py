"""Find months that look only partly posted.

Posting, proposing, filing, closing and the review all use these checks.
"""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from domain.accounts.account import Entry
from domain.common.money import ONE, dollars, grouped, round_to
from domain.common.months import END, Month, describe, shift, span
from domain.common.problems import Problem
from domain.kinds import ESTIMABLE
from domain.worksheets.fields import BALANCE
from projections.account_inputs import AccountInputs
from projections.balances.continuity import Continuity
from projections.balances.estimates import settled
from projections.balances.recoveries import collected
from projections.balances.supply import cost_of
from projections.trace.numbers import total

_FAR_SHORT, _FAR_ABOVE = Decimal("0.75"), Decimal("1.5")
_CHECKED = re.compile(r"\bchecked (-?\d[\d,]*): *\S", re.IGNORECASE)


class Gap(NamedTuple):
    """A sign that a month is incomplete: the rule's code, the warning and its entries."""

    rule: str
    month: Month
    problem: Problem
    entries: Sequence[Entry] = ()


def gaps(
    inputs: AccountInputs,
    months: Iterable[Month],
    kinds: Iterable[str] = ESTIMABLE,
    *,
    riders_expected: bool = False,
) -> Iterator[Gap]:
    """Yield the months' gaps. With ``riders_expected``, unbilled months need no recovery yet."""
    months = sorted(set(months))
    for kind in kinds:
        missing = [m for m in months if not inputs.has(kind, m) and _is_due(inputs, kind, m)]
        if missing and kind == "recovery" and riders_expected:
            begun = max(months_with_actuals(inputs), default=inputs.account.closed_through)
            missing = [month for month in missing if month <= begun]
        if missing:
            problem = Problem(
                f"{inputs.code} has no {kind} in {describe(missing)}, so its balance may be wrong.",
                "Post it; write 0 for a month with none.",
            )
            yield Gap(f"missing-{kind}", missing[-1], problem)
        for month in months:
            statuses = {event.status for event in inputs.account.posted[kind].get(month, ())}
            if kind == "recovery" and statuses:
                yield from _of_no_class(inputs, month)
            if "estimate" in statuses:
                yield from _against_estimates(inputs, kind, month)
            if (
                "forecast" in statuses
                and len(statuses) > 1
                and month > inputs.account.actual_through
            ):
                for one in inputs.in_each_scenario(month):
                    yield from _against_forecast(one, kind, month)


def _behind(continuity: Continuity, effective: Month, last: Month) -> list[Month]:
    """Return the open months and the year before the rate starts, up to ``last``."""
    first, closed = continuity.first, continuity.inputs.account.closed_through
    if first is None:
        return []
    start = min(shift(closed, 1), shift(effective, -12)) if closed else first
    return span(max(first, start), last)


def gaps_behind(continuity: Continuity, effective: Month) -> Iterator[Gap]:
    """Yield the gaps in the months that a built-in mechanism's rate depends on."""
    inputs = continuity.inputs
    months = [*_behind(continuity, effective, shift(effective, -1)), *months_with_actuals(inputs)]
    return gaps(inputs, months, riders_expected=inputs.terms(effective).riders_roll)


def gaps_read(
    continuity: Continuity, effective: Month, read: Mapping[str, set[Month]]
) -> Iterator[Gap]:
    """Yield the gaps in the purchases, recoveries and balances that a worksheet read."""
    balances = read.get(BALANCE)
    behind = _behind(continuity, effective, max(balances)) if balances else []
    for kind in ESTIMABLE:
        own = (month for month in read.get(kind, ()) if month >= (continuity.first or END))
        yield from gaps(continuity.inputs, [*behind, *own], [kind])


def months_with_actuals(inputs: AccountInputs) -> list[Month]:
    """Return the open months that have an actual or estimated purchase or recovery."""
    account = inputs.account
    return [
        month
        for kind in ESTIMABLE
        for month in account.months[kind][
            bisect_right(account.months[kind], account.closed_through) :
        ]
        if any(event.status != "forecast" for event in account.posted[kind][month])
    ]


def _is_due(inputs: AccountInputs, kind: str, month: Month) -> bool:
    terms = inputs.terms(month)
    if kind == "purchase":
        return terms.buys_gas
    billed = any(rider.rate for rider in inputs.class_riders(month)) or inputs.rider_rate(month)
    return terms.method == "cost-recovery" or bool(billed)


def _against_forecast(inputs: AccountInputs, kind: str, month: Month) -> Iterator[Gap]:
    in_force = inputs.entries(kind, month)
    actuals = [entry for entry in in_force if entry.event.status != "forecast"]
    kept = [entry for entry in in_force if entry.event.status == "forecast"]
    forecast = inputs.forecast(kind, month)
    sources = {entry.line.source.casefold() for entry in forecast}
    unforeseen = [entry for entry in actuals if entry.line.source.casefold() not in sources]
    if kept and unforeseen:
        problem = Problem(
            f"The forecast {kind} of {inputs.code} in {month} ({_sources(kept)}) counts on top of "
            f"actuals that it has no source for ({_sources(unforeseen)}).",
            "If they are the same gas, give the forecast the actuals' source, or no source.",
        )
        yield Gap("forecast-on-top", month, problem, [*kept, *unforeseen])

    replaced = [entry for entry in forecast if entry not in kept]
    yield from _far_from(inputs, kind, month, replaced, actuals)


def _classes(inputs: AccountInputs, month: Month) -> set[str]:
    return {rider.applies_to.casefold() for rider in inputs.class_riders(month)}


def _of_no_class(inputs: AccountInputs, month: Month) -> Iterator[Gap]:
    """Warn of a recovery whose class is blank or misspelt. Any other class may have no rider."""
    classes = _classes(inputs, month)
    strays = [
        entry
        for entry in (inputs.account.recorded("recovery", month) if classes else ())
        if entry.line.volume and entry.line.amount is None
        if (name := entry.line.source.casefold()) not in classes
        if not name or any(name.rstrip("s") == known.rstrip("s") for known in classes)
    ]
    if strays:
        problem = Problem(
            f"A recovery of {inputs.code} in {month} ({_sources(strays)}) bills none of the "
            f"riders by class ({', '.join(sorted(classes))}).",
            "Put the customer class in the row's source column.",
        )
        yield Gap("recovery-of-no-class", month, problem, strays)


def _against_estimates(inputs: AccountInputs, kind: str, month: Month) -> Iterator[Gap]:
    account = inputs.account
    estimated = {e.line.source.casefold() for e in account.active(kind, month, "estimate")}
    counting = account.estimates(kind, month)
    kept = [entry for entry in counting if entry.line.source]
    others = [
        e
        for e in account.active(kind, month, "actual")
        if e.line.source.casefold() not in estimated
    ]
    others = [] if "" in estimated else others
    others += [entry for entry in counting if not entry.line.source]
    sources = {entry.line.source.casefold() for entry in (*kept, *others)}
    if kept and others and not (kind == "recovery" and sources <= _classes(inputs, month)):
        problem = Problem(
            f"The estimated {kind} of {inputs.code} in {month} ({_sources(kept)}) counts on top "
            f"of rows of another source ({_sources(others)}).",
            "If they are the same gas, reverse the estimate.",
        )
        yield Gap("estimate-on-top", month, problem, [*kept, *others])
    for found in settled(inputs, kind, month):
        if found.actuals:
            yield from _far_from(inputs, kind, month, found.estimates, found.actuals)
        elif found.estimate:
            problem = Problem(
                f"The estimated {kind} of {inputs.code} in {month} with no source, "
                f"{dollars(found.estimate)}, gave way to actuals that had their own estimates.",
                "If it was for other gas, post it again with a source.",
            )
            yield Gap("far-from-estimate", month, problem, found.estimates)


def _far_from(
    inputs: AccountInputs, kind: str, month: Month, replaced: list[Entry], actuals: list[Entry]
) -> Iterator[Gap]:
    status = replaced[0].event.status if replaced else "forecast"
    for measure in ("volume", "amount"):
        expected, actual = (_sum(inputs, some, measure) for some in (replaced, actuals))
        is_total = measure == "amount" and kind == "recovery" and status == "forecast"
        if is_total and inputs.has("expected-recovery", month):
            expected = inputs.amount("expected-recovery", month)  # such a total may span months
        if not expected or actual is None:
            continue
        share = actual / expected
        if not _FAR_SHORT <= share <= _FAR_ABOVE and not _is_checked(actuals, actual):
            how, ask = ("short of", "Is the month complete?")
            if share > 1:
                how, ask = "above", "Is the unit right, and is it posted once?"
            whose = (
                f" ({_sources(replaced)})"
                if status == "estimate" and replaced[0].line.source
                else ""
            )
            problem = Problem(
                f"The actual {kind} {measure} of {inputs.code} in {month}{whose} is "
                f"{grouped(round_to(actual, ONE))}, far {how} the {status} "
                f"{grouped(round_to(expected, ONE))} that it replaced.",
                ask,
            )
            yield Gap(f"far-from-{status}", month, problem, actuals)
            return
        # A forecast's price may well be far out, so only an estimate's amount is checked too.
        if status == "forecast":
            return


def _is_checked(actuals: list[Entry], figure: Decimal) -> bool:
    """Return whether a memo such as "checked 400: cold month" vouches for this very total."""
    named = (text for entry in actuals for text in _CHECKED.findall(entry.line.memo))
    return round_to(figure, ONE) in (Decimal(text.replace(",", "")) for text in named)


def _sources(entries: list[Entry]) -> str:
    return ", ".join(sorted({entry.line.source or "no source" for entry in entries}))


def _sum(inputs: AccountInputs, entries: list[Entry], measure: str) -> Decimal | None:
    if measure == "volume":
        values = [inputs.volume(e) for e in entries if e.line.volume is not None]
    elif entries and entries[0].event.kind == "purchase":
        values = [cost_of(inputs, entry) for entry in entries]
    else:
        values = [collected(inputs, entry) for entry in entries]
    return total(map(Decimal, values)) if values else None
