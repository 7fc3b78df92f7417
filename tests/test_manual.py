"""The manual says what the product does."""

import re
import shlex
import sys
from pathlib import Path
from types import ModuleType

import click
import pytest
from msgspec import inspect

from adapters.cli.main import _MODULES, trueup
from adapters.files.accounts import AccountsFile
from adapters.files.profile import Profile
from adapters.files.values.fields import ENTRY_COLUMNS
from adapters.scheduler.settings import JobSettings, read_jobs
from domain.kinds import POSTABLE
from tests.books import account

ROOT = Path(__file__).parent.parent
PAGES = {path: path.read_text() for path in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md"))}
MANUAL = "\n".join(PAGES.values())


def blocks(page):
    return re.findall(
        r"^```(\w+) ?(\S*)\n(.*?)^```", PAGES[ROOT / "docs" / page], re.DOTALL | re.MULTILINE
    )


def settings_in(page):
    return [text for language, _, text in blocks(page) if language == "toml"]


def commands(group=trueup, path=()):
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        yield " ".join((*path, name)), command
        if isinstance(command, click.Group):
            yield from commands(command, (*path, name))


@pytest.mark.parametrize(
    ("page", "filings"),
    [
        ("guides/month-end.md", []),
        ("guides/filing.md", ["Q1-2026"]),
        ("guides/worksheet.md", ["ACA-2025"]),
        ("guides/review.md", []),
        ("guides/service.md", []),
    ],
)
def test_a_guide_runs_and_shows_what_it_says(books, monkeypatch, page, filings):
    monkeypatch.chdir(books.folder)
    for language, name, text in blocks(page):
        if name:
            Path(name).write_text(text)
        for line in text.splitlines() if language == "console" else ():
            if line.startswith("$ trueup "):
                shown = " ".join(books.run(line.removeprefix("$ trueup ")).output.split())
            else:
                assert " ".join(line.split()) in shown
    assert books.position
    assert [filing["name"] for filing in books.json("filing list")["filings"]] == filings


def test_the_recipe_for_a_report_gives_a_command(quarter, monkeypatch):
    for _, path, text in blocks("architecture.md"):
        if path:
            module = ModuleType(path.removesuffix(".py").replace("/", "."))
            monkeypatch.setitem(sys.modules, module.__name__, module)
            exec(text, vars(module))
    monkeypatch.setitem(_MODULES, "suppliers", "operations.suppliers")
    (total,) = quarter.json("entries --kind purchase --status actual")["totals"]
    assert [row["cost"] for row in quarter.json("suppliers a")["suppliers"]] == [total["amount"]]


def test_the_architecture_page_names_modules_that_exist():
    page = PAGES[ROOT / "docs" / "architecture.md"]
    named = re.findall(r"`((?:domain|projections|service|adapters|tests)/[\w/.]+)`", page)
    added = [path for _, path, _ in blocks("architecture.md")]
    assert [path for path in named if path not in added and not (ROOT / path).exists()] == []


def test_the_sample_settings_load(books):
    books.setup(account("pgva"), *settings_in("reference/settings.md"))
    books.setup(account("shared"), *settings_in("reference/formulas.md"))
    jobs, mail, sign_in = settings_in("reference/operations.md")
    assert read_jobs(books.file(mail + sign_in))[0].sign_in.group[1].accounts == ("pgva",)
    assert "Nothing is overdue" in books.run("job run reminders --jobs", books.file(jobs)).stdout


def test_every_command_has_an_example_and_every_example_parses():
    known = dict(commands())
    assert [name for name, command in known.items() if "Example: trueup " not in command.help] == []
    without_code = re.sub(r"^```python.*?^```", "", MANUAL, flags=re.DOTALL | re.MULTILINE)
    examples = re.findall(
        r"^ *(?:Example: )?trueup (.*)",
        "\n".join([without_code, *(c.help for c in known.values())]),
        re.MULTILINE,
    )
    for words in map(shlex.split, examples):
        length = 2 if " ".join(words[:2]) in known else 1
        known[" ".join(words[:length])].make_context("trueup", words[length:])


def keys(shape):
    if isinstance(shape, inspect.StructType):
        return {key for field in shape.fields for key in (field.name, *keys(field.type))}
    inner = getattr(shape, "types", None) or [getattr(shape, "item_type", None)]
    return {key for one in inner if one for key in keys(one)}


def test_every_command_kind_column_and_setting_is_in_the_manual():
    names = {*trueup.list_commands(None), *POSTABLE, *ENTRY_COLUMNS}
    names |= {
        key
        for shape in (AccountsFile, Profile, JobSettings)
        for key in keys(inspect.type_info(shape))
    }
    assert [name for name in names if not re.search(rf"[`.\[]{name}\b|\b{name} =", MANUAL)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", PAGES[page]):
        path = (page.parent / target).resolve() if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
