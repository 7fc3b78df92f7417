"""One document: its lines, its history and its evidence; reversing it."""

from typing import NamedTuple

from flask import redirect, request, url_for
from werkzeug.wrappers import Response

from adapters.operations import entries as entries_operations
from adapters.operations import evidence as evidence_operations
from adapters.reports.labels import kind_label
from adapters.reports.log import MINUTE, line_object
from adapters.reports.model import Row, Table
from adapters.reports.statements import heading
from adapters.reports.vocabulary import column
from adapters.web.arguments import arguments_for, form_files
from adapters.web.context import database, needs, person, reading, writing
from adapters.web.downloads import as_file
from adapters.web.forms import (
    after_posting,
    at_field,
    done,
    pages,
    perform,
    submits,
    typed,
)
from adapters.web.rendering import (
    page,
)
from domain.accounts.account import Account, Entry
from domain.accounts.scenarios import Scenario
from domain.common.problems import NotFound
from domain.entries.disallowances import disallowances_of
from domain.entries.documents import document_id
from domain.entries.lookup import OUTDATED, attached_to, document_history, evidence_of
from domain.kinds import RECEIVING
from domain.log.events import SourceKept
from domain.log.lines import COMPARED_COLUMNS
from projections.ledger_view import LedgerView
from service.evidence.attachments import attach, kept_files

DOCUMENT = "/accounts/<code>/documents/<month>/<document>"


class Document(NamedTuple):
    """An invoice or other document: every line that it ever had, and the lines still active."""

    account: Account
    id: str
    history: list[Entry]
    active: list[Entry]

    @property
    def last(self) -> Entry:
        return self.history[-1]

    @property
    def name(self) -> str:
        event, _, line = self.last
        kind = kind_label(event.kind)
        kind = kind if event.status == "actual" else f"{event.status} {kind}"
        named = " ".join(filter(None, (kind, line.ref or line.name)))
        return f"{named} of {self.account.code}, {event.month}"

    @property
    def can_change(self) -> bool:
        event = self.last.event
        is_over = event.status == "forecast" and event.month <= self.account.actual_through
        return bool(self.active) and not is_over and event.kind not in RECEIVING.values()

    def url(self, endpoint: str = "document") -> str:
        place = {"code": self.account.code, "month": self.last.event.month, "document": self.id}
        return url_for(f"pages.{endpoint}", **place)  # type: ignore[arg-type]


def find(view: LedgerView, code: str, month: str, document: str) -> Document:
    account = view.account(code)
    history = document_history(account, month, document)
    if not history:
        raise NotFound("There is no such document.", 'Look for it under "Entries".')
    active = [
        entry
        for entry in history
        if entry.number not in account.withdrawn.get(entry.event.originator_version, ())
    ]
    return Document(account, document, history, active)


def _history(found: Document) -> Table:
    event, account = found.last.event, found.account
    counting = {
        (e.event.position, e.number)
        for e in account.in_force(event.kind, event.month, Scenario(event.scenario))
    }
    rows: list[Row] = [
        line_object(event, line, person())
        | {"position": event.position, "by": event.by, "reason": event.reason or None}
        | {
            "recorded": f"{event.timestamp:{MINUTE}}",
            "approved_by": event.approved_by or None,
        }
        | {"counts_now": "yes" if (event.position, number) in counting else "no"}
        | {"_muted": (event.position, number) not in counting}
        | {
            "_id": f"line-{event.position}-{number}",
            "_links": {"position": ("event", {"position": event.position})},
        }
        for event, number, line in found.history
    ]
    keys = [
        "counts_now",
        "source",
        "date",
        *COMPARED_COLUMNS,
        "order",
        "memo",
        "file",
        "sheet",
        "row",
    ]
    keys += ("position", "by", "approved_by", "recorded", "reason")
    heads = [column(key) for key in keys if any(row.get(key) is not None for row in rows)]
    notes = [
        f"Reversed by {one.by} on {one.timestamp:%Y-%m-%d} (log position {one.position}): "
        f"{one.reason}"
        for one in account.reversals
        if one.document == found.id
    ]
    return Table("Lines, oldest first", heads, rows, notes)


