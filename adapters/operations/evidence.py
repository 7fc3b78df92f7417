"""Attachments, and the verification of the log."""

from marshmallow import Schema

from adapters.operations import parameters as p
from adapters.operations.operation import Arguments, Download, operation
from adapters.reports.checks import PROVED, UNPROVED, verification_report
from adapters.reports.listing import attachment_report
from adapters.reports.model import Report
from service.evidence import attachments, verifying
from service.log.session import LedgerSession

_SUBJECT = "A document's ref or id, an order's number, or for a contract its supplier."


class AttachSchema(Schema):
    code = p.account()
    ref = p.text("Attach to", _SUBJECT, required=True, argument="REF")
    file = p.file("File", "", required=True, argument="FILE")


class AttachApiSchema(AttachSchema):
    filename = p.text("File name", "The name of the request's body.", load_default="attachment")


@operation(
    AttachSchema,
    permission="attach",
    writes=True,
    command="attach",
    route="POST /accounts/<code>/attachments",
    answer="Attached",
    api_schema=AttachApiSchema,
)
def attach(ledger: LedgerSession, given: Arguments) -> Report:
    """Keep an invoice, a contract or an order in the ledger as evidence, up to 25 MB.

    Attach it to a document by its ref or id, to an order by its number, or to a supplier.

    Example: trueup attach pgcva INV-2291 invoice.pdf
    """
    attached = attachments.attach(ledger, given.code, given.ref, given.file.to_keep())
    return attachment_report(ledger.head.position, attached)


class DetachSchema(Schema):
    code = p.account()
    ref = p.text("Attached to", _SUBJECT, required=True, argument="REF")
    digest = p.text("SHA-256", "The file's digest.", required=True, argument="DIGEST")
    reason = p.text("Reason", "The reason, which the log keeps.", required=True)


@operation(
    DetachSchema,
    permission="attach",
    writes=True,
    command="detach",
    route="POST /accounts/<code>/detachments",
    answer="Attached",
)
def detach(ledger: LedgerSession, given: Arguments) -> Report:
    """Stop a file counting as evidence. The ledger still keeps the file.

    Example: trueup detach pgcva INV-2291 9f86d081884c --reason "It is another invoice"
    """
    detached = attachments.detach(ledger, given.code, given.ref, given.digest, given.reason)
    return attachment_report(ledger.head.position, detached, detached=True)


class AttachmentSchema(Schema):
    digest = p.text("SHA-256", required=True, argument="DIGEST")


@operation(
    AttachmentSchema,
    formats=(),
    command="attachment",
    route="GET /attachments/<digest>",
    answer=None,
)
def attachment(ledger: LedgerSession, given: Arguments) -> Download:
    """Get a file that the ledger keeps. Give the first eight or more digits of its SHA-256.

    Example: trueup attachment 9f86d081884c --output invoice.pdf
    """
    file = attachments.find_file(ledger, given.digest)
    # Whatever its name says, it gets no type that a browser would show or run.
    return Download(file.name, file.content, media_type="application/octet-stream")


@operation(
    Schema,
    formats=(),
    command="verify",
    route="GET /verification",
    page="/verify",
    title="Verify the ledger",
)
def verify(ledger: LedgerSession, given: Arguments) -> Report:
    """Check that nobody has changed the log, and work out every close and filing again."""
    return verification_report(verifying.verify(ledger), [PROVED, UNPROVED], [])
