"""A profile taken apart into the map that a table can edit and the rest, and put together again."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import tomlkit

from adapters.files.profile import profile_of
from adapters.files.upload import Upload
from adapters.files.values.style import ParseOptions

PROFILE = "the profile"


class Mapped(NamedTuple):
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
    """The first rule that fits counts, so a map with any other kind of rule stays whole."""
    document = _parsed(text)
    rules = document.unwrap().get("map", [])
    if not rules or not all(map(_is_plain, rules)):
        return text, []
    del document["map"]
    mapped = [Mapped(r["ledger_account"], r["account"], r["kind"], "sign" in r) for r in rules]
    return document.as_string().strip() + "\n", mapped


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
