"""A month's adjustments: what was posted as given, disallowed, transferred or restated."""

from decimal import Decimal
from typing import NamedTuple

from domain.common.money import ZERO
from domain.common.months import Month
from domain.kinds import MOVEMENT_KINDS, RECEIVING, Moves
from domain.log.lines import is_gas_cost
from projections.account_inputs import AccountInputs
from projections.balances import tax
from projections.balances.carry import Carry
from projections.trace.numbers import named, total


class Adjustment(NamedTuple):
    """A month's adjustment, and how it splits between principal and accumulated interest."""

    amount: Decimal
    to_principal: Decimal
    to_interest: Decimal
    # The parts that the journal books separately.
    transferred: Decimal
    transferred_interest: Decimal
    disallowed_interest: Decimal


def adjust(
    inputs: AccountInputs, month: Month, before: Carry, by_formula: Decimal | None = None
) -> Adjustment:
    given, transferred = moved_by_entries(inputs, month, Moves.PRINCIPAL)
    from_formula = ZERO if by_formula is None else by_formula
    to_principal = total([given, from_formula, transferred, tax.restatement(inputs, month, before)])
    given_interest, transferred_interest = moved_by_entries(
        inputs, month, Moves.ACCUMULATED_INTEREST
    )
    to_interest = total([given_interest, transferred_interest])
    amount = named(total([to_principal, to_interest]), "adjustment", inputs.code, month)
    return Adjustment(
        amount, to_principal, to_interest, transferred, transferred_interest, given_interest
    )


def moved_by_entries(inputs: AccountInputs, month: Month, part: Moves) -> tuple[Decimal, Decimal]:
    """Return what the month's entries add to this part: first directly, then by transfer."""
    given, transferred = list[Decimal](), list[Decimal]()
    for name, kind in MOVEMENT_KINDS.items():
        if month not in inputs.account.posted[name] or kind.moves is not part:
            continue
        if name in RECEIVING.values():
            arriving = (e for e in inputs.entries(name, month) if not is_gas_cost(e.line))
            transferred += [inputs.value(entry, "amount") for entry in arriving]
        else:
            amount = inputs.amount(name, month)
            (transferred if kind.received_as else given).append(
                amount if kind.sign > 0 else -amount
            )
    return total(given), total(transferred)
