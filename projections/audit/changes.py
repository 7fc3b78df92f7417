"""What changed in each month between two positions, and why.

The later entries replace the earlier ones one cause at a time, and the account is recalculated
after each step. Each part of a change is the difference between two such runs, so the parts add up
exactly.
"""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from domain.accounts.account import Account, Entry
from domain.common.money import ZERO, round_to
from domain.common.months import BEGINNING, Month, shift, span
from domain.common.problems import MissingFact
from domain.kinds import KINDS, Quote, Rate
from domain.log import events
from domain.streams import fold
from projections.account_inputs import AccountInputs
from projections.balances.continuity import Continuity
from projections.balances.statement import months_of
from projections.calculations import Calculation
from projections.ledger_view import LedgerView

RATE, INTEREST_RATE, CORRECTION = "rate change", "interest rate change", "correction"
TURNED_ACTUAL, DROPPED, SUPPLY = "forecast turned actual", "forecast dropped", "supply"
VOLUME, PRICE, REVISED, NEW = "volume", "price", "forecast revised", "new entries"
KNOCK_ON, CALCULATION, OTHER = "interest knock-on", "calculation version", "other"
SETTLED, ESTIMATED_AGAIN = "estimate turned actual", "estimate revised"
INPUT = "input change"
# Inputs come before rates, because an order ends the earlier inputs that its own replace.
_STEPS = (
    *(INPUT, RATE, INTEREST_RATE, CORRECTION, TURNED_ACTUAL, SETTLED, ESTIMATED_AGAIN),
    *(DROPPED, SUPPLY, VOLUME, REVISED, NEW),
)
_TERMS, _DROP, _ORDER = "terms", "drop", "order"


class ChangedPlace(NamedTuple):
    """One account's entries of one kind and month, which are swapped in together.

    ``kind`` may also be ``_TERMS``, ``_DROP`` or ``_ORDER``, for changes that are not entries.
    """

    stream: str
    kind: str
    month: Month


class ChangePart(NamedTuple):
    """The part of a month's change that has one cause, with the events responsible."""

    cause: str
    amount: Decimal
    events: list[int]  # their log positions


class MonthChange(NamedTuple):
    """How one month's closing balance changed between two positions.

    Attributes:
        before: The closing balance at the earlier position.
        after: The closing balance at the later position.
        brought_forward: The part of the change that comes from earlier months.
        parts: The rest of the change, by cause.
    """

    month: Month
    before: Decimal
    after: Decimal
    brought_forward: Decimal
    parts: list[ChangePart]


def _drops_replaced_estimate(account: Account, event: events.Event) -> bool:
    """Return whether the event reverses an estimate that an actual had already replaced."""
    if not isinstance(event, events.DocumentReversed):
        return False
    version, numbers = event.withdraws[0].version, event.withdraws[0].lines
    earlier = account.entries_event(version)
    entry = Entry(earlier, numbers[0], earlier.lines[numbers[0]])
    return earlier.status == "estimate" and not account.counted(entry, event.originator_version)


