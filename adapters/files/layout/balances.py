"""An account's closing balance must be its opening balance and its rows."""

from decimal import Decimal

from adapters.files.layout.columns import ColumnLayout
from adapters.files.layout.rows import Role, Row, rows_of
from adapters.files.layout.sums import NumberOf, net, written
from adapters.files.notes import ReadingNotes
from domain.common.money import ZERO, dollars


def balance_of(layout: ColumnLayout, row: Row, number_of: NumberOf) -> Decimal | None:
    """None if the row shows none."""
    sums = written(layout, row.cells, number_of)
    if sums and net(sums):
        return net(sums)
    if layout.balance is not None and row.cells[layout.balance] != "":
        return number_of(row.cells[layout.balance])
    return ZERO if sums else None


def check_closing_balances(
    layout: ColumnLayout, entries: set[int], number_of: NumberOf, notes: ReadingNotes
) -> None:
    """``entries`` are the rows that only looked like totals."""
    account, opening, moved, skipped = "", None, ZERO, ZERO
    for row in rows_of(layout):
        if row.account and row.account != account:
            account, opening, moved, skipped = row.account, None, ZERO, ZERO
        if row.role is Role.OPENING and row.number not in entries:
            opening, moved, skipped = balance_of(layout, row, number_of) or ZERO, ZERO, ZERO
        elif row.role is Role.HEADING:
            opening = balance_of(layout, row, number_of)
        elif row.role is Role.ENTRY or row.number in entries:
            moved += net(written(layout, row.cells, number_of) or {})
        elif row.role is Role.SKIP:
            skipped += net(written(layout, row.cells, number_of) or {})
        elif (
            row.role is Role.CLOSING and (closing := balance_of(layout, row, number_of)) is not None
        ):
            # A report may show a balance with its account's natural sign.
            movements = (moved, -moved, moved + skipped, -moved - skipped)
            if closing in [(opening or ZERO) + movement for movement in movements]:
                notes.totals_checked += 1
            else:
                _differs(layout, row._replace(account=account), opening, moved, closing, notes)


def _differs(
    layout: ColumnLayout,
    row: Row,
    opening: Decimal | None,
    moved: Decimal,
    closing: Decimal,
    notes: ReadingNotes,
) -> None:
    is_posted = layout.posted_as(row.account) is not None
    if opening is None:
        cause = "This closing balance has no opening balance, so it was not checked."
        if is_posted:
            notes.notes.append(layout.table.problem(cause, "", row.number))
        return
    problem = layout.table.problem(
        f"The opening balance and the rows of {row.account or 'the account'} add up to "
        f"{dollars(opening + moved)}, not {dollars(closing)}.",
        "Export the file again, or correct the row that is missing or changed.",
        row.number,
    )
    if is_posted:
        notes.refuse(problem)
    else:
        notes.notes.append(problem)
