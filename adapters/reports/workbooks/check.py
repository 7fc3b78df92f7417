"""The Check sheet: each figure as recalculated, beside the ledger's."""

from decimal import Decimal
from typing import Any, NamedTuple

from adapters.reports.model import MONEY
from adapters.reports.workbooks.cells import Address
from adapters.reports.workbooks.style import HEAD_ROW, ORANGE, SheetStyle, as_written

_DIGITS = 11  # a spreadsheet keeps 15, and a long chain of sums wears the last ones away
COUNT = "Check!C3"


class Result(NamedTuple):
    value: Decimal
    address: Address
    row: str
    column: str
    kind: str


def write_check(sheet_style: SheetStyle, sheet: Any, results: list[Result], pinned: str) -> None:
    """``pinned`` heads the figures that do not change."""
    heads = [("Sheet", 30, False), ("Row", 34, False), ("Column", 28, False)]
    heads += [(label, 18, True) for label in ("Recalculated", pinned)]
    heads += [("Decimals compared", 11, True), ("Difference", 16, True), ("Result", 11, False)]
    sheet_style.start(sheet, "Check", "A changed input shows here at once.", heads)
    first, last = HEAD_ROW + 2, HEAD_ROW + 1 + max(1, len(results))
    bold = sheet_style.style(bold=True, align="left")
    sheet.write_string(2, 0, "Figures that differ", bold)
    sheet.write_formula(2, 2, f'=COUNTIF(H{first}:H{last}, "differs")', bold, 0)
    for row, (value, address, name, column, kind) in enumerate(results, HEAD_ROW + 1):
        for index, text in enumerate((address.sheet, name, column)):
            sheet.write_string(row, index, text, sheet_style.style())
        decimals = 2 if kind == MONEY else min(9, _DIGITS - value.adjusted())
        style, n = sheet_style.style(num_format=as_written(value)), row + 1
        sheet.write_formula(row, 3, f"={address.seen_from('Check')}", style, float(value))
        sheet.write_number(row, 4, float(value), style)
        sheet.write_number(row, 5, decimals, sheet_style.style())
        sheet.write_formula(row, 6, f"=ROUND(D{n} - E{n}, F{n})", sheet_style.style(), 0)
        verdict = f'=IF(ISNUMBER(G{n}), IF(G{n} = 0, "agrees", "differs"), "differs")'
        sheet.write_formula(row, 7, verdict, sheet_style.style(indent=1), "agrees")
    marked = sheet_style.style(font_color=ORANGE, bold=True)
    rule = {"type": "cell", "criteria": "==", "value": '"differs"', "format": marked}
    sheet.conditional_format(f"H{first}:H{last}", rule)
    sheet.autofilter(HEAD_ROW, 0, last - 1, len(heads) - 1)
