"""The figures of a filing as it was published, to compare ours with."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from adapters.files.dispositions.reading import Reading, Values
from adapters.files.grid.cells import Cell, Formatted
from adapters.files.grid.opening import sheets_of
from adapters.files.layout.columns import Layout
from adapters.files.layout.tables import Needs, Table, find_tables, refuse_near_misses
from adapters.files.notation.dates import ORDERS, read_date
from adapters.files.notes import Findings
from adapters.files.upload import Upload
from adapters.files.values.fields import Name, Number, StyledSchema, Text
from adapters.files.values.style import Stated
from domain.common.problems import Problem, Refusal
from projections.filings.tie_out import Printed


class MonthOrName(Name):
    """A spreadsheet turns a month into a date, or into Jan-08."""

    def _deserialize(self, value: Cell, *_: Any, **__: Any) -> str:
        text = super()._deserialize(value)
        day_first, month_first = (read_date(text, order) for order in ORDERS)
        months = {found.month for found in (day_first, month_first) if found}
        return months.pop() if len(months) == 1 else text


class PrintedSchema(StyledSchema):
    filing = Name()
    account = Name()
    schedule = Name()
    row = MonthOrName()
    column = MonthOrName()
    printed = Number(percent=True)
    tolerance = Number()
    scale = Number()
    known_difference = Number()
    explanation = Text()


_REQUIRED = ("account", "schedule", "row", "column", "printed", "tolerance")


def read_printed(
    upload: Upload, filing: str, stated: Stated
) -> tuple[list[Printed], list[Problem]]:
    """The rows that name this filing or none, and the warnings."""
    findings, figures = Findings(), []
    sheets = sheets_of(upload, stated.encoding, decimals=True)
    for table in find_tables(upload, sheets, Needs([[name] for name in _REQUIRED]), findings):
        for values in _checked(table, stated, findings):
            if values.pop("filing", filing) == filing:
                values |= {name: values[name].lower() for name in ("schedule", "column")}
                figures.append(Printed(**values))
    if findings.problems:
        raise Refusal.of(findings.problems)
    if not figures:
        cause = f"None of its rows is for filing {filing}."
        raise upload.refusal(cause, "Check its rows and its filing column.")
    return figures, findings.notes


def _checked(table: Table, stated: Stated, findings: Findings) -> Iterator[Values]:
    names = list(PrintedSchema._declared_fields)
    refuse_near_misses(table, names, findings)
    columns = table.columns({name: [name] for name in names})
    layout = Layout(table, columns, [[name] for name in _REQUIRED[:4]])
    reading = Reading(layout, PrintedSchema, stated, findings)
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
            reading.refuse(row.number, "It is blank.", "Fill it in.", blank[0])
        elif values["tolerance"] < 0 or values.get("scale") == 0:
            reading.refuse(
                row.number, "A tolerance is 0 or more, and a scale is not 0.", "Check both."
            )
        elif values.get("known_difference") and not values.get("explanation"):
            cause = "A known difference needs a reason."
            reading.refuse(row.number, cause, "Give one.", "explanation")
        else:
            yield values
