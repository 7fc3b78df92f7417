"""How a figure was worked out, down to its entries and their evidence."""

from decimal import Decimal
from typing import Any, NamedTuple

from flask import g, request, url_for
from werkzeug.wrappers import Response

from adapters.operations import accounts as accounts_operations
from adapters.operations import audit as audit_operations
from adapters.reports.derivations import Node, tree_of
from adapters.reports.model import Display
from adapters.reports.riders import riders_report
from adapters.reports.schedules import schedule_title
from adapters.reports.statements import statement_report
from adapters.reports.vocabulary import column
from adapters.web.arguments import arguments_for
from adapters.web.context import person, reading
from adapters.web.forms import Link, pages
from adapters.web.rendering import (
    page,
    pinned,
)
from domain.common.months import describe, is_month, span
from domain.common.problems import NotFound
from domain.entries.lookup import files_of
from domain.log.events import EvidenceAttached
from projections.ledger_view import LedgerView
from projections.trace.numbers import Tracer
from service.accounts.statements import StatementOptions
from service.audit.explaining import MONTH_FIGURES, Explained, closing_of, traced_filing
from service.filings.recording import chosen_parts
from service.log.session import LedgerSession

_GONE = "This figure was not found.", "Go back to the page that showed it, and reload."
_CORRECTIONS = "The list of entries shows each correction in the month that it corrects."
_KINDS = {
    "volume": ["purchase"],
    "recovery": ["recovery"],
    "billed_volume": ["recovery"],
    **{
        key: ["purchase", "transfer-in", "interest-transfer-in"]
        for key in ("cost", "average_price")
    },
}
_OF_THEIR_MONTHS = ("deferred", "adjustment", *_KINDS)


class FigurePlace(NamedTuple):
    """Which figure a derivation explains: its account, its name and the months that it covers."""

    code: str
    figure: str
    first: str | None = None  # none for a figure that is of no month
    last: str | None = None
    scenario: str = ""


def _links(view: LedgerView, place: FigurePlace, *, as_booked: bool) -> list[Link]:
    """Link to the entries behind a figure. For a closed month, show them as of the close."""
    code, figure, first, last, scenario = place
    if code.lower() not in view.codes("account"):
        return []
    account, links = view.account(code), []
    wanted: dict[str, Any] = {"account": code, "as_of": g.as_of, "scenario": scenario or None}
    if as_booked and first and first == last and first <= account.closed_through:
        wanted |= {"as_of": closing_of(account, first).position - 1, "scenario": None}
        if request.endpoint == "pages.filed_figure" and figure in MONTH_FIGURES:
            then = url_for(
                "pages.explain", code=code, month=first, figure=f"ledger.{figure}", as_of=g.as_of
            )
            links.append(("As worked out when the month was closed", then))
    words = "The account's entries"
    if first and last and figure in _OF_THEIR_MONTHS:
        kinds = [kind for kind in _KINDS.get(figure, ()) if account.months[kind]]
        wanted |= {"from": first, "to": last, "kind": kinds}
        words = f"The entries of {describe(span(first, last))}"
    elif last:  # a balance, and the interest on it, rest on every month up to theirs
        wanted, words = wanted | {"to": last}, f"The entries through {last}"
    return [(words, url_for("pages.entries", **wanted)), *links]


def _derivation(
    ledger: LedgerSession,
    title: str,
    value: Explained,
    place: FigurePlace,
    note: str,
    links: list[Link],
) -> Response:
    code, figure, *_, scenario = place
    tree, today = tree_of(value, column(figure).label.lower(), person(), code), ledger.view()

    def files(node: Node) -> list[EvidenceAttached]:
        entry = node["entry"]
        keys = entry["document"], entry.get("order", ""), entry.get("source", "")
        return files_of(today.account(node["account"]), *keys)

    return page(
        "derivation.html",
        title,
        # A month's tree is short enough to open whole; a proposal's is not.
        open_levels=9 if figure in MONTH_FIGURES and len(tree.get("inputs", ())) < 8 else 2,
        tree=tree,
        own=code,
        note=note,
        scenario=scenario or None,
        files=files,
        links=links,
    )


@pages.get("/accounts/<code>/explain/<month>")
def explain(code: str, month: str) -> Response:
    query = arguments_for(audit_operations.explain, code=code, month=month)
    with reading() as ledger:
        pinned(ledger, query.as_of)
        found = audit_operations.explanation_of(ledger, query)
        if found.known_at != found.position:
            g.known_at = found.known_at
        title = f"{found.label or column(found.figure).label}: {found.account}, {month}"
        when = month if found.is_of_month else None
        place = FigurePlace(found.account, found.figure, when, when, query.scenario)
        links = _links(g.view, place, as_booked=not query.restated)
        return _derivation(ledger, title, found.value, place, found.note, links)


@pages.get("/accounts/<code>/<any(statement, riders):tab>/<int:table>/<int:row>/<key>")
def cell(code: str, tab: str, table: int, row: int, key: str) -> Response:
    query = arguments_for(accounts_operations.statement, code=code)
    options = StatementOptions(query.first, query.last, query.scenario, query.restated)
    with reading() as ledger:
        view = pinned(ledger, query.as_of).traced(Tracer(explaining=True))
        if tab == "riders":
            tables = riders_report(view, code, options, Display()).tables
        else:
            tables = statement_report(view, code, options, Display(), detail=True).tables
        cells = (
            tables[table].rows[row] if table < len(tables) and row < len(tables[table].rows) else {}
        )
        if not isinstance(value := cells.get(key), Decimal):
            raise NotFound(*_GONE)
        title = f"{column(key).label}: {code}, {cells.get('order') or cells['month']}"
        rows = tables[table].rows if cells.get("month") == "Total" else [cells]
        months = [month for one in rows if is_month(month := one.get("month") or "")]
        place = FigurePlace(
            code, key, min(months, default=None), max(months, default=None), query.scenario
        )
        note = "" if query.restated or len(months) < 2 else _CORRECTIONS
        return _derivation(
            ledger, title, value, place, note, _links(view, place, as_booked=not query.restated)
        )


@pages.get("/filings/<name>/figure")
def filed_figure(name: str) -> Response:
    stream, schedule, row, key = (
        request.args.get(part, "") for part in ("stream", "schedule", "row", "column")
    )
    code = stream.partition(":")[2]
    with reading() as ledger:
        parts = chosen_parts(ledger.filing(name), [code])
        g.position, g.as_of = parts[0].known_at, name
        view, schedules = traced_filing(ledger, parts, Tracer(explaining=True))
        value = schedules.get(stream, {}).get(schedule, {}).get(row, {}).get(key)
        if not isinstance(value, Decimal):
            raise NotFound(*_GONE)
        title = f"{column(key).label}: {code}" + ("" if schedule == "proposal" else f", {row}")
        note = f'As filed in {name}, under "{schedule_title(schedule)}".'
        when = row if is_month(row) else None
        place = FigurePlace(code, key, when, when, parts[0].scenario)
        if when and when >= parts[0].effective:
            note += (
                " The list of entries uses the rates posted at that time, not the filing's rates."
            )
        return _derivation(ledger, title, value, place, note, _links(view, place, as_booked=True))
