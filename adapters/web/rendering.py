"""What every page shares: its arguments, its links, and a URL that always shows the same."""

from decimal import Decimal
from typing import Any, cast
from urllib.parse import urlencode

from flask import Response, g, make_response, render_template, request, url_for

from adapters.reports.model import Report
from adapters.web.positions import note_time
from projections.ledger_view import LedgerView
from service.log.session import LedgerSession

Target = tuple[str, dict[str, Any]]


def pinned(ledger: LedgerSession, as_of: str | None) -> LedgerView:
    """Return the view to show, and keep the page's links and permanent link at its position."""
    view = ledger.view(as_of)
    g.position, g.is_past = view.position, view.position < ledger.head.position
    g.as_of, g.view = cited(view), view
    note_time(ledger, view.position)
    return view


def cited(view: LedgerView) -> str:
    """Prefer a filing's name to its position, since the name also fixes the calculation rules."""
    return view.scope.name if view.scope else str(view.position)


def link(target: Target) -> str:
    name, arguments = target
    timeless = name in ("event", "filing", "filed_figure", "document")
    return url_for(f"pages.{name}", **({} if timeless else {"as_of": g.get("as_of")}) | arguments)


def citation(**changed: Any) -> str:
    arguments: dict[str, Any] = {key: values for key, values in request.args.lists() if any(values)}
    if "as_of" in g:
        arguments["as_of"] = g.as_of
    query = urlencode(arguments | changed, doseq=True)
    return request.base_url + (f"?{query}" if query else "")


def link_figures(report: Report, code: str, tab: str) -> Report:
    """Give each figure that has no link yet one to its place in this report."""
    kept = {
        key: request.args[key]
        for key in ("from", "to", "scenario", "restated")
        if request.args.get(key)
    }
    for number, table in enumerate(report.tables):
        for index, row in enumerate(table.rows):
            place = {"code": code, "tab": tab, "table": number, "row": index, **kept}
            numbers = (c.key for c in table.columns if isinstance(row.get(c.key), Decimal))
            row["_links"] = {key: ("cell", place | {"key": key}) for key in numbers} | row.get(
                "_links", {}
            )
    return report


def page(template: str | list[str], title: str, **content: Any) -> Response:
    return make_response(
        render_template(cast(Any, template), title=title, **content), g.get("status", 200)
    )


def report_page(report: Report, template: str = "report_page.html", **content: Any) -> Response:
    return page(template, report.title, report=report, **content)
