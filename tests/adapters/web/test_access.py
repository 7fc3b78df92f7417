import html
import io
import re
import zipfile
from datetime import UTC, datetime, timedelta

import pytest
from pypdf import PdfReader

from domain.access import ROLES
from service.access import tokens
from tests.books import account, entries
from tests.serving import csrf_of, token

EVERYONE, READERS_WHO_ANSWER = set(ROLES), {"auditor", "accountant", "approver"}
PUBLIC = {
    "/static/<path:filename>",
    "/sign-in",
    "/sign-out",
    "/healthz",
    "/openapi.json",
    "/report.css",
}
# Every route that some role may not use. All others are reads, open to every role.
LIMITED = {
    "POST /api/v1/entries": {"accountant"},
    "POST /api/v1/accounts": {"admin"},
    "POST /api/v1/accounts/a/close": {"accountant"},
    "POST /api/v1/accounts/a/reversals": {"accountant"},
    "POST /api/v1/accounts/a/disallowances": {"approver"},
    "POST /api/v1/filings": {"accountant"},
    "POST /api/v1/filings/F/approval": {"approver"},
    "POST /api/v1/filings/F/withdrawal": {"accountant"},
    "POST /api/v1/filings/F/denial": {"approver"},
    "POST /filings/F/withdrawal": {"accountant"},
    "POST /filings/F/denial": {"approver"},
    "POST /api/v1/findings/F": READERS_WHO_ANSWER,
    "POST /api/v1/requests/F": {"approver"},
    "GET /api/v1/tokens": {"admin"},
    "POST /api/v1/tokens": {"admin"},
    "DELETE /api/v1/tokens/F": {"admin"},
    "GET /post": {"accountant"},
    "POST /post/preview": {"accountant"},
    "POST /post/confirm": {"accountant"},
    "POST /accounts/a/close": {"accountant"},
    "POST /filings/F/approval": {"approver"},
    "POST /findings/F": READERS_WHO_ANSWER,
    "POST /requests/F": {"approver"},
}
ARGUMENTS = {
    "code": "a",
    "name": "F",
    "month": "2008-03",
    "position": 5,
    "view": "riders",
    "table": 0,
    "row": 0,
    "key": "rate",
}


def routes(app):
    for rule in app.url_map.iter_rules():
        if rule.rule not in PUBLIC and not rule.rule.startswith("/docs"):
            path = rule.build({name: ARGUMENTS[name] for name in rule.arguments})[1]
            yield from ((method, path) for method in rule.methods - {"HEAD", "OPTIONS"})


def test_every_route_against_every_role(service):
    clients = {role: service.signed_in(role) for role in ROLES}
    found = {f"{method} {path}" for method, path in routes(service.app)}
    assert found >= LIMITED.keys()
    for method, path in routes(service.app):
        allowed = LIMITED.get(f"{method} {path}") or (method == "GET" and EVERYONE)
        if path.startswith("/api/v1"):
            service.api(None, method, path[7:], 401)
            statuses = {
                role: service.api(role, method, path[7:], None).status_code for role in ROLES
            }
        else:
            assert "/sign-in" in service.app.test_client().open(path, method=method).location
            statuses = {
                role: c.open(path, method=method, data={"csrf": c.csrf}).status_code
                for role, c in clients.items()
            }
        assert {role for role, status in statuses.items() if status != 403} == allowed, path
        assert max(statuses.values()) < 500, path


def text_of(response):
    if response.mimetype == "application/pdf":
        return " ".join(page.extract_text() for page in PdfReader(io.BytesIO(response.data)).pages)
    if response.data[:2] != b"PK":
        return response.text
    with zipfile.ZipFile(io.BytesIO(response.data)) as archive:
        return b"".join(map(archive.read, archive.namelist())).decode(errors="replace")


def crawl(client):
    """Follow links from the first page, a few of each shape."""
    waiting, shapes = ["/", "/compare?from=0", "/accounts/a/proposal?effective=2008-04"], {}
    while waiting:
        url = waiting.pop()
        seen = shapes.setdefault(
            re.sub(r"\d{4}-\d\d|/\d+(?=/)|as_of=\d+|positions=.*", "", url), set()
        )
        if url not in seen and len(seen) < 2 and "/docs" not in url:
            seen.add(url)
            response = client.get(url)
            assert response.status_code == 200, url
            yield url, text_of(response)
            if response.mimetype == "text/html":
                waiting += map(html.unescape, re.findall(r'<a [^>]*href="(/[^"#]*)', response.text))


