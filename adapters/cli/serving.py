"""open, serve, token and job."""

import socket
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from adapters.cli import common, paths
from adapters.cli.generated import group_of
from adapters.scheduler.report import jobs_report
from adapters.store.database import Database
from domain.access import ROLES
from domain.common.problems import Problem, Refusal, Unavailable
from service.access.tokens import create_token

if TYPE_CHECKING:
    from adapters.scheduler.jobs import Site
    from adapters.web.owner import Owner

_OWN_PORT = 8765
_jobs = click.option(
    "--jobs", type=paths.INPUT, help="The jobs file, in TOML; it also sets up mail and sign-in."
)


def _site(database: Database, jobs: str | None) -> "Site":
    from adapters.scheduler.jobs import Site
    from adapters.scheduler.settings import read_jobs

    site = Site(database, *read_jobs(Path(jobs) if jobs else None))
    for warning in site.settings.warnings():
        common.warn(warning)
    return site


@click.command("serve")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True)
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--trusted-proxy",
    metavar="ADDRESS",
    help="Trust X-Forwarded-For and -Proto from these addresses or ranges.",
)
@click.option(
    "--max-upload", type=click.IntRange(1, 500), default=100, show_default=True, help="In MB."
)
@_jobs
@common.db
def serve_command(
    port: int, host: str, trusted_proxy: str | None, max_upload: int, jobs: str | None
) -> None:
    """Run the web app, the API and the scheduled jobs. People sign in with a token, or by OIDC.

    Example: trueup serve --port 8000 --jobs jobs.toml
    """
    from adapters.web.server import Listening, serve

    with Database(common.location()) as database:
        with database.read(common.person()):  # refuse now if there is no ledger
            site = _site(database, jobs)
        listening = Listening(host, port, trusted_proxy, max_upload)
        serve(site, listening, lambda url: click.echo(f"Serving {database.name} at {url}"))


def _owner() -> "Owner":
    from adapters.web.owner import Owner

    return Owner(common.person(), lambda link: click.echo(f"To sign in again later: {link}"))


def _usual_port() -> int:
    """The same each time where it can be, so that bookmarks and cited addresses last."""
    with socket.socket() as probe:
        return 0 if probe.connect_ex(("127.0.0.1", _OWN_PORT)) == 0 else _OWN_PORT


@click.command("open")
@click.option("--new", is_flag=True, help="Make a new, empty ledger first.")
@click.option(
    "--port", type=click.IntRange(0, 65535), help=f"By default {_OWN_PORT}, if it is free."
)
@click.option("--no-browser", is_flag=True, help="Only print the link.")
@common.db
def open_command(new: bool, port: int | None, no_browser: bool) -> None:
    """Open the ledger in your browser, signed in as its owner. Only this machine can reach it.

    Roles and second approvals do not apply to the owner. To share a ledger, use trueup serve.

    Example: trueup open --new
    """
    from adapters.web.server import Listening, serve

    owner = _owner()

    def announce(_: str) -> None:
        click.echo(f"{database.name} is open. Keep this window open; stop with Ctrl+C.")
        click.echo(f"If no browser appears, go to {owner.link}")
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=[owner.link], daemon=True).start()

    with Database(common.location(), create=new) as database:
        with database.write(owner.person) if new else database.read(owner.person) as ledger:
            if new and ledger.head.position:
                raise Refusal(
                    f"{database.name} already holds a ledger.",
                    "Leave out --new to open it, or name another with --db.",
                )
    with Database(common.location()) as database:
        listening = Listening(port=_usual_port() if port is None else port)
        # It runs no job: on a shared database it would take the turn of the server that should.
        serve(_site(database, None), listening, announce, owner, jobs=False)


def serve_demo(ledger: str, folder: Path, port: int) -> None:
    from adapters.web.server import Listening, serve

    jobs = folder / "jobs.toml"
    jobs.write_text(
        '[inbox]\nfolder = "inbox"\n\n[verify]\ncheckpoints = "checkpoints"\nkey = '
        '"signing-key.pem"\n'
    )
    with Database(ledger) as database:
        with database.write(common.person()) as opened:
            made = [f"  {role:<11} {create_token(opened, f'demo-{role}', role)}" for role in ROLES]

        owner = _owner()

        def announce(url: str) -> None:
            click.echo(f"\nTo do everything, go to {owner.link}")
            click.echo(f"Or open {url} and sign in with one role's token:\n\n" + "\n".join(made))
            click.echo(
                f"\nThe files are in {folder}, and the API is at {url}/docs. Stop with Ctrl+C."
            )

        serve(_site(database, str(jobs)), Listening(port=port), announce, owner)


token_command = group_of(
    "token",
    "access",
    """Create, list or revoke access tokens.

    Example: trueup token create j.smith --role auditor
    """,
)


@click.group("job")
def job_command() -> None:
    """Run a scheduled job once, or list their last results.

    Example: trueup job run verify
    """


@job_command.command("run")
@click.argument(
    "name", type=click.Choice(["inbox", "verify", "reminders", "draft", "backup", "mail"])
)
@_jobs
@common.db
def run(name: str, jobs: str | None) -> None:
    """Run one job now. Exits with 1 if it fails or something needs attention.

    Example: trueup job run inbox --jobs jobs.toml
    """
    from adapters.scheduler.jobs import OK
    from adapters.scheduler.runner import run_now

    with Database(common.location()) as database:
        outcome = run_now(site := _site(database, jobs), name)
        if site.settings.mail and name != "mail":  # no server may be there to send it
            with suppress(Unavailable):
                if (sent := run_now(site, "mail")).status != OK:
                    common.warn(Problem(" ".join(sent.lines)))
    for line in (f"{name}: {outcome.status}", *outcome.lines):
        common.say(line)
    if outcome.status != OK:
        raise click.exceptions.Exit(common.DIFFERS)


@job_command.command("list")
@common.formats("csv")
@common.db
def list_jobs(format: str) -> None:
    """Show each job's last result.

    Example: trueup job list
    """
    from adapters.scheduler.runner import job_states

    with Database(common.location()) as database:
        report = jobs_report(job_states(database))
    common.show(report, format)
