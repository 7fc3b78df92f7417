import io
import zipfile

import docx
import pytest
from PIL import Image
from pypdf import PdfReader

from tests.packages import export, filed, pages, prose


def template(books, *paragraphs, change=lambda document: None):
    document, path = docx.Document(), books.folder / "own.docx"
    for runs in paragraphs:
        paragraph = document.add_paragraph()
        for run in runs.split("|"):
            paragraph.add_run(run)
    change(document)
    document.save(path)
    return path


def refusal(books, path):
    output = books.folder / "refused.pdf"
    said = books.refused("filing export Q --template", path, "--output", output)
    assert not output.exists() and path.name in said
    return " ".join(said.split())


def test_the_starter_gives_the_built_in_package(books):
    built_in = pages(export(filed(books), "pdf"))
    books.run("template", books.folder / "start")
    assert pages(export(books, "pdf", f"--template {books.folder}/start/letter.docx")) == built_in


def test_a_letterhead_and_wording_of_ones_own(books):
    def letterhead(document):
        logo = io.BytesIO()
        Image.new("RGB", (60, 20), "navy").save(logo, "PNG")
        header = document.sections[0].header.paragraphs[0]
        header.add_run().add_picture(logo)
        header.add_run("Office of {{ utility }}")
        cells = document.add_table(1, 2).rows[0].cells
        cells[0].text, cells[1].text = "Bill", "{{ tariff.t.bill_change }}"
        for text in ("First", "Second"):
            document.add_paragraph(text, style="List Number")

    said = "It is {{ acc|ount.a.dir|ection }}, as {{account.A.balance}} is {{ account.a.owed }}."
    path = template(filed(books, price="5"), said, change=letterhead)
    pdf = export(books, "pdf", f"--template {path}")
    letter, *_, notice = pages(pdf)
    for text in ("Office of Valley Gas", "Bill $2,800.80", "1. First 2. Second"):
        assert text in letter
    assert len(PdfReader(pdf).pages[0].images) == 1
    assert "Notice to customers of Valley Gas" in notice
    word = export(books, "docx", f"--template {path}")
    for text in (letter, prose(word)):
        assert "It is a decrease, as $200.00 is owed to customers." in text
    first = docx.Document(word).sections[0]
    assert first.header.paragraphs[0].text == "Office of Valley Gas"
    assert "log position" in first.footer.paragraphs[-1].text


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("{{ utilty }}", "no placeholder {{ utilty }}"),
        ("{{ ''.__class__ }}", "no placeholder"),
        ("{% include 'accounts.toml' %}", "no loops or conditions"),
        ("{{ utility }", "not part of a placeholder"),
        ("See {{ rates }}", "a paragraph of its own"),
        ("Write to {{ address }}.", "had no value"),
        ("We announce an incr|ease.", '"increase" is fixed text, and is not true'),
        ("Customers owe {{ account.a.balance }}.", '"Customers owe" is fixed text'),
        ("You will pay {{ tariff.t.bill_change }} more.", "is fixed text, and is not true"),
        ("Rates are higher in the Lower Valley.", '"higher" is fixed text'),
        ("It is owed by customers.", '"owed by" is fixed text, and is not true'),
    ],
)
def test_what_cannot_be_filled_truthfully_is_refused(books, text, said):
    assert said in refusal(books, template(filed(books, price="5"), text))


def test_a_typed_word_or_amount_that_may_go_stale_is_a_warning(books):
    path = template(filed(books, price="5"), "A decrease of $3.50 a month")
    said = books.run("filing export Q --template", path, "--output", books.folder / "f.docx").stderr
    assert '"decrease" is fixed text' in said and '"$3.50" is fixed text' in said


FIELD = "".join(
    f"<w:p><w:r><w:instrText>{half}</w:instrText></w:r></w:p>"
    for half in ("INCLUDE", 'TEXT "accounts.toml"')
)
LINKED = '<Relationship Id="x" Type="a/image" Target="logo.png" TargetMode="External"/>'


@pytest.mark.parametrize(
    ("member", "before", "added", "said"),
    [
        ("word/document.xml", "<w:sectPr", FIELD, 'the field "INCLUDETEXT'),
        ("word/document.xml", "<w:sectPr", "<w:p><w:ins/></w:p>", "tracked changes"),
        ("word/document.xml", "<w:document", "<!DOCTYPE a []>", "type declaration"),
        ("word/document.xml", "<w:sectPr", "<w:p>", "not a Word document"),
        ("word/_rels/document.xml.rels", "</Relationships>", LINKED, 'the file "logo.png"'),
    ],
)
def test_a_template_reads_no_file_and_hides_no_text(books, member, before, added, said):
    changed = books.folder / "changed.docx"
    with (
        zipfile.ZipFile(template(filed(books), "Dear Board")) as old,
        zipfile.ZipFile(changed, "w") as new,
    ):
        for name in old.namelist():
            content = old.read(name)
            if name == member:
                content = content.replace(before.encode(), (added + before).encode(), 1)
            new.writestr(name, content)
    assert said in refusal(books, changed)


def test_the_template_is_never_overwritten(books):
    path = template(filed(books), "Dear Board")
    assert "own input" in books.refused("filing export Q --template", path, "--output", path)
    assert prose(path) == "Dear Board"


def test_placeholders_are_listed_with_their_text(books):
    lines = filed(books).run("filing export Q --placeholders").stdout.splitlines()
    assert any("{{ account.a.proposed_rate }}" in x and "$7.167 per GJ" in x for x in lines)
