"""People's whole tasks, in real Chromium against a real server."""

from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.books import entries
from tests.conftest import program
from tests.serving import served, token

SCRIPT = "<script>document.title='run'</script>"


@contextmanager
def browsing(books, role):
    chromium, secret = (
        program("chromium", "chromium-browser", "google-chrome"),
        token(books, role, role),
    )
    with served(books) as url, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(base_url=url)
        requested, errors = [], []
        page.on("request", lambda request: requested.append(request.url))
        page.on(
            "console",
            lambda line: "Content Security Policy" in line.text and errors.append(line.text),
        )
        page.goto("/")
        page.get_by_label("Access token").fill(secret)
        page.keyboard.press("Enter")
        expect(page.get_by_role("heading", level=1)).to_have_text("Accounts")
        yield page
        assert (
            [other for other in requested if not other.startswith((url, "data:"))] == errors == []
        )


def test_an_accountants_month_end(stocked):
    april = f'a 2008-04 purchase volume=100 price=6.5 ref=INV-4 memo="{SCRIPT}"'
    with browsing(stocked, "accountant") as page:
        page.get_by_role("link", name="Post", exact=True).click()
        for row, shown in (
            (april.replace("6.5", "six"), '"six" is not a number'),
            (april, "Nothing is posted yet"),
        ):
            page.get_by_label("Files of entries").set_input_files(
                stocked.file(entries(row), "april.csv")
            )
            page.get_by_role("button", name="Preview").click()
            expect(page.locator("main")).to_contain_text(shown)
        assert stocked.rows()[3]["status"] == "forecast"
        page.get_by_role("button", name="Post these entries").click()
        page.get_by_role("link", name="Open a").click()
        page.get_by_label("Close through").fill("2008-04")
        page.keyboard.press("Enter")
        expect(page.get_by_role("heading", level=1)).to_contain_text("Closed")
        page.goto("/log?text=INV-4")
        expect(page.locator("table")).to_contain_text(SCRIPT)
        assert page.title() == "Log - Trueup"
    assert stocked.json("accounts")["accounts"][0]["closed_through"] == "2008-04"
    assert stocked.column("deferred")[3] == 150


def test_an_auditor_goes_from_a_filing_to_an_invoice_by_keyboard(stocked):
    stocked.correct("a 2008-02 purchase volume=100 price=9 ref=INV-2")
    with browsing(stocked, "auditor") as page:

        def follow(link):
            with page.expect_navigation():
                link.first.press("Enter")

        for name in ("Filings", "F", "Replay"):
            follow(page.get_by_role("link", name=name, exact=True))
        expect(page.locator("main")).to_contain_text("figures are as filed")
        page.go_back()
        follow(page.get_by_role("link", name="a", exact=True))
        follow(page.get_by_role("row", name="2008-02").get_by_role("link", name="200.00"))
        follow(page.get_by_role("link", name="INV-2, file-1.csv, row 6"))
        expect(page.locator("tr:target")).to_contain_text("INV-2")
        expect(page.locator("tr:target td").last).to_have_text("no")  # it was corrected since
        page.goto("/docs")
        expect(page.get_by_text("An account month by month")).to_be_visible()


def test_a_cited_url_shows_the_same_after_a_correction(service):
    client = service.signed_in("auditor")
    cited = (
        client.get("/accounts/a")
        .text.rpartition('Cite this view as <a href="')[2]
        .partition('"')[0]
    )
    service.books.correct("a 2008-01 purchase volume=100 price=9 ref=INV-1")
    assert "1,110.00" in client.get(cited).text
    assert "1,110.00" not in client.get("/accounts/a").text
