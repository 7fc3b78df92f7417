"""What the calculator's figures rest on. One is actual only if all that it rests on is."""

from typing import NamedTuple

from scripts.simulation.calculator import SimpleAccount
from scripts.simulation.interest import years_settled
from scripts.simulation.records import BLEND

FORECAST, ESTIMATE = "forecast", "estimate"
Grounds = set[str]  # empty for a figure that rests on actuals alone
_FORECAST_KINDS = ("purchase", "recovery", "adjustment")


class Parts(NamedTuple):
    """What each of a month's computed amounts rests on."""

    deferred: Grounds
    recovery: Grounds
    adjustment: Grounds
    interest: Grounds


def _forecast_if(condition: bool) -> Grounds:
    return {FORECAST} if condition else set()


def _rows(account: SimpleAccount, month: int, kind: str, scenario: str = "") -> Grounds:
    estimated = {ESTIMATE} if account.accrued(month, kind) else set()
    names = BLEND if scenario == "mix" else [scenario]
    return estimated | _forecast_if(any(account.forecast_rows(month, kind, one) for one in names))


def has_forecasts(account: SimpleAccount, month: int) -> bool:
    return any(account.forecast_rows(month, kind) for kind in _FORECAST_KINDS)


def _level(account: SimpleAccount, month: int, scenario: str) -> Grounds:
    if month in account.levels:
        return set()
    assert account.linked
    own = _rows(account.linked, month, "purchase", scenario) | _rows(account, month, "recovery")
    return own | _level(account, month - 1, scenario)


def _deferred(account: SimpleAccount, month: int, scenario: str) -> Grounds:
    grounds = _rows(account, month, "purchase", scenario)
    for last in account.revaluations(month) if account.linked else ():
        grounds |= _level(account, last, scenario)
    is_shared = "deferred" in account.terms(month).formulas
    return grounds | _forecast_if(is_shared and account.share_is_forecast(month))


def parts_rest_on(
    account: SimpleAccount, month: int, earlier: list[Grounds], scenario: str = ""
) -> Parts:
    """``earlier`` is what the opening and each month's closing balance rest on."""
    terms, brought = account.terms(month), earlier[month - 1]
    deferred, recovery = _deferred(account, month, scenario), _rows(account, month, "recovery")
    adjustment = _rows(account, month, "adjustment")
    if account.reads and "adjustment" in terms.formulas:
        adjustment |= _deferred(account.reads, month, scenario)
    if account.is_restated_for_tax(month):
        adjustment |= brought

    interest: Grounds = set()
    is_monthly = terms.accrual in ("twelfths", "days")
    if (is_monthly or "interest" in terms.formulas) and not account.rows(month, "interest"):
        interest = brought | _forecast_if(account.interest_rate(month)[1])
        if is_monthly and terms.basis != "opening":
            interest |= deferred | recovery | adjustment
    for year in years_settled(account, month):
        computed = (one for one in year if not account.rows(one, "interest"))
        interest |= _forecast_if(any(account.interest_rate(one)[1] for one in computed))
        interest |= earlier[max(0, year[0] - 1)]
    return Parts(deferred, recovery, adjustment, interest)


def balances_rest_on(account: SimpleAccount, months: int, scenario: str = "") -> list[Grounds]:
    """Of the opening, then of each month's end, as restated."""
    grounds: list[Grounds] = [set()]
    for month in range(1, months + 1):
        grounds.append(grounds[-1].union(*parts_rest_on(account, month, grounds, scenario)))
    return grounds


def estimate_marks(account: SimpleAccount, month: int) -> set[bool]:
    """Whether it has the mark E. The manual allows both if it only reads an estimate."""
    if account.accrued(month, "purchase") or account.accrued(month, "recovery"):
        return {True}
    return {False, ESTIMATE in set().union(*parts_rest_on(account, month, [set()] * month))}


def status_of(account: SimpleAccount, month: int, grounds: Grounds) -> str:
    if FORECAST not in grounds:
        shown = _level(account, month, "") if account.terms(month).roll_forward else set()
        return "mixed" if FORECAST in shown else "actual"
    posted = (*account.documents.values(), *account.estimates.values())
    has_actuals = month in account.levels or any(row.month == month for row in posted)
    return "forecast" if has_forecasts(account, month) and not has_actuals else "mixed"
