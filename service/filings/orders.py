"""Check the order on a filing, whether it came as an approval or as posted rows."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import partial

from domain.accounts.account import Account
from domain.common.messages import CORRECTION, phrase
from domain.common.problems import Problem, Refusal
from domain.entries.documents import Intent, rates_naming
from domain.filings.orders import Order, Ruling
from domain.filings.status import APPROVED, status_of
from domain.log.events import FilingRecorded
from projections.ledger_view import LedgerView
from projections.rates.proposals import filed_order
from service.filings.order_errors import order_errors
from service.filings.order_warnings import forecast_as_ordered, order_warnings
from service.plans.executing import Plan


def order_as_filed(view: LedgerView, account: Account, part: FilingRecorded) -> Order:
    if ending := account.endings.get(part.name):
        cause = f"Filing {part.name} was {ending.OUTCOME} for {account.code}."
        raise Refusal(cause, "Record it again under a new name.")
    order = filed_order(view, part)
    # If a filing that amended this one was approved first, this approval ends its rates.
    overturned = [
        other.name
        for other in account.filings.values()
        if part.name in other.supersedes and status_of(account, other) == APPROVED
    ]
    return order._replace(supersedes=(*order.supersedes, *overturned))


def plan_orders(
    view: LedgerView,
    name: str,
    rulings: Sequence[Ruling],
    own_rates: Mapping[str, Mapping[str, Decimal]],
    intent: Intent,
) -> Plan:
    """Plan the orders on one filing. ``own_rates`` are the amended rates, by account and class."""
    fresh: list[Ruling] = []
    problems: list[Problem] = []
    notes: list[Problem] = []
    known = 0
    for ruling in rulings:
        account = ruling.account
        part = account.filings[name]
        if ruling.approves and _is_repeat(ruling, part, intent):
            known += sum(len(change.added) + change.known for change in ruling.changes)
            notes += _repeat_notes(ruling)
        else:
            fresh.append(ruling)
            problems += order_errors(
                view, ruling, part, intent, own_rates=account.code in own_rates
            )
    approvals = [ruling for ruling in fresh if ruling.approves]
    notes += order_warnings(view, name, approvals, own_rates)
    messages = [
        f"Filing {name} is approved for {ruling.account.code} from {ruling.order.effective}."
        for ruling in approvals
    ]
    changes = [change for ruling in fresh for change in ruling.changes]
    afterwards = partial(forecast_as_ordered, view, name, approvals, own_rates)
    return Plan(changes, problems, notes, approvals, messages, known, afterwards)


def _is_repeat(ruling: Ruling, part: FilingRecorded, intent: Intent) -> bool:
    """Return whether the same rates are approved already, so that there is nothing to do."""
    account, order = ruling.account, ruling.order
    if status_of(account, part) != APPROVED:
        return False
    # Release 2 accepted an order as rows without ending the filings that the order amends.
    if any(rates_naming(account, name) for name in set(order.supersedes) - {*account.superseded}):
        return False
    earlier = account.approvals.get(part.name)
    is_same = earlier is None or (earlier.effective, earlier.rates) == (
        order.effective,
        order.rates,
    )
    actual = [change for change in ruling.changes if change.key.status == "actual"]
    if not any(change.added or change.withdrawn for change in actual):
        return is_same and (not intent.correct or earlier is None or earlier.order == order.number)
    if intent.overrides:
        return False
    # Sending an approval again must not undo later corrections to it.
    return any(
        (sent.name, sent.effective, sent.rates) == (part.name, order.effective, order.rates)
        and (sent.order == order.number or not order.adds_riders)
        for sent in account.every_approval
    )


def _repeat_notes(ruling: Ruling) -> Iterator[Problem]:
    if any(change.added for change in ruling.changes):
        yield Problem(
            f"Filing {ruling.order.filing} is already approved for {ruling.account.code}, under "
            "another order or with rates that were changed since.",
            phrase("To post these rates in their place, use {}.", CORRECTION),
        )
