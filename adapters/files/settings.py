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
from domain.common.messages import Message, Setting, phrase
from domain.common.money import plain
from domain.common.problems import Problem, Refusal, suggest
from domain.common.settings import Settings

S = TypeVar("S", bound=Settings)


def text_of_toml(upload: Upload) -> str:
    return re.sub("\r\n?", "\n", upload.start().decode(encoding_of(upload).codec))


def read_toml(upload: Upload) -> dict[str, Any]:
    text = text_of_toml(upload)
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except (ValueError, RecursionError) as error:
        raise upload.refusal(f"This is not valid TOML: {error}.", "Correct that line.") from None


def load_settings(shape: type[S], data: dict[str, Any], file: str) -> S:
    if errors := list(_errors(inspect.type_info(shape), data, _Place(), _IN_A_FILE)):
        raise Refusal.of(structs.replace(error, file=file, column="") for error in errors)
    return msgspec.convert(data, shape)


def form_errors(shape: type[Settings], data: dict[str, Any]) -> list[Problem]:
    """For settings that were typed into a form. Each error's column names its field."""
    errors = _errors(inspect.type_info(shape), data, _Place(), _IN_A_FORM)
    return [structs.replace(error, setting="") for error in errors]


class _Place(NamedTuple):
    """Where a setting is: in words for a file's reader, and as the name of a form's field."""

    words: str = ""
    field: str = ""

    def key(self, key: str) -> "_Place":
        return _Place(f"{self.words}, {key}".lstrip(", "), f"{self.field}.{key}".lstrip("."))

    def item(self, index: int, item: Any) -> "_Place":
        if not isinstance(item, dict):  # a list of values has one field
            return self
        name = item.get("id") or item.get("name") or index + 1
        return _Place(f"{self.words} {name}", f"{self.field}.{index}")

    def problem(self, cause: Message, remedy: Message) -> Problem:
        return Problem(cause, remedy, column=self.field, setting=self.words)


class _Advice(NamedTuple):
    """The parts of a remedy that differ between a file and a form."""

    quoted: str
    unquoted: str
    for_a_list: str
    for_a_table: str


_IN_A_FILE = _Advice(
    ", in quotes",
    ", without quotes",
    "Write a list in square brackets; head each table of a list with [[...]].",
    "Write a table, under a heading in single square brackets.",
)
_IN_A_FORM = _Advice("", "", "Write a list.", "Write one to a line, like the example.")


def _errors(
    shape: inspect.Type, value: Any, place: _Place, advice: _Advice, hint: str = ""
) -> Iterator[Problem]:
    match shape:
        case inspect.Metadata():
            hint = (shape.extra_json_schema or {}).get("description", "")
            yield from _errors(shape.type, value, place, advice, hint)
        case inspect.UnionType():
            lists = [one for one in shape.types if isinstance(one, inspect.VarTupleType)]
            chosen = lists[0] if lists and isinstance(value, list) else shape.types[0]
            yield from _errors(chosen, value, place, advice, hint)
        case inspect.StructType() if isinstance(value, dict):
            yield from _table_errors(shape, value, place, advice)
        case inspect.VarTupleType() if isinstance(value, list):
            for index, item in enumerate(value):
                yield from _errors(shape.item_type, item, place.item(index, item), advice)
        case inspect.DictType() if isinstance(value, dict):
            for key, item in value.items():
                inner = place._replace(words=f"{place.words}.{key}")
                yield from _errors(shape.value_type, item, inner, advice)
        case _:
            if remedy := _value_remedy(shape, value, advice, hint):
                shown = "a table" if isinstance(value, dict) else repr(str(value)[:40])
                yield place.problem(f"The value cannot be {shown}.", remedy)


def _value_remedy(shape: inspect.Type, value: Any, advice: _Advice, hint: str) -> str:
    """Empty if the value fits."""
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
            return "" if fits else f"Write a whole number from {low} to {high}{advice.unquoted}."
        case inspect.BoolType():
            return "" if isinstance(value, bool) else f"Write true or false{advice.unquoted}."
        case inspect.StrType():
            is_text = isinstance(value, str) and "\0" not in value
            fits = is_text and bool(re.search(shape.pattern or "", value))
            return "" if fits else f"Write {hint or 'text'}{advice.quoted}."
        case inspect.VarTupleType():
            return advice.for_a_list
        case _:
            return advice.for_a_table


def _table_errors(
    shape: inspect.StructType, table: dict[str, Any], place: _Place, advice: _Advice
) -> list[Problem]:
    fields = {field.name: field for field in shape.fields}
    errors = [
        place.problem(f'The key "{key}" is not known.', suggest(key, fields))
        for key in table
        if key not in fields
    ]
    for name, field in fields.items():
        if name in table:
            errors += _errors(field.type, table[name], place.key(name), advice)
        elif field.required:
            missing = Problem(phrase("{} is missing.", Setting(name)), "Fill it in.")
            errors.append(
                structs.replace(missing, column=place.key(name).field, setting=place.words)
            )
    if errors:
        return errors
    settings = msgspec.convert(table, shape.cls)
    assert isinstance(settings, Settings)
    return [
        structs.replace(
            error, column=f"{place.field}.{error.column}".strip("."), setting=place.words
        )
        for error in settings.errors()
    ]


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
