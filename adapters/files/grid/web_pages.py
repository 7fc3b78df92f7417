"""The HTML tables that many systems save as .xls."""

import email
import re
from decimal import Decimal
from html.parser import HTMLParser

from adapters.files import limits
from adapters.files.grid.cells import UNCALCULATED, Cell, Formatted, Look, Sheet
from adapters.files.grid.encodings import decoded
from adapters.files.grid.marks import Marks, cell_of
from adapters.files.notation.numbers import MARKS, read_number
from adapters.files.upload import Upload

_HIDDEN = re.compile(r"display\s*:\s*none", re.IGNORECASE).search
# A second line, a footnote's mark or a figure struck out is no part of the number beside it.
_BREAKS, _BREAK = ("br", "p", "div", "li", "sup", "s", "del", "strike"), "\x1e"
_TWO_NUMBERS = re.compile(rf"(?<=\d) *{_BREAK}\s*(?=\d)")
_CHARSET = re.compile(rb"charset\s*=\s*[\"']?([\w-]+)", re.IGNORECASE).search


def page_sheet(upload: Upload, encoding: str | None, name: str = "") -> Sheet:
    """All its tables, one below the other, since titles and each page may have their own."""
    declared = _CHARSET(upload.start(4096))
    page = _Page(Marks(upload.name, name))
    text, warnings = decoded(upload, encoding, declared[1].decode() if declared else "")
    page.marks.warnings += warnings
    page.feed(text)
    page.close()
    page.end_cell()
    if page.open_tables:
        raise upload.refusal("The page ends in the middle of a table.", "Export it again.")
    return page.marks.sheet_of(enumerate(page.rows, 1), hidden=False)


def archive_sheets(upload: Upload, encoding: str | None) -> list[Sheet]:
    """A web archive (MHTML) holds a page for each sheet."""
    pages = [
        Upload(upload.name, content)
        for part in email.message_from_bytes(upload.start()).walk()
        if part.get_content_type() == "text/html"
        and isinstance(content := part.get_payload(decode=True), bytes)
    ]
    return [page_sheet(page, encoding, f"page {n}") for n, page in enumerate(pages, 1)]


def _span(text: str | None, most: int) -> int:
    return min(most, max(1, int(text))) if text and text.isdecimal() and len(text) < 9 else 1


class _Page(HTMLParser):
    def __init__(self, marks: Marks) -> None:
        super().__init__()
        self.marks = marks
        self.rows: list[list[Cell]] = []
        self.open_tables = 0
        self.cell: dict[str, str | None] | None = None
        self.texts: list[str] = []
        self.covered: dict[int, int] = {}  # by column, the last row that a cell above spans

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in _BREAKS:
            self.texts.append(_BREAK)
        elif tag in ("table", "tr", "td", "th"):
            self.end_cell()
            found = dict(attrs)
            if tag == "table":
                self.open_tables += 1
                self.covered.clear()
            elif tag == "tr" or not self.rows:
                self.rows.append([])
                if _HIDDEN(found.get("style") or "") or "hidden" in found:
                    self.marks.hidden_rows.add(len(self.rows))
            if tag in ("td", "th"):
                self.cell = found

    def handle_endtag(self, tag: str) -> None:
        if tag in ("table", "tr", "td", "th"):
            self.end_cell()
        elif tag in _BREAKS:
            self.texts.append(_BREAK)
        if tag == "table" and self.open_tables:
            self.open_tables -= 1

    def handle_data(self, data: str) -> None:
        if self.cdata_elem is None:  # not a script or a style
            self.texts.append(data)

    def end_cell(self) -> None:
        cell, text = self.cell, _TWO_NUMBERS.sub(" / ", "".join(self.texts))
        text = " ".join(text.replace(_BREAK, " ").split())
        self.cell, self.texts = None, []
        if cell is None:
            if text and not self.open_tables:  # a title or a footer
                self.rows.append([text])
            return
        row, number = self.rows[-1], len(self.rows)
        while self.covered.get(len(row), 0) >= number:
            row.append("")
        column, across = len(row), _span(cell.get("colspan"), limits.COLUMNS)
        if down := _span(cell.get("rowspan"), limits.ROWS) - 1:
            self.marks.merged.append((number, number + down, column))
            self.covered |= dict.fromkeys(range(column, column + across), number + down)
        if (value := _value(cell, text)) != "":
            self.marks.fill(number, column)
        if column <= limits.COLUMNS:
            row += [value, *[""] * (across - 1)]


def _value(cell: dict[str, str | None], text: str) -> Cell:
    """Excel keeps a number in full beside the rounded text."""
    exact = cell.get("x:num") or ""
    shown = next(filter(None, (read_number(text, mark) for mark in MARKS)), None)
    if shown and not shown.sided and re.fullmatch(r"-?\d+(\.\d+)?(E-?\d\d?)?", exact, re.ASCII):
        number = cell_of(float(exact))
        assert isinstance(number, Decimal)
        if shown.percent or shown.currency:
            return Formatted.of(number, Look(shown.percent, currency=shown.currency))
        return number
    return UNCALCULATED if "x:fmla" in cell and not text else text
