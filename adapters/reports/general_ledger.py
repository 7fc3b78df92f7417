"""Reports for the general ledger: the journal, the reconciliation and the roll-forward."""

from collections.abc import Sequence
from itertools import groupby

from adapters.reports.model import Display, LogPoint, Report, Row, Table, counted
from adapters.reports.vocabulary import column, columns
from domain.accounts.account import Account
from domain.common.money import cents, plain
from domain.common.months import Month, days_in
from domain.common.problems import Problem, Refusal
from projections.balances.statement import MOVEMENTS
from projections.general_ledger.journal import JournalEntry
from projections.general_ledger.reconciliation import Compared
from projections.general_ledger.roll_forward import YearFigures
from projections.ledger_view import LedgerView
from projections.trace.numbers import total


def _month_end(month: Month) -> str:
    return f"{month}-{days_in(month)}"


def _sides(entry: JournalEntry) -> tuple[str, str]:
    return (entry.deferral, entry.offset) if entry.amount > 0 else (entry.offset, entry.deferral)


def journal_report(
    view: LedgerView, entries: list[JournalEntry], warnings: list[Problem]
) -> Report:
    rows: list[Row] = [
        {"entry": number, "date": _month_end(entry.month), "ledger_account": ledger_account}
        | {side: abs(entry.amount), "currency": entry.currency}
        | {"description": f"{entry.account} {entry.kind} {entry.month}"}
        for number, entry in enumerate(entries, 1)
        for side, ledger_account in zip(("debit", "credit"), _sides(entry), strict=True)
    ]
    table = Table("", columns("entry date ledger_account debit credit currency description"), rows)
    data = {"position": view.position, "lines": table.objects()}
    conclusion = [] if rows else ["There is nothing to book."]
    return Report(
        "Journal", [table], data, [], conclusion, warnings, points=[LogPoint(view.position)]
    )


def plain_text_journal(entries: list[JournalEntry]) -> str:
    """In the syntax of hledger and Ledger."""
    blocks = ["decimal-mark .\n"]  # or a journal that includes it may read 1.50 as 150
    for entry in entries:
        amount, (debit, credit) = cents(abs(entry.amount)), _sides(entry)
        blocks.append(
            f"{_month_end(entry.month)} {entry.account} {entry.kind}\n"
            f"    {debit:<28}  {plain(amount):>16} {entry.currency}\n"
            f"    {credit:<28}  {plain(-amount):>16} {entry.currency}\n"
        )
    return "\n".join(blocks)


def reconciliation_report(
    view: LedgerView,
    compared: list[Compared],
    others: int,
    warnings: list[Problem],
    codes: Sequence[str] = (),
) -> Report:
    if all(line.theirs is None for line in compared):
        raise Refusal(
            "No row of the trial balance is for an account in this ledger.",
            "In the account column, give each account's id or its general ledger number.",
        )
    rows: list[Row] = [
        line._asdict() | {"difference": None if line.theirs is None else line.ours - line.theirs}
        for line in compared
    ]
    heads = [*columns("month ledger_account accounts ours"), column("theirs", "Trial balance")]
    table = Table("", heads + columns("difference result"), rows, ["Debits are positive."])
    covered = {code for line in compared for code in line.accounts.split(", ")}
    left_out = [account.code for account in view.accounts(codes) if account.code not in covered]
    open_items = sum(line.result != "agrees" for line in compared)
    verdict = (
        f"NOT agreed: {open_items:,} of {counted(len(rows), 'balance')}."
        if open_items
        else f"All {len(rows):,} agree."
    )
    if others:
        verdict += f" Ignored: {counted(others, 'row')} for other accounts."
    if left_out:
        message = (
            "These accounts were not compared, because they have no general ledger numbers and "
            f"no row: {', '.join(left_out)}."
        )
        warnings = [*warnings, Problem(message)]
    return Report(
        "Reconciliation",
        [table],
        {"position": view.position, "agrees": not open_items, "rows": table.objects()},
        conclusion=[verdict],
        warnings=warnings,
        differs=bool(open_items),
        points=[LogPoint(view.position)],
    )


def roll_forward_report(
    view: LedgerView, years: list[tuple[Account, YearFigures]], year_end: int, display: Display
) -> Report:
    def group(row: Row) -> tuple[str, str, bool]:
        return row["year"], row["currency"], row["part"] == "interest"

    rows = sorted(
        ({"account": a.code, "currency": a.terms.currency} | year._asdict() for a, year in years),
        key=group,
    )
    money = ("opening", *MOVEMENTS, "closing")
    tables = []
    for (name, currency, is_interest), found in groupby(rows, group):
        shown: list[Row] = [
            r | {"mark": "F" if r["status"] != "actual" else ""}
            for r in found
            if any(r[k] for k in money)
        ]
        sums = {key: total(row[key] for row in shown if row[key] is not None) for key in money}
        title = f"Year ending {name}-{year_end:02}: {'interest' if is_interest else 'principal'}, "
        title += currency + (" thousands" if display.thousands else "")
        heads = [column("account"), column("mark", " "), *map(column, money)]
        table = Table(
            title, heads, [*shown, {"account": "Total", "_strong": True, **sums}], [], display
        )
        if shown:
            tables.append(table.without_empty("mark", *MOVEMENTS))
    flat = Table(
        "", columns("year account currency part status") + [column(key) for key in money], rows
    )
    return Report(
        "Roll-forward",
        tables,
        {"position": view.position, "year_end": year_end, "rows": flat.objects()},
        ["Positive is owed by customers. F marks a year that includes forecasts."],
        [] if tables else ["There are no months to show."],
        flat=flat,
        points=[LogPoint(view.position)],
    )
