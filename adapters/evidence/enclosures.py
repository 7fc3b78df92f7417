"""Attachments inside an archive, each with the event that vouches for it."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence

import msgspec

from adapters.evidence.documents import WrittenEvent, decode
from domain.accounts.account import Account
from domain.common.problems import Refusal
from domain.entries.documents import document_id
from domain.log.events import EntriesRecorded, EvidenceAttached, FileKept
from projections.ledger_view import LedgerView
from service.evidence.attachments import content_of, file_discrepancy
from service.evidence.checkpoints import Checkpoint
from service.evidence.merkle import Tree
from service.evidence.recalculation import Discrepancy
from service.log.records import EventMapper
from service.log.session import LedgerSession

FOLDER, _INDEX = "attachments/", "attachments.jsonl"


def zipped(content: Mapping[str, bytes]) -> bytes:
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, data in content.items():
            archive.writestr(member, data)
    return output.getvalue()


def member_of(event: FileKept) -> str:
    """A name that every system can unpack, and that no other file has."""
    return (
        f"{FOLDER}{event.file.sha256[:12]}-{re.sub(r'[^A-Za-z0-9._-]', '_', event.file.name)[-80:]}"
    )


def is_member(name: str) -> bool:
    return name == _INDEX or name.startswith(FOLDER)


def _subjects(then: Account, now: Account, filing: str) -> set[tuple[str, str]]:
    """All that the filing knew of, and the order that decided it."""
    lines = [(e, line) for e in then.history if isinstance(e, EntriesRecorded) for line in e.lines]
    decisions = (now.approvals.get(filing), now.endings.get(filing))
    orders = [*(line.order for _, line in lines), *(one.order for one in decisions if one)]
    return {
        *(("document", document_id(event, line)) for event, line in lines),
        *(("order", order.casefold()) for order in orders),
        *(("source", line.source.casefold()) for _, line in lines),
    }


def enclosed(
    ledger: LedgerSession, view: LedgerView, streams: Sequence[str], filing: str, tree: Tree
) -> dict[str, bytes]:
    """Today's attachments, since most are asked for only after the filing."""
    today, content, index = ledger.view(), {}, []
    for then, now in ((view.get(stream), today.get(stream)) for stream in streams):
        if isinstance(then, Account) and isinstance(now, Account) and now.attachments:
            for place in sorted(now.attachments.keys() & _subjects(then, now, filing)):
                for event in now.attachments[place].values():
                    content[member_of(event)] = content_of(ledger, event)
                    (record,) = ledger.store.scan(after=event.position - 1, through=event.position)
                    written = WrittenEvent.of(record, tree.path(record.id - 1))
                    index.append(msgspec.json.encode(written) + b"\n")
    return {_INDEX: b"".join(index), **content}


def discrepancies(content: Mapping[str, bytes], checkpoint: Checkpoint) -> Iterator[Discrepancy]:
    unvouched = {name for name in content if name.startswith(FOLDER)}
    for number, line in enumerate(io.BytesIO(content.get(_INDEX, b"")), 1):
        written = decode(WrittenEvent, line, f"{_INDEX}, line {number}")
        record = written.record
        if not checkpoint.includes(record, written.path):
            yield Discrepancy(
                record.id, record.originator_id, "is not this event of the checkpoint"
            )
            continue
        event = EventMapper(lambda _: b"").to_domain_event(record)
        if not isinstance(event, EvidenceAttached):
            raise Refusal(f"Line {number} attaches no file.", "Ask for it again.", file=_INDEX)
        unvouched.discard(member := member_of(event))
        if discrepancy := file_discrepancy(content.get(member), event.file.sha256):
            yield Discrepancy(record.id, member, discrepancy)
    yield from (Discrepancy(None, name, "was attached by no event") for name in sorted(unvouched))
