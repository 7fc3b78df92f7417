"""Tokens, and the changes that wait for a second person."""

from flask import redirect, request, url_for
from werkzeug.wrappers import Response

from adapters.reports import access
from adapters.web import schemas
from adapters.web.context import needs, reading, writing
from adapters.web.forms import pages, submits
from adapters.web.rendering import (
    loaded,
    page,
)
from domain.access import ROLES
from service.access.pending_approvals import waiting
from service.access.tokens import USUAL_DAYS, create_token, revoke_token, tokens
from service.approvals import decide


@pages.get("/requests")
def requests(name: str = "") -> Response:
    with reading() as ledger:
        held = [(key, event, access.held_table(event)) for key, event in waiting(ledger).items()]
    return page("requests.html", "Waiting for approval", held=held, decided=name)


@submits(requests, "/requests/<name>", "approve")
def decide_request(name: str) -> Response:
    with writing() as ledger:
        decide(ledger, name, **loaded(schemas.Decision, request.form))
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
    body = loaded(schemas.NewToken, request.form)
    with writing() as ledger:
        secret = create_token(ledger, **body)
    # The secret is stored nowhere, so a form that is sent again leads only to the list.
    response = page("token.html", f"The token of {body['name']}", secret=secret)
    response.headers["Content-Location"] = url_for("pages.token_list")
    return response


@pages.get("/tokens/<name>/revocation")
@needs("manage")
def revocation_form(name: str) -> Response:
    return page("revoke.html", f"Revoke the token of {name}")


@submits(revocation_form, "/tokens/<name>/revocation", "manage")
def revoke(name: str) -> Response:
    with writing() as ledger:
        revoke_token(ledger, name)
    return redirect(url_for("pages.token_list"), 303)
