"""Choose the months of an account's statement."""

from typing import NamedTuple

from domain.common.months import Month
from domain.common.problems import Refusal
from domain.log.figures import MonthFigures
from projections.balances.statement import statement
from projections.ledger_view import Book


class View(NamedTuple):
    """Which months, and in which reading."""

    first: Month | None = None
    last: Month | None = None
    scenario: str = ""
    restated: bool = False


def statement_rows(book: Book, code: str, view: View) -> list[MonthFigures]:
    book.check_scenario(view.scenario, [book.account(code)])
    if view.first and view.last and view.first > view.last:
        raise Refusal(f"{view.first} is after {view.last}.", "Swap the two months.")
    continuity = book.continuity(code, view.scenario)
    return statement(continuity, view.first, view.last, restated=view.restated)
