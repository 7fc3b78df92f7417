"""Derivations in a spreadsheet's notation."""

import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby

from domain.common.money import ZERO, plain
from projections.trace.formulas import Notation
from projections.trace.numbers import Traced

_GUARD_DECIMALS = 6
_REFERENCE = re.compile(r"((?:'[^']*'!|\w+!)?\$?[A-Z]+\$?)([0-9]+)").fullmatch
_ONE_OR_NONE = re.compile(r"IF\((.*), 1, 0\)").fullmatch


class Excel(Notation):
    def _operand(self, value: Decimal, binding: int = 0) -> str:
        return super()._operand(value if value or isinstance(value, Traced) else ZERO, binding)

    def add_up(self, terms: Sequence[str]) -> tuple[str, bool]:
        call, added = self._over_ranges("SUM", terms), " + ".join(terms)
        return (call, False) if ":" in call or len(terms) > 6 else (added, True)

    def _over_ranges(self, function: str, terms: Sequence[str]) -> str:
        """With neighbouring cells as ranges."""
        cells = sorted((m[1], int(m[2])) for term in terms if (m := _REFERENCE(term)))
        parts = [term for term in terms if not _REFERENCE(term)]
        for (column, _), run in groupby(enumerate(cells), lambda p: (p[1][0], p[1][1] - p[0])):
            rows = [row for _, (_, row) in run]
            end = f":{column.rpartition('!')[2]}{rows[-1]}" if len(rows) > 1 else ""
            parts.append(f"{column}{rows[0]}{end}")
        return f"{function}({', '.join(parts)})"

    def round(self, value: str, step: Decimal) -> str:
        # The inner rounding clears binary noise, so that an exact half rounds as ours does.
        _, digits, exponent = step.normalize().as_tuple()
        if digits == (1,) and isinstance(exponent, int):
            return f"ROUND(ROUND({value}, {_GUARD_DECIMALS - exponent}), {-exponent})"
        return f"(ROUND(ROUND(({value}) / {plain(step)}, {_GUARD_DECIMALS}), 0) * {plain(step)})"

    def choose(self, test: str, negative: str, otherwise: str) -> str:
        return f"IF(ROUND({test}, 9) < 0, {negative}, {otherwise})"

    def compare(self, left: str, symbol: str, right: str) -> str:
        # As a number, since a spreadsheet's TRUE is not equal to 1.
        return f"IF(ROUND({left} - {right}, 9) {symbol} 0, 1, 0)"

    def call(self, function: str, arguments: Sequence[str]) -> str:
        if function.startswith("ROUND"):
            value, digits = arguments
            is_plain = digits.lstrip("-").isdecimal()
            finer = int(digits) + _GUARD_DECIMALS if is_plain else f"{digits} + {_GUARD_DECIMALS}"
            return f"{function}(ROUND({value}, {finer}), {digits})"
        if function in ("MIN", "MAX", "PRODUCT"):
            return self._over_ranges(function, arguments)
        if function == "IF" and (test := _ONE_OR_NONE(arguments[0])) and _is_whole(test[1]):
            return super().call(function, [test[1], *arguments[1:]])
        text = super().call(function, arguments)
        return f"IF({text}, 1, 0)" if function in ("AND", "OR") else text

    def unknown(self) -> str:
        return "NA()"


def _is_whole(text: str) -> bool:
    """Whether it is one argument: no bracket closes early, and no comma stands outside them."""
    depth = 0
    for character in text:
        if character == "(":
            depth += 1
        elif character == ")":
            depth -= 1
        if depth < 0 or (character == "," and not depth):
            return False
    return True
