"""The figures of a filing as it was published, to compare ours with."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from adapters.files.dispositions.reading import Reading, Values
from adapters.files.grid.cells import Cell, Formatted
from adapters.files.grid.opening import sheets_of
from adapters.files.layout.columns import ColumnLayout
from adapters.files.layout.tables import FileTable, Needs, find_tables, refuse_near_misses
from adapters.files.notation.dates import ORDERS, read_date
from adapters.files.notes import ReadingNotes
from adapters.files.upload import Upload
from adapters.files.values.fields import NameCell, NumberCell, StyledSchema, TextCell
from adapters.files.values.style import ParseOptions
from domain.common.problems import Problem, Refusal
from projections.filings.tie_out import Printed


class MonthOrName(NameCell):
    """A spreadsheet turns a month into a date, or into Jan-08."""

    def _deserialize(self, value: Cell, *_: Any, **__: Any) -> str:
        text = super()._deserialize(value)
        day_first, month_first = (read_date(text, order) for order in ORDERS)
        months = {found.month for found in (day_first, month_first) if found}
        return months.pop() if len(months) == 1 else text


class PrintedSchema(StyledSchema):
    filing = NameCell()
    account = NameCell()
    schedule = NameCell()
    row = MonthOrName()
    column = MonthOrName()
    printed = NumberCell(percent=True)
    tolerance = NumberCell()
    scale = NumberCell()
    known_difference = NumberCell()
    explanation = TextCell()


_REQUIRED = ("account", "schedule", "row", "column", "printed", "tolerance")


def read_printed(
    upload: Upload, filing: str, parse_options: ParseOptions
) -> tuple[list[Printed], list[Problem]]:
    """The rows that name this filing or none, and the warnings."""
    notes, figures = ReadingNotes(), []
    sheets = sheets_of(upload, parse_options.encoding, decimals=True)
    for table in find_tables(upload, sheets, Needs([[name] for name in _REQUIRED]), notes):
        for values in _checked(table, parse_options, notes):
            if values.pop("filing", filing) == filing:
                values |= {name: values[name].lower() for name in ("schedule", "column")}
                figures.append(Printed(**values))
    if notes.problems:
        raise Refusal.of(notes.problems)
    if not figures:
        cause = f"No row of the file is for filing {filing}."
        raise upload.refusal(cause, "Check its rows and its filing column.")
    return figures, notes.notes


def _checked(
    table: FileTable, parse_options: ParseOptions, notes: ReadingNotes
) -> Iterator[Values]:
    names = list(PrintedSchema._declared_fields)
    refuse_near_misses(table, names, notes)
    columns = table.columns({name: [name] for name in names})
    layout = ColumnLayout(table, columns, [[name] for name in _REQUIRED[:4]])
    reading = Reading(layout, PrintedSchema, parse_options, notes)
    for row in reading.entries():
        # Only the printed figure is taken as it is shown; a tolerance is what the cell holds.
        cells = [
            Decimal(cell) if isinstance(cell, Formatted) and i != columns["printed"] else cell
            for i, cell in enumerate(row.cells)
        ]
        values = reading.values(row._replace(cells=cells))
        values.pop("currency_signs", None)
        if None in values.values():
            continue
        if blank := [name for name in _REQUIRED if name not in values]:
            reading.refuse(row.number, "The cell is blank.", "Fill it in.", blank[0])
        elif values["tolerance"] < 0 or values.get("scale") == 0:
            reading.refuse(
                row.number,
                "A tolerance must be 0 or more, and a scale must not be 0.",
                "Check both.",
            )
        elif values.get("known_difference") and not values.get("explanation"):
            cause = "A known difference needs a reason."
            reading.refuse(row.number, cause, "Give one.", "explanation")
        else:
            yield values
