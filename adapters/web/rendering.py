"""What every page shares: its arguments, its links, and a URL that always shows the same."""

import re
from decimal import Decimal
from typing import Any
from urllib.parse import urlencode

from flask import Response, g, make_response, render_template, request, url_for
from marshmallow import EXCLUDE, Schema, fields
from werkzeug.datastructures import MultiDict

from adapters.reports.model import Report
from adapters.web.schemas import DECIMAL, Exact
from adapters.web.shared import Query
from domain.common.problems import Problem, Refusal
from projections.ledger_view import LedgerView
from service.log.session import LedgerSession

Target = tuple[str, dict[str, Any]]


def loaded(schema_class: type[Schema], given: "MultiDict[str, str] | None" = None) -> Query:
    """The query string or a form, where a blank field counts as left out."""
    given = request.args if given is None else given
    schema = schema_class(unknown=EXCLUDE)
    lists = {name for name, field in schema.fields.items() if isinstance(field, fields.List)}
    filled = {key: [value for value in values if value.strip()] for key, values in given.lists()}
    values = {k: v if k in lists else v[0].strip() for k, v in filled.items() if v}
    for name, field in schema.fields.items():
        if isinstance(field, Exact) and name in values:
            values[name] = typed_number(str(values[name]), name, is_large=True)
    query: Query = schema.load(values)
    return query


def typed_number(text: str, field: str, *, is_large: bool = False) -> str:
    """Without its commas. In a price or a rate, 4,389 may well mean 4.389, so is refused."""
    is_grouped = re.fullmatch(r"-?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]+)?", text)
    bare = text.replace(",", "") if is_grouped and (is_large or "." in text) else text
    bare = re.sub(r"^(-?)\.", r"\g<1>0.", bare)
    if not re.fullmatch(DECIMAL, bare):
        remedy = "Write it like 1234.56 or -1234.56, with a point before any decimals."
        raise Refusal.of([Problem(f'"{text[:40]}" cannot be read.', remedy, column=field)])
    return bare


def pinned(ledger: LedgerSession, as_of: str | None) -> LedgerView:
    """The book to show. The page's links and its citation keep to the same position."""
    view = ledger.view(as_of)
    g.position, g.is_past = view.position, view.position < ledger.head.position
    g.as_of, g.view = cited(view), view
    return view


def cited(view: LedgerView) -> str:
    """A filing's name stands for its calculation too, which its position alone does not."""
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


def page(template: str, title: str, **content: Any) -> Response:
    return make_response(render_template(template, title=title, **content), g.get("status", 200))


def report_page(report: Report, template: str = "report_page.html", **content: Any) -> Response:
    return page(template, report.title, report=report, **content)
