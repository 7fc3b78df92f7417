"""Close months, so that their figures never change."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from domain.accounts.account import Account
from domain.common.messages import parameters, phrase
from domain.common.months import Month, describe
from domain.common.problems import Problem, Refusal
from domain.kinds import MONTHLY_KINDS, Opening, Rate, kinds_of
from domain.log import events
from domain.log.figures import MonthFigures
from domain.worksheets.lines import accounts_read
from projections.balances.completeness import gaps, months_with_actuals
from projections.balances.statement import closing_figures
from projections.ledger_view import LedgerView
from service.access.pending_approvals import is_guarded, waiting
from service.log.session import LedgerSession

_RATES = kinds_of(Rate)
_COUNTED = [*kinds_of(Opening), *MONTHLY_KINDS, *_RATES]


class Closed(NamedTuple):
    """The result of closing one account: the figures of the newly closed months, and warnings."""

    figures: tuple[MonthFigures, ...]  # empty if the months were closed already
    warnings: list[Problem]


def close(
    ledger: LedgerSession,
    codes: Sequence[str],
    through: Month,
    *,
    drop_forecasts: bool = False,
    dry_run: bool = False,
) -> dict[str, Closed]:
    ledger.person.require("post")
    view, closed = ledger.view(), {}
    for code in dict.fromkeys(codes):
        closed[code] = _close(ledger, view, code, through, drop_forecasts)
        if not dry_run:  # commit each account in turn, so that the log has the order of calculation
            ledger.commit(view)
    return closed


def _close(
    ledger: LedgerSession, view: LedgerView, code: str, through: Month, drop_forecasts: bool
) -> Closed:
    account, metadata = view.account(code), ledger.metadata()
    if through <= account.closed_through:
        return Closed((), [])
    continuity = view.continuity(code)
    actuals = (
        kind for kind in MONTHLY_KINDS if "actual" in continuity.inputs.statuses(kind, through)
    )
    if through > f"{ledger.now:%Y-%m}" and not any(actuals):
        cause = f"{through} has not begun and has no actuals, and a closed month never reopens."
        raise Refusal(cause, "Check the month.")
    # Actuals can be compared with their forecasts only before the forecasts are dropped, and
    # missing entries show only afterwards. So gaps are looked for twice.
    begun = (month for month in months_with_actuals(continuity.inputs) if month <= through)
    before = gaps(continuity.inputs, begun)
    warnings = [gap.problem for gap in before if gap.rule == "far-from-forecast"]
    if forecasts := account.forecast_months(through, _COUNTED):
        if not drop_forecasts:
            raise Refusal(
                f"{account.code} still has forecasts in force in {describe(forecasts)}.",
                phrase(
                    "Post the actuals, or close with {} to leave the forecasts out.",
                    parameters(drop_forecasts=True),
                ),
            )
        if account.forecast_months(through, _RATES) and is_guarded(ledger, view, code):
            cause = (
                f"Dropping a forecast rate of {account.code} is a rate change, which needs "
                "two people."
            )
            raise Refusal(cause, "First post the actual rate, or reverse the forecast rate.")
        warnings += _dropped_rates(account, through)
        account.record(events.ForecastsDropped, metadata, first=forecasts[0], through=through)
    figures = closing_figures(continuity, through)
    if not figures:
        cause = f"{account.code} has no months to close up to {through}."
        raise Refusal(cause, "Post its entries first, or close through a later month.")
    _refuse_forecasts(account, figures)
    months = [row.month for row in figures]
    after = list(gaps(continuity.inputs, months))
    for other in sorted(accounts_read(account.terms_at(through).monthly)):
        after += gaps(view.continuity(other).inputs, months)
    warnings += [gap.problem for gap in after if gap.problem not in warnings]
    if any(account.code in held.accounts for held in waiting(ledger).values()):
        warnings.append(
            Problem(
                f"A change to {account.code} waits for a second person, and is not in these "
                "figures."
            )
        )
    version = view.calculation.version
    account.record(
        events.MonthsClosed, metadata, through=through, calculation=version, figures=figures
    )
    return Closed(figures, warnings)


def _dropped_rates(account: Account, through: Month) -> Iterator[Problem]:
    for kind in _RATES:
        if months := account.forecast_months(through, [kind]):
            yield (
                Problem(
                    f"The forecast {kind} of {account.code} from {describe(months)} is dropped "
                    "for later months too.",
                    "Post it again from the first open month if it still holds.",
                )
            )


def _refuse_forecasts(account: Account, figures: Sequence[MonthFigures]) -> None:
    """Refuse months that rest on another account's forecast. This account's own are dropped."""
    unsettled = [row.month for row in figures if row.status != "actual" or row.prior_is_forecast]
    if unsettled:
        others = " or ".join(sorted(account.links))
        raise Refusal(
            f"{account.code} is calculated from {others}, which still has forecasts that "
            f"{describe(unsettled)} would rest on.",
            f"Post the actuals of {others}, or close it first.",
        )
