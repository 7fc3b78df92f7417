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
from adapters.reports.samples import SampleRequest, sample_report
from adapters.reports.statements import statement_report
from adapters.reports.workbooks.listing import listing_workbook
from adapters.reports.workbooks.statement import statement_workbook
from adapters.scheduler.runner import JobState, job_states
from adapters.web.context import database, download, person, reading, site, writing
from domain.log.events import FilingRecorded
from projections.audit.listing import EntryFilter, select
from projections.audit.sample import sample
from projections.general_ledger.journal import JournalEntry
from projections.ledger_view import LedgerView
from service.accounts.closing import close
from service.accounts.statements import StatementOptions
from service.evidence.attachments import File, find_file
from service.filings.approving import OrderTerms, approve_filing
from service.filings.ending import deny_filing, withdraw_filing
from service.filings.recording import record_filing
from service.log.session import LedgerSession
from service.plans.executing import PostOptions

Query = dict[str, Any]


def statement_options(query: Query) -> StatementOptions:
    return StatementOptions(
        query["first"], query["last"], query.get("scenario", ""), query.get("restated", False)
    )


def statement_file(code: str, query: Query) -> Response:
    with reading() as ledger:
        view, options = ledger.view(query["as_of"]), statement_options(query)
        if query["format"] == "xlsx":
            content = statement_workbook(view, code, options)
        else:
            content = as_csv(
                statement_report(view, code, options, Display(), detail=query["detail"])
            ).encode()
        return download(content, f"{view.account(code).code}-at-{view.position}.{query['format']}")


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


def filter_of(query: Query) -> EntryFilter:
    names = ("account", "kind", "source", "first", "last", "min_amount", "status", "text")
    return EntryFilter(*(query[name] for name in (*names, "scenario", "unattached")))


def entries_of(
    ledger: LedgerSession, view: LedgerView, query: Query, evidence: LedgerView | None = None
) -> Report:
    found = select(view, filter_of(query), query["sort"], query["descending"])
    return entries_report(view, found, ledger.person, query["offset"], query["limit"], evidence)


def entries_file(query: Query) -> Response:
    with reading() as ledger:
        report = entries_of(ledger, ledger.view(query["as_of"]), query)
    content = listing_workbook(report) if query["format"] == "xlsx" else as_csv(report).encode()
    return download(content, f"entries-at-{report.data['position']}.{query['format']}")


def sample_request_of(code: str, query: Query) -> SampleRequest:
    return SampleRequest(code, query["size"], query["seed"], query["first"], query["last"])


def sample_file(code: str, query: Query) -> Response:
    with reading() as ledger:
        view, sample_request = ledger.view(query["as_of"]), sample_request_of(code, query)
        if query["format"] == "zip":
            content, _ = sample_archive(ledger, view, sample_request)
        else:
            content = as_csv(
                sample_report(
                    ledger.person, view, sample_request, sample(view, *sample_request), view
                )
            ).encode()
        name = f"{view.account(code).code}-sample-{sample_request.seed}-at-{view.position}"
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


def closing(ledger: LedgerSession, code: str, body: Query) -> Report:
    closed = close(ledger, [code], **body)
    return close_report(ledger.head.position, closed, dry_run=body["dry_run"])


def approval(ledger: LedgerSession, name: str, body: Query) -> Report:
    decision = OrderTerms(body["order"], body["amend"], body["accounts"], body["effective"])
    return post_report(approve_filing(ledger, name, decision, post_options(body)))


def recording(ledger: LedgerSession, body: Query, *, dry_run: bool = False) -> list[FilingRecorded]:
    names = ("name", "effective", "accounts", "scenario", "supersedes")
    return record_filing(
        ledger, *(body[name] for name in names), docket=body["docket"], dry_run=dry_run
    )


def withdrawal(name: str, body: Query) -> Report:
    with writing() as ledger:
        withdraw_filing(ledger, name, body["reason"], body["accounts"])
        return status_report(ledger.view(), ledger.filing(name))


def denial(name: str, body: Query) -> Report:
    with writing() as ledger:
        deny_filing(ledger, name, body["order"], body["reason"], body["accounts"])
        return status_report(ledger.view(), ledger.filing(name))


def visible_jobs() -> dict[str, JobState]:
    """A result can name any account, so a limited token sees only when the log was verified."""
    states = job_states(database())
    if not person().accounts:
        return states
    return {"verify": structs.replace(states["verify"], lines=[])}
