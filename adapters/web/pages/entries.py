"""The lines in force, and a sample of them."""

from flask import g, request
from werkzeug.wrappers import Response

from adapters.reports.listing import entries_report
from adapters.reports.samples import sample_report
from adapters.reports.statements import heading
from adapters.web import schemas, shared
from adapters.web.context import reading
from adapters.web.forms import attempt, pages
from adapters.web.rendering import (
    loaded,
    page,
    pinned,
)
from domain.kinds import KINDS, STATUSES
from projections.audit import sample as sampling
from projections.audit.listing import Selection, first_lines, lines_to_read
from projections.ledger_view import LedgerView

_PAGE_LINES, _LINES_TO_TOTAL = 100, 100_000


def _first_page(view: LedgerView, query: shared.Query) -> Selection | None:
    """Among very many lines the page comes first, and the totals when they are asked for."""
    filters = shared.filter_of(query)
    if query["sort"] != "month" or filters.text or "totals" in request.args:
        return None
    if lines_to_read(view, filters).total() <= _LINES_TO_TOTAL:
        return None
    return first_lines(view, filters, query["offset"] + _PAGE_LINES, query["descending"])


@pages.get("/entries")
def entries() -> Response:
    report, partial, offset = None, None, 0
    with reading() as ledger:
        with attempt():
            query = loaded(schemas.EntriesQuery)
            if query["format"] != "json":
                return shared.entries_file(query | {"offset": 0, "limit": None})
            view, offset = pinned(ledger, query["as_of"]), query["offset"]
            today = ledger.view() if g.is_past and not query["unattached"] else None
            if partial := _first_page(view, query):
                report = entries_report(view, partial, ledger.person, offset, _PAGE_LINES, today)
                report.conclusion = [
                    f"Lines {offset + 1:,} to {offset + _PAGE_LINES:,}. More follow."
                ]
            else:
                report = shared.entries_of(ledger, view, query | {"limit": _PAGE_LINES}, today)
        view, names = g.get("book") or ledger.view(), list(ledger.filings())
    count = report.data["count"] if report else 0
    return page(
        "entries.html",
        "Entries",
        report=report,
        is_partial=bool(partial),
        codes=view.codes("account"),
        kinds=list(KINDS),
        statuses=STATUSES,
        names=names,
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
                query = loaded(schemas.SampleQuery)
                if query["format"] != "json":
                    return shared.sample_file(code, query)
                view = pinned(ledger, query["as_of"])
                sample_request = shared.sample_request_of(code, query)
                report = sample_report(
                    ledger.person,
                    view,
                    sample_request,
                    sampling.sample(view, *sample_request),
                    today,
                )
        names = list(ledger.filings())
    return page(
        "sample.html", heading(account), account=account, report=report, names=names, tab="sample"
    )
