"""An account's monthly continuity, with every entry in its own month (the restated view)."""

from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from typing import Protocol

from domain.accounts.account import Account
from domain.common.money import ZERO
from domain.common.months import BEGINNING, Month, ordinal, shift, span
from domain.common.problems import MissingFact
from domain.log.figures import MonthFigures
from projections.account_inputs import AccountInputs, Orders
from projections.balances.adjustments import adjust
from projections.balances.carry import Carry, MovementsRestOn
from projections.balances.interest import Accrual, Moved, accrue, replaced_by_posted
from projections.balances.methods import Deferral, defer
from projections.balances.month_end import Movements, close, idle, opening_balances
from projections.balances.recoveries import recover
from projections.balances.worksheet_inputs import WorksheetInputs
from projections.firmness import RestsOn, note, watched
from projections.trace.numbers import carried, total


class Formulas(Protocol):
    """An account's own formulas for one month. They can read any account's continuity."""

    so_far: dict[str, Decimal | None]  # the month's figures that are already calculated

    def deferral(self) -> Deferral: ...

    def amount(self, movement: str) -> Decimal | None: ...

    def line(self, name: str) -> dict[str, Decimal]: ...

    def listed_status(self) -> RestsOn: ...


FormulasOf = Callable[["Continuity", Month, Carry, Deferral], Formulas]


