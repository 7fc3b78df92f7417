"""The proposals for one month, and which rates each figure takes for the other accounts."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from domain.accounts.account import Account, Entry
from domain.common.messages import Command, Message, Setting, parameters, phrase
from domain.common.months import Month, describe, shift
from domain.common.problems import Damaged, Problem, Refusal
from domain.entries.documents import filing_of, rates_naming
from domain.filings.orders import Order, approved_rates
from domain.filings.rival_riders import rival_rider
from domain.filings.status import FILED, active_filings, status_of
from domain.log.events import EntriesRecorded, FilingRecorded, MonthsClosed
from domain.log.figures import ProposedRate
from projections.balances.continuity import Continuity
from projections.ledger_view import LedgerView, Scope
from projections.rates.mechanisms import MECHANISMS
from projections.rates.mechanisms.proposal import Case, Proposal, as_text


class Proposals:
    """The proposals of all accounts for one effective month and scenario, each made on demand.

    An account's proposal can depend on the new rates of the accounts that it follows. With a
    ``scope``, only the accounts in the scope get new proposals. Without one, every account does
    that has no order for the month yet.
    """

    def __init__(
        self, view: LedgerView, effective: Month, scenario: str = "", scope: Scope | None = None
    ) -> None:
        self.view, self.effective, self.scenario = view, effective, scenario
        if scope is None and view.scope and view.scope.effective == effective:
            scope = view.scope
        self.scope = None if view.calculation.any_posted_rate_is_approved else scope
        self._made: dict[str, Proposal] = {}

    @classmethod
    def for_bills(cls, view: LedgerView, effective: Month, scenario: str = "") -> "Proposals":
        """Return the proposals for bills.

        If the month has a filing, bills show only what was filed.

        The exception is a pending filing viewed under another scenario, which is proposed afresh.
        """
        filings = [(a, active_filings(a, effective)) for a in view.accounts()]
        if (view.scope and view.scope.effective == effective) or not any(f for _, f in filings):
            return cls(view, effective, scenario)
        what_if = {
            account.code.lower(): part.amends
            for account, _ in filings
            if (part := _pending(account, effective)) and scenario
            if not view.chosen(scenario).is_named(part.scenario)
        }
        scope = Scope("", effective, frozenset(what_if), max(what_if.values(), default=""))
        return cls(view, effective, scenario, scope)

    def of(self, code: str) -> Proposal:
        if code.lower() not in self._made:
            self._made[code.lower()] = self._propose(self.view.account(code))
        return self._made[code.lower()]

    def superseded(self, account: Account) -> tuple[str, ...]:
        """Return the account's earlier filings for the same month, and the one named as amended."""
        if self.scope is None or account.code.lower() not in self.scope.accounts:
            return ()
        return tuple(
            part.name
            for part in account.filings.values()
            if (part.effective == self.effective or part.name == self.scope.amends)
            and part.name != self.scope.name
            and part.name not in account.endings
        )

    def orders(self, code: str) -> dict[str, Order]:
        """Return the account's own proposal, with the new rates of the accounts that it follows."""
        account = self.view.account(code)
        rates = self.of(code).rates if account.terms_at(self.effective).rate else ()
        return self._orders_with(account, rates)

    def taken(self, code: str) -> dict[str, Order]:
        """Return the rates not yet approved that a bill or a follower assumes for this account."""
        account = self.view.account(code)
        if self.scope is None:
            return {} if self._is_settled(account) else self.orders(code)
        is_filed = code.lower() in self.scope.accounts
        own = self.orders(code) if is_filed else {}
        # An account with no mechanism proposes nothing, so its earlier filing is still pending.
        if is_filed and account.terms_at(self.effective).rate:
            return own
        part = _pending(account, self.effective)
        return own | {account.code: filed_order(self.view, part)} if part else own

    def basis_of(self, code: str) -> str:
        """Say in words which rates ``taken`` assumes: as approved, as filed or as proposed."""
        order = self.taken(code).get(self.view.account(code).code)
        if order is None:
            return "as approved"
        return f"as filed in {order.filing}" if order.filing else "as proposed"

    def rival(self, code: str) -> Entry | None:
        """Return a rider posted since the pending filing, which a bill adds to the filed rider."""
        account = self.view.account(code)
        order = self.taken(code).get(account.code)
        if order is None or not order.filing:
            return None
        return rival_rider(account, order, account.filings[order.filing])

    def existing(self, code: str) -> Continuity:
        """Return the account at existing rates, without the rates that an amendment replaces."""
        continuity, account = self.view.continuity(code, self.scenario), self.view.account(code)
        if self.view.calculation.existing_rates_include_amended:
            return continuity
        orders = {}
        for other in self.view.with_links([account]):
            rates = [
                entry
                for name in self.superseded(other)
                for entry in rates_naming(other, name)
                if entry.event.month >= self.effective
            ]
            if any(_is_booked(account, other, entry) for entry in rates):
                continue  # closed months stay as they were booked
            if rates and other.terms_at(self.effective).rate:
                replaced = tuple(dict.fromkeys(filing_of(entry.line) for entry in rates))
                orders[other.code] = Order(self.effective, (), replaced, revives=True)
        return continuity.trying(orders)

    def proposed(self, code: str) -> Continuity:
        return self.view.continuity(code, self.scenario).trying(self.orders(code))

    def _untraced(self) -> "Proposals":
        if not self.view.tracer:
            return self
        return Proposals(self.view.traced(None), self.effective, self.scenario, self.scope)

    def _under(self, account: Account, *rates: ProposedRate) -> Continuity:
        continuity = self.view.continuity(account.code, self.scenario)
        return continuity.trying(self._orders_with(account, rates))

    def _orders_with(self, account: Account, rates: tuple[ProposedRate, ...]) -> dict[str, Order]:
        terms = account.terms_at(self.effective)
        orders: dict[str, Order] = {}
        for code in account.follows(self.effective):
            orders |= self.taken(code)
        superseded = self.superseded(account) if terms.rate else ()
        if rates or superseded:
            orders[account.code] = Order(self.effective, rates, superseded, months=terms.months)
        if terms.lines or account.has_monthly_lines:
            # The accounts that its formulas read lose the rates that this filing supersedes too.
            for other in self.view.with_links([account]):
                if other.terms_at(self.effective).rate and (ended := self.superseded(other)):
                    orders.setdefault(other.code, Order(self.effective, (), ended))
        return orders

    def _is_settled(self, account: Account) -> bool:
        kinds = account.terms_at(self.effective).kinds_set
        if self.view.calculation.any_posted_rate_is_approved:
            return any(account.has(kind, self.effective) for kind in kinds)
        ordered = (a.effective for a in account.approvals.values() if a.name not in account.endings)
        posted = (account.active(kind, self.effective, "actual") for kind in kinds)
        return self.effective in ordered or any(posted)

    def _propose(self, account: Account) -> Proposal:
        terms = account.terms_at(self.effective)
        if terms.rate is None:
            cause = f"{terms.id} has no rate mechanism in {self.effective}."
            raise Refusal(
                cause, phrase("In the account's settings, choose a {}.", Setting("rate.mechanism"))
            )
        opening = self.view.continuity(account.code, self.scenario).inputs.opening_month()
        if opening and self.effective <= opening:
            cause = (
                f"{terms.id} opens at the end of {opening}, so it has no rate to set before then."
            )
            raise Refusal(cause, f"Use an effective month from {shift(opening, 1)}.")
        continuity = self._under(account)
        amends = any(approved_rates(account, name) for name in self.superseded(account))
        under, quickly = (partial(one._under, account) for one in (self, self._untraced()))
        case = Case(continuity, self.effective, terms.rate, under, quickly, amends)
        proposal = MECHANISMS[terms.rate.mechanism](case)
        return replace(proposal, warnings=[*self._warnings(account, case), *proposal.warnings])

    def _warnings(self, account: Account, case: Case) -> Iterator[Problem]:
        code, terms, inputs = account.code, case.terms, case.inputs
        for name in self.superseded(account):
            if name not in account.superseded and approved_rates(account, name):
                yield Problem(
                    f"For {code} this amends filing {name}. Its approval will end those rates."
                )
        for kind in terms.kinds_set:
            if inputs.account.active(kind, self.effective, "actual"):
                remedy: Message = ""
                for part in active_filings(account, self.effective)[-1:]:
                    if part.name not in self.superseded(account) and part.name in account.approvals:
                        amending = parameters(supersedes=part.name)
                        remedy = phrase("To leave it out, work the rate out with {}.", amending)
                yield Problem(f"{code} already has a {kind} from {self.effective}.", remedy)
            posted = (entry.event.month for entry in inputs.account.actuals(kind))
            if later := [month for month in posted if month in case.months[1:]]:
                yield Problem(
                    f"{code} already has a {kind} from {describe(later)}, which stays in force."
                )
        bills_price = terms.sets_price and terms.method == "cost-recovery"
        if (bills_price and not terms.clears_balance) or (
            terms.lines and "rider" in terms.kinds_set
        ):
            if billed := [entry.event.month for entry in case.already_billed()]:
                yield (
                    Problem(
                        f"The recoveries of {code} in {describe(billed)} are posted with their "
                        "amounts, so the new rate cannot be billed on them.",
                        "Check the effective month.",
                    )
                )
        current = inputs.latest("reference-price", shift(self.effective, -1))
        if terms.sets_price and current and current.event.status == "forecast":
            yield Problem(
                f"The current rate of {code} is only a forecast, from {current.event.month}."
            )
        for linked in map(self.view.account, account.follows(self.effective) if self.scope else ()):
            is_open = linked.terms_at(self.effective).rate and not self._is_settled(linked)
            if is_open and not self.taken(linked.code):
                yield (
                    Problem(
                        f"{code} follows {linked.code}, which is not filed for {self.effective}, "
                        "so its price in force is used.",
                        "To use its proposal, file both.",
                    )
                )


