"""Numbers as people and spreadsheets write them."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from domain.common.money import MAX_DECIMALS, MAX_WHOLE_DIGITS

MARKS = (".", ",")
_SPACES = re.compile(r"[\s\u200b]+")
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})
CURRENCY = r"(?:\b(?:US|CA?|CDN|AU?|NZ))?\$|[€£¥]"
_CURRENCY = re.compile(rf"(?:{CURRENCY}) ?")
_SHAPE = re.compile(
    r"(?P<open>\()? ?(?P<sign>[-+])? ?¤? ?(?P<late_open>\()? ?(?P<late_sign>[-+])? ?"
    r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)(?:e(?P<exponent>[-+]?[0-9]{1,2}))? ?"
    r"(?P<percent>%)? ?¤? ?(?P<trailing>-)? ?(?P<close>\))? ?¤? ?(?P<side>cr|dr)?\.?",
    re.IGNORECASE,
)
_DIGITS = {
    mark: re.compile(
        rf"(?P<whole>[0-9]*|[1-9][0-9]{{0,2}}"
        rf"(?P<group>[{other}' ])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*)"
        rf"(?:[{mark}](?P<fraction>[0-9]*))?"
    )
    for mark, other in (".,", ",.")
}
_DIGIT, _LONGEST = re.compile("[0-9]").search, 70
_NOISE = re.compile(r"\.([0-9]*?)(?:0{6,}|9{6,})[0-9]{1,3}$")


class Written(NamedTuple):
    value: Decimal  # a credit is negative
    percent: bool = False
    sided: bool = False  # marked as a debit or a credit
    currency: str = ""  # its sign


@lru_cache(maxsize=16)  # a cell is tried with each mark, and then read
def read_number(text: str, mark: str) -> Written | None:
    """The number that ``text`` is, given this decimal mark, if it is one."""
    text = _SPACES.sub(" ", text).strip().translate(_SIGNS)
    currencies = {sign.strip() for sign in _CURRENCY.findall(text)}
    if "¤" in text or len(currencies) > 1:
        return None
    currency, text = "".join(currencies), _CURRENCY.sub("¤", text)
    if text.replace(" ", "") in ("¤-", "-¤"):  # how an accounting format shows zero
        return Written(Decimal(0), currency=currency)
    shape = _SHAPE.fullmatch(text)
    digits = shape and _DIGITS[mark].fullmatch(shape["digits"])
    if not shape or not digits or not (digits["whole"] or digits["fraction"]):
        return None
    brackets = [shape["open"], shape["late_open"]].count("(")
    signs = [
        s for s in (*shape.group("sign", "late_sign", "trailing", "side"), shape["close"]) if s
    ]
    if brackets != bool(shape["close"]) or len(signs) > 1:
        return None
    if int(shape["exponent"] or 0) > len(digits["fraction"] or ""):
        return None  # 1.23457E+11 is how a spreadsheet shows a number whose last digits it dropped
    negative = bool(signs) and signs[0].lower() in ("-", ")", "cr")
    whole = re.sub(r"\D", "", digits["whole"])
    minus = "-" if negative else ""
    value = Decimal(f"{minus}0{whole}.{digits['fraction'] or ''}e{shape['exponent'] or 0}")
    return Written(
        without_float_noise(value), bool(shape["percent"]), bool(shape["side"]), currency
    )


def is_number(cell: object) -> bool:
    if isinstance(cell, str):
        return bool(_DIGIT(cell)) and any(read_number(cell[:_LONGEST], mark) for mark in MARKS)
    return isinstance(cell, Decimal)


def without_float_noise(value: Decimal) -> Decimal:
    """259800.0099999998 is what a float makes of 259800.01."""
    if value.is_finite() and len(value.as_tuple().digits) in range(15, 21):
        noise = _NOISE.search(format(value, "f"))
        if noise:
            return round(value, len(noise[1]))
    return value


def is_within_limits(value: Decimal) -> bool:
    exponent = value.as_tuple().exponent
    return (
        isinstance(exponent, int)
        and value.adjusted() < MAX_WHOLE_DIGITS
        and exponent >= -MAX_DECIMALS
    )


def currency_of(text: str) -> str:
    found = _CURRENCY.search(text)
    return found[0].strip() if found else ""
