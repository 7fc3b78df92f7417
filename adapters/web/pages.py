"""The pages that read."""

from decimal import Decimal
from typing import Any

from flask import Blueprint, Response, g, request

from adapters.reports import charts, checks, filings, operations
from adapters.reports.changes import changes_report
from adapters.reports.derivations import tree_of
from adapters.reports.findings import finding_object, findings_report
from adapters.reports.log import event_report, log_report
from adapters.reports.model import Display, Report
from adapters.reports.proposals import proposal_report
from adapters.reports.riders import riders_report
from adapters.reports.statements import heading, statement_report
from adapters.reports.vocabulary import column
from adapters.web import schemas, shared
from adapters.web.context import person, reading
from adapters.web.overview import account_cards
from adapters.web.rendering import cited, link_figures, loaded, page, pinned, report_page
from adapters.web.sessions import require_session
from domain.refusals import NotFound
from projections.book import Book
from projections.review.rules import review
from projections.trace.numbers import Tracer
from service.access.deciding import waiting
from service.browsing import Search, search
from service.evidence.verifying import replay
from service.explaining import MONTH_FIGURES, Explained, traced_filing
from service.explaining import explain as explain_figure
from service.filings.recording import chosen_parts, propose
from service.reviewing import find_finding

pages = Blueprint("pages", __name__)
pages.before_request(require_session)
_GONE = "This figure is not there.", "Go back to the page that showed it, and reload."


@pages.get("/")
def overview() -> str:
    with reading() as ledger:
        book = pinned(ledger, loaded(schemas.AsOf)["as_of"])
        content = {
            "cards": account_cards(book),
            "names": list(ledger.filings()),
            "held": waiting(ledger),
        }
    return page("overview.html", "Accounts", jobs=shared.visible_jobs(), **content)


def _account_view(book: Book, code: str, view: str, query: shared.Query) -> Report:
    if view == "riders":
        return riders_report(book, code, shared.view_of(query), Display())
    return statement_report(book, code, shared.view_of(query), Display(), detail=True)


def _account_page(report: Report, book: Book, code: str, names: list[str], **content: Any) -> str:
    account = book.account(code)
    scenarios = sorted(book.scenarios([account]))
    return page(
        "account.html",
        heading(account),
        report=report,
        account=account,
        names=names,
        scenarios=scenarios,
        **content,
    )


@pages.get("/accounts/<code>")
def account(code: str) -> str | Response:
    query = loaded(schemas.StatementQuery)
    if query["format"] != "json":
        return shared.statement_file(code, query)
    with reading() as ledger:
        book = pinned(ledger, query["as_of"])
        report = link_figures(_account_view(book, code, "statement", query), code, "statement")
        return _account_page(report, book, code, list(ledger.filings()), tab="statement")


@pages.get("/accounts/<code>/riders")
def riders(code: str) -> str:
    query = loaded(schemas.Months)
    with reading() as ledger:
        book = pinned(ledger, query["as_of"])
        report = link_figures(_account_view(book, code, "riders", query), code, "riders")
        months = [
            row for table in report.tables[1:] for row in table.rows if row["rider"] is not None
        ]
        chart = charts.bar_chart("Riders in force, per unit", months, "rider") if months else None
        return _account_page(report, book, code, list(ledger.filings()), tab="riders", chart=chart)


@pages.get("/accounts/<code>/proposal")
def proposal(code: str) -> str:
    with reading() as ledger:
        book = pinned(ledger, loaded(schemas.AsOf)["as_of"])
        if request.args.get("effective"):
            query = loaded(schemas.ProposalQuery)
            case = book, code, query["effective"], query["scenario"]
            report = proposal_report(*case, propose(*case, query["supersedes"]), Display())
        else:
            report = Report("", [], {}, conclusion=["Choose the first month of the new rates."])
        return _account_page(report, book, code, list(ledger.filings()), tab="proposal")


def _derivation(title: str, value: Explained, label: str, note: str, scenario: str = "") -> str:
    own = (request.view_args or {}).get("code", "")
    tree = tree_of(value, column(label).label.lower(), person(), own)
    # A month's tree is short enough to open whole; a proposal's is not.
    levels = 9 if label in MONTH_FIGURES and len(tree.get("inputs", ())) < 8 else 2
    return page(
        "derivation.html",
        title,
        open_levels=levels,
        tree=tree,
        note=note,
        scenario=scenario or None,
    )


@pages.get("/accounts/<code>/explain/<month>")
def explain(code: str, month: str) -> str:
    query = loaded(schemas.ExplainQuery)
    with reading() as ledger:
        pinned(ledger, query["as_of"])
        found = explain_figure(ledger, code, month, **query)
        if found.known_at != found.position:
            g.known_at = found.known_at
        title = f"{found.label or column(found.figure).label}: {found.account}, {month}"
        return _derivation(title, found.value, found.figure, found.note, query["scenario"])


