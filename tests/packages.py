"""Reading a filing's package back, as its recipient would."""

import re

import docx
from pypdf import PdfReader

from tests.books import account, rate, tariff

UTILITY = '[utility]\nname = "Valley Gas"\nregulator = "Utilities Board"\ndocket = "G-191"\n'
CITATION = re.compile(r"\((Tab \d+, page \d+), Schedule (\d+), line (\w+)(?:, column (\d+))?\)")


def filed(books, *settings, price="7"):
    """Two months at 1.000 over the reference price of 6 leave 200.00 owed by customers.

    Twelve more months of 100 GJ at 7 make the rate that clears it (8,400 + 200) / 1,200 = 7.167.
    At a price of 5, it is (6,000 - 200) / 1,200 = 4.833.
    """
    gas = '{ name = "Gas", account = "a", takes = "reference-price" }'
    own = account("a", "reference-price", 'name = "Gas account"', rate("clear-balance"), *settings)
    books.setup(UTILITY, own, tariff("2008-01", gas))
    books.post(
        "a 2007-12 opening amount=0",
        "a 2008-01 reference-price price=6",
        f"a 2008-01..2008-02 purchase volume=60 price={price} source=Northern ref=N",
        f"a 2008-01..2008-02 purchase volume=40 price={price} source=Coastal ref=C",
        f"a 2008-03..2009-02 purchase volume=100 price={price} source=northern status=forecast",
    )
    books.run("filing record Q --effective 2008-03")
    return books


def export(books, suffix, flags="", name="Q"):
    path = books.folder / f"package.{suffix}"
    books.run(f"filing export {name} {flags} --output", path)
    return path


def pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def prose(path):
    return "\n".join(paragraph.text for paragraph in docx.Document(path).paragraphs)


def schedules(path):
    """From a Word file: each schedule's title, and its cells by line and column number."""
    found, title = {}, None
    for block in docx.Document(path).iter_inner_content():
        if not hasattr(block, "rows"):
            title = (
                block.text.removesuffix(" (continued)")
                if re.match(r"Schedule \d+\. ", block.text)
                else title
            )
        elif title:
            _, numbers, *rows = [[cell.text for cell in row.cells] for row in block.rows]
            for row in rows:
                cells = found.setdefault(title, {}).setdefault(row[0], {})
                cells |= {int(n[1:-1]): text for n, text in zip(numbers[1:], row[1:], strict=True)}
    return found


def schedule(path, ending):
    (lines,) = (lines for title, lines in schedules(path).items() if title.endswith(ending))
    return [list(cells.values()) for cells in lines.values()]
