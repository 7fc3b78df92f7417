"""The lines in force: filtered, sorted and totalled."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from domain.accounts.account import Account, Entry
from domain.common.money import ZERO
from domain.common.months import END, Month
from domain.common.problems import MissingFact, Problem, Refusal
from domain.entries.documents import bare_ref, document_id
from domain.entries.lookup import ATTACHED, evidence_of
from domain.kinds import KINDS, Movement, Opening
from projections.account_inputs import AccountInputs
from projections.balances.recoveries import collected
from projections.balances.supply import cost_of
from projections.ledger_view import LedgerView


class EntryFilter(NamedTuple):
    """Which entries to list. A blank filter matches every entry.

    Attributes:
        first: The first month. ``last`` is the last month.
        min_amount: The smallest amount, whatever its sign, so that a large credit shows too.
        text: Text to find in the ref, source, order, name or memo, or a document's id.
        scenario: The scenario whose forecasts are listed.
        unattached: Whether to list only the entries that lack current evidence.
    """

    accounts: Sequence[str] = ()
    kinds: Sequence[str] = ()
    source: str = ""
    first: Month | None = None
    last: Month | None = None
    min_amount: Decimal | None = None
    status: str | None = None
    text: str = ""
    scenario: str = ""
    unattached: bool = False


class Listed(NamedTuple):
    """One listed entry, with its account and the amount that it counts for."""

    account: Account
    entry: Entry
    amount: Decimal | None  # a purchase's cost, a recovery's collection, or as posted


class Sum(NamedTuple):
    """The totals of the listed entries of one account, kind and status."""

    account: str
    kind: str
    status: str
    rows: int
    volume: Decimal | None  # in the account's unit
    unit: str
    amount: Decimal | None  # None if any line's amount is not known
    currency: str


class Selection(NamedTuple):
    """The entries that match a filter, with their totals and any warnings."""

    lines: list[Listed]
    sums: list[Sum]
    warnings: list[Problem]


def _number(value: Decimal | None) -> tuple[bool, Decimal]:
    return value is not None, value or ZERO


_IS_DOCUMENT_ID = re.compile(r"D-[0-9a-f]{10}").fullmatch
SORTS: dict[str, Callable[[Listed], Any]] = {
    "month": lambda one: one.entry.event.month,
    "amount": lambda one: _number(one.amount),
    "source": lambda one: one.entry.line.source.casefold(),
    "ref": lambda one: one.entry.line.ref.casefold(),
    "position": lambda one: one.entry.event.position,
}
_AMOUNTS = {"purchase": cost_of, "recovery": collected}


def select(
    view: LedgerView, filters: EntryFilter, sort: str = "month", descending: bool = False
) -> Selection:
    """List the matching entries. Ties keep the order of account, kind, month and event."""
    accounts = view.accounts(filters.accounts)
    _check(view, accounts, filters)
    found = Selection([], [], [])
    for account in accounts:
        inputs = view.continuity(account.code, filters.scenario).inputs
        for kind in (kind for kind in KINDS if not filters.kinds or kind in filters.kinds):
            lines = list(_priced(inputs, _matching(inputs, kind, filters), filters, found.warnings))
            found.lines.extend(lines)
            if isinstance(KINDS[kind], Movement | Opening):
                found.sums.extend(_sums(inputs, kind, lines, found.warnings))
    if filters.scenario:
        found.warnings.extend(
            view.forecast_warnings(accounts, filters.scenario, filters.last or END)
        )
    found.lines.sort(key=SORTS[sort], reverse=descending)
    return found._replace(warnings=list(dict.fromkeys(found.warnings)))


def lines_to_read(view: LedgerView, filters: EntryFilter) -> Counter[Month]:
    """Return, by month, how many lines a selection has to read."""
    counts: Counter[Month] = Counter()
    for account in view.accounts(filters.accounts):
        for kind in filters.kinds or KINDS:
            for month, posted in account.posted[kind].items():
                if (filters.first or "") <= month <= (filters.last or END):
                    counts[month] += sum(event.count for event in posted)
    return counts


def first_lines(
    view: LedgerView, filters: EntryFilter, count: int, descending: bool
) -> Selection | None:
    """Return just over ``count`` lines in month order, without totals, or None if too few match."""
    found = Selection([], [], [])
    for month in sorted(lines_to_read(view, filters), reverse=descending):
        more = select(view, filters._replace(first=month, last=month))
        found.lines.extend(more.lines)
        found.warnings.extend(warning for warning in more.warnings if warning not in found.warnings)
        if len(found.lines) > count:
            return found
    return None


def _check(view: LedgerView, accounts: list[Account], filters: EntryFilter) -> None:
    view.check_scenario(filters.scenario, accounts)
    for weights in filter(None, (view.chosen(filters.scenario).weights(a.terms) for a in accounts)):
        cause = f"{filters.scenario} is a blend, which has no entries of its own."
        raise Refusal(cause, f"Ask for one of its scenarios: {', '.join(weights)}.")
    if filters.first and filters.last and filters.first > filters.last:
        raise Refusal(f"{filters.first} is after {filters.last}.", "Swap the two months.")
    if filters.min_amount is not None and filters.min_amount < 0:
        cause = "The smallest amount applies to debits and credits alike, so it cannot be negative."
        raise Refusal(cause, "Leave out its minus sign.")


def _matching(inputs: AccountInputs, kind: str, filters: EntryFilter) -> list[Entry]:
    account, first, last = inputs.account, filters.first or "", filters.last or END
    months = [month for month in account.months[kind] if first <= month <= last]
    by_id = _IS_DOCUMENT_ID(filters.text)
    if (text := bare_ref(filters.text).casefold()) and not by_id:
        posted = account.posted[kind]
        months = [m for m in months if any(event.detail.may_hold(text) for event in posted[m])]
    entries = [entry for month in months for entry in inputs.entries(kind, month)]
    if filters.status:
        entries = [entry for entry in entries if entry.event.status == filters.status]
    if source := filters.source.casefold():
        entries = [entry for entry in entries if entry.line.source.casefold() == source]
    if text:
        entries = [
            entry
            for entry in entries
            if text in _words(entry) or (by_id and document_id(entry.event, entry.line) == by_id[0])
        ]
    if filters.unattached:
        entries = [entry for entry in entries if evidence_of(account, entry) != ATTACHED]
    return entries


def _words(entry: Entry) -> str:
    line = entry.line
    return f"{line.ref}\n{line.source}\n{line.order}\n{line.name}\n{line.memo}".casefold()


def _priced(
    inputs: AccountInputs, entries: list[Entry], filters: EntryFilter, warnings: list[Problem]
) -> Iterator[Listed]:
    least = filters.min_amount
    for entry in entries:
        worked_out = _AMOUNTS.get(entry.event.kind)
        try:
            amount = worked_out(inputs, entry) if worked_out else entry.line.amount
        except MissingFact as missing:  # an unknown amount may be large, so the line is listed
            warnings.append(missing.as_warning("Some amounts are not known, and have no total."))
            yield Listed(inputs.account, entry, None)
        else:
            if least is None or (amount is not None and abs(amount) >= least):
                yield Listed(inputs.account, entry, amount)


def _sums(
    inputs: AccountInputs, kind: str, lines: list[Listed], warnings: list[Problem]
) -> Iterator[Sum]:
    terms = inputs.account.terms
    for status in sorted({one.entry.event.status for one in lines}):
        some = [one for one in lines if one.entry.event.status == status]
        amounts = [one.amount for one in some if one.amount is not None]
        amount = sum(amounts, ZERO) if len(amounts) == len(some) else None
        try:
            volume = _volume(inputs, [one.entry for one in some])
        except MissingFact as missing:
            warnings.append(missing.as_warning("Some volumes have no total."))
            volume = None
        yield Sum(inputs.code, kind, status, len(some), volume, terms.unit, amount, terms.currency)


def _volume(inputs: AccountInputs, entries: list[Entry]) -> Decimal | None:
    """Total the volumes. As in the statement, each month's sum in a unit is converted once."""
    sums: dict[tuple[str, Month], Decimal] = {}
    for event, _, line in entries:
        if line.volume is not None:
            sums[line.unit, event.month] = sums.get((line.unit, event.month), ZERO) + line.volume
    converted = (inputs.convert(volume, unit, "", month) for (unit, month), volume in sums.items())
    return sum(converted, ZERO) if sums else None
