"""setup and template."""

from pathlib import Path

import click

from adapters.cli import common, paths
from adapters.files import limits
from adapters.files.accounts import read_accounts
from adapters.files.upload import Upload
from adapters.reports.file_totals import ledger_accounts_report
from adapters.reports.problems import group_similar
from adapters.reports.receipts import setup_report
from domain.common.problems import Refusal
from service.accounts.setup import Amendment, set_up


@click.command("setup")
@click.argument("file", type=paths.INPUT)
@click.option("--effective", type=common.MONTH, help="The first month of changed terms.")
@click.option("--reason", default="", help="Why existing terms change.")
@click.option("--correct", is_flag=True, help="Let the change reach into closed months.")
@common.formats()
def setup_command(file: str, effective: str | None, reason: str, correct: bool, style: str) -> None:
    """Open the accounts and tariffs that FILE describes, making the ledger if there is none.

    Running it again changes nothing. Changed terms need a reason and, if they affect
    figures, the month from which they apply. A [utility] table says who files, and with whom.

    Example: trueup setup accounts.toml
    """
    definitions = read_accounts(Upload.at(file, limits.SETTINGS_BYTES))
    with common.writing(create=True) as ledger:
        done = set_up(ledger, definitions, Amendment(effective, reason, correct))
    common.show(setup_report(ledger.head.position, done), style)


@click.command("template")
@click.argument("folder", type=paths.FOLDER, default=".")
@click.option("--mechanism", metavar="NAME", help="Start from this shape of rate; see --list.")
@click.option("--list", "listing", is_flag=True, help="List those shapes, and write nothing.")
@common.db
def template_command(folder: Path, mechanism: str | None, listing: bool) -> None:
    """Write accounts.toml, entries.xlsx, profile.toml and letter.docx to FOLDER, to fill in.

    A file that is already there is kept. The workbook's list of accounts comes from the
    folder's accounts.toml, so remove the workbook and run this again after editing that.
    A mechanism comes with sample.csv, invented entries to try it on.

    Example: trueup template books --mechanism yearly-reconciliation
    """
    from adapters.files.template import entries_workbook, shapes, starters

    if listing:
        for name, about in shapes().items():
            click.echo(f"{name:<23}{about}")
        return
    from adapters.reports.package.starter import as_bytes, starter

    contents = starters(mechanism) | {"letter.docx": as_bytes(starter())}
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


@click.command("profile")
@click.argument("file", type=paths.INPUT)
@click.option("--output", type=paths.OUTPUT, help="Write the draft to this new file.")
@common.file_style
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
    common.emit(draft.text, list(map(str, group_similar(draft.warnings))), output)
    if output:
        common.show(ledger_accounts_report(draft.accounts, output.name), "table")
