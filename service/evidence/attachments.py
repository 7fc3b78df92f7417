"""Store invoices, contracts and orders in the ledger, and retrieve them."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from domain.common.messages import Command, phrase
from domain.common.problems import Damaged, NotFound, Refusal
from domain.entries.lookup import document_history, find_subject
from domain.log import events
from domain.log.lines import SourceFile
from domain.streams import SOURCES
from service.log.records import sha256
from service.log.session import LedgerSession, require_reason

MOST_BYTES = 25 * 1024 * 1024
_LONGEST_NAME = 200


class File(NamedTuple):
    """A file's name and content."""

    name: str
    content: bytes


class Attached(NamedTuple):
    """The result of attaching or detaching a file. ``is_new`` is false if nothing changed."""

    account: str
    event: events.EvidenceAttached
    is_new: bool


def check_size(name: str, size: int) -> None:
    if not size:
        raise Refusal("The file is empty.", "Save or scan it again.", file=name)
    if size > MOST_BYTES:
        cause = f"The ledger keeps files of up to {MOST_BYTES // 2**20} MB, and this is larger."
        raise Refusal(cause, "Split it, or scan it at a lower resolution.", file=name)


def _stored(ledger: LedgerSession, file: File) -> SourceFile:
    # The name is reused in downloads and archives, where a path or control character is unsafe.
    name = "".join(filter(str.isprintable, re.split(r"[/\\]", file.name)[-1]))[-_LONGEST_NAME:]
    check_size(name, len(file.content))
    digest = sha256(file.content)
    ledger.store.files.put(digest, file.content)
    return SourceFile(name.strip(". ") or "file", digest)


def attach(ledger: LedgerSession, code: str, name: str, file: File) -> Attached:
    """Attach a file. Attaching it again adds nothing, unless the document has changed since."""
    ledger.person.require("attach")
    account = ledger.view().account(code)
    subject, stored = find_subject(account, name), _stored(ledger, file)
    place = subject.of, subject.key
    known = account.attachments.get(place, {}).get(stored.sha256)
    lines = (
        document_history(account, subject.month, subject.key) if subject.of == "document" else []
    )
    is_new = known is None or any(line.event.position > known.position for line in lines)
    if is_new:
        inputs = {"subject": subject, "file": stored, "size": len(file.content)}
        account.record(events.EvidenceAttached, ledger.metadata(), **inputs)
        ledger.commit(None, account)
    return Attached(account.code, account.attachments[place][stored.sha256], is_new)


def detach(ledger: LedgerSession, code: str, name: str, digest: str, reason: str) -> Attached:
    """Stop a file from counting as evidence. The file itself stays in the ledger."""
    ledger.person.require("attach")
    require_reason(reason, "Detaching a file")
    account = ledger.view().account(code)
    found = [
        event
        for files in account.attachments.values()
        for event in files.values()
        if name.casefold() in (event.subject.key.casefold(), event.subject.name.casefold())
        and _is_named(event, digest)
    ]
    if not found:
        cause = f'No file with the digest "{digest[:64]}" is attached to {name} of {account.code}.'
        raise NotFound(
            cause,
            phrase("It may be detached already; see its attachments with {}.", Command("entries")),
        )
    if len(found) > 1:
        ids = ", ".join(event.subject.key for event in found)
        raise Refusal(
            f"{name} names several documents that have this file.", f"Give the id of one: {ids}."
        )
    (event,) = found
    metadata = ledger.metadata(reason)
    account.record(events.EvidenceDetached, metadata, subject=event.subject, file=event.file)
    ledger.commit(None, account)
    return Attached(account.code, event, True)


def keep_sources(ledger: LedgerSession, files: Iterable[File]) -> list[SourceFile]:
    """Keep a post's files within the post's transaction, so that a refused post keeps nothing."""
    ledger.person.require("post")
    stream, kept = ledger.load(SOURCES), []
    for file in files:
        kept.append(stored := _stored(ledger, file))
        if all(event.file.sha256 != stored.sha256 for event in stream.history):
            stream.record(events.SourceKept, ledger.metadata(), file=stored, size=len(file.content))
    ledger.commit(None, stream)
    return kept


def kept_files(ledger: LedgerSession) -> list[events.FileKept]:
    """Return the files that this user may read. A posted file needs access to every account."""
    seen = ledger.view().streams
    return [
        event
        for event in ledger.all_of(events.EvidenceAttached, events.SourceKept)
        if not ledger.person.accounts or event.originator_id in seen
    ]


def _is_named(event: events.FileKept, digest: str) -> bool:
    return len(digest) >= 8 and event.file.sha256.startswith(digest.lower())


def find_file(ledger: LedgerSession, digest: str) -> File:
    """Find a file by its digest, or by the first eight or more characters of the digest."""
    found = {e.file.sha256: e for e in reversed(kept_files(ledger)) if _is_named(e, digest)}
    if len(found) != 1:
        cause = f'There is no {"single " if found else ""}file with the digest "{digest[:64]}".'
        raise NotFound(cause, phrase("See each entry's attachments with {}.", Command("entries")))
    (event,) = found.values()
    return File(event.file.name, content_of(ledger, event))


def file_discrepancy(content: bytes | None, digest: str) -> str:
    if content is None:
        return "is missing"
    return "" if sha256(content) == digest else "was changed after it was kept"


def content_of(ledger: LedgerSession, event: events.FileKept) -> bytes:
    content = ledger.store.files.get(event.file.sha256)
    if discrepancy := file_discrepancy(content, event.file.sha256):
        cause = f"The file {event.file.name} of event {event.position} {discrepancy}."
        raise Damaged(cause, phrase("Use {}, and restore from a backup.", Command("verify")))
    assert content is not None
    return content
