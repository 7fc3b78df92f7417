"""The API's writes."""

import msgspec
from flask import Response, jsonify, request

from adapters.files import limits
from adapters.files.accounts import read_accounts
from adapters.files.entry_reader import EntryReader
from adapters.files.profile import profile_of
from adapters.files.upload import Upload
from adapters.files.values.style import ParseOptions
from adapters.reports import receipts
from adapters.reports.filings import filing_report
from adapters.reports.findings import finding_object, findings_report
from adapters.reports.listing import attachment_report
from adapters.reports.model import Display
from adapters.web import answers, schemas, shared
from adapters.web.api import answered, api, route
from adapters.web.context import allow_uploads, person, reading, writing
from adapters.web.shared import Query
from domain.common.problems import Refusal
from domain.log.lines import Posting
from service.access.tokens import create_token, revoke_token
from service.accounts.setup import Amendment, set_up
from service.approvals import decide
from service.entries.posting import post
from service.entries.reversing import reverse
from service.evidence.attachments import File, attach, detach
from service.review.disallowing import disallow
from service.review.findings import resolve

__all__ = ["api"]


class _Entries(msgspec.Struct, forbid_unknown_fields=True):
    entries: list[dict[str, str | None]]


def _files(query: Query) -> list[File]:
    """Those of a form, or else the body."""
    allow_uploads()
    if request.mimetype != "multipart/form-data":
        return [File(query["filename"], request.get_data())]
    if files := shared.form_files("file"):
        return files
    raise Refusal("No file came with the request.", "Send one in the form's file field.")


def _posting(files: list[File], query: Query) -> Posting:
    if not request.is_json:
        profiles = shared.form_files("profile") if request.mimetype == "multipart/form-data" else []
        profile = profile_of(Upload(*profiles[0], limits.SETTINGS_BYTES)) if profiles else None
        reader = EntryReader(
            ParseOptions(query["decimal"], query["dates"], query["encoding"]), profile
        )
        return reader.read(Upload(*file) for file in files)
    content = files[0].content
    upload = Upload(query["filename"], content)
    try:
        entries = msgspec.json.decode(content, type=_Entries).entries
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise upload.refusal(
            f"{error}.", 'Send {"entries": [{...}]}, with every value a string.'
        ) from None
    objects = [{key: value or "" for key, value in entry.items()} for entry in entries]
    return EntryReader(ParseOptions(query["decimal"] or "point", query["dates"])).read_objects(
        upload, objects
    )


@route(
    "POST",
    "/entries",
    "post",
    answers.Receipt,
    query=schemas.PostQuery,
    raw_body=answers.ENTRIES_BODY,
)
def entries(query: Query) -> Response:
    """Post CSV, a workbook or JSON: all of it or none, and once however often it is sent"""
    files = _files(query)
    kept = [Upload(*file).to_keep() for file in files] if query["keep_files"] else []
    posting = _posting(files, query)
    with reading() if query["dry_run"] else writing() as ledger:
        report = receipts.post_report(post(ledger, posting, shared.post_options(query), kept))
    return answered(report)


@route(
    "POST",
    "/accounts",
    "manage",
    answers.SetUp,
    query=schemas.SetupQuery,
    raw_body=answers.TEXT_BODY,
)
def setup(query: Query) -> Response:
    """Open or change the accounts, tariffs and utility of an accounts file, in TOML"""
    definitions = read_accounts(Upload("request", request.get_data(), limits.SETTINGS_BYTES))
    with writing() as ledger:
        done = set_up(ledger, definitions, Amendment(**query))
    return answered(receipts.setup_report(ledger.head.position, done))


@route("POST", "/accounts/<code>/close", "post", answers.Closed, body=schemas.Close)
def close_months(_: Query, body: Query, code: str) -> Response:
    """Lock months"""
    with reading() if body["dry_run"] else writing() as ledger:
        report = shared.closing(ledger, code, body)
    return answered(report)


@route("POST", "/accounts/<code>/reversals", "post", answers.Reversed, body=schemas.Reverse)
def reversals(_: Query, body: Query, code: str) -> Response:
    """Cancel a document"""
    with writing() as ledger:
        reversal = reverse(ledger, code, body["ref"], body["reason"])
    return answered(receipts.reversal_report(reversal))


