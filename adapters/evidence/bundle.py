"""A filing's evidence as one archive. Reading one trusts nothing in it and unpacks nothing."""

import io
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from importlib.resources import files
from typing import Any, NamedTuple

import msgspec
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from adapters.evidence import enclosures
from adapters.evidence.documents import BUNDLE, FormatLabel, WrittenEvent, decode, pretty
from adapters.files import limits
from adapters.files.upload import Upload
from adapters.reports.filings import filing_report
from adapters.reports.machine import as_csv, for_excel
from adapters.reports.model import Display
from domain.accounts.account import Account
from domain.common.messages import Parameters, phrase
from domain.common.problems import Problem, Refusal
from domain.log.events import TransferRecorded
from domain.tariffs import Tariff
from projections.ledger_view import LedgerView
from service.evidence.checkpoints import CHECKPOINT, Checkpoint, Hash, is_signed, sign, tree_of
from service.evidence.recalculation import Discrepancy, Rerun
from service.evidence.verifying import Replay, filing_discrepancies, rerun_all
from service.filings.recording import chosen_parts
from service.log.records import sha256
from service.log.session import LedgerSession

_CONTENT = (
    "checkpoint.json",
    "events.jsonl",
    "terms.json",
    "schedules.json",
    "schedules.csv",
    "FORMAT.md",
)
_MEMBERS = (*_CONTENT, "manifest.json", "manifest.sig")


class Manifest(FormatLabel):
    """The signed list of what a bundle holds."""

    filing: str
    position: int
    parts: list[str]  # the streams whose part of the filing it holds
    whole_filing: bool
    files: dict[str, Hash]


class CheckedBundle(NamedTuple):
    """A bundle that has been read and checked, with any discrepancies found."""

    manifest: Manifest
    checkpoint: Checkpoint
    replay: Replay
    events: int
    attachments: int


def _terms(view: LedgerView, streams: Sequence[str]) -> dict[str, Any]:
    owners = (view.get(stream) for stream in streams)
    return {o.id: dict(o.dated_terms) for o in owners if isinstance(o, Account | Tariff)}


def write_bundle(
    ledger: LedgerSession,
    name: str,
    codes: Sequence[str],
    key: Ed25519PrivateKey,
    *,
    attachments: bool = False,
) -> tuple[bytes, list[Problem]]:
    """The archive, and warnings of what it gives away."""
    whole = ledger.filing(name)
    wanted = {code.lower() for code in codes}
    filed = {part.originator_id for part in whole}
    only_sources = {s.partition(":")[2] for s in set(ledger.with_sources(filed)) - filed}
    parts = chosen_parts(whole, sorted(wanted - only_sources or wanted))
    streams = ledger.with_sources(part.originator_id for part in parts)
    if codes and (more := sorted({stream.partition(":")[2] for stream in streams} - wanted)):
        raise Refusal(
            f"The replay needs the events of {', '.join(more)}, which the bundle would reveal.",
            phrase(
                "To include them, try again with {} as well.",
                Parameters(tuple(("account", code) for code in more)),
            ),
        )
    checkpoint, tree = sign(ledger, key), tree_of(ledger.store.hashes())
    view = ledger.view_at(parts[0].known_at)
    records = ledger.store.scan(through=parts[-1].position, streams=streams)
    lines = (msgspec.json.encode(WrittenEvent.of(r, tree.path(r.id - 1))) + b"\n" for r in records)
    content = {
        "checkpoint.json": pretty(checkpoint),
        "events.jsonl": b"".join(lines),
        "terms.json": pretty(_terms(view, streams)),
        "schedules.json": pretty({part.originator_id: part.figures for part in parts}),
        "schedules.csv": for_excel(as_csv(filing_report(view, parts, Display()))),
        "FORMAT.md": (files(__package__) / "FORMAT.md").read_bytes(),
    }
    if attachments:
        content |= enclosures.enclosed(ledger, view, streams, name, tree)
    digests = {member: sha256(data) for member, data in content.items()}
    included = [part.originator_id for part in parts]
    manifest = pretty(
        Manifest(
            BUNDLE, 2 if attachments else 1, name, view.position, included, parts == whole, digests
        )
    )
    content |= {"manifest.json": manifest, "manifest.sig": key.sign(manifest).hex().encode()}
    if sum(map(len, content.values())) > limits.UNPACKED_BYTES and attachments:
        cause = (
            "With its attachments the bundle would unpack to over "
            f"{limits.UNPACKED_BYTES // 2**20} MB."
        )
        raise Refusal(cause, "Make a bundle of fewer accounts, or draw a sample.")
    warnings = list(_named_outside(view, streams))
    if not codes and only_sources:
        sources = ", ".join(sorted(only_sources))
        warnings.append(
            Problem(f"The bundle also holds the events of {sources}, which the replay needs.")
        )
    return enclosures.zipped(content), warnings


