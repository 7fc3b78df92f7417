"""The package as a Word document, built on the template so that its letterhead stays."""

import io
from itertools import count
from xml.sax.saxutils import escape

from docx.enum.section import WD_ORIENT, WD_SECTION
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Pt
from PIL import Image, ImageDraw, ImageFont

from adapters.reports.package import pages
from adapters.reports.package.contents import Package
from adapters.reports.package.drawings import GREY, NAVY, RULE, Stroke, shapes
from adapters.reports.package.fonts import REGULAR, font_file, printable, without_controls
from adapters.reports.package.pages import BOTTOM, MARGIN, PAD, TOP, Drawing, Page, Piece, TextLine
from adapters.reports.package.starter import as_bytes
from adapters.reports.package.template import LETTER, Element, Filled

_PIXELS = 3  # to a point, in a chart's picture
_PAGE = '<w:fldSimple w:instr="PAGE">{}</w:fldSimple>'


def _twips(points: float) -> int:
    return round(points * 20)


def _run(text: str, size: float, colour: str = "#000000", bold: bool = False) -> str:
    look = (
        f'<w:rFonts w:ascii="Arial" w:hAnsi="Arial"/><w:b w:val="{int(bold)}"/>'
        f'<w:color w:val="{colour[1:]}"/><w:sz w:val="{round(size * 2)}"/>'
    )
    message = escape(without_controls(text))
    return f'<w:r><w:rPr>{look}</w:rPr><w:t xml:space="preserve">{message}</w:t></w:r>'


def _paragraph(
    runs: str,
    step: float,
    *,
    first: str = "",
    last: str = "",
    before: float = 0,
    right: bool = False,
    indent: float = 0,
) -> str:
    """Every measure is stated, so that the template's styles cannot move a page break."""
    spacing = f'w:before="{_twips(before)}" w:after="0" w:line="{_twips(step)}" w:lineRule="exact"'
    return (
        f"<w:p><w:pPr>{first}<w:spacing {spacing}/>"
        f'<w:ind w:left="{_twips(indent)}" w:right="0" w:firstLine="0"/>'
        f'<w:jc w:val="{"right" if right else "left"}"/>{last}</w:pPr>{runs}</w:p>'
    )


def _right_tab(at: float, leader: str = "none") -> str:
    return f'<w:tabs><w:tab w:val="right" w:leader="{leader}" w:pos="{_twips(at)}"/></w:tabs>'


def _elements(xml: str) -> list[Element]:
    return list(parse_xml(f"<w:body {nsdecls('w')}>{xml}</w:body>"))


def _row(piece: Piece, line: TextLine, is_head: bool) -> str:
    band, cells = piece.band, []
    shade = f'<w:shd w:val="clear" w:color="auto" w:fill="{pages.SHADE[1:]}"/>' if is_head else ""
    for column, width, text in zip(band.columns, band.widths, line.texts, strict=True):
        run = _run(text, band.size, NAVY if is_head else "#000000", line.strong)
        paragraph = _paragraph(run, band.size * pages.LEADING, right=piece.exhibit.numeric[column])
        cells.append(
            f'<w:tc><w:tcPr><w:tcW w:w="{_twips(width)}" w:type="dxa"/>{shade}'
            '<w:vAlign w:val="center"/></w:tcPr>'
            f"{paragraph}</w:tc>"
        )
    # The rule between rows adds to their height.
    height = f'<w:cantSplit/><w:trHeight w:val="{_twips(line.height - 0.5)}" w:hRule="atLeast"/>'
    repeated = "<w:tblHeader/>" if is_head else ""
    return f"<w:tr><w:trPr>{height}{repeated}</w:trPr>{''.join(cells)}</w:tr>"


