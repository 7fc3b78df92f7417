"""Scenarios, and the rules for which entries replace which."""

from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple

from domain.common.months import Month
from domain.kinds import KINDS, Quote, Rate
from domain.log.lines import Line, document_key, input_key
from domain.settings.accounts import Terms

if TYPE_CHECKING:
    from domain.accounts.account import Entry


class Scenario(NamedTuple):
    """The forecast that a calculation uses. The unnamed forecast fills a scenario's gaps.

    Attributes:
        name: The scenario's name, or blank for the unnamed (base) forecast.
        is_strict: Whether to behave as calculation versions 1 and 2 did. They match the name in its
            exact letter case, and let a scenario's rates and quotes hide all others of their month
            and kind.
    """

    name: str = ""
    is_strict: bool = False

    def is_named(self, name: str) -> bool:
        return name == self.name or (not self.is_strict and name.casefold() == self.name.casefold())

    def weights(self, terms: Terms) -> dict[str, Decimal]:
        """Return the percentage of each scenario in this blend, or nothing if it is not a blend."""
        named = (weights for name, weights in terms.blends.items() if self.is_named(name))
        return terms.blends.get(self.name) or next(named, {})

    def parts(self, terms: Terms) -> list["Scenario"]:
        """Return the scenarios in this blend, or just this scenario if it is not a blend."""
        return [self._replace(name=name) for name in self.weights(terms)] or [self]

    def over(self, kind: str, own: list["Entry"], unnamed: list["Entry"]) -> list["Entry"]:
        """Return a month's forecast of one kind: the scenario's rows and the base rows kept."""
        if kind == "input":
            return inputs_over(own, unnamed)
        one_by_one = isinstance(KINDS[kind], Rate | Quote) and not self.is_strict
        if one_by_one or all(entry.event.keeps_other_sources for entry in own):
            return own + not_restated(kind, unnamed, [entry.line for entry in own])
        return own


UNNAMED = Scenario()


def not_restated(kind: str, entries: list["Entry"], lines: list[Line]) -> list["Entry"]:
    """Return the forecast entries whose source, index, class or rate is in none of the lines."""
    if KINDS[kind].single:
        keys = {document_key(kind, line) for line in lines}
        return [entry for entry in entries if document_key(kind, entry.line) not in keys]
    if isinstance(KINDS[kind], Rate):
        return [e for e in entries if not any(_is_same_rider(e.line, line) for line in lines)]
    sources = {line.source.casefold() for line in lines}
    return [entry for entry in entries if entry.line.source.casefold() not in sources]


def _is_same_rider(one: Line, other: Line) -> bool:
    """Compare two riders. A rider with no source, ref or order matches any rider of its class."""
    names = document_key("rider", one), document_key("rider", other)
    same_class = one.applies_to.casefold() == other.applies_to.casefold()
    return same_class and (names[0] == names[1] or not all(map(any, names)))


def not_replaced(entries: list["Entry"], firmer: list["Entry"]) -> list["Entry"]:
    """Return the entries that still count.

    A firmer entry (an actual, for example) replaces an estimate or forecast of the same source, and
    also any that has no source.
    """
    replaced = {entry.line.source.casefold() for entry in firmer} | {""}
    return [e for e in entries if e.line.source.casefold() not in replaced] if firmer else entries


def inputs_over(firmer: list["Entry"], others: list["Entry"]) -> list["Entry"]:
    """Merge two lists of worksheet inputs, with the firmer entries last.

    A firmer input replaces only an input of the same name and source, and only until its own last
    month. An actual for March thus leaves April's part of a March-to-May forecast in force.
    """

    def end(entry: "Entry") -> Month:
        return entry.line.until or entry.event.month

    ends = {input_key(entry.line): end(entry) for entry in firmer}
    return [*(e for e in others if end(e) > ends.get(input_key(e.line), "")), *firmer]
