"""The built-in letter, order and notice, which are also the starter for a utility's own."""

import io

import docx
from docx.document import Document
from docx.shared import Pt, RGBColor

from adapters.reports.package.pages import PAPERS

# "#" starts a heading, and "*" a bold line.
_TEXT = """\
# {{ utility }}
{{ address }}
{{ date }}
{{ addressee }}
* Re: {{ reference }}. Application for gas rates from {{ effective_date }}
{{ utility }} asks {{ regulator }} to approve the following, with effect from {{ effective_date }}.
* Rates
{{ rates }}
* Balances, rates and bills
{{ balances }}
{{ tests }}
{{ bills }}
The schedules, a draft order, the accounting entries and a notice to customers are enclosed.
{{ public_note }}
Yours truly,
{{ signer }}
{{ utility }}
{{ begin order }}
# Draft order
* {{ reference }}
On {{ date }}, {{ utility }} applied to {{ regulator }} for gas rates from {{ effective_date }}.
* It is ordered that:
{{ order_terms }}
Dated: ______________________
Signed: ______________________, for {{ regulator }}
{{ begin notice }}
# Notice to customers of {{ utility }}
* Your gas rates from {{ effective_date }}
We have asked {{ regulator }} to approve the rates below. They take effect only if it does.
{{ notice_rates }}
{{ notice_bills }}
We keep account of the difference between what gas costs us and what our rates collect for it. \
Rates are reset from time to time to settle that difference. Your own bill depends on how much \
gas you use.
To ask about this notice, quote {{ reference }}.
{{ address }}"""


def starter(paper: str = "letter") -> Document:
    document = docx.Document()
    section, normal = document.sections[0], document.styles["Normal"]
    section.page_width, section.page_height = (Pt(side) for side in PAPERS[paper])
    section.left_margin = section.right_margin = Pt(72)
    section.top_margin = section.bottom_margin = Pt(60)
    normal.font.name, normal.font.size = "Arial", Pt(10)
    normal.paragraph_format.space_after, normal.paragraph_format.line_spacing = Pt(7), 1.1
    for line in _TEXT.splitlines():
        paragraph = document.add_paragraph()
        run = paragraph.add_run(line.lstrip("#* "))
        if line[0] in "#*":
            run.bold = paragraph.paragraph_format.keep_with_next = True
        if line[0] == "#":
            run.font.size, run.font.color.rgb = Pt(15), RGBColor(0x1F, 0x3A, 0x5F)
    document.core_properties.author = document.core_properties.comments = ""
    return document


def as_bytes(document: Document) -> bytes:
    output = io.BytesIO()
    document.save(output)
    return output.getvalue()
