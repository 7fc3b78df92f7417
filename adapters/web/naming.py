"""How the API and the pages write the parameters, settings and commands that a message names."""

from functools import cache
from typing import Any

from flask import g
from marshmallow import fields

from adapters.operations.operation import Operation, all_operations
from adapters.reports.setting_names import choice_label, setting_label
from domain.common.messages import (
    ANY_VALUE,
    Command,
    Message,
    Name,
    Parameters,
    Setting,
    plain_name,
    spell,
)
from domain.common.problems import Problem

# What a page has in place of a command that is no operation.
_ON_PAGES = {"profile": '"A new profile"', "filing export --placeholders": '"Placeholders"'}


@cache
def _operations() -> list[Operation]:
    return all_operations()


def _field(parameter: str) -> tuple[str, fields.Field[Any] | None]:
    """Find a parameter's API name and field. Try the current operation before the others."""
    current = [g.operation] if "operation" in g else []
    for operation in (*current, *_operations()):
        for name, field in operation.fields.items():
            key = field.data_key or name
            if parameter in (key, field.metadata.get("option")):
                return key, field
    return parameter, None


def _operation(command: Command) -> Operation | None:
    return next((one for one in _operations() if one.command == command.name), None)


def in_api(name: Name) -> str:
    if isinstance(name, Parameters):
        return plain_name(Parameters(tuple((_field(key)[0], value) for key, value in name.values)))
    operation = _operation(name) if isinstance(name, Command) else None
    return operation.route if operation and operation.route else plain_name(name)


def _control(parameter: str, value: str | bool) -> str:
    field = _field(parameter)[1]
    label = f'"{field.metadata["title"]}"' if field else parameter
    if value is True:
        return f"{label} ticked"
    if value == ANY_VALUE:
        return f"{label} filled in"
    return f"{label} set to {value}" if value else label


def on_page(name: Name) -> str:
    if isinstance(name, Parameters):
        return " and ".join(_control(key, value) for key, value in name.values)
    if isinstance(name, Setting):
        label = f'"{setting_label(name.key)}"'
        if isinstance(name.value, str):
            return f'{label} set to "{choice_label(name.value)}"' if name.value else label
        return f"{label} ticked"
    operation = _operation(name)
    if operation and operation.title:
        return f'"{operation.title}"'
    return _ON_PAGES.get(name.name, plain_name(name))


def for_page(message: Message | Problem) -> str:
    return message.text(on_page) if isinstance(message, Problem) else spell(message, on_page)
