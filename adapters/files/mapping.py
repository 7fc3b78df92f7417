"""Split an import profile into its map and its other settings, and join them again."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import tomlkit

from adapters.files.profile import profile_of
from adapters.files.upload import Upload
from adapters.files.values.style import ParseOptions

PROFILE = "the profile"


class Mapped(NamedTuple):
    """One row of the map: where the rows of a ledger account are posted, and as which kind."""

    ledger_account: str
    account: str = ""  # none leaves its rows out
    kind: str = ""
    is_reversed: bool = False


def _is_plain(rule: dict[str, Any]) -> bool:
    keys_fit = rule.keys() - {"sign"} == {"ledger_account", "account", "kind"}
    return keys_fit and rule.get("sign", -1) == -1 and set(rule["ledger_account"]).isdisjoint("*?[")


def _parsed(text: str) -> tomlkit.TOMLDocument:
    profile_of(Upload(PROFILE, text.encode(errors="replace")))  # which names what is wrong
    return tomlkit.parse(text.replace("\r\n", "\n"))


def taken_apart(text: str) -> tuple[str, list[Mapped]]:
    """Take the map out of the text, unless it has a rule that the page's table cannot show."""
    document = _parsed(text)
    rules = document.unwrap().get("map", [])
    if not rules or not all(map(_is_plain, rules)):
        return text, []
    del document["map"]
    mapped = [Mapped(r["ledger_account"], r["account"], r["kind"], "sign" in r) for r in rules]
    return document.as_string().strip() + "\n", mapped


def with_settings(text: str, settings: Mapping[str, bool | list[str]]) -> str:
    """Set a profile's switches, and add to its lists."""
    document = _parsed(text)
    for key, value in settings.items():
        known = document.unwrap().get(key, [])
        document[key] = list(dict.fromkeys([*known, *value])) if isinstance(value, list) else value
    return document.as_string()


def put_together(text: str, mapped: Sequence[Mapped], parse_options: ParseOptions) -> str:
    document = _parsed(text)
    rules = document.unwrap().get("map", [])
    for one in (one for one in mapped if one.account):
        rule = {"ledger_account": one.ledger_account, "account": one.account, "kind": one.kind}
        rules.append(rule | {"sign": -1} if one.is_reversed else rule)
    if len(rules) > len(document.get("map", ())):
        document.pop("map", None)
        document["map"] = rules
    document.update({key: value for key, value in parse_options._asdict().items() if value})
    return document.as_string().strip() + "\n"