def test_every_link_leads_somewhere(service):
    pages = dict(crawl(service.signed_in("accountant")))
    assert all(
        any(part in url for url in pages)
        for part in ("/figure?", "/explain/", "/events/", "/riders/", "/findings/F-", "/bundle")
    )


def test_a_limited_token_learns_nothing_of_the_other_accounts(service):
    for role in ("accountant", "admin"):
        service.tokens[f"only-{role}"] = token(service.books, f"only-{role}", role, "--account a")
    token(service.books, "other", "auditor", "--account zebra")
    service.books.run("job run reminders", status=1)
    said = dict(crawl(service.signed_in("only-accountant")))
    queries = {"/diff": "?from=0", "/accounts/a/proposal": "?effective=2008-04"}
    for method, path in routes(service.app):
        if method == "GET" and path.startswith("/api/v1"):
            said[path] = text_of(
                service.api("only-admin", method, path[7:] + queries.get(path[7:], ""), None)
            )
    for path, request in (
        (
            "/entries",
            {
                "data": entries(
                    "zebr 2008-01 adjustment amount=1",
                    "a 2008-03 transfer amount=2 other_account=a ref=T",
                )
            },
        ),
        ("/accounts/a/reversals", {"json": {"ref": "T", "reason": "x"}}),
        ("/filings", {"json": {"name": "G", "effective": "2008-04"}}),
    ):
        said[path] = service.api("only-accountant", "POST", path, None, **request).text
    assert [url for url, text in said.items() if re.search(r"zebra|777,?123", text)] == []
    for path in ("/accounts/{}/statement", "/filings/{}-only", "/events?account={}"):
        hidden, absent = (
            service.api("only-admin", "GET", path.format(name), 404).text
            for name in ("zebra", "zzzzz")
        )
        assert hidden.replace("zebra", "zzzzz") == absent
    service.api("only-admin", "POST", "/tokens", 403, json={"name": "wider", "role": "auditor"})


