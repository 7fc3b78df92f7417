"""export, restore and rebuild."""

from functools import partial
from pathlib import Path

import click

from adapters.cli import common, paths
from adapters.evidence.documents import EXPORT, is_earlier_copy, read_export, write_export
from adapters.reports.checks import verification_report
from adapters.reports.model import counted
from adapters.store.database import Database
from adapters.store.grants import grants
from domain.common.problems import Problem
from service.evidence.restoring import restore


@click.command("export")
@click.option("--output", type=paths.OUTPUT, required=True, help="The file to write.")
@common.db
def export_command(output: Path) -> None:
    """Write every event, with its hashes, and every attachment to one file. It is also the backup.

    Example: trueup export --output ledger.jsonl
    """
    with common.reading() as ledger:
        with paths.new_file(output, partial(is_earlier_copy, ledger, EXPORT)) as file:
            warnings = write_export(ledger, file)
    common.say(f"Exported {counted(ledger.head.position, 'event')}. Head: {ledger.head.hash}")
    if warnings:
        common.emit("", warnings)
        raise click.exceptions.Exit(common.DIFFERS)


@click.command("restore")
@click.argument("file", type=paths.INPUT)
@common.db
def restore_command(file: str) -> None:
    """Make a ledger from an export, in a new file or an empty database, and verify it.

    An export whose hashes hold is always restored. Exits with 1 if a figure then differs.

    Example: trueup restore ledger.jsonl --db postgresql://db.example.com/trueup
    """
    with Path(file).open("rb") as export:
        header, records, files = read_export(export, Path(file).name)
        with common.writing(create=True) as ledger:
            verification = restore(ledger, records, files, header.size, header.head)
    common.say(f"Restored {counted(header.size, 'event')}. Head: {header.head}")
    if verification.discrepancies:
        common.show(verification_report(verification, [], []), "table")


@click.command("rebuild")
@common.db
def rebuild_command() -> None:
    """Make the SQL views and their tables again from the events.

    Example: trueup rebuild
    """
    with common.writing() as ledger:
        built_to = ledger.store.read_models.head()
        accounts = ledger.rebuild()
    common.say(f"Rebuilt the SQL views of {counted(accounts, 'account')}.")
    if built_to and built_to != ledger.head[:2]:
        common.warn(
            Problem(
                f"The views had been built to position {built_to[0]}, on a log other than "
                "this one, "
                "which "
                f"ends at {ledger.head.position}.",
                "Verify against a checkpoint.",
            )
        )


@click.command("grants")
@click.argument("role")
@click.option("--for", "use", type=click.Choice(["writer", "reader"]), required=True)
@common.db
def grants_command(role: str, use: str) -> None:
    """Print the SQL that gives an existing PostgreSQL ROLE the least that it needs.

    A writer can post and serve, and cannot change or remove an event.

    Example: trueup grants trueup_app --for writer
    """
    with Database(common.location()) as database, database.transaction(write=False) as connection:
        statements = grants(connection, role, writer=use == "writer")
    click.echo("\n".join(statements))
