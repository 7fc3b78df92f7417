"""A second, plain reading of the manual, in fractions. It shares no code with the product."""

from dataclasses import dataclass, field
from fractions import Fraction

from scripts.simulation.interest import accrued_part, interest_of, leaving
from scripts.simulation.records import (
    BLEND,
    GIGAJOULES,
    NIL,
    Balance,
    Rate,
    Row,
    Terms,
    latest,
    nearest,
)


@dataclass
class SimpleAccount:
    code: str
    unit: str
    dated_terms: dict[int, Terms]
    opening: Balance
    linked: "SimpleAccount | None" = None
    reads: "SimpleAccount | None" = None
    shares: dict[int, tuple[Fraction, int]] = field(default_factory=dict)  # an input and its end
    documents: dict[str, Row] = field(default_factory=dict)  # in the log's order
    files: set[tuple[str, str]] = field(default_factory=set)  # a ref or source, and a digest
    estimates: dict[tuple[int, str, str], Row] = field(default_factory=dict)
    forecasts: dict[tuple[int, str, str], list[Row]] = field(default_factory=dict)
    rates: list[Rate] = field(default_factory=list)
    percents: dict[str, dict[int, Fraction]] = field(default_factory=dict)
    levels: dict[int, Fraction] = field(default_factory=dict)
    closed: list[Fraction] = field(default_factory=list)
    closed_on_estimates: set[int] = field(default_factory=set)  # their own, or earlier ones
    closed_marks: dict[int, set[bool]] = field(default_factory=dict)
    closed_corrections: dict[int, Fraction] = field(default_factory=dict)  # by the month booked
    # The forecasts of a scenario that take the sources they do not name from the unnamed one.
    keep_other_sources: set[tuple[int, str, str]] = field(default_factory=set)
    # By month, kind, and a rider's class or an input's name. Those two last for their month.
    forecast_rates: dict[tuple[int, str, str], Fraction] = field(default_factory=dict)
    scenario_rates: dict[tuple[int, str, str], Fraction] = field(default_factory=dict)

    @property
    def follows(self) -> bool:
        """Whether the gas account's rates move its months, under any of its terms."""
        is_passed_on = any("adjustment" in terms.formulas for terms in self.dated_terms.values())
        return bool(self.linked) or is_passed_on

    def terms(self, month: int) -> Terms:
        return self.dated_terms[max(first for first in self.dated_terms if first <= month)]

    def actuals(self, month: int, kind: str) -> list[Row]:
        return [row for row in self.documents.values() if (row.month, row.kind) == (month, kind)]

    def is_replaced(self, estimate: Row) -> bool:
        actuals = self.actuals(estimate.month, estimate.kind)
        return any(estimate.source in ("", actual.source) for actual in actuals)

    def accrued(self, month: int, kind: str) -> list[Row]:
        own = (row for key, row in self.estimates.items() if key[:2] == (month, kind))
        return [row for row in own if not self.is_replaced(row)]

    def is_late(self, row: Row) -> bool:
        """Whether a new document corrects a closed month, which an awaited invoice does not."""
        found = (self.estimates.get((row.month, row.kind, source)) for source in ("", row.source))
        is_recent = row.month == len(self.closed)
        is_awaited = any(e and (is_recent or not self.is_replaced(e)) for e in found)
        return row.month <= len(self.closed) and not is_awaited

    def rows(self, month: int, kind: str, scenario: str = "") -> list[Row]:
        actuals = self.actuals(month, kind) + self.accrued(month, kind)
        return actuals + self.forecast_rows(month, kind, scenario)

    def forecast_rows(self, month: int, kind: str, scenario: str = "") -> list[Row]:
        """Those that nothing has displaced."""
        named = self.forecasts.get((month, kind, scenario), [])
        if not named or (month, kind, scenario) in self.keep_other_sources:
            sources, unnamed = {f.source for f in named}, self.forecasts.get((month, kind, ""), [])
            named = named + [f for f in unnamed if f.source not in sources]
        actuals = self.actuals(month, kind) + self.accrued(month, kind)
        return [f for f in named if not any(f.source in ("", a.source) for a in actuals)]

    def amount(self, month: int, kind: str) -> Fraction:
        return sum((row.value for row in self.rows(month, kind)), NIL)

    def volume(self, row: Row) -> Fraction:
        return row.volume * GIGAJOULES[row.unit or self.unit] / GIGAJOULES[self.unit]

    def price(self, month: int) -> Fraction:
        return latest({r.first: r.value for r in self.rates if r.kind == "reference-price"}, month)

    def riders(self, month: int, source: str) -> Fraction:
        begun = [r for r in self.rates if r.kind != "reference-price" and r.first <= month]
        start = max((r.first for r in begun if r.kind == "sole-rider"), default=0)
        billed = (r for r in begun if start <= r.first and month <= r.last)
        forecast = self.forecast_rates.get((month, "rider", source), NIL)
        return sum((r.value for r in billed if r.applies_to in ("", source)), forecast)

    def interest_rate(self, month: int) -> tuple[Fraction, bool]:
        """The percentage, and whether it is only forecast. Earlier months take the first one."""
        actual = self.percents["interest-rate"]
        forecast = {
            m: v for (m, kind, _), v in self.forecast_rates.items() if kind == "interest-rate"
        }
        dated = forecast | actual
        first = max((first for first in dated if first <= month), default=min(dated))
        return dated[first], first not in actual

    def bought(self, month: int, scenario: str) -> tuple[Fraction, Fraction]:
        step, volume, cost = self.terms(month).step, NIL, NIL
        weights = BLEND if scenario == "mix" else {scenario: Fraction(1)}
        for name, weight in weights.items():
            for row in self.rows(month, "purchase", name):
                volume += weight * self.volume(row)
                cost += weight * nearest(row.volume * row.value, step)
        return volume, nearest(cost, step) + self.amount(month, "gas-cost")

    def level(self, month: int, scenario: str) -> Fraction:
        if month in self.levels:
            return self.levels[month]
        assert self.linked
        bought = self.linked.bought(month, scenario)[0] * GIGAJOULES[self.linked.unit]
        sold = sum(self.volume(row) for row in self.rows(month, "recovery"))
        return self.level(month - 1, scenario) + bought / GIGAJOULES[self.unit] - sold

    def share_is_forecast(self, month: int) -> bool:
        return (month, "input", "share") in self.forecast_rates and month not in self.shares

    def share(self, month: int) -> Fraction:
        if self.share_is_forecast(month):
            return self.forecast_rates[month, "input", "share"]
        lasting = {first: value for first, (value, last) in self.shares.items() if month <= last}
        return latest(lasting, month)

    def deferred(self, month: int, scenario: str) -> Fraction:
        terms, variance = self.terms(month), self.variance(month, scenario)
        is_shared = "deferred" in terms.formulas
        return nearest(variance * self.share(month), terms.step) if is_shared else variance

    def passed_on(self, month: int, scenario: str) -> Fraction:
        if not self.reads or "adjustment" not in self.terms(month).formulas:
            return NIL
        return nearest(self.reads.deferred(month, scenario) / 50, self.terms(month).step)

    def revaluations(self, month: int) -> dict[int, Fraction]:
        """Each change of price that it books, by the old price's last month, whose terms decide."""
        assert self.linked
        changes = {
            last: self.linked.price(last + 1) - self.linked.price(last)
            for last, booked in ((month - 1, "month-of"), (month, "month-before"))
            if self.terms(last).booked == booked
        }
        return {last: change for last, change in changes.items() if change}

    def variance(self, month: int, scenario: str) -> Fraction:
        terms = self.terms(month)
        if self.linked:
            per_unit, amount = GIGAJOULES[self.unit] / GIGAJOULES[self.linked.unit], NIL
            for last, change in self.revaluations(month).items():
                amount += nearest(-change * per_unit * self.level(last, scenario), terms.step)
            return amount
        volume, cost = self.bought(month, scenario)
        if terms.method == "reference-price" and volume:
            return nearest(cost - self.price(month) * volume, terms.step)
        return cost

    def collected(self, month: int) -> Fraction:
        terms, money = self.terms(month), NIL
        bills_price = terms.method == "cost-recovery"
        for row in self.rows(month, "recovery"):
            is_stale = row.orders - {"reference-price"} or (bills_price and row.orders)
            rate = self.riders(month, row.source) + (self.price(month) if bills_price else 0)
            is_given = row.value and not is_stale
            money += row.value if is_given else nearest(self.volume(row) * rate, terms.step)
        return money

    def is_restated_for_tax(self, month: int) -> bool:
        old, new = (latest(self.percents["tax-rate"], one) for one in (month - 1, month))
        return self.terms(month).tax == "gross-up" and old != new

    def history(self, months: int, scenario: str = "") -> list[Balance]:
        """The opening, then each month's end."""
        history = [self.opening._replace(compounded=self.opening.interest)]
        for month in range(1, months + 1):
            terms, before = self.terms(month), history[-1]
            was, kept = (1 - latest(self.percents["tax-rate"], m) / 100 for m in (month - 1, month))
            net = before.after_tax
            net = nearest(before.closing * was, terms.step) if net is None else net
            to_principal = self.deferred(month, scenario) - self.collected(month)
            to_principal += self.amount(month, "adjustment") + self.amount(month, "transfer")
            to_principal += self.passed_on(month, scenario) + self.amount(month, "disallowance")
            if self.is_restated_for_tax(month):
                to_principal += nearest(net / kept, terms.step) - before.closing
            to_interest = self.amount(month, "interest-in") - leaving(self, month)
            earned = interest_of(self, month, history, to_principal)

            principal, interest = (
                before.principal + to_principal,
                before.interest + earned + to_interest,
            )
            moved = principal + interest - before.closing
            after_tax = {
                "": None,
                "gross-up": nearest((principal + interest) * kept, terms.step),
                "on-activity": net + moved - nearest(moved * (1 - kept), terms.step),
            }[terms.tax]
            compounded = before.compounded + to_interest + accrued_part(self, month, before, earned)
            compounded -= sum(row.accrued for row in self.rows(month, "interest-in"))
            compounded = interest if month % 3 == 0 else compounded
            history.append(Balance(principal, interest, after_tax, compounded, earned))
        return history

    def restated(self, months: int, scenario: str = "") -> list[Fraction]:
        return [balance.closing for balance in self.history(months, scenario)[1:]]

    def booked(self, months: int, scenario: str = "") -> list[Fraction]:
        return self.closed + self.restated(months, scenario)[len(self.closed) :]

    def correction(self, scenario: str = "") -> Fraction:
        """The prior period of the first open month."""
        return (
            self.restated(len(self.closed), scenario)[-1] - self.closed[-1] if self.closed else NIL
        )

    def drop_forecasts(self, through: int) -> None:
        self.forecasts = {key: rows for key, rows in self.forecasts.items() if key[0] > through}
        self.forecast_rates = {k: v for k, v in self.forecast_rates.items() if k[0] > through}
        self.scenario_rates = {k: v for k, v in self.scenario_rates.items() if k[0] > through}

    def close(self, through: int) -> None:
        self.drop_forecasts(through)
        self.closed_corrections[len(self.closed) + 1] = self.correction()
        self.closed = self.booked(through)
        for source in filter(None, (self, self.linked, self.reads)):
            for rate in source.rates:
                is_ahead = source is self.linked and self.terms(rate.first).booked == "month-before"
                if rate.first <= through + is_ahead:
                    rate.booked_by.add(self.code)

    def approve(
        self, rates: list[Rate], effective: int, superseded: list[str], months: int = 0
    ) -> None:
        kinds = {rate.kind for rate in rates}
        replaced = (kinds - {"rider"}) | ({"rider"} if "sole-rider" in kinds else set())
        kept = []
        for old in self.rates:
            ends = old.filing in superseded and (old.first >= effective or "rider" in old.kind)
            if ends:
                kinds.add(old.kind)
                if old.last >= effective:
                    old.ended, old.last = (
                        (rates[0].filing if rates else "", old.last),
                        effective - 1,
                    )
            is_replaced = old.first == effective and old.kind in replaced
            if not is_replaced and not (ends and old.first >= effective):
                kept.append(old)
        self.rates = kept + rates
        # A rider that replaces all others also drops the forecast ones in its period.
        period = range(effective, effective + months) if "rider" in replaced else ()
        for forecast in (self.forecast_rates, self.scenario_rates):
            for key in [key for key in forecast if key[1] == "rider" and key[0] in period]:
                del forecast[key]
        for (month, kind, _), rows in self.forecasts.items():
            for row in rows if kind == "recovery" and month >= effective else ():
                row.orders |= kinds