@route("POST", "/accounts/<code>/disallowances", "approve", answers.Receipt, body=schemas.Disallow)
def disallowances(_: Query, body: Query, code: str) -> Response:
    """Take a cost and its interest out of what customers owe"""
    with writing() as ledger:
        receipt = disallow(ledger, code, **body)
    return answered(receipts.post_report(receipt))


@route("POST", "/filings", "post", answers.Filing, body=schemas.NewFiling)
def new_filing(_: Query, body: Query) -> Response:
    """Record a filing"""
    with writing() as ledger:
        parts = shared.recording(ledger, body)
        report = filing_report(ledger.view(), parts, Display())
    return answered(report)


@route("POST", "/filings/<name>/approval", "approve", answers.Receipt, body=schemas.Approval)
def approval(_: Query, body: Query, name: str) -> Response:
    """Post a filing's proposals, or the regulator's amended rates, as approved"""
    with reading() if body["dry_run"] else writing() as ledger:
        report = shared.approval(ledger, name, body)
    return answered(report)


@route("POST", "/filings/<name>/withdrawal", "post", answers.FilingStatus, body=schemas.Withdrawal)
def withdrawal(_: Query, body: Query, name: str) -> Response:
    """Withdraw a filing"""
    return answered(shared.withdrawal(name, body))


@route("POST", "/filings/<name>/denial", "approve", answers.FilingStatus, body=schemas.Denial)
def denial(_: Query, body: Query, name: str) -> Response:
    """Record that the regulator denied a filing"""
    return answered(shared.denial(name, body))


@route("POST", "/findings/<name>", "annotate", answers.Finding, body=schemas.Answer)
def answer(_: Query, body: Query, name: str) -> Response:
    """Accept or explain a finding"""
    with writing() as ledger:
        found = finding_object(resolve(ledger, [name], **body, replacing=True)[0], person())
    return jsonify(found)


@route("POST", "/findings", "annotate", answers.Findings, body=schemas.Answers)
def answer_many(_: Query, body: Query) -> Response:
    """Give several findings one answer"""
    with writing() as ledger:
        found = resolve(ledger, body["ids"], body["outcome"], body["note"])
        report = findings_report(ledger.head.position, found, person(), answered=True)
    return answered(report)


@route(
    "POST",
    "/accounts/<code>/attachments",
    "attach",
    answers.Attached,
    query=schemas.AttachQuery,
    raw_body=answers.FILE_BODY,
)
def attachments(query: Query, code: str) -> Response:
    """Keep an invoice, contract or order in the ledger"""
    file, *others = _files(query)
    if others:
        raise Refusal("Several files came with the request.", "Send them one at a time.")
    with writing() as ledger:
        attached = attach(ledger, code, query["ref"], file)
    return answered(attachment_report(ledger.head.position, attached))


@route("POST", "/accounts/<code>/detachments", "attach", answers.Attached, body=schemas.Detach)
def detachments(_: Query, body: Query, code: str) -> Response:
    """Stop a file counting as evidence; it stays in the ledger"""
    with writing() as ledger:
        detached = detach(ledger, code, body["ref"], body["digest"], body["reason"])
    return answered(attachment_report(ledger.head.position, detached, detached=True))


@route("POST", "/requests/<name>", "approve", answers.Decided, body=schemas.Decision)
def decision(_: Query, body: Query, name: str) -> Response:
    """Approve or reject a change that waits"""
    with writing() as ledger:
        decide(ledger, name, **body)
    return jsonify(position=ledger.head.position, approved=body["approved"])


@route("POST", "/tokens", "manage", answers.Token, body=schemas.NewToken)
def new_token(_: Query, body: Query) -> Response:
    """Create a token, which is shown only this once"""
    with writing() as ledger:
        token = create_token(ledger, **body)
    return jsonify(token=token)


@route("DELETE", "/tokens/<name>", "manage", answers.Revoked)
def revocation(_: Query, name: str) -> Response:
    """Revoke a token"""
    with writing() as ledger:
        revoke_token(ledger, name)
    return jsonify(position=ledger.head.position)
