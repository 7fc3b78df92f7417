"""The reasons for which an order is refused."""

from collections.abc import Iterator

from domain.accounts.account import Account, Entry
from domain.common.messages import CORRECTION, Parameters, parameter, parameters, phrase
from domain.common.problems import Problem
from domain.entries.documents import (
    Intent,
    compared_values,
    described,
    filing_of,
    rates_naming,
)
from domain.filings.orders import Ruling, approved_rates
from domain.filings.rival_riders import rival_rider
from domain.filings.status import SUPERSEDED, status_of, successor
from domain.kinds import KINDS
from domain.log.events import FilingApproved, FilingRecorded
from domain.log.figures import ProposedRate
from domain.log.lines import Line
from projections.filings.amendments import amendment_key
from projections.ledger_view import LedgerView
from projections.rates.proposals import filed_order


def order_errors(
    view: LedgerView, ruling: Ruling, part: FilingRecorded, intent: Intent, *, own_rates: bool
) -> Iterator[Problem]:
    if ruling.approves:
        yield from _gap(view, ruling, part)
        yield from () if intent.add else _rival(ruling, part)
        if not own_rates and not rates_naming(ruling.account, part.name):
            yield from _overtaken(view, ruling, part)
    if not intent.correct:
        yield from _corrections(ruling, part)


def _rival(ruling: Ruling, part: FilingRecorded) -> Iterator[Problem]:
    own = [entry for change in ruling.changes for entry in change.withdrawn]
    if (rival := rival_rider(ruling.account, ruling.order, part)) and rival not in own:
        yield Problem(
            f"{ruling.account.code} got a rider from {rival.event.month} (order: "
            f"{rival.line.order or 'none'}) after filing {part.name} was recorded. Both would be "
            "billed.",
            phrase(
                "Record the filing again under a new name, or reverse that rider. If both are "
                "ordered, post this one as a row with {}.",
                parameters(add=True),
            ),
        )


def _gap(view: LedgerView, ruling: Ruling, part: FilingRecorded) -> Iterator[Problem]:
    account, earlier = ruling.account, ruling.account.approvals.get(part.name)
    if not earlier or ruling.order.effective <= earlier.effective:
        return
    ended = [name for name in earlier.supersedes if name in account.approvals]
    if earlier.supersedes and part.name not in account.superseded:
        name = (ended or earlier.supersedes)[-1]
        again = _repeating(view, account, account.approvals[name]) if ended else CORRECTION
        yield Problem(
            f"Filing {part.name} has ended earlier rates of {account.code} from "
            f"{earlier.effective}, so a later start would leave a gap.",
            phrase("First approve {} again with {}.", name, again),
        )


def _repeating(view: LedgerView, account: Account, approval: FilingApproved) -> Parameters:
    """Return the parameters that repeat an approval with its amended rates and month."""
    part, code = account.filings[approval.name], account.code
    values = [("order", approval.order), ("account", code)]
    if approval.effective != part.effective:
        values.append(("effective", approval.effective))
    filed = {rate.applies_to: rate.price for rate in filed_order(view, part).rates}
    if any(rate.line for rate in approval.rates):
        amended = (rate for rate in approval.rates if rate.line and not _is_filed(part, rate))
        values += [("amend", f"{code}:{amendment_key(rate)}={rate.price}") for rate in amended]
    elif {rate.applies_to: rate.price for rate in approval.rates} != filed:
        general, *others = approval.rates
        values.append(("amend", f"{code}={general.price}"))
        values += [
            ("amend", f"{code}:{rate.applies_to}={general.price + rate.price}")
            for rate in others
            if rate.applies_to
        ]
    return Parameters((*values, *CORRECTION.values))


def _is_filed(part: FilingRecorded, rate: ProposedRate) -> bool:
    return any((amendment_key(r), r.price) == (amendment_key(rate), rate.price) for r in part.rates)


def _overtaken(view: LedgerView, ruling: Ruling, part: FilingRecorded) -> Iterator[Problem]:
    """Refuse an amendment if the amended filing's earlier rates have changed since it was filed.

    An amendment from a later month assumed what the amended filing would bill until then.
    """
    account = ruling.account

    def billed_before(known: Account, name: str) -> list[object]:
        rates = approved_rates(known, name)
        return [
            (e.event.month, compared_values(e.line))
            for e in rates
            if e.event.month < part.effective
        ]

    for name in part.supersedes:
        then = view.at(part.known_at).account(account.code)
        if billed_before(then, name) != billed_before(account, name):
            yield Problem(
                f"The rates of {account.code} under {name} changed after filing {part.name} was "
                f"recorded, so its rate rests on the wrong balance in {part.effective}.",
                phrase(
                    "Record the filing again under a new name, or give the rate in {}.",
                    parameter("amend"),
                ),
            )


def _corrections(ruling: Ruling, part: FilingRecorded) -> Iterator[Problem]:
    """Yield an error for each thing that the order may do only as a correction."""
    account, order = ruling.account, ruling.order
    code = account.code
    actual = [change for change in ruling.changes if change.key.status == "actual"]
    # An amendment normally ends the amended filing's riders and later prices: no correction.
    replaced = [
        entry
        for change in actual
        for entry in change.withdrawn
        if filing_of(entry.line) not in order.supersedes
        or (
            KINDS[entry.event.kind].single
            and entry.event.month == order.effective
            and not _is_renewed(entry, change.added)
        )
    ]
    if ruling.approves and status_of(account, part) == SUPERSEDED:
        cause = f"Filing {part.name} is superseded for {code} by {successor(account, part)}."
        yield Problem(cause, phrase("To go back to it, try again with {}.", CORRECTION))
    elif replaced:
        event, _, line = replaced[0]
        both = " Both would be billed." if event.kind == "rider" else ""
        yield Problem(
            f"The {event.kind} of {code} for {event.month} is already posted with "
            f"{described([line])} (order: {line.order or 'none'}).{both}",
            phrase(
                "To replace it from its first month, try again with {}. For new rates from a "
                "later month, record a filing that supersedes it.",
                CORRECTION,
            ),
        )
    elif order.effective <= account.closed_through and (
        order.supersedes or any(change.added for change in actual)
    ):
        cause = f"{code} is closed through {account.closed_through}, and these rates start in"
        yield Problem(
            f"{cause} {order.effective}.",
            phrase(
                "Try again with {}, and the first open month takes the effect. Or give a later "
                "month in {}.",
                CORRECTION,
                parameter("effective"),
            ),
        )


def _is_renewed(entry: Entry, added: list[Line]) -> bool:
    return any(compared_values(line) == compared_values(entry.line) for line in added)
