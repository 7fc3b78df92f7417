"""Post the files dropped into a folder, each on its own."""

import os
import time
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from adapters.files.entries import EntryReader
from adapters.files.profile import Profile
from adapters.files.style import Stated
from adapters.files.upload import Upload
from adapters.reports import terminal
from adapters.reports.receipts import post_report
from adapters.store.database import Database
from domain.access import Person
from domain.refusals import Damaged, NewerFormat, Refusal, Unavailable
from service.posting import PostOptions, post

# With a role, so that four-eyes accounts hold its rate changes like anyone's.
_POSTER = Person("inbox", "accountant")
_UNFINISHED = (".tmp", ".part", ".partial", ".crdownload", ".filepart")


def _state(status: os.stat_result) -> tuple[int, float]:
    # A copy may keep the original's modification time, but not its change time.
    return status.st_size, max(status.st_mtime, status.st_ctime)


def post_inbox(
    database: Database, folder: Path, profile: Profile | None, settle_seconds: int
) -> Iterator[tuple[bool, str]]:
    """For each file that was taken: whether all was well, and what happened."""
    folder.mkdir(parents=True, exist_ok=True)
    files = {
        path: _state(path.stat())
        for path in folder.iterdir()
        if path.is_file()
        and not path.name.startswith((".", "~"))
        and path.suffix not in _UNFINISHED
    }
    for path in sorted(files, key=lambda path: (files[path][1], path.name)):
        if time.time() - files[path][1] < settle_seconds:
            continue
        try:
            posting = EntryReader(Stated(), profile).read([Upload.at(path)])
            if _state(path.stat()) != files[path]:
                continue  # it was still being written
            with database.write(_POSTER) as ledger:
                report = post_report(post(ledger, posting, PostOptions()))
        except (Unavailable, Damaged, NewerFormat):
            raise  # no fault of the file, which stays for the next run
        except Refusal as refusal:
            _move(path, "rejected", ".errors.txt", f"{refusal}\nNothing was posted.\n")
            yield False, f"{path.name} was rejected. {refusal.problems[0]}"
        else:
            warnings = "".join(f"Warning: {warning}\n" for warning in report.warnings)
            _move(path, "done", ".receipt.txt", terminal.render(report) + warnings)
            yield (
                not warnings,
                " ".join([f"{path.name}:", report.title, *report.lines, *report.warnings[:1]]),
            )


def _move(path: Path, outcome: str, suffix: str, note: str) -> None:
    folder = path.parent / outcome
    folder.mkdir(exist_ok=True)
    names = (path.name if n == 1 else f"{path.stem}-{n}{path.suffix}" for n in count(1))
    target = next(folder / name for name in names if not (folder / name).exists())
    target.with_name(target.name + suffix).write_text(note, encoding="utf-8", errors="replace")
    path.rename(target)
