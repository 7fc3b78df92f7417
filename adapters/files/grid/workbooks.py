"""Workbooks: .xlsx, .xlsb and .ods. Calamine reads the values, after a look at all else."""

from collections.abc import Iterator
from zipfile import ZipFile

from python_calamine import CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from adapters.files import limits
from adapters.files.grid.cells import Cell, Sheet
from adapters.files.grid.marks import Marks, cell_of
from adapters.files.grid.ods import ods_marks
from adapters.files.grid.xlsb import xlsb_marks
from adapters.files.grid.xlsx import parts_of, xlsx_marks
from adapters.files.upload import Upload


def workbook_sheets(upload: Upload, *, decimals: bool) -> list[Sheet]:
    with upload.open() as file, ZipFile(file) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
            cause = f"The workbook unpacks to over {limits.UNPACKED_BYTES // 2**20} MB."
            raise upload.refusal(cause, "Save the entries as CSV, or split the workbook.")
        marked = _marks(upload.name, archive, decimals)
    with upload.open() as file, CalamineWorkbook.from_filelike(file) as workbook:
        shown = {
            one.name for one in workbook.sheets_metadata if one.visible == SheetVisibleEnum.Visible
        }
        return [
            marks.sheet_of(
                _rows(workbook.get_sheet_by_name(marks.sheet)), hidden=marks.sheet not in shown
            )
            for marks in marked
            if marks.height
        ]


def _marks(file: str, archive: ZipFile, decimals: bool) -> list[Marks]:
    if "content.xml" in archive.namelist():
        return ods_marks(file, archive, decimals=decimals)
    workbook = dict(parts_of(archive, "").values())["officeDocument"]
    read = xlsb_marks if workbook.endswith(".bin") else xlsx_marks
    return list(read(file, archive, workbook, decimals=decimals))


def _rows(sheet: CalamineSheet) -> Iterator[tuple[int, list[Cell]]]:
    if sheet.start is None:
        return
    # Its rows begin at the top of the sheet, but at the first column that has a value.
    margin: list[Cell] = [""] * sheet.start[1]
    for number, row in enumerate(sheet.iter_rows(), 1):
        if row.count("") < len(row):
            yield number, margin + [c.strip() if type(c) is str else cell_of(c) for c in row]
