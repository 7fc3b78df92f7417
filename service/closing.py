"""Close months, so that their figures never change."""

from domain import events
from domain.entries import Role, kinds_of
from domain.figures import MonthFigures
from domain.months import Month, describe
from domain.refusals import Refusal
from projections.filing import current_calculation
from projections.statement import closing_figures
from service.ledger import Ledger

_COUNTED = kinds_of(Role.OPENING, Role.MOVEMENT, Role.RATE, Role.MEASURE)


def close(
    ledger: Ledger, code: str, through: Month, *, drop_forecasts: bool = False
) -> tuple[MonthFigures, ...]:
    """The months that it locked: none if they were closed already."""
    ledger.person.require("post")
    book = ledger.book()
    account, stamp = book.account(code), ledger.stamp()
    if through <= account.closed_through:
        return ()
    if forecasts := account.forecast_months(through, _COUNTED):
        if not drop_forecasts:
            raise Refusal(
                f"{account.code} still has forecasts in force in {describe(forecasts)}.",
                "Post the actuals, or close with --drop-forecasts to leave the forecasts out.",
            )
        account.record(events.ForecastsDropped, stamp, first=forecasts[0], through=through)
    terms = account.terms_at(through)
    if terms.method == "inventory" and terms.linked:
        rolls = terms.inventory is not None and terms.inventory.roll_forward
        kinds = ["reference-price", *["purchase"] * rolls]
        if forecasts := book.account(terms.linked).forecast_months(through, kinds):
            raise Refusal(
                f"{account.code} follows {terms.linked}, which still has forecasts in "
                f"{describe(forecasts)}.",
                f"Post the actuals of {terms.linked}, or close it first.",
            )
    figures = closing_figures(book.continuity(code), through)
    if not figures:
        cause = f"{account.code} has no months to close up to {through}."
        raise Refusal(cause, "Post its entries first, or close through a later month.")
    account.record(
        events.MonthsClosed,
        stamp,
        through=through,
        calculation=current_calculation(),
        figures=figures,
    )
    ledger.commit(book)
    return figures
