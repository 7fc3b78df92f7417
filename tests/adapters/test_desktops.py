"""Files on disk, and what can be simulated of Windows and macOS."""

import os
import stat
import subprocess
from pathlib import Path

import pytest

from adapters.cli import paths
from adapters.files import writing
from scripts.workload import TRUEUP
from tests.books import Books, account, entries


@pytest.fixture
def flushed(monkeypatch):
    """The inodes that were flushed, in order."""
    found, fsync = [], os.fsync
    monkeypatch.setattr(os, "fsync", lambda one: (found.append(os.fstat(one).st_ino), fsync(one)))
    return found


@pytest.mark.parametrize("command", ["export", "checkpoint", "bundle F"])
def test_a_file_and_then_its_folder_are_flushed(quarter, flushed, monkeypatch, command):
    monkeypatch.setenv("TRUEUP_KEY", str(key := quarter.folder / "new" / "key.pem"))
    quarter.run("filing record F --effective 2008-04")
    quarter.run(f"{command} --output", path := quarter.folder / "written")
    assert flushed[-2:] == [path.stat().st_ino, quarter.folder.stat().st_ino]
    if command != "export":
        assert {key.stat().st_ino, key.parent.stat().st_ino} <= set(flushed)
        assert stat.S_IMODE(key.stat().st_mode) == 0o600


def test_a_file_is_drafted_beside_the_one_that_it_replaces_which_stays_until_it_is_whole(tmp_path):
    (path := tmp_path / "kept").write_text("old")
    path.chmod(0o640)
    with pytest.raises(OSError, match="full"), writing.whole_file(path) as file:
        assert Path(file.name).parent == tmp_path
        raise OSError("full")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
    writing.write_whole(path, b"new")
    assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == ("new", 0o640)


def test_no_output_replaces_a_key_the_ledger_or_the_commands_input(quarter, monkeypatch):
    monkeypatch.chdir(quarter.folder)
    quarter.run("checkpoint --key key.pem --output point.json")
    quarter.file("account,month,kind\nx,y,z\n", "bad.csv")
    before = {path: path.read_bytes() for path in quarter.folder.iterdir()}
    for command in (
        "export --output key.pem",
        "checkpoint --key key.pem --output key.pub",
        "statement a --output trueup.db",
        "prove 1 --checkpoint point.json --output ./point.json",
        "post bad.csv --problems bad.csv",
    ):
        assert "would destroy" in quarter.refused(command)
    assert {path: path.read_bytes() for path in before} == before


def test_only_a_later_export_or_checkpoint_of_the_same_ledger_replaces_one(quarter, monkeypatch):
    monkeypatch.chdir(quarter.folder)
    other = Books(quarter.folder, "other.db").setup(account())
    made = {"export": "ledger.jsonl", "checkpoint": "point.json"}
    for command, name in made.items():
        quarter.run(f"{command} --output {name}")
        for wrong in ("entries", "statement a", *made.keys() - {command}):
            assert "would destroy" in quarter.refused(f"{wrong} --output {name}")
        assert "would destroy" in other.refused(f"{command} --output {name}")
        quarter.post(f"a 2008-03 adjustment amount=1 ref={command}")
        quarter.run(f"{command} --output {name}")


def test_sqlite_flushes_the_disks_own_cache(quarter):
    assert quarter.sql("PRAGMA fullfsync") == [(1,)]


def test_standard_output_is_plain_utf_8_and_a_file_has_the_mark_that_excel_needs(quarter):
    quarter.post("a 2008-03 purchase amount=1 source=Énergir")
    command = [TRUEUP, "entries", "--db", quarter.location, "--format", "csv"]
    shown = subprocess.run(
        command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True
    ).stdout
    assert shown.startswith(b"account,") and "Énergir".encode() in shown
    quarter.run("entries --output", path := quarter.folder / "entries.csv")
    assert path.read_bytes() == b"\xef\xbb\xbf" + shown
    quarter.run("statement a --format csv --output", path)
    assert path.read_bytes().startswith(b"month,")


def test_on_windows_files_are_expanded_and_nothing_else_is(quarter, monkeypatch):
    monkeypatch.setattr(paths, "_HAS_NO_SHELL", True)
    monkeypatch.setenv("HOME", str(quarter.folder))
    monkeypatch.chdir(quarter.folder)
    for name in ("may-1.csv", "may-2.csv", "june[1].csv"):
        quarter.file(entries(f"a 2008-04 adjustment amount=1 ref={name}"), name)
    assert quarter.json("post ~/may-*.csv june[1].csv --correct --reason *")["added"] == 3
    assert quarter.json("log")["events"][-1]["reason"] == "*"
    quarter.run("export --output ~/copy.jsonl")
    assert (quarter.folder / "copy.jsonl").exists()


def test_the_command_does_not_let_click_expand_its_arguments(monkeypatch):
    from adapters.cli import main

    given = {}
    monkeypatch.setattr(main, "trueup", lambda **options: given.update(options))
    monkeypatch.setattr(main, "gc", type("Collector", (), {"set_threshold": id, "freeze": dict}))
    main.main()
    assert given["windows_expand_args"] is False


def test_a_journal_keeps_its_decimal_mark_inside_one_that_uses_commas(books, program):
    books.setup(account("a", "posted", 'ledger = { principal = "1", adjustments = "2" }'))
    books.post("a 2008-01 adjustment amount=1.50")
    books.run("journal --format hledger --output", books.folder / "ours.journal")
    theirs = books.file("decimal-mark ,\ninclude ours.journal\n", "theirs.journal")
    command = [program("hledger"), "-f", theirs, "balance", "^1", "amt:<2"]
    assert "1.50 CAD" in subprocess.run(command, capture_output=True, text=True, check=True).stdout
