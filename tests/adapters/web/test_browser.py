"""People's whole tasks, by keyboard, in real Chromium against a real server."""

import io
import zipfile

import pytest
from playwright.sync_api import expect, sync_playwright
from pypdf import PdfReader

from tests.books import entries, numbers
from tests.browsing import as_owner, with_token
from tests.serving import PDF, quickbooks

SCRIPT = "<script>document.title='run'</script>"


@pytest.fixture(scope="module")
def browser(program):
    chromium = program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


def state(visitor, item):
    return visitor.row(item).locator(".badge").inner_text()


def test_an_accountant_goes_from_an_empty_ledger_to_a_closed_month(browser, books):
    january = quickbooks(
        "01",
        {"Checking": [("", "Bank", "-12.00")]}
        | {"Gas Purchases": [("N-1", "Northern", "40,000.00"), ("P-7", "Pipeline", "2,500.00")]}
        | {"Gas Cost Revenue": [("B-1", "Homes", "39,000.00")]},
    )
    february = quickbooks("02", {"Gas Purchases": [("N-2", "Northern", "30,000.00")]})
    with as_owner(browser, books, "accountant", "--new") as her:
        her.follow("New account")
        her.follow("Cost less what was billed, with the price set to clear the balance in a year")
        her.type({"Id": "pga", "Name": SCRIPT, "Currency": "dollars", "Unit": "Dth"})
        her.tick("General ledger")
        her.type({"Deferral account": "191", "Gas cost": "805", "Interest offset": "419"})
        her.type({"Revenue": "480"})
        her.follow("Preview")
        expect(her.field("Currency")).to_have_accessible_description(
            "The value cannot be 'dollars'. Write a code such as CAD. Such as USD or CAD"
        )
        expect(her.field("Revenue")).to_have_value("480")
        her.type({"Currency": "USD"})
        her.follow("Preview")
        her.follow("Save")

        her.type({"At the end of": "2024-12", "Balance": "12,000", "Reference price": "3.90"})
        her.type({"Interest rate": "6", "Order number": "G-1"})
        her.follow("Preview")
        her.follow("Post the opening balance")
        her.follow("Go to month-end")
        her.sees(SCRIPT)
        assert state(her, "Purchases posted") == "to do"

        her.follow("Import a file")
        her.choose("Drop files here, or choose them", books.file(january, "january.csv"))
        her.follow("Read the files")
        her.type({"Post Gas Purchases to": "pga", "Post Gas Cost Revenue to": "pga"})
        her.type({"Post Gas Cost Revenue as": "recovery"})
        her.follow("Preview")
        expect(her.row("Northern")).to_contain_text("posted")
        expect(her.row("Bank")).to_contain_text("other ledger account")
        her.follow("Post these entries")
        her.follow("Go to month-end")

        her.follow("See the entries", her.row("Purchases posted"))
        her.follow("P-7")
        her.follow("Correct this document")
        her.type({"Amount": "2,000", "Reason": "The pipeline issued it again"})
        her.follow("Preview")
        her.follow("Post the correction")
        her.follow("Go to month-end")

        her.follow("Show the journal")
        # 42,000 bought, 39,000 billed, and half a percent on 12,000.
        assert b"191,42000.00" in her.download("Download as CSV")[1]
        her.follow("Go to month-end")
        her.follow("Reconcile")
        her.type({"Balance of 191": "15,060.00"})
        her.follow("Compare")
        her.follow("Go to month-end")
        her.follow("Close the month")
        her.follow("Close for good")
        her.follow("Go to month-end")
        assert set(her.page.locator(".badge").all_inner_texts()) == {"done"}

        her.follow("Post")
        her.choose("Drop files here, or choose them", books.file(february, "february.csv"))
        her.follow("Read the files")
        her.follow("Post these entries")  # with the saved profile, and no mapping
    assert books.json("accounts")["accounts"][0]["closed_through"] == "2025-01"
    assert books.column("closing", "pga") == numbers("15060 45135")
    books.run("verify")


