"""Read an operation's arguments from a request: its path, its query string, its form and files."""

from collections.abc import Mapping
from typing import Any

from flask import g, request
from marshmallow import EXCLUDE, Schema, ValidationError, fields
from werkzeug.datastructures import MultiDict

from adapters.files import limits
from adapters.files.upload import Upload
from adapters.operations.operation import Arguments, Operation
from adapters.operations.parameters import FileField
from domain.common.problems import NotFound, Problem, Refusal

Fields = Mapping[str, fields.Field[Any]]


def is_in_path(name: str, path: str) -> bool:
    """A path names one account, also where the command takes several as ``codes``."""
    return f"<{name}>" in path or (name == "codes" and "<code>" in path)


def path_values(declared: Fields, named: Mapping[str, str]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, text in named.items():
        if name == "code" and "codes" in declared:
            values["codes"] = [text]
            continue
        try:
            values[name] = declared[name].deserialize(text)
        except ValidationError as error:
            remedy = " ".join(map(str, error.messages))
            raise NotFound(f'"{text[:40]}" cannot be read.', remedy) from None
    return values


def defaults_of(declared: Fields) -> dict[str, Any]:
    optional = {name: field.load_default for name, field in declared.items() if not field.required}
    return {name: value() if callable(value) else value for name, value in optional.items()}


def form_files(name: str, limit: int = limits.FILE_BYTES) -> list[Upload]:
    files = request.files.getlist(name)
    return [Upload(file.filename[-200:], file.read(), limit) for file in files if file.filename]


def form_uploads(files: Mapping[str, FileField], *, all_optional: bool = False) -> dict[str, Any]:
    uploads: dict[str, Any] = {}
    for name, field in files.items():
        found = form_files(name, field.limit)
        if field.required and not found and not all_optional:
            raise Refusal.of([Problem("No file came with the request.", "Send one.", column=name)])
        if len(found) > 1 and not field.many:
            raise Refusal("Several files came with the request.", "Send them one at a time.")
        uploads[name] = found if field.many else next(iter(found), None)
    return uploads


def loaded(
    schema: type[Schema], sent: "MultiDict[str, str] | None" = None, **named: str
) -> Arguments:
    """From the query string or a form, where a blank field counts as left out.

    ``named`` are the parts of the path. Files are left to the caller, as None.
    """
    declared = schema().fields
    from_path = path_values(declared, named)
    files = [name for name, field in declared.items() if isinstance(field, FileField)]
    checker = schema(exclude=[*from_path, *files], unknown=EXCLUDE)
    values: dict[str, Any] = {}
    for key, texts in (request.args if sent is None else sent).lists():
        name, _, inner = key.partition(".")
        filled, field = [text.strip() for text in texts if text.strip()], declared.get(name)
        if filled and isinstance(field, fields.Dict) and inner:
            values.setdefault(name, {})[inner] = filled[0]
        elif filled:
            values[key] = filled if isinstance(field, fields.List) else filled[0]
    return Arguments(
        **{"format": "table", **dict.fromkeys(files), **checker.load(values), **from_path}
    )


def arguments_for(
    operation: Operation, sent: "MultiDict[str, str] | None" = None, **named: str
) -> Arguments:
    """A page takes the API's parameters, and may ask for one of the operation's formats."""
    g.operation = operation
    given = loaded(operation.api_schema or operation.schema, sent, **named)
    if request.args.get("format") in operation.formats:
        given.format = request.args["format"]
    return Arguments(**defaults_of(operation.fields) | vars(given))
