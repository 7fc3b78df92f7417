"""Tell a file's kind by its content, and open it."""

import re

from adapters.files.grid.cells import Sheet
from adapters.files.grid.encodings import marked_codec
from adapters.files.grid.text import text_sheets
from adapters.files.upload import Upload
from domain.common.problems import Refusal

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MARKUP = re.compile(r"\s*<(\?xml|!|[a-z]+[\s>:])", re.IGNORECASE).match
_WEB_ARCHIVE = re.compile(r"(?is)(?:[\w-]+:.*)?^mime-version:", re.MULTILINE).match


def sheets_of(upload: Upload, encoding: str | None, *, decimals: bool = False) -> list[Sheet]:
    """With ``decimals``, a number says how many its format shows."""
    try:
        sheets = _workbook(upload, decimals)
        return _text(upload, encoding, decimals) if sheets is None else sheets
    except (Refusal, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # the parsers raise all sorts, and calamine may panic
        raise upload.refusal(
            f"The workbook cannot be read ({type(error).__name__}).",
            "The file may be damaged or have a password. Open it and save it again as .xlsx "
            "or CSV.",
        ) from error


# Each reader is imported only for its own kind of file, which keeps a post of CSV short.
def _workbook(upload: Upload, decimals: bool) -> list[Sheet] | None:
    if upload.start(4) == _ZIP:
        from adapters.files.grid.workbooks import workbook_sheets

        return workbook_sheets(upload, decimals=decimals)
    if upload.start(4) == _OLD_EXCEL:
        from adapters.files.grid.xls import xls_sheets

        return list(xls_sheets(upload, decimals=decimals))
    return None


def _text(upload: Upload, encoding: str | None, decimals: bool) -> list[Sheet]:
    start = upload.start(4096)
    text = start.decode(marked_codec(start) or "latin-1", "ignore")
    if text.startswith("%PDF"):
        raise upload.refusal("This is a PDF, not a table.", "Export the report as .xlsx or CSV.")
    if not _MARKUP(text) and not _WEB_ARCHIVE(text):
        return text_sheets(upload, encoding)

    from adapters.files.grid import web_pages, xml_2003

    if not _MARKUP(text):
        return web_pages.archive_sheets(upload, encoding)
    if xml_2003.NAMESPACE in text and "<html" not in text.lower():
        return list(xml_2003.xml_sheets(upload, decimals=decimals))
    sheet = web_pages.page_sheet(upload, encoding)
    if not sheet.height:
        cause = "This is a web page or XML with no table in it."
        raise upload.refusal(cause, "Open it in a spreadsheet, and save it as .xlsx or CSV.")
    return [sheet]
