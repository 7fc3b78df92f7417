"""Tokens, and the changes that wait for a second person."""

from flask import redirect, request, url_for
from werkzeug.wrappers import Response

from adapters.operations import access as access_operations
from adapters.reports import access
from adapters.web.arguments import arguments_for
from adapters.web.context import needs, reading, writing
from adapters.web.forms import pages, submits
from adapters.web.rendering import (
    page,
)
from domain.access import ROLES
from service.access.pending_approvals import waiting
from service.access.tokens import USUAL_DAYS, tokens


@pages.get("/requests")
def requests(name: str = "") -> Response:
    with reading() as ledger:
        held = [(key, event, access.held_table(event)) for key, event in waiting(ledger).items()]
    return page("requests.html", "Waiting for approval", held=held, decided=name)


@submits(requests, "/requests/<name>", "approve")
def decide_request(name: str) -> Response:
    given = arguments_for(access_operations.decision, request.form, name=name)
    with writing() as ledger:
        access_operations.decision.report(ledger, given)
    return redirect(url_for("pages.requests"), 303)


@pages.get("/tokens")
@needs("manage")
def token_list() -> Response:
    with reading() as ledger:
        grants, codes = access.tokens_report(tokens(ledger)), ledger.view().codes("account")
    return page(
        "tokens.html",
        "Tokens",
        grants=grants.data["tokens"],
        codes=codes,
        roles=list(ROLES),
        days=USUAL_DAYS,
    )


@submits(token_list, "/tokens", "manage")
def grant() -> Response:
    given = arguments_for(access_operations.new_token, request.form)
    with writing() as ledger:
        secret = access_operations.new_token.report(ledger, given).data["token"]
    # The secret is stored nowhere, so a form that is sent again leads only to the list.
    response = page("token.html", f"The token of {given.name}", secret=secret)
    response.headers["Content-Location"] = url_for("pages.token_list")
    return response
