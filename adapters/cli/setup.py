"""The commands that write starter files and draft a profile. They need no ledger."""

from pathlib import Path

import click

from adapters.cli import common, paths
from adapters.cli.generated import parameter_for
from adapters.files.accounts import read_accounts
from adapters.files.upload import Upload
from adapters.operations.parameters import FileStyle
from adapters.operations.setup import starter_files
from adapters.reports.file_totals import ledger_accounts_report
from adapters.reports.naming import as_options
from adapters.reports.problems import group_similar
from domain.common.problems import Problem, Refusal


@click.command("template")
@click.argument("folder", type=paths.FOLDER, default=".")
@click.option("--mechanism", metavar="NAME", help="Start from this starter; see --list.")
@click.option("--list", "listing", is_flag=True, help="List the starters, and write nothing.")
@common.db
def template_command(folder: Path, mechanism: str | None, listing: bool) -> None:
    """Write accounts.toml, entries.xlsx, profile.toml and letter.docx to FOLDER, to fill in.

    A file that is already there is kept. The workbook's list of accounts comes from the
    folder's accounts.toml, so remove the workbook and run this again after editing that.
    A mechanism comes with sample.csv, invented entries to try it on.

    Example: trueup template books --mechanism yearly-reconciliation
    """
    from adapters.files.template import entries_workbook, shapes

    if listing:
        for name, about in shapes().items():
            click.echo(f"{name:<23}{about}")
        return
    contents = starter_files(mechanism)
    names = [*contents, "entries.xlsx"]
    if all((folder / name).exists() for name in names):
        raise Refusal(f"{folder} already has {', '.join(names)}.", "Name another folder.")
    if mechanism and (folder / "accounts.toml").exists():
        raise Refusal(f"{folder} already has accounts.toml.", "Name another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for name in names:
        if (folder / name).exists():
            common.say(f"Kept {folder / name}.")
        elif name in contents:
            paths.save(folder / name, contents[name])
        else:
            accounts = read_accounts(Upload.at(folder / "accounts.toml")).accounts
            paths.save(folder / name, entries_workbook([terms.id for terms in accounts]))
    common.say(
        "Next: edit accounts.toml, run trueup setup accounts.toml, then fill in and post "
        "entries.xlsx."
    )


@click.command("profile", params=[parameter_for(*one) for one in FileStyle().fields.items()])
@click.argument("file", type=paths.INPUT)
@click.option("--output", type=paths.OUTPUT, help="Write the draft to this new file.")
@common.problems
@common.db
def profile_command(
    file: str, output: Path | None, decimal: str | None, dates: str | None, encoding: str | None
) -> None:
    """Draft an import profile from FILE, an export of your accounting system.

    It lists the file's ledger accounts with their totals. Map those that you want posted.

    Example: trueup profile export.csv --output profile.toml
    """
    from adapters.files.drafting import draft_profile
    from adapters.files.values.style import ParseOptions

    if output and output.is_file():
        raise Refusal(f"{output} is already there, and may hold your map.", "Use another name.")
    draft = draft_profile(Upload.at(file), ParseOptions(decimal, dates, encoding))
    common.emit(
        draft.text, [Problem(one.text(as_options)) for one in group_similar(draft.warnings)], output
    )
    if output:
        common.show(ledger_accounts_report(draft.accounts, output.name), "table")
