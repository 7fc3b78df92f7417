"""What a spreadsheet's number format says about a cell."""

import re
from functools import lru_cache
from typing import NamedTuple

from adapters.files.grid.cells import Look
from adapters.files.notation.numbers import CURRENCY
from domain.common.units import unit_in

# Of the formats that a workbook knows by number alone, those that say something. Numbers 5 to 8
# show the reader's own currency, so they name none.
BUILT_IN = {
    **dict.fromkeys((1, 3, 5, 6, 37, 38, 41, 42), "0"),
    **dict.fromkeys((2, 4, 7, 8, 39, 40, 43, 44), "0.00"),
    9: "0%",
    10: "0.00%",
    16: "d-mmm",
}
_PARTS = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[\$(?P<money>[^\]-]*)[^\]]*\]|(?P<silent>[_*].|\[[^\]]*\])|(?P<code>.)'
)
_SIDE = re.compile(r"\b(dr|cr)\b", re.IGNORECASE)
_CURRENCY = re.compile(CURRENCY)


class Format(NamedTuple):
    positive: Look = Look()
    negative: Look = Look()
    yearless: bool = False


PLAIN = Format()


@lru_cache(maxsize=1024)
def read_format(code: str, *, decimals: bool = False) -> Format:
    """Nearly every number has so many ``decimals``, so they are noted only if asked for."""
    sections = [["", "", ""]]  # the codes, the words and the currency of each
    for part in _PARTS.finditer(code):
        if part["code"] == ";":
            sections.append(["", "", ""])
        elif part["money"]:
            sections[-1][2] = part["money"]
        elif not part["silent"]:
            sections[-1][0] += (part["code"] or "").lower()
            sections[-1][1] += part["quoted"] or part["escaped"] or part["code"] or ""
    codes = sections[0][0]
    if "m" in codes and "d" in codes:
        return Format(yearless="y" not in codes)
    looks = [_look(*section, decimals=decimals) for section in sections[:2]]
    return Format(looks[0], looks[-1])


def _look(codes: str, words: str, currency: str, *, decimals: bool) -> Look:
    side, sign = _SIDE.search(re.sub(r"[0#]", " ", words)), _CURRENCY.search(words)
    digits = re.search(r"0(?:\.(0*)([#?]*))?(,*)(?![,.#0?])", codes)
    places = None
    if decimals and digits and not digits[2] and "e+" not in codes and not digits[3]:
        places = len(digits[1] or "")
    currency = currency or (sign[0] if sign else "")
    return Look("%" in codes, side[1].lower() if side else "", currency, places, unit_in(words))
