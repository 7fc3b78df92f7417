"""journal, reconcile and rollforward."""

from functools import cache, partial
from pathlib import Path

import click

from adapters.cli import common, paths
from adapters.files.profile import read_profile
from adapters.files.trial_balance import read_trial_balance
from adapters.files.upload import Upload
from adapters.files.values.style import ParseOptions
from adapters.reports import general_ledger
from adapters.reports.model import Display
from projections.general_ledger.reconciliation import currency_of_ours, reconcile
from service.accounts.statements import StatementOptions
from service.general_ledger.journal import journal_entries
from service.general_ledger.roll_forward import fiscal_years


@click.command("journal")
@click.argument("accounts", nargs=-1)
@common.months
@click.option(
    "--opening",
    default="",
    metavar="LEDGER_ACCOUNT",
    help="Begin with the opening balances, against this.",
)
@common.as_of
@click.option("--output", type=paths.OUTPUT, help="Write to a file.")
@common.formats("hledger")
def journal_command(
    accounts: tuple[str, ...],
    first: str | None,
    last: str | None,
    opening: str,
    as_of: str | None,
    output: Path | None,
    style: str,
) -> None:
    """Write balanced entries for the actual months of ACCOUNTS, or of all accounts.

    Example: trueup journal pgcva --from 2007-09 --to 2007-09 --format csv
    """
    with common.reading() as ledger:
        view = ledger.view(as_of)
        entries, warnings = journal_entries(
            view, accounts, StatementOptions(first, last), " ".join(opening.split())
        )
    if style == "hledger":
        common.emit(general_ledger.plain_text_journal(entries), warnings, output)
    else:
        common.show(general_ledger.journal_report(view, entries, warnings), style, output)


@click.command("reconcile")
@click.argument("file", type=paths.INPUT)
@click.option("--month", type=common.MONTH, help="The month of a file that has no month column.")
@common.profile
@common.as_of
@common.file_style
@common.formats()
def reconcile_command(
    file: str,
    month: str | None,
    profile: str | None,
    as_of: str | None,
    decimal: str | None,
    dates: str | None,
    encoding: str | None,
    style: str,
) -> None:
    """Compare closing balances with the trial balance in FILE. Exits with 1 if they differ.

    FILE has a column for the account, and its closing balance (debits positive) or its
    debit and credit. Where it has both, the closing or year-to-date columns count.

    Example: trueup reconcile trial-balance.xlsx --month 2007-09
    """
    upload, parse_options = Upload.at(file), ParseOptions(decimal, dates, encoding)
    chosen = read_profile(profile) if profile else None
    with common.reading() as ledger:
        view = ledger.view(as_of)
        read = read_trial_balance(
            upload, month, parse_options, cache(partial(currency_of_ours, view)), chosen
        )
        warnings = list(map(str, read.warnings))
        compared = list(reconcile(view, read.balances))
        report = general_ledger.reconciliation_report(view, compared, read.others, warnings)
    common.show(report, style)


@click.command("rollforward")
@click.option(
    "--year-end", type=click.IntRange(1, 12), default=12, help="The fiscal year's last month."
)
@click.option("--year", type=int, help="Only the fiscal year that ends in this calendar year.")
@click.option("--restated", is_flag=True, help="Show corrections in their own years.")
@click.option("--thousands", is_flag=True, help="Show amounts in thousands.")
@common.as_of
@common.formats()
def rollforward_command(
    year_end: int, year: int | None, restated: bool, thousands: bool, as_of: str | None, style: str
) -> None:
    """Roll all accounts forward by fiscal year, with principal and interest apart.

    Example: trueup rollforward --year-end 9 --year 2007
    """
    display = Display(thousands=thousands, money_decimals=1 if thousands else 2)
    with common.reading() as ledger:
        view = ledger.view(as_of)
        years = fiscal_years(view, year_end, year, restated=restated)
        report = general_ledger.roll_forward_report(view, years, year_end, display)
    common.show(report, style)
