"""The lines in force, and a sample of them."""

from flask import g, request
from werkzeug.wrappers import Response

from adapters.operations import audit
from adapters.operations.operation import Arguments
from adapters.reports.listing import entries_report
from adapters.reports.statements import heading
from adapters.web.arguments import arguments_for
from adapters.web.context import reading
from adapters.web.controls import controls_of
from adapters.web.downloads import as_file
from adapters.web.forms import attempt, pages
from adapters.web.rendering import (
    page,
    pinned,
)
from projections.audit.listing import Selection, first_lines, lines_to_read, select
from projections.ledger_view import LedgerView

_PAGE_LINES, _LINES_TO_TOTAL = 100, 100_000


def _first_page(view: LedgerView, query: Arguments) -> Selection | None:
    """Among very many lines the page comes first, and the totals when they are asked for."""
    filters = audit.filter_of(query)
    if query.sort != "month" or filters.text or "totals" in request.args:
        return None
    if lines_to_read(view, filters).total() <= _LINES_TO_TOTAL:
        return None
    return first_lines(view, filters, query.offset + _PAGE_LINES, query.descending)


@pages.get("/entries")
def entries() -> Response:
    report, partial, offset = None, None, 0
    with reading() as ledger:
        with attempt():
            query = arguments_for(audit.entries)
            if query.format != "table":
                query.offset, query.limit = 0, None
                return as_file(audit.entries.function(ledger, query))
            view, offset = pinned(ledger, query.as_of), query.offset
            today = ledger.view() if g.is_past and not query.unattached else None
            if partial := _first_page(view, query):
                report = entries_report(view, partial, ledger.person, offset, _PAGE_LINES, today)
                report.conclusion = [
                    f"Lines {offset + 1:,} to {offset + _PAGE_LINES:,}. More follow."
                ]
            else:
                found = select(view, audit.filter_of(query), query.sort, query.descending)
                report = entries_report(view, found, ledger.person, offset, _PAGE_LINES, today)
        controls = list(controls_of(audit.entries, ledger, leave_out="offset limit"))
    count = report.data["count"] if report else 0
    return page(
        "entries.html",
        "Entries",
        report=report,
        is_partial=bool(partial),
        controls=controls,
        earlier=max(0, offset - _PAGE_LINES) if offset else None,
        later=offset + _PAGE_LINES if offset + _PAGE_LINES < count else None,
    )


@pages.get("/accounts/<code>/sample")
def sample(code: str) -> Response:
    report = None
    with reading() as ledger:
        today = ledger.view()
        account = today.account(code)
        with attempt():
            if "size" in request.args:
                given = arguments_for(audit.sample, code=code)
                if given.format != "table":
                    return as_file(audit.sample.function(ledger, given))
                pinned(ledger, given.as_of)
                report = audit.sample_of(ledger, given, today)
        names = list(ledger.filings())
    return page(
        "sample.html", heading(account), account=account, report=report, names=names, tab="sample"
    )
