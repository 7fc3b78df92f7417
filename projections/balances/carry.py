"""What an account carries from one month into the next."""

from decimal import Decimal
from typing import NamedTuple

from domain.common.money import ZERO
from projections.firmness import RestsOn


class InterestBases(NamedTuple):
    """What bears interest, where that is not simply the balance."""

    compounded: Decimal = ZERO  # the interest up to the last quarter's end
    yearly_principal: Decimal = ZERO


class MovementsRestOn(NamedTuple):
    deferred: RestsOn = RestsOn.ACTUALS
    recovery: RestsOn = RestsOn.ACTUALS
    adjustment: RestsOn = RestsOn.ACTUALS
    interest: RestsOn = RestsOn.ACTUALS


class Carry(NamedTuple):
    principal: Decimal = ZERO
    interest: Decimal = ZERO
    balance: Decimal = ZERO
    after_tax: Decimal | None = None
    bases: InterestBases = InterestBases()
    inventory: Decimal | None = None
    status: str = "actual"
    recovered: Decimal = ZERO  # all recoveries since the opening, as they moved the balance
    transfers: tuple[Decimal, Decimal] = (ZERO, ZERO)  # all since then: principal and interest
    utility_share: Decimal = ZERO  # likewise
    rests_on: RestsOn = RestsOn.ACTUALS  # the balances, through all months so far
    inventory_rests_on: RestsOn = RestsOn.ACTUALS
    movements_rest_on: MovementsRestOn = MovementsRestOn()  # those of the month that ended
