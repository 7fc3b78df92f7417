"""An account's continuity, riders and proposal."""

from typing import Any

from flask import g, request
from werkzeug.wrappers import Response

from adapters.reports import charts
from adapters.reports.model import Display, Report
from adapters.reports.proposals import proposal_report
from adapters.reports.riders import riders_report
from adapters.reports.statements import heading, statement_report
from adapters.web import schemas, shared
from adapters.web.context import reading
from adapters.web.forms import attempt, pages
from adapters.web.rendering import (
    link_figures,
    loaded,
    page,
    pinned,
)
from projections.ledger_view import LedgerView
from service.filings.recording import propose
from service.log.session import LedgerSession


def tab_report(view: LedgerView, code: str, tab: str, query: shared.Query) -> Report:
    if tab == "riders":
        return riders_report(view, code, shared.statement_options(query), Display())
    return statement_report(view, code, shared.statement_options(query), Display(), detail=True)


def _account_page(ledger: LedgerSession, code: str, tab: str, **content: Any) -> Response:
    view = g.get("book") or ledger.view()
    account = view.account(code)
    scenarios, names = sorted(view.scenarios([account])), list(ledger.filings())
    return page(
        "account.html",
        heading(account),
        account=account,
        names=names,
        scenarios=scenarios,
        tab=tab,
        **content,
    )


@pages.get("/accounts/<code>")
def account(code: str) -> Response:
    with reading() as ledger:
        report = None
        with attempt():
            query = loaded(schemas.StatementQuery)
            if query["format"] != "json":
                return shared.statement_file(code, query)
            view = pinned(ledger, query["as_of"])
            report = link_figures(tab_report(view, code, "statement", query), code, "statement")
        return _account_page(ledger, code, "statement", report=report)


@pages.get("/accounts/<code>/riders")
def riders(code: str) -> Response:
    with reading() as ledger:
        report = chart = None
        with attempt():
            query = loaded(schemas.Months)
            view = pinned(ledger, query["as_of"])
            report = link_figures(tab_report(view, code, "riders", query), code, "riders")
            rows = (row for table in report.tables[1:] for row in table.rows)
            if months := [row for row in rows if row["rider"] is not None]:
                chart = charts.bar_chart("Riders in force, per unit", months, "rider")
        return _account_page(ledger, code, "riders", report=report, chart=chart)


@pages.get("/accounts/<code>/proposal")
def proposal(code: str) -> Response:
    with reading() as ledger:
        report = Report("", [], {}, conclusion=["Choose the first month of the new rates."])
        with attempt():
            view = pinned(ledger, loaded(schemas.AsOf)["as_of"])
            if request.args.get("effective"):
                report.conclusion.clear()
                query = loaded(schemas.ProposalQuery)
                case = view, code, query["effective"], query["scenario"]
                report = proposal_report(*case, propose(*case, query["supersedes"]), Display())
        return _account_page(ledger, code, "proposal", report=report)
