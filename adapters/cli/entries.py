"""entries, sample, attach, detach and attachment."""

from decimal import Decimal
from pathlib import Path

import click

from adapters.cli import common, paths
from adapters.files.upload import Upload
from adapters.reports.listing import attachment_report, entries_report
from domain.kinds import KINDS, STATUSES
from projections.audit.listing import SORTS, EntryFilter, select
from projections.audit.sample import sample
from service.evidence.attachments import attach, detach, find_file


def _style_of(output: Path | None, style: str, *more: str) -> str:
    """Nobody wants a table of text in a file called .csv."""
    suffix = output.suffix[1:].lower() if output else ""
    return suffix if style == "table" and suffix in ("csv", "json", *more) else style


@click.command("entries")
@click.option("--account", "accounts", multiple=True, help="Only these; by default all.")
@click.option(
    "--kind",
    "kinds",
    multiple=True,
    type=click.Choice(list(KINDS)),
    metavar="KIND",
    help="Only these, such as purchase.",
)
@click.option("--source", default="", help="Only this supplier or class.")
@common.months
@click.option(
    "--min-amount", type=common.DECIMAL, help="Only debits and credits of this size or more."
)
@click.option("--status", type=click.Choice(STATUSES))
@click.option(
    "--text", default="", help="Only lines with this in their ref, source, order or memo."
)
@click.option("--unattached", is_flag=True, help="Only lines with no file that shows them.")
@click.option("--sort", type=click.Choice(list(SORTS)), default="month", show_default=True)
@click.option("--descending", is_flag=True, help="The last or largest first.")
@click.option("--limit", type=click.IntRange(0), help="Show so many; the totals cover them all.")
@common.scenario
@common.as_of
@click.option("--output", type=paths.OUTPUT, help="Write to a file; needed for xlsx.")
@common.formats("xlsx")
def entries_command(
    accounts: tuple[str, ...],
    kinds: tuple[str, ...],
    source: str,
    first: str | None,
    last: str | None,
    min_amount: Decimal | None,
    status: str | None,
    text: str,
    unattached: bool,
    sort: str,
    descending: bool,
    limit: int | None,
    scenario: str,
    as_of: str | None,
    output: Path | None,
    style: str,
) -> None:
    """List the lines in force, with their totals and attachments.

    Example: trueup entries --account pgcva --kind purchase --min-amount 100000 --sort amount
    """
    style = _style_of(output, style, "xlsx")
    if style == "xlsx" and not output:
        raise click.UsageError("A workbook needs a file: add --output FILE.xlsx.")
    filters = EntryFilter(
        accounts, kinds, source, first, last, min_amount, status, text, scenario, unattached
    )
    with common.reading() as ledger:
        view = ledger.view(as_of)
        found = select(view, filters, sort, descending)
        report = entries_report(view, found, ledger.person, limit=limit)
    if style == "xlsx" and output:
        from adapters.reports.workbooks.listing import listing_workbook

        paths.save(output, listing_workbook(report))
        common.emit("", report.warnings)
    else:
        common.show(report, style, output)


@click.command("sample")
@click.argument("account")
@click.option("--size", type=click.IntRange(1), required=True, help="How many lines to draw.")
@click.option("--seed", type=int, required=True, help="Any number; the same one draws the same.")
@common.months
@common.as_of
@click.option("--output", type=paths.OUTPUT, help="A file; a .zip holds the attachments too.")
@common.formats()
def sample_command(
    account: str,
    size: int,
    seed: int,
    first: str | None,
    last: str | None,
    as_of: str | None,
    output: Path | None,
    style: str,
) -> None:
    """Draw a monetary-unit sample of the actual purchases of ACCOUNT.

    The same size, seed and months give the same sample again, as of the position that it states.

    Example: trueup sample pgcva --size 10 --seed 7 --output sample.zip
    """
    from adapters.evidence.sample_archive import sample_archive
    from adapters.reports.samples import SampleRequest, sample_report

    sample_request = SampleRequest(account, size, seed, first, last)
    with common.reading() as ledger:
        if output and output.suffix.lower() == ".zip":
            archive, report = sample_archive(ledger, ledger.view(as_of), sample_request)
            paths.save(output, archive)
            output = None
        else:
            report = sample_report(
                ledger.person,
                view := ledger.view(as_of),
                sample_request,
                sample(view, *sample_request),
                view,
            )
    common.show(report, _style_of(output, style), output)


@click.command("attach")
@click.argument("account")
@click.argument("ref")
@click.argument("file", type=paths.INPUT)
@common.formats()
def attach_command(account: str, ref: str, file: str, style: str) -> None:
    """Keep FILE in the ledger as evidence, up to 25 MB.

    REF is a document's ref or id, an order's number, or for a contract its supplier.

    Example: trueup attach pgcva INV-2291 invoice.pdf
    """
    kept = Upload.at(file).to_keep()
    with common.writing() as ledger:
        attached = attach(ledger, account, ref, kept)
    common.show(attachment_report(ledger.head.position, attached), style)


@click.command("detach")
@click.argument("account")
@click.argument("ref")
@click.argument("digest")
@click.option("--reason", required=True, help="Why.")
@common.formats()
def detach_command(account: str, ref: str, digest: str, reason: str, style: str) -> None:
    """Stop a file counting as evidence of REF. It stays in the ledger.

    Example: trueup detach pgcva INV-2291 9f86d081884c --reason "It is another invoice"
    """
    with common.writing() as ledger:
        detached = detach(ledger, account, ref, digest, reason)
    common.show(attachment_report(ledger.head.position, detached, detached=True), style)


@click.command("attachment")
@click.argument("digest")
@click.option("--output", type=paths.OUTPUT, required=True, help="The file to write.")
@common.db
def attachment_command(digest: str, output: Path) -> None:
    """Give back the file with this SHA-256 DIGEST, of which eight characters are enough.

    Example: trueup attachment 9f86d081884c --output invoice.pdf
    """
    with common.reading() as ledger:
        file = find_file(ledger, digest)
    paths.save(output, file.content)
