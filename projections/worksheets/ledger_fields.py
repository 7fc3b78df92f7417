"""One account's monthly figures, as a formula reads them through ledger.FIELD.

A figure is taken from the month's row. If the whole row cannot be calculated, the figure is
calculated alone, so that a worksheet needs only the entries that it reads.
"""

from contextlib import suppress
from decimal import Decimal
from typing import TYPE_CHECKING

from domain.accounts.account import Entry
from domain.common.money import ONE, ZERO
from domain.common.months import Month, days_in, number, shift
from domain.common.problems import MissingFact
from domain.log.figures import MonthFigures
from domain.worksheets import fields
from projections.account_inputs import AccountInputs
from projections.balances import tax
from projections.balances.adjustments import adjust
from projections.balances.carry import Carry
from projections.balances.methods import defer, followed_price, posted_inventory, priced_supply
from projections.balances.recoveries import (
    billed_volume,
    collected,
    recover,
    rider_shown,
    volumes_known,
)
from projections.balances.supply import cost_of
from projections.firmness import RestsOn, note
from projections.trace.numbers import named, total

if TYPE_CHECKING:
    from projections.balances.continuity import Continuity

RATE_KINDS = {
    field: field.replace("_", "-")
    for field in (*fields.PERCENTAGES, "reference_price", "toll", "differential")
}
MOVED = (*fields.MOVEMENTS, "variance", "utility_share")
FLOW_OF = dict.fromkeys(
    ("volume", "cost", "average_price", "variance", "deferred", "utility_share"), "purchase"
)
FLOW_OF |= dict.fromkeys(("billed_volume", "recovery"), "recovery")


