"""demo: run an example's own commands, in a folder of its own."""

import io
import os
import shlex
import shutil
import sys
from contextlib import chdir, nullcontext, redirect_stdout
from importlib.resources import files
from itertools import count
from pathlib import Path

import click

from adapters.cli import common
from adapters.cli.main import trueup
from adapters.store.database import Database
from domain.common.problems import NotFound, Refusal

EXAMPLES = {
    folder.name: folder
    for folder in sorted((files("adapters") / "examples").iterdir(), key=lambda f: f.name)
    if (folder / "steps.txt").is_file()
}
_MAIN_EXAMPLE = "nrg-2008q1"


def _new_folder(stem: str) -> Path:
    for number in count(1):
        folder = Path(stem if number == 1 else f"{stem}-{number}")
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        return folder
    raise AssertionError("count never ends")


def _is_taken(location: str) -> bool:
    try:
        with Database(location) as database, database.read(common.person()):
            return True
    except NotFound:
        return "://" not in location and Path(location).exists()


def _chosen_ledger() -> str | None:
    """The ledger that the person named, provided that it does not exist yet."""
    flagged = common.flagged_location()
    location = flagged or os.environ.get("TRUEUP_DB")
    if location and _is_taken(location):
        if flagged:
            raise Refusal(
                "The demo never touches an existing ledger.", "Leave out --db, or name a new one."
            )
        return None
    return location and (location if "://" in location else str(Path(location).absolute()))


def _run(words: list[str], ledger: str, *, quiet: bool) -> None:
    with redirect_stdout(io.StringIO()) if quiet else nullcontext():
        status = trueup.main(["--db", ledger, *words], "trueup", standalone_mode=False)
    if status:
        raise click.exceptions.Exit(status)


def _accounts(ledger: str) -> list[str]:
    with Database(ledger) as database, database.read(common.person()) as opened:
        return opened.view().codes("account")


def run_example(name: str, folder: Path, ledger: str, others: list[str] | None = None) -> list[str]:
    """Gives what to try next. With ``others``, it silently joins the ledger of those accounts."""
    for file in EXAMPLES[name].iterdir():
        (folder / file.name).write_bytes(file.read_bytes())
    suggestions = []
    with chdir(folder):
        for line in Path("steps.txt").read_text("utf-8").splitlines():
            verb, _, rest = line.partition(" ")
            words = shlex.split(rest) if verb in ("show", "run") else []
            if verb == "try":
                suggestions.append(rest)
            elif others is not None:
                if words[:2] == ["filing", "record"]:
                    words += [
                        f"--account={code}" for code in _accounts(ledger) if code not in others
                    ]
                if words and words[0] in ("setup", "post", "close", "filing"):
                    _run(words, ledger, quiet=True)
            elif verb == "say":
                click.echo()
                common.say(rest)
            elif words:
                gap = "\n" if verb == "show" else ""
                click.secho(f"{gap}$ trueup {rest}", bold=True)
                _run(words, ledger, quiet=verb == "run")
    return suggestions


@click.command("demo")
@click.argument("name", type=click.Choice(list(EXAMPLES)), required=False)
@click.option(
    "--serve", is_flag=True, help="Then open it in the web app; without NAME, all of them."
)
@click.option("--port", type=click.IntRange(0, 65535), default=8000, help="The port, with --serve.")
@common.db
def demo_command(name: str | None, serve: bool, port: int) -> None:
    """Run a real filing from its inputs, by default nrg-2008q1.

    The ledger and the input files are left in a new folder, to go on with.

    Example: trueup demo union-2009q1
    """
    chosen = _chosen_ledger()
    folder = _new_folder("trueup-demo")
    ledger = chosen or str((folder / "trueup.db").absolute())
    suggestions: list[str] = []
    if serve and not name:
        others: list[str] = []
        for example in EXAMPLES:
            common.say(f"Posting {example}")
            (folder / example).mkdir()
            run_example(example, folder / example, ledger, others)
            others = _accounts(ledger)
    else:
        suggestions = run_example(name or _MAIN_EXAMPLE, folder, ledger)
    if serve:
        from adapters.cli.serving import serve_demo

        serve_demo(ledger, folder, port)
        return
    with Database(ledger) as database:
        elsewhere = common.flagged_location() or (not chosen and os.environ.get("TRUEUP_DB"))
        flag = f" --db {shlex.quote(database.name)}" if elsewhere else ""
    held = "The input files are" if chosen else "The ledger and its input files are"
    click.echo(f"\n{held} in {folder}. To go on with them:\n\n  cd {folder}")
    for suggestion in suggestions:
        click.echo(f"  {_invocation()} {suggestion}{flag}")


def _invocation() -> str:
    """How to call this same installation from another folder."""
    script = Path(sys.executable).with_name("trueup.exe" if os.name == "nt" else "trueup")
    on_path = shutil.which("trueup")
    if not script.exists() or (on_path and Path(on_path).resolve() == script.resolve()):
        return "trueup"
    inside = script.is_relative_to(Path.cwd())
    return shlex.quote(str(".." / script.relative_to(Path.cwd()) if inside else script))