class Continuity:
    """Calculates one account's months in order, each from the balances of the month before.

    Months are calculated on demand and cached. After a new event, only the months that the event
    can affect are calculated again. Corrections show in their own months here, whereas
    ``statement.booked`` shows closed months as they were closed.

    Attributes:
        inputs: The account's prices, rates and volumes, in one scenario.
        first: The first month that has figures, or None if the account has no entries.
    """

    def __init__(
        self,
        inputs: AccountInputs,
        formulas_of: FormulasOf,
        family: dict[str, "Continuity"] | None = None,
    ) -> None:
        """``family`` holds the continuities of one scenario, so each account is calculated once."""
        self.inputs, self._formulas_of = inputs, formulas_of
        self._family = {} if family is None else family
        self._family[inputs.code.lower()] = self
        self._worksheet_inputs: dict[str, tuple[int, WorksheetInputs]] = {}
        self._first: Month | None = None
        self._rows: list[MonthFigures] = []
        self._carries: list[Carry] = []  # the opening, then one after each row
        self._seen: dict[str, int] = {}

    def of(self, code: str) -> "Continuity":
        """Return another account's continuity, in the same scenario and under the same orders."""
        return self._family.get(code.lower()) or Continuity(
            self.inputs.of(code), self._formulas_of, self._family
        )

    def with_inputs(self, inputs: AccountInputs) -> "Continuity":
        """Return a new continuity that is calculated from other prices, rates and entries."""
        return Continuity(inputs, self._formulas_of)

    def worksheet_inputs(self, inputs: AccountInputs) -> WorksheetInputs:
        """Return the posted worksheet inputs of this scenario, or of a scenario in this blend."""
        known, state = self._worksheet_inputs.get(inputs.scenario), len(inputs.account.touched)
        if known is None or known[0] != state:
            known = self._worksheet_inputs[inputs.scenario] = state, WorksheetInputs(inputs)
        return known[1]

    def trying(self, orders: Orders) -> "Continuity":
        """Return this account's continuity as it would be if the orders had been posted."""
        if not orders:
            return self
        other = self.with_inputs(self.inputs.trying(orders))
        earliest = min(order.effective for order in orders.values())
        with suppress(MissingFact):  # it is raised again if a figure needs that month
            self.carry(shift(earliest, -2))
        other._first, other._seen = self._first, dict(self._seen)
        other._rows, other._carries = list(self._rows), list(self._carries)
        other._forget(earliest)
        return other

    @property
    def first(self) -> Month | None:
        self._catch_up()
        return self._first

    def month(self, month: Month) -> MonthFigures:
        index = self._reach(month)
        if index < 0:
            return idle(month)
        return self._rows[index]

    def carry(self, month: Month) -> Carry:
        """Return the account's state at the end of a month."""
        index = self._reach(month)
        return self._carries[index + 1] if index >= -1 and self._carries else Carry()

    def opening(self, month: Month) -> Carry:
        """Return the previous month's closing state, as the input to this month."""
        last = shift(month, -1)
        return self._brought_forward(self.carry(last), last)

    def sums_through(self, last: Month) -> tuple[Decimal, Decimal]:
        """Return the total of all other movements, and of all recoveries, since the opening.

        A running total saves each filing from adding up the whole history again. Only a derivation
        needs every month spelt out.
        """
        first = self.first
        if first is None or last < first:
            return ZERO, ZERO
        if self.inputs.tracer:
            rows = [self.month(month) for month in span(first, last)]
            others = (part for row in rows for part in (row.deferred, row.adjustment, row.interest))
            return total(others), total(row.recovery for row in rows)
        end = self.carry(last)
        return end.balance - self._carries[0].balance - end.recovered, end.recovered

    def policy_interest(self, month: Month) -> Accrual:
        """Return the interest that the terms give, even if other interest was posted instead."""
        row = self.month(month)
        to_interest = row.transferred_interest + row.adjusted_interest
        moved = Moved(row.deferred + row.recovery, row.adjustment, row.adjustment - to_interest)
        formulas = self.formulas(month)
        by_formula = formulas.amount("interest") if formulas else None
        return replaced_by_posted(self.inputs, month, self.opening(month), moved, by_formula)

    def formulas(self, month: Month) -> Formulas | None:
        """Return the month's formulas, evaluated up to the point where interest is calculated."""
        row, before = self.month(month), self.opening(month)
        formulas = self._formulas(month, before, defer(self.inputs, month, before))
        if formulas:
            formulas.deferral()
            formulas.amount("adjustment")
            formulas.so_far["adjustment"] = row.adjustment
        return formulas

    def _formulas(self, month: Month, before: Carry, deferral: Deferral) -> Formulas | None:
        if not self.inputs.terms(month).monthly:
            return None
        return self._formulas_of(self, month, before, deferral)

    def _sources(self) -> list[Account]:
        """Return the account and the accounts that its months are calculated from."""
        account = self.inputs.account
        sources = [account, *map(self.inputs.find, account.links)]
        for source in sources if account.has_monthly_lines else ():
            sources += [one for one in map(self.inputs.find, source.links) if one not in sources]
        return sources

    def _catch_up(self) -> None:
        has_news = False
        for source in self._sources():
            if news := source.touched[self._seen.get(source.id, 0) :]:
                self._seen[source.id], has_news = len(source.touched), True
                self._forget(min(news))
        if has_news and (first := self._first_month()) != self._first:
            self._forget(BEGINNING)
            self._first = first

    def _first_month(self) -> Month | None:
        account = self.inputs.account
        months = [account.first_month(one) for one in self.inputs.chosen.parts(account.terms)]
        if account.closed and not self.inputs.opening_month():
            months.append(account.closed[0].month)
        return min(filter(None, months), default=None)

    def _forget(self, month: Month) -> None:
        # Forget the month before too, because a revaluation may be booked there.
        keep = 0
        if self._first and month != BEGINNING:
            keep = max(0, ordinal(month) - 1 - ordinal(self._first))
        del self._rows[keep:], self._carries[keep + 1 if keep else 0 :]

    def _reach(self, month: Month) -> int:
        first = self.first
        if first is None:
            return -2
        index = ordinal(month) - ordinal(first)
        if index >= -1 and not self._carries:
            opening, rests_on = watched(opening_balances, self.inputs, shift(first, -1))
            self._carries.append(opening._replace(rests_on=rests_on))
        while len(self._rows) <= index:
            # Discard the month's firmness here: a formula inherits only that of the field it reads.
            month_after = shift(first, len(self._rows))
            (row, carry), _ = watched(self._work_out, month_after, self._carries[-1])
            self._rows.append(row)
            self._carries.append(carry)
        return index

    def _brought_forward(self, carry: Carry, month: Month) -> Carry:
        if not self.inputs.tracer or not self._first or month < self._first:
            return carry

        if any(month >= shift(order.effective, -1) for order in self.inputs.tried.values()):
            return carry  # under rates that are only proposed, no statement shows this balance

        def cut(value: Decimal, label: str) -> Decimal:
            return carried(value, label, self.inputs.code, month)

        return carry._replace(
            principal=cut(carry.principal, "closing principal"),
            interest=cut(carry.interest, "closing interest"),
            balance=cut(carry.balance, "closing"),
            after_tax=None
            if carry.after_tax is None
            else cut(carry.after_tax, "closing after tax"),
        )

    def _work_out(self, month: Month, carry: Carry) -> tuple[MonthFigures, Carry]:
        inputs, before = self.inputs, self._brought_forward(carry, shift(month, -1))
        deferral, deferred_on = watched(defer, inputs, month, before)
        formulas = self._formulas(month, before, deferral)
        if formulas:
            deferral, shared_on = watched(formulas.deferral)
            deferred_on |= shared_on
        recovery, recovery_on = watched(recover, inputs, month)

        def by_formula(movement: str) -> Decimal | None:
            if not formulas or not inputs.terms(month).formula_for(movement):
                return None
            note(deferred_on)  # it may take lines that were worked out for the deferral
            return formulas.amount(movement)

        adjustment, adjustment_on = watched(
            lambda: adjust(inputs, month, before, by_formula("adjustment"))
        )
        if formulas:
            formulas.so_far["adjustment"] = adjustment.amount
        moved = Moved(
            total([deferral.amount, recovery.amount]),
            adjustment.amount,
            adjustment.to_principal,
            deferred_on | recovery_on | adjustment_on,
        )
        is_posted = inputs.has("interest", month)
        interest, interest_on = watched(
            lambda: accrue(
                inputs, month, before, moved, None if is_posted else by_formula("interest")
            )
        )
        return close(
            inputs,
            month,
            before,
            Movements(deferral, recovery, adjustment, interest),
            MovementsRestOn(deferred_on, recovery_on, adjustment_on, interest_on),
            formulas.listed_status() if formulas else RestsOn.ACTUALS,
        )
