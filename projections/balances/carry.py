"""What an account carries from one month into the next."""

from decimal import Decimal
from typing import NamedTuple

from domain.common.money import ZERO
from projections.firmness import RestsOn


class InterestBases(NamedTuple):
    """The amounts that bear interest under quarterly compounding and under yearly accrual."""

    compounded: Decimal = ZERO  # the interest accumulated up to the last quarter's end
    yearly_principal: Decimal = ZERO


class MovementsRestOn(NamedTuple):
    """For each of a month's movements, whether it rests on estimates or forecasts."""

    deferred: RestsOn = RestsOn.ACTUALS
    recovery: RestsOn = RestsOn.ACTUALS
    adjustment: RestsOn = RestsOn.ACTUALS
    interest: RestsOn = RestsOn.ACTUALS


class Carry(NamedTuple):
    """An account's state at the end of a month, from which the next month is calculated.

    Attributes:
        principal: The balance without its accumulated interest.
        interest: The accumulated interest.
        balance: The principal plus the interest.
        after_tax: The balance net of tax, if the account keeps one.
        bases: The amounts that bear interest, where that is not simply the balance.
        inventory: The volume in storage, if it is known.
        status: The status of the month that ended.
        recovered: All recoveries since the opening, signed as they moved the balance.
        transfers: The principal and the interest transferred since the opening.
        utility_share: The utility's share of the variances since the opening.
        rests_on: Whether the balances rest on an estimate or forecast of any month so far.
        inventory_rests_on: The same for ``inventory``.
        movements_rest_on: The same for each movement of the month that ended.
    """

    principal: Decimal = ZERO
    interest: Decimal = ZERO
    balance: Decimal = ZERO
    after_tax: Decimal | None = None
    bases: InterestBases = InterestBases()
    inventory: Decimal | None = None
    status: str = "actual"
    recovered: Decimal = ZERO
    transfers: tuple[Decimal, Decimal] = (ZERO, ZERO)
    utility_share: Decimal = ZERO
    rests_on: RestsOn = RestsOn.ACTUALS
    inventory_rests_on: RestsOn = RestsOn.ACTUALS
    movements_rest_on: MovementsRestOn = MovementsRestOn()
