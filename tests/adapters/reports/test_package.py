import re
import subprocess
import sys
import zipfile

import pytest
from pypdf import PdfReader

from adapters.cli.demo import EXAMPLES
from tests.books import account, rate
from tests.packages import CITATION, UTILITY, export, filed, pages, prose, schedule, schedules


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_cited_figure_stands_where_the_letter_says(demo, tmp_path, name):
    books, pdf, word = demo(name)[0], tmp_path / "f.pdf", tmp_path / "f.docx"
    filing = books.json("filing list")["filings"][-1]
    books.run("filing export", filing["name"], "--output", pdf, "--output", word)
    printed = pages(pdf)
    assert all(f"Filing {filing['name']}, log position {filing['position']}" in p for p in printed)
    tables = {title.split(".")[0]: lines for title, lines in schedules(word).items()}
    cited = 0
    for paragraph in prose(word).splitlines():
        start = 0
        for found in CITATION.finditer(paragraph):
            place, number, line, column = found.groups()
            cells = tables[f"Schedule {number}"][line]
            said, start = paragraph[start : found.start()], found.end()
            figures = [cells[int(column)]] if column else list(cells.values())[1:]
            sizes = [f.strip("()-") for f in figures if re.fullmatch(r"[-(]?[\d,.]+\)?", f)]
            (page,) = (p for p in printed if re.search(rf"^.{{0,120}} {place} Filing", p))
            assert f"Schedule {number}." in page and all(size in page for size in sizes)
            if "nil" not in said and "The test calls" not in said:
                assert any(size in said for size in sizes), said
            cited += 1
    assert cited


@pytest.mark.parametrize(
    ("price", "settings", "said"),
    [
        (
            "7",
            [],
            ["to $7.167 per GJ. That is an increase of $1.167", "$200.00, owed by customers"],
        ),
        ("5", [], ["to $4.833 per GJ. That is a decrease of $1.167", "$200.00, owed to customers"]),
        ("5", ["credit_positive = true"], ["a decrease of $1.167", "$200.00, owed to customers"]),
    ],
)
def test_the_words_follow_the_figures(books, price, settings, said):
    filed(books, *settings, price=price)
    letter, *_, notice = pages(export(books, "pdf"))
    assert all(text in letter for text in said)
    assert "Valley Gas asks the Utilities Board" in letter and "Docket G-191" in letter
    # 2,400 GJ x 1.167, on a bill of 2,400 x 6.
    right, wrong = ("an increase", "decrease") if price == "7" else ("a decrease", "increase")
    assert f"{right} of $2,800.80, or 19.45%" in notice
    assert wrong not in letter + notice


def test_supply_is_by_source_and_a_cost_keeps_its_sign(books):
    rows = schedule(export(filed(books, "credit_positive = true"), "docx"), "supply by source")
    assert rows[
        0
    ] == "Jan 2008|Recorded|40|7.000000|280.00|60|7.000000|420.00|100|7.000000|700.00".split("|")
    assert rows[2][:6] == ["Mar 2008", "Forecast", "", "", "", "100"]
    assert rows[-1][-3:] == ["1,400", "7.000000", "9,800.00"]


def test_a_corrected_closed_month_is_named_beside_its_supply(books):
    filed(books).run("close a --through 2008-02")
    books.correct("a 2008-02 purchase volume=40 price=8 source=Coastal ref=C")
    books.run("filing record R --effective 2008-03")
    path = export(books, "docx", name="R")
    assert schedule(path, "supply by source")[1][-1] == "740.00"
    assert "The purchases of Feb 2008 were corrected after closing" in prose(path)
    assert "corrected after closing" not in prose(export(books, "docx"))


def test_a_formula_is_noted_only_if_every_line_bears_it_out(books):
    books.setup(account("a", "posted"), account("b", "posted"))
    for code, amount in (("a", ""), ("b", "amount=49")):
        books.post(
            f"{code} 2007-12 opening amount=500",
            f"{code} 2008-01 rider price=0.5",
            f"{code} 2008-01 recovery volume=100",
            f"{code} 2008-02 recovery volume=100 {amount}",
        )
    books.run("filing record Q --effective 2008-03")
    text = prose(export(books, "docx"))
    assert text.count("Column 5 = column 3 + column 4.") == 2
    assert text.count("Column 4 = (-column 2) x column 3.") == 1


