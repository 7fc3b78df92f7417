"""End a filing with no rates: the utility withdraws it, or the regulator denies it."""

from collections.abc import Sequence

from domain.common.messages import parameter, phrase
from domain.common.problems import Refusal
from domain.filings.orders import approved_rates
from domain.filings.status import APPROVED, FILED, status_of
from domain.log import events
from service.filings.recording import account_parts, chosen_parts
from service.log.session import LedgerSession, require_reason


def withdraw_filing(
    ledger: LedgerSession, name: str, reason: str, codes: Sequence[str] = ()
) -> None:
    ledger.person.require("post")
    require_reason(reason, "A withdrawal")
    _end(ledger, events.FilingWithdrawn, name, codes, reason, "")


def deny_filing(
    ledger: LedgerSession, name: str, order: str, reason: str = "", codes: Sequence[str] = ()
) -> None:
    ledger.person.require("approve")
    if not order.strip():
        raise Refusal(
            "A denial needs the regulator's order number.",
            phrase("Give it in {}.", parameter("order")),
        )
    _end(ledger, events.FilingDenied, name, codes, reason, order)


def _end(
    ledger: LedgerSession,
    ending: type[events.FilingEnded],
    name: str,
    codes: Sequence[str],
    reason: str,
    order: str,
) -> None:
    """End the filing for the named accounts, or else for all that still wait for an order."""
    view = ledger.view()
    parts = account_parts(view, chosen_parts(ledger.filing(name), codes))
    ended, settled = [], []
    for account, part in parts:
        status = status_of(account, part)
        # An approval whose rates were all reversed was interim or a mistake, so it can be ended.
        undone = (
            status == APPROVED and name in account.approvals and not approved_rates(account, name)
        )
        if status == FILED or (undone and (codes or len(parts) == 1)):
            ended.append(account)
        elif status != ending.OUTCOME:
            settled.append(f"{status} for {account.code}")
    if not parts or (settled and (codes or len(settled) == len(parts))):
        raise Refusal(
            f"Filing {name} is {', '.join(settled) or 'for no such account'}, so it cannot be "
            f"{ending.OUTCOME}.",
            "To end approved rates, record a filing that supersedes it, or reverse them and then "
            "name the account.",
        )
    for account in ended:
        account.record(ending, ledger.metadata(reason), name=name, order=order)
    ledger.commit(view)
