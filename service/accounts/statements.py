"""Choose the months of an account's statement."""

from typing import NamedTuple

from domain.common.months import Month
from domain.common.problems import Refusal
from domain.log.figures import MonthFigures
from projections.balances.statement import statement
from projections.ledger_view import LedgerView


class StatementOptions(NamedTuple):
    """Which months a statement shows, and how.

    Attributes:
        first: The first month, or None for the account's first.
        last: The last month, or None for the last that has entries.
        scenario: The forecast scenario.
        restated: Whether corrections show in their own months instead of as a prior-period amount.
    """

    first: Month | None = None
    last: Month | None = None
    scenario: str = ""
    restated: bool = False


def statement_rows(view: LedgerView, code: str, options: StatementOptions) -> list[MonthFigures]:
    view.check_scenario(options.scenario, [view.account(code)])
    if options.first and options.last and options.first > options.last:
        raise Refusal(f"{options.first} is after {options.last}.", "Swap the two months.")
    continuity = view.continuity(code, options.scenario)
    return statement(continuity, options.first, options.last, restated=options.restated)
