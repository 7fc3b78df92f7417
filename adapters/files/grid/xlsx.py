"""The formats, errors, formulas and hidden rows of an .xlsx workbook, however it spells them."""

import posixpath
import re
from collections.abc import Iterator
from operator import itemgetter
from typing import IO
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from adapters.files.grid.cells import UNCALCULATED
from adapters.files.grid.formats import BUILT_IN, PLAIN, Format, read_format
from adapters.files.grid.marks import Marks, column_index
from adapters.files.upload import CHUNK_BYTES

_TRUE = ("1", "true")
# A formatted range can hold millions of these, and cutting them out is far quicker than parsing.
_CELL = rb'<c r="[A-Z]++\d++"(?: s="\d++")?+(?: t="n")?+ ?+(?:/>|></c>)'
_EMPTY_CELL = re.compile(_CELL)
_EMPTY_ROW = re.compile(rb'<row r="[^>/]*+(?:/>|>(?:%b)*+</row>)' % _CELL)
_DIGITS = "0123456789"


def parts_of(archive: ZipFile, owner: str) -> dict[str, tuple[str, str]]:
    """The kind and name of each part that ``owner`` refers to, by the id that it uses."""
    folder, name = posixpath.split(owner)
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    return {
        link.attrib["Id"]: (
            posixpath.basename(link.attrib["Type"]),
            posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"]))[1:],
        )
        for link in links
    }


def xlsx_marks(file: str, archive: ZipFile, workbook: str, *, decimals: bool) -> Iterator[Marks]:
    parts, book = parts_of(archive, workbook), ElementTree.fromstring(archive.read(workbook))
    formats = {
        str(index): found
        for kind, name in parts.values()
        if kind == "styles"
        for index, code in enumerate(_format_codes(ElementTree.fromstring(archive.read(name))))
        if (found := read_format(code, decimals=decimals)) != PLAIN
    }
    calculation = book.find("{*}calcPr")
    # A library that cannot calculate saves 0 for each formula, and asks for a calculation.
    placeholders = calculation is None or calculation.get("fullCalcOnLoad") in _TRUE
    stale = calculation is not None and calculation.get("calcMode") == "manual"
    stale = stale and calculation is not None and calculation.get("calcOnSave", "1") not in _TRUE
    from_1904 = any(found.get("date1904") in _TRUE for found in book.findall("{*}workbookPr"))
    for sheet in book.findall("{*}sheets/{*}sheet"):
        kind, name = parts[next(v for key, v in sheet.attrib.items() if key.endswith("}id"))]
        if kind == "worksheet":
            marks = Marks(file, sheet.attrib["name"], first_year=1904 if from_1904 else 1900)
            with archive.open(name) as content:
                _XlsxScan(marks, formats, placeholders=placeholders, stale=stale).read(content)
            yield marks


def _format_codes(styles: ElementTree.Element) -> list[str]:
    codes = BUILT_IN | {
        int(found.attrib["numFmtId"]): found.get("formatCode", "")
        for found in styles.findall("{*}numFmts/{*}numFmt")
    }
    used = styles.findall("{*}cellXfs/{*}xf")
    return [codes.get(int(style.get("numFmtId", 0)), "") for style in used]


def _place(name: str) -> tuple[int, int]:
    letters = name.rstrip(_DIGITS)
    return int(name[len(letters) :]), column_index(letters)


def _plain_cells(formats: dict[str, Format]) -> re.Pattern[bytes]:
    """A row's tag, and its first cells where they say nothing that calamine does not."""
    style = rf'(?: s="(?!(?:{"|".join(formats)})")\d+")?'
    cell = rf'<c r="[A-Z]\2"{style}(?: t="[sn]")?><v>[^<]*</v></c>'
    return re.compile(rf'(<row r="(\d+)"[^>/]*>)(?:{cell})+(?=<c r=")'.encode())


class _XlsxScan:
    def __init__(
        self, marks: Marks, formats: dict[str, Format], *, placeholders: bool, stale: bool
    ) -> None:
        self.marks, self.formats = marks, formats
        self.placeholders, self.stale = placeholders, stale
        self.row, self.column = 0, -1
        self.cell: dict[str, str] = {}
        # Of the formula or error being read.
        self.is_formula = False
        self.formula: list[str] = []
        self.saved: list[str] | None = None
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._start

    def read(self, content: IO[bytes]) -> None:
        plain = _plain_cells(self.formats)
        while chunk := content.read(CHUNK_BYTES):
            chunk = _EMPTY_CELL.sub(b"", _EMPTY_ROW.sub(b"", chunk))
            self.parser.Parse(chunk if "0" in self.formats else plain.sub(itemgetter(1), chunk))
        self.parser.Parse(b"", True)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "c":
            self.cell = attributes
            name = attributes.get("r")
            self.row, self.column = _place(name) if name else (self.row, self.column + 1)
        elif tag in ("v", "is"):
            self._value()
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), -1
            if attributes.get("hidden") in _TRUE or attributes.get("ht") == "0":
                self.marks.hidden_rows.add(self.row)
        elif tag == "f" and self.cell:
            self.is_formula = True
            self.parser.CharacterDataHandler = self.formula.append
            self.parser.EndElementHandler = self._end
        elif tag == "col" and attributes.get("hidden") in _TRUE:
            self.marks.hide_columns(int(attributes["min"]) - 1, int(attributes["max"]) - 1)
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            row, column = _place(first)
            self.marks.merged.append((row, _place(last or first)[0], column))
        elif tag == "extLst":  # its formulas belong to no cell
            self.cell = {}
        elif ":" in tag:
            self._start(tag.partition(":")[2], attributes)

    def _value(self) -> None:
        self.marks.fill(self.row, self.column)
        if found := self.formats.get(self.cell.get("s", "0")):
            self.marks.formats[self.row][self.column] = found
        if self.is_formula or self.cell.get("t") == "e":
            self.saved = []
            self.parser.CharacterDataHandler = self.saved.append
            self.parser.EndElementHandler = self._end

    def _end(self, tag: str) -> None:
        if tag.rpartition(":")[2] != "c":
            return
        saved = None if self.saved is None else "".join(self.saved).strip()
        if self.cell.get("t") == "e" and saved:
            self.marks.errors[self.row][self.column] = saved
        elif self.is_formula and not self._is_calculated(saved):
            self.marks.fill(self.row, self.column)
            self.marks.errors[self.row][self.column] = UNCALCULATED
        self.marks.see_formula(self.row, self.column, "".join(self.formula))
        self.is_formula, self.saved, self.formula = False, None, []
        self.parser.CharacterDataHandler = self.parser.EndElementHandler = None

    def _is_calculated(self, saved: str | None) -> bool:
        if saved is None or self.stale:
            return False
        if self.placeholders:
            return bool(saved.strip("0.-"))
        return bool(saved) or self.cell.get("t") == "str"
