"""Compare a filing's figures with those that were published."""

from decimal import Decimal
from typing import NamedTuple

from domain.common.money import ONE, ZERO, round_to
from domain.log.figures import SavedFigures
from projections.worksheets.filed import WORKSHEET, saved_value


class Printed(NamedTuple):
    """One published figure to tie out.

    Attributes:
        account: The account or tariff. Several joined by + are added up, and so are several
            columns.
        schedule: With ``row`` and ``column``, where the figure is in our filing.
        printed: The figure as published.
        tolerance: The largest difference that still agrees.
        scale: The factor that turns the printed figure into our unit and sign.
        known_difference: A difference that is expected, for the reason in ``explanation``.
    """

    account: str
    schedule: str
    row: str
    column: str
    printed: Decimal
    tolerance: Decimal
    scale: Decimal = ONE
    known_difference: Decimal = ZERO
    explanation: str = ""


class Tied(NamedTuple):
    """The result of comparing one published figure with ours."""

    figure: Printed
    ours: Decimal | None  # in the printed unit, to the printed precision
    result: str  # agrees, explained, differs or missing
    unrounded: Decimal | None = None  # our figure in the printed unit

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
    """Compare one published figure. ``filed`` is keyed by lower-case account or tariff."""
    try:
        exact = sum(
            _filed(filed[account.strip().lower()], figure, column.strip())
            for account in figure.account.split("+")
            for column in figure.column.split("+")
        )
    except (KeyError, ArithmeticError):
        return Tied(figure, None, "missing")
    # Round ours to the published figure's last digit, so that fewer digits are no difference.
    step = min(ONE.scaleb(int(value.as_tuple().exponent)) for value in (figure.printed, ONE))
    unrounded = exact / figure.scale
    ours = round_to(unrounded, step)
    difference = ours - figure.printed
    if abs(difference - figure.known_difference) > figure.tolerance:
        return Tied(figure, ours, "differs", unrounded)
    return Tied(figure, ours, "explained" if figure.known_difference else "agrees", unrounded)
