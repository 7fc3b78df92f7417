"""The account aggregate, which works out from its events which entries are in force."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable, Iterator
from copy import copy
from typing import NamedTuple

from domain.accounts.scenarios import UNNAMED, Scenario, inputs_over, not_replaced
from domain.common.money import ZERO
from domain.common.months import BEGINNING, Month, shift
from domain.common.problems import NewerFormat
from domain.kinds import KINDS, MONTHLY_KINDS, Opening, Rate, kinds_of
from domain.log import events
from domain.log.aggregate import Stream
from domain.log.figures import MonthFigures
from domain.log.lines import Line
from domain.settings.accounts import LedgerAccounts, Terms
from domain.settings.ledger_numbers import DatedNumbers, numbers_at, renumbered
from domain.worksheets.lines import accounts_read

_OPENINGS = kinds_of(Opening)


class Entry(NamedTuple):
    """A posted line together with its place in the log.

    Attributes:
        event: The event that recorded the line. It gives the month, kind, status and scenario.
        number: The index of the line within that event, from 0.
        line: The values that were posted.
    """

    event: events.EntriesRecorded
    number: int
    line: Line


class Account(Stream):
    """One deferral account, as its events leave it.

    The account knows what was posted and which entries still count. It calculates no balance: that
    is the job of ``Continuity``.

    Attributes:
        dated_terms: Each version of the terms with its first month, oldest first.
        links: The ids of the accounts that any version of the terms calculates from.
        read_monthly: Those of ``links`` that the monthly formulas read.
        has_monthly_lines: Whether any version of the terms has monthly formulas.
        dated_numbers: Each set of general ledger numbers with its first month.
        posted: By kind and month, the events that still have an active line.
        months: By kind, the sorted months in which anything was ever posted.
        withdrawn: By event version, the numbers of the lines that were replaced or reversed.
        reversals: Every reversal, oldest first.
        scenarios: The names of the scenarios that forecasts were posted in.
        has_forecast_rates: Whether a rate was ever posted as a forecast.
        closed: The figures of the closed months, as they were when each month was closed.
        closed_through: The last closed month, or ``BEGINNING`` if none is closed.
        actual_through: The last month whose forecasts no longer count.
        closed_transfers: The principal and the interest transferred in all closed months.
        closed_share: The utility's share of the variance in all closed months.
        approvals: By filing name, the latest approval of that filing.
        every_approval: All approvals, including those that a later approval replaced.
        superseded: By filing name, the approval of another filing that superseded it.
        endings: By filing name, the withdrawal or denial of that filing.
        resolutions: By finding id, the latest answer to that finding.
        attachments: The attached files, by the type and key of their subject and then by digest.
        touched: For each change, the earliest month that it could affect. A calculation resumes
            from there instead of starting again.
    """

    def __init__(self) -> None:
        super().__init__()
        self.dated_terms: list[tuple[Month, Terms]] = []
        self.links: set[str] = set()
        self.read_monthly: set[str] = set()
        self.has_monthly_lines = False
        self.dated_numbers: DatedNumbers = []
        self.posted: dict[str, dict[Month, list[events.EntriesRecorded]]] = {k: {} for k in KINDS}
        self.months: dict[str, list[Month]] = {kind: [] for kind in KINDS}
        self.withdrawn: dict[int, set[int]] = {}
        self.reversals: list[events.DocumentReversed] = []
        self.scenarios: set[str] = set()
        self.has_forecast_rates = False
        self.closed: list[MonthFigures] = []
        self.closed_through = BEGINNING
        self.actual_through = BEGINNING
        self.closed_transfers = (ZERO, ZERO)
        self.closed_share = ZERO
        self.approvals: dict[str, events.FilingApproved] = {}
        self.every_approval: tuple[events.FilingApproved, ...] = ()
        self.superseded: dict[str, events.FilingApproved] = {}
        self.endings: dict[str, events.FilingEnded] = {}
        self.resolutions: dict[str, events.FindingResolved] = {}
        self.attachments: dict[tuple[str, str], dict[str, events.EvidenceAttached]] = {}
        self.touched: list[Month] = []

    @property
    def terms(self) -> Terms:
        return self.dated_terms[-1][1]

    @property
    def code(self) -> str:
        """The account's id as users write it. ``id`` is the name of its stream."""
        return self.terms.id

    def set_terms(self, dated_terms: list[tuple[Month, Terms]]) -> None:
        self.dated_terms = dated_terms
        self.links = {code for _, terms in dated_terms for code in terms.links}
        read = {code for _, terms in dated_terms for code in accounts_read(terms.monthly)}
        self.read_monthly = {code for code in read if code.lower() != self.code.lower()}
        self.has_monthly_lines = any(terms.monthly for _, terms in dated_terms)

    def follows(self, month: Month) -> list[str]:
        """Return the accounts whose new rates change this account's monthly figures."""
        return sorted({self.terms_at(month).linked or "", *self.read_monthly} - {""})

    def terms_at(self, month: Month) -> Terms:
        for effective, terms in reversed(self.dated_terms):
            if effective <= month:
                return terms
        raise AssertionError("the first terms apply from the beginning")

    def apply(self, event: events.Event) -> None:
        super().apply(event)
        if isinstance(event, events.EntriesRecorded | events.DocumentReversed):
            if event.kind not in KINDS:
                raise NewerFormat(f'Event {event.position} (an entry of kind "{event.kind}")')
        match event:
            case events.EntriesRecorded():
                self._withdraw(event.withdraws)
                self._add(event)
            case events.DocumentReversed():
                self._withdraw(event.withdraws)
                self.reversals.append(event)
                self._touch(event.kind, event.month)
            case events.TermsSet():
                earlier = [dated for dated in self.dated_terms if dated[0] < event.effective]
                self.set_terms([*earlier, (event.effective, event.terms)])
                self.touched.append(event.effective)
                self.dated_numbers = renumbered(
                    self.dated_numbers, event.terms.ledger, event.ledger_from
                )
            case events.ForecastsDropped():
                self.actual_through = event.through
                self.touched.append(event.first)
            case events.MonthsClosed():
                self._close(event)
            case events.FilingApproved():
                self._approve(event)
            case events.FilingEnded():
                self.endings[event.name] = event
            case events.FindingResolved():
                self.resolutions[event.finding] = event
            case events.EvidenceAttached():
                place = event.subject.of, event.subject.key
                self.attachments.setdefault(place, {})[event.file.sha256] = event
            case events.EvidenceDetached():
                del self.attachments[event.subject.of, event.subject.key][event.file.sha256]

    def numbers_at(self, month: Month) -> LedgerAccounts | None:
        return numbers_at(self.dated_numbers, month)

    def _close(self, event: events.MonthsClosed) -> None:
        self.touched.append(shift(self.closed_through, 1) if self.closed else BEGINNING)
        self.closed += event.figures
        self.closed_through = self.actual_through = event.through
        principal, interest = self.closed_transfers
        for row in event.figures:
            principal += row.transferred + row.transferred_cost + row.prior_transferred
            interest += row.transferred_interest + row.prior_transferred_interest
            self.closed_share += (row.utility_share or ZERO) + row.prior_utility_share
        self.closed_transfers = principal, interest

    def _approve(self, event: events.FilingApproved) -> None:
        undone = self.approvals.get(event.name), self.superseded.pop(event.name, None)
        self.touched += [one.effective for one in (event, *undone) if one]
        self.approvals[event.name] = event
        self.every_approval += (event,)
        for name in event.supersedes:
            if name not in self.superseded or event.effective < self.superseded[name].effective:
                self.superseded[name] = event

    def draft(self) -> "Account":
        """Return a copy on which proposed entries can be tried. The copy is never saved."""
        draft = copy(self)
        # The public collect_events would empty the list that the copy shares with the original.
        draft._pending_events = []
        draft.history, draft.touched = list(self.history), list(self.touched)
        draft.posted = {kind: dict(by_month) for kind, by_month in self.posted.items()}
        draft.months = {kind: list(months) for kind, months in self.months.items()}
        draft.withdrawn = dict(self.withdrawn)
        draft.approvals, draft.superseded = dict(self.approvals), dict(self.superseded)
        return draft

    # A draft shares each month's list and each event's set with the original, so _add and _withdraw
    # replace those collections and never edit them in place.
    def _add(self, event: events.EntriesRecorded) -> None:
        by_month = self.posted[event.kind]
        if event.month not in by_month:
            insort(self.months[event.kind], event.month)
        active = by_month.get(event.month, [])
        # An event with no lines only withdraws, as when a transfer is corrected to go elsewhere.
        by_month[event.month] = [*active, event] if event.count else active
        if event.scenario:
            self.scenarios.add(event.scenario)
        self.has_forecast_rates |= event.status == "forecast" and isinstance(
            KINDS[event.kind], Rate
        )
        self._touch(event.kind, event.month)

    def _withdraw(self, withdrawals: Iterable[events.Withdrawal]) -> None:
        for withdrawal in withdrawals:
            event = self.entries_event(withdrawal.version)
            gone = {*self.withdrawn.get(withdrawal.version, ()), *withdrawal.lines}
            self.withdrawn[withdrawal.version] = gone
            if len(gone) == event.count:
                by_month = self.posted[event.kind]
                by_month[event.month] = [e for e in by_month[event.month] if e is not event]

    def _touch(self, kind: str, month: Month) -> None:
        # Once any month has a basis or an exchange rate, every month needs one.
        self.touched.append(BEGINNING if kind in ("basis", "exchange-rate") else month)

    def entries_event(self, version: int) -> events.EntriesRecorded:
        event = self.history[version - 1]
        if not isinstance(event, events.EntriesRecorded):
            raise TypeError(f"version {version} holds no entries")
        return event

    def active(self, kind: str, month: Month, status: str, scenario: str = "") -> list[Entry]:
        """Return the lines with this key that were neither replaced nor reversed."""
        return [
            Entry(event, number, line)
            for event in self.posted[kind].get(month, ())
            if event.status == status and event.scenario == scenario
            for gone in [self.withdrawn.get(event.originator_version, ())]
            for number, line in enumerate(event.lines)
            if number not in gone
        ]

    def spellings(self, kind: str, month: Month, scenario: Scenario) -> list[str]:
        """Return each spelling of the scenario's name in the month's forecasts, the latest last.

        Release 2 treated names that differ only in letter case as different scenarios.
        """
        posted = self.posted[kind].get(month, ())
        names = (e.scenario for e in reversed(posted) if e.status == "forecast")
        return [*dict.fromkeys(filter(scenario.is_named, names))][::-1]

    def forecast(self, kind: str, month: Month, scenario: Scenario = UNNAMED) -> list[Entry]:
        """Return the month's forecast, whether or not actuals have replaced it."""
        unnamed = self.active(kind, month, "forecast")
        if scenario.name and (names := self.spellings(kind, month, scenario)):
            return scenario.over(kind, self.active(kind, month, "forecast", names[-1]), unnamed)
        return unnamed

    def estimates(self, kind: str, month: Month) -> list[Entry]:
        """Return the month's estimates that no actual has replaced."""
        estimates = self.active(kind, month, "estimate")
        actuals = self.active(kind, month, "actual") if estimates else []
        return not_replaced(estimates, actuals)

    def counted(self, estimate: Entry, version: int) -> bool:
        """Return whether the estimate still counted just before the event with this version."""
        key = (estimate.event.kind, estimate.event.month)
        actuals: dict[tuple[int, int], Entry] = {}
        for event in self.history[: version - 1]:
            if isinstance(event, events.EntriesRecorded | events.DocumentReversed):
                for gone in event.withdraws if (event.kind, event.month) == key else ():
                    for number in gone.lines:
                        actuals.pop((gone.version, number), None)
            if isinstance(event, events.EntriesRecorded):
                if (event.kind, event.month, event.status) == (*key, "actual"):
                    for number, line in enumerate(event.lines):
                        actuals[event.originator_version, number] = Entry(event, number, line)
        return bool(not_replaced([estimate], list(actuals.values())))

    def recorded(self, kind: str, month: Month) -> list[Entry]:
        """Return the actuals, and the estimates that no actual has replaced."""
        return self.active(kind, month, "actual") + self.estimates(kind, month)

    def in_force(self, kind: str, month: Month, scenario: Scenario = UNNAMED) -> list[Entry]:
        """Return the entries that count: actuals, and estimates and forecasts not yet replaced."""
        if month not in self.posted[kind]:
            return []
        actuals = self.recorded(kind, month)
        if month <= self.actual_through:
            return actuals
        forecasts = self.forecast(kind, month, scenario)
        if not actuals or not forecasts:
            return actuals or forecasts
        if KINDS[kind].single:
            return inputs_over(actuals, forecasts) if kind == "input" else actuals
        return actuals + not_replaced(forecasts, actuals)

    def has(self, kind: str, month: Month, scenario: Scenario = UNNAMED) -> bool:
        """Return whether any entry is in force. This is quick, because it reads no lines."""
        for event in self.posted[kind].get(month, ()):
            if event.status != "forecast" or (
                month > self.actual_through
                and (not event.scenario or scenario.is_named(event.scenario))
            ):
                return True
        return False

    def all_in_force(self, *kinds: str, scenario: Scenario = UNNAMED) -> Iterator[Entry]:
        for kind in kinds:
            for month in self.months[kind]:
                yield from self.in_force(kind, month, scenario)

    def actuals(self, *kinds: str, since: Month = BEGINNING) -> Iterator[Entry]:
        for kind in kinds:
            months = self.months[kind]
            for month in months[bisect_left(months, since) :]:
                yield from self.active(kind, month, "actual")

    def forecasts(self, *kinds: str) -> Iterator[Entry]:
        """Yield the open months' forecasts in every scenario, even those replaced by actuals."""
        for kind in kinds:
            months = self.months[kind]
            for month in months[bisect_right(months, self.actual_through) :]:
                for scenario in sorted({event.scenario for event in self.posted[kind][month]}):
                    yield from self.active(kind, month, "forecast", scenario)

    def forecast_months(self, through: Month, kinds: Iterable[str]) -> list[Month]:
        """Return the open months up to ``through`` in which some scenario counts a forecast."""
        return sorted(
            {
                month
                for kind in kinds
                for month in self.months[kind]
                if self.actual_through < month <= through
                for event in self.posted[kind][month]
                if event.status == "forecast"
                and any(
                    e.event is event for e in self.in_force(kind, month, Scenario(event.scenario))
                )
            }
        )

    def opening_month(self, scenario: Scenario = UNNAMED) -> Month | None:
        return self._edge(_OPENINGS, scenario, last=False)

    def first_month(self, scenario: Scenario = UNNAMED) -> Month | None:
        opening = self.opening_month(scenario)
        return shift(opening, 1) if opening else self._edge(MONTHLY_KINDS, scenario, last=False)

    def last_month(self, scenario: Scenario = UNNAMED) -> Month | None:
        return self._edge(MONTHLY_KINDS, scenario, last=True)

    def _edge(self, kinds: list[str], scenario: Scenario, *, last: bool) -> Month | None:
        found = []
        for kind in kinds:
            for month in reversed(self.months[kind]) if last else self.months[kind]:
                if self.has(kind, month, scenario):
                    found.append(month)
                    break
        return (max if last else min)(found, default=None)


def account_stream(code: str) -> str:
    return f"account:{code.lower()}"
