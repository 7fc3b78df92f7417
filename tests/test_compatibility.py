"""What a release stored and offered still works. The files in frozen/ are never edited."""

import gzip
import json
from hashlib import sha256
from pathlib import Path

import click
import pytest

from adapters.cli.main import trueup
from domain.log import events
from projections.calculations import CALCULATIONS, Calculation
from tests.books import Books
from tests.serving import Service
from tests.test_manual import commands

FROZEN = Path(__file__).with_name("frozen")
ORDER = b"A stand-in for an order, kept as an attachment.\n"
FORMATS = sorted(FROZEN.glob("format-*"))
SNAPSHOTS = sorted(path.parent for path in FROZEN.rglob("commands.json"))


def thawed(folder, books, name):
    return books.file(gzip.decompress((folder / f"{name}.gz").read_bytes()), name)


def holds(books, folder):
    pinned = ["--public-key", folder / "key.pub"]
    books.run("verify --checkpoint", folder / "checkpoint.json", *pinned)
    for code, rows in json.loads((folder / "closings.json").read_text()).items():
        assert {row["month"]: row["closing"] for row in books.rows(code)} == rows
    for recorded in books.json("filing list")["filings"]:
        books.run("replay", recorded["name"])
    assert books.correct("pgcva 2007-09 adjustment amount=1")["added"] == 1
    books.run("verify --checkpoint", folder / "checkpoint.json", *pinned)


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
class TestEveryFormat:
    def test_its_ledger_opens_verifies_and_replays(self, books, folder):
        holds(Books(books.folder, str(thawed(folder, books, "ledger.db"))), folder)

    def test_its_export_restores(self, either, folder):
        either.run("restore", thawed(folder, either, "export.jsonl"))
        holds(either, folder)

    def test_its_bundle_and_proof_verify(self, books, folder):
        pinned = ["--public-key", folder / "key.pub"]
        assert books.json("verify --bundle", folder / "bundle.zip", *pinned)["matches"]
        assert books.json("verify --proof", folder / "proof.json", *pinned)["ok"]


def test_the_attachment_of_format_2_comes_back_from_its_export(either):
    either.run("restore", thawed(FROZEN / "format-2", either, "export.jsonl"))
    either.run("attachment", sha256(ORDER).hexdigest(), "--output", either.folder / "order.txt")
    assert (either.folder / "order.txt").read_bytes() == ORDER


@pytest.fixture
def old(books):
    return Books(books.folder, str(thawed(FORMATS[0], books, "ledger.db")))


@pytest.mark.parametrize("name", ["openings-and-rates", "late-invoice"])
def test_a_file_that_release_1_posted_adds_nothing(old, demo, name):
    receipt = old.json("post", demo("nrg-2008q1")[0].folder / f"{name}.csv")
    assert receipt["added"] == 0


def test_moving_an_event_class_leaves_a_replay_unchanged(old, monkeypatch):
    before = old.json("replay EB-2007-0927")

    class InvoicesBooked(events.EntriesRecorded):
        TOPIC = "PurchasesRecorded"

    monkeypatch.delattr(events, "PurchasesRecorded")
    monkeypatch.setitem(events.TOPICS, "PurchasesRecorded", InvoicesBooked)
    assert old.json("replay EB-2007-0927") == before


def test_a_newer_calculation_leaves_an_old_filings_replay_unchanged(old, monkeypatch):
    before, newer = old.json("replay EB-2007-0927"), max(CALCULATIONS) + 1
    with monkeypatch.context() as patch:
        patch.setitem(CALCULATIONS, newer, Calculation(newer))
        recorded = old.json("filing record Later --effective 2008-01 --account gpra")
        assert recorded["calculation"] == newer
        assert old.json("replay EB-2007-0927") == before
        old.run("verify")
    assert "newer version" in old.refused("replay Later")


def command_line():
    """Every command, option and choice, and everything that a caller must give."""
    offered, required = set(), set()
    for name, command in [("", trueup), *commands()]:
        offered.add(name)
        arguments = [
            parameter for parameter in command.params if isinstance(parameter, click.Argument)
        ]
        for parameter in command.params:
            label = (
                f"argument {arguments.index(parameter) + 1}"
                if parameter in arguments
                else parameter.opts[-1]
            )
            offered |= {
                f"{name} {label} {choice}".strip()
                for choice in ("", *getattr(parameter.type, "choices", ()))
            }
            required |= {f"{name} {label}"} if parameter.required else set()
    return offered, required


def api(node, path=""):
    """The OpenAPI document's facts, one to a line, without its prose."""
    if isinstance(node, dict):
        kept = (
            key
            for key in node
            if not (key in ("summary", "description", "example") and isinstance(node[key], str))
        )
        return {path, *(fact for key in kept for fact in api(node[key], f"{path}/{key}"))}
    if isinstance(node, list):
        return {
            fact
            for item in node
            for fact in api(
                item, f"{path}/{item.get('name', '')}" if isinstance(item, dict) else path
            )
        }
    return {f"{path} = {node}"}


@pytest.mark.parametrize("folder", SNAPSHOTS, ids=lambda folder: folder.name)
def test_no_command_or_option_is_removed_or_newly_required(folder):
    frozen, (offered, required) = json.loads((folder / "commands.json").read_text()), command_line()
    assert set(frozen["offered"]) - offered == set()
    is_old = {
        need: need.partition(" --")[0].partition(" argument")[0] in frozen["offered"]
        for need in required
    }
    assert {need for need in required if is_old[need]} - set(frozen["required"]) == set()


@pytest.mark.parametrize("folder", SNAPSHOTS, ids=lambda folder: folder.name)
def test_no_route_parameter_or_field_of_the_api_is_removed(quarter, folder):
    service = Service(quarter)
    with service.database:
        current = service.app.test_client().get("/openapi.json").json
    assert api(json.loads((folder / "openapi.json").read_text())) - api(current) == set()
