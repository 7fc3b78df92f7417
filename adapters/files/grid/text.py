"""Delimited text, with whatever line ends and stray quotation marks it was saved."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial

from adapters.files import limits
from adapters.files.grid.cells import Sheet
from adapters.files.grid.encodings import encoding_of
from adapters.files.upload import CHUNK_BYTES, Upload
from domain.common.problems import Problem, Refusal

DELIMITERS = ",;\t|"
_UNQUOTED = "\t|"  # most programs that write these never quote a cell
_CELLS = {
    mark: re.compile(rf' *(?:"(?![{mark}])((?:[^"]|"")*)" *|([^{mark}]*))(?:[{mark}]|(\Z))')
    for mark in DELIMITERS
}


def text_sheets(upload: Upload, stated: str | None) -> list[Sheet]:
    """One reading for each delimiter. The right one is that in which the header is found."""
    encoding = encoding_of(upload, stated)
    height = _height(upload, encoding.codec)
    return [
        Sheet(
            "",
            partial(_rows, upload, encoding.codec, mark),
            height,
            mark,
            warnings=encoding.warnings,
        )
        for mark in DELIMITERS
    ]


def _height(upload: Upload, codec: str) -> int:
    lines = since_line_end = 0
    with io.TextIOWrapper(upload.open(), codec) as file:
        while chunk := file.read(CHUNK_BYTES):
            lines += chunk.count("\n")
            after = len(chunk) - 1 - chunk.rfind("\n")
            since_line_end = after if "\n" in chunk else since_line_end + after
            if since_line_end > limits.COLUMNS * limits.CELL_CHARACTERS:
                raise upload.refusal("A line is far too long to be a row.", "Check the file.")
    return lines + (1 if since_line_end else 0)


def _rows(upload: Upload, codec: str, mark: str) -> Iterator[tuple[int, list[str]]]:
    """Rows keep their empty last cells, since a row that has too many has been shifted."""
    with io.TextIOWrapper(upload.open(), codec) as file:
        lines = _Lines(file, mark)
        for number, line in enumerate(lines, 1):
            try:
                row = lines.quoted(line) if '"' in line else line.split(mark)
            except csv.Error:
                cause = "A quotation mark is not closed, or has text after it."
                remedy = 'Put the whole cell in quotes, and double any " inside it.'
                raise Refusal.of([Problem(cause, remedy, upload.name, row=number)]) from None
            if len(row) > limits.COLUMNS:
                if "".join(row[limits.COLUMNS :]).strip():
                    cause = f"The sheet has over {limits.COLUMNS:,} columns."
                    problem = Problem(cause, "Clear the stray cells.", upload.name, row=number)
                    raise Refusal.of([problem])
                del row[limits.COLUMNS :]
            if any(row := list(map(str.strip, row))):
                yield number, row


class _Lines:
    def __init__(self, file: io.TextIOWrapper, mark: str) -> None:
        self.file, self.mark = file, mark
        self.ahead: list[str] = []  # read in search of a closing quote, and given back

    def __iter__(self) -> Iterator[str]:
        for line in self.file:
            yield line
            while self.ahead:
                yield self.ahead.pop(0)

    def quoted(self, line: str) -> list[str]:
        """The row that begins with this line. One stray mark must not swallow the rows after it."""
        taken = [line]
        try:
            reader = csv.reader(
                self._from(taken), delimiter=self.mark, skipinitialspace=True, strict=True
            )
            row = next(reader)
            if not self._swallows(taken, row):
                return row
        except csv.Error:
            if self.mark not in _UNQUOTED and '"' not in self._literally(line):
                raise
        self.ahead[:0] = taken[1:]
        return self._literally(line)

    def _from(self, taken: list[str]) -> Iterator[str]:
        yield taken[0]
        size = 0
        while size <= limits.CELL_CHARACTERS and (
            line := self.ahead.pop(0) if self.ahead else self.file.readline()
        ):
            taken.append(line)
            size += len(line)
            yield line

    def _swallows(self, taken: list[str], row: list[str]) -> bool:
        if len(taken) == 1:  # two ditto marks side by side
            return self.mark in _UNQUOTED and any(c and not c.strip(self.mark) for c in row)
        width = len(self._literally(taken[0]))
        return width > 2 and any(
            len(self._literally(line)) >= width and re.search(r"\d", line) for line in taken[1:]
        )

    def _literally(self, line: str) -> list[str]:
        """A cell is quoted only if it is closed at its end; other marks are just text."""
        row = []
        for cell in _CELLS[self.mark].finditer(line.rstrip("\n")):
            row.append(cell[2].strip() if cell[1] is None else cell[1].replace('""', '"'))
            if cell[3] is not None:
                break
        return row
