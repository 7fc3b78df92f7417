"""Post the files dropped into a folder, each on its own."""

import os
import time
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from adapters.files.entry_reader import EntryReader
from adapters.files.profile import Profile
from adapters.files.upload import Upload
from adapters.files.values.style import ParseOptions
from adapters.files.writing import write_whole
from adapters.reports import terminal
from adapters.reports.naming import as_options
from adapters.reports.receipts import post_report
from adapters.store.database import Database
from domain.access import Person
from domain.common.problems import Damaged, NewerFormat, Refusal, Unavailable
from service.entries.posting import post
from service.plans.executing import PostOptions

POSTED, DOUBTFUL, REJECTED = "posted", "doubtful", "rejected"
# With a role, so that four-eyes accounts hold its rate changes like anyone's.
_POSTER = Person("inbox", "accountant")
_IGNORED = (".tmp", ".part", ".partial", ".crdownload", ".filepart", "thumbs.db", "desktop.ini")


def _state(status: os.stat_result) -> tuple[int, float]:
    # A copy may keep the original's modification time, but not its change time.
    return status.st_size, max(status.st_mtime, status.st_ctime)


def post_inbox(
    database: Database, folder: Path, profile: Profile | None, settle_seconds: int
) -> Iterator[tuple[str, str]]:
    """For each file that was taken: how it went, and what happened."""
    folder.mkdir(parents=True, exist_ok=True)
    files = {path: _state(path.stat()) for path in folder.iterdir() if _is_candidate(path)}
    for path in sorted(files, key=lambda path: (files[path][1], path.name)):
        if time.time() - files[path][1] >= settle_seconds:
            try:
                yield from _post(database, path, profile, files[path])
            except OSError as error:  # it stays, and holds up no other file
                yield REJECTED, f"{path.name} cannot be read or moved: {error.strerror}."


def _is_candidate(path: Path) -> bool:
    name = path.name.lower()
    return path.is_file() and not name.startswith((".", "~")) and not name.endswith(_IGNORED)


def _post(
    database: Database, path: Path, profile: Profile | None, state: tuple[int, float]
) -> Iterator[tuple[str, str]]:
    try:
        posting = EntryReader(ParseOptions(), profile).read([Upload.at(path)])
        if _state(path.stat()) != state:
            return  # it was still being written
        with database.write(_POSTER) as ledger:
            report = post_report(post(ledger, posting, PostOptions()))
    except (Unavailable, Damaged, NewerFormat):
        raise  # the file is not the cause, and stays for the next run
    except Refusal as refusal:
        errors = [problem.text(as_options) for problem in refusal.problems]
        _move(path, "rejected", ".errors.txt", "\n".join([*errors, "Nothing was posted.\n"]))
        yield REJECTED, f"{path.name} was rejected. {errors[0]}"
    else:
        texts = [warning.text(as_options) for warning in report.warnings]
        warnings = "".join(f"Warning: {text}\n" for text in texts)
        _move(path, "done", ".receipt.txt", terminal.render(report) + warnings)
        messages = [f"{path.name}:", report.title, *report.lines, *texts[:1]]
        yield DOUBTFUL if warnings or report.data["held"] else POSTED, " ".join(messages)


def _move(path: Path, outcome: str, suffix: str, note: str) -> None:
    folder = path.parent / outcome
    folder.mkdir(exist_ok=True)
    names = (path.name if n == 1 else f"{path.stem}-{n}{path.suffix}" for n in count(1))
    target = next(folder / name for name in names if not (folder / name).exists())
    write_whole(target.with_name(target.name + suffix), note.encode(errors="replace"))
    path.rename(target)
