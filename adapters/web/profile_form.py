"""Fields of the import page for the profile's settings that messages tell people to change."""

from collections.abc import Mapping

from adapters.reports.setting_names import HINTS, setting_label
from adapters.web.settings_form import Control

# The kind of control for each setting. A blank field leaves the profile's own value as it is.
_KINDS = {
    "skip": "area",
    "unused": "area",
    "fill_down": "check",
    "blank_is_zero": "check",
    "post_closing_entries": "check",
    "minus_reverses": "select",
}


def controls() -> list[Control]:
    return [Control(kind, key, setting_label(key), HINTS[key]) for key, kind in _KINDS.items()]


def read(form: Mapping[str, str]) -> dict[str, bool | list[str]]:
    settings: dict[str, bool | list[str]] = {}
    for key, kind in _KINDS.items():
        if lines := [line.strip() for line in form.get(key, "").splitlines() if line.strip()]:
            settings[key] = lines if kind == "area" else lines == ["true"]
    return settings
