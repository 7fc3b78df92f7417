"""The package as a PDF. Nothing in it depends on the day or the machine."""

import io
from threading import Lock
from typing import Any

from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable, Frame, PageBreak

from adapters.reports.package import pages
from adapters.reports.package.contents import Package
from adapters.reports.package.drawings import GREY, NAVY, RULE, Stroke, shapes
from adapters.reports.package.fonts import BOLD, REGULAR, font, printable, width_of, wrapped
from adapters.reports.package.pages import BOTTOM, MARGIN, PAD, TOP, Drawing, Page, Piece, TextLine
from adapters.reports.package.pdf_text import Typesetter
from adapters.reports.package.template import LETTER, Filled
from domain.common.problems import Problem, Refusal

_TEXT_MARGIN = 72
_ONE_AT_A_TIME = Lock()  # the fonts are shared, and keep state while they are embedded


class _Pdf:
    def __init__(self, package: Package, filled: Filled, output: io.BytesIO) -> None:
        self.package, self.filled, self.typesetter = package, filled, Typesetter(filled)
        self.size = package.layout.paper
        # Or a font that is not embedded would be named on every page.
        first_font: Any = font(REGULAR).fontName
        self.canvas = Canvas(output, self.size, invariant=1, initialFontName=first_font, lang="en")
        self.texts = self.typesetter.texts

    def write(self) -> None:
        canvas, package = self.canvas, self.package
        canvas.setTitle(package.title)
        canvas.setAuthor(package.utility.name if package.utility else "")
        canvas.setSubject(package.footer)
        canvas.setCreator("Trueup")
        self._bookmark("letter", "Cover letter", 0)
        self._letter()
        self._contents()
        for tab, laid_out in package.layout.tabs.items():
            canvas.setPageSize(laid_out[0].size if laid_out else package.layout.paper)
            self._bookmark(f"tab{tab.number}", tab.heading, 0)
            if tab.part:
                self._flow(self._set(tab.part), tab.title, f"Tab {tab.number}, page")
            for page in laid_out:
                self._page(page)
        canvas.showOutline()
        # Every page shows this form, which can be written only now.
        canvas.beginForm("pages")
        canvas.setFont(REGULAR, 7.5)
        canvas.setFillColor(GREY)
        canvas.drawString(0, 0, str(canvas.getPageNumber() - 1))
        canvas.endForm()
        canvas.save()

    def _bookmark(self, key: str, title: str, level: int, top: float | None = None) -> None:
        self.canvas.bookmarkPage(key, fit="Fit" if top is None else "XYZ", top=top)
        self.canvas.addOutlineEntry(title, key, level)

    def _text(
        self,
        x: float,
        y: float,
        text: str,
        size: float,
        colour: str = "#000000",
        bold: bool = False,
    ) -> None:
        """``y`` runs down from the top of the page."""
        if text:
            self.texts.append(text)
            self.canvas.setFont(font(BOLD if bold else REGULAR).fontName, size)
            self.canvas.setFillColor(colour)
            self.canvas.drawString(x, self.size[1] - y, printable(text))

    def _stroke(self, stroke: Stroke, x: float = 0, y: float = 0) -> None:
        (x1, y1), (x2, y2), width, colour = stroke
        self.canvas.setLineWidth(width)
        self.canvas.setStrokeColor(colour)
        self.canvas.line(x + x1, self.size[1] - y - y1, x + x2, self.size[1] - y - y2)

    def _rule(self, y: float, width: float, colour: str) -> None:
        self._stroke(Stroke((MARGIN, y), (self.size[0] - MARGIN, y), width, colour))

    def _start(self, size: tuple[float, float], title: str = "", place: str = "") -> None:
        self.size = width, height = size
        self.canvas.setPageSize(size)
        if title:
            first, *rest = wrapped(title, 8.5, width - 2 * MARGIN - 110)
            self._text(MARGIN, 40, first + (" ..." if rest else ""), 8.5, GREY)
            self._text(width - MARGIN - width_of(place, 8.5, bold=True), 40, place, 8.5, NAVY, True)
            self._rule(46, 0.5, RULE)
        for index, line in enumerate(wrapped(self.package.footer, 7.5, width - 2 * MARGIN - 70)):
            self._text(MARGIN, height - 32 + 9 * index, line, 7.5, GREY)
        number, x = f"Page {self.canvas.getPageNumber()} of ", width - MARGIN - 12
        self._text(x - width_of(number, 7.5), height - 32, number, 7.5, GREY)
        self.canvas.saveState()
        self.canvas.translate(x, 32)
        self.canvas.doForm("pages")
        self.canvas.restoreState()

    @property
    def _measure(self) -> float:
        return self.package.layout.paper[0] - 2 * _TEXT_MARGIN

    def _set(self, part: str) -> list[Flowable]:
        blocks, owner = self.filled.parts[part], self.filled.document.part
        return list(self.typesetter.flowables(blocks, owner, self._measure))

    def _letter(self) -> None:
        section = self.filled.document.sections[0]
        is_apart = section.different_first_page_header_footer
        header = section.first_page_header if is_apart else section.header
        footer = section.first_page_footer if is_apart else section.footer
        head, foot = (
            []
            if margin.is_linked_to_previous
            else list(self.typesetter.flowables(margin.part.element, margin.part, self._measure))
            for margin in (header, footer)
        )
        self._flow([*head, *self._set(LETTER)], foot=foot)

    def _frame(self, bottom: float, top: float) -> Frame:
        return Frame(_TEXT_MARGIN, bottom, self._measure, top - bottom, 0, 0, 0, 0)

    def _flow(
        self,
        waiting: list[Flowable],
        title: str = "",
        place: str = "",
        foot: list[Flowable] | None = None,
    ) -> None:
        canvas, number = self.canvas, 0
        while waiting or not number:
            number += 1
            self._start(self.package.layout.paper, title, f"{place} {number}")
            bottom: float = BOTTOM
            if foot:
                bottom += (
                    sum(
                        f.wrap(self._measure, 400)[1] + f.getSpaceAfter() + f.getSpaceBefore()
                        for f in foot
                    )
                    + 6
                )
                self._frame(BOTTOM - 6, bottom - 4).addFromList(foot, canvas)
            frame, placed = self._frame(bottom, self.size[1] - TOP), 0
            while waiting:
                first: Any = waiting[0]
                if isinstance(first, PageBreak):
                    del waiting[0]
                    if placed:
                        break
                    continue
                # A heading does not end a page.
                if placed and first.getKeepWithNext() and frame._y - bottom < 60:  # type: ignore[attr-defined]
                    break
                if not frame.add(first, canvas, trySplit=1):
                    if len(halves := frame.split(first, canvas)) > 1 and frame.add(
                        halves[0], canvas
                    ):
                        waiting[:1] = halves[1:]
                    elif not placed:
                        cause = "A table row or the footer is taller than a page."
                        raise Refusal(cause, "Shorten it.", file=self.filled.name)
                    break
                del waiting[0]
                placed += 1
            canvas.showPage()

    def _contents(self) -> None:
        layout = self.package.layout
        entries = list(layout.contents())
        self._start(layout.paper)
        self._bookmark("contents", "Contents", 0)
        self._text(MARGIN, TOP + 8, "Contents", 15, NAVY, True)
        right, last = self.size[0] - MARGIN, self.size[1] - BOTTOM
        lines = [wrapped(entry[0], 8.5, right - MARGIN - 90, bold=entry[3]) for entry in entries]
        # Spaced to fill whole pages.
        room, count = last - TOP - 40, sum(map(len, lines)) + len(layout.tabs) / 2
        step = min(19, room * -(-count * 11.5 // room) / count)
        y = TOP + 20.0
        for (_, place, key, is_tab), own in zip(entries, lines, strict=True):
            if is_tab:
                y += step / 2
            if y + step * len(own) > last:
                self.canvas.showPage()
                self._start(layout.paper)
                y = TOP
            top = self.size[1] - y
            self.canvas.linkAbsolute("", key, (MARGIN, top - step * len(own) - 3, right, top - 3))
            for line in own:
                y += step
                left, colour = (MARGIN, NAVY) if is_tab else (MARGIN + 12, "#000000")
                self._text(left, y, line, 8.5, colour, is_tab)
            self._text(right - width_of(place, 8.5), y, place, 8.5)
        self.canvas.showPage()

    def _page(self, page: Page) -> None:
        self._start(page.size, page.tab.title, page.place)
        y = float(TOP)
        for item in page.items:
            if isinstance(item, Piece) and item.is_first:
                exhibit = item.exhibit
                self._bookmark(f"schedule{exhibit.number}", exhibit.heading, 1, page.size[1] - y)
            for index, line in enumerate(item.title):
                self._text(
                    MARGIN, y + 10 + index * pages.TITLE_STEP, line, pages.TITLE_SIZE, NAVY, True
                )
            below = y + pages.TITLE_STEP * len(item.title)
            if isinstance(item, Drawing):
                self._chart(item, page.width, below)
            else:
                self._piece(item, below)
            y += item.height
        self.canvas.showPage()

    def _chart(self, drawing: Drawing, width: float, y: float) -> None:
        for shape in shapes(drawing.chart, width, drawing.tall):
            if isinstance(shape, Stroke):
                self._stroke(shape, MARGIN, y)
            else:
                self._text(MARGIN + shape.x, y + shape.y, shape.text, shape.size, shape.colour)

    def _small(self, lines: list[str], y: float) -> float:
        for line in lines:
            self._text(MARGIN, y + 8, line, pages.NOTE_SIZE, GREY)
            y += pages.NOTE_STEP
        return y

    def _piece(self, piece: Piece, y: float) -> None:
        y = self._small(piece.legend, y) + 3
        tall = sum(line.height for line in piece.heads)
        self._rule(y + tall / 2, tall, pages.SHADE)
        for line in piece.heads:
            y = self._row(piece, line, y, NAVY)
        for line in piece.lines:
            self._rule(y, 0.6 if line.strong else 0.3, GREY if line.strong else RULE)
            y = self._row(piece, line, y, "#000000")
        self._rule(y, 0.6, GREY)
        self._small(piece.notes, y + 3)

    def _row(self, piece: Piece, line: TextLine, y: float, colour: str) -> float:
        size, x = piece.band.size, float(MARGIN)
        step = size * pages.LEADING
        top = y + (line.height - step * max(map(len, line.cells))) / 2 + size * 0.98
        for column, width, cell in zip(
            piece.band.columns, piece.band.widths, line.cells, strict=True
        ):
            for index, text in enumerate(cell):
                left = x + PAD
                if piece.exhibit.numeric[column]:
                    left = x + width - PAD - width_of(text, size, bold=line.strong)
                self._text(left, top + index * step, text, size, colour, line.strong)
            x += width
        return y + line.height


def as_pdf(package: Package, filled: Filled) -> tuple[bytes, list[Problem]]:
    output = io.BytesIO()
    with _ONE_AT_A_TIME:
        pdf = _Pdf(package, filled, output)
        pdf.write()
    lacking = sorted(c for c in set("".join(pdf.texts)) if printable(c).startswith("[U+"))
    message = (
        f"The PDF's typeface lacks {' '.join(lacking[:20])}, so the PDF shows their codes. A "
        ".docx keeps these characters."
    )
    return output.getvalue(), [Problem(message)] if lacking else []
