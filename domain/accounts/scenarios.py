"""Scenarios, and which entries give way to which."""

from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple

from domain.common.months import Month
from domain.kinds import KINDS, Quote, Rate
from domain.log.lines import Line, document_key, input_key
from domain.settings.accounts import Terms

if TYPE_CHECKING:
    from domain.accounts.account import Entry


class Scenario(NamedTuple):
    """Which forecast a calculation takes. The unnamed forecast fills in what it leaves out."""

    name: str = ""
    # Calculation versions 1 and 2 match its exact name, and let it hide a whole month and kind.
    is_strict: bool = False

    def is_named(self, name: str) -> bool:
        return name == self.name or (not self.is_strict and name.casefold() == self.name.casefold())

    def weights(self, terms: Terms) -> dict[str, Decimal]:
        """The percentage of each scenario that it blends; none if it is no blend."""
        named = (weights for name, weights in terms.blends.items() if self.is_named(name))
        return terms.blends.get(self.name) or next(named, {})

    def parts(self, terms: Terms) -> list["Scenario"]:
        """The scenarios that it blends, or else itself."""
        return [self._replace(name=name) for name in self.weights(terms)] or [self]

    def over(self, kind: str, own: list["Entry"], unnamed: list["Entry"]) -> list["Entry"]:
        """A month's forecast of one kind: the scenario's own rows, and the unnamed that stay."""
        if kind == "input":
            return inputs_over(own, unnamed)
        one_by_one = isinstance(KINDS[kind], Rate | Quote) and not self.is_strict
        if one_by_one or all(entry.event.keeps_other_sources for entry in own):
            return own + not_restated(kind, unnamed, [entry.line for entry in own])
        return own


UNNAMED = Scenario()


def not_restated(kind: str, entries: list["Entry"], lines: list[Line]) -> list["Entry"]:
    """The forecast entries whose source, index, class or rate none of the lines gives again."""
    if KINDS[kind].single:
        keys = {document_key(kind, line) for line in lines}
        return [entry for entry in entries if document_key(kind, entry.line) not in keys]
    if isinstance(KINDS[kind], Rate):
        return [e for e in entries if not any(_is_same_rider(e.line, line) for line in lines)]
    sources = {line.source.casefold() for line in lines}
    return [entry for entry in entries if entry.line.source.casefold() not in sources]


def _is_same_rider(one: Line, other: Line) -> bool:
    """A rider with no source, ref or order stands for all the riders of its class."""
    names = document_key("rider", one), document_key("rider", other)
    same_class = one.applies_to.casefold() == other.applies_to.casefold()
    return same_class and (names[0] == names[1] or not all(map(any, names)))


def not_replaced(entries: list["Entry"], firmer: list["Entry"]) -> list["Entry"]:
    """The entries that still count. A firmer one replaces those of its source, or with none."""
    replaced = {entry.line.source.casefold() for entry in firmer} | {""}
    return [e for e in entries if e.line.source.casefold() not in replaced] if firmer else entries


def inputs_over(firmer: list["Entry"], others: list["Entry"]) -> list["Entry"]:
    """An input gives way only to one of its own name and source, for as long as that one lasts.

    The firmer come last.
    """

    def end(entry: "Entry") -> Month:
        return entry.line.until or entry.event.month

    ends = {input_key(entry.line): end(entry) for entry in firmer}
    return [*(e for e in others if end(e) > ends.get(input_key(e.line), "")), *firmer]
