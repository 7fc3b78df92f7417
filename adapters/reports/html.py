"""Reports as HTML. The web app uses the same templates and style."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from adapters.reports import charts
from adapters.reports.labels import kind_label
from adapters.reports.model import Column, Report, Row

LOADER = PackageLoader("adapters.reports")


def cell_text(row: Row, column: Column, text: str) -> str:
    """A terminal shows the ids and kinds that commands and files need. A page shows words."""
    if column.key == "kind":
        return kind_label(text)
    shown: str = row.get("_on_page", {}).get(column.key, text)
    return shown


HELPERS: dict[str, Any] = {
    "charts": charts,
    "worded": str,
    "cell_text": cell_text,
    "dated": "log position {}".format,
}


def as_html(report: Report) -> bytes:
    """One printable page that needs no other file."""
    templates = Environment(
        loader=LOADER,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals.update(HELPERS, link=lambda target: None)
    return templates.get_template("report.html").render(report=report).encode()
