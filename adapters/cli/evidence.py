"""checkpoint, prove and bundle, and the checks of what they write."""

from functools import partial
from pathlib import Path

import click

from adapters.cli import common, paths
from adapters.evidence import documents, keys
from adapters.files import limits
from adapters.files.upload import Upload
from adapters.reports.checks import (
    PROVED,
    proof_report,
    replay_report,
    verification_report,
)
from adapters.reports.model import Report, counted
from domain.common.problems import Problem
from service.evidence.checkpoints import CHECKPOINT, Checkpoint, extension_discrepancies, sign
from service.evidence.recalculation import Discrepancy
from service.evidence.verifying import verify

_key = click.option(
    "--key",
    type=paths.OUTPUT,
    help="The signing key; else TRUEUP_KEY, else one in your settings folder.",
)


def _key_path(given: Path | None) -> Path:
    path = keys.key_path(given)
    paths.note_input(path.with_suffix(".pub"))
    return path


def _read_checkpoint(file: str) -> Checkpoint:
    return documents.read_checkpoint(Upload.at(file, limits.SETTINGS_BYTES))


def _unpinned(checkpoint: Checkpoint, pinned: str | None) -> list[Problem]:
    cause = (
        "No public key was given to check against, so anyone could have signed this. It is "
        "signed by "
        f"{checkpoint.public_key}."
    )
    remedy = "Get the utility's key by another route, and pass it with --public-key."
    return [] if pinned else [Problem(cause, remedy)]


def verify_checkpoint(file: str, pinned: str | None) -> Report:
    checkpoint = _read_checkpoint(file)
    with common.reading() as ledger:
        verification = verify(ledger)
        verification.discrepancies.extend(
            [*checkpoint.discrepancies(pinned), *extension_discrepancies(ledger, checkpoint)]
        )
    begins = (
        f"The log begins with the {counted(checkpoint.size, 'event')} signed at "
        f"{checkpoint.signed_at}."
    )
    return verification_report(verification, [PROVED, begins], _unpinned(checkpoint, pinned))


def verify_bundle(file: str, pinned: str | None) -> Report:
    from adapters.evidence.bundle import check_bundle

    manifest, checkpoint, replay, count, files = check_bundle(Upload.at(file), pinned)
    report = replay_report(replay)
    report.data["ok"] = replay.matches
    report.lines = [
        f"A bundle of {counted(count, 'event')} out of a log of {checkpoint.size:,}, signed at "
        f"{checkpoint.signed_at}, for: {', '.join(manifest.parts)}."
    ]
    if files:
        report.lines.append(f"The bundle encloses {counted(files, 'attachment')}.")
    if replay.matches:
        report.conclusion.append(
            "No event of theirs before the filing is missing. A bundle cannot show whether the "
            "ledger has other accounts, whether all that happened was posted, or what was "
            "corrected later."
        )
    report.warnings = _unpinned(checkpoint, pinned)
    return report


def verify_proof(file: str, pinned: str | None) -> Report:
    upload = Upload.at(file)
    proof = documents.decode(documents.Proof, upload.start(), upload.name, documents.PROOF)
    record, checkpoint = proof.event.record, proof.checkpoint
    discrepancies = list(checkpoint.discrepancies(pinned))
    if not checkpoint.includes(record, proof.event.path):
        discrepancies.append(
            Discrepancy(record.id, record.originator_id, "is not this event of the checkpoint")
        )
    return proof_report(record, checkpoint.signed_at, discrepancies, _unpinned(checkpoint, pinned))


@click.command("checkpoint")
@common.output(required=True)
@_key
@common.db
def checkpoint_command(output: Path, key: Path | None) -> None:
    """Verify the log, then sign its length and fingerprint. Give the file to an auditor to keep.

    Example: trueup checkpoint --output checkpoint.json
    """
    path = _key_path(key)
    with common.reading() as ledger:
        checkpoint = sign(ledger, keys.signing_key(path))
        covers = partial(documents.is_earlier_copy, ledger, CHECKPOINT)
        paths.save(output, documents.pretty(checkpoint), covers)
    common.say(f"Signed {counted(checkpoint.size, 'event')} with the key in {path}.")
    common.say(f"Public key: {checkpoint.public_key}")


@click.command("prove")
@click.argument("position", type=int)
@click.option(
    "--checkpoint", type=paths.INPUT, required=True, help="The checkpoint that covers the event."
)
@common.output(required=True)
@common.db
def prove_command(position: int, checkpoint: str, output: Path) -> None:
    """Write the event at POSITION with proof that a checkpoint covers it. It shows no other event.

    Example: trueup prove 41 --checkpoint checkpoint.json --output proof.json
    """
    with common.reading() as ledger:
        proof = documents.prove(ledger, position, _read_checkpoint(checkpoint))
    paths.save(output, documents.pretty(proof))


@click.command("bundle")
@click.argument("filing")
@common.output(required=True)
@click.option("--account", "accounts", multiple=True, help="Only these accounts or tariffs.")
@click.option("--attachments", is_flag=True, help="Enclose the invoices, contracts and orders.")
@_key
@common.db
def bundle_command(
    filing: str, output: Path, accounts: tuple[str, ...], attachments: bool, key: Path | None
) -> None:
    """Write the events, terms and schedules of FILING, signed, to verify with no ledger.

    Example: trueup bundle EB-2007-0927 --output evidence.zip
    """
    from adapters.evidence.bundle import write_bundle

    with common.reading() as ledger:
        archive, warnings = write_bundle(
            ledger, filing, accounts, keys.signing_key(_key_path(key)), attachments=attachments
        )
    paths.save(output, archive)
    for warning in warnings:
        common.warn(warning)
