"""What a post lets through but the person should look at."""

from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal

from domain.account import Entry
from domain.documents import Change
from domain.money import dollars, plain, trimmed
from domain.months import Month, shift
from domain.refusals import MissingFact, Problem
from projections.billing import at_rates
from projections.book import Book
from projections.facts import Facts
from projections.statement import statement
from service.ledger import Ledger

_FAR = Decimal("0.05")
_MOST_REFS = 20
# A percentage this small is more likely a fraction.
_FRACTION_BELOW = {"interest-rate": Decimal("0.15"), "tax-rate": Decimal(1)}


def cautions(ledger: Ledger, book: Book, fresh: list[Change]) -> Iterator[Problem]:
    by_account: dict[str, list[Change]] = {}
    for change in fresh:
        by_account.setdefault(change.slot.account, []).append(change)
    for code, changes in by_account.items():
        continuity = book.continuity(code)
        yield from _reused_refs(ledger, [c for c in changes if c.slot.status == "actual"])
        for change in changes:
            yield from _far_amounts(continuity.facts, change)
            if change.added and (cause := _unexpected(continuity.facts, change)):
                yield change.at(change.added[0], cause)
        try:
            statement(continuity)
        except MissingFact as missing:
            yield from missing.problems


def _reused_refs(ledger: Ledger, changes: list[Change]) -> Iterator[Problem]:
    by_month: dict[Month, set[str]] = {}
    for change in changes:
        by_month.setdefault(change.slot.month, set()).update([line.ref for line in change.added])
    new: set[str] = set()
    elsewhere: dict[str, set[Month]] = {}
    for refs in by_month.values():
        refs.discard("")
        elsewhere |= {ref: set() for ref in new & refs}
        new |= refs
    if not new:
        return
    account = changes[0].account
    for row in ledger.store.read_models.refs(account.id):
        for ref in new.intersection(row.refs.split("\n")):
            elsewhere.setdefault(ref, set()).add(row.month)
    shown = 0
    for change in changes if elsewhere else ():
        for ref, line in {line.ref: line for line in change.added if line.ref in elsewhere}.items():
            months = elsewhere[ref] | {month for month, refs in by_month.items() if ref in refs}
            standing = (
                month
                for month in sorted(months - {change.slot.month})
                if any(
                    e.line.ref == ref for e in account.standing(change.slot.kind, month, "actual")
                )
            )
            if other := next(standing, None):
                cause = f"{ref} is also posted to {account.code} for {other}."
                yield change.at(line, cause, "If it is the same invoice, reverse one.", "ref")
                if (shown := shown + 1) == _MOST_REFS:
                    yield Problem(f"More refs of {account.code} may repeat.", "Run trueup review.")
                    return


def _far_amounts(facts: Facts, change: Change) -> Iterator[Problem]:
    slot = change.slot
    if slot.kind not in ("purchase", "recovery"):
        return
    step = facts.terms(slot.month).amount_step
    for line in change.added:
        if line.amount is None or line.volume is None:
            continue
        expected, formula = None, "volume x price"
        if slot.kind == "recovery":
            event = facts.account.posted["recovery"][slot.month][-1]
            with suppress(MissingFact):
                expected, formula = at_rates(facts, Entry(event, 0, line)), "volume x the rates"
        elif line.price is not None:
            expected = line.volume * line.price
        if expected is not None and abs(line.amount - expected) > abs(expected) * _FAR + step:
            cause = f"The amount {dollars(line.amount)} is far from {formula}, "
            cause += f"{dollars(round(expected, 2))}."
            yield change.at(line, cause, "The amount counts; check it.", "amount")


def _unexpected(facts: Facts, change: Change) -> str:
    slot, terms = change.slot, facts.terms(change.slot.month)
    if slot.kind in ("interest-rate", "credit-interest-rate") and not facts.account.terms.interest:
        return f"{slot.account} has no interest table, so this rate computes no interest."
    if slot.kind == "tax-rate" and not facts.account.terms.tax and not facts.account.terms.interest:
        return f"{slot.account} has no tax setting, so this rate changes no figure."
    percent = change.added[0].percent
    if percent and abs(percent) < _FRACTION_BELOW.get(slot.kind, 0):
        return (
            f"This {slot.kind} is {percent}%. If you meant {plain(trimmed(percent * 100))}%, "
            "correct it."
        )
    if slot.kind == "rider" and terms.mechanism == "rolling-rider":
        if not all(line.until for line in change.added):
            return (
                f"A rolling rider lasts 12 months, so this one ends with {shift(slot.month, 11)}."
            )
    if slot.kind in ("purchase", "recovery") and len(facts.statuses(slot.kind, slot.month)) > 1:
        forecast = facts.account.forecast(slot.kind, slot.month)
        sources = {entry.line.source.casefold() for entry in forecast}
        if slot.status == "actual" and any(
            x.source.casefold() not in sources for x in change.added
        ):
            return (
                f"No {slot.kind} forecast of {slot.account} for {slot.month} has this source, so "
                "it counts on top of the forecasts for the other sources."
            )
    return ""
