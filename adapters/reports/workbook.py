"""A report as a workbook in which every derived cell is a formula, with its value stored too."""

import io
import re
from collections.abc import Callable, Collection, Iterator
from decimal import Decimal
from functools import cache
from typing import Any

import xlsxwriter

from adapters.reports.formulas import Address, Cells
from adapters.reports.model import FLAG, MONEY, TEXT, Report, Table, fixed_decimals
from domain.refusals import Refusal
from projections.trace.numbers import Traced

_NAVY, _ORANGE = "#1F3A5F", "#B45309"
_HEAD_ROW, _MOST_ROWS, _WIDEST = 3, 1_000_000, 64
_NUMBERS = ("volume", "price", "amount", "percent", "factor", "value")
_INPUT_COLUMNS = {
    **{"Account": 18, "Month": 9, "Input": 30, "Status": 9, "Source": 20, "Ref": 14, "Order": 15},
    **{"Volume": 15, "Price": 12, "Amount": 17, "Percent": 9, "Factor": 10, "Value": 15},
    **{"Given": 17, "Unit": 8, "File": 24, "Row": 6, "Memo": 44},
}
_GUIDE = (
    "Blue figures on the Inputs sheet are the only typed numbers; every other figure is a formula. "
    "Workings holds the steps between them. Changing this workbook does not change the ledger."
)


def _sheet_names(tables: list[Table]) -> Iterator[str]:
    taken = {"contents", "inputs", "workings", "history"}
    for table in tables:
        owner, _, what = (table.title or "Continuity").rpartition(": ")
        what = re.sub(r"^(At|By|Against the) | rates$| filing$|,.*", "", what) if owner else what
        stem = re.sub(r"[^\w .-]", "", f"{owner[: 27 - len(what)]} {what}".strip())[:28]
        names = (stem if number == 1 else f"{stem} {number}" for number in range(1, 1000))
        name = next(name for name in names if name.lower() not in taken)
        taken.add(name.lower())
        yield name


def _number_format(kind: str, decimals: int, whole_money: bool) -> str:
    if kind == FLAG:
        return '"yes";"yes";"no"'
    if kind == MONEY:
        digits = "#,##0" if whole_money and not decimals else "#,##0.00"
        return f"{digits}_);({digits})"
    return "#,##0" + f".{'0' * decimals}" * bool(decimals)


