"""Pages speak the accountant's language: dates, invoice numbers and labels, and no codes."""

import io
import re
from pathlib import Path

import pytest

from adapters.reports.labels import rule_label
from tests.books import account, entries, tariff
from tests.serving import PDF, Form

BANNED = {
    "a retired word": r"(?i)\b(fates?|mend|faults?|shapes?|twelfths|knock-on|unnamed)\b",
    "a programmer's word": r"(?i)hash chain|read model|ISO time|cite this|counts now|Head:",
    "one of our ids": r"\b[DF]-[0-9a-f]{6}|\b(held|account|tariff):\w",
    "an event's class": r"\b[A-Z][a-z]+(Recorded|Set|Held|Closed|Attached|Reversed)\b",
    "a setting's key": r"\b[a-z]+_[a-z_]+\b",
    "settings syntax": r"= (true|false)\b|\[\[?[a-z.]+\]",
    "a code": r"sole-rider|clear-balance|cost-without-volume|late-correction",
    "a position with no date": r"(?<!UTC \(log )(?<!UTC, from the log up to )position \d|#\d",
}
UNLINKED = """/compare?from=1 /compare?from=F /accounts/a/proposal?effective=2008-04
    /new-filing?effective=2008-04 /new-filing/proposal?effective=2008-04 /?as_of=F
    /accounts/a/sample?size=2&seed=1 /scenarios?code=a&effective=2008-04
    /bill?code=t&effective=2008-04"""


@pytest.fixture
def filled(service):
    """With a tariff, a close, a correction, a reversal, a file and a change that is held."""
    books = service.books
    gas = '{ name = "Gas", account = "a", takes = "reference-price" }'
    books.setup(account("g", "reference-price", "four_eyes = true"), tariff("2008-01", gas))
    books.run("close a --through 2008-01")
    books.correct("a 2008-01 purchase volume=100 price=9 ref=INV-1")
    books.post("a 2008-03 adjustment amount=4", "a 2008-03 sole-rider price=0 order=O-2")
    (unnumbered,) = books.json("entries --account a --kind adjustment")["entries"]
    books.run(f"reverse a {unnumbered['document']} --reason Mistake")
    books.run("attach a INV-2", books.file(PDF, "INV-2.pdf"))
    books.run("finding accept --rule late-correction --note Late")
    held = entries("g 2008-01 reference-price price=4")
    service.api("accountant", "POST", "/entries", 202, data=held)
    return service


def words_of(form):
    """What a person reads, without addresses, formulas, file names and the text of files."""
    unread = "ancestor::textarea or ancestor::code or ancestor::footer"
    texts = form.page.xpath(f"//main//text()[not({unread})] | //main//@title | //@placeholder")
    return " ".join(" ".join(texts).split())


def walk(client, start, kinds):
    """Follow links to one page of each kind that ``kinds`` does not have yet."""
    waiting = list(start)
    while waiting:
        url = waiting.pop()
        kind = re.sub(
            r"\d{4}-\d\d|/\d+(?=/)|[?&](as_of|positions|column|month)=[^&]*|D-\w+", "", url
        )
        is_for_programs = url == "/docs" or url.endswith("/placeholders")
        if (url in start or kind not in kinds) and not is_for_programs:
            kinds.add(kind)
            start = [other for other in start if other != url]
            if (response := client.get(url)).mimetype == "text/html":
                form = Form(client, response)
                yield url, words_of(form)
                waiting += (href.partition("#")[0] for href in form.page.xpath("//a/@href"))
                waiting = [href for href in waiting if href.startswith("/")]


def test_no_page_shows_a_banned_word_a_code_or_settings_syntax(filled):
    kinds = set()
    pages = dict(walk(filled.signed_in("accountant"), ["/", *UNLINKED.split()], kinds))
    pages |= walk(filled.signed_in("admin"), ["/settings"], kinds)
    assert {
        "/requests",
        "/log",
        "/verify",
        "/events/1",
        "/reports",
        "/accounts/a/terms",
    } <= pages.keys()
    found = {
        (what, text[max(0, hit.start() - 30) : hit.end() + 20]): url
        for url, text in pages.items()
        for what, pattern in BANNED.items()
        if (hit := re.search(pattern, text))
    }
    assert not found, "\n".join(map(str, found.items()))


def test_a_position_has_the_date_of_its_own_event(service):
    first = service.books.json("log")["events"][0]["recorded_at"][:16].replace("T", " ")
    text = Form.at(service.signed_in("auditor"), "/compare?from=0&to=1").text
    assert "Before: as known at the start of the log." in text
    assert f"After: as known at {first} UTC (log position " in text


def test_the_log_page_shows_an_invoice_number_where_the_command_shows_its_id(service):
    (line,) = service.books.json("entries --text INV-2")["entries"]
    page = Form.at(service.signed_in("auditor"), "/log?text=INV-2").page
    assert "INV-2" in page.xpath("//td/text()")
    assert line["document"] in service.books.run("log --text INV-2").stdout


def test_every_rule_in_the_manual_has_a_label():
    manual = (Path(__file__).parents[3] / "docs/reference/findings.md").read_text()
    table = "\n".join(part for part in manual.split("\n\n") if part.startswith("| Rule |"))
    rules = re.findall(r"`([a-z-]+)`", " ".join(row.split("|")[1] for row in table.splitlines()))
    assert len(rules) > 20
    assert [rule for rule in rules if rule_label(rule) == rule] == []


def test_a_changed_setting_is_previewed_under_its_label_with_the_default_named(service):
    form = Form.at(service.signed_in("admin"), "/accounts/a/terms")
    typed = {"interest.compounding": "monthly", "changed_from": "2008-02", "reason": "Ordered"}
    (table,) = form.send(**typed).page.xpath("//section[h2='Terms of a']//tbody")
    assert table.xpath(".//td/text()") == ["Interest: Compounding", "None", "Monthly"]


def test_the_settings_that_puzzled_people_have_hints(service):
    client = service.signed_in("admin")
    charge = ("takes", "sized_by", "minimum_of", "line_unit", "loss_direction")
    page = Form.at(client, "/tariff").page
    for name in (*(f"charge.0.{key}" for key in charge), "minimum_from_change"):
        assert page.xpath(f"//*[@name='{name}']/@aria-describedby"), name
    worksheet = Form.at(client, "/new-account?starter=lagged-index")
    assert worksheet.page.xpath("//*[@name='rate.line.0.sets']/@aria-describedby")
    assert "ledger.billed_volume" in worksheet.text


def test_the_import_page_has_the_field_that_a_remedy_names(service):
    client = service.signed_in("accountant")
    export = "Date,Account,Memo,Amount\n2008-03-25,Gas,Toll,7\n2008-03-26,,Stray,5\n"
    form = Form.at(client, "/post").send(file=(io.BytesIO(export.encode()), "export.csv"))
    mapped = {"account.0": "a", "kind.0": "adjustment"}
    assert '"Repeat the ledger account above" ticked' in form.send(**mapped).text
    assert "a, adjustment, 2008-03 2008-03-26" in form.send(**mapped, fill_down="true").text
    assert "left out by the import profile" in form.confirm(**mapped, skip="Stray", name="GL").text
    assert service.books.json("entries --account a --kind adjustment")["totals"][0]["rows"] == 1
    assert 'skip = ["Stray"]' in client.get("/post?profile=GL").text
