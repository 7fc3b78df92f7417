"""Checkpoints, proofs and exports as JSON."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import IO, Annotated, Any, TypeVar

import msgspec

from adapters.files.upload import Upload
from domain.common.problems import NewerFormat, NotFound, Problem, Refusal
from service.evidence.attachments import file_discrepancy, kept_files
from service.evidence.checkpoints import (
    CHECKPOINT,
    Checkpoint,
    Hash,
    extension_discrepancies,
    tree_of,
)
from service.log.records import Record
from service.log.session import LedgerSession

T = TypeVar("T")
PROOF, EXPORT, BUNDLE = "trueup-proof", "trueup-export", "trueup-bundle"
_NEWEST = {EXPORT: 2, BUNDLE: 2}  # version 2 has attachments
_Count = Annotated[int, msgspec.Meta(ge=1, le=2**31 - 1)]


class FormatLabel(msgspec.Struct):
    format: str
    version: int


class WrittenEvent(msgspec.Struct, omit_defaults=True, forbid_unknown_fields=True):
    """The state and the detail stay text, since the hash is over their exact bytes."""

    position: _Count
    stream: str
    version: _Count
    topic: str
    recorded_at: str
    previous_hash: Hash
    hash: Hash
    detail_hash: Hash
    state: str
    detail: str
    path: list[Hash] = []  # from its hash up to a checkpoint's root

    @classmethod
    def of(cls, record: Record, path: Iterable[bytes] = ()) -> "WrittenEvent":
        return cls(
            record.id,
            record.originator_id,
            record.originator_version,
            record.topic,
            record.recorded_at,
            record.previous_hash,
            record.hash,
            record.detail_hash,
            record.state.decode(),
            (record.detail or b"").decode(),
            [sibling.hex() for sibling in path],
        )

    @property
    def record(self) -> Record:
        return Record(
            id=self.position,
            originator_id=self.stream,
            originator_version=self.version,
            topic=self.topic,
            recorded_at=self.recorded_at,
            previous_hash=self.previous_hash,
            hash=self.hash,
            detail_hash=self.detail_hash,
            state=self.state.encode(),
            detail=self.detail.encode(),
        )


class Proof(FormatLabel):
    """One event, with the hashes that show it to be part of a checkpoint."""

    checkpoint: Checkpoint
    event: WrittenEvent


class ExportHeader(FormatLabel, omit_defaults=True):
    size: Annotated[int, msgspec.Meta(ge=0, le=2**62)]
    head: Hash
    attachments: int = 0


class WrittenFile(msgspec.Struct, forbid_unknown_fields=True):
    sha256: Hash
    content: bytes | None


def pretty(value: Any) -> bytes:
    return msgspec.json.format(msgspec.json.encode(value)) + b"\n"


def decode(shape: type[T], data: bytes, file: str, label: str = "") -> T:
    """``label`` is the format that the document must declare."""
    try:
        if label:
            declared = msgspec.json.decode(data.removeprefix(b"\xef\xbb\xbf"), type=FormatLabel)
            if declared.format != label:
                raise Refusal(f"This is not a {label} file.", "Check its name.", file=file)
            if declared.version > _NEWEST.get(label, 1):
                raise NewerFormat(file)
        return msgspec.json.decode(data.removeprefix(b"\xef\xbb\xbf"), type=shape)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        cause = f"The file cannot be read as {label or 'part of the record'}: {error}."
        raise Refusal(
            cause, "Check that this is the right file, and that it is complete.", file=file
        ) from None


def read_checkpoint(upload: Upload) -> Checkpoint:
    return decode(Checkpoint, upload.start(), upload.name, CHECKPOINT)


def prove(ledger: LedgerSession, position: int, checkpoint: Checkpoint) -> Proof:
    for discrepancy in extension_discrepancies(ledger, checkpoint):
        raise Refusal(f"The log {discrepancy.cause}.", "Run trueup verify --checkpoint.")
    if not 1 <= position <= checkpoint.size:
        cause = f"The checkpoint covers positions 1 to {checkpoint.size}, not {position}."
        raise NotFound(cause, "Make a new one with trueup checkpoint.")
    (record,) = ledger.store.scan(after=position - 1, through=position)
    path = tree_of(ledger.store.hashes()[: checkpoint.size]).path(position - 1)
    return Proof(PROOF, 1, checkpoint, WrittenEvent.of(record, path))


def is_earlier_copy(ledger: LedgerSession, own: str, label: str, size: int, head: str) -> bool:
    """Whether a file is of the ``own`` format, and of a log that this ledger's only extends."""
    records = ledger.store.scan(after=size - 1, through=size, detail=False)
    return label == own and any(record.hash == head for record in records)


def write_export(ledger: LedgerSession, file: IO[bytes]) -> list[Problem]:
    """Gives warnings. A damaged attachment is left out, so that all the rest can be restored."""
    digests = list(dict.fromkeys(event.file.sha256 for event in kept_files(ledger)))
    header = ExportHeader(EXPORT, 2 if digests else 1, *ledger.head[:2], len(digests))
    file.write(msgspec.json.encode(header) + b"\n")
    for record in ledger.store.scan():
        file.write(msgspec.json.encode(WrittenEvent.of(record)) + b"\n")
    warnings = []
    for digest in digests:
        content = ledger.store.files.get(digest)
        if discrepancy := file_discrepancy(content, digest):
            warnings.append(
                Problem(f"The attachment {digest} {discrepancy}, so the export is without it.")
            )
        file.write(
            msgspec.json.encode(WrittenFile(digest, None if discrepancy else content)) + b"\n"
        )
    return warnings


def read_export(
    file: IO[bytes], name: str
) -> tuple[ExportHeader, Iterator[Record], Iterator[tuple[str, bytes]]]:
    """The records must be read before the files."""
    header = decode(ExportHeader, file.readline(10_000), name, EXPORT)
    lines = ((f"{name}, line {n}", line) for n, line in enumerate(file, 2) if line.strip())
    of_events = islice(lines, header.size if header.attachments else None)

    def files() -> Iterator[tuple[str, bytes]]:
        count = 0
        for place, line in lines:
            written, count = decode(WrittenFile, line, place), count + 1
            if written.content is not None:
                yield written.sha256, written.content
        if count != header.attachments:
            cause = (
                f"The export holds {count:,} attachments, and should have {header.attachments:,}."
            )
            raise Refusal(cause, "Use another copy.", file=name)

    return header, (decode(WrittenEvent, line, at).record for at, line in of_events), files()
