"""The manual says what the product does."""

import re
import shlex
from pathlib import Path

import click
import pytest
from msgspec import inspect

from adapters.cli.main import trueup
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


def test_the_sample_settings_load(books):
    books.setup(account("pgva"), blocks("reference/settings.md")[0][2])
    books.setup(account("shared"), *(text for _, _, text in blocks("reference/formulas.md")))
    jobs, mail, sign_in = (text for kind, _, text in blocks("reference/operations.md") if kind == "toml")
    assert read_jobs(books.file(mail + sign_in))[0].sign_in.group[1].accounts == ("pgva",)
    assert "Nothing is overdue" in books.run("job run reminders --jobs", books.file(jobs)).stdout


def test_every_command_has_an_example_and_every_example_parses():
    known = dict(commands())
    assert [name for name, command in known.items() if "Example: trueup " not in command.help] == []
    examples = re.findall(
        r"^ *(?:Example: )?trueup (.*)",
        "\n".join([MANUAL, *(c.help for c in known.values())]),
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
        path = (page.parent / target).resolve()
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
