"""What a write does to its accounts: their balances and their rates, before and after."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

from domain.common.money import dollars
from domain.common.months import Month
from domain.common.problems import MissingFact, Problem
from domain.kinds import KINDS, Rate
from projections.account_inputs import AccountInputs
from projections.balances.statement import to_date
from projections.ledger_view import LedgerView
from projections.rates.timeline import RateChange, approved_now, rate_changes
from projections.review import disallowances

Balance = tuple[Month, Decimal] | None


class _Before(NamedTuple):
    """What ``Effects`` remembers of an account from before the write."""

    balance: Balance
    rates: AccountInputs
    findings: set[str]  # the messages of the findings on its disallowances
    invoice_costs: dict[tuple[Month, str], Decimal]  # of the invoices that have disallowances


class Effects:
    """Compares accounts before and after a write, for a post, an approval or a reversal."""

    def __init__(self, view: LedgerView) -> None:
        self._view = view
        self._before: dict[str, _Before] = {}

    def watch(self, codes: Iterable[str]) -> None:
        """Remember the state of these accounts. Call this before they change."""
        for code in (code for code in codes if code not in self._before):
            inputs = self._view.continuity(code).inputs
            self._before[code] = _Before(
                self._balance(code),
                approved_now(inputs),
                set(self._findings(code)),
                disallowances.invoice_costs(inputs),
            )

    def balances(self, codes: Iterable[str]) -> dict[str, tuple[Balance, Balance]]:
        return {code: (self._before[code].balance, self._balance(code)) for code in codes}

    def rates(self) -> list[RateChange]:
        changes = []
        for code, before in self._before.items():
            inputs = self._view.continuity(code).inputs
            news = inputs.account.history[len(before.rates.account.history) :]
            # an approval event has no kind
            kinds = {getattr(event, "kind", "rider") for event in news}
            if any(isinstance(KINDS[kind], Rate) for kind in kinds):
                changes += rate_changes(before.rates, approved_now(inputs))
        return changes

    def warnings(self) -> list[Problem]:
        """Warn of disallowances that no longer fit their invoices or their interest."""
        warnings = []
        for code, before in self._before.items():
            warnings += [Problem(one) for one in self._findings(code) if one not in before.findings]
            warnings += self._reduced_invoices(code)
        return warnings

    def _reduced_invoices(self, code: str) -> Iterator[Problem]:
        """Warn of a reduced invoice: the supplier may have credited the amount disallowed."""
        before = self._before[code].invoice_costs
        costs = disallowances.invoice_costs(self._view.continuity(code).inputs)
        for (month, invoice), cost in costs.items():
            if cost < (was := before.get((month, invoice), cost)):
                yield Problem(
                    f"Invoice {invoice} of {code} for {month} falls from {dollars(was)} to "
                    f"{dollars(cost)}, and what was disallowed of it still counts.",
                    "If the reduction is the disallowed cost, reverse the disallowance, or "
                    "customers are credited twice.",
                )

    def _balance(self, code: str) -> Balance:
        with suppress(MissingFact):
            return to_date(self._view.continuity(code))
        return None

    def _findings(self, code: str) -> list[str]:
        return [finding.message for finding in disallowances.review(self._view.continuity(code))]
