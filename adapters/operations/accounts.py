"""The list of accounts, and an account's statement."""

from adapters.operations import parameters as p
from adapters.operations.operation import Arguments, Download, operation
from adapters.reports.model import Report
from adapters.reports.statements import accounts_report, statement_report
from service.accounts.statements import StatementOptions
from service.log.session import LedgerSession


@operation(p.AsOf, command="accounts", route="GET /accounts", answer="Accounts")
def accounts(ledger: LedgerSession, given: Arguments) -> Report:
    """List the accounts, each with its balance, its last closed month and its rates in force.

    Example: trueup accounts --as-of EB-2007-0927
    """
    return accounts_report(ledger.view(given.as_of))


class StatementSchema(p.MonthRange, p.AsOf, p.Units):
    code = p.account()
    scenario = p.scenario()
    restated = p.flag("Restated", "Show corrections in their own months.")
    detail = p.flag("Detail", "Add volumes, prices and rates.")


@operation(
    StatementSchema,
    formats=("csv", "xlsx"),
    command="statement",
    route="GET /accounts/<code>/statement",
    answer="Statement",
)
def statement(ledger: LedgerSession, given: Arguments) -> Report | Download:
    """Show an account month by month. As xlsx, it is a workbook with live formulas.

    Example: trueup statement pgcva --from 2007-07 --to 2007-12 --restated
    """
    view = ledger.view(given.as_of)
    options = StatementOptions(given.first, given.last, given.scenario, given.restated)
    name = f"{view.account(given.code).code}-at-{view.position}"
    if given.format == "xlsx":
        from adapters.reports.workbooks.statement import statement_workbook

        return Download(f"{name}.xlsx", statement_workbook(view, given.code, options))
    report = statement_report(view, given.code, options, p.display_of(given), detail=given.detail)
    report.file_name = name
    return report
