"""What the commands share: their options, the ledger, and how results and refusals are shown."""

import getpass
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeVar

import click

from adapters.cli import paths
from adapters.files.grid.encodings import is_codec
from adapters.reports import machine, terminal
from adapters.reports.model import Report
from adapters.reports.problems import group_similar, problems_report
from adapters.store.database import Database
from domain.access import Person
from domain.common.months import FIRST_YEAR, LAST_YEAR, is_month
from domain.common.problems import Problem, Refusal, unusable
from service.log.session import LedgerSession

F = TypeVar("F", bound=Callable[..., Any])
DIFFERS, REFUSED = 1, 2


class Checked(click.ParamType[Any]):
    def __init__(self, name: str, read: Callable[[str], Any], remedy: str) -> None:
        self.name, self._read, self._remedy = name, read, remedy

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        found = self._read(value) if isinstance(value, str) else value
        if found is None:
            self.fail(f"{value!r} cannot be read. {self._remedy}", param, ctx)
        return found


def decimal_of(text: str) -> Decimal | None:
    return Decimal(text) if re.fullmatch(r"-?[0-9]{1,15}(\.[0-9]{1,20})?", text) else None


MONTH = Checked(
    "YYYY-MM",
    lambda text: text if is_month(text) else None,
    f"Write a month from {FIRST_YEAR} to {LAST_YEAR}, like 2008-01.",
)
DECIMAL = Checked("NUMBER", decimal_of, "Write it like 1234.56.")
ENCODING = Checked("NAME", lambda name: name if is_codec(name) else None, "Write it like cp1252.")


def options(*decorators: Callable[[F], F]) -> Callable[[F], F]:
    def apply(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def _remember(context: click.Context, option: click.Parameter, value: Any) -> None:
    context.meta[option.opts[0].removeprefix("--")] = value


db = click.option(
    "--db",
    metavar="LEDGER",
    expose_value=False,
    callback=_remember,
    help="A file or PostgreSQL URL; else TRUEUP_DB, else ./trueup.db.",
)


def formats(*more: str) -> Callable[[F], F]:
    choice = click.Choice(["table", "json", "csv", *more])
    return options(click.option("--format", "style", type=choice, default="table"), db)


as_of = click.option(
    "--as-of", help="Answer with what was known at a filing, log position or ISO time."
)
scenario = click.option("--scenario", default="", help="Use a named forecast or blend.")
effective = click.option(
    "--effective", type=MONTH, required=True, help="The first month of the new rates."
)
supersedes = click.option(
    "--supersedes",
    default="",
    metavar="FILING",
    help="Amend this filing, from the effective month.",
)
months: Callable[[Any], Any] = options(
    click.option("--from", "first", type=MONTH, help="The first month to show."),
    click.option("--to", "last", type=MONTH, help="The last month to show."),
)
units: Callable[[Any], Any] = options(
    click.option("--thousands", is_flag=True, help="Show amounts in thousands."),
    click.option("--cents", is_flag=True, help="Show prices in cents per unit."),
)
file_style: Callable[[Any], Any] = options(
    click.option(
        "--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark, if in doubt."
    ),
    click.option(
        "--dates", type=click.Choice(["dmy", "mdy"]), help="Day or month first, if in doubt."
    ),
    click.option("--encoding", type=ENCODING, help="A text file's encoding, if in doubt."),
    click.option(
        "--problems",
        type=paths.OUTPUT,
        expose_value=False,
        callback=_remember,
        help="If it is refused, write every problem to this CSV file.",
    ),
)
profile = click.option(
    "--profile", type=paths.INPUT, help="An import profile, for another system's export."
)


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


def say(text: str) -> None:
    click.echo(terminal.wrap(text))


def warn(text: str) -> None:
    click.echo(terminal.harmless(f"Warning: {text}"), err=True)


def emit(
    text: str, warnings: list[str], output: Path | None = None, *, is_csv: bool = False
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
    """Call it after the transaction, so that nothing is announced before it is safe on disk."""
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
        click.echo(terminal.harmless(str(kind)), err=True)
    count = f"{len(problems):,} problems. " if len(problems) > 1 else ""
    click.echo(f"{count}Nothing was written.", err=True)
    meta = click.get_current_context().meta
    if meta.get("problems"):
        try:
            paths.save(
                meta["problems"], machine.for_excel(machine.as_csv(problems_report(problems)))
            )
        except (Refusal, OSError) as error:
            click.echo(terminal.harmless(f"The list was not written: {error}"), err=True)
    elif "problems" in meta and len(kinds) < len(problems):
        click.echo("To list them all, add --problems FILE.", err=True)
