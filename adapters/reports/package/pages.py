"""Lay the schedules out on pages. PDF and Word share this, so a citation holds in both."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from adapters.reports.package.drawings import LineChart
from adapters.reports.package.exhibits import Cell, Exhibit, Tab
from adapters.reports.package.fonts import width_of, wrapped
from domain.common.problems import Refusal

PAPERS = {"letter": (612.0, 792.0), "a4": (595.3, 841.9)}
MARGIN, TOP, BOTTOM, PAD = 44, 60, 52, 3.5
TITLE_SIZE, TITLE_STEP, NOTE_SIZE, NOTE_STEP, GAP, LEADING = 10, 14, 7.5, 10.5, 16, 1.25
SHADE = "#E9EEF4"
_SLACK = 16  # Word lays out a little differently, and must not run over
_SIZES = (8.5, 8, 7.5, 7, 6.5)
_PADDINGS = (3.5, 2.5, 1.5, 4.5, 6)
_FEWEST_ROWS, _LOW_CHART, _HIGH_CHART = 5, 135, 250


class Band(NamedTuple):
    """Those of a schedule's columns that fit across a page; column 0 is the line number."""

    columns: list[int]
    widths: list[float]
    size: float


class TextLine(NamedTuple):
    texts: list[str]
    cells: list[list[str]]  # the same, wrapped
    height: float
    strong: bool = False
    row: int = -1


class Piece(NamedTuple):
    """What one page shows of a schedule."""

    exhibit: Exhibit
    band: Band
    title: list[str]
    legend: list[str]
    heads: list[TextLine]
    lines: list[TextLine]
    notes: list[str]
    is_first: bool

    @property
    def height(self) -> float:
        rows = sum(line.height for line in (*self.heads, *self.lines))
        small = NOTE_STEP * (len(self.legend) + len(self.notes))
        return TITLE_STEP * len(self.title) + small + rows + 6 + GAP


class Drawing(NamedTuple):
    chart: LineChart
    title: list[str]
    tall: float

    @property
    def height(self) -> float:
        return TITLE_STEP * len(self.title) + self.tall + GAP


@dataclass
class Page:
    tab: Tab
    number: int  # within its tab
    size: tuple[float, float]
    items: list[Piece | Drawing] = field(default_factory=list)

    @property
    def width(self) -> float:
        return self.size[0] - 2 * MARGIN

    @property
    def room(self) -> float:
        return self.size[1] - TOP - BOTTOM - _SLACK - sum(item.height for item in self.items)

    @property
    def place(self) -> str:
        return f"Tab {self.tab.number}, page {self.number}"


def _measured(exhibit: Exhibit, size: float) -> list[tuple[float, float]]:
    """Each column's least width, and that at which nothing wraps."""
    strong = [bool(row.get("_strong")) for row in exhibit.table.rows]
    widths = []
    for index, head in enumerate(exhibit.heads):
        texts = zip((row[index] for row in exhibit.texts), strong, strict=True)
        body = max((width_of(text, size, bold=bold) for text, bold in texts), default=0)
        word = max((width_of(word, size, bold=True) for word in head.split()), default=0)
        label = max(min(word, 90), min(width_of(head, size, bold=True) / 3, 80), 2 * size)
        least = max(label, body if exhibit.numeric[index] else min(body, 13 * size))
        widths.append((least + 2 * PAD, max(least, body) + 2 * PAD))
    return widths


def _band(columns: list[int], widths: list[tuple[float, float]], size: float, room: float) -> Band:
    least, full = ([widths[column][n] for column in columns] for n in (0, 1))
    wanted = sum(full) - sum(least)
    share = min(1, (room - sum(least)) / wanted) if wanted else 0
    given = [low + (high - low) * share for low, high in zip(least, full, strict=True)]
    spare = (room - sum(given)) / (len(columns) - 1)
    return Band(columns, [given[0], *(width + spare for width in given[1:])], size)


