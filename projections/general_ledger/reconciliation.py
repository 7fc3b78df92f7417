"""Our closing balances against a trial balance."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from domain.accounts.account import Account
from domain.common.money import ZERO
from domain.common.months import Month, shift, span
from projections.balances.statement import booked
from projections.general_ledger.journal import opening_split
from projections.ledger_view import LedgerView


class Compared(NamedTuple):
    """One general ledger account's balance in a month, by our figures and by the trial balance."""

    ledger_account: str
    accounts: str  # the ids of our accounts that are booked to it, joined by commas
    month: Month
    ours: Decimal
    theirs: Decimal | None
    result: str  # agrees, differs, not in the trial balance, or has forecasts


def _closing(view: LedgerView, account: Account, month: Month) -> tuple[Decimal, Decimal, bool]:
    """Return the principal, the interest, and whether every month up to then is actual."""
    continuity = view.continuity(account.code)
    first = account.closed[0].month if account.closed else continuity.first
    if first is None or month < first:
        if account.closed and month == shift(account.closed[0].month, -1):
            return (*opening_split(account.closed[0]), True)
        carry = continuity.carry(month)
        return carry.principal, carry.interest, not carry.rests_on.any_forecast
    row = booked(continuity, month)
    is_actual = all(
        booked(continuity, earlier).status == "actual" for earlier in span(first, month)
    )
    return row.closing_principal, row.closing_interest, is_actual


def _stands_for(label: str, name: str) -> bool:
    """Return whether a row's label is this number with a title: "1790 Gas", or "Gas (1790)"."""
    # A sub-account may be written after its parents: "1700 Assets:1790 Gas".
    own = re.split(r":(?=\d[\d.-]* )", label)[-1] if ":" not in name else label
    if own.startswith((f"{name} ", f"{name}: ")):
        return True
    return own.endswith(f"({name})") and not re.match(r"\d{3,} ", own)


def currency_of_ours(view: LedgerView, label: str) -> str:
    """Return the currency of the account that a trial balance row names, or "" if it names none."""
    label = label.casefold()
    for account in view.accounts():
        dated = (numbers for _, numbers in account.dated_numbers if numbers)
        names = [name.casefold() for n in dated for name in (n.principal, n.interest) if name]
        if label in (account.code.casefold(), *names) or any(_stands_for(label, n) for n in names):
            return account.terms.currency
    return ""


def reconcile(
    view: LedgerView, balances: Mapping[tuple[str, Month], Decimal]
) -> Iterator[Compared]:
    """Compare balances. A row names a ledger number, with or without a title, or our account."""
    for month in sorted({month for _, month in balances}):
        given = {name.casefold(): amount for (name, m), amount in balances.items() if m == month}
        shares: dict[str, list[tuple[Account, int]]] = {}
        for account in view.accounts():
            numbers = account.numbers_at(month)
            if account.code.casefold() in given:
                shares[account.code] = [(account, 0), (account, 1)]
            elif numbers:
                shares.setdefault(numbers.principal, []).append((account, 0))
                shares.setdefault(numbers.interest or numbers.principal, []).append((account, 1))
        for name, parts in shares.items():
            closings = [(_closing(view, account, month), index) for account, index in parts]
            ours = sum((Decimal(closing[index]) for closing, index in closings), ZERO)
            key = name.casefold()
            titled = [amount for other, amount in given.items() if _stands_for(other, key)]
            theirs = given.get(key, sum(titled, ZERO) if titled else None)
            if not all(closing[2] for closing, _ in closings):
                result = "has forecasts"
            elif theirs is None:
                result = "not in the trial balance" if ours else "agrees"
            else:
                result = "agrees" if ours == theirs else "differs"
            codes = ", ".join(dict.fromkeys(account.code for account, _ in parts))
            yield Compared(name, codes, month, ours, theirs, result)
