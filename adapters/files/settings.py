"""TOML settings, checked against the classes that define them, with every problem named."""

import re
import tomllib
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple, TypeVar

import msgspec
from msgspec import inspect, structs

from adapters.files.grid.encodings import encoding_of
from adapters.files.notation.numbers import is_within_limits
from adapters.files.upload import Upload
from domain.common.money import plain
from domain.common.problems import Problem, Refusal, suggest
from domain.common.settings import Settings

S = TypeVar("S", bound=Settings)
Keys = tuple[str | int, ...]


class SettingError(NamedTuple):
    keys: Keys  # that lead to the setting, or to the table whose settings do not fit together
    cause: str
    remedy: str = ""


def text_of_toml(upload: Upload) -> str:
    return re.sub("\r\n?", "\n", upload.start().decode(encoding_of(upload).codec))


def read_toml(upload: Upload) -> dict[str, Any]:
    text = text_of_toml(upload)
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except (ValueError, RecursionError) as error:
        raise upload.refusal(f"This is not valid TOML: {error}.", "Mend that line.") from None


def errors_in(shape: type[Settings], data: dict[str, Any]) -> list[SettingError]:
    return list(_errors(inspect.type_info(shape), data, "", ()))


def load_settings(shape: type[S], data: dict[str, Any], file: str) -> S:
    if errors := errors_in(shape, data):
        raise Refusal.of(Problem(cause, remedy, file) for _, cause, remedy in errors)
    return msgspec.convert(data, shape)


def _errors(
    shape: inspect.Type, value: Any, place: str, keys: Keys, hint: str = ""
) -> Iterator[SettingError]:
    match shape:
        case inspect.Metadata():
            hint = (shape.extra_json_schema or {}).get("description", "")
            yield from _errors(shape.type, value, place, keys, hint)
        case inspect.UnionType():
            lists = [one for one in shape.types if isinstance(one, inspect.VarTupleType)]
            chosen = lists[0] if lists and isinstance(value, list) else shape.types[0]
            yield from _errors(chosen, value, place, keys, hint)
        case inspect.StructType() if isinstance(value, dict):
            yield from _table_errors(shape, value, place, keys)
        case inspect.VarTupleType() if isinstance(value, list):
            for number, item in enumerate(value, 1):
                name = isinstance(item, dict) and (item.get("id") or item.get("name"))
                yield from _errors(
                    shape.item_type, item, f"{place} {name or number}", (*keys, number - 1)
                )
        case inspect.DictType() if isinstance(value, dict):
            for key, item in value.items():
                yield from _errors(shape.value_type, item, f"{place}.{key}", (*keys, key))
        case _:
            if remedy := _value_error(shape, value, hint):
                shown = "a table" if isinstance(value, dict) else repr(str(value)[:40])
                yield SettingError(keys, f"{place} cannot be {shown}.", remedy)


def _value_error(shape: inspect.Type, value: Any, hint: str) -> str:
    match shape:
        case inspect.LiteralType():
            fits = any(value == choice and type(value) is type(choice) for choice in shape.values)
            return "" if fits else suggest(str(value), map(str, shape.values))
        case inspect.DecimalType():
            written = re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", str(value)) or isinstance(value, Decimal)
            fits = bool(written) and is_within_limits(Decimal(value))
            return "" if fits else 'Write a plain number, such as "0.01".'
        case inspect.IntType():
            low, high = shape.ge or 0, shape.le or 100_000
            fits = type(value) is int and low <= value <= high
            return "" if fits else f"Write a whole number from {low} to {high}, without quotes."
        case inspect.BoolType():
            return "" if isinstance(value, bool) else "Write true or false, without quotes."
        case inspect.StrType():
            fits = (
                isinstance(value, str)
                and "\0" not in value
                and bool(re.search(shape.pattern or "", value))
            )
            return "" if fits else f"Write {hint or 'text'}, in quotes."
        case inspect.VarTupleType():
            return "Write a list in square brackets; head each table of a list with [[...]]."
        case _:
            return "Write a table, under a heading in single square brackets."


def _table_errors(
    shape: inspect.StructType, table: dict[str, Any], place: str, keys: Keys
) -> Iterator[SettingError]:
    fields = {field.name: field for field in shape.fields}
    where, prefix = (f" in {place}", f"{place}: ") if place else ("", "")
    errors = [
        SettingError(keys, f'The key "{key}"{where} is not known.', suggest(key, fields))
        for key in table
        if key not in fields
    ]
    for name, field in fields.items():
        if name in table:
            errors += _errors(field.type, table[name], f"{prefix}{name}", (*keys, name))
        elif field.required:
            errors.append(
                SettingError((*keys, name), f'The key "{name}"{where} is missing.', "Add it.")
            )
    if not errors:
        settings = msgspec.convert(table, shape.cls)
        assert isinstance(settings, Settings)
        ended = (error if error[-1] in ".?" else f"{error}." for error in settings.errors())
        errors = [SettingError(keys, f"{prefix}{error}") for error in ended]
    yield from errors


def as_data(settings: Any) -> Any:
    """Settings as their file would give them: without defaults, and with numbers as text."""
    if isinstance(settings, Settings):
        values = ((field, getattr(settings, field.name)) for field in structs.fields(settings))
        return {field.name: as_data(value) for field, value in values if value != _default(field)}
    if isinstance(settings, tuple):
        return [as_data(item) for item in settings]
    if isinstance(settings, dict):
        return {key: as_data(item) for key, item in settings.items()}
    return plain(settings) if isinstance(settings, Decimal) else settings


def _default(field: structs.FieldInfo) -> Any:
    return field.default if field.default_factory is msgspec.NODEFAULT else field.default_factory()
