"""What every form promises, and the forms of entries and of month-end."""

import io
from concurrent.futures import ThreadPoolExecutor

import pytest

from adapters.web.pages import entries as entries_page
from adapters.web.pages import overview
from tests.books import account, entries, numbers
from tests.serving import Form, quickbooks, token

PURCHASE = "/accounts/a/entry?kind=purchase"
MORE = {"month": "2008-03", "volume": "10", "price": "6", "ref": "INV-3", "add": "true"}


@pytest.fixture
def client(service):
    return service.signed_in("accountant")


def document(books, text, flags=""):
    line = books.json(f"entries --account a --text '{text}' {flags}")["entries"][0]
    return f"/accounts/a/documents/{line['month']}/{line['document']}"


def states(client, query="account=a"):
    page = Form.at(client, f"/month-end?{query}").page
    return {row[1].text: row[0].text_content() for row in page.xpath("//ul[@class='checklist']/li")}


def importing(client, text, name="export.csv"):
    return Form.at(client, "/post").send(file=(io.BytesIO(text.encode()), name))


def test_a_form_sent_twice_at_once_acts_once(service, client):
    previewed = Form.at(client, PURCHASE).send(**MORE)
    with ThreadPoolExecutor(3) as pool:
        receipts = list(pool.map(lambda _: previewed.send(confirm=previewed.seen), range(3)))
    assert len({receipt.response.request.path for receipt in receipts}) == 1
    assert service.books.column("deferred")[2] == 315  # 300 and the toll, and 10 x (6 - 5) once


def test_a_token_is_granted_once_and_its_secret_is_stored_nowhere(service):
    form = Form.at(service.signed_in("admin"), "/tokens")
    secret = form.send(name="j.smith").page.xpath("//input[@name='secret']/@value")[0]
    assert "tu_" not in form.send(name="j.smith").response.text
    assert secret not in str(service.books.sql("SELECT * FROM service_state"))
    service.tokens["new"] = secret
    service.api("new", "GET", "/accounts")
    Form.at(form.client, "/tokens/j.smith/revocation").send()
    service.api("new", "GET", "/accounts", 401)


@pytest.mark.parametrize("what", ["the form", "the ledger"])
def test_confirming_covers_only_what_was_previewed(service, client, what):
    previewed, typed = Form.at(client, PURCHASE).send(**MORE), {"volume": "1000"}
    if what == "the ledger":
        typed = {}
        service.books.post("a 2008-03 adjustment amount=9")
    position = service.books.position
    assert "no longer what you previewed" in previewed.send(confirm=previewed.seen, **typed).text
    assert service.books.position == position


@pytest.mark.parametrize(
    ("field", "text", "said"),
    [
        ("price", "4,389", "with a point"),
        ("month", "2008-31", "2008-31"),
        ("volume", "", "It is blank"),
        ("add", None, 'post again with "Correction" ticked and "Reason"'),
    ],
)
def test_a_refused_form_keeps_what_was_typed(client, field, text, said):
    refused = Form.at(client, PURCHASE).send(**MORE | {field: text, "memo": "Keep <me>"})
    assert (refused.response.status_code, refused.form.fields["memo"]) == (422, "Keep <me>")
    assert said in (refused.error(field) if text is not None else refused.text)


def test_a_correction_keeps_the_lines_that_would_be_replaced_with_it(service, client):
    books = service.books
    books.post("""
        a 2008-05 purchase volume=10 price=6 source=N status=forecast
        a 2008-05 purchase volume=20 price=7 source=S status=forecast memo=south
        a 2008-02 purchase volume=1 price=6 ref=M date=2008-02-03
        a 2008-01 heat-value factor=0.04 unit=m3
        a 2008-02 purchase volume=25 price=0.28 unit=m3 ref=M
    """)
    Form.at(client, f"{document(books, 'south')}/correct").confirm(
        **{"price.1": "9", "reason": "x"}
    )
    form = Form.at(client, f"{document(books, 'M', '--status actual')}/correct")
    form.confirm(**{"price.0": "8", "reason": "x"})
    assert books.column("deferred")[1::3][:2] == numbers("205 90")  # 200 + 3 + 2, and 10 + 80
    assert "changed this document while you typed" in form.send(reason="x").text


