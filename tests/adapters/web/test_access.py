import html
import io
import re
import zipfile
from datetime import UTC, datetime, timedelta

from pypdf import PdfReader

from domain.access import ROLES
from service.access import tokens
from tests.books import account, entries
from tests.serving import PDF, csrf_of, token

EVERYONE, READERS_WHO_ANSWER = set(ROLES), {"auditor", "accountant", "approver"}
ATTACHERS, DOCUMENT = {"accountant", "approver"}, "/accounts/a/documents/2008-03/D-1"
PUBLIC = {
    "/static/<path:filename>",
    "/sign-in",
    "/sign-in/provider",
    "/sign-in/callback",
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
    "POST /api/v1/findings/F": READERS_WHO_ANSWER,
    "POST /api/v1/requests/F": {"approver"},
    "GET /api/v1/tokens": {"admin"},
    "POST /api/v1/tokens": {"admin"},
    "DELETE /api/v1/tokens/F": {"admin"},
    "POST /api/v1/findings": READERS_WHO_ANSWER,
    "POST /api/v1/accounts/a/attachments": ATTACHERS,
    "POST /api/v1/accounts/a/detachments": ATTACHERS,
    "POST /findings": READERS_WHO_ANSWER,
    "POST /findings/F": READERS_WHO_ANSWER,
    "POST /requests/F": {"approver"},
    "POST /accounts/a/attachments": ATTACHERS,
    f"POST {DOCUMENT}": ATTACHERS,
    "POST /filings/F/decision": {"approver"},
    "POST /new-filing/proposal": {"accountant"},
    "POST /filings/F/package": EVERYONE,
    "POST /reconcile": EVERYONE,
    "POST /api/v1/reconciliation": EVERYONE,
    "POST /api/v1/filings/F/tie-out": EVERYONE,
    "GET /backup": {"admin"},
}
FORMS = {
    "accountant": f"""/post /post/rate /accounts/a/close /accounts/a/entry /accounts/a/opening
        {DOCUMENT}/correct {DOCUMENT}/reverse /filings/F/withdrawal""",
    "approver": "/accounts/a/disallow /filings/F/denial",
    "accountant approver": "/accounts/a/detach",
    "admin": """/new-account /accounts/a/terms /tariff /utility /settings/file /tokens
        /tokens/F/revocation""",
}
LIMITED |= {
    f"{method} {path}": set(roles.split())
    for roles, paths in FORMS.items()
    for path in paths.split()
    for method in ("GET", "POST")
}
ARGUMENTS = {
    "code": "a",
    "name": "F",
    "month": "2008-03",
    "position": 5,
    "tab": "riders",
    "table": 0,
    "row": 0,
    "key": "rate",
    "document": "D-1",
    "digest": "0" * 64,
}


def routes(app, **arguments):
    for rule in app.url_map.iter_rules():
        if rule.rule not in PUBLIC and not rule.rule.startswith("/docs"):
            path = rule.build({name: (ARGUMENTS | arguments)[name] for name in rule.arguments})[1]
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


def test_every_route_against_an_account_that_the_token_does_not_cover(service):
    """It answers as it would for an account that is not there, and writes nothing."""
    books = service.books
    books.post("zebra 2008-03 adjustment amount=1 ref=Z")
    digest = books.json("attach zebra Z", books.file(PDF, "zebra.pdf"))["sha256"]
    (line,) = books.json("entries --account zebra --text Z")["entries"]
    hidden = {"code": "zebra", "name": "zebra-only", "digest": digest, "document": line["document"]}
    absent = hidden | {"code": "qqqqq", "name": "qqqqq-only", "digest": "1" * 64}
    sent = {"ref": "Z", "reason": "x", "through": "2008-03", "order": "O", "digest": digest}
    sent |= {"month": "2008-03", "amount": "1", "kind": "adjustment", "opening": "1"}
    for role in ROLES:
        service.tokens[role] = token(books, f"only-{role}", role, "--account a")
    clients, position = {role: service.signed_in(role) for role in ROLES}, books.position

    def answer(role, method, path):
        if path.startswith("/api/v1"):
            return service.api(role, method, path[7:], None, json=sent)
        form = sent | {"csrf": clients[role].csrf, "file": (io.BytesIO(PDF), "x.pdf")}
        return clients[role].open(f"{path}?size=1&seed=1", method=method, data=form)

    pairs = zip(routes(service.app, **hidden), routes(service.app, **absent), strict=True)
    for (method, path), (_, twin) in ((one, other) for one, other in pairs if one != other):
        for role in ROLES:
            response = answer(role, method, path)
            assert response.status_code == answer(role, method, twin).status_code, path
            assert response.status_code in (403, 404, 422) or "/revocation" in path, path
            assert "777" not in re.sub(r"\w{12,}|[\w-]{16}", "", response.text), path
    assert books.position == position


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
    waiting += ["/new-filing?effective=2008-04", "/new-filing/proposal?effective=2008-04"]
    waiting += ["/accounts/a/sample?size=2&seed=1", "/filings/F/export?format=pdf"]
    while waiting:
        url = waiting.pop()
        seen = shapes.setdefault(
            re.sub(r"\d{4}-\d\d|/\d+(?=/)|as_of=\d+|positions=.*|D-\w+", "", url), set()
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
        for part in (
            "/figure?",
            "/explain/",
            "/events/",
            "/riders/",
            "/findings/F-",
            "/bundle",
            "/documents/",
        )
    )


def test_a_limited_token_learns_nothing_of_the_other_accounts(service):
    for role in ("accountant", "admin"):
        service.tokens[f"only-{role}"] = token(service.books, f"only-{role}", role, "--account a")
    token(service.books, "other", "auditor", "--account zebra")
    service.books.run("job run reminders", status=1)
    kept = service.books.file(entries("zebra 2008-02 adjustment amount=1"), "zebra.csv")
    (digest,) = service.books.json("post --keep-files", kept)["kept"]
    service.api("only-admin", "GET", f"/attachments/{digest}", 404)
    said = dict(crawl(service.signed_in("only-accountant")))
    said |= dict(crawl(service.signed_in("only-admin")))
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


def test_a_hidden_filings_name_is_refused_without_saying_why(service):
    service.tokens["only"] = token(service.books, "only", "accountant", "--account a")
    sent = {"name": "zebra-only", "effective": "2008-04"}
    assert "recorded" not in service.api("only", "POST", "/filings", 422, json=sent).text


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


def test_a_new_link_may_not_reach_past_a_limited_token(service):
    service.books.setup(account("stock", "posted"))
    token(service.books, "limited", "auditor", "--account stock")
    linked = service.books.file(account("stock", "inventory", 'linked = "zebra"'))
    assert "The token of limited" in service.books.refused("setup --reason x", linked)


def test_no_query_breaks_a_pages_citation(service):
    assert "/log?endpoint=x&amp;as_of=" in service.signed_in("auditor").get("/log?endpoint=x").text
