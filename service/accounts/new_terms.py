"""Refuse a change of an account's terms that would lose money or count it twice."""

from collections.abc import Iterator
from contextlib import suppress

from domain.accounts.account import Account, Entry
from domain.accounts.scenarios import Scenario
from domain.common.money import dollars
from domain.common.months import Month, describe, ordinal, shift
from domain.common.problems import MissingFact, Problem
from domain.kinds import RECEIVING, RIDERS
from domain.log.lines import is_gas_cost
from domain.settings.accounts import Terms
from projections.balances.continuity import Continuity
from projections.balances.tax import net_of_tax


def errors(continuity: Continuity, terms: Terms, effective: Month) -> Iterator[Problem]:
    account = continuity.inputs.account
    yield from _dropped_rows(account, terms, effective)
    yield from _rows_read_otherwise(account, terms, effective)
    with suppress(MissingFact):
        yield from _jump_after_tax(continuity, terms, effective)


def _rows(account: Account, effective: Month, *kinds: str) -> list[Entry]:
    """Return the entries in force from the effective month onwards, in any scenario."""
    return [
        entry
        for kind in kinds
        for month in account.months[kind]
        if month >= effective
        for scenario in {event.scenario for event in account.posted[kind][month]}
        for entry in account.in_force(kind, month, Scenario(scenario))
    ]


def _months(entries: list[Entry]) -> str:
    return describe([entry.event.month for entry in entries])


def _dropped_rows(account: Account, terms: Terms, effective: Month) -> Iterator[Problem]:
    dropped = {}
    if not terms.buys_gas:
        dropped["purchase"] = _rows(account, effective, "purchase")
        arriving = _rows(account, effective, *RECEIVING.values())
        dropped["gas-cost transfer"] = [e for e in arriving if is_gas_cost(e.line)]
    if terms.method != "inventory":
        dropped["inventory"] = _rows(account, effective, "inventory")
    for kind, entries in dropped.items():
        if entries:
            yield Problem(
                f"The {terms.method} method would drop the {kind} rows of {account.code} in "
                f"{_months(entries)}.",
                "Start the new terms later, or reverse those rows first.",
            )


def _rows_read_otherwise(account: Account, terms: Terms, effective: Month) -> Iterator[Problem]:
    def then(entry: Entry) -> Terms:
        return account.terms_at(entry.event.month)

    bills_price = terms.method == "cost-recovery"
    amounts = [
        entry
        for entry in _rows(account, effective, "recovery")
        if entry.line.amount and (then(entry).method == "cost-recovery") != bills_price
    ]
    if amounts:
        yield Problem(
            f"The recoveries of {account.code} in {_months(amounts)} give amounts, which include "
            "the price of gas under cost-recovery and under no other method.",
            "Start the new terms later, or first replace those rows with their volumes alone.",
        )

    def life(one: Terms) -> str:
        return (
            f"last only {one.months} months as rolling riders" if one.riders_roll else "never end"
        )

    open_ended = [
        entry
        for entry in _rows(account, effective, *RIDERS)
        if not entry.line.until and life(then(entry)) != life(terms)
    ]
    if open_ended:
        change = f"{life(then(open_ended[0]))}, and would {life(terms)} under the new terms"
        yield Problem(
            f"The riders of {account.code} from {_months(open_ended)} {change}.",
            "Start the new terms later, or first correct those riders to give their last month "
            "in the until column.",
        )


def _jump_after_tax(continuity: Continuity, terms: Terms, effective: Month) -> Iterator[Problem]:
    if terms.tax != "gross-up" or not effective or continuity.first is None:
        return
    inputs, last = continuity.inputs, shift(effective, -1)
    carry = continuity.carry(last)
    if inputs.terms(last).tax != "on-activity" or carry.after_tax is None:
        return
    net = net_of_tax(carry.balance, inputs.rate("tax-rate", last), terms.amount_step)
    rounding = terms.amount_step * (ordinal(effective) - ordinal(continuity.first) + 1)
    if abs(net - carry.after_tax) > rounding:
        yield Problem(
            f"After tax, {inputs.code} stands at {dollars(carry.after_tax)} at the end of {last}, "
            f"taxed at earlier rates. Gross-up would make that {dollars(net)} with no entry.",
            "Open a new account with gross-up, and transfer the balance to it.",
        )
