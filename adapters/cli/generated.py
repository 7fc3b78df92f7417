"""Make an operation's command from its declaration."""

from pathlib import Path
from typing import Any

import click
from marshmallow import ValidationError, fields, validate

from adapters.cli import common, paths
from adapters.files.upload import Upload
from adapters.operations.operation import Arguments, Operation, operations_in
from adapters.operations.parameters import FileField
from adapters.reports.model import Report
from adapters.reports.naming import option_of
from adapters.store.database import Database
from domain.common.problems import Refusal

_BINARY = ("xlsx", "zip")


class _Checked(click.ParamType[Any]):
    """Reads a value as the API and the pages do, with its marshmallow field."""

    def __init__(self, field: fields.Field[Any]) -> None:
        self.field, self.name = field, "TEXT"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        field, text = self.field, value
        if isinstance(field, fields.Dict):
            key, _, price = value.partition("=")
            value = {key.strip(): price}
        try:
            return field.deserialize(value)
        except ValidationError as error:
            is_pair = isinstance(field, fields.Dict)
            remedy = "Write it like pgcva=0.305." if is_pair else " ".join(map(str, error.messages))
            self.fail(f"{text!r} cannot be read. {remedy}", param, ctx)


def _type_of(field: fields.Field[Any]) -> click.ParamType[Any]:
    one = field.inner if isinstance(field, fields.List) else field
    for check in one.validators:
        if isinstance(check, validate.OneOf):
            return click.Choice(list(check.choices))
    return _Checked(one)


def parameter_for(name: str, field: fields.Field[Any]) -> click.Parameter:
    about = field.metadata
    is_many = isinstance(field, fields.List | fields.Dict) or getattr(field, "many", False)
    shared: dict[str, Any] = {"required": field.required, "type": _type_of(field)}
    if isinstance(field, FileField):
        shared |= {"type": None, "callback": paths.inputs} if is_many else {"type": paths.INPUT}
    if "argument" in about:
        nargs = -1 if is_many else 1
        return click.Argument([name], nargs=nargs, metavar=about["argument"], **shared)
    names = [option_of(about.get("option") or field.data_key or name), name]
    if isinstance(field, fields.Boolean):
        return click.Option(names, is_flag=True, help=about["description"])
    if field.load_default and not is_many and not field.required:
        shared |= {"default": field.load_default, "show_default": True}
    return click.Option(
        names, multiple=is_many, metavar=about.get("metavar"), help=about["description"], **shared
    )


def _uploads(field: FileField, given: str | list[str]) -> Upload | list[Upload]:
    """Every file that cannot be read is named at once."""
    uploads, problems = [], []
    for path in [given] if isinstance(given, str) else given:
        try:
            uploads.append(Upload.at(path, field.limit))
        except Refusal as refusal:
            problems += refusal.problems
    if problems:
        raise Refusal.of(problems)
    return uploads if field.many else uploads[0]


def arguments_of(declared: dict[str, fields.Field[Any]], values: dict[str, Any]) -> Arguments:
    """From what click has read. A parameter that was left out takes its field's default."""
    given = Arguments(**values)
    for name, field in declared.items():
        value = values.get(name)
        if isinstance(field, fields.Dict):
            value = {key: price for pair in value or () for key, price in pair.items()}
        elif isinstance(field, fields.List):
            value = list(value or ())
        elif value is None:
            value = field.load_default
        elif name == "profile":
            from adapters.files.profile import profile_file

            value = profile_file(value)
        elif isinstance(field, FileField):
            value = _uploads(field, value)
        setattr(given, name, value)
    return given


def _format_for(operation: Operation, chosen: str, output: Path | None) -> str:
    """Nobody wants a table of text in a file called .csv, and a .zip can only be an archive."""
    suffix = output.suffix[1:].lower() if output else ""
    if suffix in ("json", *operation.formats) and (chosen == "table" or suffix == "zip"):
        return suffix
    if chosen in _BINARY and not output:
        raise click.UsageError(f"That format needs a file: add --output FILE.{chosen}.")
    return chosen


def _run(operation: Operation, values: dict[str, Any]) -> None:
    output, chosen = values.pop("output", None), values.get("format", "table")
    given = arguments_of(operation.fields, values)
    given.format = _format_for(operation, chosen, output)
    database = Database(common.location(), create=operation.makes_ledger)
    with database, common.progress():
        if operation.prepare and not operation.makes_ledger:
            with database.read(common.person()):  # find a mistyped ledger before a long read
                pass
        result = operation.run(database, common.person(), given)
    if isinstance(result, Report):
        common.show(result, given.format, output)
    elif given.format == "hledger":
        common.emit(result.content.decode(), result.warnings, output)
    else:
        paths.save(output, result.content)
        common.emit("", result.warnings)
        if result.report:
            common.show(result.report, "table" if chosen in _BINARY else chosen)


def command_for(operation: Operation) -> click.Command:
    def callback(**values: Any) -> None:
        _run(operation, values)

    parameters = [parameter_for(name, field) for name, field in operation.fields.items()]
    name = operation.command.rpartition(" ")[2]
    command = click.Command(name, callback=callback, params=parameters, help=operation.help)
    is_file = operation.answer is None
    if is_file or set(operation.formats) - {"csv"}:
        common.output(required=is_file)(command)
    if "encoding" in operation.fields:
        common.problems(command)
    if not is_file:
        common.formats(*operation.formats)(command)
    return common.db(command)


def group_of(name: str, module_name: str, help_text: str) -> click.Group:
    found = [one for one in operations_in(module_name) if one.command.startswith(f"{name} ")]
    return click.Group(name, [command_for(one) for one in found], help=help_text)
