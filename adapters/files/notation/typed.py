"""A number or a month that someone typed into a command, a request or a form."""

import re
from decimal import Decimal
from typing import Literal

from adapters.files.notation.dates import ORDERS, read_date
from adapters.files.notation.numbers import is_within_limits, read_number
from domain.common.months import FIRST_YEAR, LAST_YEAR, Month, is_month

# An amount is money, a volume or a count. A price is any other figure that is not a percentage.
NumberKind = Literal["amount", "price", "percent"]

PLAIN_NUMBER = r"^-?[0-9]{1,15}(\.[0-9]{1,20})?$"
NUMBER_REMEDY = "Write it like 1234.56 or -1234.56, with a point before any decimals."
MONTH_REMEDY = f"Write a month from {FIRST_YEAR} to {LAST_YEAR}, like 2008-01."
_LONGEST = 70


def typed_number(text: str, kind: NumberKind) -> Decimal | None:
    """Read 1,200 or .30 or (5,000.00) or $50 or 3.76%. Return None if the text is ambiguous."""
    text = text.strip()
    if re.fullmatch(PLAIN_NUMBER, text):
        return Decimal(text)
    written = read_number(text, ".") if len(text) <= _LONGEST else None
    if written is None or written.sided or not is_within_limits(written.value):
        return None
    if written.currency not in ("", "$") or (written.percent and kind != "percent"):
        return None
    # Someone who uses a decimal comma writes the price 4.389 as 4,389.
    if kind != "amount" and "," in text and "." not in text:
        return None
    return written.value


def typed_month(text: str) -> Month | None:
    """Read 2008-01, Jan 2008 or 01/2008. A day is refused, since it would be dropped."""
    found = read_date(text[:_LONGEST], ORDERS[0])
    return found.month if found and not found.date and is_month(found.month) else None
