"""Rules on what was billed, and on interest."""

from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from itertools import groupby

from domain.accounts.account import Entry
from domain.common.money import HUNDRED, ONE, ZERO, dollars
from domain.common.months import describe, shift
from domain.common.problems import MissingFact
from domain.entries.disallowances import interest_of
from projections.account_inputs import AccountInputs
from projections.balances.continuity import Continuity
from projections.balances.recoveries import at_rates, billing_rate
from projections.balances.statement import months_of
from projections.rates.riders import label
from projections.review.disallowances import taken_out
from projections.review.finding import HIGH, MEDIUM, Finding, figure
from projections.review.riders import doubled_riders, rates_for_a_source
from projections.trace.numbers import total

_MONTHS_BACK = 24


def review(continuity: Continuity) -> Iterator[Finding]:
    inputs = continuity.inputs
    for entry in inputs.account.all_in_force("recovery"):
        if entry.line.amount is not None:
            yield from _recovery(inputs, entry, entry.line.amount)
    yield from doubled_riders(inputs)
    yield from rates_for_a_source(inputs)
    yield from _posted_interest(continuity)
    yield from _prescribed_rate(continuity)
    for entry in inputs.account.all_in_force("reference-price", "rider", "sole-rider"):
        if entry.event.status == "actual" and not entry.line.order:
            message = f"The {entry.event.kind} of {entry.line.price} cites no order."
            yield Finding("no-order", MEDIUM, entry.event.month, message, None, [entry])


def _recovery(inputs: AccountInputs, entry: Entry, amount: Decimal) -> Iterator[Finding]:
    month, source = entry.event.month, entry.line.source
    name = "The forecast recovery" if entry.event.status == "forecast" else "The recovery"
    if source:
        name += f" from {source}"
    if entry.line.volume is None:
        expired = [rider for rider in inputs.riders() if rider.last < month]
        billable = inputs.terms(month).method == "cost-recovery" or inputs.riders_in(month, source)
        if amount and expired and not billable:
            message = f"{name} is {dollars(amount)}, though every rider had expired."
            yield Finding("expired-rider", HIGH, month, message, -amount, [entry])
        return
    volume, rate = inputs.volume(entry), billing_rate(inputs, month, source)
    off, rounding = abs(amount - volume * rate), inputs.terms(month).amount_step / 2
    if off <= rounding:
        return
    due = at_rates(inputs, entry)
    message = f"{name} is {dollars(amount)}; at the approved {figure(rate)} it is {dollars(due)}."
    stale = _stale(inputs, entry, amount, max(rounding, off / 10)) if off > ONE else None
    tolerance = inputs.account.terms.review.recovery_tolerance_percent
    if stale:
        yield Finding(stale[0], HIGH, month, f"{message} {stale[1]}", due - amount, [entry])
    elif off * HUNDRED > abs(volume * rate) * tolerance:
        yield Finding("recovery-differs", MEDIUM, month, message, due - amount, [entry])


def _stale(
    inputs: AccountInputs, entry: Entry, amount: Decimal, slack: Decimal
) -> tuple[str, str] | None:
    """Return a rule's code and a reason, if an expired rider or an old rate gives this amount."""
    month, source, volume = entry.event.month, entry.line.source, inputs.volume(entry)
    rate = billing_rate(inputs, month, source)
    for rider in reversed(inputs.riders()):
        if rider.last < month and abs(amount - volume * (rate + rider.rate)) <= slack:
            return "expired-rider", f"It fits rider {label(rider)} still billed after {rider.last}."
    for back in range(1, _MONTHS_BACK + 1):
        with suppress(MissingFact):
            old = billing_rate(inputs, shift(month, -back), source, billed_in=month)
            if old and abs(amount - volume * old) <= slack:
                return (
                    "old-rate",
                    f"It fits the old rate {figure(old)}, last in force in {shift(month, -back)}.",
                )
    return None


def _posted_interest(continuity: Continuity) -> Iterator[Finding]:
    inputs, account = continuity.inputs, continuity.inputs.account
    disallowed = ZERO  # the interest that orders took out, and that no month has used yet
    for month in sorted({*account.months["interest"], *account.months["disallowance"]}):
        for disallowance in account.active("disallowance", month, "actual"):
            disallowed += taken_out(interest_of(account, disallowance))
        entries = inputs.entries("interest", month)
        if not entries or not inputs.terms(month).computes_interest:
            continue
        with suppress(MissingFact):  # with no rate posted there is no policy figure
            posted, due = continuity.month(month).interest, continuity.policy_interest(month).amount
            # The policy leaves out a disallowed cost, but the posted interest still includes it.
            settled = max(ZERO, min(posted - due, disallowed))
            disallowed -= settled
            if abs(excess := posted - due - settled) > account.terms.review.interest_tolerance:
                net = f", of which {dollars(settled)} is disallowed" if settled else ""
                message = (
                    f"Interest of {dollars(posted)} is posted{net}; "
                    f"the policy gives {dollars(due)}."
                )
                yield Finding("interest-differs", MEDIUM, month, message, excess, entries)


def _prescribed_rate(continuity: Continuity) -> Iterator[Finding]:
    inputs = continuity.inputs
    if not inputs.account.months["prescribed-rate"]:
        return

    def rates(month: str) -> tuple[Entry | None, Entry | None]:
        return inputs.latest("interest-rate", month), inputs.latest("prescribed-rate", month)

    for (used, prescribed), run in groupby(months_of(continuity, restated=True), rates):
        if used and prescribed and used.line.percent != prescribed.line.percent:
            ours, theirs = inputs.value(used, "percent"), inputs.value(prescribed, "percent")
            # Skip the months whose interest was posted, or ran at the rate for credit balances.
            rows = [row for row in map(continuity.month, run) if row.interest_rate == ours]
            if months := [row.month for row in rows]:
                interest = total(row.interest for row in rows)
                message = (
                    f"Interest runs at {ours}% in {describe(months)}; {theirs}% is prescribed."
                )
                effect = interest * (ours - theirs) / ours if ours else None
                yield Finding(
                    "interest-rate-differs", MEDIUM, months[0], message, effect, [used, prescribed]
                )
