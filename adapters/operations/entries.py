"""Post and reverse entries, and close months."""

import logging

import msgspec
from marshmallow import Schema

from adapters.files.entry_reader import EntryReader
from adapters.files.profile import profile_of
from adapters.files.upload import Upload
from adapters.files.values.style import ParseOptions
from adapters.operations import parameters as p
from adapters.operations.operation import Arguments, operation
from adapters.reports.model import Report
from adapters.reports.receipts import close_report, post_report, reversal_report
from domain.log.lines import Posting
from service.accounts import closing
from service.entries import posting, reversing
from service.log.session import LedgerSession
from service.plans.executing import PostOptions

# A terminal shows these lines while a long file is read.
progress = logging.getLogger("trueup.progress")


class JsonUpload(Upload):
    """Entries that a program sent as JSON, in place of a table."""


class _JsonEntries(msgspec.Struct, forbid_unknown_fields=True):
    entries: list[dict[str, str | None]]


def _read_json(upload: JsonUpload, given: Arguments) -> Posting:
    try:
        entries = msgspec.json.decode(upload.start(), type=_JsonEntries).entries
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        remedy = 'Send {"entries": [{...}]}, with every value a string.'
        raise upload.refusal(f"{error}.", remedy) from None
    objects = [{key: value or "" for key, value in entry.items()} for entry in entries]
    reader = EntryReader(ParseOptions(given.decimal or "point", given.dates))
    return reader.read_objects(upload, objects)


def read_entries(given: Arguments) -> None:
    given.kept = [upload.to_keep() for upload in given.file] if given.keep_files else []
    if isinstance(given.file[0], JsonUpload):
        given.posting = _read_json(given.file[0], given)
        return
    reader = EntryReader(
        p.parse_options_of(given),
        profile_of(given.profile) if given.profile else None,
        lambda rows: progress.debug(f"Checked {rows:,} rows"),
    )
    progress.debug("Opening")
    given.posting = reader.read(given.file)
    progress.debug("Posting")


class PostSchema(p.Correcting, p.FileStyle):
    file = p.file("Files", "", many=True, required=True, argument="FILES...")
    dry_run = p.dry_run()
    add = p.flag("Add to a known document", "Count the new rows of a known document as well.")
    replace = p.flag(
        "Replace these months",
        "The files now hold everything for their accounts, kinds and months, so reverse the "
        "documents that are no longer in them.",
    )
    keep_other_sources = p.flag(
        "Keep the other sources",
        "A forecast changes only the sources that it gives, and the others stay as they are.",
    )
    keep_files = p.flag("Keep the files", "Keep the files themselves in the ledger too.")
    profile = p.profile()


class PostApiSchema(PostSchema):
    filename = p.text("File name", "What the log calls the request's body.", load_default="request")


def post_options_of(given: Arguments) -> PostOptions:
    return PostOptions(**{name: getattr(given, name) for name in PostOptions._fields})


@operation(
    PostSchema,
    permission="post",
    writes=True,
    prepare=read_entries,
    command="post",
    route="POST /entries",
    answer="Receipt",
    api_schema=PostApiSchema,
)
def post(ledger: LedgerSession, given: Arguments) -> Report:
    """Post the entries in files: all of them, or none. Posting them again adds nothing.

    A file is CSV, other delimited text or a workbook. It has the columns account, month and
    kind, and as needed volume, price, amount, percent, status, ref, source and others.

    Example: trueup post actuals-2008-03.xlsx --dry-run
    """
    return post_report(posting.post(ledger, given.posting, post_options_of(given), given.kept))


class ReverseSchema(Schema):
    code = p.account()
    ref = p.text(
        "Document",
        "The document's ref (its invoice number), or its id.",
        required=True,
        argument="REF",
    )
    reason = p.text("Reason", "The reason, which the log keeps.", required=True)
    dry_run = p.dry_run()


@operation(
    ReverseSchema,
    permission="post",
    writes=True,
    command="reverse",
    route="POST /accounts/<code>/reversals",
    answer="Reversed",
)
def reverse(ledger: LedgerSession, given: Arguments) -> Report:
    """Cancel a document, by its ref or by the id that the list of entries shows.

    The document stays in the log. If its month is closed, the effect goes to the first open month.

    Example: trueup reverse pgcva INV-2291 --reason "Billed twice"
    """
    reversal = reversing.reverse(ledger, given.code, given.ref, given.reason, dry_run=given.dry_run)
    return reversal_report(reversal, dry_run=given.dry_run)


class CloseSchema(Schema):
    codes = p.several("Accounts", "", required=True, argument="ACCOUNTS...")
    through = p.month("Close through", "The last month to lock.", required=True)
    drop_forecasts = p.flag(
        "Drop forecasts", "Drop any forecasts that still count in these months."
    )
    dry_run = p.dry_run()


@operation(
    CloseSchema,
    permission="post",
    writes=True,
    command="close",
    route="POST /accounts/<code>/close",
    answer="Closed",
    page="/accounts/<code>/close",
    title="Close months: {code}",
    button="Close for good",
)
def close(ledger: LedgerSession, given: Arguments) -> Report:
    """Lock months, so that their figures never change.

    A closed month never reopens. A later correction goes to the first open month.

    Example: trueup close pgcva --through 2007-09
    """
    closed = closing.close(
        ledger,
        given.codes,
        given.through,
        drop_forecasts=given.drop_forecasts,
        dry_run=given.dry_run,
    )
    return close_report(ledger.head.position, closed, dry_run=given.dry_run)
