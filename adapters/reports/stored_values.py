"""The fields of settings or of an event, listed under the labels that the forms use."""

from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from msgspec import Struct, structs

from adapters.reports.labels import kind_label
from adapters.reports.setting_names import choice_label, setting_label


def _is_choice(annotation: Any) -> bool:
    return get_origin(annotation) is Literal or any(map(_is_choice, get_args(annotation)))


def labelled_fields(
    stored: Struct, *, with_defaults: bool, within: str = ""
) -> Iterator[tuple[str, str]]:
    """Yield each label with its value, such as ("Interest: Compounding", "Monthly")."""
    for field in structs.fields(stored):
        value = getattr(stored, field.name)
        if with_defaults or value != field.default:
            label = setting_label(field.name, type(stored).__name__)
            if isinstance(value, str) and _is_choice(field.type):
                value = choice_label(value)
            elif field.name == "kind":
                value = kind_label(value)
            yield from labelled(f"{within}{label}", value, with_defaults=with_defaults)


def labelled(label: str, value: Any, *, with_defaults: bool = False) -> Iterator[tuple[str, str]]:
    """Yield one row for a plain value, several for a group of values, and none for a blank."""
    if isinstance(value, Struct):
        rows = list(labelled_fields(value, with_defaults=with_defaults, within=f"{label}: "))
        yield from rows or [(label, "the usual settings")]
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield from labelled(f"{label}: {key}", inner, with_defaults=with_defaults)
    elif isinstance(value, list | tuple) and value and isinstance(value[0], Struct):
        names = [getattr(item, "name", "") for item in value]
        for number, (name, item) in enumerate(zip(names, value, strict=True), 1):
            own = name if name and names.count(name) == 1 else number
            yield from labelled(f"{label} {own}", item, with_defaults=with_defaults)
    elif isinstance(value, list | tuple):
        yield from labelled(label, ", ".join(map(str, value)))
    elif isinstance(value, bool):
        yield label, "yes" if value else "no"
    elif value not in (None, ""):
        yield label, str(value)