def test_a_token_is_stored_hashed_and_ends_at_expiry_or_revocation(service, monkeypatch):
    client = service.signed_in("auditor")
    assert service.tokens["auditor"] not in str(service.books.sql("SELECT * FROM events"))
    service.api("admin", "DELETE", "/tokens/auditor")
    service.api("auditor", "GET", "/accounts", 401)
    assert client.get("/").status_code == 302
    assert service.books.json("log --by admin")["events"][0]["event"] == "TokenRevoked"

    class Later(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(UTC) + timedelta(days=91)

    monkeypatch.setattr(tokens, "datetime", Later)
    service.api("admin", "GET", "/accounts", 401)


def test_forms_need_their_csrf_token_and_signing_out_ends_the_session(service):
    client = service.signed_in("accountant")
    for csrf in ("", service.signed_in("accountant").csrf):
        assert (
            client.post("/accounts/a/close", data={"through": "2008-01", "csrf": csrf}).status_code
            == 403
        )
    cookie = client.get_cookie("trueup_session").value
    client.post("/sign-out", data={"csrf": client.csrf})
    client.set_cookie("trueup_session", cookie)
    assert client.get("/").status_code == 302


def test_cookies_and_pages_are_locked_down(service):
    response = service.app.test_client().get("/sign-in", base_url="https://ledger.example.com")
    assert all(
        flag in response.headers["Set-Cookie"] for flag in ("Secure", "HttpOnly", "SameSite=Lax")
    )
    assert "default-src 'none'" in response.headers["Content-Security-Policy"]


def test_signing_in_is_limited_and_never_leads_to_another_site(service):
    client = service.app.test_client()
    form = {"csrf": csrf_of(client.get("/sign-in")), "token": service.tokens["auditor"]}
    assert client.post("/sign-in?next=//example.com", data=form).location == "/"
    form = {"csrf": csrf_of(client.get("/sign-in")), "token": "wrong"}
    assert [client.post("/sign-in", data=form).status_code for _ in range(11)] == [401] * 10 + [429]


class TestFourEyes:
    @pytest.fixture
    def guarded(self, service):
        service.books.setup(
            account(
                "g",
                "reference-price",
                "four_eyes = true",
                'rate = { mechanism = "weighted-price" }',
            )
        )
        service.books.post(
            "g 2007-12 reference-price price=5",
            "g 2008-01..2009-01 purchase volume=1 price=9 status=forecast",
        )
        service.api(
            "accountant",
            "POST",
            "/entries",
            data=entries("g 2008-01 purchase volume=1 price=6 ref=I"),
        )
        return service

    @pytest.mark.parametrize(
        ("path", "sent", "deferred"),
        [
            ("/entries", {"data": entries("g 2008-01 reference-price price=4")}, 2),
            (
                "/entries?correct=true&reason=x",
                {"data": entries("g 2008-01 purchase volume=1 price=8 ref=I")},
                3,
            ),
            (
                "/entries?add=true",
                {"data": entries("g 2008-01 purchase volume=-1 price=6 ref=I")},
                0,
            ),
            ("/accounts/g/reversals", {"json": {"ref": "I", "reason": "x"}}, 4),
        ],
    )
    def test_a_rate_or_correction_counts_only_once_approved(self, guarded, path, sent, deferred):
        (held,) = {guarded.api("accountant", "POST", path, 202, **sent).json["held"] for _ in "12"}
        assert guarded.books.column("deferred", "g")[0] == 1
        assert held in guarded.signed_in("approver").get("/requests").text
        guarded.api("approver", "POST", f"/requests/{held}", json={"approved": True})
        assert guarded.books.column("deferred", "g")[0] == deferred
        last = guarded.books.json("log --account g")["events"][-1]
        assert (last["by"], last["approved_by"]) == ("accountant", "approver")
        guarded.api("approver", "POST", f"/requests/{held}", 404, json={"approved": True})
        guarded.books.run("verify")

    def test_an_awaited_invoice_is_not_held_and_a_removal_is(self, guarded):
        guarded.books.post("g 2008-01 purchase volume=1 price=7 source=N status=estimate")
        guarded.books.run("close g --through 2008-01")
        invoice = entries("g 2008-01 purchase volume=1 price=8 source=N ref=N1")
        guarded.api("accountant", "POST", "/entries", data=invoice)
        guarded.api(
            "accountant", "POST", "/entries?replace=true&correct=true&reason=x", 202, data=invoice
        )
        assert guarded.books.column("deferred", "g", "--restated")[0] == 4

    def test_nobody_approves_their_own_change(self, guarded):
        guarded.books.run("filing record G --effective 2008-02 --account g")
        held = guarded.api(
            "approver", "POST", "/filings/G/approval", 202, json={"order": "O"}
        ).json["held"]
        guarded.api("approver", "POST", f"/requests/{held}", 403, json={"approved": True})
        guarded.api("approver", "POST", f"/requests/{held}", json={"approved": False})
        assert guarded.api("auditor", "GET", "/requests").json == {"requests": []}
        assert guarded.books.column("deferred", "g")[1] == 4

    def test_an_approval_covers_only_what_the_approver_was_shown(self, guarded):
        path = "/entries?correct=true&reason=x"
        older, newer = (
            guarded.api(
                "accountant",
                "POST",
                path,
                202,
                data=entries(f"g 2007-12 reference-price price={price}"),
            ).json["held"]
            for price in (7, 8)
        )
        assert (
            "replaces price 5"
            in guarded.api("approver", "GET", "/requests").json["requests"][0]["summary"]
        )
        guarded.api("approver", "POST", f"/requests/{newer}", json={"approved": True})
        guarded.api("approver", "POST", f"/requests/{older}", 422, json={"approved": True})
        assert guarded.books.column("deferred", "g")[0] == -2

    def test_a_guard_covers_the_linked_account_and_dropped_rates(self, guarded):
        guarded.books.setup(account("stock", "inventory", 'linked = "a"', "four_eyes = true"))
        guarded.api(
            "accountant", "POST", "/entries", 202, data=entries("a 2008-05 reference-price price=7")
        )
        guarded.books.post("g 2008-01 reference-price price=6 status=forecast")
        guarded.api(
            "accountant",
            "POST",
            "/accounts/g/close",
            422,
            json={"through": "2008-01", "drop_forecasts": True},
        )


def test_a_new_link_may_not_reach_past_a_limited_token(service):
    service.books.setup(account("stock", "posted"))
    token(service.books, "limited", "auditor", "--account stock")
    linked = service.books.file(account("stock", "inventory", 'linked = "zebra"'))
    assert "The token of limited" in service.books.refused("setup --reason x", linked)


def test_no_query_breaks_a_pages_citation(service):
    assert "/log?endpoint=x&amp;as_of=" in service.signed_in("auditor").get("/log?endpoint=x").text