def _bands(exhibit: Exhibit, room: float) -> list[Band]:
    for size in _SIZES:
        widths = _measured(exhibit, size)
        if sum(least for least, _ in widths) <= room:
            return [_band(list(range(len(widths))), widths, size, room)]
    # Too wide for any page: the line number and the first column lead each part.
    size, widths = 7.5, _measured(exhibit, 7.5)
    free = room - widths[0][0] - widths[1][0]
    needed = sum(least for least, _ in widths[2:])
    even = needed / (needed // free + 1)
    parts: list[list[int]] = [[]]
    for column in range(2, len(widths)):
        used = sum(widths[taken][0] for taken in parts[-1])
        if parts[-1] and (used >= even or used + widths[column][0] > free):
            parts.append([])
        parts[-1].append(column)
    return [_band([0, 1, *part], widths, size, room) for part in parts]


def _line(texts: list[str], band: Band, padding: float, strong: bool, row: int = -1) -> TextLine:
    own = [texts[column] for column in band.columns]
    cells = [
        wrapped(text, band.size, width - 2 * PAD, bold=strong)
        for text, width in zip(own, band.widths, strict=True)
    ]
    return TextLine(own, cells, max(map(len, cells)) * band.size * LEADING + padding, strong, row)


class _Pages:
    def __init__(self, tab: Tab, size: tuple[float, float], padding: float) -> None:
        self.pages, self.padding = [Page(tab, 1, size)], padding

    def turn(self) -> None:
        last = self.pages[-1]
        self.pages.append(Page(last.tab, last.number + 1, last.size))

    def add_band(self, exhibit: Exhibit, band: Band, *, is_first: bool) -> None:
        width, rows = self.pages[-1].width, exhibit.table.rows
        numbers = ["", *(f"({n})" for n in range(1, len(exhibit.heads)))]
        heads = [_line(exhibit.heads, band, 4, True), _line(numbers, band, 2, False)]
        lines = [
            _line(texts, band, self.padding, bool(rows[index].get("_strong")), index)
            for index, texts in enumerate(exhibit.texts)
        ]
        legend = wrapped(exhibit.legend, NOTE_SIZE, width) if exhibit.legend else []
        notes = [line for note in exhibit.table.notes for line in wrapped(note, NOTE_SIZE, width)]
        while lines:
            page = self.pages[-1]
            heading = exhibit.heading + ("" if is_first else " (continued)")
            title = wrapped(heading, TITLE_SIZE, width, bold=True)
            piece = Piece(exhibit, band, title, legend, heads, lines, notes, is_first)
            if piece.height > page.room:
                count = 0 if _is_better_whole(piece, page) else _rows_that_fit(piece, page)
                if not count and not page.items:
                    cause = f"Line {lines[0].texts[0]} of {exhibit.title} is taller than a page."
                    raise Refusal(cause, "Shorten its label or formula, or export a workbook.")
                piece = piece._replace(lines=lines[:count], notes=[])
            if piece.lines:
                page.items.append(piece)
                lines, is_first = lines[len(piece.lines) :], False
            if lines:
                self.turn()

    def add_charts(self, charts: list[LineChart]) -> None:
        """Charts stretch to fill the room that is left on the page."""
        for chart in charts:
            title = wrapped(chart.title, TITLE_SIZE, self.pages[-1].width, bold=True)
            drawing = Drawing(chart, title, _LOW_CHART)
            if drawing.height > self.pages[-1].room:
                self.turn()
            self.pages[-1].items.append(drawing)
        for page in self.pages:
            if count := sum(isinstance(item, Drawing) for item in page.items):
                tall = min(_HIGH_CHART, _LOW_CHART + page.room / count)
                page.items = [
                    item._replace(tall=tall) if isinstance(item, Drawing) else item
                    for item in page.items
                ]


def _is_better_whole(piece: Piece, page: Page) -> bool:
    """Whether it fits the next page, and moving it there leaves this one half full."""
    whole = Page(page.tab, 0, page.size).room
    return piece.height <= whole and page.room < whole / 2


def _rows_that_fit(piece: Piece, page: Page) -> int:
    """Avoid leaving only a few lines on either page."""
    room, count = page.room - piece._replace(lines=[], notes=[]).height, 0
    for line in piece.lines[:-1]:
        if (room := room - line.height) < 0:
            break
        count += 1
    kept = min(count, len(piece.lines) - _FEWEST_ROWS)
    if kept >= _FEWEST_ROWS:
        return kept
    return 0 if page.items else count


def _tab_pages(tab: Tab, paper: tuple[float, float]) -> list[Page]:
    upright = paper[0] - 2 * MARGIN
    is_wide = any(sum(w for w, _ in _measured(e, 7)) > upright for e in tab.exhibits)
    size = paper[::-1] if is_wide else paper
    bands = [(exhibit, _bands(exhibit, size[0] - 2 * MARGIN)) for exhibit in tab.exhibits]
    tried = []
    # Rows are set closer or wider until the last page is not nearly empty.
    for padding in _PADDINGS:
        layout = _Pages(tab, size, padding)
        for exhibit, parts in bands:
            for band in parts:
                layout.add_band(exhibit, band, is_first=band is parts[0])
        layout.add_charts(tab.charts)
        tried.append(layout.pages)
        if len(layout.pages) == 1 or layout.pages[-1].room < 0.5 * size[1]:
            return layout.pages
    return min(tried, key=lambda pages: pages[-1].room)


class PageLayout:
    """The pages of a package, and the page on which each tab and schedule begins."""

    def __init__(self, tabs: list[Tab], paper: str) -> None:
        self.paper = PAPERS[paper]
        self.tabs = {tab: [] if tab.part else _tab_pages(tab, self.paper) for tab in tabs}

    def pieces(self) -> Iterator[tuple[Page, Piece]]:
        for pages in self.tabs.values():
            for page in pages:
                yield from ((page, item) for item in page.items if isinstance(item, Piece))

    def start_of(self, exhibit: Exhibit) -> str:
        page = next(page for page, piece in self.pieces() if piece.exhibit is exhibit)
        return page.place

    def contents(self) -> Iterator[tuple[str, str, str, bool]]:
        """Each entry's title, place and bookmark, and whether it is a tab."""
        for tab in self.tabs:
            yield tab.heading, f"Tab {tab.number}, page 1", f"tab{tab.number}", True
            for exhibit in tab.exhibits:
                yield exhibit.heading, self.start_of(exhibit), f"schedule{exhibit.number}", False

    def cite(self, cell: Cell, *, with_column: bool = True) -> str:
        exhibit = cell.exhibit
        page = next(
            page
            for page, piece in self.pieces()
            if piece.exhibit is exhibit
            and cell.column in piece.band.columns
            and any(line.row == cell.row for line in piece.lines)
        )
        column = f", column {cell.column}" if with_column and sum(exhibit.numeric) > 1 else ""
        return f"{page.place}, Schedule {exhibit.number}, line {exhibit.lines[cell.row]}{column}"