def test_each_class_has_its_own_rider(books):
    shares = ', years = 1, allocation = { homes = "75", shops = "25" }'
    books.setup(account("a", "posted", rate("amortize", shares)))
    books.post(
        "a 2007-11 opening amount=-2400",
        "a 2008-01..2008-12 recovery volume=100 source=homes status=forecast",
        "a 2008-01..2008-12 recovery volume=200 source=shops status=forecast",
    )
    books.run("filing record Q --effective 2008-01")
    rows = schedule(export(books, "docx"), "Rates applied for")
    # 1,800 over 1,200 GJ, and 600 over 2,400.
    assert [(r[1], r[4]) for r in rows] == [
        ("Rider for homes", "-1.500"),
        ("Rider for shops", "-0.250"),
    ]


def test_the_pdf_is_the_same_after_the_ledger_and_the_settings_move_on(books):
    first = export(filed(books), "pdf").read_bytes()
    books.correct("a 2008-02 purchase volume=40 price=9 source=Coastal ref=C")
    books.setup(UTILITY.replace("Valley", "Mountain"))
    books.run("filing approve Q --order O-1")
    # In another process too, where sets and dictionaries hash differently.
    command = "from adapters.cli.main import main; main()"
    again = books.folder / "again.pdf"
    words = ["--db", books.location, "filing", "export", "Q", "--output", again]
    subprocess.run([sys.executable, "-c", command, *words], check=True)
    assert again.read_bytes() == first


def test_bookmarks_lead_to_their_schedules(books):
    path = export(filed(books), "pdf")
    reader, printed = PdfReader(path), pages(path)
    marks = [mark for entry in reader.outline if isinstance(entry, list) for mark in entry]
    assert len(marks) > 8
    for mark in marks:
        assert mark.title in printed[reader.get_destination_page_number(mark)]
        assert mark.title in printed[1]


def test_the_public_version_marks_what_it_withholds(books):
    filed(books, "confidential = true")
    assert "Coastal" in " ".join(pages(export(books, "pdf")))
    titles = list(schedules(export(books, "docx")))
    path = export(books, "docx", "--public")
    assert list(schedules(path)) == titles
    assert "Withheld" in schedule(path, "supply by source")[0][0]
    with zipfile.ZipFile(path) as archive:
        word = archive.read("word/document.xml").decode()
    printed = pages(export(books, "pdf", "--public"))
    assert all("Public version" in page for page in printed)
    for text in (word, " ".join(printed)):
        assert not re.search(r"coastal|northern|\b7\.000", text, re.IGNORECASE)


def test_many_sources_run_on_to_further_pages_under_their_headings(books):
    books.setup(account("a", "cost-recovery"))
    rows = [
        f"a 2008-01..2008-12 purchase volume=1000000 price=5 source=Supplier{n:02}"
        for n in range(40)
    ]
    books.post("a 2007-12 opening amount=0", *rows)
    books.run("filing record Q --effective 2009-01")
    total = schedule(export(books, "docx"), "supply by source, cost")[-1]
    assert total[2:] == ["60,000,000.00"] * 40 + ["2,400,000,000.00"]
    reader = PdfReader(export(books, "pdf"))
    wide = [p.extract_text() for p in reader.pages if p.mediabox.width > p.mediabox.height]
    assert sum(text.count("Supplier39") for text in wide) >= 3


def test_users_text_stays_text(books):
    name = "<b>R&D</b> {{ date }} <img src='x'/> Qu\u00e9bec \u4e2d"
    books.setup(f'[utility]\nname = "{name}"\n', account("a", "posted", f'name = "{name}"'))
    books.post("a 2007-12 opening amount=5", "a 2008-01 adjustment amount=5 memo=m")
    books.run("filing record Q --effective 2008-02")
    assert prose(export(books, "docx")).startswith(name)
    path = books.folder / "f.pdf"
    assert "lacks \u4e2d" in books.run("filing export Q --output", path).stderr
    assert name.replace("\u4e2d", "[U+4E2D]") in pages(path)[0]


def test_word_breaks_its_pages_where_the_pdf_does(demo, convert, tmp_path):
    pdf, word = tmp_path / "own.pdf", tmp_path / "f.docx"
    demo("nrg-2008q1")[0].run("filing export EB-2007-0927 --output", pdf, "--output", word)

    def titles(path):
        return [re.findall(r"Schedule \d+\. ", page) for page in pages(path)]

    assert titles(*convert("pdf", word)) == titles(pdf)


def test_other_commands_do_not_load_the_packages_libraries():
    modules = "adapters.cli.filings, adapters.cli.setup, adapters.web.api"
    code = f"import sys, {modules}; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"reportlab", "docx", "PIL"} & set(loaded.stdout.split())
