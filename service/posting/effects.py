"""What a write does to its accounts: their balances and their rates, before and after."""

from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

from domain.kinds import KINDS, Rate
from domain.months import Month
from domain.refusals import MissingFact, Problem
from projections.balances.statement import to_date
from projections.book import Book
from projections.facts import Facts
from projections.rates.timeline import RateChange, approved_now, rate_changes
from projections.review import disallowances

Balance = tuple[Month, Decimal] | None


class _Before(NamedTuple):
    balance: Balance
    rates: Facts
    findings: set[str]  # on its disallowances


class Effects:
    """Posting, approving and reversing all report through this."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self._before: dict[str, _Before] = {}

    def watch(self, codes: Iterable[str]) -> None:
        """Call it before these accounts change."""
        for code in (code for code in codes if code not in self._before):
            rates = approved_now(self._book.continuity(code).facts)
            self._before[code] = _Before(self._balance(code), rates, set(self._findings(code)))

    def balances(self, codes: Iterable[str]) -> dict[str, tuple[Balance, Balance]]:
        return {code: (self._before[code].balance, self._balance(code)) for code in codes}

    def rates(self) -> list[RateChange]:
        changes = []
        for code, before in self._before.items():
            facts = self._book.continuity(code).facts
            news = facts.account.history[len(before.rates.account.history) :]
            kinds = {getattr(event, "kind", "rider") for event in news}  # an approval has none
            if any(isinstance(KINDS[kind], Rate) for kind in kinds):
                changes += rate_changes(before.rates, approved_now(facts))
        return changes

    def warnings(self) -> list[Problem]:
        """Of the disallowances that no longer fit their invoices or their interest."""
        return [
            Problem(message)
            for code, before in self._before.items()
            for message in self._findings(code)
            if message not in before.findings
        ]

    def _balance(self, code: str) -> Balance:
        with suppress(MissingFact):
            return to_date(self._book.continuity(code))
        return None

    def _findings(self, code: str) -> list[str]:
        return [finding.message for finding in disallowances.review(self._book.continuity(code))]
