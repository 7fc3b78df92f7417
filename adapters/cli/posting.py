"""post, reverse and close."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

import click

from adapters.cli import common, paths
from adapters.files.entry_reader import EntryReader
from adapters.files.profile import read_profile
from adapters.files.upload import Upload
from adapters.files.values.style import ParseOptions
from adapters.reports.receipts import close_report, post_report, reversal_report
from domain.common.problems import Refusal
from service.accounts.closing import close
from service.entries.posting import post
from service.entries.reversing import reverse
from service.plans.executing import PostOptions


def _status(text: str) -> None:
    if sys.stderr.isatty():
        click.echo(f"\r{text:<50}\r", nl=False, err=True)


@contextmanager
def _long_task() -> Iterator[None]:
    try:
        yield
    finally:
        _status("")


def _uploads(files: list[str]) -> list[Upload]:
    uploads, problems = [], []
    for file in files:
        try:
            uploads.append(Upload.at(file))
        except Refusal as refusal:
            problems += refusal.problems
    if problems:
        raise Refusal.of(problems)
    return uploads


@click.command("post")
@click.argument("files", nargs=-1, required=True, callback=paths.inputs)
@click.option("--dry-run", is_flag=True, help="Show the effect and write nothing.")
@click.option(
    "--correct", is_flag=True, help="Replace documents that differ, or reach into closed months."
)
@click.option("--add", is_flag=True, help="Count a known document's new rows as well.")
@click.option(
    "--replace",
    is_flag=True,
    help="The files are now the whole of their accounts, kinds and months: reverse what is gone.",
)
@click.option(
    "--keep-other-sources",
    is_flag=True,
    help="A forecast changes only the sources that it gives; the others stay as they are.",
)
@click.option("--reason", default="", help="Why; needed with --correct.")
@click.option("--keep-files", is_flag=True, help="Keep the files themselves in the ledger too.")
@common.profile
@common.file_style
@common.formats()
def post_command(
    files: list[str],
    dry_run: bool,
    correct: bool,
    add: bool,
    replace: bool,
    keep_other_sources: bool,
    reason: str,
    keep_files: bool,
    profile: str | None,
    decimal: str | None,
    dates: str | None,
    encoding: str | None,
    style: str,
) -> None:
    """Post the entries in FILES: all of them, or none. Posting them again adds nothing.

    A file is CSV, other delimited text or a workbook, with the columns account, month
    and kind, and as needed volume, price, amount, percent, status, ref, source and others.

    Example: trueup post actuals-2008-03.xlsx --dry-run
    """
    with common.reading():  # a mistyped ledger is better found before a long read
        pass
    with _long_task():
        reader = EntryReader(
            ParseOptions(decimal, dates, encoding),
            read_profile(profile) if profile else None,
            lambda rows: _status(f"Checked {rows:,} rows"),
        )
        _status("Opening")
        uploads = _uploads(files)
        kept = [upload.to_keep() for upload in uploads] if keep_files else []
        posting = reader.read(uploads)
        _status("Posting")
        with common.reading() if dry_run else common.writing() as ledger:
            receipt = post(
                ledger,
                posting,
                PostOptions(correct, add, reason, dry_run, replace, keep_other_sources),
                kept,
            )
        report = post_report(receipt)
    common.show(report, style)


@click.command("reverse")
@click.argument("account")
@click.argument("ref")
@click.option("--reason", required=True, help="Why.")
@common.formats()
def reverse_command(account: str, ref: str, reason: str, style: str) -> None:
    """Cancel the document with this REF, or with this id from trueup log.

    It stays in the log. If its month is closed, the first open month takes the effect.

    Example: trueup reverse pgcva INV-2291 --reason "Billed twice"
    """
    with common.writing() as ledger:
        reversal = reverse(ledger, account, ref, reason)
    common.show(reversal_report(reversal), style)


@click.command("close")
@click.argument("accounts", nargs=-1, required=True)
@click.option("--through", type=common.MONTH, required=True, help="The last month to lock.")
@click.option("--drop-forecasts", is_flag=True, help="Leave out forecasts still in force in them.")
@click.option("--dry-run", is_flag=True, help="Show the figures and warnings, and write nothing.")
@common.formats()
def close_command(
    accounts: tuple[str, ...], through: str, drop_forecasts: bool, dry_run: bool, style: str
) -> None:
    """Lock the months of ACCOUNTS. A closed month's figures never change, and it never reopens.

    Example: trueup close pgcva --through 2007-09
    """
    with common.reading() if dry_run else common.writing() as ledger:
        closed = close(ledger, accounts, through, drop_forecasts=drop_forecasts, dry_run=dry_run)
    common.show(close_report(ledger.head.position, closed, dry_run=dry_run), style)
