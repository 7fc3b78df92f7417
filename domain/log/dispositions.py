"""What can become of a row that holds a number. Together they make up the file's total."""

from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from domain.common.money import ZERO


class Disposition(StrEnum):
    POSTED = "posted"
    KNOWN = "already known"
    OTHER_ACCOUNT = "other ledger account"
    OPENING = "opening balance"
    SKIPPED = "left out by skip"
    CLOSING_ENTRY = "closing entry"
    REVERSED = "reversed"


class RowTotal(NamedTuple):
    """Some of a file's rows."""

    rows: int = 0
    amount: Decimal = ZERO

    def plus(self, amount: Decimal | None, rows: int = 1) -> "RowTotal":
        return RowTotal(self.rows + rows, self.amount + (amount or ZERO))
