"""filing and replay."""

from decimal import Decimal
from pathlib import Path

import click

from adapters.cli import common, paths
from adapters.reports.checks import replay_report, tie_out_report
from adapters.reports.filings import filing_report, filings_report, status_report, with_status
from adapters.reports.model import Display
from adapters.reports.receipts import post_report
from projections.filings.tie_out import tie
from service.evidence.verifying import replay
from service.filings.approving import OrderTerms, approve_filing
from service.filings.ending import deny_filing, withdraw_filing
from service.filings.recording import chosen_parts, record_filing
from service.plans.executing import PostOptions


@click.group("filing")
def filing_command() -> None:
    """Record a filing, export it, and enter the regulator's decision.

    Example: trueup filing record EB-2007-0927 --effective 2008-01
    """


@filing_command.command("record")
@click.argument("name")
@common.effective
@click.option("--account", "accounts", multiple=True, help="Only these; by default all.")
@common.scenario
@common.supersedes
@click.option("--docket", default="", help="This filing's docket, in place of the utility's.")
@common.formats()
def record(
    name: str,
    effective: str,
    accounts: tuple[str, ...],
    scenario: str,
    supersedes: str,
    docket: str,
    style: str,
) -> None:
    """Fix the schedules and proposals as they stand, for good.

    It amends the accounts' earlier filings for the same month: it is worked out without their
    rates, which end when it is approved.

    Example: trueup filing record EB-2007-0927 --effective 2008-01
    """
    with common.writing() as ledger:
        parts = record_filing(
            ledger, name, effective, accounts, scenario, supersedes, docket=docket
        )
        report = filing_report(ledger.view(), parts, Display(), brief=True)
    common.show(report, style)


@filing_command.command("list")
@common.as_of
@common.formats()
def list_filings(as_of: str | None, style: str) -> None:
    """List the filings, each with its status.

    Example: trueup filing list
    """
    with common.reading() as ledger:
        report = filings_report(ledger.view(as_of), ledger.filings(as_of))
    common.show(report, style)


@filing_command.command("show")
@click.argument("name")
@click.option("--account", "accounts", multiple=True, help="Only these accounts or tariffs.")
@common.as_of
@common.units
@common.formats()
def show(
    name: str,
    accounts: tuple[str, ...],
    as_of: str | None,
    thousands: bool,
    cents: bool,
    style: str,
) -> None:
    """Show a filing's figures as they were recorded.

    Example: trueup filing show EB-2007-0927 --account pgcva
    """
    with common.reading() as ledger:
        parts = chosen_parts(ledger.filing(name, as_of), accounts)
        display = Display(thousands=thousands, cents=cents)
        report = filing_report(ledger.view(parts[0].known_at), parts, display)
        with_status(report, ledger.view(as_of), parts)
    common.show(report, style)


def _amendment(text: str) -> tuple[str, Decimal] | None:
    code, _, rate = text.partition("=")
    number = common.decimal_of(rate.strip())
    return None if number is None else (code.strip(), number)


_waiting = click.option(
    "--account",
    "accounts",
    multiple=True,
    help="Only these; by default all that wait for an order.",
)


@filing_command.command("approve")
@click.argument("name")
@click.option("--order", required=True, help="The regulator's order number.")
@click.option(
    "--amend",
    multiple=True,
    type=common.Checked("ACCOUNT=RATE", _amendment, "Write it like pgcva=0.305."),
    help="What the order sets in place of the filed rate; for a rolling rider, the new rider. "
    "ACCOUNT:CLASS=RATE sets one class's rider.",
)
@_waiting
@click.option("--effective", type=common.MONTH, help="The first month, if later than was filed.")
@click.option("--dry-run", is_flag=True, help="Show the effect and write nothing.")
@click.option("--correct", is_flag=True, help="Replace rates already posted for the month.")
@click.option("--reason", default="", help="Why; needed with --correct.")
@common.formats()
def approve(
    name: str,
    order: str,
    amend: tuple[tuple[str, Decimal], ...],
    accounts: tuple[str, ...],
    effective: str | None,
    dry_run: bool,
    correct: bool,
    reason: str,
    style: str,
) -> None:
    """Post the filing's entries as approved prices and riders.

    Example: trueup filing approve EB-2007-0927 --order EB-2007-0927
    """
    with common.reading() if dry_run else common.writing() as ledger:
        options = PostOptions(correct=correct, reason=reason, dry_run=dry_run)
        decision = OrderTerms(order, dict(amend), accounts, effective)
        receipt = approve_filing(ledger, name, decision, options)
    common.show(post_report(receipt), style)


