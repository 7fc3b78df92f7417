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
from projections.ledger_view import Book

_PAGE_LINES, _LINES_TO_TOTAL = 100, 100_000


def _first_page(book: Book, query: shared.Query) -> Selection | None:
    """Among very many lines the page comes first, and the totals when they are asked for."""
    wanted = shared.wanted_of(query)
    if query["sort"] != "month" or wanted.text or "totals" in request.args:
        return None
    if lines_to_read(book, wanted).total() <= _LINES_TO_TOTAL:
        return None
    return first_lines(book, wanted, query["offset"] + _PAGE_LINES, query["descending"])


@pages.get("/entries")
def entries() -> Response:
    report, partial, offset = None, None, 0
    with reading() as ledger:
        with attempt():
            query = loaded(schemas.EntriesQuery)
            if query["format"] != "json":
                return shared.entries_file(query | {"offset": 0, "limit": None})
            book, offset = pinned(ledger, query["as_of"]), query["offset"]
            today = ledger.book() if g.is_past and not query["unattached"] else None
            if partial := _first_page(book, query):
                report = entries_report(book, partial, ledger.person, offset, _PAGE_LINES, today)
                report.conclusion = [
                    f"Lines {offset + 1:,} to {offset + _PAGE_LINES:,}. More follow."
                ]
            else:
                report = shared.entries_of(ledger, book, query | {"limit": _PAGE_LINES}, today)
        book, names = g.get("book") or ledger.book(), list(ledger.filings())
    count = report.data["count"] if report else 0
    return page(
        "entries.html",
        "Entries",
        report=report,
        is_partial=bool(partial),
        codes=book.codes("account"),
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
        today = ledger.book()
        account = today.account(code)
        with attempt():
            if "size" in request.args:
                query = loaded(schemas.SampleQuery)
                if query["format"] != "json":
                    return shared.sample_file(code, query)
                book = pinned(ledger, query["as_of"])
                draw = shared.draw_of(code, query)
                report = sample_report(
                    ledger.person, book, draw, sampling.sample(book, *draw), today
                )
        names = list(ledger.filings())
    return page(
        "sample.html", heading(account), account=account, report=report, names=names, tab="sample"
    )