def _news(old: Account, new: Account) -> dict[ChangedPlace, tuple[str, list[int]]]:
    """Return, for each place that later events touched, the cause and those events' positions."""
    touched: dict[ChangedPlace, list[events.Event]] = {}
    corrected, closed = set(), old.closed_through
    follow_ups = set()  # corrections of entries that the earlier position never saw
    for event in new.history[len(old.history) :]:
        match event:
            case events.MonthsClosed():
                # A close ends the month's forecasts for good, even those that actuals had replaced.
                place, closed = ChangedPlace(new.id, _DROP, event.figures[0].month), event.through
            case events.FilingApproved():
                place = ChangedPlace(new.id, _ORDER, event.effective)
            case events.TermsSet():
                place = ChangedPlace(new.id, _TERMS, event.effective)
            case events.ForecastsDropped():
                place = ChangedPlace(new.id, _DROP, event.first)
            case events.EntriesRecorded() | events.DocumentReversed():
                place = ChangedPlace(new.id, event.kind, event.month)
                if _drops_replaced_estimate(new, event):
                    continue
                replaced = [new.entries_event(w.version) for w in event.withdraws]
                actuals = [e for e in replaced if e.status == "actual"]
                if actuals and all(e in touched.get(place, ()) for e in replaced):
                    follow_ups.add(event.position)
                elif event.month <= closed or actuals:
                    corrected.add(place)
            case _:
                continue
        touched.setdefault(place, []).append(event)

    def cause(place: ChangedPlace) -> str:
        _, kind, month = place
        if kind in (_TERMS, _ORDER, _DROP):
            return DROPPED if kind == _DROP else RATE
        if kind == "input":
            return INPUT
        if isinstance(KINDS[kind], Rate):
            return INTEREST_RATE if "interest" in kind else RATE
        had = {event.status for event in old.posted[kind].get(month, ())}
        firsts = [event for event in touched[place] if event.position not in follow_ups]
        has = {getattr(event, "status", "") for event in firsts}
        if has == {"actual"} and all(getattr(event, "settles", False) for event in firsts):
            return SETTLED
        if had == {"forecast"} and has & {"actual", "estimate"} and month > old.actual_through:
            return TURNED_ACTUAL
        if place in corrected and (had or month <= old.closed_through):
            return CORRECTION
        if "estimate" in had and "estimate" in has:
            return ESTIMATED_AGAIN
        if "forecast" in had and has & {"actual", "estimate"}:
            return TURNED_ACTUAL
        if not had:
            return NEW
        if kind == "purchase" or isinstance(KINDS[kind], Quote):
            return SUPPLY
        return (
            VOLUME if kind in ("recovery", "inventory") else REVISED if "forecast" in has else NEW
        )

    return {place: (cause(place), [e.position for e in found]) for place, found in touched.items()}


def _mixed(old: Account, new: Account, taken: set[ChangedPlace]) -> Account:
    """Return the earlier account, with the later entries swapped in at the places ``taken``."""
    mixed = old.draft()
    mixed.closed, mixed.touched = [], [BEGINNING]
    dropped = [e for e in new.history[len(old.history) :] if isinstance(e, events.ForecastsDropped)]
    for stream, kind, month in taken:
        if stream != new.id:
            continue
        if kind == _TERMS:
            mixed.set_terms(new.dated_terms)
        elif kind == _DROP:
            mixed.actual_through = new.actual_through
        elif kind == _ORDER:
            mixed.approvals, mixed.superseded = new.approvals, new.superseded
        else:
            posted = new.posted[kind][month]
            # If a month was closed without dropping forecasts, actuals had replaced them all.
            if month <= new.actual_through and not any(
                e.first <= month <= e.through for e in dropped
            ):
                posted = [event for event in posted if event.status != "forecast"]
            mixed.posted[kind][month] = posted
            versions = {event.originator_version for event in new.posted[kind][month]}
            mixed.withdrawn |= {v: new.withdrawn[v] for v in versions & new.withdrawn.keys()}
    mixed.months = {kind: sorted(by_month) for kind, by_month in mixed.posted.items()}
    return mixed


def sources(before: LedgerView, after: LedgerView, accounts: list[Account]) -> list[Account]:
    """Return the accounts that these depend on at either position, as of the later position."""
    earlier = [before.account(one.code) for one in accounts if one.id in before.streams]
    found = after.with_links(
        after.account(one.code) for one in [*accounts, *before.with_links(earlier)]
    )
    return found if len(found) == len(accounts) else sources(before, after, found)