def _named_outside(view: LedgerView, streams: list[str]) -> Iterator[Problem]:
    others = {
        line.other_account
        for stream in streams
        for event in view.get(stream).history
        if isinstance(event, TransferRecorded)
        for line in event.lines
        if f"account:{line.other_account.lower()}" not in streams
    }
    for other in sorted(others):
        yield Problem(f"A transfer in the bundle names {other}, whose own events are left out.")


def _members(upload: Upload) -> dict[str, bytes]:
    try:
        with upload.open() as file, zipfile.ZipFile(file) as archive:
            members = archive.infolist()
            names = [member.filename for member in members]
            fixed = sorted(name for name in names if not enclosures.is_member(name))
            if fixed != sorted(_MEMBERS) or len(set(names)) < len(names):
                if "manifest.json" in archive.namelist():  # a newer bundle may hold other files
                    with archive.open("manifest.json") as manifest:
                        decode(
                            FormatLabel, manifest.read(limits.SETTINGS_BYTES), upload.name, BUNDLE
                        )
                cause = (
                    f"A bundle holds {', '.join(_MEMBERS)} and any attachments. This archive "
                    "holds something else."
                )
                raise upload.refusal(cause, "Ask for the bundle again.")
            too_big = sum(member.file_size for member in members) > limits.UNPACKED_BYTES
            if too_big or any(member.compress_type > zipfile.ZIP_DEFLATED for member in members):
                cause = (
                    f"The bundle unpacks to over {limits.UNPACKED_BYTES // 2**20} MB, or is "
                    "packed oddly."
                )
                raise upload.refusal(cause, "Ask for a bundle of fewer accounts.")
            # Read by the declared size, so that a false one cannot fill the memory.
            return {m.filename: archive.open(m).read(m.file_size) for m in members}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise upload.refusal(
            f"This is not a whole zip archive ({error}).", "Ask for the bundle again."
        ) from None


def check_bundle(upload: Upload, pinned: str | None) -> CheckedBundle:
    content = _members(upload)
    manifest = decode(Manifest, content["manifest.json"], "manifest.json", BUNDLE)
    checkpoint = decode(Checkpoint, content["checkpoint.json"], "checkpoint.json", CHECKPOINT)
    discrepancies = list(checkpoint.discrepancies(pinned))
    signature = content["manifest.sig"].decode(errors="replace")
    if not is_signed(content["manifest.json"], signature, checkpoint.public_key):
        discrepancies.append(Discrepancy(None, "manifest.json", "does not match its signature"))
    for member in sorted({*content, *manifest.files} - {"manifest.json", "manifest.sig"}):
        if member not in content or manifest.files.get(member) != sha256(content[member]):
            discrepancies.append(Discrepancy(None, member, "is not the file that was signed"))

    records, position = {}, 0
    for number, line in enumerate(io.BytesIO(content.pop("events.jsonl")), 1):
        written = decode(WrittenEvent, line, f"events.jsonl, line {number}")
        record = records[written.position] = written.record
        if written.position <= position or not checkpoint.includes(record, written.path):
            discrepancies.append(
                Discrepancy(record.id, record.originator_id, "is not this event of the checkpoint")
            )
        position = written.position
    rerun = Rerun(lambda at: records[at].detail or b"", keep=manifest.filing)
    rerun.discrepancies += discrepancies
    rerun_all(rerun, records.values())
    discrepancies = [
        *rerun.discrepancies,
        *(f for f in filing_discrepancies(rerun) if f.subject != f"filing {manifest.filing}"),
    ]
    discrepancies += _content_discrepancies(content, manifest, rerun)
    discrepancies += enclosures.discrepancies(content, checkpoint)
    return CheckedBundle(
        manifest,
        checkpoint,
        Replay(manifest.filing, manifest.position, rerun.kept, discrepancies),
        len(records),
        sum(name.startswith(enclosures.FOLDER) for name in content),
    )


def _content_discrepancies(
    content: dict[str, bytes], manifest: Manifest, rerun: Rerun
) -> Iterator[Discrepancy]:
    filed = {
        s: o.filings[manifest.filing]
        for s, o in rerun.view.loaded.items()
        if manifest.filing in o.filings
    }
    if not manifest.parts or set(manifest.parts) - filed.keys():
        yield Discrepancy(None, "events.jsonl", f"lacks a part of filing {manifest.filing}")
    elif decode(dict[str, Any], content["schedules.json"], "schedules.json") != {
        stream: filed[stream].figures for stream in manifest.parts
    }:
        yield Discrepancy(None, "schedules.json", "is not what the events give")