def _is_booked(account: Account, owner: Account, rate: Entry) -> bool:
    """Return whether a close of the account took in the owner's rate, or one that it corrects."""
    kind, month = rate.event.kind, rate.event.month
    first_posted = min(
        event.position
        for event in owner.history
        if isinstance(event, EntriesRecorded) and (event.kind, event.month) == (kind, month)
        if any(filing_of(line) == filing_of(rate.line) for line in event.lines)
    )
    is_ahead = owner.id != account.id and account.terms_at(month).revalues_ahead
    first = shift(month, -1) if is_ahead else month
    closes = (event for event in account.history if isinstance(event, MonthsClosed))
    return any(close.position > first_posted and close.through >= first for close in closes)


def _pending(account: Account, effective: Month) -> FilingRecorded | None:
    """Return the account's latest filing for the month, if it still waits for its order."""
    parts = [part for part in active_filings(account, effective) if part.proposes]
    return parts[-1] if parts and status_of(account, parts[-1]) == FILED else None


def filed_order(view: LedgerView, part: FilingRecorded) -> Order:
    """Return the order that would approve one account's part exactly as filed."""
    rates = part.rates
    if not rates:  # version 1 stored no rates, so the proposal is recalculated as it was then
        then = view.at(part.known_at).for_filing([part])
        code = part.originator_id.partition(":")[2]
        proposal = Proposals(then, part.effective, part.scenario).of(code)
        (saved,) = part.figures["proposal"].values()
        if {name: as_text(figure) for name, figure in proposal.figures.items()} != saved:
            raise not_replaying(part, code)
        rates = tuple(rate.pinned() for rate in proposal.rates)
    return Order(part.effective, rates, part.supersedes, part.name, months=part.months)


def not_replaying(part: FilingRecorded, code: str) -> Damaged:
    cause = f"The calculation gives other figures than filing {part.name} holds for {code}."
    return Damaged(cause, phrase("To see which figures differ, use {}.", Command("replay")))
