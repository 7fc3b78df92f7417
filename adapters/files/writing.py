"""Write a file so that it appears whole or not at all, and outlasts a power cut."""

import errno
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO


def _flush(descriptor: int) -> None:
    if sys.platform == "darwin":  # there fsync stops at the disk's own cache
        import fcntl

        with suppress(OSError):  # a network share may not know it
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def flush_folder(folder: Path) -> None:
    """A file's name is in its folder. Windows cannot open a folder, and journals names itself."""
    with suppress(PermissionError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            _flush(descriptor)
        except OSError as error:
            if error.errno != errno.EINVAL:  # which says that this file system has no such thing
                raise
        finally:
            os.close(descriptor)


def make_folder(folder: Path, mode: int = 0o777) -> None:
    missing = [one for one in (folder, *folder.parents) if not one.exists()]
    folder.mkdir(mode, parents=True, exist_ok=True)
    for one in missing:
        flush_folder(one.parent)


@contextmanager
def draft_of(path: Path, mode: int = 0o666) -> Iterator[tuple[Path, IO[bytes]]]:
    """Beside the file, since on Windows it would keep a temporary folder's permissions."""
    draft = path.with_name(f".trueup-{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            yield draft, file
    finally:
        draft.unlink(missing_ok=True)


def finish(file: IO[bytes]) -> None:
    file.flush()
    _flush(file.fileno())
    file.close()


@contextmanager
def whole_file(path: Path) -> Iterator[IO[bytes]]:
    """A file that is replaced stays until the write is complete, and keeps its permissions."""
    path = path.resolve()
    with draft_of(path) as (draft, file):
        with suppress(FileNotFoundError):
            shutil.copymode(path, draft)
        yield file
        finish(file)
        draft.replace(path)
    flush_folder(path.parent)


def write_whole(path: Path, content: bytes) -> None:
    with whole_file(path) as file:
        file.write(content)
