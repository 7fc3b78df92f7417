"""Reports as JSON and CSV."""

import csv
import io
import json
from decimal import Decimal
from typing import Any

from adapters.reports.model import Report, exact
from adapters.reports.naming import as_options
from domain.common.messages import Naming


def document(report: Report, naming: Naming) -> dict[str, Any]:
    warnings = [warning.text(naming) for warning in report.warnings]
    return report.data | ({"warnings": warnings} if warnings else {})


def as_json(report: Report) -> str:
    return json.dumps(document(report, as_options), indent=2) + "\n"


def inert(text: str) -> str:
    """A spreadsheet would run text that starts like a formula."""
    text = "".join(c if c.isprintable() or c == "\n" else " " for c in text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def for_excel(text: str) -> bytes:
    """Excel reads UTF-8 only after a byte-order mark. ASCII needs none, so scripts meet none."""
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def as_csv(report: Report) -> str:
    table = report.flat or report.tables[0]
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(inert(column.key) for column in table.columns)
    for row in table.rows:
        cells = []
        for column in table.columns:
            value = row.get(column.key)
            text = exact(value, table.kind(row, column))
            if isinstance(text, bool):
                text = str(text).lower()
            cells.append(
                inert(text) if isinstance(text, str) and not isinstance(value, Decimal) else text
            )
        writer.writerow(cells)
    return output.getvalue()