@pages.get("/accounts/<code>/<any(statement, riders):view>/<int:table>/<int:row>/<key>")
def cell(code: str, view: str, table: int, row: int, key: str) -> str:
    query = loaded(schemas.StatementQuery)
    with reading() as ledger:
        book = pinned(ledger, query["as_of"]).traced(Tracer(explaining=True))
        tables = _account_view(book, code, view, query).tables
        cells = (
            tables[table].rows[row] if table < len(tables) and row < len(tables[table].rows) else {}
        )
        if not isinstance(value := cells.get(key), Decimal):
            raise NotFound(*_GONE)
        title = f"{column(key).label}: {code}, {cells.get('order') or cells['month']}"
        return _derivation(title, value, key, "", query["scenario"])


@pages.get("/filings")
def filing_list() -> str:
    as_of = loaded(schemas.AsOf)["as_of"]
    with reading() as ledger:
        book, found = pinned(ledger, as_of), ledger.filings(as_of)
        return report_page(filings.filings_report(book, found), "filings.html", names=list(found))


@pages.get("/filings/<name>")
def filing(name: str) -> str:
    with reading() as ledger:
        parts, chosen = ledger.filing(name), loaded(schemas.OfAccounts)["account"]
        book = ledger.book_at(parts[0].known_at)
        brief = not chosen and len(parts) > 1
        report = filings.filing_report(book, chosen_parts(parts, chosen), Display(), brief=brief)
        filings.with_status(report, ledger.book(), chosen_parts(parts, chosen))
        codes = [filings.owner_of(book, part).code for part in parts]
        return report_page(report, "filing.html", name=name, codes=codes, chosen=chosen)


@pages.get("/filings/<name>/replay")
def filing_replay(name: str) -> str:
    with reading() as ledger:
        return report_page(checks.replay_report(replay(ledger, name)))


@pages.get("/filings/<name>/export")
def filing_export(name: str) -> Response:
    return shared.filing_file(name, loaded(schemas.ExportQuery))


@pages.get("/filings/<name>/bundle")
def filing_bundle(name: str) -> Response:
    return shared.bundle_file(name, loaded(schemas.OfAccounts))


@pages.get("/filings/<name>/figure")
def filed_figure(name: str) -> str:
    stream, schedule, row, key = (
        request.args.get(part, "") for part in ("stream", "schedule", "row", "column")
    )
    code = stream.partition(":")[2]
    with reading() as ledger:
        parts = chosen_parts(ledger.filing(name), [code])
        g.position, g.as_of = parts[0].known_at, name
        _, schedules = traced_filing(ledger, parts, Tracer(explaining=True))
        value = schedules.get(stream, {}).get(schedule, {}).get(row, {}).get(key)
        if not isinstance(value, Decimal):
            raise NotFound(*_GONE)
        title, note = f"{column(key).label}: {code}, {row}", f"As filed in {name} ({schedule})."
        return _derivation(title, value, key, note, parts[0].scenario)


@pages.get("/compare")
def compare() -> str:
    query = loaded(schemas.DiffQuery)
    with reading() as ledger:
        later = query["later"] or cited(pinned(ledger, query["as_of"]))
        report = changes_report(
            ledger, query["earlier"], later, query["account"], query["scenario"]
        )
        return report_page(report, "filings.html", names=list(ledger.filings()))


@pages.get("/findings")
def findings() -> str:
    query = loaded(schemas.FindingsQuery)
    with reading() as ledger:
        book = pinned(ledger, query["as_of"])
        report = findings_report(
            book.position, review(book, query["account"]), person(), answered=query["answered"]
        )
        report.title = "Findings"
        return report_page(
            report, "findings.html", codes=book.codes("account"), names=list(ledger.filings())
        )


@pages.get("/findings/<name>")
def finding(name: str) -> str:
    with reading() as ledger:
        reviewed = find_finding(pinned(ledger, loaded(schemas.AsOf)["as_of"]), name)
        return page("finding.html", f"Finding {name}", finding=finding_object(reviewed, person()))


@pages.get("/log")
def log() -> str:
    query = loaded(schemas.EventsQuery)
    text, limit = query.pop("text"), query.pop("limit")
    positions = {
        int(p)
        for p in request.args.get("positions", "").split(",")
        if p.isascii() and p.isdigit() and len(p) < 18
    }
    with reading() as ledger:
        book = pinned(ledger, query["as_of"])
        report = log_report(
            search(ledger, Search(**query, positions=positions)), person(), text, limit
        )
        report.title = "Log"
        return report_page(report, "log.html", codes=book.codes("account"))


@pages.get("/events/<int(max=999999999999):position>")
def event(position: int) -> str:
    with reading() as ledger:
        for found in search(ledger, Search(positions=[position])):
            return report_page(event_report(found, ledger.book(), person()))
    raise NotFound(f"There is no event {position} that you can see.", "Search the log.")


@pages.get("/requests")
def requests() -> str:
    with reading() as ledger:
        held = [
            (name, event, operations.held_table(event)) for name, event in waiting(ledger).items()
        ]
    return page("requests.html", "Waiting for approval", held=held)


@pages.get("/jobs")
def jobs() -> str:
    return page("jobs.html", "Scheduled jobs", jobs=shared.visible_jobs())
