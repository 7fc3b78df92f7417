"""The journal, the reconciliation and the roll-forward."""

from functools import cache, partial

from adapters.files.profile import profile_of
from adapters.files.trial_balance import TrialBalance, read_trial_balance
from adapters.operations import parameters as p
from adapters.operations.operation import Arguments, Download, operation
from adapters.reports import general_ledger as reports
from adapters.reports.model import Display, Report
from projections.general_ledger.reconciliation import currency_of_ours
from projections.ledger_view import LedgerView
from service.accounts.statements import StatementOptions
from service.general_ledger import reconciling
from service.general_ledger.journal import journal_entries
from service.general_ledger.roll_forward import fiscal_years
from service.log.session import LedgerSession


class JournalSchema(p.MonthRange, p.AsOf):
    account = p.several("Accounts", "", argument="[ACCOUNTS]...", offers="accounts")
    opening = p.text(
        "Offset account for opening balances",
        "Begin with the opening balances, booked against this general ledger account.",
        metavar="LEDGER_ACCOUNT",
    )


@operation(
    JournalSchema,
    formats=("csv", "hledger"),
    command="journal",
    route="GET /journal",
    answer="Journal",
    page="/journal",
    title="Journal",
)
def journal(ledger: LedgerSession, given: Arguments) -> Report | Download:
    """Write balanced general ledger entries for the actual months of some or all accounts.

    Example: trueup journal pgcva --from 2007-09 --to 2007-09 --format csv
    """
    view, months = ledger.view(given.as_of), StatementOptions(given.first, given.last)
    offset = " ".join(given.opening.split())
    entries, warnings = journal_entries(view, given.account, months, offset)
    if given.format == "hledger":
        return Download("journal.txt", reports.plain_text_journal(entries).encode(), warnings)
    return reports.journal_report(view, entries, warnings)


class ReconcileSchema(p.AsOf, p.FileStyle):
    file = p.file("Trial balance", "", required=True, argument="FILE")
    month = p.month("Month", "The month of a file that has no month column.")
    account = p.accounts()
    profile = p.profile()


def trial_balance_of(view: LedgerView, given: Arguments) -> TrialBalance:
    profile = profile_of(given.profile) if given.profile else None
    currency = cache(partial(currency_of_ours, view))
    return read_trial_balance(given.file, given.month, p.parse_options_of(given), currency, profile)


@operation(ReconcileSchema, command="reconcile", route="POST /reconciliation", answer="Reconciled")
def reconcile(ledger: LedgerSession, given: Arguments) -> Report:
    """Compare closing balances with a trial balance, and write nothing.

    The file has a column for the account. It also has the closing balance, with debits
    positive, or else a debit and a credit. The command exits with 1 if a balance differs.

    Example: trueup reconcile trial-balance.xlsx --month 2007-09
    """
    view = ledger.view(given.as_of)
    read = trial_balance_of(view, given)
    compared = reconciling.compare(ledger, view, read.balances, given.account)
    return reports.reconciliation_report(view, compared, read.others, read.warnings, given.account)


class RollForwardSchema(p.AsOf):
    year_end = p.whole(
        "Last month of the year", "The fiscal year's last month, 1 to 12.", 1, 12, load_default=12
    )
    year = p.whole("Year", "Only the fiscal year that ends in this calendar year.")
    restated = p.flag("Restated", "Show corrections in their own years.")
    thousands = p.flag("Amounts in thousands", "Show amounts in thousands.", for_tables=True)


@operation(
    RollForwardSchema,
    command="rollforward",
    route="GET /roll-forward",
    answer="RollForward",
    page="/roll-forward",
    title="Roll-forward",
)
def roll_forward(ledger: LedgerSession, given: Arguments) -> Report:
    """Roll all accounts forward by fiscal year, with principal and interest apart.

    Example: trueup rollforward --year-end 9 --year 2007
    """
    view = ledger.view(given.as_of)
    years = fiscal_years(view, given.year_end, given.year, restated=given.restated)
    display = Display(thousands=given.thousands, money_decimals=1 if given.thousands else 2)
    return reports.roll_forward_report(view, years, given.year_end, display)
