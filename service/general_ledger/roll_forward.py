"""Roll every account forward by fiscal year."""

from domain.accounts.account import Account
from projections.general_ledger.roll_forward import YearFigures, roll_forward
from projections.ledger_view import LedgerView
from service.accounts.statements import StatementOptions, statement_rows


def fiscal_years(
    view: LedgerView, year_end: int, year: int | None, *, restated: bool
) -> list[tuple[Account, YearFigures]]:
    # Every account runs to the same month, or a later year's total would omit idle accounts.
    accounts = view.accounts()
    ends = [
        row.month for a in accounts for row in statement_rows(view, a.code, StatementOptions())[-1:]
    ]
    options = StatementOptions(last=max(ends, default=None), restated=restated)
    return [
        (account, figures)
        for account in accounts
        for figures in roll_forward(statement_rows(view, account.code, options), year_end)
        if year in (None, int(figures.year))
    ]
