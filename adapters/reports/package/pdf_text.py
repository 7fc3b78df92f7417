"""A template's paragraphs, tables and pictures, set for the PDF in its own typeface."""

import io
from collections.abc import Iterable, Iterator
from typing import Any
from xml.sax.saxutils import escape

from docx.oxml.ns import qn
from PIL import Image as Picture
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Flowable, Image, PageBreak, Paragraph, Spacer, Table

from adapters.reports.package.fonts import BOLD, BOLD_ITALIC, ITALIC, REGULAR, font, printable
from adapters.reports.package.template import Element, Filled
from domain.common.problems import Refusal

_ALIGNMENTS: dict[str, Any] = {"center": 1, "right": 2, "end": 2, "both": 4}
_SCRIPTS = {"superscript": "super", "subscript": "sub"}
_EMU_PER_POINT = 12700
_USE_WORD = "or export .docx and print that from Word."


def _path(path: str) -> str:
    return "/".join(qn(f"w:{tag}") for tag in path.split("/"))


def _value(element: Element, path: str, attribute: str = "val") -> str | None:
    """A property with no value is a switch that is on."""
    found = None if element is None else element.find(_path(path))
    if found is None:
        return None
    value: str | None = found.get(qn(f"w:{attribute}"), "1" if attribute == "val" else None)
    return value


def _is_on(value: str | None) -> bool:
    return value not in (None, "0", "false", "none")


def _points(twentieths: str | None) -> float:
    return int(twentieths) / 20 if twentieths and twentieths.isdecimal() else 0


