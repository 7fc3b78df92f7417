"""An export's amount takes its sign from one source. Where there are two, they must agree."""

from decimal import Decimal
from functools import cached_property

from adapters.files.dispositions.reading import Reading, Values
from adapters.files.layout.rows import Role, Row, rows_of
from adapters.files.layout.sums import written
from adapters.files.profile import Profile
from adapters.files.values.fields import Sided
from domain.common.messages import Message, Setting, phrase
from domain.common.money import ZERO

_SAY_WHICH = phrase(
    "In the import profile, set {} to true if a minus turns a row to the other side, or to false "
    "if a minus only marks a credit.",
    Setting("minus_reverses"),
)


class Signs:
    """Gives each row one signed amount, from its amount, its debit and credit, or its flag."""

    def __init__(self, reading: Reading, profile: Profile) -> None:
        self.reading, self.profile = reading, profile
        self._has_warned = False

    def settle(self, row: Row, values: Values) -> None:
        """Leave one amount: as written, with a credit negative. None if it was refused."""
        flag = values.pop("side", "") or ""
        sides: dict[str, Decimal] = {
            side: values.pop(side) for side in ("debit", "credit") if side in values
        }
        amount = values.get("amount")
        if None in sides.values():
            values["amount"] = None
        elif sides:
            values["amount"] = self._of_sides(row, sides, amount)
        elif amount is not None and self.reading.layout.flags:
            values["amount"] = self._of_flag(row, flag, amount)
        elif amount is not None and self.profile.debits_positive:
            values["amount"] = Sided(amount)

    def _of_flag(self, row: Row, flag: str, amount: Decimal) -> Sided | None:
        side, profile = self.reading.layout.flags.get(flag.casefold()), self.profile
        if side is None:
            remedy = f"The flag must be {profile.debit_flag} or {profile.credit_flag}."
            cause = f'"{flag}" marks neither a debit nor a credit.'
            return self._refuse(row, "side", cause, remedy)
        if isinstance(amount, Sided):
            if amount and (amount > 0) != (side == "debit"):
                cause = f"The amount's debit or credit mark contradicts the row's flag, {flag}."
                return self._refuse(row, "amount", cause, "Correct the amount or the flag.")
            return amount
        if amount < 0 and not profile.minus_reverses:
            if side == "credit" and (profile.minus_reverses is False or self._credits_are_negative):
                return Sided(amount)
            cause = (
                f"The amount has both a minus and the flag {flag}, and either could be what gives "
                "the amount its sign."
            )
            return self._refuse(row, "amount", cause, _SAY_WHICH)
        return Sided(amount if side == "debit" else -amount)

    def _of_sides(
        self, row: Row, sides: dict[str, Decimal], amount: Decimal | None
    ) -> Sided | None:
        debit, credit = sides.get("debit", ZERO), sides.get("credit", ZERO)
        if credit < 0 and self.profile.minus_reverses is False:
            credit = -credit
        elif min(debit, credit) < 0 and self.profile.minus_reverses is None:
            if self._credits_are_negative:
                cause = (
                    "Every credit has a minus too, and either could be what gives the amount its "
                    "sign."
                )
                return self._refuse(row, "credit", cause, _SAY_WHICH)
            if not self._has_warned:
                cause = "A debit or credit with a minus was taken to reverse its side."
                self.reading.note(row.number, cause, _SAY_WHICH)
                self._has_warned = True
        if amount is not None and abs(amount) != abs(debit - credit):
            cause = f"The amount is {amount}, and debit less credit is {debit - credit}."
            return self._refuse(
                row, "amount", cause, "Correct the row, or drop a column from the profile."
            )
        return Sided(debit - credit)

    def _refuse(self, row: Row, column: str, cause: str, remedy: Message) -> Sided | None:
        self.reading.refuse(row.number, cause, remedy, column)
        return None

    @cached_property
    def _credits_are_negative(self) -> bool:
        """Whether all of the file's credits are, and none of its debits."""
        layout = self.reading.layout
        for row in rows_of(layout):
            sums = (
                written(layout, row.cells, self.reading.number_of) if row.role is Role.ENTRY else {}
            )
            for (_, side), number in (sums or {}).items():
                if (side == "credit" and number > 0) or (side == "debit" and number < 0):
                    return False
        return True
