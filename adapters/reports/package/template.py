"""Fill a template's placeholders. A placeholder is a name to look up, and nothing is evaluated."""

import re
from collections.abc import Iterator
from copy import deepcopy
from typing import Any, NamedTuple

from docx.document import Document
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import OxmlElement
from docx.oxml.ns import qn

from adapters.reports.package.contents import NOTICE, ORDER
from adapters.reports.package.fonts import without_controls
from adapters.reports.package.starter import starter
from adapters.reports.package.template_file import TemplateFile, open_template
from adapters.reports.package.wording import Wording
from domain.common.messages import Command, Message, phrase
from domain.common.problems import Problem, Refusal, suggest

LETTER = "letter"
Element = Any  # of a Word document
_PLACEHOLDER = re.compile(r"\{\{([^{}]*)\}\}")
_STRAY = re.compile(r"\{\{|\}\}|\{%|%\}")
_AMOUNT = re.compile(r"[$\u20ac\u00a3]\s?\d[\d,.]*|\d[\d,.]*\s?(?:%|\u00a2|cents\b)")
# With a capital, "Lower" and "Higher" may be names of places.
_UP = r"increas\w*|ris(es?|ing)|rais(es?|ed|ing)|go(es|ing)? up|(?-i:higher)|pay [^.]*more"
_DOWN = r"decreas\w*|reduc\w*|go(es|ing)? down|(?-i:lower\w*)|pay [^.]*less"
_OWED_TO = r"owed to|due to customers|we owe|owes? customers|over-?(recover|collect)\w*"
_OWED_BY = r"ow(ed|ing) by|due from|(customers|you) owe|under-?(recover|collect)\w*"
# What typed words claim, what would contradict it, and the placeholder to use instead.
_CLAIMS = (
    (_UP, "an increase", "a decrease", "direction"),
    (_DOWN, "a decrease", "an increase", "direction"),
    (_OWED_TO, "owed to customers", "owed by customers", "owed"),
    (_OWED_BY, "owed by customers", "owed to customers", "owed"),
)


class Filled(NamedTuple):
    document: Document  # with an empty body
    parts: dict[str, list[Element]]
    warnings: list[Problem]
    name: str


def text_of(paragraph: Element) -> str:
    return "".join(text.text or "" for text in paragraph.iter(qn("w:t")))


def _name(found: re.Match[str]) -> str:
    return " ".join(found[1].lower().split())


def margins_of(document: Document) -> list[Element]:
    """Its headers and footers."""
    kinds = (RELATIONSHIP_TYPE.HEADER, RELATIONSHIP_TYPE.FOOTER)
    return [r.target_part.element for r in document.part.rels.values() if r.reltype in kinds]


def _split(document: Document, file: str) -> dict[str, Element]:
    """Move the body's blocks to a holder for each part."""
    body, part = document.element.body, LETTER
    parts = {LETTER: OxmlElement("w:body")}
    for block in [block for block in body if block.tag != qn("w:sectPr")]:
        found = block.tag == qn("w:p") and _PLACEHOLDER.fullmatch(text_of(block).strip())
        if found and _name(found) in (f"begin {ORDER}", f"begin {NOTICE}"):
            if (part := _name(found).split()[1]) in parts:
                raise Refusal(f"The template has {found[0]} twice.", "Keep one.", file=file)
            parts[part] = OxmlElement("w:body")
            body.remove(block)
        else:
            parts[part].append(block)
    for holder in parts.values():
        # Each part starts a page anyway, so blank lines and breaks at its end would add one.
        while len(holder) and holder[-1].tag == qn("w:p") and _is_blank(holder[-1]):
            holder.remove(holder[-1])
    return parts


def _is_blank(paragraph: Element) -> bool:
    has_picture = next(paragraph.iter(qn("w:drawing"), qn("w:pict")), None) is not None
    return not text_of(paragraph).strip() and not has_picture


def _replace(paragraph: Element, start: int, end: int, value: str) -> None:
    """Word splits text into runs at will. The value takes the look of the first."""
    offset = 0
    for text in paragraph.iter(qn("w:t")):
        own = text.text or ""
        low, high = max(start - offset, 0), min(end - offset, len(own))
        if low < high:
            text.text, value = own[:low] + value + own[high:], ""
            text.set(qn("xml:space"), "preserve")
        offset += len(own)


