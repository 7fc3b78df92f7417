"""Find out whether a post changes closed months of an account calculated from another."""

from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal

from domain.accounts.account import Account
from domain.common.messages import CORRECTION, phrase
from domain.common.months import shift
from domain.common.problems import MissingFact, Problem
from domain.entries.documents import Change
from domain.kinds import ORDERED_RATES
from projections.ledger_view import LedgerView
from service.log.session import LedgerSession


class Followers:
    """Remembers the closed balances of the accounts calculated from those that a post changes."""

    def __init__(self, ledger: LedgerSession, view: LedgerView) -> None:
        self._ledger, self._view = ledger, view
        self._whole = view
        self._posted: set[str] = set()
        self._before: dict[str, tuple[Decimal, Decimal] | None] = {}

    def watch(self, codes: Iterable[str]) -> None:
        """Remember the followers of these accounts. Call this before the accounts change."""
        if new := {code.lower() for code in codes} - self._posted:
            self._posted |= new
            self._view.accounts(new)  # load them first, so that the unrestricted view shares them
            self._whole = self._ledger.unrestricted(self._view)
            for code in self._ledger.followers(new) - self._before.keys():
                self._before[code] = _closed_balance(self._whole, self._whole.account(code))

    def reached(self, fresh: list[Change]) -> list[Problem]:
        """Return an error for each follower whose closed months the changes have moved."""
        problems = []
        for code in sorted(self._before):
            account = self._whole.account(code)
            # The follower's own rows for closed months are checked during planning.
            own = (change for change in fresh if change.account.id == account.id)
            is_own = any(change.key.month <= account.closed_through for change in own)
            if not is_own and not _only_settles(account, fresh):
                if self._before[code] != _closed_balance(self._whole, account):
                    name = account.code if self._ledger.person.sees(code) else "a linked account"
                    problems.append(_reaches_follower(name, account, fresh))
        return problems


def _closed_balance(view: LedgerView, account: Account) -> tuple[Decimal, Decimal] | None:
    with suppress(MissingFact):
        if account.closed:
            carry = view.continuity(account.code).carry(account.closed_through)
            return carry.balance, carry.utility_share
    return None


def _only_settles(follower: Account, fresh: list[Change]) -> bool:
    """Return whether only actuals that replace estimates can have reached its closed months."""
    sources = {code.lower() for code in (follower.code, *follower.links)}
    # A price can revalue the month before its own.
    last = shift(follower.closed_through, 1) if follower.closed else ""
    reaching = [
        change
        for change in fresh
        if change.key.account.lower() in sources
        and change.key.month
        <= (last if change.key.kind in ORDERED_RATES else follower.closed_through)
    ]
    return bool(reaching) and all(change.settles for change in reaching)


def _reaches_follower(name: str, follower: Account, fresh: list[Change]) -> Problem:
    links = {code.lower() for code in follower.links}
    cause = f"This changes {name}, which is closed through {follower.closed_through}."
    remedy = phrase("Post again with {}.", CORRECTION)
    adding = [change for change in fresh if change.added]
    causes = [change for change in adding if change.key.account.lower() in links] or adding
    if not causes:
        return Problem(cause, remedy)
    change = min(causes, key=lambda change: change.key.month)
    return change.at(change.added[0], cause, remedy, "month")
