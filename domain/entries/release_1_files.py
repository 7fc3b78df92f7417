"""Keep a file that release 1 posted from counting again, even if it now reads differently."""

from domain.accounts.account import Account
from domain.common.messages import CORRECTION, phrase
from domain.entries.documents import Change, bare_ref, compared_values
from domain.log.events import EntriesRecorded
from domain.log.lines import DocumentKey, Line, SourceFile, document_key

Place = tuple[str, str, int]  # a file's digest, a sheet and a row
Read = dict[Place, list[tuple[EntriesRecorded, Line]]]


def _place(file: SourceFile, line: Line) -> Place:
    return file.sha256, file.sheet, line.row


def read_by_release_1(account: Account, files: list[SourceFile]) -> Read:
    """Return the actuals that release 1 recorded from each row of these files."""
    digests = {file.sha256 for file in files}
    read: Read = {}
    for event in account.history:
        if isinstance(event, EntriesRecorded) and (event.reading, event.status) == (1, "actual"):
            if any(file.sha256 in digests for file in event.files):
                for line in event.lines:
                    read.setdefault(_place(event.files[line.file], line), []).append((event, line))
    return read


def without_reread(change: Change, lines: list[Line], read: Read) -> list[Line]:
    """Drop the documents that release 1 posted from the same rows but read differently."""
    key = change.key
    if not read or key.status != "actual" or change.intent.overrides:
        return lines

    def is_otherwise(line: Line) -> bool:
        now = (key.month, line.source.casefold(), bare_ref(line.ref), compared_values(line))
        then = [
            (event.month, old.source.casefold(), bare_ref(old.ref), compared_values(old))
            for event, old in read.get(_place(change.files[line.file], line), ())
            if event.kind == key.kind
        ]
        return bool(then) and now not in then

    reread: dict[DocumentKey, Line] = {}
    for line in filter(is_otherwise, lines):
        reread.setdefault(document_key(key.kind, line), line)
    for line in reread.values():
        cause = (
            f"An earlier version of Trueup posted this row of {change.name([line])}, and read it "
            "differently. Nothing was added."
        )
        remedy = phrase(
            "To use the row as it is read now, reverse the earlier entry and post with {}.",
            CORRECTION,
        )
        change.warnings.append(change.at(line, cause, remedy))
    rest = [line for line in lines if document_key(key.kind, line) not in reread]
    change.known += len(lines) - len(rest)
    return rest
