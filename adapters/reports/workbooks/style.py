"""How every sheet of a workbook looks, on the screen and on paper."""

import math
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any

from adapters.reports.model import FLAG, MONEY
from domain.common.months import Month

NAVY, ORANGE, BLUE = "#1F3A5F", "#B45309", "#0000FF"
HEAD_ROW = 3
Heading = tuple[str, int, bool]  # its label, its width, and whether it is over numbers


def number_format(kind: str, decimals: int, whole_money: bool) -> str:
    if kind == FLAG:
        return '"yes";"yes";"no"'
    if kind == MONEY:
        digits = "#,##0" if whole_money and not decimals else "#,##0.00"
        return f"{digits}_);({digits})"
    return f"#,##0.{'0' * decimals}" if decimals else "#,##0"


def as_written(value: Decimal) -> str:
    exponent = value.as_tuple().exponent
    return number_format("", min(8, max(0, -int(exponent))), whole_money=False)


class SheetStyle:
    """The cell formats, headings and print settings that a workbook's sheets share."""

    def __init__(self, view: Any, title: str) -> None:
        self.title = title
        self.style: Callable[..., Any] = cache(
            lambda **properties: view.add_format(
                {"font_name": "Arial", "font_size": 10, **properties}
            )
        )

    def start(self, sheet: Any, title: str, line: str, heads: list[Heading]) -> None:
        sheet.hide_gridlines(2)
        sheet.write_string(0, 0, title, self.style(bold=True, font_size=13, font_color=NAVY))
        sheet.write_string(1, 0, line, self.style(font_color="#555555", font_size=9))
        for index, (_, width, _) in enumerate(heads):
            sheet.set_column(index, index, width)
        self.headings(sheet, HEAD_ROW, heads)
        sheet.freeze_panes(HEAD_ROW + 1, 1)
        sheet.repeat_rows(HEAD_ROW)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(0.5, 0.5, 0.6, 0.7)
        # The font's name ends its size, which would otherwise take in a title's leading digits.
        title = self.title[:100].replace("&", "&&")
        sheet.set_footer(f'&L&8&"Arial,Regular"{title}&R&8&A, page &P of &N')

    def month(self, sheet: Any, row: int, column: int, month: Month, **look: Any) -> None:
        """As a date, since spreadsheets differ on whether the text 2008-01 is one."""
        style = self.style(**look, num_format="mmm yyyy", align="left")
        sheet.write_datetime(row, column, date.fromisoformat(f"{month}-01"), style)

    def headings(self, sheet: Any, row: int, heads: list[Heading]) -> None:
        lines = max(math.ceil(len(label) * 1.25 / width) for label, width, _ in heads)
        sheet.set_row(row, 7 + 13 * lines)
        for index, (label, _, numeric) in enumerate(heads):
            look = {"bold": True, "bg_color": NAVY, "font_color": "white", "text_wrap": True}
            style = self.style(
                **look,
                align="right" if numeric else "left",
                valign="vcenter",
                indent=int(bool(index) and not numeric and heads[index - 1][2]),
            )
            sheet.write_string(row, index, label, style)
