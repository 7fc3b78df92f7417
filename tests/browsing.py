"""A person at a keyboard, in real Chromium. Every page that she reaches is checked."""

import os
import re
import subprocess
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from scripts.workload import TRUEUP
from tests.serving import served, token

LAPTOP, PHONE = {"width": 1280, "height": 800}, {"width": 375, "height": 720}

_AXE = Axe().axe_script
# Only serious violations count, and the rest of axe's results is slow to bring into Python.
_VIOLATIONS = """() => {
    const isSlight = rule => ['minor', 'moderate'].includes(rule.impact);
    const rules = axe._audit.rules.filter(isSlight).map(rule => [rule.id, { enabled: false }]);
    const options = { resultTypes: ['violations'], rules: Object.fromEntries(rules) };
    return axe.run(options).then(results => results.violations);
}"""


class Visitor:
    def __init__(self, page, name):
        self.page, self._name, self._seen = page, name, set()

    def _reach(self, target):
        """By Tab from the control before it, so whatever the keyboard cannot reach fails."""
        target = target.first
        target.focus(timeout=5000)
        self.page.keyboard.press("Shift+Tab")
        self.page.keyboard.press("Tab")
        assert target.evaluate("target => target === document.activeElement"), target

    def _control(self, name, within):
        area = within or self.page
        return area.get_by_role("link", name=name, exact=True).or_(
            area.get_by_role("button", name=name, exact=True)
        )

    def follow(self, name, within=None):
        self._reach(self._control(name, within))
        with self.page.expect_navigation():
            self.page.keyboard.press("Enter")
        self.check()

    def download(self, name, within=None):
        self._reach(self._control(name, within))
        with self.page.expect_download() as started:
            self.page.keyboard.press("Enter")
        return started.value.suggested_filename, Path(started.value.path()).read_bytes()

    def field(self, label, within=None):
        return (within or self.page).get_by_label(label, exact=True)

    def type(self, values, within=None):
        """Into text fields, or to choose from a list by the start of its words."""
        for label, text in values.items():
            self._reach(field := self.field(label, within))
            if field.first.evaluate("field => field.tagName") != "SELECT":
                self.page.keyboard.press("ControlOrMeta+A")
            self.page.keyboard.type(text)

    def tick(self, label):
        self._reach(self.field(label))
        self.page.keyboard.press("Space")

    def unfold(self, words):
        self._reach(self.page.locator("summary", has_text=words))
        self.page.keyboard.press("Enter")

    def choose(self, label, path):
        self._reach(self.field(label))
        with self.page.expect_file_chooser() as chooser:
            self.page.keyboard.press("Space")
        chooser.value.set_files(path)

    def sees(self, *texts):
        for text in texts:
            expect(self.page.locator("main")).to_contain_text(text)

    def row(self, text):
        return self.page.locator("tr, li").filter(has_text=text).first

    def check(self):
        """Once for each kind of page: axe finds nothing serious, and it fits both screens."""
        page = self.page
        assert not re.search(r"(?<!\S)--[a-z]|trueup [a-z]+", page.locator("main").inner_text())
        look = page.title(), urlsplit(page.url).path.rpartition("/")[2], page.locator("h2").count()
        if look in self._seen:
            return
        self._seen.add(look)
        for screen in (PHONE, LAPTOP):
            page.set_viewport_size(screen)
            assert page.evaluate("document.documentElement.scrollWidth") <= screen["width"], look
            if folder := os.environ.get("TRUEUP_SCREENSHOTS"):
                name = f"{self._name}-{len(self._seen):02}-{screen['width']}.png"
                page.screenshot(path=Path(folder, name), full_page=True)
        page.evaluate(_AXE)
        found = page.evaluate(_VIOLATIONS)
        serious = [
            (v["id"], v["nodes"][0]["html"])
            for v in found
            if v["impact"] in ("serious", "critical")
        ]
        assert serious == [], look


@contextmanager
def _visiting(browser, url, name):
    with browser.new_context(base_url=url, viewport=LAPTOP) as context:
        page, requested, errors = context.new_page(), [], []
        # From the start: a listener added later may not be in place when the key is pressed.
        page.on("filechooser", lambda _: None)
        page.on("request", lambda request: requested.append(request.url))
        page.on(
            "console", lambda line: "Content Security" in line.text and errors.append(line.text)
        )
        yield Visitor(page, name)
        elsewhere = [other for other in requested if not other.startswith((url, "data:"))]
        assert elsewhere == errors == []


@contextmanager
def as_owner(browser, books, name, *flags):
    command = [TRUEUP, "open", "--db", books.location, "--port", "0", "--no-browser", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            link = (process.stdout.readline() + process.stdout.readline()).split()[-1]
            with _visiting(browser, link.partition("/open")[0], name) as visitor:
                visitor.page.goto(link)
                visitor.check()
                yield visitor
        finally:
            process.terminate()


@contextmanager
def with_token(browser, books, role):
    secret = token(books, role, role)
    with served(books) as url, _visiting(browser, url, role) as visitor:
        visitor.page.goto("/")
        visitor.check()
        visitor.type({"Access token": secret})
        visitor.follow("Sign in")
        yield visitor
