"""Workbooks: .xlsx, .xls and .ods. Percent formats and error cells must survive the reading."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import Any
from xml.etree import ElementTree

from adapters.files import limits
from adapters.files.cells import Cell, Percentage, Sheet
from adapters.files.numbers import without_float_noise
from adapters.files.upload import Upload
from domain.refusals import Refusal

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_UNCALCULATED = "(a formula with no saved value)"
_Rows = list[list[Cell]]


def workbook_sheets(upload: Upload) -> list[Sheet]:
    try:
        if upload.start(4) == OLD_EXCEL:
            return list(_xls(upload))
        with upload.open() as file, zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
                cause = f"The workbook unpacks to over {limits.UNPACKED_BYTES // 2**20} MB."
                raise upload.refusal(cause, "Save the entries as CSV, or split the workbook.")
            is_ods = "content.xml" in archive.namelist()
            return list(_ods(upload, archive) if is_ods else _xlsx(upload, archive))
    except Refusal:
        raise
    except Exception as error:  # the three parsers raise all sorts on a broken file
        raise upload.refusal(
            f"The workbook cannot be read ({type(error).__name__}).",
            "It may be damaged or have a password; open it and save it again as .xlsx or CSV.",
        ) from error


def _sheet(upload: Upload, name: str, rows: Iterable[list[Cell]], hidden: bool) -> Sheet:
    kept: _Rows = []
    for row in rows:
        while row and row[-1] == "":
            row.pop()
        kept.append(row)
        if len(kept) > limits.ROWS or len(row) > limits.COLUMNS:
            cause = f'Sheet "{name}" has over {limits.ROWS:,} rows or {limits.COLUMNS:,} columns.'
            raise upload.refusal(cause, "Split it, or clear the stray cells.")
    return Sheet(name, lambda: kept, hidden=hidden)


def _cell(value: object, number_format: str = "") -> Cell:
    if isinstance(value, datetime):
        return value.date()
    if isinstance(value, date):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        # A spreadsheet keeps 15 digits; the rest is the float's own.
        number = without_float_noise(Decimal(repr(value)))
        if isinstance(value, float):
            number = Decimal(format(number, ".15g")).normalize() + 0
        # A quoted or escaped percent sign is only a label.
        if "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format):
            return Percentage(number.scaleb(2))
        return number
    return "" if value is None else str(value)


def _xlsx(upload: Upload, archive: zipfile.ZipFile) -> Iterator[Sheet]:
    import openpyxl

    def cells(sheet: Any) -> Iterator[list[Cell]]:
        sheet.reset_dimensions()  # some programs write a wrong size, which would cut rows off
        unsaved = _uncalculated(archive, sheet._worksheet_path)
        for row in sheet.iter_rows():
            yield [
                _cell(cell.value, cell.number_format)
                if cell.value is not None
                else _UNCALCULATED * (getattr(cell, "coordinate", "") in unsaved)
                for cell in row
            ]

    with upload.open() as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions that we do not read
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            yield _sheet(upload, sheet.title, cells(sheet), sheet.sheet_state != "visible")


def _uncalculated(archive: zipfile.ZipFile, member: str) -> set[str]:
    """Formula cells that were never calculated. They would otherwise pass for blanks."""
    pattern = re.compile(
        rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
    )
    found, tail = set(), b""
    with archive.open(member) as file:
        while chunk := file.read(2**20):
            found |= {match.decode() for match in pattern.findall(tail + chunk)}
            tail = chunk[-20_000:]
    return found


def _xls(upload: Upload) -> Iterator[Sheet]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=upload.start(), formatting_info=True, logfile=io.StringIO()
    )

    def read(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode).date()
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _cell(cell.value, (style and style.format_str) or "")

    for sheet in book.sheets():
        rows = ([read(cell) for cell in row] for row in sheet.get_rows())
        yield _sheet(upload, sheet.name, rows, bool(sheet.visibility))


_ODF = "{urn:oasis:names:tc:opendocument:xmlns:%s:1.0}"
_TABLE, _OFFICE, _TEXT = (_ODF % name for name in ("table", "office", "text"))


def _ods(upload: Upload, archive: zipfile.ZipFile) -> Iterator[Sheet]:
    with archive.open("content.xml") as file:
        parts = ElementTree.iterparse(file, events=("start", "end"))
        hidden_styles = set()

        def rows() -> Iterator[list[Cell]]:
            blanks = 0  # held back, since a sheet ends in a million repeated blank rows
            for when, element in parts:
                if when == "end" and element.tag == f"{_TABLE}table":
                    return
                if when == "end" and element.tag == f"{_TABLE}table-row":
                    repeats = min(
                        int(element.get(f"{_TABLE}number-rows-repeated", 1)), limits.ROWS + 1
                    )
                    if row := _ods_row(element):
                        yield from ([] for _ in range(blanks))
                        yield from (row for _ in range(repeats))
                    blanks = 0 if row else blanks + repeats
                    element.clear()

        for when, element in parts:
            if when == "end" and any(c.get(f"{_TABLE}display") == "false" for c in element):
                hidden_styles.add(element.get(_ODF % "style" + "name"))
            if when == "start" and element.tag == f"{_TABLE}table":
                hidden = element.get(f"{_TABLE}style-name", "") in hidden_styles
                yield _sheet(upload, element.get(f"{_TABLE}name", ""), rows(), hidden)


def _ods_row(row: ElementTree.Element) -> list[Cell]:
    cells: list[Cell] = []
    blanks = 0
    for element in row:
        repeats = min(int(element.get(f"{_TABLE}number-columns-repeated", 1)), limits.COLUMNS + 1)
        cell = _ods_cell(element)
        if cell == "":
            blanks += repeats
        elif len(cells) <= limits.COLUMNS:
            cells += [""] * min(blanks, limits.COLUMNS) + [cell] * repeats
            blanks = 0
    return cells


def _ods_cell(cell: ElementTree.Element) -> Cell:
    kind = cell.get(f"{_OFFICE}value-type")
    shown = "\n".join("".join(line.itertext()) for line in cell.findall(f"{_TEXT}p"))
    if "error" in cell.attrib.values() or (
        shown.startswith(("#", "Err:")) and cell.get(f"{_TABLE}formula")
    ):
        return shown
    if kind in ("float", "currency", "percentage"):
        return _cell(float(cell.attrib[f"{_OFFICE}value"]), "%" * (kind == "percentage"))
    if kind == "date":
        return date.fromisoformat(cell.attrib[f"{_OFFICE}date-value"][:10])
    if kind is None and not shown and cell.get(f"{_TABLE}formula") and not len(cell):
        return _UNCALCULATED
    return shown
