"""The marshmallow fields that check each cell, in the style of its file."""

import re
from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from marshmallow import Schema, fields

from adapters.files import limits
from adapters.files.grid.cells import UNCALCULATED, Cell, Formatted, Yearless, text_of, whole
from adapters.files.notation.dates import When, when
from adapters.files.notation.numbers import is_within_limits
from adapters.files.values.style import Style, invalid
from domain.common.money import MAX_DECIMALS, MAX_WHOLE_DIGITS, grid, round_to
from domain.common.months import FIRST_YEAR, LAST_YEAR, is_month
from domain.common.problems import suggest
from domain.common.units import spelled
from domain.kinds import POSTABLE, STATUSES

_PLAIN = re.compile(r"-?[0-9]{1,8}(\.[0-9]{1,6})?").fullmatch
_UNSTORABLE = re.compile("[\0\ud800-\udfff]").search
_LONGEST_NUMBER = 70
_ERROR = re.compile(r"#(N/A|[A-Z/0]{3,}[!?])|Err:\d{3}").fullmatch
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"').fullmatch  # how exports stop Excel dropping zeros


class Sided(Decimal):
    """An amount marked as a debit (positive) or a credit (negative)."""


def _uncalculated() -> Exception:
    remedy = "Open the workbook in a spreadsheet, calculate it, and save it again."
    return invalid("The cell holds a formula with no saved value.", remedy)


class StyledSchema(Schema):
    def __init__(self, style: Style) -> None:
        super().__init__()
        for field in self.fields.values():
            if isinstance(field, NumberCell | DateCell):
                field.style = style

    @property
    def loaders(self) -> dict[str, Callable[..., Any]]:
        """Each field's own reader, without marshmallow's public ``deserialize`` around it.

        That method looks for a missing value and for validators. No cell has either, and the
        looking takes a fifth of the time of a large post.
        """
        return {name: field._deserialize for name, field in self.fields.items()}


class TextCell(fields.Field[str]):
    def _deserialize(self, value: Cell, *_: Any, **__: Any) -> str:
        text = text_of(value)
        if len(text) > limits.CELL_CHARACTERS:
            raise invalid(
                f"The cell has over {limits.CELL_CHARACTERS:,} characters.", "Shorten it."
            )
        if not text.isprintable() and _UNSTORABLE(text):
            raise invalid("The cell holds a character that is not text.", "Type it again.")
        return text


class NameCell(TextCell):
    """Text that identifies something, so its spacing must not matter."""

    def _deserialize(self, value: Cell, *_: Any, **__: Any) -> str:
        text = super()._deserialize(value)
        if text == UNCALCULATED:
            raise _uncalculated()
        if text[:1] in ("#", "E") and _ERROR(text):
            raise invalid(f"The cell shows the error {text}.", "Correct the cell's formula.")
        if text[:1] == "=" and (kept := _KEPT_AS_TEXT(text)):
            text = kept[1].strip()
        return whole(text) if text.isprintable() and "  " not in text else " ".join(text.split())


class ChoiceCell(NameCell):
    def __init__(self, choices: Iterable[str]) -> None:
        super().__init__()
        self.choices = list(choices)

    def _deserialize(self, value: Cell, *_: Any, **__: Any) -> str:
        text = super()._deserialize(value)
        choice = re.sub(r"[ _]", "-", text.lower())
        if choice not in self.choices:
            raise invalid(f'"{text[:40]}" is not known.', suggest(choice, self.choices))
        return choice


class UnitCell(NameCell):
    def _deserialize(self, value: Cell, *_: Any, **__: Any) -> str:
        return spelled(super()._deserialize(value))


class NumberCell(fields.Field[Decimal]):
    style: Style

    def __init__(self, *, percent: bool = False, sided: bool = False) -> None:
        super().__init__()
        self.percent, self.sided = percent, sided

    def _deserialize(self, value: Cell, *_: Any, **__: Any) -> Decimal:
        percent = sided = False
        if isinstance(value, Formatted):
            number, percent, sided = (
                self._as_shown(value),
                value.look.percent,
                bool(value.look.side),
            )
        elif isinstance(value, Decimal):
            number = value
        elif isinstance(value, date):
            raise invalid(
                f"The cell holds the date {value}, not a number.", "Type the number again."
            )
        elif (plain := _PLAIN(value)) and (not plain[1] or self._has_point()):
            return Decimal(value)
        elif value == UNCALCULATED:
            raise _uncalculated()
        elif len(value) > _LONGEST_NUMBER:
            raise self._too_long()
        else:
            number, percent, sided, currency = self.style.number(value)
            self.style.has_currency |= bool(currency)
        if sided and not self.sided:
            raise invalid("Only an amount can be a debit or a credit.", "Use a minus sign.")
        if percent and not self.percent:
            remedy = "Move it to percent; for an input, write 5 or 0.05 as its formula expects."
            raise invalid("A percentage does not belong in this column.", remedy)
        if not is_within_limits(number):
            raise self._too_long()
        return Sided(number) if sided else number

    def _as_shown(self, value: Formatted) -> Decimal:
        look, number = value.look, Decimal(value)
        self.style.has_currency |= bool(look.currency)
        if look.side == "dr" and number < 0:
            cause = f"The cell holds {number}, and its format shows it as a debit."
            raise invalid(cause, "Correct the sign or the format.")
        if look.decimals is not None and is_within_limits(number):
            number = round_to(number, grid(look.decimals))
        return -abs(number) if look.side == "cr" else number

    def _has_point(self) -> bool:
        mark = self.style.mark
        return mark is not None and mark[0] == "."

    @staticmethod
    def _too_long() -> Exception:
        cause = f"A number has at most {MAX_WHOLE_DIGITS} digits and {MAX_DECIMALS} decimals."
        return invalid(cause, "Check the cell.")


class DateCell(fields.Field[When]):
    style: Style

    def _deserialize(self, value: Cell, *_: Any, **__: Any) -> When:
        if value == UNCALCULATED:
            raise _uncalculated()
        if isinstance(value, Yearless):
            self.style.check_yearless(value)
        found = when(value) if isinstance(value, date) else self.style.when(text_of(value))
        if not is_month(found.month):
            raise invalid(
                f"{found.month} is not from {FIRST_YEAR} to {LAST_YEAR}.", "Check the year."
            )
        return found


class EntrySchema(StyledSchema):
    account = NameCell()
    month = DateCell()
    date = DateCell()
    kind = ChoiceCell(POSTABLE)
    volume = NumberCell()
    price = NumberCell()
    amount = NumberCell(sided=True)
    percent = NumberCell(percent=True)
    factor = NumberCell()
    name = NameCell()
    value = NumberCell()
    unit = UnitCell()
    currency = NameCell()
    until = DateCell()
    status = ChoiceCell(STATUSES)
    scenario = NameCell()
    ref = NameCell()
    source = NameCell()
    order = NameCell()
    filing = NameCell()
    price_index = NameCell()
    applies_to = NameCell()
    other_account = NameCell()
    treat_as = ChoiceCell(["adjustment", "gas-cost"])
    memo = TextCell()


ENTRY_COLUMNS = list(EntrySchema._declared_fields)
