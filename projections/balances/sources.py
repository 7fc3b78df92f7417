"""A month's supply, source by source."""

from decimal import Decimal
from functools import partial

from domain.accounts.account import Entry
from domain.common.money import ZERO
from domain.common.months import Month
from projections.account_inputs import AccountInputs
from projections.balances.supply import Supply, cost_of, transferred_cost
from projections.trace.numbers import total

UNNAMED, TRANSFERRED = "No source named", "Transferred in as gas cost"


def supply_by_source(inputs: AccountInputs, months: list[Month]) -> dict[str, dict[Month, Supply]]:
    """Return the supply by source and month, under each source's first spelling.

    A blend's shares are left unrounded, so that they add up.
    """
    names: dict[str, str] = {}
    found: dict[str, dict[Month, Supply]] = {}
    for month in months:
        bought = {one.scenario: _purchases(one, month) for one in inputs.in_each_scenario(month)}
        for by_source in bought.values():
            for source, entries in by_source.items():
                name = names.setdefault(source, entries[0].line.source or UNNAMED)
                own = {scenario: each.get(source, []) for scenario, each in bought.items()}
                found.setdefault(name, {})[month] = Supply(
                    inputs.blended(month, partial(_volume, own)),
                    inputs.blended(month, partial(_cost, own)),
                )
    found = dict(sorted(found.items(), key=lambda item: item[0].casefold()))
    for month in months:
        if cost := transferred_cost(inputs, month):
            found.setdefault(TRANSFERRED, {})[month] = Supply(ZERO, cost)
    return found


def _purchases(inputs: AccountInputs, month: Month) -> dict[str, list[Entry]]:
    by_source: dict[str, list[Entry]] = {}
    for entry in inputs.entries("purchase", month):
        by_source.setdefault(entry.line.source.casefold(), []).append(entry)
    return by_source


def _volume(entries: dict[str, list[Entry]], inputs: AccountInputs) -> Decimal:
    return total(inputs.volume(e) for e in entries[inputs.scenario] if e.line.volume is not None)


def _cost(entries: dict[str, list[Entry]], inputs: AccountInputs) -> Decimal:
    return total(cost_of(inputs, entry) for entry in entries[inputs.scenario])
