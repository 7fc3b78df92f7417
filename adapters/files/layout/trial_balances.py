"""The layouts in which accounting systems print a trial balance."""

import re
from collections.abc import Iterator

from adapters.files.grid.cells import Cell, Sheet, heading, text_of
from adapters.files.grid.opening import sheets_of
from adapters.files.layout.columns import ColumnLayout, flag_column, is_month_heading, months_across
from adapters.files.layout.tables import BLANK, FileTable, Needs, find_tables, top_rows
from adapters.files.notation.dates import ORDERS, read_date
from adapters.files.notes import ReadingNotes
from adapters.files.upload import Upload
from adapters.files.values.style import ParseOptions
from domain.common.messages import parameter, phrase
from domain.common.months import Month
from domain.common.problems import Refusal

ACCOUNT_HEADINGS = [
    *(
        f"{name}{number}"
        for number in ("_number", "_no.", "_no", "_id", "_code", "_#", "")
        for name in ("account", "gl_account", "g/l_account", "ledger_account", "acct")
    ),
    *("no.", "code", "distribution_account", "full_name", "account_name", "financial_row"),
]
_CLOSING = r"\b(closing|ending|end|at date)\b"
_YEAR_TO_DATE = r"\b(ytd|year to date)\b"
_NOT_NOW = re.compile(
    r"\b(opening|beginning|begin|prior|previous|last|budget|change|activity|movement)\b"
).search
_SIDES = {"debit": r"\b(debits?|dr)\b", "credit": r"\b(credits?|cr)\b"}
_AS_AT = re.compile(r"(?i)(?:as (?:at|of|on)|ended|ending|end of):? (.+)").search


def _balance_columns(header: list[str]) -> dict[str, int]:
    """Debit and credit are the period's movement wherever a closing balance stands beside them."""
    current = {i: text for i, text in enumerate(header) if text and not _NOT_NOW(text)}
    # One that names both sides holds a flag.
    current = {
        i: t for i, t in current.items() if not all(re.search(s, t) for s in _SIDES.values())
    }
    marks = [_CLOSING, _YEAR_TO_DATE, r"\bbalance\b", ""]
    if any(re.search(r"\b(opening|beginning)\b", text) for text in header):
        marks.remove(_YEAR_TO_DATE)  # beside an opening balance, that is the year's movement
        current = {
            i: text for i, text in current.items() if re.search(r"balance|" + _CLOSING, text)
        }
    for mark in marks:
        marked = {i: text for i, text in current.items() if re.search(mark, text)}
        sides = {
            side: [i for i, text in marked.items() if re.search(pattern, text)]
            for side, pattern in _SIDES.items()
        }
        single = [i for i in marked if i not in sides["debit"] and i not in sides["credit"]]
        single = [i for i in single if re.search(r"balance|amount|^ytd$|^closing$", header[i])]
        for found in ({"amount": single}, sides):
            found = {name: places for name, places in found.items() if places}
            if found and all(len(places) == 1 for places in found.values()):
                return {name: places[0] for name, places in found.items()}
            if found:
                return {}
    return {}


def _words(cell: Cell) -> str:
    return " ".join(re.findall(r"\w+", heading(cell).replace("_", " ")))


def _own_needs(sheets: list[Sheet]) -> Needs:
    amounts = [
        heading(cell)
        for sheet in sheets
        for cell in _top_cells(sheet)
        if len(text_of(cell)) < 40 and _balance_columns([_words(cell)])
    ]
    accounts = ["account", *ACCOUNT_HEADINGS, BLANK]
    groups = [list(dict.fromkeys(accounts)), ["balance", "debit", "credit", *amounts]]
    return Needs(
        groups,
        phrase(
            "For other headings, name them in a profile, and give that in {}.", parameter("profile")
        ),
    )


def _top_cells(sheet: Sheet) -> list[Cell]:
    try:
        return [cell for _, row in top_rows(sheet) if len(row) > 1 for cell in row]
    except Refusal:  # read with the wrong delimiter
        return []


def usual_layouts(
    upload: Upload, parse_options: ParseOptions, notes: ReadingNotes
) -> Iterator[ColumnLayout]:
    sheets = sheets_of(upload, parse_options.encoding)
    try:
        tables = find_tables(upload, sheets, _own_needs(sheets), notes)
    except Refusal as refusal:
        try:
            needs = Needs([[*ACCOUNT_HEADINGS, BLANK]], is_month=is_month_heading)
            tables = find_tables(upload, sheets, needs, ReadingNotes())
        except Refusal:
            raise refusal from None
    for table in tables:
        yield _own_layout(table)


def _own_layout(table: FileTable) -> ColumnLayout:
    wanted = {"ledger_account": [*ACCOUNT_HEADINGS, BLANK], "month": ["month", "date", "period"]}
    above = [row for row in table.titles() if row[0] == table.header_row - 1]
    upper = list(above[0][1]) if above else []
    if sum(map(is_month_heading, upper)) > 1:
        table, upper = table._replace(header_row=above[0][0], header=upper), []
    columns = table.columns(wanted | {"currency": ["currency"]})
    columns.setdefault("ledger_account", 0)
    if not upper and sum(map(is_month_heading, table.header)) and not _plain_columns(table, []):
        groups, second = months_across(table, list(columns.values()))
        months = [group for group in groups if not group.is_total]
        return ColumnLayout(table, columns, (), months, second, is_export=True)
    found = _plain_columns(table, upper)
    if not found:
        cause = "It is not clear which column holds the closing balance."
        remedy = "Name the column in an import profile, as balance or as debit and credit."
        raise Refusal.of([table.problem(cause, remedy, table.header_row)])
    if "amount" in found and (flagged := flag_column(table)):
        flags = dict(zip(flagged[1], ("debit", "credit"), strict=True))
        return ColumnLayout(
            table, columns | found | {"side": flagged[0]}, is_export=True, flags=flags
        )
    return ColumnLayout(table, columns | found, is_export=True)


def _plain_columns(table: FileTable, upper: list[Cell]) -> dict[str, int]:
    """A heading in the row above, such as Closing, belongs to the columns up to the next one."""
    header, over = [], ""
    is_second_row = sum(cell != "" for cell in upper) > 1
    for i, cell in enumerate(table.header):
        if is_second_row and i < len(upper) and upper[i] != "":
            over = _words(upper[i])
        header.append(f"{over} {_words(cell)}".strip() if cell != "" else "")
    return _balance_columns(header)


def title_month(table: FileTable) -> Month | None:
    for _, cells in table.titles():
        for text in (",".join(map(text_of, cells)).strip(","), *map(text_of, cells)):
            if found := _AS_AT(text):
                months = {day.month for order in ORDERS if (day := read_date(found[1], order))}
                if len(months) == 1:
                    return months.pop()
    return None