def _break_lines(paragraph: Element) -> None:
    for text in [text for text in paragraph.iter(qn("w:t")) if "\n" in (text.text or "")]:
        text.text, *rest = text.text.split("\n")
        for line in reversed(rest):
            following = deepcopy(text)
            following.text = line
            text.addnext(following)
            text.addnext(OxmlElement("w:br"))


class _Filler:
    def __init__(self, wording: Wording, file: str) -> None:
        self.wording, self.file = wording, file
        self.problems: list[Problem] = []
        self.warnings: list[Problem] = []

    def fill(self, paragraph: Element) -> None:
        text, values = text_of(paragraph), self.wording.values
        if errors := list(self._errors(text)):
            place = f'In the paragraph "{text[:40]}{"..." if len(text) > 40 else ""}":'
            self.problems += [Problem(f"{place} {e.cause}", e.remedy, self.file) for e in errors]
        elif alone := _PLACEHOLDER.fullmatch(text.strip()):
            value = values[_name(alone)]
            if isinstance(value, list):
                lines = value
            else:
                lines = [value] if value else []
            # A cell or header must keep a paragraph, and a logo may share one with a placeholder.
            has_picture = next(paragraph.iter(qn("w:drawing")), None) is not None
            is_needed = has_picture or paragraph.getparent().tag != qn("w:body")
            for line in lines or ([""] if is_needed else []):
                copy = deepcopy(paragraph)
                _replace(copy, 0, len(text), without_controls(line))
                _break_lines(copy)
                paragraph.addprevious(copy)
            paragraph.getparent().remove(paragraph)
        else:
            for found in reversed(list(_PLACEHOLDER.finditer(text))):
                _replace(paragraph, *found.span(), without_controls(str(values[_name(found)])))
            _break_lines(paragraph)

    def _errors(self, text: str) -> Iterator[Problem]:
        remedy: Message
        values, true_words = self.wording.values, self.wording.true_words
        typed = _PLACEHOLDER.sub(" ", text)
        if stray := _STRAY.search(typed):
            remedy = "Write a placeholder as {{ name }}. A template has no loops or conditions."
            yield Problem(f'"{stray[0]}" is not part of a placeholder.', remedy)
        for found in _PLACEHOLDER.finditer(text):
            name, is_alone = _name(found), found[0] == text.strip()
            if name not in values:
                remedy = phrase(
                    "{} To list them all, use {}.",
                    suggest(name, values),
                    Command("filing export --placeholders"),
                )
                yield Problem(f"this filing has no placeholder {found[0]}.", remedy)
            elif isinstance(values[name], list) and not is_alone:
                yield Problem(
                    f"{found[0]} stands for whole paragraphs.", "Give it a paragraph of its own."
                )
            elif not values[name] and not is_alone:
                remedy = "Remove it, or fill in the utility's details and record the filing again."
                yield Problem(f"{found[0]} had no value when the filing was recorded.", remedy)
        for pattern, claim, opposite, instead in _CLAIMS:
            if word := re.search(rf"\b({pattern})\b", typed, re.IGNORECASE):
                remedy = f"Write {{{{ account.ID.{instead} }}}}, or a placeholder like it."
                if claim not in true_words or opposite in true_words:
                    yield Problem(
                        f'"{word[0]}" is fixed text, and is not true of every part of this filing.',
                        remedy,
                    )
                else:
                    self.warnings.append(
                        Problem(f'{self.file}: "{word[0]}" is fixed text. {remedy}')
                    )
        for amount in _AMOUNT.findall(typed):
            self.warnings.append(
                Problem(f'{self.file}: "{amount}" is fixed text, so it was not checked.')
            )


def filled_template(file: TemplateFile | None, wording: Wording, paper: str) -> Filled:
    """A part that the template leaves out has the built-in wording."""
    name = file.name if file else "the built-in template"
    document = open_template(file) if file else starter(paper)
    parts = _split(document, name)
    if file:
        parts = _split(starter(paper), name) | {k: own for k, own in parts.items() if len(own)}
    filler = _Filler(wording, name)
    for holder in (*parts.values(), *margins_of(document)):
        for paragraph in list(holder.iter(qn("w:p"))):
            filler.fill(paragraph)
    if filler.problems:
        raise Refusal.of(filler.problems)
    blocks = {part: list(holder) for part, holder in parts.items()}
    return Filled(document, blocks, list(dict.fromkeys(filler.warnings)), name)
