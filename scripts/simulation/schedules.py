"""What a filing's schedules at existing rates and its billing units must be."""

from copy import deepcopy
from fractions import Fraction
from typing import Any

from scripts.simulation.calculator import SimpleAccount
from scripts.simulation.records import CLASSES, NIL
from scripts.simulation.utility import MONTHS, Utility, month_of

_DIVIDED = Fraction(1, 10**15)  # a twelfth has no exact decimal


def _without_amended(account: SimpleAccount, effective: int, names: list[str], reader: str) -> None:
    """The rates of the month before run on, unless the amended ones are booked already."""
    replaced = [rate for rate in account.rates if rate.filing in names and rate.first >= effective]
    is_booked = any(reader in rate.booked_by for rate in replaced)
    # With no mechanism, no order will replace them.
    if account.terms(effective).mechanism and not is_booked:
        filings = [rate.filing for rate in replaced]
        account.approve([], effective, filings)
        for rate in account.rates:
            if rate.ended and rate.ended[0] in filings:
                rate.last = rate.ended[1]


def at_existing_rates(
    accounts: dict[str, SimpleAccount], effective: int, supersedes: dict[str, list[str]]
) -> dict[str, SimpleAccount]:
    """Each account has its own copy of the one it follows, since each closes by itself."""
    existing = {code: deepcopy(account) for code, account in accounts.items()}
    for code, account in existing.items():
        _without_amended(account, effective, supersedes.get(code, []), code)
        if gas := account.linked or account.reads:
            _without_amended(gas, effective, supersedes.get(gas.code, []), code)
    return existing


def check_existing(account: SimpleAccount, scenario: str, schedules: Any) -> None:
    for month, wanted in enumerate(account.booked(MONTHS, scenario), 1):
        if row := schedules["existing"].get(month_of(month)):
            assert Fraction(row["closing"]) == wanted, (
                f"at existing rates, {account.code} closes {month_of(month)} at {row['closing']}, "
                f"not {float(wanted)}"
            )


def _billing_units(account: SimpleAccount, effective: int) -> dict[str, Fraction]:
    """By class. Volume whose actual amount is posted can pay no new rate."""
    terms = account.terms(effective)
    # An amortizing rider lasts for years, and the period's units stand for an even part of them.
    years = {"amortize": 2, "amortize classes": 1}.get(terms.mechanism)
    part = Fraction(terms.months, 12 * years) if years else 1
    units: dict[str, Fraction] = dict.fromkeys(CLASSES, NIL)
    for month in range(effective, effective + terms.months):
        for row in account.rows(month, "recovery"):
            units[row.source] += row.volume
        for row in account.actuals(month, "recovery"):
            units[row.source] -= row.volume * part if row.value else 0
    return units


def lacks_billing_units(account: SimpleAccount, effective: int) -> bool:
    mechanism, units = account.terms(effective).mechanism, _billing_units(account, effective)
    if mechanism == "amortize classes":
        return not all(units.values())
    return mechanism in ("rolling-rider", "amortize") and not any(units.values())


def check_billing_units(utility: Utility, code: str, effective: int, schedules: Any) -> None:
    account = utility.accounts[code]
    if account.terms(effective).mechanism.startswith(("rolling-rider", "amortize")):
        (proposal,) = schedules["proposal"].values()
        shown, wanted = proposal["billing_units"], sum(_billing_units(account, effective).values())
        same = abs(Fraction(shown) - wanted) < _DIVIDED
        assert same, f"{code} has {shown} billing units, not {float(wanted)}"
        if any(row.value for row in account.actuals(effective, "recovery")):
            utility.tally["filed for a month that is billed"] += 1
