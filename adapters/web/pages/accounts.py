"""An account's continuity, riders and proposal."""

from typing import Any

from flask import g, request
from werkzeug.wrappers import Response

from adapters.operations import rates
from adapters.operations.accounts import statement
from adapters.operations.parameters import AsOf
from adapters.reports import charts
from adapters.reports.model import Report
from adapters.reports.statements import heading
from adapters.web.arguments import arguments_for, loaded
from adapters.web.context import reading
from adapters.web.downloads import as_file
from adapters.web.forms import attempt, pages
from adapters.web.rendering import (
    link_figures,
    page,
    pinned,
)
from service.log.session import LedgerSession


def _account_page(ledger: LedgerSession, code: str, tab: str, **content: Any) -> Response:
    view = g.get("view") or ledger.view()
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
            given = arguments_for(statement, code=code)
            if given.format != "table":
                return as_file(statement.function(ledger, given))
            pinned(ledger, given.as_of)
            given.detail = True
            report = link_figures(statement.report(ledger, given), code, "statement")
        return _account_page(ledger, code, "statement", report=report)


@pages.get("/accounts/<code>/riders")
def riders(code: str) -> Response:
    with reading() as ledger:
        report = chart = None
        with attempt():
            given = arguments_for(rates.riders, code=code)
            pinned(ledger, given.as_of)
            report = link_figures(rates.riders.report(ledger, given), code, "riders")
            rows = (row for table in report.tables[1:] for row in table.rows)
            if months := [row for row in rows if row["rider"] is not None]:
                chart = charts.bar_chart("Riders in force, per unit", months, "rider")
        return _account_page(ledger, code, "riders", report=report, chart=chart)


@pages.get("/accounts/<code>/proposal")
def proposal(code: str) -> Response:
    with reading() as ledger:
        report = Report("", [], {}, conclusion=["Choose the first month of the new rates."])
        with attempt():
            pinned(ledger, loaded(AsOf).as_of)
            if request.args.get("effective"):
                report.conclusion.clear()
                given = arguments_for(rates.propose, code=code)
                given.format = "table"
                report = rates.propose.report(ledger, given)
        return _account_page(ledger, code, "proposal", report=report)
