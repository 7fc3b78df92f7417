"""Open a utility's Word template, refusing whatever could run, read a file or hide text."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import docx
from docx.document import Document
from docx.opc.exceptions import OpcError
from docx.oxml.ns import qn
from lxml import etree

from domain.common.problems import Problem, Refusal

_LARGEST = 50_000_000  # unpacked
_SAVE_AGAIN = "Save it from Word as a Word Document (.docx), with no password."
_ACTIVE = re.compile(r"vbaProject|oleObject|/package$|control$|aFChunk|webextension|subDocument")
_LINK = re.compile(r"(https?://|mailto:)", re.IGNORECASE)
_LINK_FIELD = re.compile(r'\s*HYPERLINK\s+"(https?://|mailto:)[^"]*"\s*', re.IGNORECASE)
_TRACKED = ("tracked changes", "Accept or reject them all.")
_NOT_TAKEN = {
    **dict.fromkeys(("ins", "del", "moveFrom", "moveTo"), _TRACKED),
    "commentReference": ("comments", "Delete them."),
    "footnoteReference": ("a footnote", "Put its text in a paragraph."),
    "endnoteReference": ("an endnote", "Put its text in a paragraph."),
    "txbxContent": ("a text box", "Put its text in a paragraph or a table."),
    "object": ("an embedded object", "Replace it with a picture."),
    "altChunk": ("an embedded document", "Paste its text instead."),
    "dataBinding": (
        "a content control that fills itself",
        "Replace it with text or a placeholder.",
    ),
    "mailMerge": ("a mail merge", "Make it a normal Word document."),
}


class TemplateFile(NamedTuple):
    name: str
    content: bytes


def open_template(file: TemplateFile) -> Document:
    try:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _LARGEST:
                cause = f"The template unpacks to over {_LARGEST // 1_000_000} MB."
                raise Refusal(cause, "Use smaller pictures.", file=file.name)
            errors = [
                problem
                for name in archive.namelist()
                if name.lower().endswith((".xml", ".rels"))
                for problem in _errors(archive.read(name), name)
            ]
        if errors:
            problems = (
                Problem(f"The template has {one.cause}.", one.remedy, file.name) for one in errors
            )
            raise Refusal.of(dict.fromkeys(problems))
        document = docx.Document(io.BytesIO(file.content))
        if len(document.sections) != 1:
            cause = "The template must have exactly one section."
            raise Refusal(cause, "Replace its section breaks with page breaks.", file=file.name)
    except (
        *(zipfile.BadZipFile, zlib.error, etree.LxmlError, OpcError),
        *(KeyError, ValueError, RuntimeError, EOFError, AttributeError),
    ) as error:
        raise Refusal(
            "The template is not a Word document.", _SAVE_AGAIN, file=file.name
        ) from error
    # Word notes where the document's own template lay, and would look for it there.
    settings = document.settings
    for attached in settings.element.findall(qn("w:attachedTemplate")):
        settings.part.rels.pop(attached.get(qn("r:id")), None)
        settings.element.remove(attached)
    return document


def _errors(content: bytes, name: str) -> Iterator[Problem]:
    root = etree.fromstring(content, etree.XMLParser(resolve_entities=False, no_network=True))
    if root.getroottree().docinfo.doctype:
        yield Problem("a document type declaration", _SAVE_AGAIN)
    if name.lower().endswith(".rels"):
        for relation in root.iter("{*}Relationship"):
            kind, target = relation.get("Type", ""), relation.get("Target", "")
            is_link = kind.endswith("/hyperlink") and _LINK.match(target)
            is_kept = is_link or kind.endswith("/attachedTemplate")
            if _ACTIVE.search(kind):
                yield Problem("a macro or an embedded object", f"Remove it. {_SAVE_AGAIN}")
            elif relation.get("TargetMode") == "External" and not is_kept:
                yield Problem(
                    f'a link to the file "{target}"', "Insert the picture itself, or remove it."
                )
        return
    for tag, problem in _NOT_TAKEN.items():
        if next(root.iter(qn(f"w:{tag}")), None) is not None:
            yield Problem(*problem)
    for hidden in root.iterfind(f".//{qn('w:r')}/{qn('w:rPr')}/{qn('w:vanish')}"):
        if hidden.get(qn("w:val")) not in ("0", "false"):
            yield Problem("hidden text", "Show it or delete it.")
    for code in _fields(root):
        if not _LINK_FIELD.fullmatch(code):
            remedy = "Delete it. Pages are numbered for you, and {{ date }} is the filing's date."
            yield Problem(f'the field "{code.strip()[:40]}"', remedy)


def _fields(root: etree._Element) -> list[str]:
    codes = [field.get(qn("w:instr"), "") for field in root.iter(qn("w:fldSimple"))]
    for part in root.iter(qn("w:fldChar"), qn("w:instrText")):
        if part.get(qn("w:fldCharType")) == "begin" or not codes:
            codes.append("")
        codes[-1] += part.text or ""
    return codes
