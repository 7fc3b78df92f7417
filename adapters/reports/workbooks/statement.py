"""An account's statement as a workbook."""

from dataclasses import replace

from adapters.reports.model import Display, Table
from adapters.reports.statements import statement_report
from adapters.reports.vocabulary import column
from adapters.reports.workbooks.writer import SheetHeading, as_workbook
from projections.balances.statement import BALANCES, MOVEMENTS, SHARES
from projections.filings.schedules import WORKINGS
from projections.ledger_view import LedgerView
from projections.trace.numbers import Tracer
from service.accounts.statements import StatementOptions


def _wide(table: Table) -> Table:
    """A sheet has room for a continuity and its workings side by side."""
    keys = (*WORKINGS, "opening", *MOVEMENTS, *BALANCES, *SHARES)
    wide = replace(
        table,
        columns=[column(key) for key in ("month", "status", *keys)],
        notes=table.notes[1:] if table.columns[1].key == "mark" else table.notes,
    )
    return wide.without_empty(*WORKINGS, *SHARES, "prior_period", "closing_after_tax")


def statement_workbook(view: LedgerView, code: str, options: StatementOptions) -> bytes:
    report = statement_report(view.traced(Tracer()), code, options, Display(as_stored=True))
    tables = [_wide(table) for table in report.tables if table.rows]
    return as_workbook(
        replace(report, tables=tables),
        [SheetHeading("Continuity", "Continuity")] * len(tables),
        "In the ledger",
    )