class _Writer:
    def __init__(self, book: Any, report: Report, withheld: Collection[str]) -> None:
        self.book, self.report, self.withheld = book, report, withheld
        self.cells = Cells()
        self.style: Callable[..., Any] = cache(
            lambda **properties: book.add_format(
                {"font_name": "Arial", "font_size": 10, **properties}
            )
        )
        tables = [table for table in report.tables if table.rows]
        self.tables = dict(zip(_sheet_names(tables), tables, strict=True))

    def write(self) -> None:
        by_priority = sorted(self.tables.items(), key=lambda item: item[1].digest)
        shown = [
            (value, Address(name, _HEAD_ROW + 1 + r, c))
            for name, table in by_priority
            for r, row in enumerate(table.rows)
            for c, column in enumerate(table.columns)
            if isinstance(value := row.get(column.key), Decimal)
        ]
        for value, address in shown:
            self.cells.show(value, address)
        for value, address in shown:
            self.cells.follow(value, address.sheet)
        if max(len(self.cells.inputs), len(self.cells.workings)) > _MOST_ROWS:
            raise Refusal("There are more entries than a sheet has rows.", "Export fewer months.")

        contents = self.book.add_worksheet("Contents") if len(self.tables) > 1 else None
        sheets = {
            name: self.book.add_worksheet(name) for name in (*self.tables, "Inputs", "Workings")
        }
        self._inputs(sheets["Inputs"])
        self._workings(sheets["Workings"])
        for name, table in self.tables.items():
            self._schedule(sheets[name], table)
        if contents:
            self._contents(contents)

    def _start(self, sheet: Any, title: str, line: str, heads: list[tuple[str, int, bool]]) -> None:
        """``heads``: each column's label, width, and whether it holds numbers."""
        sheet.hide_gridlines(2)
        sheet.write_string(0, 0, title, self.style(bold=True, font_size=13, font_color=_NAVY))
        sheet.write_string(1, 0, line, self.style(font_color="#555555", font_size=9))
        sheet.set_row(_HEAD_ROW, 42 if any(len(label) > width for label, width, _ in heads) else 20)
        for index, (label, width, numeric) in enumerate(heads):
            sheet.set_column(index, index, width)
            look = {"bold": True, "bg_color": _NAVY, "font_color": "white", "text_wrap": True}
            style = self.style(
                **look,
                align="right" if numeric else "left",
                valign="vcenter",
                indent=int(bool(index) and not numeric and heads[index - 1][2]),
            )
            sheet.write_string(_HEAD_ROW, index, label, style)
        sheet.freeze_panes(_HEAD_ROW + 1, 1)
        sheet.repeat_rows(_HEAD_ROW)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(0.5, 0.5, 0.6, 0.7)
        # The font's name ends its size, which would otherwise take in a title's leading digits.
        title = self.report.title[:100].replace("&", "&&")
        sheet.set_footer(f'&L&8&"Arial,Regular"{title}&R&8&A, page &P of &N')

    def _inputs(self, sheet: Any) -> None:
        heads = [
            (n, w, n.lower() in (*_NUMBERS, "given", "row")) for n, w in _INPUT_COLUMNS.items()
        ]
        self._start(sheet, "Inputs", _GUIDE, heads)
        lines: dict[tuple[Any, ...], list[Traced]] = {}
        for node in self.cells.inputs:
            label, account, month, entry, *_ = node.about
            place = (
                (
                    f"{entry.event.kind} {entry.line.name}".strip(),
                    entry.event.position,
                    entry.number,
                )
                if entry
                else (label, 0, len(lines))
            )
            lines.setdefault((account, month, *place), []).append(node)
        names, used = list(_INPUT_COLUMNS), {"Row"}
        for row, key in enumerate(sorted(lines), _HEAD_ROW + 1):
            texts = dict(zip(("Account", "Month", "Input"), key, strict=False))
            if entry := lines[key][0].about.entry:
                event, _, line = entry
                texts |= {"Status": event.status, "Order": line.order, "Unit": line.unit}
                if key[0] not in self.withheld and line.other_account not in self.withheld:
                    texts |= {"Source": line.source, "Ref": line.ref, "Memo": line.memo}
                    texts["File"] = event.files[line.file].name
                    if line.row:
                        sheet.write_number(row, names.index("Row"), line.row, self.style())
            for name, text in texts.items():
                if text:  # always as a string, so that no memo becomes a formula
                    style = self.style(indent=int(name in ("Unit", "Memo")))
                    sheet.write_string(row, names.index(name), text, style)
                    used.add(name)
            for node in lines[key]:
                column = names.index(node.about.column.capitalize() or "Given")
                used.add(names[column])
                self.cells.addresses[id(node)] = Address("Inputs", row, column)
                style = self.style(font_color="#0000FF", num_format=_as_written(node))
                sheet.write_number(row, column, float(node), style)
        for index in (names.index(name) for name in names if name not in used):
            sheet.set_column(index, index, None, None, {"hidden": True})
        sheet.autofilter(_HEAD_ROW, 0, _HEAD_ROW + len(lines), len(names) - 1)

    def _workings(self, sheet: Any) -> None:
        heads = [
            ("Account", 22, False),
            ("Month", 9, False),
            ("Step", 46, False),
            ("Value", 20, True),
        ]
        self._start(
            sheet, "Workings", "Steps that no schedule shows.", [*heads, ("Needed by", 30, False)]
        )
        steps = sorted(self.cells.workings, key=lambda step: (step[1], *step[0].about[1:3]))
        for row, (node, _) in enumerate(steps, _HEAD_ROW + 1):
            self.cells.addresses[id(node)] = Address("Workings", row, 3)
        for row, (node, needed_by) in enumerate(steps, _HEAD_ROW + 1):
            label, account, month, *_ = node.about
            for column, text in ((0, account), (1, month), (2, label), (4, needed_by)):
                sheet.write_string(row, column, text, self.style(indent=int(column == 4)))
            self._figure(sheet, row, 3, node, self.style(num_format=_as_written(node)))

    def _figure(self, sheet: Any, row: int, column: int, value: Decimal, style: Any) -> None:
        formula = self.cells.formula(value, Address(sheet.name, row, column))
        sheet.write_formula(row, column, formula, style, float(value))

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
        self._start(sheet, table.title or self.report.title, " ".join(self.report.lines), heads)
        whole = table.display.money_decimals == 0
        for c, column in enumerate(table.columns):
            decimals = table.decimals(column)
            for r, row in enumerate(table.rows, _HEAD_ROW + 1):
                look = (
                    {"bold": True, "top": 1}
                    if row.get("_strong")
                    else {"italic": bool(row.get("_muted"))}
                )
                value, kind = row.get(column.key), table.kind(row, column)
                if isinstance(value, Decimal):
                    number_format = _number_format(
                        kind, fixed_decimals(row, column, decimals[kind]), whole
                    )
                    self._figure(sheet, r, c, value, self.style(**look, num_format=number_format))
                else:
                    align = "left" if column.kind == TEXT else "right"
                    text = texts[r - _HEAD_ROW - 1][c]
                    style = self.style(**look, align=align, text_wrap=len(text) > _WIDEST - 3)
                    sheet.write_string(r, c, text, style)
        below = _HEAD_ROW + len(table.rows) + 2
        for number, note in enumerate(table.notes, below):
            sheet.write_string(number, 0, note, self.style(font_color="#555555", font_size=9))
        if table.chart and len(table.rows) > 2:
            sheet.insert_chart(below + len(table.notes) + 1, 0, self._chart(sheet.name, table))
            sheet.fit_to_pages(1, int(len(table.rows) <= 40))

    def _chart(self, name: str, table: Table) -> Any:
        months = [row for row in table.rows if "status" in row]
        column = [c.key for c in table.columns].index("closing")
        first, last = _HEAD_ROW + 1, _HEAD_ROW + len(months)
        chart = self.book.add_chart({"type": "column"})
        chart.add_series(
            {
                "name": "Closing balance",
                "categories": [name, first, 0, last, 0],
                "values": [name, first, column, last, column],
                "gap": 40,
                "fill": {"color": _NAVY},
                "points": [
                    {"fill": {"color": _NAVY if r["status"] == "actual" else _ORANGE}}
                    for r in months
                ],
            }
        )
        title = "Closing balance: actual in blue, forecast in orange"
        chart.set_title({"name": title, "name_font": {"name": "Arial", "size": 11}})
        chart.set_legend({"none": True})
        chart.set_x_axis({"label_position": "low"})
        lines = {"visible": True, "line": {"color": "#DDDDDD"}}
        chart.set_y_axis({"num_format": "#,##0;(#,##0)", "major_gridlines": lines})
        chart.set_size({"width": 900, "height": 300})
        return chart

    def _contents(self, sheet: Any) -> None:
        heads = [("Sheet", 34, False), ("Holds", 80, False)]
        self._start(sheet, self.report.title, " ".join(self.report.lines), heads)
        holds = {name: table.title for name, table in self.tables.items()}
        holds |= {
            "Inputs": "Every typed number, in blue",
            "Workings": "Steps that no schedule shows",
        }
        for row, (name, title) in enumerate(holds.items(), _HEAD_ROW + 1):
            sheet.write_url(
                row, 0, f"internal:'{name}'!A1", self.style(font_color=_NAVY, underline=1), name
            )
            sheet.write_string(row, 1, title, self.style())
        for row, warning in enumerate(self.report.warnings, _HEAD_ROW + len(holds) + 2):
            sheet.write_string(row, 0, f"Warning: {warning}", self.style(font_color=_ORANGE))


def _as_written(value: Decimal) -> str:
    exponent = value.as_tuple().exponent
    return _number_format("", min(8, max(0, -int(exponent))), whole_money=False)


def as_workbook(report: Report, withheld: Collection[str] = ()) -> bytes:
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        book.set_properties({"title": report.title})
        _Writer(book, report, withheld).write()
    return output.getvalue()
