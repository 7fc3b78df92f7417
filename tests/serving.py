"""The service, as a test client or as real processes."""

import re
import subprocess
import time
from contextlib import contextmanager
from decimal import Decimal

import requests
from lxml import html
from werkzeug.datastructures import MultiDict

from adapters.scheduler.jobs import Site
from adapters.scheduler.settings import JobSettings
from adapters.store.database import Database
from adapters.web.app import create_app
from domain.access import ROLES
from scripts.workload import TRUEUP
from tests.books import built_once
from tests.caches import TEMPLATES

PDF = b"%PDF-1.4\n% An invoice, with bytes that are no text: \x00\xff\xfe\n%%EOF\n"


def quickbooks(month, sections):
    """A General Ledger of 2025 as QuickBooks Online lays it out. A row is ref, name, amount."""
    lines = [
        "General Ledger,,,,,,",
        "Valley Gas,,,,,,",
        "",
        ",Transaction date,Transaction type,Num,Name,Memo/Description,Amount",
    ]
    for name, rows in sections.items():
        lines += [f"{name},,,,,,", *(f',{month}/25/2025,Bill,{r},{n},,"{a}"' for r, n, a in rows)]
        total = sum(Decimal(amount.replace(",", "")) for *_, amount in rows)
        lines.append(f'Total for {name},,,,,,"${total:,}"')
    return "\n".join(lines) + "\n"


def token(books, name, role, flags=""):
    (made,) = books.run(f"token create {name} --role {role} {flags}").stdout.split()
    return made


def bearer(secret):
    return {"Authorization": f"Bearer {secret}"}


def csrf_of(response):
    return re.search(r'name="csrf" value="(\w+)"', response.text)[1]


class Form:
    """A page's first form that posts, sent with its own values as a browser would send it."""

    def __init__(self, client, response):
        self.client, self.response, self.page = client, response, html.fromstring(response.text)
        self.text = " ".join(self.page.find(".//main").text_content().split())
        for area in self.page.iter("textarea"):  # a browser drops its first line break
            area.text = area.text and area.text.removeprefix("\n")
        self.form = next((f for f in self.page.forms[1:] if f.method == "POST"), None)

    @classmethod
    def at(cls, client, path):
        return cls(client, client.get(path))

    def send(self, **typed):
        values = MultiDict(self.form.form_values())
        for name, value in typed.items():
            values.setlist(name, [] if value is None else [value])
        response = self.client.post(
            self.form.action.partition("#")[0], data=values, follow_redirects=True
        )
        return Form(self.client, response)

    @property
    def seen(self):
        (seen,) = self.page.xpath("//button[@name='confirm']/@value") or [None]
        assert seen, self.text
        return seen

    def confirm(self, **typed):
        previewed = self.send(**typed)
        return previewed.send(confirm=previewed.seen)

    def error(self, name):
        (about,) = self.page.xpath(f"//*[@name='{name}'][@aria-invalid]/@aria-describedby")
        return self.page.get_element_by_id(about).text_content()


@built_once
def _token_for_each_role(books):
    return {role: token(books, role, role) for role in ROLES}


def new_app(site, **options):
    app = create_app(site, **options)
    app.jinja_env.bytecode_cache = TEMPLATES
    return app


_APPS = {}


class Service:
    """Those with the same options take over one app, so use one at a time."""

    def __init__(self, books, **options):
        self.books, self.database = books, Database(books.location)
        self.tokens = dict(_token_for_each_role(books))
        site, kind = Site(self.database, JobSettings(), books.folder), frozenset(options.items())
        if kind not in _APPS:
            _APPS[kind] = new_app(site, **options)
        self.app = _APPS[kind]
        self.app.config["SITE"] = site

    def api(self, who, method, path, status=200, **request):
        headers = bearer(self.tokens[who]) if who else {}
        response = self.app.test_client().open(
            f"/api/v1{path}", method=method, headers=headers, **request
        )
        assert status in (None, response.status_code), response.text
        return response

    def signed_in(self, who):
        client = self.app.test_client()
        form = {"csrf": csrf_of(client.get("/sign-in")), "token": self.tokens[who]}
        assert client.post("/sign-in", data=form).status_code == 303
        client.csrf = csrf_of(client.get("/jobs"))
        return client


@contextmanager
def served(books, *flags):
    """A real ``trueup serve`` on a free port of this machine. Its log goes to server.log."""
    command = [TRUEUP, "serve", "--db", books.location, "--port", "0", *map(str, flags)]
    with (books.folder / "server.log").open("a") as log:
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True)
    with process:
        try:
            url = process.stdout.readline().split()[-1]
            assert url.startswith("http://127.0.0.1:")
            yield url
        finally:
            process.terminate()


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it did not happen"
        time.sleep(0.1)


def health(url):
    return requests.get(f"{url}/healthz", timeout=30).status_code