@pages.get(DOCUMENT)
def document(code: str, month: str, document: str) -> Response:
    with reading() as ledger:
        found = find(ledger.view(), code, month, document)
        digests = {entry.event.files[entry.line.file].sha256 for entry in found.history}
        kept = (one for one in kept_files(ledger) if isinstance(one, SourceKept))
        return page(
            "document.html",
            found.name[0].upper() + found.name[1:],
            found=found,
            history=_history(found),
            disallowed=[
                (one, Document(found.account, document_id(one.event, one.line), [one], []).url())
                for one in disallowances_of(found.account, found.last)
            ],
            is_outdated=evidence_of(found.account, found.last) == OUTDATED,
            files=attached_to(found.account, found.last),
            sources=[one for one in kept if one.file.sha256 in digests],
        )


@submits(document, DOCUMENT, "attach", files=True)
def attach_to_document(code: str, month: str, document: str) -> Response:
    files = form_files("file")
    if not files:
        raise at_field("file", "No file was chosen.", "Choose the invoice, contract or order.")
    with writing() as ledger:
        found = find(ledger.view(), code, month, document)
        line = found.last.line
        subject = {"order": line.order, "source": line.source}.get(typed("of"), found.id)
        for file in files:
            attach(ledger, code, subject, file.to_keep())
    return redirect(found.url(), 303)


@pages.get("/attachments/<digest>")
def attachment(digest: str) -> Response:
    given = arguments_for(evidence_operations.attachment, digest=digest)
    return as_file(evidence_operations.attachment.run(database(), person(), given))


@pages.get("/accounts/<code>/attachments")
def attachments(code: str) -> Response:
    with reading() as ledger:
        account = ledger.view().account(code)
    files = [file for some in account.attachments.values() for file in some.values()]
    files.sort(key=lambda file: -file.position)
    return page(
        "attachments.html", heading(account), account=account, files=files, tab="attachments"
    )


@submits(attachments, "/accounts/<code>/attachments", "attach", files=True)
def attach_by_name(code: str) -> Response:
    ref, files = (
        arguments_for(evidence_operations.attach, request.form, code=code).ref,
        form_files("file"),
    )
    if not files:
        raise at_field("file", "No file was chosen.", "Choose the invoice, contract or order.")
    with writing() as ledger:
        for file in files:
            attach(ledger, code, ref, file.to_keep())
    return redirect(url_for("pages.attachments", code=code), 303)


@pages.get("/accounts/<code>/detach")
@needs("attach")
def detach_form(code: str) -> Response:
    with reading() as ledger:
        account = ledger.view().account(code)
    for file in (file for some in account.attachments.values() for file in some.values()):
        if (file.subject.key, file.file.sha256) == (typed("ref"), typed("digest")):
            return page("detach.html", f"Detach {file.file.name}", file=file, account=account)
    raise NotFound(
        "That file is not attached there.", "Someone may have detached the file already."
    )


@submits(detach_form, "/accounts/<code>/detach", "attach")
def detach_file(code: str) -> Response | None:
    detach = evidence_operations.detach
    report = perform(detach, arguments_for(detach, request.form, code=code))
    return done(report, [(f"Files of {code}", url_for("pages.attachments", code=code))])


@pages.get(f"{DOCUMENT}/reverse")
@needs("post")
def reverse_form(code: str, month: str, document: str) -> Response:
    with reading() as ledger:
        found = find(ledger.view(), code, month, document)
        return page("reverse.html", f"Reverse {found.name}", found=found, history=_history(found))


@submits(reverse_form, f"{DOCUMENT}/reverse", "post")
def reverse_document(code: str, month: str, document: str) -> Response | None:
    given = arguments_for(entries_operations.reverse, request.form, code=code, ref=document)
    return done(perform(entries_operations.reverse, given), after_posting([code]))
