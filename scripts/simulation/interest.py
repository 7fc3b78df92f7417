"""The calculator's interest, as the manual gives it."""

from calendar import isleap, monthrange
from fractions import Fraction
from typing import TYPE_CHECKING

from scripts.simulation.records import FIRST_YEAR, NIL, Balance, nearest

if TYPE_CHECKING:
    from scripts.simulation.calculator import SimpleAccount


def leaving(account: "SimpleAccount", month: int) -> Fraction:
    """The interest that is transferred out or disallowed."""
    return account.amount(month, "interest-out") - account.amount(month, "disallowed-interest")


def accrued_part(
    account: "SimpleAccount", month: int, before: Balance, earned: Fraction
) -> Fraction:
    """Of the interest that leaves, what is not yet compounded. The oldest leaves first."""
    amount, accrued = leaving(account, month), before.interest + earned - before.compounded
    return sorted([NIL, amount - before.compounded, accrued])[1] if amount else NIL


def _moved_in_base(account: "SimpleAccount", month: int, before: Balance) -> Fraction:
    """Moved interest changes a base only where it was, or becomes, part of it."""
    compounding = account.terms(month).compounding
    arriving, amount = account.amount(month, "interest-in"), leaving(account, month)
    if compounding == "quarterly":
        waiting = sum(row.accrued for row in account.rows(month, "interest-in"))
        return arriving - waiting - sorted([NIL, amount, before.compounded])[1]
    return arriving - amount if compounding == "monthly" else NIL


def _share_of_year(account: "SimpleAccount", month: int) -> Fraction:
    terms, year = account.terms(month), FIRST_YEAR + (month - 1) // 12
    if terms.accrual == "twelfths":
        return Fraction(1, 12)
    days = monthrange(year, (month - 1) % 12 + 1)[1]
    return Fraction(days, 366 if terms.leap_year and isleap(year) else 365)


def _year_ends(account: "SimpleAccount", month: int) -> bool:
    terms = account.terms(month)
    return terms.accrual == "yearly" and (month - terms.year_end) % 12 == 0


def years_settled(account: "SimpleAccount", month: int) -> list[range]:
    """The months under yearly terms that it settles: at a year-end, or as other terms begin."""
    ends, old = [], account.terms(month - 1)
    if _year_ends(account, month) and not account.rows(month, "interest"):
        ends.append(month)
    if month > 1 and old.accrual == "yearly" and old.interest != account.terms(month).interest:
        ends += [] if _year_ends(account, month - 1) else [month - 1]
    years = []
    for last in ends:
        first, policy = last, account.terms(last).interest
        while account.terms(first - 1).interest == policy and not _year_ends(account, first - 1):
            first -= 1
        years.append(range(first, last + 1))
    return years


def interest_of(
    account: "SimpleAccount", month: int, history: list[Balance], to_principal: Fraction
) -> Fraction:
    terms, before, interest = account.terms(month), history[-1], NIL
    percent = account.interest_rate(month)[0]
    if account.rows(month, "interest"):
        interest = account.amount(month, "interest")
    elif terms.accrual in ("twelfths", "days"):
        compounded = {"none": NIL, "monthly": before.interest, "quarterly": before.compounded}
        base = before.principal + compounded[terms.compounding]
        movement = to_principal + _moved_in_base(account, month, before)
        base += {"opening": NIL, "average": movement / 2, "closing": movement}[terms.basis]
        interest = nearest(base * _share_of_year(account, month) * percent / 100, terms.step)
    elif "interest" in terms.formulas:
        base = (before.closing + history[max(0, month - 2)].closing) / 2
        interest = nearest(base * percent / 1200, terms.step)
    for year in years_settled(account, month):
        # Each month adds a twelfth at its own rate, unless its interest was posted.
        computed = (one for one in year if not account.rows(one, "interest"))
        percents = sum(account.interest_rate(one)[0] for one in computed)
        base = history[max(0, year[0] - 1)].principal
        interest += nearest(base * percents / 1200, account.terms(year[-1]).step)
    return interest
