"""The journal must book each amount that is actual, and none that rests on a forecast."""

from collections import defaultdict
from fractions import Fraction
from typing import Any

from scripts.simulation.calculator import SimpleAccount
from scripts.simulation.records import NIL
from scripts.simulation.status import FORECAST, balances_rest_on, has_forecasts, parts_rest_on
from scripts.simulation.utility import MONTHS, Utility, month_of


def _movements(account: SimpleAccount) -> dict[int, Fraction]:
    """What is booked to the account, by month."""
    history, grounds = account.history(MONTHS), balances_rest_on(account, MONTHS)
    closings, last_closed = [account.opening.closing, *account.closed], len(account.closed)
    booked = {month: closings[month] - closings[month - 1] for month in range(1, last_closed + 1)}
    for month in range(last_closed + 1, MONTHS + 1):
        booked[month] = NIL
        if has_forecasts(account, month):
            continue
        before, after = history[month - 1 : month + 1]
        deferred, recovery = account.deferred(month, ""), -account.collected(month)
        others = deferred + recovery + account.amount(month, "transfer")
        amounts = deferred, recovery, after.principal - before.principal - others, after.earned
        parts = zip(amounts, parts_rest_on(account, month, grounds), strict=True)
        left_out = sum(amount for amount, part in parts if FORECAST in part)
        booked[month] = after.closing - before.closing - left_out
    if FORECAST not in grounds[last_closed]:
        booked[last_closed + 1] += account.correction()
    return booked


def _share(account: SimpleAccount, rows: Any) -> Fraction:
    """The utility's share that is booked. That of closed months is the statement's."""
    grounds, last_closed = balances_rest_on(account, MONTHS), len(account.closed)
    share = NIL
    for month, row in enumerate(rows, 1):
        is_actual = FORECAST not in parts_rest_on(account, month, grounds).deferred
        if month <= last_closed or (is_actual and not has_forecasts(account, month)):
            share += Fraction(row.get("utility_share") or 0)
        if month <= last_closed or FORECAST not in grounds[last_closed]:
            share += Fraction(row.get("prior_utility_share") or 0)
    return share


def _books_all_transfers(account: SimpleAccount) -> bool:
    months = {row.month for ref, row in account.documents.items() if ref.startswith(("T", "in T"))}
    is_held_back = FORECAST in balances_rest_on(account, len(account.closed))[-1]
    return not is_held_back and not any(has_forecasts(account, month) for month in months)


def check_journal(utility: Utility, statements: dict[str, Any]) -> None:
    sums: dict[str, Fraction] = defaultdict(Fraction)
    by_month: dict[tuple[str, str], Fraction] = defaultdict(Fraction)
    for line in utility.answer("journal", "--to", month_of(MONTHS))["lines"]:
        amount = Fraction(line["debit"] or 0) - Fraction(line["credit"] or 0)
        sums[line["ledger_account"]] += amount
        by_month[line["ledger_account"], line["date"][:7]] += amount
    assert sum(sums.values()) == 0, "the journal does not balance"
    accounts = utility.accounts
    for code, account in accounts.items():
        for month, wanted in _movements(account).items():
            shown = by_month[code, month_of(month)]
            assert shown == wanted, (
                f"the journal of {code} in {month_of(month)} is {float(shown)}, not {float(wanted)}"
            )
    share = sum(_share(account, statements[code]) for code, account in accounts.items())
    assert sums["share"] == share, "the journal misses some of the utility's share"
    if all(map(_books_all_transfers, accounts.values())):
        assert not sums["clearing"], "the clearing account is not nil"
