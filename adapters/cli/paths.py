"""File arguments: expanded where no shell has done it, and never written over by mistake."""

import glob
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import click

from adapters.files.writing import whole_file
from adapters.reports.terminal import harmless
from domain.common.problems import Refusal

_HAS_NO_SHELL = sys.platform == "win32"
_PRECIOUS = {b"SQLite format 3": "a database", b"PRIVATE KEY-----": "a signing key"}
_EVIDENCE = {"trueup-export": "an export of a ledger", "trueup-checkpoint": "a checkpoint"}
_PUBLIC_KEY = re.compile(rb"[0-9a-f]{64}\s*").fullmatch
# Given the format, size and head of an export or checkpoint: whether the new file covers all of it.
Covers = Callable[[str, int, str], bool]


def expanded(name: str) -> str:
    if not _HAS_NO_SHELL or "://" in name or os.path.lexists(name):
        return name
    return os.path.expandvars(os.path.expanduser(name))  # noqa: PTH111


def matching(name: str) -> list[str]:
    name = expanded(name)
    if not _HAS_NO_SHELL or os.path.lexists(name):
        return [name]
    return sorted(glob.glob(name, recursive=True)) or [name]  # noqa: PTH207


def note_input(name: str | Path) -> None:
    click.get_current_context().meta.setdefault("inputs", []).append(Path(name))


def inputs(_context: click.Context, _option: click.Parameter, names: tuple[str, ...]) -> list[str]:
    found = [one for name in names for one in matching(name)]
    for name in found:
        note_input(name)
    return found


class _Input(click.ParamType[str]):
    name = "FILE"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        name, *others = matching(str(value))
        if others:
            self.fail(f"{value} matches several files. Name one.", param, ctx)
        if ctx:
            ctx.meta.setdefault("inputs", []).append(Path(name))
        return name


class _Place(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(expanded(str(value)), param, ctx)


INPUT = _Input()
OUTPUT, FOLDER = _Place(dir_okay=False, path_type=Path), _Place(file_okay=False, path_type=Path)


def _evidence(start: bytes, covers: Covers | None) -> list[str]:
    """An export has its header on its first line, and a checkpoint is short."""
    if _PUBLIC_KEY(start):
        return ["a public key"]
    text = start.decode("utf-8-sig", errors="replace")
    found = re.search(r'"format":\s*"(trueup-[a-z]+)"', text)
    if not text.lstrip().startswith("{") or not found or found[1] not in _EVIDENCE:
        return []
    size, head = re.search(r'"size":\s*(\d+)', text), re.search(r'"head":\s*"(\w+)"', text)
    is_covered = covers and size and head and covers(found[1], int(size[1]), head[1])
    return [] if is_covered else [_EVIDENCE[found[1]]]


def _refuse_to_replace(path: Path, covers: Covers | None) -> None:
    with path.open("rb") as existing:
        start = existing.read(1000)
    lost = [what for mark, what in _PRECIOUS.items() if mark in start[:40]]
    lost += _evidence(start, covers)
    if path.name.endswith(("-wal", "-shm")) and path.with_name(path.name[:-4]).exists():
        lost.append("part of a database")
    given = click.get_current_context().meta.get("inputs", ())
    lost += ["this command's own input" for one in given if one.exists() and one.samefile(path)]
    if lost:
        raise Refusal(f"{path} is {lost[0]}, which this would destroy.", "Use another name.")


@contextmanager
def new_file(path: Path, covers: Covers | None = None) -> Iterator[IO[bytes]]:
    if path.is_file():
        _refuse_to_replace(path, covers)
    elif path.exists():  # a device or a pipe
        with path.open("wb") as stream:
            yield stream
        return
    if not path.parent.is_dir():
        raise Refusal(f"There is no folder {path.parent}.", "Make it, or write elsewhere.")
    with whole_file(path) as file:
        yield file
    click.echo(harmless(f"Wrote {path}."), err=True)


def save(path: Path, content: bytes, covers: Covers | None = None) -> None:
    with new_file(path, covers) as file:
        file.write(content)
