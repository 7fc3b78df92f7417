"""Answers that the API and the pages give alike."""

from typing import Any

from flask import Response, request
from msgspec import structs

from adapters.evidence import keys
from adapters.evidence.bundle import write_bundle
from adapters.evidence.sample_archive import sample_archive
from adapters.operations.filing_files import filing_export
from adapters.reports.filings import status_report
from adapters.reports.general_ledger import plain_text_journal
from adapters.reports.listing import entries_report
from adapters.reports.machine import as_csv
from adapters.reports.model import Display, Report
from adapters.reports.receipts import close_report, post_report
from adapters.reports.samples import Draw, sample_report
from adapters.reports.statements import statement_report
from adapters.reports.workbooks.listing import listing_workbook
from adapters.reports.workbooks.statement import statement_workbook
from adapters.scheduler.runner import JobState, job_states
from adapters.web.context import database, download, person, reading, site, writing
from domain.log.events import FilingRecorded
from projections.audit.listing import Wanted, select
from projections.audit.sample import sample
from projections.general_ledger.journal import JournalEntry
from projections.ledger_view import Book
from service.accounts.closing import close
from service.accounts.statements import View
from service.evidence.attachments import File, find_file
from service.filings.approving import Decision, approve_filing
from service.filings.ending import deny_filing, withdraw_filing
from service.filings.recording import record_filing
from service.log.session import Ledger
from service.plans.executing import PostOptions

Query = dict[str, Any]


def view_of(query: Query) -> View:
    return View(
        query["first"], query["last"], query.get("scenario", ""), query.get("restated", False)
    )


def statement_file(code: str, query: Query) -> Response:
    with reading() as ledger:
        book, view = ledger.book(query["as_of"]), view_of(query)
        if query["format"] == "xlsx":
            content = statement_workbook(book, code, view)
        else:
            content = as_csv(
                statement_report(book, code, view, Display(), detail=query["detail"])
            ).encode()
        return download(content, f"{book.account(code).code}-at-{book.position}.{query['format']}")


def filing_file(name: str, query: Query) -> Response:
    with reading() as ledger:
        ledger.filing(name, query["as_of"])
        content, _ = filing_export(ledger, name, query["format"], Display(), public=query["public"])
    return download(content, export_name(name, query))


def export_name(name: str, query: Query) -> str:
    return f"{name}{'-public' if query['public'] else ''}.{query['format']}"


def bundle_file(name: str, query: Query) -> Response:
    with reading() as ledger:
        ledger.filing(name, query["as_of"])
        signer = keys.signing_key(site().key_path())
        content, _ = write_bundle(
            ledger, name, query["account"], signer, attachments=query["attachments"]
        )
    return download(content, f"{name}.zip")


def wanted_of(query: Query) -> Wanted:
    names = ("account", "kind", "source", "first", "last", "min_amount", "status", "text")
    return Wanted(*(query[name] for name in (*names, "scenario", "unattached")))


def entries_of(ledger: Ledger, book: Book, query: Query, evidence: Book | None = None) -> Report:
    found = select(book, wanted_of(query), query["sort"], query["descending"])
    return entries_report(book, found, ledger.person, query["offset"], query["limit"], evidence)


def entries_file(query: Query) -> Response:
    with reading() as ledger:
        report = entries_of(ledger, ledger.book(query["as_of"]), query)
    content = listing_workbook(report) if query["format"] == "xlsx" else as_csv(report).encode()
    return download(content, f"entries-at-{report.data['position']}.{query['format']}")


def draw_of(code: str, query: Query) -> Draw:
    return Draw(code, query["size"], query["seed"], query["first"], query["last"])


def sample_file(code: str, query: Query) -> Response:
    with reading() as ledger:
        book, draw = ledger.book(query["as_of"]), draw_of(code, query)
        if query["format"] == "zip":
            content, _ = sample_archive(ledger, book, draw)
        else:
            content = as_csv(
                sample_report(ledger.person, book, draw, sample(book, *draw), book)
            ).encode()
        name = f"{book.account(code).code}-sample-{draw.seed}-at-{book.position}"
    return download(content, f"{name}.{query['format']}")


def attachment_file(digest: str) -> Response:
    """Whatever its name says, it has no type that a browser would show or run."""
    with reading() as ledger:
        file = find_file(ledger, digest)
    return download(file.content, file.name, "application/octet-stream")


def journal_file(report: Report, entries: list[JournalEntry], style: str) -> Response:
    if style == "hledger":
        return download(plain_text_journal(entries).encode(), "journal.txt")
    return download(as_csv(report).encode(), "journal.csv")


def form_files(field: str) -> list[File]:
    files = request.files.getlist(field)
    return [File(file.filename[-200:], file.read()) for file in files if file.filename]


def post_options(query: Query) -> PostOptions:
    add, replace = query.get("add", False), query.get("replace", False)
    keep = query.get("keep_other_sources", False)
    return PostOptions(query["correct"], add, query["reason"], query["dry_run"], replace, keep)


def closing(ledger: Ledger, code: str, body: Query) -> Report:
    closed = close(ledger, [code], **body)
    return close_report(ledger.head.position, closed, dry_run=body["dry_run"])


def approval(ledger: Ledger, name: str, body: Query) -> Report:
    decision = Decision(body["order"], body["amend"], body["accounts"], body["effective"])
    return post_report(approve_filing(ledger, name, decision, post_options(body)))


def recording(ledger: Ledger, body: Query, *, dry_run: bool = False) -> list[FilingRecorded]:
    names = ("name", "effective", "accounts", "scenario", "supersedes")
    return record_filing(
        ledger, *(body[name] for name in names), docket=body["docket"], dry_run=dry_run
    )


def withdrawal(name: str, body: Query) -> Report:
    with writing() as ledger:
        withdraw_filing(ledger, name, body["reason"], body["accounts"])
        return status_report(ledger.book(), ledger.filing(name))


def denial(name: str, body: Query) -> Report:
    with writing() as ledger:
        deny_filing(ledger, name, body["order"], body["reason"], body["accounts"])
        return status_report(ledger.book(), ledger.filing(name))


def visible_jobs() -> dict[str, JobState]:
    """A result can name any account, so a limited token sees only when the log was verified."""
    states = job_states(database())
    if not person().accounts:
        return states
    return {"verify": structs.replace(states["verify"], lines=[])}