@filing_command.command("withdraw")
@click.argument("name")
@click.option("--reason", required=True, help="Why.")
@_waiting
@common.formats()
def withdraw(name: str, reason: str, accounts: tuple[str, ...], style: str) -> None:
    """Withdraw a filing. It still replays, and no later filing is trued up against it.

    Example: trueup filing withdraw EB-2007-0927 --reason "Prices fell before the hearing"
    """
    with common.writing() as ledger:
        withdraw_filing(ledger, name, reason, accounts)
        report = status_report(ledger.view(), ledger.filing(name))
    common.show(report, style)


@filing_command.command("deny")
@click.argument("name")
@click.option("--order", required=True, help="The regulator's order number.")
@click.option("--reason", default="", help="The order's grounds.")
@_waiting
@common.formats()
def deny(name: str, order: str, reason: str, accounts: tuple[str, ...], style: str) -> None:
    """Record that the regulator denied a filing. The rates in force stay.

    Example: trueup filing deny EB-2007-0927 --order EB-2007-0927
    """
    with common.writing() as ledger:
        deny_filing(ledger, name, order, reason, accounts)
        report = status_report(ledger.view(), ledger.filing(name))
    common.show(report, style)


@filing_command.command("export")
@click.argument("name")
@click.option(
    "--output",
    "outputs",
    type=paths.OUTPUT,
    multiple=True,
    help="A file ending in .pdf, .docx, .xlsx or .html; by default NAME.xlsx and NAME.html.",
)
@click.option("--template", type=paths.INPUT, help="Your own letter, order and notice, as .docx.")
@click.option("--placeholders", is_flag=True, help="List what a template can use; write nothing.")
@click.option("--public", is_flag=True, help="Leave out the detail of confidential accounts.")
@common.units
@common.db
def export(
    name: str,
    outputs: tuple[Path, ...],
    template: str | None,
    placeholders: bool,
    public: bool,
    thousands: bool,
    cents: bool,
) -> None:
    """Write the filing as a package to send, a workbook with live formulas, or a report.

    A .pdf or .docx holds the cover letter, schedules, tariff sheets, draft order and notice.

    Example: trueup filing export EB-2007-0927 --output filing.pdf
    """
    from adapters.files.upload import Upload
    from adapters.operations.filing_files import PACKAGES, TABLES, filing_export, withheld_accounts

    display = Display(thousands=thousands, cents=cents)
    if placeholders:
        from adapters.operations.filing_files import package_of
        from adapters.reports.package.export import placeholders_report

        if outputs or template:
            raise click.UsageError("--placeholders writes no file. Give it alone.")
        with common.reading() as ledger:
            withheld = withheld_accounts(ledger, public=public)
            package = package_of(ledger, ledger.filing(name), display, withheld)
        common.show(placeholders_report(package), "table")
        return
    stem = f"{name}-public" if public else name
    targets = outputs or [Path(f"{stem}.{suffix}") for suffix in TABLES]
    suffixes = [path.suffix[1:].lower() for path in targets]
    if not set(suffixes) <= {*TABLES, *PACKAGES}:
        raise click.UsageError("--output must end in .pdf, .docx, .xlsx or .html.")
    if template and not set(suffixes) & set(PACKAGES):
        raise click.UsageError("--template needs an --output that ends in .pdf or .docx.")
    own = (template, Upload.at(template).start()) if template else None
    with common.reading() as ledger:
        files = [
            filing_export(ledger, name, suffix, display, public=public, template=own)
            for suffix in suffixes
        ]
    for path, (content, _) in zip(targets, files, strict=True):
        paths.save(path, content)
    for warning in dict.fromkeys(warning for _, warnings in files for warning in warnings):
        common.warn(warning)


@click.command("replay")
@click.argument("name")
@click.option(
    "--against", type=paths.INPUT, help="Also tie it out against the figures as published."
)
@click.option("--brief", is_flag=True, help="List only the published figures that need a word.")
@common.as_of
@common.file_style
@common.formats()
def replay_command(
    name: str,
    as_of: str | None,
    against: str | None,
    brief: bool,
    decimal: str | None,
    dates: str | None,
    encoding: str | None,
    style: str,
) -> None:
    """Work filing NAME out again from the events alone, and name each figure that differs.

    Example: trueup replay EB-2007-0927 --against printed.csv
    """
    with common.reading() as ledger:
        replayed = replay(ledger, name, as_of)
    if against is None:
        common.show(replay_report(replayed), style)
        return
    from adapters.files.figures import read_printed
    from adapters.files.upload import Upload
    from adapters.files.values.style import ParseOptions

    printed, warnings = read_printed(
        Upload.at(against), name, ParseOptions(decimal, dates, encoding)
    )
    filed = {part.owner.lower(): part.figures for part in replayed.parts}
    report = tie_out_report(replayed, [tie(figure, filed) for figure in printed], brief=brief)
    report.warnings += map(str, warnings)
    common.show(report, style)
