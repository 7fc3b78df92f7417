"""The Workings sheet: for each account a table of monthly steps, then the single ones."""

import math
from collections import Counter
from typing import Any

from adapters.reports.workbooks.cells import Address, Cells, MonthRow, WorkingStep
from adapters.reports.workbooks.style import HEAD_ROW, SheetStyle
from projections.trace.numbers import Traced

_FIRST_WIDTH, _WIDTH, _COLUMNS_ON_A_PAGE = 46, 19, 11


class Workings:
    def __init__(self, sheet_style: SheetStyle, sheet: Any, cells: Cells) -> None:
        self.sheet_style, self.sheet, self.cells = sheet_style, sheet, cells
        self.figures: list[Traced] = []  # whose formulas are still to be written
        self.row = HEAD_ROW
        sheet_style.start(
            sheet, "Workings", "Steps that no schedule shows.", [("Step", _FIRST_WIDTH, False)]
        )
        sheet.set_column(1, 16_383, _WIDTH)
        sheet.repeat_rows(0)
        sheet.repeat_columns(0)
        sheet.freeze_panes(0, 1)
        steps = [step for step in cells.steps if step.of_entry is None]
        monthly: dict[str, list[WorkingStep]] = {}
        for step in steps:
            if step.figure.about.month:
                monthly.setdefault(step.figure.about.account, []).append(step)
        widest, breaks = 2, []
        for account, own in monthly.items():
            widest = max(widest, self._table(account, own))
            breaks.append(self.row)
        sheet.fit_to_pages(math.ceil(widest / _COLUMNS_ON_A_PAGE), 0)
        sheet.set_h_pagebreaks(breaks)
        heads = [
            ("Step", _FIRST_WIDTH, False),
            ("Value", _WIDTH, True),
            ("Needed by", _WIDTH, False),
        ]
        sheet_style.headings(sheet, self.row, heads)
        for step in steps:
            if not step.figure.about.month:
                self.add(step.figure, step.needed_by)

    def _place(self, figure: Traced, row: int, column: int) -> None:
        self.cells.place(figure, Address("Workings", row, column))
        self.figures.append(figure)

    def _table(self, account: str, steps: list[WorkingStep]) -> int:
        """Return the number of columns written."""
        months = sorted({step.figure.about.month for step in steps})
        rows = {month: row for row, month in enumerate(months, self.row + 1)}
        columns: dict[str, int] = {}
        taken: Counter[tuple[str, str]] = Counter()
        for figure, needed_by, _ in steps:
            label, month = figure.about.label, figure.about.month
            heading = f"{label[:1].upper()}{label[1:]}, for: {needed_by}"
            taken[heading, month] += 1
            if taken[heading, month] > 1:
                heading += f" ({taken[heading, month]})"
            self._place(figure, rows[month], columns.setdefault(heading, len(columns) + 1))
        heads = [(f"{account}, by month", _FIRST_WIDTH, False)]
        self.sheet_style.headings(
            self.sheet, self.row, heads + [(h, _WIDTH, True) for h in columns]
        )
        for month, row in rows.items():
            self.sheet_style.month(self.sheet, row, 0, month)
            self.cells.month_rows["Workings", row] = MonthRow(month, f"$A{row + 1}", "Workings")
        self.row += len(months) + 2
        return len(columns)

    def add(self, figure: Traced, needed_by: str = "") -> None:
        self.row += 1
        label = ": ".join(filter(None, (figure.about.account, figure.about.label)))
        self.sheet.write_string(self.row, 0, label, self.sheet_style.style(text_wrap=True))
        self.sheet.write_string(self.row, 2, needed_by, self.sheet_style.style(indent=1))
        self._place(figure, self.row, 1)
