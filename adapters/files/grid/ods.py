"""The formats, errors and hidden rows of an OpenDocument spreadsheet."""

import re
from decimal import Decimal
from functools import lru_cache
from xml.parsers import expat
from zipfile import ZipFile

from adapters.files import limits
from adapters.files.grid.cells import UNCALCULATED, Look
from adapters.files.grid.formats import PLAIN, Format
from adapters.files.grid.marks import Marks
from adapters.files.notation.numbers import CURRENCY
from domain.common.units import unit_in

_GRID = {"table", "table-column", "table-row", "table-cell", "covered-table-cell"}
_NUMBERS = ("float", "currency", "percentage")
_SIDE = re.compile(r"(?<![a-z])(dr|cr)\b", re.IGNORECASE).search
_CURRENCY = re.compile(CURRENCY).search
_DAY_AND_MONTH = re.compile(r"\d\d?[-/. ]*[^\W\d]+\.?|[^\W\d]+[-/. ]*\d\d?").fullmatch
_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err:\d+").fullmatch


def ods_marks(file: str, archive: ZipFile, *, decimals: bool) -> list[Marks]:
    scan = _OdsScan(file, decimals)
    with archive.open("content.xml") as content:
        scan.parser.ParseFile(content)
    scan.finish_cell()
    return scan.sheets


@lru_cache(maxsize=1024)
def _local(name: str) -> str:
    return name.rpartition(":")[2]


class _OdsScan:
    """A cell holds its text as it is shown, so its format need not be looked up."""

    def __init__(self, file: str, decimals: bool) -> None:
        self.file, self.decimals = file, decimals
        self.sheets: list[Marks] = []
        self.rows, self.columns = range(1, 1), range(0)
        self.is_hidden = False
        self.cell: dict[str, str] = {}
        self.shown: list[str] = []
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._start
        self.parser.CharacterDataHandler = self.shown.append

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = _local(name)
        if tag in _GRID:
            self.finish_cell()
            self._begin(tag, {_local(key): value for key, value in attributes.items()})
        elif tag == "p" and self.cell:
            self.shown.clear()  # a comment comes first, and is no part of the cell
            self.cell["text"] = ""

    def _begin(self, tag: str, found: dict[str, str]) -> None:
        hidden = found.get("visibility", "visible") != "visible"
        if tag == "table":
            self.sheets.append(Marks(self.file, found.get("name", "")))
            self.rows, self.columns = range(1, 1), range(0)
        elif tag == "table-row":
            repeats = int(found.get("number-rows-repeated", 1))
            self.rows, self.columns = range(self.rows.stop, self.rows.stop + repeats), range(0)
            self.is_hidden = hidden
        else:
            repeats = int(found.get("number-columns-repeated", 1))
            self.columns = range(self.columns.stop, self.columns.stop + repeats)
            if hidden:
                self.sheets[-1].hide_columns(self.columns[0], self.columns[-1])
            if "value-type" in found or "formula" in found:
                self.cell = found

    def finish_cell(self) -> None:
        cell, shown = self.cell, "".join(self.shown).strip()
        self.cell = {}
        self.shown.clear()
        if not cell:
            return
        marks, kind = self.sheets[-1], cell.get("value-type")
        marks.fill(self.rows[-1], self.columns[-1])
        if self.is_hidden:
            marks.hidden_rows.update(self.rows)
        if down := int(cell.get("number-rows-spanned", 1)) - 1:
            marks.merged.append((self.rows[0], self.rows[0] + down, self.columns[0]))
        if "formula" in cell:
            marks.see_formula(self.rows[0], self.columns[0], cell["formula"])
        error = ""
        if kind == "error" or ("formula" in cell and _ERROR(shown)):
            error = shown or "#N/A"
        elif "formula" in cell and not shown and not self._has_value(cell):
            error = UNCALCULATED
        found = self._format(cell, shown)
        if error or found != PLAIN:
            for row in self.rows[: limits.ROWS]:
                if error:
                    marks.errors[row] |= dict.fromkeys(self.columns, error)
                else:
                    marks.formats[row] |= dict.fromkeys(self.columns, found)

    @staticmethod
    def _has_value(cell: dict[str, str]) -> bool:
        if cell.get("value-type") in _NUMBERS:
            return bool(cell.get("value", "").strip("0."))
        return "value-type" in cell or "text" in cell

    def _format(self, cell: dict[str, str], shown: str) -> Format:
        kind = cell.get("value-type")
        if kind == "date":
            return Format(
                yearless=bool(_DAY_AND_MONTH(shown)) and cell["date-value"][2:4] not in shown
            )
        if kind not in _NUMBERS:
            return PLAIN
        side, sign = _SIDE(shown), _CURRENCY(shown)
        percent, places = kind == "percentage", None
        if self.decimals and shown and "E" not in shown:
            whole = int(abs(Decimal(cell["value"]).scaleb(2 if percent else 0)))
            places = max(0, sum(map(str.isdigit, shown)) - len(str(whole)))
        look = Look(
            percent,
            side[1].lower() if side else "",
            sign[0] if sign else "",
            places,
            unit_in(shown),
        )
        return Format(look, look)
