"""Warn of rates that are valid but look like a mistake."""

from collections.abc import Iterator
from decimal import Decimal

from domain.accounts.account import Entry
from domain.common.messages import parameters, phrase
from domain.common.money import ZERO, plain, trimmed
from domain.common.months import shift
from domain.common.problems import Problem
from domain.entries.documents import Change
from domain.kinds import RIDERS
from projections.account_inputs import AccountInputs
from projections.balances.recoveries import is_repriced
from projections.review.riders import doubled_riders

_PRICE_JUMP = 8
# A percentage this small is more likely a fraction.
_FRACTION_BELOW = {"interest-rate": Decimal("0.15"), "tax-rate": Decimal(1)}


def rate_warnings(inputs: AccountInputs, change: Change) -> Iterator[Problem]:
    key, line, account = change.key, change.added[0], inputs.account
    has_use = account.terms.interest or account.terms.monthly or account.terms.lines
    if key.kind in ("interest-rate", "credit-interest-rate") and not has_use:
        yield Problem(
            f"{key.account} is not set up to compute interest, so this rate computes no interest."
        )
    if key.kind == "tax-rate" and not account.terms.tax and not has_use:
        yield Problem(f"{key.account} has no tax setting, so this rate changes no figure.")
    if line.percent and abs(line.percent) < _FRACTION_BELOW.get(key.kind, 0):
        meant = plain(trimmed(line.percent * 100))
        yield Problem(f"This {key.kind} is {line.percent}%.", f"If you meant {meant}%, correct it.")
    if key.kind == "reference-price" and (before := inputs.latest(key.kind, shift(key.month, -1))):
        low, high = sorted(abs(price or ZERO) for price in (line.price, before.line.price))
        if high > low * _PRICE_JUMP:
            yield Problem(
                f"The price goes from {before.line.price} to {line.price}.", "Is the unit right?"
            )
    if key.kind in RIDERS and key.status == "actual":
        yield from _doubled(inputs, change)
    terms = inputs.terms(key.month)
    if key.kind in RIDERS and terms.riders_roll and not all(x.until for x in change.added):
        last = shift(key.month, terms.months - 1)
        yield Problem(f"A rolling rider lasts {terms.months} months, so this one ends with {last}.")
    if key.kind in RIDERS or (key.kind == "reference-price" and terms.method == "cost-recovery"):
        later = (month for month in account.months["recovery"] if month >= key.month)
        for entry in (entry for month in later for entry in inputs.entries("recovery", month)):
            is_new = entry.event.timestamp == account.modified_on
            is_fixed = entry.line.amount is not None and not is_repriced(inputs, entry)
            if entry.event.status == "forecast" and is_fixed and not is_new:
                yield (
                    Problem(
                        f"Forecast recoveries from {entry.event.month} have amounts, which do not "
                        "follow this rate."
                    )
                )
                break


def _doubled(inputs: AccountInputs, change: Change) -> Iterator[Problem]:
    for finding in doubled_riders(inputs):
        is_new = any(isinstance(e, Entry) and not e.event.position for e in finding.evidence)
        if is_new and finding.month == change.key.month:
            yield Problem(finding.message)
            return
    if not change.ordered and not change.intent.overrides:
        yield from _beside_a_filing(inputs, change)


def _beside_a_filing(inputs: AccountInputs, change: Change) -> Iterator[Problem]:
    """Warn of a rider that may be a further order on a filing but does not name the filing."""
    month = change.key.month
    approved = [e.line for kind in RIDERS for e in inputs.account.active(kind, month, "actual")]
    for line in (line for line in change.added if not line.ref and change.key.kind == "rider"):
        for other in (one for one in approved if one.filing in inputs.account.approvals):
            is_alike = (line.price or ZERO) * (other.price or ZERO) > 0
            if is_alike and line.applies_to.casefold() == other.applies_to.casefold():
                yield Problem(
                    f"This is billed on top of the rider of {other.price} that filing "
                    f"{other.filing} set from the same month.",
                    phrase(
                        "If it replaces that rider, the row must name the filing. If both are "
                        "ordered, post with {}.",
                        parameters(add=True),
                    ),
                )
                return
