"""Tokens, and the changes that wait for a second person."""

from marshmallow import Schema

from adapters.operations import parameters as p
from adapters.operations.operation import Arguments, operation
from adapters.reports.access import requests_report, tokens_report
from adapters.reports.model import Report
from domain.access import ROLES
from service.access.pending_approvals import waiting
from service.access.tokens import MOST_DAYS, USUAL_DAYS, create_token, revoke_token, tokens
from service.approvals import decide
from service.log.session import LedgerSession


@operation(p.AsOf, permission="manage", command="token list", route="GET /tokens", answer="Tokens")
def token_list(ledger: LedgerSession, given: Arguments) -> Report:
    """List who has a token.

    Example: trueup token list
    """
    return tokens_report(tokens(ledger, given.as_of))


class NewTokenSchema(Schema):
    name = p.text("Name", "The person whose token it is.", required=True, argument="NAME")
    role = p.choice("Role", "What the person may do.", ROLES, required=True)
    accounts = p.accounts("Limit the token to these accounts.")
    days = p.whole(
        "Days", "The number of days until the token expires.", 1, MOST_DAYS, load_default=USUAL_DAYS
    )


@operation(
    NewTokenSchema,
    permission="manage",
    writes=True,
    formats=(),
    command="token create",
    route="POST /tokens",
    answer="Token",
)
def new_token(ledger: LedgerSession, given: Arguments) -> Report:
    """Create a token. It is shown this once, and cannot be shown again.

    Example: trueup token create j.smith --role auditor --account pgcva --days 30
    """
    token = create_token(ledger, given.name, given.role, given.accounts, given.days)
    return Report(token, [], {"token": token})


class RevocationSchema(Schema):
    name = p.text("Name", required=True, argument="NAME")


@operation(
    RevocationSchema,
    permission="manage",
    writes=True,
    formats=(),
    command="token revoke",
    route="DELETE /tokens/<name>",
    answer="Revoked",
    page="/tokens/<name>/revocation",
    title="Revoke the token of {name}",
    button="Revoke the token",
)
def revoke(ledger: LedgerSession, given: Arguments) -> Report:
    """Revoke a token.

    The token and its sessions end at once.

    Example: trueup token revoke j.smith
    """
    revoke_token(ledger, given.name)
    return Report(f"Revoked the token of {given.name}.", [], {"position": ledger.head.position})


@operation(p.AsOf, formats=(), route="GET /requests", answer="Requests")
def requests(ledger: LedgerSession, given: Arguments) -> Report:
    """List the changes that wait for a second person."""
    return requests_report(waiting(ledger, given.as_of))


class DecisionSchema(Schema):
    name = p.text("Request", required=True)
    approved = p.flag("Approved", "True to approve it, and false to reject it.", required=True)
    note = p.text("Note", "The reason, which the log keeps.")


@operation(
    DecisionSchema,
    permission="approve",
    writes=True,
    route="POST /requests/<name>",
    answer="Decided",
)
def decision(ledger: LedgerSession, given: Arguments) -> Report:
    """Approve or reject a change that waits for a second person."""
    decide(ledger, given.name, approved=given.approved, note=given.note)
    return Report("", [], {"position": ledger.head.position, "approved": given.approved})
