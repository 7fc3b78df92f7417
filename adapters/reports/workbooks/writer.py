"""A report as a workbook in which every derived cell is a formula, with its value stored too."""

import io
from collections.abc import Collection
from decimal import Decimal
from typing import Any, NamedTuple

import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

from adapters.reports.model import TEXT, Report, Row, Table, fixed_decimals
from adapters.reports.workbooks.cells import Address, Cells, MonthRow
from adapters.reports.workbooks.check import COUNT, Result, write_check
from adapters.reports.workbooks.inputs import write_inputs
from adapters.reports.workbooks.style import (
    HEAD_ROW,
    NAVY,
    ORANGE,
    SheetStyle,
    as_written,
    number_format,
)
from adapters.reports.workbooks.workings import Workings
from domain.common.months import Month, is_month
from domain.common.problems import Refusal
from projections.trace.numbers import About, Traced, node

_MOST_ROWS, _WIDEST = 1_000_000, 64


class SheetHeading(NamedTuple):
    name: str
    group: str  # shared by an account's sheets at the same rates
    by_source: bool = False  # whether its sums may select entries by their source


def _month_of(row: Row) -> Month:
    month = str(row.get("_id", row.get("month")))
    return month if "month" in row and is_month(month) else ""


class _Writer:
    def __init__(self, workbook: Any, report: Report, sheets: list[SheetHeading]) -> None:
        self.workbook, self.report = workbook, report
        self.subtitle = " ".join([*report.cited_points, *report.lines])
        self.cells, self.sheet_style = Cells(), SheetStyle(workbook, report.title)
        self.style = self.sheet_style.style
        self.about = {sheet.name: sheet for sheet in sheets}
        self.tables = {s.name: table for s, table in zip(sheets, report.tables, strict=True)}
        self.shown: dict[Address, Traced] = {}

    def write(self, withheld: Collection[str], pinned: str) -> None:
        results = self._results()
        # The continuities first, so that a step which several sheets need is named for them.
        ordered = sorted(self.shown, key=lambda at: not self.tables[at.sheet].chart)
        for address in sorted(ordered, key=lambda at: self.tables[at.sheet].digest):
            self.cells.show(self.shown[address], address)
        for address in sorted(ordered, key=lambda at: at[:2] not in self.cells.month_rows):
            self.cells.follow(self.shown[address], self.about[address.sheet].group)
        if max(len(self.cells.inputs), len(self.cells.steps)) > _MOST_ROWS:
            raise Refusal("There are more entries than a sheet has rows.", "Export fewer months.")

        contents = self.workbook.add_worksheet("Contents") if len(self.tables) > 1 else None
        names = (*self.tables, "Check", "Inputs", "Workings")
        self.sheets = sheets = {name: self.workbook.add_worksheet(name) for name in names}
        beside_entries = write_inputs(self.sheet_style, sheets["Inputs"], self.cells, withheld)
        self.workings = Workings(self.sheet_style, sheets["Workings"], self.cells)
        for name, table in self.tables.items():
            self._schedule(sheets[name], table)
        # The workings grow as long formulas are split.
        for steps in (beside_entries, self.workings.figures):
            for figure in steps:
                home = self.cells.address(figure)
                assert home is not None
                self._figure(figure, home, self.style(num_format=as_written(figure)))
        write_check(self.sheet_style, sheets["Check"], results, pinned)
        if contents:
            self._contents(contents)

    def _results(self) -> list[Result]:
        """A zero that nothing was posted for is no figure, and is shown as a dash."""
        results = []
        for name, table in self.tables.items():
            for r, row in enumerate(table.rows, HEAD_ROW + 1):
                label = " ".join(
                    str(row.get(c.key) or "") for c in table.columns[:2] if c.kind == TEXT
                )
                if month := _month_of(row):
                    at = xl_rowcol_to_cell(
                        r, [c.key for c in table.columns].index("month"), col_abs=True
                    )
                    _, group, by_source = self.about[name]
                    self.cells.month_rows[name, r] = MonthRow(month, at, group, by_source)
                for c, column in enumerate(table.columns):
                    value, address = row.get(column.key), Address(name, r, c)
                    if isinstance(value, Decimal) and value and not isinstance(value, Traced):
                        value = node(
                            value, "given", about=About(f"{name}: {label}, {column.label}")
                        )
                    if isinstance(value, Traced):
                        self.shown[address] = value
                        results.append(
                            Result(value, address, label, column.label, table.kind(row, column))
                        )
        return results

    def _figure(self, figure: Traced, address: Address, style: Any) -> None:
        formula = self.cells.formula(figure, address, self.workings.add)
        formula = self._across(address, formula)
        self.sheets[address.sheet].write_formula(*address[1:], formula, style, float(figure))

    def _across(self, address: Address, formula: str) -> str:
        """A closing balance adds up its row, also in a month in which some cells are nil."""
        table = self.tables.get(address.sheet)
        keys = [column.key for column in table.columns] if table and table.chart else []
        if "opening" not in keys or keys[address.column] != "closing":
            return formula
        cells = [address._replace(column=c) for c in range(keys.index("opening"), address.column)]
        names = {cell: cell.seen_from(address.sheet) for cell in cells}
        if sorted(formula[1:].split(" + ")) != sorted(names[c] for c in cells if c in self.shown):
            return formula
        return f"=SUM({names[cells[0]]}:{names[cells[-1]]})"

    def _schedule(self, sheet: Any, table: Table) -> None:
        texts = table.texts()
        heads = [
            (
                c.label,
                min(_WIDEST, 3 + max(8, *map(len, (*c.label.split(), *(row[i] for row in texts))))),
                c.kind != TEXT,
            )
            for i, c in enumerate(table.columns)
        ]
        self.sheet_style.start(sheet, table.title or self.report.title, self.subtitle, heads)
        if table.columns[0].key == "line":
            sheet.set_column(0, 0, 6)
            sheet.freeze_panes(HEAD_ROW + 1, 2)
            for c, (_, _, numeric) in enumerate(heads[1:], 1):
                style = self.style(font_color="#555555", align="right" if numeric else "left")
                sheet.write_string(HEAD_ROW - 1, c, f"({c})", style)
            sheet.repeat_rows(HEAD_ROW - 1, HEAD_ROW)
        whole = table.display.money_decimals == 0
        for c, column in enumerate(table.columns):
            decimals = table.decimals(column)
            for r, row in enumerate(table.rows, HEAD_ROW + 1):
                look = (
                    {"bold": True, "top": 1}
                    if row.get("_strong")
                    else {"italic": bool(row.get("_muted"))}
                )
                value, kind = row.get(column.key), table.kind(row, column)
                figure = self.shown.get(Address(sheet.name, r, c))
                if figure is not None:
                    shown_as = number_format(
                        kind, fixed_decimals(row, column, decimals[kind]), whole
                    )
                    self._figure(
                        figure, Address(sheet.name, r, c), self.style(**look, num_format=shown_as)
                    )
                elif column.key == "month" and _month_of(row):
                    self.sheet_style.month(sheet, r, c, _month_of(row), **look)
                else:
                    align = "left" if column.kind == TEXT else "right"
                    text = "-" if isinstance(value, Decimal) else texts[r - HEAD_ROW - 1][c]
                    style = self.style(**look, align=align, text_wrap=len(text) > _WIDEST - 3)
                    sheet.write_string(r, c, text, style)
        below = HEAD_ROW + len(table.rows) + 2
        for number, note in enumerate(table.notes, below):
            sheet.write_string(number, 0, note, self.style(font_color="#555555", font_size=9))
        if table.chart and len(table.rows) > 2 and "_muted" in table.rows[0]:
            sheet.insert_chart(below + len(table.notes) + 1, 0, self._chart(sheet.name, table))
            sheet.fit_to_pages(1, int(len(table.rows) <= 40))

    def _chart(self, name: str, table: Table) -> Any:
        months = [row for row in table.rows if "status" in row]
        month, column = map([c.key for c in table.columns].index, ("month", "closing"))
        first, last = HEAD_ROW + 1, HEAD_ROW + len(months)
        chart = self.workbook.add_chart({"type": "column"})
        chart.add_series(
            {
                "name": "Closing balance",
                "categories": [name, first, month, last, month],
                "values": [name, first, column, last, column],
                "gap": 40,
                "fill": {"color": NAVY},
                "points": [{"fill": {"color": ORANGE if r["_muted"] else NAVY}} for r in months],
            }
        )
        title = "Closing balance: actual in blue, forecast in orange"
        chart.set_title({"name": title, "name_font": {"name": "Arial", "size": 11}})
        chart.set_legend({"none": True})
        chart.set_x_axis({"label_position": "low", "num_format": "mmm yyyy", "text_axis": True})
        lines = {"visible": True, "line": {"color": "#DDDDDD"}}
        chart.set_y_axis({"num_format": "#,##0;(#,##0)", "major_gridlines": lines})
        chart.set_size({"width": 900, "height": 300})
        return chart

    def _contents(self, sheet: Any) -> None:
        heads = [("Sheet", 34, False), ("Holds", 80, False)]
        self.sheet_style.start(sheet, self.report.title, self.subtitle, heads)
        holds = {name: table.title for name, table in self.tables.items()}
        holds |= {
            "Check": "Each figure as recalculated, beside the ledger's",
            "Inputs": "Every typed number, in blue",
            "Workings": "Steps that no schedule shows",
        }
        for row, (name, title) in enumerate(holds.items(), HEAD_ROW + 1):
            sheet.write_url(
                row, 0, f"internal:'{name}'!A1", self.style(font_color=NAVY, underline=1), name
            )
            sheet.write_string(row, 1, title, self.style())
        below = HEAD_ROW + len(holds) + 2
        sheet.write_string(below, 0, "Figures that differ on Check", self.style(bold=True))
        sheet.write_formula(below, 1, f"={COUNT}", self.style(bold=True, align="left"), 0)
        for row, warning in enumerate(self.report.warnings, below + 2):
            sheet.write_string(row, 0, f"Warning: {warning}", self.style(font_color=ORANGE))


def as_workbook(
    report: Report, sheets: list[SheetHeading], pinned: str, withheld: Collection[str] = ()
) -> bytes:
    """``sheets`` has one for each table, and ``pinned`` heads the figures on Check."""
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as workbook:
        workbook.set_properties({"title": report.title})
        _Writer(workbook, report, sheets).write(withheld, pinned)
    return output.getvalue()
