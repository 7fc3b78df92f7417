"""verify. It loads the signing code only when there is a signature to check."""

import click

from adapters.cli import common, paths
from adapters.reports.checks import PROVED, UNPROVED, verification_report
from adapters.store.verifying import verify_on_cores


@click.command("verify")
@click.option(
    "--checkpoint", type=paths.INPUT, help="Also check that the log extends this checkpoint."
)
@click.option("--bundle", type=paths.INPUT, help="Check and replay a bundle, with no ledger.")
@click.option("--proof", type=paths.INPUT, help="Check the proof of one event, with no ledger.")
@click.option(
    "--public-key",
    type=paths.INPUT,
    metavar="KEY",
    help="The key that must have signed it, or its .pub file.",
)
@common.formats("csv")
@common.db
def verify_command(
    checkpoint: str | None,
    bundle: str | None,
    proof: str | None,
    public_key: str | None,
    format: str,
) -> None:
    """Check the whole log, and every closed month, filing and SQL view against the events.

    Example: trueup verify --checkpoint checkpoint.json --public-key utility.pub
    """
    signed = [file for file in (checkpoint, bundle, proof) if file is not None]
    if len(signed) > 1 or "" in signed or (public_key is not None and not signed):
        raise click.UsageError("Give one file: --checkpoint, --bundle or --proof.")
    if signed:
        from adapters.cli.evidence import verify_bundle, verify_checkpoint, verify_proof
        from adapters.evidence.keys import pinned_key

        check = verify_bundle if bundle else verify_proof if proof else verify_checkpoint
        report = check(signed[0], pinned_key(public_key))
    else:
        verification = verify_on_cores(common.location(), common.person())
        report = verification_report(verification, [PROVED, UNPROVED], [])
    common.show(report, format)
