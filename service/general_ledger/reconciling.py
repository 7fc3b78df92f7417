"""Compare balances with a trial balance, and record its figures for the month-end checklist."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from domain.common.months import Month
from domain.log import events
from domain.log.lines import SourceFile
from domain.streams import TRIAL_BALANCES
from projections.general_ledger.reconciliation import Compared, reconcile
from projections.ledger_view import LedgerView
from service.log.session import LedgerSession


def _codes(line: Compared) -> list[str]:
    return line.accounts.split(", ")


def compare(
    ledger: LedgerSession,
    view: LedgerView,
    balances: Mapping[tuple[str, Month], Decimal],
    codes: Sequence[str],
) -> list[Compared]:
    """Compare our balances with the trial balance.

    Skip a general ledger account that is shared with an account this user may not see, because its
    total would reveal that balance.
    """
    wanted = {account.code for account in view.accounts(codes)}
    return [
        line
        for line in reconcile(ledger.unrestricted(view), balances)
        if not wanted.isdisjoint(_codes(line)) and all(map(ledger.person.sees, _codes(line)))
    ]


def remember(ledger: LedgerSession, compared: list[Compared], file: SourceFile) -> None:
    ledger.person.require("post")
    stream = ledger.load(TRIAL_BALANCES)
    for month in sorted({line.month for line in compared}):
        given = [line for line in compared if line.month == month and line.theirs is not None]
        accounts = tuple(sorted({code for line in given for code in _codes(line)}))
        balances = {line.ledger_account: line.theirs for line in given}
        last = next((e for e in reversed(stream.history) if e.month == month), None)
        if given and not (last and (last.accounts, last.balances) == (accounts, balances)):
            fields = {"month": month, "accounts": accounts, "balances": balances, "file": file}
            stream.record(events.TrialBalanceCompared, ledger.metadata(), **fields)
    ledger.commit(None, stream)


def last_compared(
    ledger: LedgerSession, view: LedgerView, code: str, month: Month
) -> tuple[events.TrialBalanceCompared, list[Compared]] | None:
    """Compare the month's latest recorded trial balance with today's balances."""
    known = ledger.all_of(events.TrialBalanceCompared)
    for event in [e for e in known if e.month == month and code in e.accounts][-1:]:
        balances = {(name, month): amount for name, amount in event.balances.items()}
        return event, compare(ledger, view, balances, [code])
    return None
