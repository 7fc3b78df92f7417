"""Warn of rows that are valid but look like a mistake."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal

from domain.accounts.account import Entry
from domain.accounts.scenarios import Scenario
from domain.common.money import ZERO, dollars
from domain.common.months import Month, is_mid_month, shift
from domain.common.problems import MissingFact, Problem
from domain.entries.documents import Change, compared_values, described, document_id
from domain.kinds import ESTIMABLE, KINDS, RECEIVING, Measure, Movement, Opening, Rate
from domain.log.lines import Line, document_key
from projections.account_inputs import AccountInputs
from projections.balances.recoveries import at_rates, billing_rate
from projections.balances.supply import supply
from service.plans.rate_warnings import rate_warnings

_FAR = Decimal("0.05")
_TOTALS = {"total", "totals", "subtotal", "grand total"}
_END_OF_AMOUNT = re.compile(r"\d{3}\.\d\d").fullmatch


def row_warnings(inputs: AccountInputs, change: Change, this_month: Month) -> Iterator[Problem]:
    for line in change.added:
        if line.memo or line.source.lower() in _TOTALS or line.ref.lower() in _TOTALS:
            yield from _stray_text(change, line)
    with suppress(MissingFact):  # a missing rate is reported once, for the whole account
        yield from _amounts(inputs, change)
    with suppress(MissingFact):
        yield from _mid_month(change)
        for warning in (
            *_repeats(change),
            *_blank_filled_in(change),
            *rate_warnings(inputs, change),
            *_of_month(inputs, change, this_month),
        ):
            yield change.placed(change.added[0], warning)


def _stray_text(change: Change, line: Line) -> Iterator[Problem]:
    if not _TOTALS.isdisjoint(text.lower() for text in (line.source, line.ref, line.memo)):
        yield change.at(
            line, "This looks like a total row, and it counts.", "If it is a total, reverse it."
        )
    elif _END_OF_AMOUNT(line.memo):
        cause = f'The memo "{line.memo}" looks like the end of a number that a comma split.'
        yield change.at(line, cause, "Check the amount.", "memo")


def _amounts(inputs: AccountInputs, change: Change) -> Iterator[Problem]:
    key = change.key
    if key.kind not in ("purchase", "recovery"):
        return
    step = inputs.terms(key.month).amount_step
    for line in change.added:
        amount, volume, expected, cause = line.amount, line.volume, None, ""
        if amount is None:
            continue
        if key.kind == "recovery" and volume is not None:
            entry = Entry(inputs.account.posted["recovery"][key.month][-1], 0, line)
            expected, formula = at_rates(inputs, entry), "volume x the rates"
        elif key.kind == "recovery":
            if _is_against_rates(inputs, key.month, line.source, amount):
                cause = (
                    "The amount has the opposite sign to the rates; money collected is positive."
                )
        elif volume and line.price is not None:
            expected, formula = volume * line.price, "volume x price"
        elif volume and amount and (amount < 0) != (volume < 0):
            cause = "The volume and the amount have opposite signs."
        if expected is not None and abs(amount - expected) > abs(expected) * _FAR + step:
            cause = (
                f"The amount {dollars(amount)} is far from {formula}, "
                f"{dollars(round(expected, 2))}."
            )
        if cause:
            yield change.at(line, cause, "It counts as written; check it.", "amount")


def _is_against_rates(inputs: AccountInputs, month: Month, source: str, amount: Decimal) -> bool:
    """Return whether a recovery's sign is opposite to that of the rates which billed it.

    A total for several months is posted in the last of them, after months of zero, so it may follow
    the rates of those earlier months.
    """
    if amount * billing_rate(inputs, month, source) >= 0:
        return False
    with suppress(MissingFact):
        while _is_nil(inputs, month := shift(month, -1), source):
            if amount * billing_rate(inputs, month, source) > 0:
                return False
    return True


def _is_nil(inputs: AccountInputs, month: Month, source: str) -> bool:
    """Return whether the recovery is posted as an amount of 0. A volume of 0 means no sales."""
    lines = [
        entry.line
        for entry in inputs.entries("recovery", month)
        if entry.line.source.casefold() == source.casefold()
    ]
    return bool(lines) and all(line.amount == 0 and line.volume is None for line in lines)


def _repeats(change: Change) -> Iterator[Problem]:
    """Warn of equal numbers on another sheet, or under another spelling of the ref or source."""
    key, added = change.key, change.added
    several = len(change.account.posted[key.kind][key.month]) > 1
    if key.status != "actual" or (not several and added[0].file == added[-1].file):
        return
    seen: dict[tuple[object, ...], tuple[object, ...]] = {}
    sheets: dict[tuple[str, ...], str] = {}
    fresh = Counter((line.row, line.ref) for line in added)
    for event, _, line in change.account.active(key.kind, key.month, "actual"):
        name = (
            "".join(filter(str.isalnum, line.ref)).lstrip("0").casefold() or line.source.casefold()
        )
        file = event.files[line.file]
        place = (document_key(key.kind, line), file.sha256, file.sheet)
        other = seen.setdefault((name, line.volume, line.price, line.amount), place)
        elsewhere = (line.ref and other[0] != place[0]) or (
            other[1] == place[1] and other[2] != place[2]
        )
        sheet = sheets.setdefault((*place[0], file.sha256), file.sheet)
        if (elsewhere or (line.ref and sheet != file.sheet)) and fresh[line.row, line.ref]:
            yield (
                Problem(
                    f"{line.ref or f'Row {line.row}'} repeats another {key.kind} of {key.month}; "
                    "both count."
                )
            )
            return


def _blank_filled_in(change: Change) -> Iterator[Problem]:
    """Warn of two rows with equal numbers, of which one lacks the other's ref or source."""
    key = change.key
    if key.status != "actual" or not isinstance(KINDS[key.kind], Movement):
        return
    active = change.account.active(key.kind, key.month, "actual")
    blanks: dict[tuple[object, ...], list[Entry]] = {}
    for entry in (e for e in active if not e.line.ref):
        blanks.setdefault(compared_values(entry.line), []).append(entry)
    for entry in active if blanks and key.kind not in RECEIVING.values() else ():
        line = entry.line
        for other in blanks.get(compared_values(line), ()) if line.volume or line.amount else ():
            is_new = not (entry.event.position and other.event.position)
            if is_new and _lacks_only_names(other.line, line):
                lacking = "ref" if line.ref and not other.line.ref else "source"
                yield (
                    Problem(
                        f"{change.name([line])} has the same numbers as a row with no {lacking} "
                        f"({described([line])}); both count.",
                        "If they are the same charge, reverse "
                        f"{document_id(other.event, other.line)}.",
                    )
                )
                return


