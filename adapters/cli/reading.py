"""accounts, statement and log."""

from datetime import datetime
from functools import partial
from pathlib import Path

import click

from adapters.cli import common, paths
from adapters.reports.log import log_report
from adapters.reports.model import Display
from adapters.reports.statements import accounts_report, statement_report
from service.accounts.statements import StatementOptions
from service.audit.log_search import Search, search
from service.log.session import parse_time


@click.command("accounts")
@common.as_of
@common.formats()
def accounts_command(as_of: str | None, style: str) -> None:
    """List the accounts: balance, closed through, and the rates in force.

    Example: trueup accounts --as-of EB-2007-0927
    """
    with common.reading() as ledger:
        report = accounts_report(ledger.view(as_of))
    common.show(report, style)


@click.command("statement")
@click.argument("account")
@common.months
@common.as_of
@common.scenario
@click.option("--restated", is_flag=True, help="Show corrections in their own months.")
@click.option("--detail", is_flag=True, help="Add volumes, prices and rates.")
@common.units
@click.option("--output", type=paths.OUTPUT, help="Write to a file; needed for xlsx.")
@common.formats("xlsx")
def statement_command(
    account: str,
    first: str | None,
    last: str | None,
    as_of: str | None,
    scenario: str,
    restated: bool,
    detail: bool,
    thousands: bool,
    cents: bool,
    output: Path | None,
    style: str,
) -> None:
    """Show ACCOUNT month by month. As xlsx it is a workbook with live formulas.

    Example: trueup statement pgcva --from 2007-07 --to 2007-12 --restated
    """
    if style == "xlsx" and not output:
        raise click.UsageError("A workbook needs a file: add --output FILE.xlsx.")
    options, display = (
        StatementOptions(first, last, scenario, restated),
        Display(thousands=thousands, cents=cents),
    )
    with common.reading() as ledger:
        view = ledger.view(as_of)
        if style == "xlsx" and output:
            from adapters.reports.workbooks.statement import statement_workbook

            paths.save(output, statement_workbook(view, account, options))
            return
        report = statement_report(view, account, options, display, detail=detail)
    common.show(report, style, output)


def _time(text: str, *, day_ends: bool) -> datetime | None:
    try:
        return parse_time(text, day_ends=day_ends)
    except ValueError:
        return None


_REMEDY = "Write it like 2008-01-31 or 2008-01-31T17:00Z."
SINCE = common.Checked("TIME", partial(_time, day_ends=False), _REMEDY)
UNTIL = common.Checked("TIME", partial(_time, day_ends=True), _REMEDY)


@click.command("log")
@click.option("--account", default="", help="Only this account.")
@click.option("--month", type=common.MONTH, help="Only events about this month.")
@click.option("--by", default="", help="Only what this person recorded or approved.")
@click.option("--since", type=SINCE, help="Only what was recorded from then; UTC unless stated.")
@click.option("--until", type=UNTIL, help="Only what was recorded up to then.")
@click.option("--text", default="", help="Only rows with this text, such as an invoice number.")
@click.option(
    "--after", type=click.IntRange(0, 2**62), default=0, help="Start after this position."
)
@click.option("--limit", type=click.IntRange(1, 2**62), help="Stop after so many events.")
@common.as_of
@common.formats()
def log_command(
    account: str,
    month: str | None,
    by: str,
    since: datetime | None,
    until: datetime | None,
    text: str,
    after: int,
    limit: int | None,
    as_of: str | None,
    style: str,
) -> None:
    """Show who recorded what, when, and from which file and row.

    Example: trueup log --account pgcva --month 2007-08
    """
    with common.reading() as ledger:
        found = search(ledger, Search(account, month or "", by, since, until, after, as_of))
        report = log_report(found, ledger.person, text, limit)
    common.show(report, style)