class Typesetter:
    def __init__(self, filled: Filled) -> None:
        self.document, self.file = filled.document, filled.name
        styles = self.document.styles.element
        self.styles = {s.get(qn("w:styleId")): s for s in styles.iter(qn("w:style"))}
        self.defaults = list(styles.iter(qn("w:rPrDefault"), qn("w:pPrDefault")))
        self.counts: dict[str, dict[int, int]] = {}
        self.texts: list[str] = []

    def flowables(self, blocks: Iterable[Element], part: Any, width: float) -> Iterator[Flowable]:
        """``part`` is the one of the document that holds the blocks' pictures."""
        for block in blocks:
            if block.tag == qn("w:p"):
                yield from self._paragraph(block, part, width)
            elif block.tag == qn("w:tbl"):
                yield from self._table(block, part, width)
            elif block.tag in (qn("w:sdt"), qn("w:sdtContent"), qn("w:customXml")):
                yield from self.flowables(block, part, width)

    def _based_on(self, name: str | None) -> list[Element]:
        chain: list[Element] = []
        while name in self.styles and self.styles[name] not in chain:
            chain.append(self.styles[name])
            name = _value(chain[-1], "basedOn")
        return chain

    def _paragraph(self, paragraph: Element, part: Any, width: float) -> Iterator[Flowable]:
        styles = [*self._based_on(_value(paragraph, "pPr/pStyle") or "Normal"), *self.defaults]

        def setting(path: str, attribute: str = "val", run: Element = None) -> str | None:
            own = [paragraph] if run is None else [run, *self._based_on(_value(run, "rPr/rStyle"))]
            found = (_value(holder, path, attribute) for holder in (*own, *styles))
            return next((value for value in found if value is not None), None)

        alignment = _ALIGNMENTS.get(setting("pPr/jc") or "", 0)
        if any(br.get(qn("w:type")) == "page" for br in paragraph.iter(qn("w:br"))):
            yield PageBreak()
        pictures = list(self._pictures(paragraph, part, width, alignment))
        yield from pictures
        marked, sizes = [], []
        for run in paragraph.iter(qn("w:r")):
            if not (text := "".join(map(_text_of, run))):
                continue
            self.texts.append(text)
            is_bold, is_italic = (_is_on(setting(f"rPr/{tag}", run=run)) for tag in "bi")
            face = ((REGULAR, ITALIC), (BOLD, BOLD_ITALIC))[is_bold][is_italic]
            sizes.append(min(48, _points(setting("rPr/sz", run=run)) * 10 or 10))
            colour = setting("rPr/color", run=run) or ""
            is_dark = len(colour) == 6 and set(colour.upper()) <= set("0123456789ABCDEF")
            colour = colour if is_dark and colour.upper() != "FFFFFF" else "000000"
            text = escape(printable(text)).replace("\n", "<br/>")
            for tag, mark in (("u", "u"), ("strike", "strike")):
                text = (
                    f"<{mark}>{text}</{mark}>" if _is_on(setting(f"rPr/{tag}", run=run)) else text
                )
            if mark := _SCRIPTS.get(setting("rPr/vertAlign", run=run) or "", ""):
                text = f"<{mark}>{text}</{mark}>"
            look = f'name="{font(face).fontName}" size="{sizes[-1]}" color="#{colour}"'
            marked.append(f"<font {look}>{text}</font>")
        if not marked:
            yield from () if pictures else [Spacer(1, 12)]
            return
        number = self._number(setting("pPr/numPr/numId"), int(setting("pPr/numPr/ilvl") or 0))
        indent = min(_points(setting("pPr/ind", "left")), width / 2)
        style = ParagraphStyle(
            "",
            fontName=font(REGULAR).fontName,
            fontSize=max(sizes),
            leading=max(sizes) * 1.3,
            alignment=alignment,
            leftIndent=max(indent, 24) if number else indent,
            bulletFontName=REGULAR,
            bulletFontSize=max(sizes),
            spaceBefore=_points(setting("pPr/spacing", "before")),
            spaceAfter=_points(setting("pPr/spacing", "after")),
            keepWithNext=_is_on(setting("pPr/keepNext")),
        )
        yield Paragraph("".join(marked), style, bulletText=number or None)

    def _number(self, list_id: str | None, level: int) -> str:
        """What Word would put before a paragraph of a list."""
        if not list_id or list_id == "0":
            return ""
        numbering = self.document.part.numbering_part.element
        shape = numbering.xpath(f'w:num[@w:numId="{int(list_id)}"]/w:abstractNumId/@w:val')
        levels = numbering.xpath(f'w:abstractNum[@w:abstractNumId="{int(shape[0])}"]/w:lvl')
        counts = self.counts.setdefault(list_id, {})
        counts[level] = counts.get(level, int(_value(levels[level], "start") or 1) - 1) + 1
        self.counts[list_id] = counts = {at: n for at, n in counts.items() if at <= level}
        if _value(levels[level], "numFmt") == "bullet":
            return "\u2022"
        text = _value(levels[level], "lvlText") or ""
        for at, count in counts.items():
            letter = chr(ord("a") + (count - 1) % 26) * ((count + 25) // 26)
            forms = {"decimal": str(count), "lowerLetter": letter, "upperLetter": letter.upper()}
            if (form := _value(levels[at], "numFmt")) in forms:
                text = text.replace(f"%{at + 1}", forms[form])
        if "%" in text:
            remedy = f"Number it with digits or letters, {_USE_WORD}"
            raise Refusal("A list is numbered in a way that the PDF lacks.", remedy, file=self.file)
        return printable(text)

    def _pictures(self, paragraph: Element, part: Any, width: float, at: int) -> Iterator[Image]:
        for drawing in paragraph.iter(qn("w:drawing"), qn("w:pict")):
            try:
                blip, extent = next(drawing.iter(qn("a:blip"))), next(drawing.iter(qn("wp:extent")))
                content = part.related_parts[blip.get(qn("r:embed"))].blob
                Picture.open(io.BytesIO(content), formats=("PNG", "JPEG", "GIF")).load()
            except (StopIteration, KeyError, OSError, Picture.DecompressionBombError) as error:
                cause = "The template has a drawn shape, or a picture that is not PNG, JPEG or GIF."
                raise Refusal(cause, f"Replace it, {_USE_WORD}", file=self.file) from error
            wide, tall = (max(1, int(extent.get(side)) / _EMU_PER_POINT) for side in ("cx", "cy"))
            scale = min(1, width / wide, 400 / tall)
            side: Any = {1: "CENTER", 2: "RIGHT"}.get(at, "LEFT")
            yield Image(io.BytesIO(content), wide * scale, tall * scale, hAlign=side)

    def _table(self, table: Element, part: Any, width: float) -> Iterator[Table]:
        """Row by row, since each may join its cells differently."""
        grid = [_points(c.get(qn("w:w"))) or 1 for c in table.findall(_path("tblGrid/gridCol"))]
        looks = [table, *self._based_on(_value(table, "tblPr/tblStyle"))]
        lines = next(filter(None, (_value(t, "tblPr/tblBorders/insideH") for t in looks)), None)
        style: list[Any] = [
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
            ("FONT", (0, 0), (-1, -1), REGULAR),
        ]
        if _is_on(lines) and lines != "nil":
            style.append(("GRID", (0, 0), (-1, -1), 0.5, "grey"))
        for row in table.findall(qn("w:tr")):
            cells = [c for c in row.iter(qn("w:tc")) if next(c.iterancestors(qn("w:tr"))) is row]
            shares, start = [], 0
            for cell in cells:
                end = start + int(_value(cell, "tcPr/gridSpan") or 1)
                shares.append(sum(grid[start:end]) or 72)
                start = end
            widths = [width * share / sum(shares) for share in shares]
            held = [
                list(self.flowables(c, part, w - 12)) for c, w in zip(cells, widths, strict=True)
            ]
            yield Table([held], widths, style=style)


def _text_of(child: Element) -> str:
    if child.tag == qn("w:t"):
        return str(child.text or "")
    if child.tag == qn("w:br") and child.get(qn("w:type")) == "page":
        return ""
    marks = {
        qn("w:br"): "\n",
        qn("w:cr"): "\n",
        qn("w:tab"): " \u00a0 ",
        qn("w:noBreakHyphen"): "-",
    }
    return marks.get(child.tag, "")
