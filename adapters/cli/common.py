"""What the commands share: their options, the ledger, and how results and refusals are shown."""

import getpass
import logging
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import click

from adapters.cli import paths
from adapters.reports import machine, terminal
from adapters.reports.model import Report
from adapters.reports.naming import as_options
from adapters.reports.problems import group_similar, problems_report
from adapters.store.database import Database
from domain.access import Person
from domain.common.problems import Problem, Refusal, unusable
from service.log.session import LedgerSession

F = TypeVar("F", bound=Callable[..., Any])
DIFFERS, REFUSED = 1, 2


def _remember(context: click.Context, option: click.Parameter, value: Any) -> None:
    context.meta[option.opts[0].removeprefix("--")] = value


db = click.option(
    "--db",
    metavar="LEDGER",
    expose_value=False,
    callback=_remember,
    help="A file or PostgreSQL URL; else TRUEUP_DB, else ./trueup.db.",
)


problems = click.option(
    "--problems",
    type=paths.OUTPUT,
    expose_value=False,
    callback=_remember,
    help="If the command is refused, write every problem to this CSV file.",
)


def formats(*more: str) -> Callable[[F], F]:
    return click.option("--format", type=click.Choice(["table", "json", *more]), default="table")


def output(*, required: bool) -> Callable[[F], F]:
    return click.option("--output", type=paths.OUTPUT, required=required, help="The file to write.")


def flagged_location() -> str | None:
    context = click.get_current_context()
    location: str | None = context.meta.get("db") or context.find_root().params.get("db")
    return location and paths.expanded(location)


def location() -> str:
    return flagged_location() or os.environ.get("TRUEUP_DB") or "trueup.db"


def person() -> Person:
    try:
        return Person(os.environ.get("TRUEUP_USER") or getpass.getuser())
    except (KeyError, OSError):
        raise Refusal("Your login name is not known.", "Set TRUEUP_USER to your name.") from None


@contextmanager
def reading() -> Iterator[LedgerSession]:
    with Database(location()) as database, database.read(person()) as ledger:
        yield ledger


@contextmanager
def writing(*, create: bool = False) -> Iterator[LedgerSession]:
    with Database(location(), create=create) as database, database.write(person()) as ledger:
        yield ledger


class _StatusLine(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        click.echo(f"\r{record.getMessage():<50}\r", nl=False, err=True)


@contextmanager
def progress() -> Iterator[None]:
    """In a terminal, show how far a long task has come, on one line that is cleared after."""
    logger, line = logging.getLogger("trueup.progress"), _StatusLine()
    if sys.stderr.isatty():
        logger.setLevel(logging.DEBUG)
        logger.addHandler(line)
    try:
        yield
    finally:
        logger.debug("")
        logger.removeHandler(line)


def say(text: str) -> None:
    click.echo(terminal.wrap(text))


def warn(warning: Problem) -> None:
    click.echo(terminal.harmless(f"Warning: {warning.text(as_options)}"), err=True)


def emit(
    text: str, warnings: list[Problem], output: Path | None = None, *, is_csv: bool = False
) -> None:
    if output and output.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise Refusal(f"{output} would not be a workbook.", "Choose a --format that fits its name.")
    if output:
        paths.save(output, machine.for_excel(text) if is_csv else text.encode())
    else:
        click.echo(text, nl=False)
    for warning in warnings:
        warn(warning)


def show(report: Report, style: str, output: Path | None = None) -> None:
    """Call this after the transaction, so that nothing is announced before it is safe on disk."""
    render = {"table": terminal.render, "json": machine.as_json, "csv": machine.as_csv}[style]
    emit(render(report), report.warnings, output, is_csv=style == "csv")
    if report.differs:
        raise click.exceptions.Exit(DIFFERS)


@contextmanager
def refusals() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        # The reader has seen enough, as with "| head". Keep Python from flushing again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (Refusal, OSError) as error:
        _show_problems((unusable(error) if isinstance(error, OSError) else error).problems)
        raise click.exceptions.Exit(REFUSED) from None


def _show_problems(problems: list[Problem]) -> None:
    kinds = group_similar(problems)
    for kind in kinds:
        click.echo(terminal.harmless(kind.text(as_options)), err=True)
    count = f"{len(problems):,} problems. " if len(problems) > 1 else ""
    click.echo(f"{count}Nothing was written.", err=True)
    meta = click.get_current_context().meta
    if meta.get("problems"):
        try:
            paths.save(
                meta["problems"],
                machine.for_excel(machine.as_csv(problems_report(problems, as_options))),
            )
        except (Refusal, OSError) as error:
            click.echo(terminal.harmless(f"The list was not written: {error}"), err=True)
    elif "problems" in meta and len(kinds) < len(problems):
        click.echo("To list them all, add --problems FILE.", err=True)