def _table(piece: Piece) -> str:
    widths = piece.band.widths
    rules = "".join(
        f'<w:{side} w:val="single" w:sz="2" w:color="{colour[1:]}"/>'
        for side, colour in (("bottom", GREY), ("insideH", RULE))
    )
    margins = "".join(f'<w:{s} w:w="{_twips(PAD)}" w:type="dxa"/>' for s in ("left", "right"))
    grid = "".join(f'<w:gridCol w:w="{_twips(width)}"/>' for width in widths)
    rows = [_row(piece, line, line.row < 0) for line in (*piece.heads, *piece.lines)]
    return (
        f'<w:tbl><w:tblPr><w:tblW w:w="{_twips(sum(widths))}" w:type="dxa"/>'
        f'<w:tblBorders>{rules}</w:tblBorders><w:tblLayout w:type="fixed"/>'
        f"<w:tblCellMar>{margins}</w:tblCellMar></w:tblPr>"
        f"<w:tblGrid>{grid}</w:tblGrid>{''.join(rows)}</w:tbl>"
    )


def _picture(drawing: Drawing, width: float) -> io.BytesIO:
    picture = Image.new("RGB", (round(width * _PIXELS), round(drawing.tall * _PIXELS)), "white")
    canvas = ImageDraw.Draw(picture)
    face = ImageFont.truetype(io.BytesIO(font_file(REGULAR)), 7 * _PIXELS)
    for shape in shapes(drawing.chart, width, drawing.tall):
        if isinstance(shape, Stroke):
            ends = [side * _PIXELS for side in (*shape.start, *shape.end)]
            canvas.line(ends, shape.colour, round(shape.width * _PIXELS))
        else:
            place = shape.x * _PIXELS, shape.y * _PIXELS
            canvas.text(place, printable(shape.text), shape.colour, face, "ls")
    output = io.BytesIO()
    picture.save(output, "PNG")
    return output


