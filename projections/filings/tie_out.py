"""Compare a filing's figures with those that were published."""

from decimal import Decimal
from typing import NamedTuple

from domain.common.money import ONE, ZERO, round_to
from domain.log.figures import SavedFigures
from projections.worksheets.filed import WORKSHEET, saved_value


class Printed(NamedTuple):
    account: str  # several joined by + are added up; likewise columns
    schedule: str
    row: str
    column: str
    printed: Decimal
    tolerance: Decimal
    scale: Decimal = ONE  # printed x scale is our unit and sign
    known_difference: Decimal = ZERO
    explanation: str = ""


class Tied(NamedTuple):
    figure: Printed
    ours: Decimal | None  # in the printed unit, to the printed precision
    result: str  # agrees, explained, differs or missing
    unrounded: Decimal | None = None  # ours, in the printed unit

    @property
    def difference(self) -> Decimal | None:
        return None if self.ours is None else self.ours - self.figure.printed

    @property
    def holds(self) -> bool:
        return self.result in ("agrees", "explained")


def _filed(saved: SavedFigures, figure: Printed, column: str) -> Decimal:
    if figure.schedule != WORKSHEET:
        return Decimal(saved[figure.schedule][figure.row][column])
    if (value := saved_value(saved, figure.row, column)) is None:
        raise KeyError(column)
    return value


def tie(figure: Printed, filed: dict[str, SavedFigures]) -> Tied:
    """``filed`` is keyed by account or tariff, in lower case."""
    try:
        exact = sum(
            _filed(filed[account.strip().lower()], figure, column.strip())
            for account in figure.account.split("+")
            for column in figure.column.split("+")
        )
    except (KeyError, ArithmeticError):
        return Tied(figure, None, "missing")
    # Fewer digits in the published figure are no difference. Its last digit sets the precision.
    step = min(ONE.scaleb(int(value.as_tuple().exponent)) for value in (figure.printed, ONE))
    unrounded = exact / figure.scale
    ours = round_to(unrounded, step)
    difference = ours - figure.printed
    if abs(difference - figure.known_difference) > figure.tolerance:
        return Tied(figure, ours, "differs", unrounded)
    return Tied(figure, ours, "explained" if figure.known_difference else "agrees", unrounded)