def test_reversing_and_disallowing(service, client):
    Form.at(client, f"{document(service.books, 'INV-1')}/reverse").confirm(reason="Twice")
    form = Form.at(service.signed_in("approver"), "/accounts/a/disallow?month=2008-02")
    form.confirm(amount="50", order="O-7", reason="Imprudent")
    assert service.books.column("deferred")[0] == 0
    assert service.books.column("adjustment")[1] == -50


def test_the_checklist_follows_the_ledger(service, client):
    books, march = service.books, "account=a&month=2008-03"
    books.post("a 2008-02 purchase volume=1 price=5 source=N status=estimate")
    assert states(client, march)["Estimates outstanding"] == "check"
    assert states(client, "account=a&month=2008-04")["Purchases posted"] == "to do"
    # 1,000 and 605 deferred, less 1 transferred, with interest of 10, 11 and 13.
    Form.at(client, f"/reconcile?{march}").send(**{"balance.1": "1,638.00"})
    assert [states(client, march)[item] for item in ("Journal", "Reconciliation")] == ["done"] * 2
    books.post("a 2008-03 purchase volume=1 price=7 ref=LATE")
    assert "1 differs by 2.00" in Form.at(client, f"/month-end?{march}").text
    books.setup(account("b"))
    assert states(client, "account=b") == {"Opening balance": "to do"}
    books.post("b 2008-01 purchase volume=1 price=1")
    assert states(client, "account=b")["Rates in force"] == "to do"


def test_an_auditors_reconciliation_is_not_kept(service):
    position, trial = service.books.position, b"account,balance\n1,5\n"
    form = Form.at(service.signed_in("auditor"), "/reconcile?account=a&month=2008-03")
    assert "NOT agreed" in form.send(file=(io.BytesIO(trial), "trial.csv")).text
    assert service.books.position == position


def test_an_export_shows_every_rows_fate_and_its_profile_is_saved_with_the_post(service, client):
    rows = {
        "Rent": [("R", "Estates", "5.00")],
        "Gas": [("G-1", "N", "-70.00"), ("G-2", "N", "-3.00")],
    }
    form = importing(client, quickbooks("01", rows).replace("2025", "2008"))
    assert "other ledger account Gas" in form.text
    assert "No ledger account is mapped" in form.send().text
    mapped = {"account.1": "a", "kind.1": "adjustment", "sign.1": "on"}
    form.confirm(**mapped, name="QuickBooks", keep_files="true")
    assert service.books.column("adjustment")[0] == 73

    again = quickbooks("01", rows).replace("2025", "2008")
    assert "already known a, adjustment, 2008-01" in importing(client, again).text
    refused = importing(client, again.replace('"-3.00"', "oops"))
    assert "refused" in refused.page.xpath("//tr[contains(@class, 'strong')]/td[2]/text()")
    profile = service.books.file(client.get("/post?profile=QuickBooks").data, "saved.toml")
    assert service.books.json("post --profile", profile, service.books.file(again))["added"] == 0

    service.tokens["other"] = token(service.books, "other", "accountant", "--account zebra")
    assert "QuickBooks" not in service.signed_in("other").get("/post").text
    assert service.signed_in("other").get(form.response.request.path).status_code == 404


def test_a_new_profile_is_never_saved_over_another(service, client):
    export = quickbooks("01", {"Gas": [("G", "N", "7.00")]}).replace("2025", "2008")
    importing(client, export).confirm(**{"account.0": "a", "kind.0": "adjustment"}, name="GL")
    path = importing(client, export).response.request.path
    other = Form.at(client, f"{path}?profile=:new").confirm(**{"account.0": "a"}, name="gl")
    assert "Another profile is already saved" in other.text


def test_a_filing_is_withdrawn_or_denied_and_its_package_warns_first(service, client):
    assert "utility's name was not set" in Form.at(client, "/filings/F/package").send().text
    Form.at(client, "/filings/zebra-only/withdrawal").send(reason="Not needed")
    Form.at(service.signed_in("approver"), "/filings/F/denial").send(order="O-9")
    filings = service.books.json("filing list")["filings"]
    assert [filing["status"] for filing in filings] == ["denied", "withdrawn"]


