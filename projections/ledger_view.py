"""The ledger as it was known at one position."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from itertools import takewhile
from typing import NamedTuple

from domain.accounts.account import Account, account_stream
from domain.accounts.scenarios import Scenario
from domain.common.months import Month
from domain.common.problems import Forbidden, NotFound, Problem, suggest
from domain.log.aggregate import Stream
from domain.log.events import FilingRecorded
from domain.settings.utility import Utility
from domain.streams import fold
from domain.tariffs import Tariff, tariff_stream
from domain.utility import UTILITY_STREAM, UtilityProfile
from projections.account_inputs import AccountInputs
from projections.balances.carry import Carry
from projections.balances.continuity import Continuity, Formulas
from projections.balances.left_out import left_out
from projections.balances.methods import Deferral
from projections.calculations import Calculation, calculation_of, current_calculation
from projections.trace.numbers import Tracer


class Scope(NamedTuple):
    """What a filing covers.

    Attributes:
        name: The filing's name, or blank for a proposal that is not being recorded.
        effective: The month in which its rates start.
        accounts: The ids of its accounts, in lower case.
        amends: The name of the filing that it was asked to supersede, if any.
    """

    name: str
    effective: Month
    accounts: frozenset[str]
    amends: str = ""

    @classmethod
    def of(cls, parts: Sequence[FilingRecorded]) -> "Scope":
        streams = (part.originator_id.partition(":") for part in parts)
        accounts = {code for family, _, code in streams if family == "account"}
        accounts.update(code for part in parts for code in part.filed_with)
        amends = max(part.amends for part in parts)
        return cls(parts[0].name, parts[0].effective, frozenset(accounts), amends)


def _month_formulas(
    continuity: Continuity, month: Month, before: Carry, deferral: Deferral
) -> Formulas:
    # Imported late, so that an account with no formulas never loads their parser.
    from projections.worksheets.month_formulas import MonthFormulas

    return MonthFormulas(continuity, month, before, deferral)


class LedgerView:
    """The accounts, tariffs and utility as they were known at one position of the log.

    Aggregates are loaded on first use. A use case records new events on them, and
    ``LedgerSession.commit`` saves those. Until then the events exist only in this view.

    Attributes:
        position: The position of the last saved event that the view includes.
        calculation: The version of the calculation that its figures use.
        tracer: If set, figures carry their derivations.
        scope: The scope of the filing that the view is read as of, if any.
        streams: The names of the streams that the view can load, in the order that they began.
        loaded: The aggregates loaded so far, by stream.
    """

    def __init__(
        self, position: int, streams: Iterable[str], load: Callable[[str], Stream]
    ) -> None:
        self.position, self.calculation = position, current_calculation()
        self.tracer: Tracer | None = None
        self.scope: Scope | None = None
        self.streams = dict.fromkeys(streams)
        self._load = load
        self.loaded: dict[str, Stream] = {}
        self._continuities: dict[tuple[str, int], dict[str, Continuity]] = {}

    def traced(self, tracer: Tracer | None) -> "LedgerView":
        """Return the same view, but with every figure carrying its derivation."""
        view = copy(self)
        view.tracer, view._continuities = tracer, {}
        return view

    def under(self, calculation: Calculation) -> "LedgerView":
        view = copy(self)
        view.calculation = calculation
        return view

    def for_filing(self, parts: Sequence[FilingRecorded]) -> "LedgerView":
        """Return the same view, with the filing's calculation version and scope."""
        view = self.under(calculation_of(parts[0].calculation, f"Filing {parts[0].name}"))
        view.scope = Scope.of(parts)
        return view

    def at(self, position: int) -> "LedgerView":
        """Return the view as it was at an earlier position."""

        def load(stream: str) -> Stream:
            history = self.get(stream).history
            earlier: Stream = fold(None, takewhile(lambda e: 0 < e.position <= position, history))
            return earlier

        return LedgerView(position, self.streams, load)

    def add(self, aggregate: Stream) -> None:
        self.streams[aggregate.id] = None
        self.loaded[aggregate.id] = aggregate

    def get(self, stream: str) -> Stream:
        if stream not in self.loaded:
            if stream not in self.streams:
                family, _, code = stream.partition(":")
                cause = f'There is no {family} "{code}" at position {self.position}.'
                raise NotFound(cause, suggest(code, self.codes(family)))
            self.loaded[stream] = self._load(stream)
        return self.loaded[stream]

    @property
    def utility(self) -> Utility | None:
        """The utility's settings at this position, if it had any."""
        # A view made by ``at`` also lists streams that began later, and loads None for them.
        profile = self.get(UTILITY_STREAM) if UTILITY_STREAM in self.streams else None
        return profile.utility if isinstance(profile, UtilityProfile) else None

    def codes(self, family: str) -> list[str]:
        """Return the ids of the accounts or tariffs, in lower case."""
        prefix = f"{family}:"
        return [name.removeprefix(prefix) for name in self.streams if name.startswith(prefix)]

    def account(self, code: str) -> Account:
        account = self.get(account_stream(code))
        assert isinstance(account, Account)
        return account

    def other_side(self, code: str) -> Account:
        """Return the other account of a transfer. Refuse, without naming it, if it is hidden."""
        if account_stream(code) not in self.streams:
            cause = "The other side of this transfer is an account that your token does not cover."
            raise Forbidden(cause, "Ask someone who has access to both accounts.")
        return self.account(code)

    def tariff(self, code: str) -> Tariff:
        tariff = self.get(tariff_stream(code))
        assert isinstance(tariff, Tariff)
        return tariff

    def accounts(self, codes: Iterable[str] = ()) -> list[Account]:
        """Return the named accounts, or all accounts if none is named."""
        chosen = dict.fromkeys(code.lower() for code in codes) or self.codes("account")
        return [self.account(code) for code in chosen]

    def tariffs(self) -> list[Tariff]:
        return [self.tariff(code) for code in self.codes("tariff")]

    def with_links(self, owners: Iterable[Account | Tariff]) -> list[Account]:
        """Return these accounts, and every account that these accounts or tariffs depend on."""
        found: dict[str, Account] = {}
        waiting = list(owners)
        while waiting:
            owner = waiting.pop(0)
            if owner.id not in found:
                if isinstance(owner, Account):
                    found[owner.id] = owner
                waiting += map(self.account, sorted(owner.links))
        return list(found.values())

    def chosen(self, scenario: str) -> Scenario:
        return Scenario(scenario, self.calculation.scenario_replaces_whole_kind)

    def scenarios(self, owners: Iterable[Account | Tariff]) -> set[str]:
        """Return the names of the owners' scenarios and blends, each in one spelling."""
        names: list[str] = []
        for account in self.with_links(owners):
            for name in (*sorted(account.scenarios), *account.terms.blends):
                if not any(map(self.chosen(name).is_named, names)):
                    names.append(name)
        return set(names)

    def check_scenario(self, scenario: str, owners: Iterable[Account | Tariff]) -> None:
        if not scenario:
            return
        accounts = self.with_links(owners)
        known = self.scenarios(accounts)
        parts = {name for a in accounts for name in self.chosen(scenario).weights(a.terms)}
        for name in sorted({scenario, *parts}):
            if not any(map(self.chosen(name).is_named, known)):
                codes = ", ".join(account.code for account in accounts)
                cause = f'No month of {codes} has a forecast in a scenario "{name}".'
                raise NotFound(cause, suggest(name, known))

    def forecast_warnings(
        self, owners: Iterable[Account | Tariff], scenario: str, last: Month
    ) -> Iterator[Problem]:
        """Warn of what the owners' forecasts leave out, in the months through ``last``."""
        accounts = self.with_links(owners)
        yield from self.unblended(accounts, scenario).values()
        for account in accounts:
            yield from left_out(self.continuity(account.code, scenario).inputs, last)

    def unblended(self, accounts: list[Account], scenario: str) -> dict[str, Problem]:
        """Warn of each account that has the scenarios of another account's blend, but not the
        blend.
        """
        weights = {a.code: self.chosen(scenario).weights(a.terms) for a in accounts}
        parts = [self.chosen(name) for some in weights.values() for name in some]
        warnings = {}
        for account in accounts:
            own = sorted(n for n in account.scenarios if any(p.is_named(n) for p in parts))
            if own and not weights[account.code]:
                warnings[account.id] = Problem(
                    f"{account.code} has no blend {scenario}, so it takes its base forecast and "
                    f"not its scenarios {', '.join(own)}.",
                    "To use those scenarios, add the blend to the account's settings.",
                )
        return warnings

    def continuity(self, code: str, scenario: str = "") -> Continuity:
        family = self._continuities.setdefault((scenario, self.calculation.version), {})
        if code.lower() not in family:
            inputs = AccountInputs(
                self.account(code), self.account, self.calculation, scenario, self.tracer
            )
            return Continuity(inputs, _month_formulas, family)
        return family[code.lower()]
