"""Warn of formulas that are valid but may not mean what their author intended."""

import re
from collections.abc import Callable, Iterator, Sequence

from domain.common.problems import Problem
from domain.common.units import is_same_unit
from domain.settings.accounts import Terms
from domain.worksheets import fields
from domain.worksheets.lines import SheetLine, parsed
from domain.worksheets.syntax import AGGREGATES, Call, Part, inside

_THOUSANDS = re.compile(r"(?<![\w.])[1-9][0-9]{0,2},[0-9]{3}(?![0-9])")


def formula_warnings(
    terms: Terms, lines: Sequence[SheetLine], terms_of: Callable[[str], Terms]
) -> Iterator[Problem]:
    for line in lines:
        place = f"Line {line.name} of {terms.id}"
        for found in _THOUSANDS.finditer(line.formula):
            if (
                _function_at(parsed(line.formula), found.start() + found[0].index(","))
                in AGGREGATES
            ):
                yield (
                    Problem(
                        f"{place} takes {found[0]} as two numbers.",
                        "If it is one number, leave out the comma. If it is two, put a space "
                        "after the comma.",
                    )
                )
        for part in line.references() if "account" in line.formula else ():
            other = terms_of(part.account) if part.account else terms
            reads = f"{place} reads the {part.name} of {other.id}"
            has_unit = part.name in (*fields.VOLUMES, *fields.PRICES)
            if has_unit and not is_same_unit(other.unit, terms.unit) and not part.selected("unit"):
                yield (
                    Problem(
                        f"{reads}, which is kept in {other.unit}, not {terms.unit}.",
                        f'Add unit="{terms.unit}" to convert it, or unit="{other.unit}" to keep '
                        "it.",
                    )
                )
            if part.name in (*fields.MONEY, *fields.PRICES) and other.currency != terms.currency:
                yield Problem(f"{reads} in {other.currency}, unconverted.")


def _function_at(part: Part, position: int) -> str:
    """Return the name of the innermost function around a position in the formula."""
    for inner in inside(part):
        if inner.start <= position < inner.end:
            return _function_at(inner, position)
    return part.function if isinstance(part, Call) else ""
