"""An operation is one thing that a person can do with a ledger, declared once.

The command line, the API and the plain pages are each made from these declarations, in
``cli/generated.py``, ``web/api.py`` and ``web/pages/generated.py``.
"""

import importlib
import inspect
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from types import SimpleNamespace
from typing import Any

from marshmallow import Schema
from marshmallow.fields import Field

from adapters.reports.model import Report
from adapters.store.database import Database
from domain.access import Person
from domain.common.problems import Problem
from service.log.session import LedgerSession

# The checked parameters, each under its name in the schema. ``format`` is always among them.
Arguments = SimpleNamespace


@dataclass
class Download:
    """A result that is a file. A command shows its ``report``, if it has one, as well."""

    name: str
    content: bytes
    warnings: list[Problem] = field(default_factory=list)
    report: Report | None = None
    media_type: str | None = None


@dataclass(frozen=True, kw_only=True)
class Operation:
    """One thing that a person can do, with its command, its API route and its page.

    ``function`` does the work, and ``schema`` declares its parameters. The function's docstring is
    the help: a summary, any detail, and an "Example:" line.
    """

    function: Callable[[LedgerSession, Arguments], Report | Download]
    schema: type[Schema]
    permission: str = "read"  # one of those that domain.access.ROLES gives to a role
    writes: bool = False
    makes_ledger: bool = False  # whether its command creates the ledger if there is none
    formats: tuple[str, ...] = ("csv",)  # besides a table for people, and JSON
    # Reads the uploaded files before the ledger is locked.
    prepare: Callable[[Arguments], None] | None = None

    command: str = ""  # such as "filing approve"
    route: str = ""  # such as "GET /accounts/<code>/riders"
    answer: str | None = "Report"  # the name of its JSON in web/answers.py; None for a file
    api_schema: type[Schema] | None = None  # where the API promised other parameters
    page: str = ""  # the path of its plain page
    title: str = ""  # of that page; {code} or {name} stands for a part of its path
    button: str = "Show"

    @cached_property
    def fields(self) -> dict[str, Field[Any]]:
        """The schema's own fields come first, and then those that it inherits."""
        found = self.schema().fields
        bases = (base for base in self.schema.__bases__ if issubclass(base, Schema))
        inherited = {name for base in bases for name in base().fields}
        return dict(sorted(found.items(), key=lambda item: item[0] in inherited))

    @property
    def help(self) -> str:
        return inspect.getdoc(self.function) or ""

    @property
    def description(self) -> str:
        """The help without its example, which is for the command line."""
        return self.help.partition("\n\nExample:")[0]

    def run(self, database: Database, person: Person, given: Arguments) -> Report | Download:
        """A dry run gets a transaction that cannot write."""
        person = person.acting(self.permission)
        if self.prepare:
            self.prepare(given)
        is_writing = self.writes and not getattr(given, "dry_run", False)
        with database.write(person) if is_writing else database.read(person) as ledger:
            return self.function(ledger, given)

    def report(self, ledger: LedgerSession, given: Arguments) -> Report:
        """For a caller that has a transaction open, and asked for no file."""
        result = self.function(ledger, given)
        assert isinstance(result, Report)
        return result

    def download(self, ledger: LedgerSession, given: Arguments) -> Download:
        result = self.function(ledger, given)
        assert isinstance(result, Download)
        return result


def operation(
    schema: type[Schema], **declared: Any
) -> Callable[[Callable[[LedgerSession, Arguments], Report | Download]], Operation]:
    return lambda function: Operation(function=function, schema=schema, **declared)


def operations_in(module_name: str) -> list[Operation]:
    module = importlib.import_module(f"adapters.operations.{module_name}")
    return [value for value in vars(module).values() if isinstance(value, Operation)]


def all_operations() -> list[Operation]:
    package = importlib.import_module("adapters.operations")
    modules = pkgutil.iter_modules(package.__path__)
    return [found for module in modules for found in operations_in(module.name)]
