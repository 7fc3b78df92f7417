"""Estimates beside the actuals that replaced them."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from domain.accounts.account import Entry
from domain.common.months import Month
from projections.account_inputs import AccountInputs
from projections.balances.recoveries import collected
from projections.balances.supply import cost_of
from projections.trace.numbers import total


class Settled(NamedTuple):
    """One source's estimates for a month, with the actuals that replaced them.

    ``estimate`` and ``actual`` are the total amounts of ``estimates`` and ``actuals``.
    """

    account: str
    kind: str
    month: Month
    source: str
    estimates: list[Entry]
    actuals: list[Entry]
    estimate: Decimal
    actual: Decimal


def amount_of(inputs: AccountInputs, entries: Iterable[Entry]) -> Decimal:
    """Return the cost of these purchases, or what these recoveries collected."""
    return Decimal(
        total((cost_of if e.event.kind == "purchase" else collected)(inputs, e) for e in entries)
    )


def settled(inputs: AccountInputs, kind: str, month: Month) -> Iterator[Settled]:
    account, by_source = inputs.account, dict[str, list[Entry]]()
    for entry in account.active(kind, month, "estimate"):
        by_source.setdefault(entry.line.source.casefold(), []).append(entry)
    actuals = account.active(kind, month, "actual") if by_source else []
    for source, estimates in by_source.items():
        # An estimate with no source covered every source that had no estimate of its own.
        own = [
            entry
            for entry in actuals
            if (name := entry.line.source.casefold()) == source or not (source or name in by_source)
        ]
        if own or (actuals and not source):
            amounts = amount_of(inputs, estimates), amount_of(inputs, own)
            yield Settled(
                inputs.code, kind, month, estimates[0].line.source, estimates, own, *amounts
            )
