"""Settings in the browser, and the owner who opens it."""

import io
from pathlib import Path

import pytest

from adapters.cli.demo import EXAMPLES
from adapters.files.template import starter_terms
from adapters.web.owner import Owner
from domain.access import Person
from tests.books import Books, account
from tests.serving import Form, Service, new_app

ROOT = Path(__file__).parents[3]


@pytest.fixture
def admin(service):
    return service.signed_in("admin")


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_examples_settings_come_back_from_their_forms_unchanged(books, name):
    text = (EXAMPLES[name] / "accounts.toml").read_text()
    books.setup(text)
    with (service := Service(books)).database:
        admin = service.signed_in("admin")
        links = Form.at(admin, "/settings").page.xpath("//ul//a/@href")
        for link in (link for link in links if "/terms" in link or "tariff=" in link):
            assert "would be unchanged" in Form.at(admin, link).send().text, link
        again = books.json("setup", books.file(admin.get("/settings?format=toml").data))
    assert {row["outcome"] for row in again["outcomes"]} == {"unchanged"}


def test_every_starter_opens_an_account(service, admin):
    for number, name in enumerate(starters := starter_terms()):
        form = Form.at(admin, f"/new-account?starter={name}")
        form.confirm(id=f"s{number}", currency="USD", unit="therm")
    assert len(service.books.json("accounts")["accounts"]) == 2 + len(starters)
    assert "already an account" in form.send(id="A", currency="USD", unit="GJ").error("id")


def test_a_change_of_terms_shows_what_it_does_to_the_figures(service, admin):
    form = Form.at(admin, "/accounts/a/terms")
    typed = {"interest.compounding": "monthly", "reason": "Order 9"}
    assert '"Effective month" set to YYYY-MM and "Reason" filled in' in form.send(**typed).text
    previewed = form.send(**typed, changed_from="2008-02")
    # February bears 1% on January's interest of 10.
    assert "2008-02 1,321.00 1,321.10 0.10" in previewed.text
    assert "Rates that a would propose from 2008-04" in previewed.text
    assert service.books.column("interest")[1] == 11
    previewed.send(confirm=previewed.seen)
    assert str(service.books.column("interest")[1]) == "11.10"
    assert "changed these settings while you typed" in form.send(name="A", reason="x").text


def test_a_worksheets_fault_is_at_its_line_and_lines_come_and_go(admin):
    form = Form.at(admin, "/new-account?starter=cost-plus-balance")
    form = form.send(id="w", currency="USD", unit="therm", edit="add rate.line.1")
    assert [form.form.fields[f"rate.line.{i}.name"] for i in range(3)] == ["cost", "", "balance"]
    form = form.send(**{"rate.line.1.name": "extra", "rate.line.1.formula": "cots * 2"})
    assert 'Did you mean "cost"' in form.error("rate.line.1.formula")
    form = form.send(edit="remove rate.line.1", **{"rate.months": "three"})
    assert "whole number" in form.send().error("rate.months")


def test_a_tariffs_new_version_shows_the_bill_before_and_after(service, admin):
    text = """[[tariff]]\nid = "t"\nunit = "GJ"\neffective = "2008-01"\nannual_use = "100"
        charge = [{ name = "Fixed", per = "month", rate = "10" },
            { name = "Gas", account = "a", takes = "reference-price" }]"""
    previewed = Form.at(admin, "/settings/file").send(file=(io.BytesIO(text.encode()), "t.toml"))
    previewed.send(confirm=previewed.seen)
    form = Form.at(admin, "/tariff?tariff=t").send(effective="2008-04", **{"charge.0.rate": "11"})
    assert "Total bill 620.00 632.00 12.00" in form.text


class TestOwner:
    @pytest.fixture
    def owned(self, service):
        owner = Owner(Person("her"), lambda link: None)
        return owner, new_app(service.app.config["SITE"], owner=owner)

    def test_a_link_works_once_and_only_on_this_machine(self, owned):
        owner, app = owned
        link, her = owner.link, app.test_client()
        for elsewhere in (
            {"base_url": "http://evil.example"},
            {"environ_base": {"REMOTE_ADDR": "10.0.0.9"}},
        ):
            assert app.test_client().get(link, **elsewhere).status_code == 401
        assert app.test_client().get("/open?key=").status_code == 401
        assert "her, owner" in her.get(link, follow_redirects=True).text
        assert app.test_client().get(link).status_code == 401
        assert her.post("/accounts/a/close", data={"through": "2008-01"}).status_code == 403

    def test_a_shared_server_takes_neither_the_link_nor_the_session(self, service, owned):
        owner, app = owned
        her, other = app.test_client(), service.app.test_client()
        assert other.get(owner.link).status_code == 404
        cookie = her.get(owner.link).headers["Set-Cookie"].partition(";")[0].split("=")
        for name in (cookie[0], "trueup_session"):
            other.set_cookie(name, cookie[1])
        assert other.get("/").status_code == 302

    def test_only_new_makes_a_ledger_and_never_over_one(self, tmp_path):
        books = Books(tmp_path)
        assert "open --new" in books.run("open --no-browser", status=2).stderr
        assert not Path(books.location).exists()
        assert "already holds" in books.setup(account()).refused("open --new --no-browser")
