"""The way to a filing: compare scenarios, see the proposal and bills, record it."""

from functools import partial

from flask import g, redirect, request, url_for
from werkzeug.datastructures import CombinedMultiDict
from werkzeug.wrappers import Response

from adapters.operations import filings as filings_operations
from adapters.operations.filings import record_of
from adapters.operations.operation import Arguments
from adapters.reports import filings
from adapters.reports.model import Display, Report
from adapters.reports.new_settings import next_rates
from adapters.reports.proposals import comparison_report
from adapters.web.arguments import arguments_for
from adapters.web.context import reading
from adapters.web.forms import (
    attempt,
    confirmed,
    pages,
    preview,
    submits,
)
from adapters.web.rendering import (
    page,
)
from domain.accounts.account import Account
from domain.common.problems import Problem, Refusal
from domain.filings.status import APPROVED, FILED, status_of
from projections.ledger_view import LedgerView
from service.filings.recording import compare_scenarios
from service.log.session import LedgerSession


def _choices() -> Arguments:
    """Read the filing's choices from the address. The person names the filing later."""
    return arguments_for(filings_operations.record, name="")


@pages.get("/new-filing")
def new_filing() -> Response:
    compared: list[tuple[Account, Report | None, list[Problem]]] = []
    with reading() as ledger:
        view = ledger.view()
        accounts, scenarios = view.accounts(), set[str]()
        if request.args.get("effective"):
            with attempt():
                query = _choices()
                chosen = view.accounts(query.accounts)
                scenarios = view.scenarios(chosen)
                compared = [_scenarios(view, account, query) for account in chosen]
        amendable = {
            name
            for account in accounts
            for name, part in account.filings.items()
            if status_of(account, part) in (FILED, APPROVED)
        }
        usual = max(
            filter(None, (next_rates(view, a) for a in accounts if a.terms.rate)), default=""
        )
    return page(
        "new_filing.html",
        "New filing",
        codes=[account.code for account in accounts],
        amendable=sorted(amendable),
        usual=usual,
        compared=compared,
        scenarios=sorted(scenarios),
    )


def _scenarios(
    view: LedgerView, account: Account, query: Arguments
) -> tuple[Account, Report | None, list[Problem]]:
    code, effective = account.code, query.effective
    if not account.terms_at(effective).rate:
        return account, None, []
    try:
        amends = query.supersedes if query.supersedes in account.filings else ""
        proposals = compare_scenarios(view, code, effective, supersedes=amends)
    except Refusal as refusal:
        return account, None, refusal.problems
    return account, comparison_report(view, code, effective, proposals, Display()), []


def _work(body: Arguments, ledger: LedgerSession, dry_run: bool) -> Report:
    parts = record_of(ledger, body, dry_run=dry_run)
    report = filings.filing_report(ledger.view(), parts, Display())
    report.lines = []
    if amended := ", ".join(dict.fromkeys(name for part in parts for name in part.supersedes)):
        report.conclusion.append(
            f"This filing amends {amended}, whose rates end when this filing is approved."
        )
    for row in (row for table in report.tables for row in table.rows):
        row.pop("_links", None)  # they lead into a filing that is not there yet
    return report


@pages.get("/new-filing/proposal")
def filing_proposal() -> Response:
    choices = _choices()
    if "preview" not in g:
        # After a refused name the figures are still to be shown, and to be confirmed.
        with attempt():
            preview(partial(_work, choices))
    return page(
        "record_filing.html", f"New filing: rates from {choices.effective}", choices=choices
    )


@submits(filing_proposal, "/new-filing/proposal", "post")
def record() -> Response | None:
    body = arguments_for(filings_operations.record, CombinedMultiDict([request.args, request.form]))
    if confirmed(partial(_work, body)):
        return redirect(url_for("pages.package", name=body.name), 303)
    return None
