"""What each rider was meant to collect, has collected, and is still expected to collect."""

from bisect import bisect_right
from contextlib import suppress
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from domain.accounts.account import Entry
from domain.common.messages import Setting, phrase
from domain.common.money import CENT, ZERO
from domain.common.months import BEGINNING, END, Month, describe, shift, span
from domain.common.problems import MissingFact
from domain.entries.documents import filing_of
from projections.account_inputs import Rider
from projections.balances.continuity import Continuity
from projections.balances.recoveries import billed_volumes, billing_rate, collected, volumes_known
from projections.trace.numbers import named, rounded, total


class RiderState(NamedTuple):
    """What a rider was meant to collect and has collected. None means that it is not known."""

    rider: Rider
    intended: Decimal | None
    collected: Decimal | None


class MonthOfRecovery(NamedTuple):
    """What a month's riders were expected to collect, and what they actually collected."""

    month: Month
    expected: Decimal | None
    actual: Decimal | None


def _line(rider: Rider) -> Entry:
    assert rider.entry is not None
    return rider.entry


def label(rider: Rider) -> str:
    line = _line(rider).line
    return line.order or line.filing or line.ref or f"from {rider.first}"


class Collections:
    """Calculates what one account's riders have collected and are still expected to collect.

    Attributes:
        as_given: Whether expected collections are posted amounts, rather than filed volumes x
            rates.
        last_actual: The last month that is closed or has an actual recovery.
        given: The posted expected recoveries, by order and month.
    """

    def __init__(self, continuity: Continuity, *, as_given: bool) -> None:
        inputs, account = continuity.inputs, continuity.inputs.account
        self.continuity, self.inputs, self.as_given = continuity, inputs, as_given
        self._open_actuals = self._actual_months(after=account.closed_through)
        self.last_actual = max([*self._open_actuals, account.closed_through])
        self.given: dict[str, dict[Month, list[Entry]]] = {}
        for entry in inputs.all_entries("expected-recovery"):
            by_month = self.given.setdefault(entry.line.order.casefold(), {})
            by_month.setdefault(entry.event.month, []).append(entry)

    def _actual_months(self, after: Month = BEGINNING) -> list[Month]:
        months = self.inputs.account.months["recovery"]
        later = months[bisect_right(months, after) :]
        return [month for month in later if "actual" in self.inputs.statuses("recovery", month)]

    @cached_property
    def actual_months(self) -> list[Month]:
        return self._actual_months()

    def _actuals(self, month: Month) -> list[Entry]:
        return self.inputs.account.recorded("recovery", month)

    def actual(self, month: Month) -> Decimal:
        money = total(collected(self.inputs, entry) for entry in self._actuals(month))
        return named(money, "collected", self.inputs.code, month)

    def collected(self, through: Month) -> Decimal:
        closed = self.continuity.sums_through(min(self.inputs.account.closed_through, through))[1]
        return total([-closed, *(self.actual(m) for m in self._open_actuals if m <= through)])

    def _pending_sources(self, month: Month, through: Month) -> set[str] | None:
        """Return the sources whose actuals are still to come, or None if that is all of them."""
        inputs = self.inputs
        if month > min(self.last_actual, through):
            return None
        statuses = inputs.statuses("recovery", month)
        if statuses == {"forecast"}:
            return None
        forecasts = [e for e in inputs.entries("recovery", month) if e.event.status == "forecast"]
        return {entry.line.source.casefold() for entry in forecasts}

    def expected(self, rider: Rider, month: Month, sources: set[str] | None = None) -> Decimal:
        """Return the rider's rate x its filing's volumes, unless an expected amount is posted."""
        inputs, line = self.inputs, _line(rider).line
        if line.order and (given := self.given.get(line.order.casefold(), {}).get(month)):
            return self._given_for(rider, month, given, sources)
        name = filing_of(line)
        filed = self._filed_volumes(rider, month)
        if filed is None:
            months = describe(span(month, rider.last)) if rider.last != END else month
            is_filed = name in inputs.account.filings
            why = f"filing {name} has no volumes for them" if is_filed else "no filing set it"
            remedy = "Post expected-recovery rows with the rider's order."
            if not is_filed:
                remedy = (
                    "Name its filing in the rider's filing column, or post expected-recovery "
                    "rows with the rider's order."
                )
            elif rider.last == END:
                remedy = "Correct the rider to give its last month in the until column."
            raise MissingFact(
                f"What rider {label(rider)} of {inputs.code} will collect in {months} is not "
                f"known: {why}.",
                remedy,
            )
        if rider.applies_to:
            own = {rider.applies_to.casefold()}
            sources = own if sources is None else own & sources
        if sources and sources - filed.keys() and not inputs.calculation.expects_by_class_name:
            filed = self._by_present_classes(filed, month)
        volume = total(v for source, v in filed.items() if sources is None or source in sources)
        exact = rider.rate * inputs.given(volume, f"volume forecast by filing {name}", month)
        return inputs.rounded(exact, inputs.terms(month).amount_step)

    def _filed_volumes(self, rider: Rider, month: Month) -> dict[str, Decimal] | None:
        inputs = self.inputs
        filing = inputs.account.filings.get(filing_of(_line(rider).line))
        if filing and month in filing.basis.volumes:
            return filing.basis.volumes[month]
        # A rider approved late runs past its filing's year, so use the volumes of the months it
        # missed.
        if filing and filing.effective <= shift(month, -12) < rider.first:
            return filing.basis.volumes.get(shift(month, -12))
        if self._is_inherited(rider) and volumes_known(inputs, month):
            return {name: Decimal(volume) for name, volume in billed_volumes(inputs, month).items()}
        return None

    def _is_inherited(self, rider: Rider) -> bool:
        """Return whether another mechanism set the rider, before the account had rolling riders."""
        inputs = self.inputs
        is_earlier = inputs.account.terms.riders_roll and not inputs.terms(rider.first).riders_roll
        return is_earlier and not inputs.calculation.rolling_ignores_handover

    def _by_present_classes(self, filed: dict[str, Decimal], month: Month) -> dict[str, Decimal]:
        """Spread the volume filed under class names that the month lacks over its new classes."""
        inputs = self.inputs
        forecasts = inputs.forecast("recovery", month)
        foreseen = {entry.line.source.casefold() for entry in forecasts}
        others = [e for e in self._actuals(month) if e.line.source.casefold() not in foreseen]
        rows = [(entry.line.source.casefold(), entry) for entry in (*forecasts, *others)]
        present = {source for source, _ in rows}
        renamed = total(volume for source, volume in filed.items() if source not in present)
        if not renamed:
            return filed
        new = [(source, entry) for source, entry in rows if source not in filed]
        volumes = [(s, Decimal(inputs.volume(e))) for s, e in new if e.line.volume is not None]
        whole = total(volume for _, volume in volumes)
        if len(volumes) < len(new) or whole <= 0:
            raise MissingFact(
                f"The classes of {inputs.code} in {month} are not those that were filed, so what "
                "each is expected to pay is not known.",
                "Post the month's recovery volumes for every class.",
            )
        shared = {source: volume for source, volume in filed.items() if source in present}
        for source, volume in volumes:
            shared[source] = shared.get(source, ZERO) + renamed * volume / whole
        return shared

    def _given_for(
        self, rider: Rider, month: Month, given: list[Entry], sources: set[str] | None
    ) -> Decimal:
        inputs, order = self.inputs, _line(rider).line.order.casefold()
        ordered = [
            r
            for r in (
                inputs.riders()
                if inputs.calculation.forecast_ends_approved_riders
                else self._approved()
            )
            if r.first <= month <= r.last and _line(r).line.order.casefold() == order
        ]
        if ordered and rider.entry != ordered[0].entry:
            # the amounts belong to the whole order, so only its first rider counts them
            return ZERO
        named_in = {entry.line.source.casefold() for entry in given}
        present = {entry.line.source.casefold() for entry in inputs.entries("recovery", month)}
        renamed = named_in - present and not inputs.calculation.expects_by_class_name
        if sources is not None and ("" in named_in or (renamed and sources - named_in)):
            raise MissingFact(
                f"{month} of {inputs.code} is only partly actual, and what rider {label(rider)} is "
                "expected to collect in it is not given by source.",
                "Post the month's other recoveries, or its expected-recovery rows by source.",
            )
        return total(
            inputs.value(entry, "amount")
            for entry in given
            if sources is None or entry.line.source.casefold() in sources
        )

    def _approved(self) -> list[Rider]:
        if self.inputs.calculation.forecast_ends_approved_riders:
            return [
                rider for rider in self.inputs.riders() if _line(rider).event.status == "actual"
            ]
        return self.inputs.approved_riders()

    def still_expected(self, through: Month) -> Decimal:
        riders = self._approved()
        if not self.as_given:
            return total([self._expected_of(riders, through), self._price_revenue(through)])
        by_volume = [r for r in riders if self._is_inherited(r) and _line(r).line.amount is None]
        given = self._still_expected_as_given([r for r in riders if r not in by_volume], through)
        return total([given, self._expected_of(by_volume, through), self._price_revenue(through)])

    def _price_revenue(self, through: Month) -> Decimal:
        """Return what the price has yet to collect, in months that used cost recovery."""
        inputs = self.inputs
        if len(inputs.account.dated_terms) == 1 or inputs.calculation.rolling_ignores_handover:
            return ZERO
        amounts = [
            collected(inputs, entry) - self._rider_revenue(month, [entry])
            for month in inputs.account.months["recovery"]
            if month <= through and inputs.terms(month).method == "cost-recovery"
            for entry in inputs.entries("recovery", month)
            if entry.event.status == "forecast"
        ]
        return named(total(amounts), "forecast revenue from the price", inputs.code)

    def _expected_of(self, riders: list[Rider], through: Month) -> Decimal:
        amounts = []
        account = self.inputs.account
        past = max(account.closed_through, self.inputs.opening_month() or "")
        for rider in riders:
            if rider.last <= past or not (rider.rate or _line(rider).line.order):
                continue
            first = max(rider.first, shift(past, 1)) if past else rider.first
            months = span(first, min(rider.last, shift(through, 120)))
            pending = [(month, self._pending_sources(month, through)) for month in months]
            parts = [self.expected(rider, m, sources) for m, sources in pending if sources != set()]
            amounts.append(named(total(parts), f"rider {label(rider)}", self.inputs.code))
        return total(amounts)

    def _pooled(self, month: Month) -> Decimal:
        entries = [entry for given in self.given.values() for entry in given.get(month, ())]
        return total(self.inputs.value(entry, "amount") for entry in entries)

    def _still_expected_as_given(self, riders: list[Rider], through: Month) -> Decimal:
        """Return the approved amounts, less what all riders were expected to collect so far."""
        inputs = self.inputs
        opening = inputs.opening_month() or ""
        if all(rider.last <= self.last_actual for rider in riders):
            return ZERO
        approved = [inputs.amount("previous-deferred", opening)] if opening else []
        for rider in riders:
            entry = _line(rider)
            is_cut = rider.last < (entry.line.until or rider.last)
            if is_cut and entry.line.amount and not inputs.calculation.rolling_ignores_handover:
                raise MissingFact(
                    f"Rider {label(rider)} of {inputs.code} was ended with {rider.last}, so it "
                    "will not collect its whole amount.",
                    f"Correct the rider to end with {rider.last} in the until column, and to have "
                    "the amount expected by then.",
                )
            if entry.line.amount is None:
                raise MissingFact(
                    phrase(
                        "Rider {} of {} has no amount, which is needed with {}.",
                        label(rider),
                        inputs.code,
                        Setting("rate.expected", "as-given"),
                    ),
                    "Post the rider with the amount that it is to collect; 0 for one that "
                    "previous-deferred already covers.",
                )
            approved.append(inputs.value(entry, "amount"))
        known = {month for given in self.given.values() for month in given}
        due = [month for month in self.actual_months if month <= through]
        if not inputs.calculation.rolling_ignores_handover:
            due = [month for month in due if inputs.terms(month).riders_roll]
        if missing := [month for month in due if month not in known]:
            raise MissingFact(
                f"{inputs.code} has actual recoveries but no expected ones for "
                f"{describe(missing)}.",
                "Post expected-recovery rows for those months.",
            )
        past = sorted(month for month in known if month <= min(self.last_actual, through))
        return total(approved) - total(map(self._pooled, past))

    def states(self) -> list[RiderState]:
        shares: dict[int, list[Decimal | None]] = {id(rider): [] for rider in self.inputs.riders()}
        for month in self.actual_months:
            for entry in self._actuals(month):
                riders = self.inputs.riders_in(month, entry.line.source)
                for rider in riders:
                    shares[id(rider)].append(self._share(entry, rider, riders))
        states = []
        for rider in self.inputs.riders():
            known = [share for share in shares[id(rider)] if share is not None]
            money = rounded(total(known), CENT) if len(known) == len(shares[id(rider)]) else None
            states.append(RiderState(rider, self._intended(rider), money))
        return states

    def _share(self, entry: Entry, rider: Rider, riders: list[Rider]) -> Decimal | None:
        """Return a rider's part of a recovery, or None if that cannot be determined."""
        inputs = self.inputs
        money, rate = (
            collected(inputs, entry),
            billing_rate(inputs, entry.event.month, entry.line.source),
        )
        if not rider.rate or (not money and entry.line.volume is None):
            return ZERO
        if entry.line.volume is None:
            # A posted total may span several months, and so cover other riders than this month's.
            return money * rider.rate / rate if rate and not self.as_given else None
        volume = inputs.volume(entry)
        if late := [one for one in riders if one.rate and self._was_billed_before(entry, one)]:
            # The other rates were paid in full, and what is left goes to the riders filed later.
            rest = money - volume * (rate - total(one.rate for one in late))
            part = abs(rider.rate) / total(abs(one.rate) for one in late)
            return rest * part if rider in late else volume * rider.rate
        # Riders can nearly cancel out, so the remainder is shared by the rates' absolute sizes.
        rates = [other.rate for other in riders]
        sizes = sum(map(abs, rates), abs(rate - total(rates)))
        return volume * rider.rate + (money - volume * rate) * abs(rider.rate) / sizes

    def _intended(self, rider: Rider) -> Decimal | None:
        entry = _line(rider)
        amount = self.inputs.value(entry, "amount") if entry.line.amount else None
        if self.as_given or rider.last == END:
            return amount
        try:
            return total(self._billable(rider, month) for month in span(rider.first, rider.last))
        except MissingFact:
            return amount

    def _was_billed_before(self, entry: Entry, rider: Rider) -> bool:
        """Return whether the recovery's amount was already posted when the rider was filed."""
        part = self.inputs.account.filings.get(filing_of(_line(rider).line))
        if part is None or entry.line.amount is None:
            return False
        return entry.event.position <= part.known_at

    def _billable(self, rider: Rider, month: Month) -> Decimal:
        """Return a rider's expected collection, with what was billed before its filing."""
        inputs, line = self.inputs, _line(rider).line
        part = inputs.account.filings.get(filing_of(line))
        is_given = month in self.given.get(line.order.casefold(), {})
        billed = [entry for entry in self._actuals(month) if self._was_billed_before(entry, rider)]
        if part is None or is_given or not billed or month not in part.basis.volumes:
            return self.expected(rider, month)
        shares = [
            self._share(entry, rider, riders) or ZERO
            for entry in billed
            if rider in (riders := inputs.riders_in(month, entry.line.source))
        ]
        unbilled = part.basis.volumes[month].keys() - {e.line.source.casefold() for e in billed}
        return self.expected(rider, month, unbilled) + rounded(total(shares), CENT)

    def months(self, months: list[Month]) -> list[MonthOfRecovery]:
        rows = []
        for month in months:
            riders = [rider for rider in self.inputs.riders() if rider.first <= month <= rider.last]
            expected: Decimal | None = None
            if not self.as_given:
                with suppress(MissingFact):
                    expected = total(self._billable(rider, month) for rider in riders)
            elif any(month in given for given in self.given.values()):
                expected = self._pooled(month)
            if expected is None and (forecast := self.inputs.account.forecast("recovery", month)):
                expected = self._rider_revenue(month, forecast)  # no filing set these riders
            actual = (
                self._rider_revenue(month, self._actuals(month))
                if month in self.actual_months
                else None
            )
            rows.append(MonthOfRecovery(month, expected, actual))
        return rows

    def _rider_revenue(self, month: Month, entries: list[Entry]) -> Decimal:
        inputs = self.inputs
        if inputs.terms(month).method != "cost-recovery":
            return total(collected(inputs, entry) for entry in entries)
        parts = (
            collected(inputs, entry) * inputs.rider_rate(month, entry.line.source) / rate
            for entry in entries
            if (rate := billing_rate(inputs, month, entry.line.source))
        )
        return rounded(total(parts), CENT)
