"""One account's prices, rates and volumes, as a calculation asks for them."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import NamedTuple

from domain.accounts.account import Account, Entry
from domain.accounts.scenarios import Scenario
from domain.common.money import HUNDRED, ZERO
from domain.common.months import END, Month, shift
from domain.common.problems import MissingFact
from domain.common.units import ENERGY, is_same_unit, unit_named
from domain.filings.orders import Order, tried
from domain.filings.timeline import last_of_rider
from domain.kinds import KINDS, MONTHLY_KINDS, ORDERED_RATES, RIDERS
from domain.settings.accounts import Terms
from projections.calculations import Calculation
from projections.firmness import RestsOn, note, note_status, watched
from projections.trace.numbers import About, Tracer, named, rounded, total


class Rider(NamedTuple):
    """One rider, with the months in which it is billed.

    Attributes:
        rate: The charge per unit of gas. A refund is negative.
        first: The first month in which the rider is billed.
        last: The last such month, or ``END`` if the rider has no end.
        applies_to: The customer class, or blank for all customers.
        entry: The posted entry. It is None for a proposed rider under calculation version 1.
        approved_last: The last month, ignoring any sole rider that is only forecast.
    """

    rate: Decimal
    first: Month
    last: Month = END
    applies_to: str = ""
    entry: Entry | None = None
    approved_last: Month = END


Orders = Mapping[str, Order]  # by account


@dataclass(eq=False)
class AccountInputs:
    """Gives a calculation the prices, rates and volumes of one account in one scenario.

    Every posted number is read through ``value``, which notes whether it is an actual and, when
    tracing, where it came from.

    Attributes:
        account: The account, or a draft of it with proposed rates.
        find: Looks up another account by its id.
        calculation: The version of the calculation.
        scenario: The name of a scenario or blend, or blank for the base forecast.
        tracer: If set, numbers carry their derivations.
        tried: By account, the proposed orders that are taken as approved.
        code: The account's id.
        chosen: ``scenario`` as a ``Scenario``.
        overlay: Under calculation version 1, the proposed order that hides the posted rates.
    """

    account: Account
    find: Callable[[str], Account]
    calculation: Calculation
    scenario: str = ""
    tracer: Tracer | None = None
    tried: Orders = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.code = self.account.code
        self.chosen = Scenario(self.scenario, self.calculation.scenario_replaces_whole_kind)
        laid_over = self.calculation.proposal_hides_later_rates
        self.overlay = self.tried.get(self.code) if laid_over else None
        self._latest: dict[tuple[str, int, int], Entry | None] = {}
        self._riders: tuple[int, list[Rider]] = (-1, [])

    @property
    def is_withheld(self) -> bool:
        """Whether the account's purchase detail must stay out of derivations."""
        return bool(self.tracer and self.code in self.tracer.withheld)

    @property
    def is_for_workbook(self) -> bool:
        """Whether derivations become workbook formulas, which must survive an edited input."""
        return bool(self.tracer and not self.tracer.explaining)

    def terms(self, month: Month) -> Terms:
        return self.account.terms_at(month)

    def of(self, code: str) -> "AccountInputs":
        return replace(self, account=self.find(code))

    def of_draft(self, draft: Account) -> "AccountInputs":
        return replace(self, account=draft)

    def trying(self, orders: Orders) -> "AccountInputs":
        """Return the inputs as they would be if the orders had been posted."""
        if self.calculation.proposal_hides_later_rates:
            return replace(self, tried=orders)
        drafts = {code.lower(): tried(self.find(code), order) for code, order in orders.items()}

        def find(code: str) -> Account:
            return drafts.get(code.lower()) or self.find(code)

        return replace(self, account=find(self.code), find=find, tried=orders)

    def approved_only(self, kinds: Iterable[str] = (*ORDERED_RATES, "toll")) -> "AccountInputs":
        """Return the inputs without the rates of these kinds that are only forecast."""
        if not self.account.has_forecast_rates or self.calculation.any_posted_rate_is_approved:
            return self
        account = self.account.draft()
        for kind in kinds:
            for month, posted in self.account.posted[kind].items():
                account.posted[kind][month] = [e for e in posted if e.status == "actual"]
        return self.of_draft(account)

    def weights(self, month: Month) -> dict[str, Decimal]:
        """Return the percentage of each scenario in the blend, or nothing if it is not a blend."""
        return self.chosen.weights(self.terms(month)) if self.scenario else {}

    def scenarios(self, month: Month) -> list[Scenario]:
        return self.chosen.parts(self.terms(month))

    def in_each_scenario(self, month: Month) -> list["AccountInputs"]:
        names = self.weights(month) or [self.scenario]
        return [self if name == self.scenario else replace(self, scenario=name) for name in names]

    def blended(
        self,
        month: Month,
        figure: Callable[["AccountInputs"], Decimal],
        step: Decimal | None = None,
    ) -> Decimal:
        """Return the figure or, under a blend, its weighted mean over the blend's scenarios."""
        weights = self.weights(month)
        if not weights:
            return figure(self)
        values = [figure(one) for one in self.in_each_scenario(month)]
        if len(set(values)) == 1:
            return values[0]
        shares = [self.given(weight, f"weight of {name}") for name, weight in weights.items()]
        mean = total(share * value for share, value in zip(shares, values, strict=True)) / HUNDRED
        return self.rounded(mean, step) if step else mean

    def has(self, kind: str, month: Month) -> bool:
        if not self.scenario:
            return self.account.has(kind, month)
        return any(self.account.has(kind, month, scenario) for scenario in self.scenarios(month))

    def scenarios_without(self, kind: str, month: Month) -> list[str]:
        return [one.name for one in self.scenarios(month) if not self.account.has(kind, month, one)]

    def blend_gaps(self, kind: str, month: Month) -> list[str]:
        """Return the blend's scenarios that lack a kind of entry which another scenario has."""
        if not self.scenario or self.calculation.blend_gap_is_zero or not self.has(kind, month):
            return []
        return self.scenarios_without(kind, month)

    def require_whole_blend(self, kind: str, month: Month) -> None:
        for name in self.blend_gaps(kind, month):
            raise MissingFact(
                f"Blend {self.scenario} of {self.code} weighs scenario {name}, which has no "
                f"{kind} for {month}.",
                f"Post forecast {kind} rows in that scenario; write 0 for a month with none.",
            )

    def entries(self, kind: str, month: Month) -> list[Entry]:
        return self.account.in_force(kind, month, self.chosen)

    def all_entries(self, *kinds: str) -> Iterator[Entry]:
        return self.account.all_in_force(*kinds, scenario=self.chosen)

    def forecast(self, kind: str, month: Month) -> list[Entry]:
        return self.account.forecast(kind, month, self.chosen)

    def opening_month(self) -> Month | None:
        return self.account.opening_month(self.chosen)

    def statuses_in(self, month: Month) -> set[str]:
        """Return the statuses of the month's own movements and measures."""
        posted = (kind for kind in MONTHLY_KINDS if month in self.account.posted[kind])
        return {status for kind in posted for status in self.statuses(kind, month)}

    def statuses(self, kind: str, month: Month) -> set[str]:
        """Return the statuses of the kind's entries in force. An estimate counts as an actual."""
        posted = self.account.posted[kind].get(month, ())
        if month <= self.account.actual_through or all(e.status == "actual" for e in posted):
            return {"actual" for event in posted if event.status != "forecast"}
        return {
            "forecast" if entry.event.status == "forecast" else "actual"
            for scenario in self.scenarios(month)
            for entry in self.account.in_force(kind, month, scenario)
        }

    def rounded(self, value: Decimal, step: Decimal) -> Decimal:
        """Round to a step, treating a quotient that misses a half only by noise as that half."""
        return rounded(value, step, settles=not self.calculation.rounds_a_quotient_as_it_stands)

    def given(self, value: Decimal, label: str, month: Month = "") -> Decimal:
        """Trace a number that is not an entry: a setting, or a figure from a close or a filing."""
        return self.tracer.given(value, About(label, self.code, month)) if self.tracer else value

    def value(self, entry: Entry, column: str) -> Decimal:
        """Read one number of an entry, noting the entry's status and tracing its origin."""
        value: Decimal = getattr(entry.line, column)
        event = entry.event
        note_status(event.status)
        if not self.tracer or not event.position:  # a proposed rate has its own derivation
            return value
        label = event.kind.replace("-", " ")
        if event.kind in ("purchase", "recovery", "input"):
            label += f" {entry.line.name or column}"
        about = About(label, self.code, event.month, entry, column, self._unit(entry, column))
        return self.tracer.given(value, about)

    def _unit(self, entry: Entry, column: str) -> str:
        """Return the unit as posted. A price shows its unit only if that is not the account's."""
        own = self.terms(entry.event.month).unit
        unit = entry.line.unit or own
        if column == "volume":
            return unit
        if column == "price" and unit != own and "unit" in KINDS[entry.event.kind].takes:
            return f"per {unit}"
        if entry.event.kind == "heat-value":
            return f"GJ per {unit}"
        # Written as "5%", it would seem to be divided twice in a formula that divides by 100.
        return "(in %)" if column == "percent" else ""

    def amount(self, kind: str, month: Month) -> Decimal:
        """Return the total amount of one kind of entry in the month."""
        if month not in self.account.posted[kind]:
            return ZERO

        def posted(inputs: AccountInputs) -> Decimal:
            return total(inputs.value(entry, "amount") for entry in inputs.entries(kind, month))

        return self.blended(month, posted, self.terms(month).amount_step)

    def latest(self, kind: str, month: Month) -> Entry | None:
        """Return the entry in force in the month, for a kind that holds until its next entry."""
        months = self.account.months[kind]
        key = kind, bisect_right(months, month), len(self.account.history)
        if key not in self._latest:
            found = (self.entries(kind, months[index]) for index in reversed(range(key[1])))
            self._latest[key] = next((entries[0] for entries in found if entries), None)
        return self._latest[key]

    def rate(self, kind: str, month: Month) -> Decimal:
        if self.overlay and month >= self.overlay.effective:
            for rate in self.overlay.rates:
                if rate.kind == kind:
                    return rate.price

        def posted(inputs: AccountInputs) -> Decimal:
            entry = inputs.latest(kind, month)
            if entry is None:
                raise MissingFact(
                    f"{self.code} has no {kind} in force in {month}.",
                    f"Post a row of kind {kind} for {month} or earlier.",
                )
            return inputs.value(entry, "percent" if entry.line.price is None else "price")

        return self.blended(month, posted)

    def riders(self) -> list[Rider]:
        """Return every rider, with the last month in which it is billed."""
        if self._riders[0] != len(self.account.touched):
            self._riders = len(self.account.touched), watched(self._list_riders)[0]
        return self._riders[1]

    def approved_riders(self) -> list[Rider]:
        """Return the riders that are not forecasts, each for as long as it is approved."""
        approved = (r for r in self.riders() if not r.entry or r.entry.event.status == "actual")
        return [rider._replace(last=rider.approved_last) for rider in approved]

    def _list_riders(self) -> list[Rider]:
        account, entries = self.account, list(self.all_entries("sole-rider", "rider"))
        sole = [entry.event for entry in entries if entry.event.kind == "sole-rider"]
        starts = [event.month for event in sole]
        approved = [event.month for event in sole if event.status == "actual"]
        riders = []
        for entry in entries:
            last = last_of_rider(account, entry, starts)
            as_approved = last if starts == approved else last_of_rider(account, entry, approved)
            rate, applies_to = self.value(entry, "price"), entry.line.applies_to
            riders.append(Rider(rate, entry.event.month, last, applies_to, entry, as_approved))
        if self.overlay:
            riders = _laid_over(riders, self.overlay)
        return sorted(riders, key=lambda rider: rider.first)

    def class_riders(self, month: Month) -> list[Rider]:
        riders = (rider for one in self._with_own_riders(month) for rider in one.riders())
        return _billed_in(month, [rider for rider in riders if rider.applies_to])

    def has_riders(self, month: Month, source: str = "") -> bool:
        """Return whether the class pays a rider. With no class, whether any class pays one."""
        if not source and self.class_riders(month):
            return True
        return any(one.riders_in(month, source) for one in self._with_own_riders(month))

    def _with_own_riders(self, month: Month) -> list["AccountInputs"]:
        if self.calculation.blend_ignores_scenario_riders:
            return [self]
        return self.in_each_scenario(month)

    def riders_in(self, month: Month, source: str = "") -> list[Rider]:
        classes = ("", source.casefold())
        begun = (rider for rider in self.riders() if rider.first <= month <= rider.approved_last)
        return _billed_in(month, [r for r in begun if r.applies_to.casefold() in classes])

    def rider_rate(self, month: Month, source: str = "") -> Decimal:
        def in_force(one: AccountInputs) -> Decimal:
            return total(rider.rate for rider in one.riders_in(month, source))

        is_unblended = self.calculation.blend_ignores_scenario_riders
        rates = in_force(self) if is_unblended else self.blended(month, in_force)
        return named(rates, "riders in force", self.code, month)

    def volume(self, entry: Entry) -> Decimal:
        """Return an entry's volume in the account's unit."""
        return self.convert(self.value(entry, "volume"), entry.line.unit, "", entry.event.month)

    def convert(self, volume: Decimal, unit: str, into: str, month: Month) -> Decimal:
        """Convert a volume. A blank unit is the account's. To convert a price, swap the units."""
        own = self.terms(month).unit
        unit, into = unit or own, into or own
        if unit == into or is_same_unit(unit, into):
            return volume
        source, target = unit_named(unit), unit_named(into)
        if source.measure == target.measure:
            return volume * source.size / target.size
        converted, rests_on = watched(
            lambda: volume * self._energy_in(unit, month) / self._energy_in(into, month)
        )
        if volume:  # a volume of zero does not depend on the heat value
            note(rests_on)
        return converted

    def _energy_in(self, name: str, month: Month) -> Decimal:
        unit = unit_named(name)
        if unit.measure == ENERGY:
            return unit.size
        months = self.account.months["heat-value"]
        for dated in reversed(months[: bisect_right(months, month)]):
            for entry in self.entries("heat-value", dated):
                per = unit_named(entry.line.unit or self.terms(dated).unit)
                if per.measure == unit.measure:
                    factor = self.value(entry, "factor")
                    return factor if per == unit else factor * unit.size / per.size
        raise MissingFact(
            f"{self.code} cannot convert {name} in {month}: it has no heat value in force for it.",
            f"Post a heat-value row for {month} or earlier, with unit {name} and the GJ in one "
            f"{name} as its factor.",
        )


def _billed_in(month: Month, riders: list[Rider]) -> list[Rider]:
    """Return the riders in force in the month. A rider ended by a forecast is noted as one."""
    billed = []
    for rider in riders:
        if rider.first <= month <= rider.last:
            note_status(rider.entry.event.status if rider.entry else "actual")
            billed.append(rider)
        elif rider.entry and rider.first <= month <= rider.approved_last:
            note(RestsOn.FORECAST)
    return billed


def _laid_over(riders: list[Rider], order: Order) -> list[Rider]:
    if any(rate.kind == "sole-rider" for rate in order.rates):
        riders = [r._replace(last=min(r.last, shift(order.effective, -1))) for r in riders]
    by_class = [rate for rate in order.rates if rate.applies_to]
    return riders + [
        Rider(rate.price, order.effective, rate.until or END, rate.applies_to)
        for rate in by_class or order.rates
        if rate.kind in RIDERS
    ]