def test_a_large_ledgers_pages_show_the_same(service, client, monkeypatch):
    service.books.run("close a --through 2008-03")
    service.books.correct("a 2008-01 purchase volume=100 price=9 ref=INV-1")

    def tables(path):
        return [t.text_content() for t in Form.at(client, path).page.xpath("//table")][-1]

    monkeypatch.setattr(entries_page, "_PAGE_LINES", 4)
    paths = "/", "/entries?kind=purchase&offset=4", "/entries?descending=true"
    small = list(map(tables, paths))
    monkeypatch.setattr(overview, "_EVENTS_TO_WORK_OUT", 0)
    monkeypatch.setattr(entries_page, "_LINES_TO_TOTAL", 0)
    assert list(map(tables, paths)) == small
    assert "1,944.00" in small[0]  # 300 more, and 3 of interest in each of two months
    assert "saved with the last post" in Form.at(client, "/").text
    assert "Count and total" in Form.at(client, paths[1]).text


def test_a_posted_file_is_kept_only_with_its_post(service):
    rows = entries("a 2008-03 adjustment amount=1")
    service.api("accountant", "POST", "/entries?keep_files=true", 422, data=rows + "a,x,y,z")
    assert service.books.sql("SELECT count(*) FROM trueup_attachments") == [(0,)]
    (digest,) = service.api("accountant", "POST", "/entries?keep_files=true", data=rows).json[
        "kept"
    ]
    assert service.api("auditor", "GET", f"/attachments/{digest}").text == rows


def test_a_figure_leads_to_the_entries_that_it_was_made_of(service, client):
    books = service.books
    books.post("zebra 2008-02 transfer amount=40 other_account=a treat_as=gas-cost")
    books.run("close a --through 2008-03")
    books.correct("a 2008-02 purchase volume=100 price=9 ref=INV-2")
    books.run("attach a INV-2", books.file(b"scan", "late.pdf"))
    books.run("filing record G --effective 2008-04 --account a")
    for path in (
        "/accounts/a/explain/2008-02?figure=ledger.cost",
        "/filings/G/figure?stream=account:a&schedule=existing&row=2008-02&column=cost",
    ):
        figure = Form.at(client, path)
        listed = Form.at(client, figure.page.xpath("//a[starts-with(., 'The entries')]/@href")[0])
        assert "740" in figure.text
        assert listed.page.xpath("(//table)[1]//td[7]/text()") == ["700.00", "40.00"]
        assert "late.pdf" in listed.text


def test_the_opening_form_never_doubles_a_rider(service, client):
    service.books.setup(account("b", "cost-recovery"))
    form = Form.at(client, "/accounts/b/opening")
    typed = {"month": "2007-12", "opening": "1,000", "reference-price": "4", "rider": "0.5"}
    form.confirm(**typed)
    assert "would add to it" in form.send(**typed, order="G-7", correct="true", reason="x").error(
        "rider"
    )
    assert "both count" in service.books.post("b 2008-01 rider price=0.5 order=G-7")["warnings"][0]


def test_a_filing_with_an_odd_name_has_forms_that_work(service):
    service.books.run("filing record 'Docket #26?1' --effective 2008-04 --account a")
    approver = service.signed_in("approver")
    path = "/filings/Docket%20%2326%3F1/decision"
    assert "Posted" in Form.at(approver, path).confirm(order="G", **{"amend.a": "6.25"}).text
    again = Form.at(approver, path)
    assert ("Rates as ordered" in again.text, again.form.fields["amend.a"]) == (True, "6.25")


@pytest.mark.parametrize(
    ("source", "is_slip"), [("", True), ("home", True), ("Homes", False), ("mills", False)]
)
def test_a_volume_that_misses_its_classs_rider_is_pointed_out(quarter, source, is_slip):
    quarter.post("a 2008-03 rider price=0.5 applies_to=homes order=O")
    warnings = quarter.post(f"a 2008-03 recovery volume=100 source={source}").get("warnings", [])
    assert any("bills none of the riders by class" in said for said in warnings) == is_slip


def test_a_currency_column_that_a_saved_profile_lacks_is_pointed_out(client):
    export = "Date,Account,Amount{}\n2008-03-25,Gas,7{}\n"
    importing(client, export.format("", "")).confirm(**{"account.0": "a", "kind.0": "adjustment"})
    assert 'gives the currency "USD"' in importing(client, export.format(",Currency", ",USD")).text