class _Word:
    def __init__(self, package: Package, filled: Filled) -> None:
        self.package, self.filled, self.document = package, filled, filled.document
        self.bookmarks = count(100_000)  # clear of the template's own

    def write(self) -> None:
        package, layout = self.package, self.package.layout
        self._letter()
        self._contents()
        for tab, laid_out in layout.tabs.items():
            size = laid_out[0].size if laid_out else layout.paper
            self._section(size, tab.title, f"Tab {tab.number}, ", MARGIN if laid_out else 72)
            run = self._bookmarked(f"tab{tab.number}", _run(tab.heading, 7, GREY))
            self._add(_paragraph(run, 8, last='<w:outlineLvl w:val="0"/>'))
            if tab.part:
                self._append(self.filled.parts[tab.part])
            for page in laid_out:
                self._page(page)
        properties = self.document.core_properties
        properties.title, properties.subject = package.title, package.footer[:255]
        properties.author = package.utility.name[:255] if package.utility else ""
        properties.last_modified_by = properties.comments = ""
        properties.created = properties.modified = package.filing.timestamp

    def _append(self, blocks: list[Element]) -> None:
        end = self.document.element.body.find(qn("w:sectPr"))
        for block in blocks:
            end.addprevious(block)

    def _add(self, xml: str) -> None:
        self._append(_elements(xml))

    def _bookmarked(self, name: str, runs: str) -> str:
        key = f'w:id="{next(self.bookmarks)}"'
        return f'<w:bookmarkStart {key} w:name="{name}"/>{runs}<w:bookmarkEnd {key}/>'

    def _footer(self) -> list[Element]:
        return _elements(_paragraph(_run(self.package.footer, 7.5, GREY), 9))

    def _letter(self) -> None:
        self._append(self.filled.parts[LETTER])
        self.document.settings.odd_and_even_pages_header_footer = False
        section = self.document.sections[0]
        for footer in (section.footer, section.first_page_footer):
            footer.is_linked_to_previous = False
            footer.part.element.extend(self._footer())

    def _section(self, size: tuple[float, float], title: str, place: str, margin: float) -> None:
        section = self.document.add_section(WD_SECTION.NEW_PAGE)
        # The break stands in a paragraph of its own, which must not need a page.
        ending = self.document.element.body[-2]
        ending.pPr.insert(
            0, _elements('<w:spacing w:after="0" w:line="20" w:lineRule="exact"/>')[0]
        )
        section.orientation = WD_ORIENT.LANDSCAPE if size[0] > size[1] else WD_ORIENT.PORTRAIT
        section.page_width, section.page_height = Pt(size[0]), Pt(size[1])
        section.left_margin = section.right_margin = Pt(margin)
        section.top_margin, section.bottom_margin = Pt(TOP - 8), Pt(BOTTOM - 8)
        section.header_distance, section.footer_distance, section.gutter = Pt(28), Pt(22), Pt(0)
        section.different_first_page_header_footer = False
        own = self.document.element.body.find(qn("w:sectPr"))
        for tag in ("w:pgNumType", "w:cols", "w:docGrid", "w:pgBorders", "w:lnNumType", "w:vAlign"):
            for stated in own.findall(qn(tag)):
                own.remove(stated)
        own.find(qn("w:pgMar")).addnext(_elements('<w:pgNumType w:start="1"/>')[0])
        runs = _run(title[:80], 8.5, GREY) + "<w:r><w:tab/></w:r>"
        runs += _run(f"{place}page ", 8.5, NAVY, True) + _PAGE.format(_run("1", 8.5, NAVY, True))
        header = _elements(_paragraph(runs, 11, first=_right_tab(size[0] - 2 * margin)))
        for margin_part, blocks in ((section.header, header), (section.footer, self._footer())):
            margin_part.is_linked_to_previous = False
            margin_part.part.element[:] = blocks

    def _contents(self) -> None:
        layout = self.package.layout
        self._section(layout.paper, "", "Contents, ", MARGIN)
        self._add(
            _paragraph(_run("Contents", 15, NAVY, True), 22, last='<w:outlineLvl w:val="0"/>')
        )
        tabs = _right_tab(layout.paper[0] - 2 * MARGIN, "dot")
        for title, place, key, is_tab in layout.contents():
            runs = _run(title, 8.5, NAVY if is_tab else "#000000", is_tab)
            runs += f"<w:r><w:tab/></w:r>{_run(place, 8.5)}"
            link = f'<w:hyperlink w:anchor="{key}">{runs}</w:hyperlink>'
            before, indent = (5, 0) if is_tab else (0, 12)
            self._add(_paragraph(link, 12, first=tabs, before=before, indent=indent))

    def _page(self, page: Page) -> None:
        for index, item in enumerate(page.items):
            runs = _run(" ".join(item.title), pages.TITLE_SIZE, NAVY, True)
            level = ""
            if isinstance(item, Piece) and item.is_first:
                runs = self._bookmarked(f"schedule{item.exhibit.number}", runs)
                level = '<w:outlineLvl w:val="1"/>'
            turn = "<w:pageBreakBefore/>" if not index and page.number > 1 else ""
            before = pages.GAP if index else 0
            self._add(_paragraph(runs, pages.TITLE_STEP, first=turn, last=level, before=before))
            if isinstance(item, Drawing):
                self._chart(item, page.width)
                continue
            notes = item.exhibit.table.notes if item.notes else []
            legend, *below = (
                _paragraph(_run(text, pages.NOTE_SIZE, GREY), pages.NOTE_STEP) if text else ""
                for text in (item.exhibit.legend, *notes)
            )
            self._add(legend + _table(item) + "".join(below))

    def _chart(self, drawing: Drawing, width: float) -> None:
        paragraph = self.document.add_paragraph()
        look = paragraph.paragraph_format
        look.space_before = look.space_after = look.left_indent = look.first_line_indent = Pt(0)
        look.line_spacing = 1
        paragraph.add_run().add_picture(_picture(drawing, width), Pt(width - 4))
        months = drawing.chart.months
        described = next(self.document.element.body[-2].iter(qn("wp:docPr")))
        message = f"Chart. {drawing.chart.title}, from {months[0]} to {months[-1]}."
        described.set("descr", without_controls(message))


def as_word(package: Package, filled: Filled) -> bytes:
    _Word(package, filled).write()
    return as_bytes(filled.document)
