"""Reports for the general ledger: the journal, the reconciliation and the roll-forward."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from adapters.reports.model import Display, Report, Row, Table, counted
from adapters.reports.statements import View, statement_rows
from adapters.reports.vocabulary import column, columns
from domain.account import Account
from domain.figures import MonthFigures
from domain.money import cents, plain
from domain.months import Month, days_in, describe, shift
from domain.refusals import Refusal
from projections.balances.statement import MOVEMENTS, to_date
from projections.book import Book
from projections.books import journal
from projections.books.journal import JournalEntry
from projections.books.reconciliation import Compared
from projections.books.roll_forward import roll_forward
from projections.trace.numbers import total


def journal_entries(
    book: Book, codes: Sequence[str], view: View, opening_offset: str = ""
) -> tuple[list[JournalEntry], list[str]]:
    """The entries, and warnings of what is left out."""
    if view.first and view.last and view.first > view.last:
        raise Refusal(f"{view.first} is after {view.last}.", "Swap the two months.")
    accounts, warnings = book.accounts(codes), []
    if not codes and any(account.terms.ledger for account in accounts):
        if unnumbered := [account.code for account in accounts if not account.terms.ledger]:
            warnings.append(f"Left out, having no ledger table: {', '.join(unnumbered)}.")
        accounts = [account for account in accounts if account.terms.ledger]
    _check_offset(book, opening_offset)
    entries: list[JournalEntry] = []
    # An idle account still bears interest in the months that the others have reached.
    reached = view.last or max(
        (found[0] for a in accounts if (found := to_date(book.continuity(a.code)))), default=""
    )
    for account in accounts:
        last = view.last or max(
            [reached, *(row.month for row in statement_rows(book, account.code, View())[-1:])]
        )
        first = max(view.first or "", book.continuity(account.code).first or "")
        rows = (
            statement_rows(book, account.code, view._replace(last=last))
            if first <= last and last
            else []
        )
        if opening_offset and first:
            for row in rows[:1] or statement_rows(book, account.code, View(first, first)):
                if row.month > account.closed_through and _opens_on_forecast(book, account, row):
                    warnings.append(
                        f"Left out, resting on a forecast: the opening of {account.code}."
                    )
                else:
                    entries += journal.brought_forward(account, row, opening_offset)
        entries += journal.entries(account, rows)
        warnings += _left_out(book, account, rows)
    for code, number in dict.fromkeys(
        (e.account, e.offset) for e in entries if e.offset == e.deferral
    ):
        warnings.append(
            f"Entries of {code} debit and credit the same ledger account, {number}, so they book "
            "nothing. Give each offset a number of its own."
        )
    return sorted(entries, key=lambda entry: entry.month), warnings


def _check_offset(book: Book, offset: str) -> None:
    for account in book.accounts() if offset else ():
        dated = (numbers for _, numbers in account.dated_numbers if numbers)
        if any(offset.casefold() in (n.principal.casefold(), n.interest.casefold()) for n in dated):
            raise Refusal(
                f"{offset} holds the balance of {account.code}, so no opening can be booked "
                "against it.",
                "Name another ledger account, such as the one for opening balances.",
            )


def _opens_on_forecast(book: Book, account: Account, row: MonthFigures) -> bool:
    return book.continuity(account.code).carry(shift(row.month, -1)).rests_on.any_forecast


def _left_out(book: Book, account: Account, rows: list[MonthFigures]) -> Iterator[str]:
    code = account.code
    if whole := [row.month for row in rows if row.status != "actual" and not row.actual_movements]:
        yield f"Left out, having forecasts: {code} in {describe(whole)}."
    parts = [
        (row.month, name)
        for row in rows
        for name in MOVEMENTS
        if getattr(row, name) and not row.is_actual(name)
        if row.actual_movements or name == "prior_period"
    ]
    if parts:
        names = " and ".join(dict.fromkeys(name.replace("_", " ") for _, name in parts))
        actual = to_date(book.continuity(code))
        since = f"in {shift(actual[0], 1)}" if actual else "of the opening balance"
        yield (
            f"Left out, resting on a forecast {since}: the {names} of {code} in "
            f"{describe([month for month, _ in parts])}."
        )


def _month_end(month: Month) -> str:
    return f"{month}-{days_in(month)}"


def _sides(entry: JournalEntry) -> tuple[str, str]:
    return (entry.deferral, entry.offset) if entry.amount > 0 else (entry.offset, entry.deferral)


def journal_report(book: Book, entries: list[JournalEntry], warnings: list[str]) -> Report:
    rows: list[Row] = [
        {"entry": number, "date": _month_end(entry.month), "ledger_account": ledger_account}
        | {side: abs(entry.amount), "currency": entry.currency}
        | {"description": f"{entry.account} {entry.kind} {entry.month}"}
        for number, entry in enumerate(entries, 1)
        for side, ledger_account in zip(("debit", "credit"), _sides(entry), strict=True)
    ]
    table = Table("", columns("entry date ledger_account debit credit currency description"), rows)
    data = {"position": book.position, "lines": table.objects()}
    title = f"Journal, as known at position {book.position}"
    return Report(title, [table], data, [], [] if rows else ["There is nothing to book."], warnings)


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
    book: Book,
    compared: list[Compared],
    others: int,
    warnings: list[str],
    codes: Sequence[str] = (),
) -> Report:
    if all(line.theirs is None for line in compared):
        raise Refusal(
            "No row of the trial balance is for one of our accounts.",
            "Its account column takes an account's id, or a number from its "
            "[account.ledger] table.",
        )
    rows: list[Row] = [
        line._asdict() | {"difference": None if line.theirs is None else line.ours - line.theirs}
        for line in compared
    ]
    heads = [*columns("month ledger_account accounts ours"), column("theirs", "Trial balance")]
    table = Table("", heads + columns("difference result"), rows, ["Debits are positive."])
    covered = {code for line in compared for code in line.accounts.split(", ")}
    left_out = [account.code for account in book.accounts(codes) if account.code not in covered]
    open_items = sum(line.result != "agrees" for line in compared)
    verdict = (
        f"NOT agreed: {open_items:,} of {counted(len(rows), 'balance')}."
        if open_items
        else f"All {len(rows):,} agree."
    )
    if others:
        verdict += f" {counted(others, 'row')} for other accounts passed over."
    if left_out:
        said = f"Not compared, having no ledger table and no row: {', '.join(left_out)}."
        warnings = [*warnings, said]
    return Report(
        f"Reconciliation, as known at position {book.position}",
        [table],
        {"position": book.position, "agrees": not open_items, "rows": table.objects()},
        conclusion=[verdict],
        warnings=warnings,
        differs=bool(open_items),
    )


def _years(book: Book, year_end: int, *, restated: bool) -> list[Row]:
    # Every account runs to the same month, or a later year's total would lose the idle ones.
    accounts = book.accounts()
    ends = [row.month for a in accounts for row in statement_rows(book, a.code, View())[-1:]]
    view = View(last=max(ends, default=None), restated=restated)
    return [
        {"account": account.code, "currency": account.terms.currency} | figures._asdict()
        for account in accounts
        for figures in roll_forward(statement_rows(book, account.code, view), year_end)
    ]


def roll_forward_report(
    book: Book, year_end: int, year: int | None, display: Display, *, restated: bool
) -> Report:
    def group(row: Row) -> tuple[str, str, bool]:
        return row["year"], row["currency"], row["part"] == "interest"

    rows = sorted(
        (r for r in _years(book, year_end, restated=restated) if year in (None, int(r["year"]))),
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
        f"Roll-forward, as known at position {book.position}",
        tables,
        {"position": book.position, "year_end": year_end, "rows": flat.objects()},
        ["Positive is owed by customers. F marks a year that includes forecasts."],
        [] if tables else ["There are no months to show."],
        flat=flat,
    )