def test_an_analyst_goes_to_an_approved_filing(browser, stocked):
    cold = entries("a 2008-04..2009-03 purchase volume=100 price=8 status=forecast scenario=cold")
    with as_owner(browser, stocked, "analyst") as her:
        her.follow("Settings")
        her.follow("The utility")
        her.type({"Name": "Valley Gas"})
        her.follow("Preview")
        her.follow("Save")
        her.follow("Settings")
        her.follow("New tariff")
        her.type({"Id": "homes", "First month": "2008-01", "Unit": "GJ", "Annual use": "100"})
        her.type({"Rate": "10"})
        gas = her.page.get_by_role("group", name="Charge 2")
        her.type({"Account": "a", "Takes": "Reference price"}, gas)
        her.follow("Preview")
        her.follow("Save")
        her.follow("Post")
        her.choose("Drop files here, or choose them", stocked.file(cold, "cold.csv"))
        her.follow("Read the files")
        her.follow("Post these entries")

        her.follow("Filings")
        her.follow("New filing")
        her.tick("a")
        her.follow("Compare scenarios")
        her.sees("Base forecast", "cold")
        her.type({"Scenario to file": "cold"})
        her.follow("See the proposal and bills")
        her.sees("Typical yearly bills", "620.00")  # 12 x 10, and 100 GJ at 5
        her.type({"Name": "F"})
        her.follow("Record the filing")
        her.sees("Filing F is already recorded")
        her.type({"Name": "Q2-2008"})
        her.follow("Record the filing")

        her.follow("Prepare the file")
        _, package = her.download("Download Q2-2008.pdf")
        assert "Valley Gas" in PdfReader(io.BytesIO(package)).pages[0].extract_text()
        her.follow("Enter the decision")
        her.type({"Order number": "G-9", "a, reference price": "9.25"})
        her.follow("Preview")
        her.follow("Post the approved rates")
        her.follow("Open Q2-2008")
        her.sees("Filing Q2-2008 is approved")
    (price,) = stocked.json("entries --kind reference-price --from 2008-04")["entries"]
    assert (price["price"], price["order"], price["filing"]) == ("9.25", "G-9", "Q2-2008")
    stocked.run("replay Q2-2008")


def test_an_auditor_goes_from_a_filed_figure_to_the_invoice(browser, stocked):
    stocked.run("attach a INV-2", stocked.file(PDF, "INV-2.pdf"))
    stocked.correct("a 2008-02 purchase volume=100 price=9 ref=INV-2")
    with with_token(browser, stocked, "auditor") as him:
        for name in ("Filings", "F", "Replay"):
            him.follow(name)
        him.sees("figures are as filed")
        him.page.go_back()
        him.follow("a")
        him.follow("200.00", him.row("2008-02"))
        assert him.download("INV-2.pdf") == ("INV-2.pdf", PDF)
        him.follow("The entries of 2008-02")
        him.sees("700.00")  # as it was filed
        him.follow("INV-2")
        him.sees("The document was changed after its file was attached")

        him.follow("a")
        him.follow("Sample")
        him.type({"Size": "2", "Seed": "7"})
        him.follow("Draw the sample")
        archive = zipfile.ZipFile(io.BytesIO(him.download("Download with its attachments")[1]))
        assert "missing.csv" in archive.namelist()

        him.follow("Findings")
        him.follow("Invoice with no volume")
        him.type({"Note": "A toll"})
        him.follow("Answer the ticked findings")
        him.sees("1 answered")
        him.page.goto("/docs")
        expect(him.page.get_by_text("An account month by month")).to_be_visible()


def test_the_pages_off_those_paths_are_as_accessible(browser, stocked):
    stocked.run("attach a INV-2", stocked.file(PDF, "INV-2.pdf"))
    stocked.run("token create j.smith --role auditor")
    (line,) = stocked.json("entries --text INV-2")["entries"]
    (finding, *_) = stocked.json("review")["findings"]
    paths = f"""/accounts/a /accounts/a/riders /accounts/a/proposal?effective=2008-04 /log /events/5
        /accounts/a/attachments /accounts/a/entry /accounts/a/entry?kind=purchase /jobs /requests
        /accounts/a/disallow /accounts/a/terms /new-account?starter=lagged-index /settings/file
        /accounts/a/documents/2008-02/{line["document"]}/reverse /tokens /tokens/j.smith/revocation
        /accounts/a/detach?ref={line["document"]}&digest={line["attachments"][0]} /verify
        /filings/F/withdrawal /filings/F/placeholders /filings/zebra-only/denial /compare?from=1
        /roll-forward /findings/{finding["id"]} /accounts/nothing /reports /bill /scenarios"""
    with as_owner(browser, stocked, "other") as her:
        for path in paths.split():
            her.page.goto(path)
            her.check()


def test_a_cited_url_shows_the_same_after_a_correction(service):
    client = service.signed_in("auditor")
    cited = (
        client.get("/accounts/a").text.rpartition('will not change: <a href="')[2].partition('"')[0]
    )
    service.books.correct("a 2008-01 purchase volume=100 price=9 ref=INV-1")
    assert "1,110.00" in client.get(cited).text
    assert "1,110.00" not in client.get("/accounts/a").text
