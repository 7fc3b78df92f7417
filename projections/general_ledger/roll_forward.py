"""An account by fiscal year, with principal and interest shown separately."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from domain.common.months import shift
from domain.log.figures import MonthFigures
from projections.general_ledger.journal import opening_split
from projections.trace.numbers import total


class YearFigures(NamedTuple):
    """The principal or the interest of one account over one fiscal year.

    The movements are as in ``MonthFigures``. One that does not apply to the part is None.
    """

    year: str  # the calendar year in which the fiscal year ends
    part: str  # principal or interest
    status: str
    opening: Decimal
    deferred: Decimal | None
    recovery: Decimal | None
    adjustment: Decimal
    interest: Decimal | None
    prior_period: Decimal
    closing: Decimal


def roll_forward(rows: list[MonthFigures], year_end: int) -> Iterator[YearFigures]:
    for year, group in groupby(rows, key=lambda row: shift(row.month, 12 - year_end)[:4]):
        months = list(group)
        statuses = {row.status for row in months}
        status = statuses.pop() if len(statuses) == 1 else "mixed"
        principal, interest = opening_split(months[0])
        adjusted = total(row.transferred_interest + row.adjusted_interest for row in months)
        prior = total(row.prior_interest for row in months)
        yield YearFigures(
            year,
            "principal",
            status,
            principal,
            total(row.deferred for row in months),
            total(row.recovery for row in months),
            total(row.adjustment for row in months) - adjusted,
            None,
            total(row.prior_period for row in months) - prior,
            months[-1].closing_principal,
        )
        earned = total(row.interest for row in months)
        closing = months[-1].closing_interest
        yield YearFigures(
            year, "interest", status, interest, None, None, adjusted, earned, prior, closing
        )