def changes(
    before: LedgerView, after: LedgerView, code: str, scenario: str = ""
) -> list[MonthChange]:
    """Return the changed months in the restated view, where a correction is in its own month."""
    pairs = {
        new.id: (
            before.account(new.code) if new.id in before.streams else fold(None, new.history[:1]),
            new,
        )
        for new in sources(before, after, [after.account(code)])
    }
    news = {place: found for pair in pairs.values() for place, found in _news(*pair).items()}

    def run(taken: set[ChangedPlace], calculation: Calculation = after.calculation) -> Continuity:
        mixed = {new.code.lower(): _mixed(old, new, taken) for old, new in pairs.values()}
        inputs = AccountInputs(
            mixed[code.lower()], lambda other: mixed[other.lower()], calculation, scenario
        )
        return after.continuity(code).with_inputs(inputs)

    def stages() -> Iterator[tuple[str, dict[ChangedPlace, list[int]], Continuity]]:
        if before.calculation != after.calculation:
            yield CALCULATION, {}, run(set())
        taken: set[ChangedPlace] = set()
        for cause in _STEPS:
            if places := {place: found for place, (why, found) in news.items() if why == cause}:
                taken |= places.keys()
                yield cause, places, run(taken)
        # The last stage is the later account itself, so the parts always add up to the change.
        yield OTHER, {}, last

    first, last = run(set(), before.calculation), after.continuity(code, scenario)
    known = [month for run_ in (first, last) for month in months_of(run_, restated=True)]
    known += [shift(run_.first, -1) for run_ in (first, last) if run_.first]
    if not known:
        return []
    months = span(min(known), max(known))
    parts: dict[Month, dict[str, ChangePart]] = {month: {} for month in months}
    previous = first
    causes: list[str] = []
    step: dict[ChangedPlace, list[int]] = {}
    for cause, places, current in stages():
        step, causes = step | places, [*causes, cause]
        try:
            current.carry(months[-1])
        except MissingFact:
            if current is last:
                raise
            continue  # these entries can be calculated only together with the next step's
        for month in months:
            reaches_back = _reaches_back(previous, current, month)
            for name, amount in _attribute(previous, current, month, causes, step):
                was = parts[month].get(name, ChangePart(name, ZERO, []))
                responsible = {*was.events, *_responsible(step, month, name, reaches_back)}
                parts[month][name] = ChangePart(name, was.amount + amount, sorted(responsible))
        previous, step, causes = current, {}, []

    def gap(month: Month) -> Decimal:
        return last.carry(month).balance - first.carry(month).balance

    return [
        MonthChange(
            month,
            first.carry(month).balance,
            last.carry(month).balance,
            gap(shift(month, -1)),
            found,
        )
        for month in months
        if (found := [part for part in parts[month].values() if part.amount]) or gap(month)
    ]


def _attribute(
    old: Continuity,
    new: Continuity,
    month: Month,
    causes: list[str],
    step: dict[ChangedPlace, list[int]],
) -> Iterator[tuple[str, Decimal]]:
    def movement(run: Continuity) -> Decimal:
        return run.carry(month).balance - run.carry(shift(month, -1)).balance

    was, now = old.month(month), new.month(month)
    interest = now.interest - was.interest
    principal = movement(new) - movement(old) - interest
    names = {INTEREST_RATE: RATE, SUPPLY: PRICE}
    cause = " and ".join(dict.fromkeys(names.get(cause, cause) for cause in causes))
    if causes == [SUPPLY] and was.volume:
        more = (now.volume or ZERO) - was.volume
        volume = round_to(was.deferred * more / was.volume, new.inputs.terms(month).amount_step)
        if volume:
            yield VOLUME, volume
        principal -= volume
    elif causes == [SUPPLY] and new.inputs.terms(month).method == "inventory":
        cause = VOLUME
    if principal:
        yield cause, principal
    posted = ChangedPlace(new.inputs.account.id, "interest", month) in step
    terms = old.inputs.terms(month), new.inputs.terms(month)
    policy = len({(one.interest, one.formula_for("interest")) for one in terms}) > 1
    policy |= INPUT in causes and terms[1].formula_for("interest") is not None
    rated = INTEREST_RATE in causes and was.interest_rate != now.interest_rate
    if interest:
        yield (cause if posted or policy or rated or CALCULATION in causes else KNOCK_ON), interest


def _reaches_back(old: Continuity, new: Continuity, month: Month) -> bool:
    """Return whether the month's change can come from entries of earlier months."""
    terms = new.inputs.terms(month)
    is_revalued = (
        terms.method == "inventory" and old.month(month).deferred != new.month(month).deferred
    )
    return is_revalued or bool(terms.monthly)


def _responsible(
    step: dict[ChangedPlace, list[int]], month: Month, cause: str, reaches_back: bool
) -> list[int]:
    """Return the step's events for this month, or else those that affect it from other months."""
    earliest = "" if reaches_back or cause in (KNOCK_ON, RATE) else month
    for first, last in ((earliest, month), ("", month), ("", shift(month, 1))):
        if found := [
            p for place, some in step.items() if first <= place.month <= last for p in some
        ]:
            return found
    return []
