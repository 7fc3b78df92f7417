"""What can become of a file's rows. The rows of all dispositions add up to the file's total."""

from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from domain.common.money import ZERO


class Disposition(StrEnum):
    """What a post did with one row of a file."""

    POSTED = "posted"
    KNOWN = "already known"
    OTHER_ACCOUNT = "other ledger account"
    OPENING = "opening balance"
    SKIPPED = "left out by skip"
    CLOSING_ENTRY = "closing entry"
    REVERSED = "reversed"


class RowTotal(NamedTuple):
    """The number and the total amount of some of a file's rows."""

    rows: int = 0
    amount: Decimal = ZERO

    def plus(self, amount: Decimal | None, rows: int = 1) -> "RowTotal":
        return RowTotal(self.rows + rows, self.amount + (amount or ZERO))
