"""A list as a workbook of plain values, in which a ref keeps its zeros."""

import io
from decimal import Decimal

import xlsxwriter

from adapters.reports.model import MONEY, Report
from domain.common.problems import Refusal

_SHEET_ROWS = 1_048_576


def listing_workbook(report: Report) -> bytes:
    """Write the report's flat table on one sheet, and its totals and warnings on another."""
    assert report.flat
    if len(report.flat.rows) >= _SHEET_ROWS:
        raise Refusal(
            "There are more rows than a sheet holds.", "Filter the rows, or download CSV."
        )
    title = ". ".join([report.title, *report.cited_points])
    about = [title, *report.lines, *report.conclusion, *map(str, report.warnings), ""]
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as workbook:
        bold, money = (
            workbook.add_format({"bold": True}),
            workbook.add_format({"num_format": "#,##0.00"}),
        )
        for table, above in ((report.flat, []), (report.tables[0], about)):
            sheet, top = workbook.add_worksheet(table.title), len(above)
            for number, line in enumerate(above):
                sheet.write_string(number, 0, line)
            for index, column in enumerate(table.columns):
                sheet.set_column(index, index, 16, money if column.kind == MONEY else None)
                sheet.write_string(top, index, column.key, bold)
                for number, row in enumerate(table.rows, top + 1):
                    if isinstance(value := row.get(column.key), Decimal | int):
                        sheet.write_number(number, index, value)
                    elif value:
                        sheet.write_string(number, index, value)
            sheet.autofilter(top, 0, top + len(table.rows), len(table.columns) - 1)
            sheet.freeze_panes(top + 1, 0)
    return output.getvalue()
