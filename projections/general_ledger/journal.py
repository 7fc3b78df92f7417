"""An account's months as balanced entries for the general ledger."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from domain.accounts.account import Account
from domain.common.messages import Setting, phrase
from domain.common.months import END, Month, shift
from domain.common.problems import Refusal
from domain.log.figures import MonthFigures
from domain.settings.accounts import LedgerAccounts, Terms


class JournalEntry(NamedTuple):
    """One balanced entry. A positive amount debits ``deferral`` and credits ``offset``.

    Attributes:
        account: The id of our deferral account.
        kind: The type of movement, such as "variance" or "interest".
        deferral: The general ledger account that holds the balance or the utility's share.
        offset: The general ledger account on the other side.
    """

    account: str
    currency: str
    month: Month
    kind: str
    deferral: str
    offset: str
    amount: Decimal


def numbers_of(account: Account, month: Month) -> LedgerAccounts:
    numbers = account.numbers_at(month)
    if numbers is None:
        raise Refusal(
            f"{account.code} has no general ledger account numbers.",
            phrase("In the account's settings, fill in {}.", Setting("ledger.principal")),
        )
    return numbers


def _parts(row: MonthFigures) -> Iterator[tuple[str, bool, str, Decimal]]:
    """Yield each actual movement's kind, whether it is interest, its offset key and amount."""
    deferred, adjusted = row.is_actual("deferred"), row.is_actual("adjustment")
    if deferred:
        yield "variance", False, "gas_cost", row.deferred - row.transferred_cost
    if row.is_actual("recovery"):
        yield "recovery", False, "revenue", row.recovery
    if adjusted:
        apart = row.transferred + row.transferred_interest + row.adjusted_interest
        yield "adjustment", False, "adjustments", row.adjustment - apart
    if deferred and adjusted:
        yield "transfer", False, "transfers", row.transferred + row.transferred_cost
        yield "interest transfer", True, "transfers", row.transferred_interest
    if row.is_actual("interest"):
        yield "interest", True, "interest_offset", row.interest
    if adjusted:
        yield "interest adjustment", True, "interest_offset", row.adjusted_interest
    # A correction is actual, though the month that takes it may still be forecast.
    if row.is_actual("prior_period"):
        principal = row.prior_period - row.prior_interest - row.prior_transferred
        interest = row.prior_interest - row.prior_transferred_interest
        yield "prior period", False, "prior_period", principal
        yield "prior-period interest", True, "interest_offset", interest
        yield "prior-period transfer", False, "transfers", row.prior_transferred
        yield "prior-period interest transfer", True, "transfers", row.prior_transferred_interest


def entries(account: Account, rows: list[MonthFigures]) -> Iterator[JournalEntry]:
    terms = account.terms
    numbers_of(account, END)  # an account with no numbers is refused even with nothing to book
    for row in rows:
        numbers = numbers_of(account, row.month)
        for kind, is_interest, key, amount in _parts(row):
            if not amount:
                continue
            offset = getattr(numbers, key)
            if key == "prior_period":
                offset = offset or numbers.gas_cost or numbers.adjustments
            if not offset:
                raise _no_number(terms, kind, row.month, key)
            deferral = (is_interest and numbers.interest) or numbers.principal
            yield JournalEntry(terms.id, terms.currency, row.month, kind, deferral, offset, amount)
        yield from _utility_share(terms, numbers, row)


def _utility_share(
    terms: Terms, numbers: LedgerAccounts, row: MonthFigures
) -> Iterator[JournalEntry]:
    """Move the utility's share of the variance from the cost of gas to its own gain or loss."""
    own = row.utility_share if row.is_actual("deferred") else None
    for kind, amount, offset in (
        ("utility share", own, numbers.gas_cost),
        (
            "prior-period utility share",
            row.prior_utility_share if row.is_actual("prior_period") else None,
            numbers.prior_period or numbers.gas_cost,
        ),
    ):
        if amount and not (numbers.utility_share and offset):
            raise _no_number(terms, kind, row.month, "utility_share" if offset else "gas_cost")
        if amount:
            yield JournalEntry(
                terms.id, terms.currency, row.month, kind, numbers.utility_share, offset, amount
            )


def _no_number(terms: Terms, kind: str, month: Month, key: str) -> Refusal:
    kind = "an adjustment or a disallowance" if kind == "adjustment" else kind
    return Refusal(
        f"{terms.id} has {kind} in {month}, and no ledger account to book it against.",
        phrase("In the account's settings, fill in {}.", Setting(f"ledger.{key}")),
    )


def brought_forward(account: Account, first: MonthFigures, offset: str) -> Iterator[JournalEntry]:
    """Yield entries for the balances before the first month, so that the journal is complete."""
    terms, numbers = account.terms, numbers_of(account, first.month)
    principal, interest = opening_split(first)
    for deferral, amount in (
        (numbers.principal, principal),
        (numbers.interest or numbers.principal, interest),
    ):
        if amount:
            month = shift(first.month, -1)
            yield JournalEntry(terms.id, terms.currency, month, "opening", deferral, offset, amount)


def opening_split(row: MonthFigures) -> tuple[Decimal, Decimal]:
    """Return a month's opening principal and interest."""
    moved = row.interest + row.transferred_interest + row.adjusted_interest + row.prior_interest
    interest = row.closing_interest - moved
    return row.opening - interest, interest