def _lacks_only_names(blank: Line, full: Line) -> bool:
    names = [(blank.ref, full.ref), (blank.source.casefold(), full.source.casefold())]
    same_day = not blank.date or not full.date or blank.date == full.date
    is_filled_in = any(one != other for one, other in names)
    is_same = blank.order == full.order and all(one in ("", other) for one, other in names)
    return same_day and is_filled_in and is_same


def _mid_month(change: Change) -> Iterator[Problem]:
    """Warn of a date in mid-month. A first or last day is taken to name just the month."""
    key = change.key
    if isinstance(KINDS[key.kind], Rate):
        taken = "it is taken from the first day of that month"
    elif isinstance(KINDS[key.kind], Opening | Measure):
        taken = "it is taken as at the end of that month"
    else:
        return
    for line in change.added:
        if line.date.startswith(key.month) and is_mid_month(line.date):
            cause = f"This {key.kind} is dated {line.date}, and {taken}."
            remedy = "Trueup works by whole months; post the amounts of a part month as given."
            yield change.at(line, cause, remedy, "date")


def _of_month(inputs: AccountInputs, change: Change, this_month: Month) -> Iterator[Problem]:
    key = change.key
    where = f"of {key.account} for {key.month}"
    if key.status == "forecast":
        in_force = inputs.account.forecast(key.kind, key.month, Scenario(key.scenario))
        sources = {entry.line.source.casefold() for entry in in_force}
        if change.intent.keep_other_sources and key.kind in ESTIMABLE:
            if len(sources) > 1 and any(e.line.volume and not e.line.source for e in in_force):
                yield (
                    Problem(
                        f"The {key.kind} forecast {where} has a volume with no source beside "
                        "named ones, and all count.",
                        "If they are the same gas, post the whole month.",
                    )
                )
        return
    if isinstance(KINDS[key.kind], Movement) and key.month > this_month:
        yield (
            Problem(
                f"This is an actual for {key.month}, which has not begun.",
                "Is it a forecast, or a misread date?",
            )
        )
    terms = inputs.terms(key.month)
    if key.kind == "purchase" and terms.method == "reference-price":
        volume, cost = supply(inputs, key.month)
        measured = (entry.line.volume for entry in inputs.entries("purchase", key.month))
        if cost and not volume and not any(measured):
            yield (
                Problem(
                    f"The purchases {where} have no volume, so their whole cost is deferred.",
                    "If gas was delivered, post its volume in a row with amount 0.",
                )
            )
    if key.kind == "disallowance" and terms.buys_gas:
        is_bought = inputs.account.recorded("purchase", key.month)
        cost = supply(inputs, key.month).cost if is_bought else ZERO
        if -inputs.amount(key.kind, key.month) > cost:
            yield Problem(f"More is disallowed than the purchases {where} cost, {dollars(cost)}.")
