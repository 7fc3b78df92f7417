"""A form for any class of settings, so that a new setting needs no new page."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import msgspec
import tomlkit
from msgspec import inspect

from adapters.files.notation.typed import NumberKind, typed_month, typed_number
from adapters.files.settings import as_data
from adapters.reports.setting_names import ADVANCED, HINTS, choice_label, setting_label
from domain.common.money import plain
from domain.settings.accounts import ONLY_FOR

Data = dict[str, Any]
_MOST_ROWS = 1000
_AMOUNTS = (
    "annual_use",
    "contract_demand",
    "included_volume",
    "above",
    "up_to",
    "large_adjustment",
)
_LONG = ("formula", "address", "signer", "addressee")


@dataclass
class Control:
    """One field of a settings form, or a group of fields.

    ``name`` is its path, as in rate.months.
    """

    kind: str  # text, area, check, select, group, optional or rows
    name: str
    label: str
    hint: str
    value: Any = ""
    default: str = ""
    options: list[tuple[str, str]] = field(default_factory=list)
    controls: list["Control"] = field(default_factory=list)
    is_advanced: bool = False
    is_set: bool = False


def _bare(shape: inspect.Type) -> inspect.Type:
    if isinstance(shape, inspect.Metadata):
        return _bare(shape.type)
    if isinstance(shape, inspect.UnionType):
        some = [one for one in shape.types if not isinstance(one, inspect.NoneType)]
        return _bare(some[0]) if len(some) == 1 else shape
    return shape


def _rows_of(shape: inspect.Type) -> inspect.StructType | None:
    item = _bare(shape.item_type) if isinstance(shape, inspect.VarTupleType) else None
    return item if isinstance(item, inspect.StructType) else None


def _is_texts(shape: inspect.Type) -> bool:
    """Names may hold commas, so a list of them has one to a line."""
    return isinstance(shape, inspect.VarTupleType) and isinstance(
        _bare(shape.item_type), inspect.StrType
    )


def struct_of(settings: type) -> inspect.StructType:
    shape = inspect.type_info(settings)
    assert isinstance(shape, inspect.StructType)
    return shape


def controls(shape: inspect.StructType, data: Data, prefix: str = "") -> list[Control]:
    made = []
    for one in shape.fields:
        is_for_another = ONLY_FOR.get(one.name) not in (None, data.get("mechanism"))
        if not (
            "mechanism" in shape.cls.__struct_fields__ and is_for_another and not data.get(one.name)
        ):
            made.append(_control(shape.cls.__name__, one, data, prefix))
    return made


def _control(owner: str, one: inspect.Field, data: Data, prefix: str) -> Control:
    key, name, shape = f"{owner}.{one.name}", f"{prefix}{one.name}", _bare(one.type)
    label = setting_label(one.name, owner)
    default = None if one.default is msgspec.NODEFAULT else as_data(one.default)
    value = data.get(one.name)
    made = Control("text", name, label, HINTS.get(key) or HINTS.get(one.name, ""))
    made.is_advanced = one.name in ADVANCED.get(owner, "").split()
    made.is_set = value not in (None, default, [])
    if isinstance(shape, inspect.StructType):
        made.kind, made.value = "optional" if one.default is None else "group", value is not None
        made.controls = controls(shape, value or {}, f"{name}.")
        made.is_set = any(inner.is_set for inner in made.controls) or (
            made.kind == "optional" and made.value
        )
    elif rows := _rows_of(shape):
        made.kind = "rows"
        made.controls = [
            Control(
                "group",
                f"{name}.{i}",
                f"{label} {i + 1}",
                "",
                controls=controls(rows, row, f"{name}.{i}."),
            )
            for i, row in enumerate(value or [])
        ]
    elif isinstance(shape, inspect.BoolType):
        made.kind, made.value = "check", default if value is None else value
    elif isinstance(shape, inspect.LiteralType):
        choices = list(
            one.type.values if isinstance(one.type, inspect.LiteralType) else shape.values
        )
        made.kind, made.value = "select", value or default or ""
        values = [*([] if default else [""]), *map(str, choices)]
        made.options = [(value, choice_label(value)) for value in values]
    else:
        made.value, made.default = _text(shape, value), _text(shape, default)
        if one.name in _LONG or _is_texts(shape) or isinstance(shape, inspect.DictType):
            made.kind = "area"
    return made


def _text(shape: inspect.Type, value: Any) -> str:
    if isinstance(value, list):
        return ("\n" if _is_texts(shape) else ", ").join(map(str, value))
    if isinstance(value, dict):
        return "\n".join(_assignments(value))
    return "" if value is None else str(value)


def _assignments(table: Data, prefix: str = "") -> Iterator[str]:
    for key, value in table.items():
        name = f"{prefix}{tomlkit.key(key).as_string()}"
        yield from (
            _assignments(value, f"{name}.") if isinstance(value, dict) else [f"{name} = {value}"]
        )


def read(shape: inspect.StructType, form: Mapping[str, str], prefix: str = "") -> Data:
    """As a settings file would give it. What does not fit stays text, to be shown again."""
    data: Data = {}
    for one in shape.fields:
        name, kind = f"{prefix}{one.name}", _bare(one.type)
        text = form.get(name, "").replace("\r\n", "\n")
        if isinstance(kind, inspect.StructType):
            if text or one.default is not None:
                data[one.name] = read(kind, form, f"{name}.")
        elif rows := _rows_of(kind):
            count = int(text) if re.fullmatch(r"[0-9]{1,4}", text) else 0
            data[one.name] = [
                read(rows, form, f"{name}.{i}.") for i in range(min(count, _MOST_ROWS))
            ]
        elif isinstance(kind, inspect.BoolType):
            data[one.name] = bool(text)
        elif text.strip():
            data[one.name] = text if one.name == "formula" else _value(kind, text.strip(), one.name)
    return data


def unticked(shape: inspect.StructType, form: Mapping[str, str]) -> Iterator[tuple[str, Data]]:
    """The optional tables that are left out, with what their fields hold."""
    for one in shape.fields:
        kind = _bare(one.type)
        if isinstance(kind, inspect.StructType) and one.default is None and not form.get(one.name):
            yield one.name, read(kind, form, f"{one.name}.")


def _value(shape: inspect.Type, text: str, name: str = "") -> Any:
    if name in ("effective", "until"):
        return typed_month(text) or text
    if isinstance(shape, inspect.DecimalType):
        kind: NumberKind = "percent" if "percent" in name else "price"
        number = typed_number(text, "amount" if name in _AMOUNTS else kind)
        return text if number is None else plain(number)
    if isinstance(shape, inspect.IntType):
        return int(text) if re.fullmatch(r"-?[0-9]{1,9}", text) else text
    if isinstance(shape, inspect.UnionType):  # a word, or a list
        lists = [one for one in shape.types if isinstance(one, inspect.VarTupleType)]
        return _value(lists[0], text) if text[0].isdigit() else text
    if isinstance(shape, inspect.VarTupleType):
        items = text.splitlines() if _is_texts(shape) else re.split(r"[,;\s]+", text)
        return [_value(_bare(shape.item_type), item.strip()) for item in items if item.strip()]
    if isinstance(shape, inspect.DictType):
        with suppress(ValueError, RecursionError):
            return tomllib.loads(text, parse_float=str)
    return text


def edit(data: Data, command: str) -> str:
    """Add or remove a row, as "add rate.line.2" says. Gives the row's name."""
    verb, _, name = command.partition(" ")
    *keys, number = name.split(".")
    with suppress(LookupError, ValueError, TypeError, AttributeError):
        rows: Any = data
        for key in keys:
            rows = (
                rows[int(key)]
                if key.isdigit()
                else rows.setdefault(key, [] if key == keys[-1] else {})
            )
        if verb == "add":
            rows.insert(int(number), {})
        else:
            del rows[int(number)]
    return name if verb == "add" else ".".join(keys)
