"""A backup that counts only once it has been restored and verified."""

import tempfile
from contextlib import suppress
from pathlib import Path

from adapters.evidence.documents import read_export, write_export
from adapters.files.writing import flush_folder, make_folder, whole_file
from adapters.reports.model import counted
from adapters.store.database import Database
from domain.access import Person
from domain.common.problems import Damaged, Refusal
from service.evidence.restoring import restore
from service.evidence.verifying import verdict

_BACKUP = Person("backup")


def back_up(database: Database, folder: Path, keep: int) -> list[str]:
    make_folder(folder)
    with database.read(_BACKUP) as ledger:
        # Its first hash tells one ledger's backups from another's in the same folder.
        hashes = ledger.store.hashes()
        stem, size = f"backup-{''.join(hashes[:1])[:8]}", ledger.head.position
        path = folder / f"{stem}-{ledger.now:%Y%m%dT%H%M%S.%fZ}-{size}.jsonl"
        with whole_file(unchecked := folder / f"{stem}.unverified") as file:
            write_export(ledger, file)
    _restore(unchecked, folder)
    unchecked.replace(path)
    flush_folder(folder)
    older = sorted(folder.glob(f"{stem}-*Z-*.jsonl"))[:-keep]
    stale = [old for old in older if _is_part_of(old, hashes)]
    for old in stale:
        old.unlink()
    messages = [f"{path.name}: {counted(size, 'event')} restored and verified."]
    return [*messages, f"Removed {counted(len(stale), 'older backup')}."] if stale else messages


def _is_part_of(backup: Path, hashes: list[str]) -> bool:
    """Keep a backup with events that the ledger now lacks: it may be their only copy."""
    with suppress(Refusal), backup.open("rb") as file:
        header, _, _ = read_export(file, backup.name)
        return not header.size or hashes[header.size - 1 : header.size] == [header.head]
    return False


def _restore(backup: Path, folder: Path) -> None:
    with (
        tempfile.TemporaryDirectory(dir=folder, prefix=".restore-") as scratch,
        backup.open("rb") as file,
    ):
        header, records, files = read_export(file, backup.name)
        with Database(f"{scratch}/ledger.db", create=True) as copy, copy.write(_BACKUP) as ledger:
            discrepancies = restore(ledger, records, files, header.size, header.head).discrepancies
    if discrepancies:
        cause = f"{backup.name} restores, but does not verify. {verdict(discrepancies)}"
        raise Damaged(cause, "Run trueup verify. The earlier backups are kept.")