class LedgerFields:
    """Reads one account's ledger fields for a formula. A missing figure is None."""

    def __init__(self, continuity: "Continuity", unfinished: Month = "") -> None:
        """``unfinished`` is a month that is still being calculated, and so has no row yet."""
        self.continuity, self.inputs, self._unfinished = continuity, continuity.inputs, unfinished

    def is_before_first(self, month: Month) -> bool:
        first = self.continuity.first
        return first is None or month < first

    def get(self, field: str, month: Month) -> Decimal | None:
        inputs = self.inputs
        if field in fields.CALENDAR:
            count = days_in(month) if field == "days" else number(month)
            return inputs.given(Decimal(count), field.replace("_", " "), month)
        if field == "heat_value":
            return inputs.convert(ONE, "", "GJ", month)
        if field in RATE_KINDS:
            return self._rate(field, month)
        if field == "opening":
            return self._balance("closing", shift(month, -1))
        if field in fields.BALANCES:
            return self._balance(field, month)
        if field in MOVED:
            return ZERO if self.is_before_first(month) else self._movement(field, month)
        if field == "rider":
            return rider_shown(inputs, month) if inputs.has_riders(month) else ZERO
        if (row := self._row(month)) is None:
            return self._alone(field, month)
        with suppress(MissingFact):
            self._alone(field, month)  # called only to note which entries this figure rests on
        value: Decimal | None = getattr(row, field)
        return value

    def _row(self, month: Month) -> MonthFigures | None:
        if month != self._unfinished and not self.is_before_first(month):
            with suppress(MissingFact):
                return self.continuity.month(month)
        return None

    def _note(self, movement: str, month: Month) -> None:
        """Note that a figure taken from a month's row rests on whatever that movement rests on."""
        if movement != "prior_period":
            rests_on = getattr(self.continuity.carry(month).movements_rest_on, movement)
            rests_on &= ~RestsOn.SHOWN_FORECAST
            note(rests_on.brought_forward() if month < self._unfinished else rests_on)

    def _alone(self, field: str, month: Month) -> Decimal | None:
        inputs = self.inputs
        if field == "inventory":
            posted = posted_inventory(inputs, month)
            if posted is not None or self.is_before_first(month):
                return posted
            note(self.continuity.carry(month).inventory_rests_on)
            return self.continuity.month(month).inventory
        if field == "billed_volume":
            inputs.require_whole_blend("recovery", month)
            return billed_volume(inputs, month) if volumes_known(inputs, month) else None
        value: Decimal | None = getattr(priced_supply(inputs, month), field)
        return value

    def _rate(self, field: str, month: Month) -> Decimal:
        inputs = self.inputs
        if field == "reference_price" and inputs.terms(month).method == "inventory":
            return followed_price(inputs, month, month)
        by_policy = not inputs.terms(month).formula_for("interest")
        if field == "interest_rate" and by_policy and inputs.latest("credit-interest-rate", month):
            if (row := self._row(month)) and row.interest_rate is not None:
                self._note("interest", month)
                return row.interest_rate
        return inputs.rate(RATE_KINDS[field], month)

    def _balance(self, field: str, month: Month) -> Decimal | None:
        following = shift(month, 1)
        if self.is_before_first(following):
            return None
        carry = self.continuity.opening(following)
        note(carry.rests_on.brought_forward() if following <= self._unfinished else carry.rests_on)
        if field != "closing_after_tax":
            balances = (carry.balance, carry.principal, carry.interest)
            return balances[fields.BALANCES.index(field)]
        if self.is_before_first(month) and self.inputs.terms(following).tax:
            return tax.brought_forward(self.inputs, following, carry)
        return carry.after_tax

    def _movement(self, field: str, month: Month) -> Decimal:
        inputs, terms = self.inputs, self.inputs.terms(month)
        row = self._row(month)
        if row is None:
            if field == "recovery":
                return recover(inputs, month).amount
            is_plain = terms.method != "inventory" and not terms.formula_for("deferred")
            if (field == "variance" and terms.method != "inventory") or (
                field == "deferred" and is_plain
            ):
                return defer(inputs, month, Carry()).amount
            if field == "adjustment" and terms.tax != "gross-up" and not terms.formula_for(field):
                return adjust(inputs, month, Carry()).amount
            if field == "interest" and inputs.has("interest", month):
                return inputs.amount("interest", month)
            if field == "prior_period":
                return ZERO
            row = self.continuity.month(month)  # raises, saying what is missing
        self._note("deferred" if field in ("variance", "utility_share") else field, month)
        if field == "variance":
            return (
                total([row.deferred, row.utility_share if row.utility_share is not None else ZERO])
                if terms.method != "posted"
                else ZERO
            )
        value: Decimal | None = getattr(row, field)
        return ZERO if value is None else value

    def of_source(self, field: str, month: Month, source: str) -> Decimal | None:
        inputs = self.inputs
        if field == "rider":
            return inputs.rider_rate(month, source)
        kind = FLOW_OF[field]
        inputs.require_whole_blend(kind, month)

        def rows(one: AccountInputs) -> list[Entry]:
            entries = one.entries(kind, month)
            return [e for e in entries if e.line.source.casefold() == source.casefold()]

        def figure(one: AccountInputs) -> Decimal:
            if field == "cost":
                return total(cost_of(one, entry) for entry in rows(one))
            if field == "recovery":
                return -total(collected(one, entry) for entry in rows(one))
            return total(one.volume(e) for e in rows(one) if e.line.volume is not None)

        for one in inputs.in_each_scenario(month):
            measured = [entry.line.volume is not None for entry in rows(one)]
            # A supplier's fixed charges need no volume, but a billing without one makes it unknown.
            is_known = {"volume": any(measured), "billed_volume": all(measured)}.get(field, True)
            if field != "recovery" and not (measured and is_known):
                return None
        step = inputs.terms(month).amount_step if field in fields.MONEY else None
        value, label = inputs.blended(month, figure, step), field.replace("_", " ")
        if inputs.is_withheld and kind == "purchase":
            return inputs.given(value, f"{label} of a source", month)
        return named(value, f"{label} of {source or 'no source'}", inputs.code, month)

    def sources(self, kind: str) -> set[str]:
        posted = self.inputs.account.posted[kind].values()
        return {line.source.casefold() for events in posted for e in events for line in e.lines}
