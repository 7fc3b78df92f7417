"""The movements that an account's monthly formulas set, replacing or adding to the usual ones."""

from decimal import Decimal

from domain.common.money import ZERO
from domain.common.months import Month
from domain.worksheets.lines import needed_by
from projections.balances.carry import Carry
from projections.balances.continuity import Continuity
from projections.balances.methods import Deferral
from projections.firmness import RestsOn
from projections.trace.numbers import named
from projections.worksheets.filed import cell_key
from projections.worksheets.sheet import Worksheet


class MonthFormulas:
    """Evaluates an account's monthly lines for one month, one movement at a time."""

    def __init__(
        self, continuity: Continuity, month: Month, before: Carry, deferral: Deferral
    ) -> None:
        self._terms, self._month = continuity.inputs.terms(month), month
        self._before, self._deferral = before, deferral
        # The month's own figures, each added as it becomes known.
        self.so_far: dict[str, Decimal | None] = {
            "opening": before.balance,
            "variance": deferral.amount,
            "inventory": deferral.inventory,
        }
        self.sheet = Worksheet(continuity, month, self._terms.monthly, so_far=self.so_far)

    def amount(self, movement: str) -> Decimal | None:
        """Return the amount that a line sets for the movement, or None if no line sets it."""
        line = self._terms.formula_for(movement)
        if line is None:
            return None
        return self.line(line.name, movement)[cell_key()]

    def line(self, name: str, movement: str = "interest") -> dict[str, Decimal]:
        """Return a line's values, as they are evaluated for that movement."""
        self.sheet.movement, line = movement, self.sheet.lines[name]
        steps = {one.name: self._terms.amount_step for one in self._terms.monthly if one.sets}
        self.sheet.work_out(needed_by(self._terms.monthly, line), steps)
        return self.sheet.cells(line)

    def deferral(self) -> Deferral:
        deferral, code, month = self._deferral, self.sheet.inputs.code, self._month
        if (amount := self.amount("deferred")) is not None:
            amount = named(amount, "deferred", code, month)
            share = named(deferral.amount - amount, "utility share", code, month)
            # The posted method has no variance to share.
            is_shared = self._terms.method != "posted"
            deferral = deferral._replace(amount=amount, utility_share=share if is_shared else None)
        share_ = ZERO if deferral.utility_share is None else deferral.utility_share
        self.so_far |= {"deferred": deferral.amount, "utility_share": share_}
        return deferral

    def listed_status(self) -> RestsOn:
        """Return what the formulas rest on, as calculation versions 1 and 2 judged it."""
        return self.sheet.reader.disclosures.listed
