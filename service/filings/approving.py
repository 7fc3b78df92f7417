"""Record the regulator's approval of a filing, and post the entries that the filing holds."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from domain.accounts.account import Account
from domain.common.messages import parameter, phrase
from domain.common.months import Month
from domain.common.problems import Problem, Refusal
from domain.entries.documents import Intent, rates_naming, source_file
from domain.filings.order_rows import is_filed_rate
from domain.filings.orders import PostedRows, Ruling, line_of, rule
from domain.filings.status import APPROVED, FILED, status_of
from domain.kinds import RIDERS
from domain.log import events
from projections.filings.amendments import amended, postponed
from projections.ledger_view import LedgerView
from service.access.pending_approvals import OrderRequest, SecondApproval
from service.filings.orders import order_as_filed, plan_orders
from service.filings.recording import account_parts, chosen_parts
from service.log.session import LedgerSession, require_reason
from service.plans.executing import Plan, PostOptions, Receipt, execute_plan

Part = tuple[Account, events.FilingRecorded]


class OrderTerms(NamedTuple):
    """What the regulator's order says.

    Attributes:
        order: The order's number.
        amend: The rates that differ from the filed ones, keyed by ACCOUNT or ACCOUNT:CLASS. A
            worksheet's rate can also be keyed by its line.
        accounts: The accounts that the order approves. Empty means all that wait for an order.
        effective: The month in which the rates start, if it is later than was filed.
    """

    order: str
    amend: Mapping[str, Decimal]
    accounts: Sequence[str] = ()
    effective: Month | None = None


def approve_filing(
    ledger: LedgerSession,
    name: str,
    decision: OrderTerms,
    options: PostOptions,
    approval: SecondApproval | None = None,
) -> Receipt:
    ledger.person.require("approve")
    if not decision.order.strip():
        raise Refusal(
            "An approval needs the regulator's order number.",
            phrase("Give it in {}.", parameter("order")),
        )
    if options.correct:
        require_reason(options.reason, "A correction")

    def plans(view: LedgerView) -> Iterator[Plan]:
        every = [found for found in account_parts(view, ledger.filing(name)) if found[1].proposes]
        chosen_parts(ledger.filing(name), decision.accounts)
        own_rates = _own_rates(view, decision.amend)
        parts, notes = _decided(name, every, decision, own_rates)
        intent = Intent(options.correct)
        rulings = [
            _ruling(view, account, part, decision, own_rates.get(account.code, {}), intent)
            for account, part in parts
        ]
        plan = plan_orders(view, name, rulings, own_rates, intent)
        yield plan._replace(notes=[*notes, *plan.notes])

    amend, accounts = dict(decision.amend), list(decision.accounts)
    request = OrderRequest(
        name, decision.order, amend, accounts, decision.effective, options.correct
    )
    return execute_plan(ledger, plans, options, request, approval)


def _own_rates(view: LedgerView, amend: Mapping[str, Decimal]) -> dict[str, dict[str, Decimal]]:
    """Group the amended rates by account and class. A blank class is the rate that all pay."""
    rates: dict[str, dict[str, Decimal]] = {}
    for key, rate in amend.items():
        code, _, rate_class = key.partition(":")
        rates.setdefault(view.account(code.strip()).code, {})[rate_class.strip().casefold()] = rate
    return rates


def _decided(
    name: str, every: list[Part], decision: OrderTerms, own_rates: Mapping[str, object]
) -> tuple[list[Part], list[Problem]]:
    """Return the parts that the order decides, and a warning for each part that it skips."""
    named = {code.lower() for code in decision.accounts}
    amending = {code.lower() for code in own_rates}
    lacking = (named | amending) - {account.code.lower() for account, _ in every}
    if not every or lacking:
        which = ", ".join(sorted(lacking)) or "any account"
        raise Refusal(f"Filing {name} proposes no rate for {which}.", "Post the rate instead.")
    if named and amending - named:
        cause = f"The order amends {', '.join(sorted(amending - named))} and does not approve it."
        raise Refusal(cause, phrase("Name it in {} too.", parameter("account")))
    if named:
        return [found for found in every if found[0].code.lower() in named], []

    def is_repeated(account: Account, part: events.FilingRecorded) -> bool:
        approval = account.approvals.get(name)
        same_order = approval is None or approval.order == decision.order
        return status_of(account, part) == APPROVED and same_order

    waiting = [found for found in every if status_of(*found) == FILED]
    alive = [found for found in every if name not in found[0].endings]
    chosen = waiting or [found for found in every if is_repeated(*found)] or alive or every
    parts = [found for found in every if found in chosen or found[0].code.lower() in amending]
    return parts, [
        Problem(
            f"{account.code} is passed over: filing {name} is {status_of(account, part)} there."
        )
        for account, part in every
        if (account, part) not in parts
    ]


def _ruling(
    view: LedgerView,
    account: Account,
    part: events.FilingRecorded,
    decision: OrderTerms,
    own_rates: Mapping[str, Decimal],
    intent: Intent,
) -> Ruling:
    order = order_as_filed(view, account, part)._replace(number=decision.order)
    order = amended(account, part, order, own_rates)
    order = postponed(account, order, decision.effective or order.effective)
    if part.name in account.approvals:
        return rule(account, order, intent)
    # Release 2 accepted an order as rows in any month, without recording an approval.
    earlier = [
        entry
        for entry in rates_naming(account, part.name)
        if entry.event.kind in RIDERS or entry.event.month == part.effective
        if entry.event.month >= part.effective
        and is_filed_rate(order, entry.event.kind, entry.line)
    ]
    lines = [line_of(order, rate) for rate in order.rates]
    return rule(account, order, intent, PostedRows([source_file(part.name)], lines, earlier))
