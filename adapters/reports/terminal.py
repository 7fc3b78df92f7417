"""Reports as plain text, 100 columns wide."""

import textwrap
from collections.abc import Iterator
from itertools import zip_longest

from adapters.reports.model import MONEY, TEXT, Report, Table

WIDTH, _GAP, _NARROWEST_TEXT = 100, "  ", 22


def harmless(text: str) -> str:
    """Users' text must not move the cursor, recolour the screen or reverse a line."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c.isspace() else ascii(c)[1:-1] for c in text)


def wrap(text: str, indent: str = "") -> str:
    return textwrap.fill(
        harmless(text),
        WIDTH,
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    )


def render(report: Report) -> str:
    blocks = [[wrap(line) for line in (report.title, *report.cited_points, *report.lines) if line]]
    blocks += [list(_table(table)) for table in report.tables if table.rows]
    blocks.append([wrap(line) for line in report.conclusion])
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def _table(table: Table) -> Iterator[str]:
    cells = [[harmless(text) for text in row] for row in table.texts()]
    for index, column in enumerate(table.columns):
        if column.kind == MONEY or (column.key == "value" and column.kind != TEXT):
            for texts in cells:  # digits line up, with or without a closing bracket
                texts[index] += "" if texts[index].endswith(")") else " "
    widths = _widths(table, cells)
    if table.title:
        yield wrap(table.title)
    for number, panel in enumerate(_panels(widths)):
        if number:
            yield ""
        rule = _GAP.join("-" * widths[index] for index in panel)
        yield from _lines(table, [c.label for c in table.columns], widths, panel, heading=True)
        yield rule
        for index, (row, texts) in enumerate(zip(table.rows, cells, strict=True)):
            if row.get("_strong") and 1 < index == len(cells) - 1:
                yield rule
            yield from _lines(table, texts, widths, panel, heading=False)
    yield from map(wrap, table.notes)


def _widths(table: Table, cells: list[list[str]]) -> list[int]:
    widths, least = [], []
    for index, column in enumerate(table.columns):
        texts = [row[index] for row in cells]
        widths.append(max(1, *map(len, (*texts, *column.label.split()))))
        wraps = column.kind == TEXT
        least.append(min(widths[-1], _NARROWEST_TEXT) if wraps else widths[-1])
    spare = WIDTH - sum(widths) - len(_GAP) * (len(widths) - 1)
    if sum(widths) + spare < sum(least):  # it needs panels anyway
        return [min(width, 48) for width in widths]
    while spare < 0:
        widest = max(range(len(widths)), key=lambda index: widths[index] - least[index])
        widths[widest] -= 1
        spare += 1
    for index, column in enumerate(table.columns):
        if 0 < (more := len(column.label) - widths[index]) <= spare:
            widths[index], spare = len(column.label), spare - more
    return widths


def _panels(widths: list[int]) -> list[list[int]]:
    """Columns that do not fit go below, with the first column again."""
    panels = [[0]]
    for index in range(1, len(widths)):
        if sum(widths[i] + len(_GAP) for i in panels[-1]) + widths[index] > WIDTH:
            panels.append([0])
        panels[-1].append(index)
    return panels


def _wrap_cell(text: str, width: int) -> list[str]:
    """An indented cell, as in a tree, keeps its indent."""
    depth = min(len(text) - len(text.lstrip()), width // 2)
    first, rest = " " * depth, " " * (depth + 3) if depth else ""
    return textwrap.wrap(
        text.lstrip(), width, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )


def _lines(
    table: Table, texts: list[str], widths: list[int], panel: list[int], *, heading: bool
) -> Iterator[str]:
    parts = [
        [texts[i]] if len(texts[i]) <= widths[i] else _wrap_cell(texts[i], widths[i]) for i in panel
    ]
    if heading:
        depth = max(map(len, parts))
        parts = [[""] * (depth - len(part)) + part for part in parts]
    for line in zip_longest(*parts, fillvalue=""):
        yield _GAP.join(
            text.ljust(widths[i]) if table.columns[i].kind == TEXT else text.rjust(widths[i])
            for i, text in zip(panel, line, strict=True)
        ).rstrip()
