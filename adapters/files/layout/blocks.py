"""A table's rows, summed between its headings and totals, and the search for a total's rows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from adapters.files.layout.columns import ColumnLayout
from adapters.files.layout.labels import plain
from adapters.files.layout.rows import Role, Row
from adapters.files.layout.sums import ROWS, Sums, add, differences, no_sums

_NET = "net of recoveries"


class RowSum(NamedTuple):
    """What tells rows apart, for a total that takes some and not others."""

    names: frozenset[str]  # those of its labels that some total mentions
    account: str
    kind: str | None  # None if it is not posted
    role: Role
    hidden: bool


@dataclass
class RowBlock:
    """The rows between two headings or totals, with their sums."""

    heading: str = ""
    follows_total: bool = False
    follows_gap: bool = False
    parts: dict[RowSum, Sums] = field(default_factory=dict)
    is_invalid: bool = False  # an error in it is already reported
    inheriting: int = 0  # the first row that has no ledger account of its own
    openings: list[Row] = field(default_factory=list)  # those with a date, as entries have
    is_confirmed: bool = False  # by a total of its ledger account alone

    def add(self, part: RowSum, sums: Sums | None) -> None:
        self.is_invalid |= sums is None
        add(self.parts.setdefault(part, no_sums()), sums or {})

    @property
    def accounts(self) -> set[str]:
        return {plain(part.account) for part in self.parts}

    def has(self, name: str) -> bool:
        return name == self.heading or any(name in part.names for part in self.parts)


class BlockReading(NamedTuple):
    """One way in which a report may have chosen the rows to add."""

    names: frozenset[str] = frozenset()
    without: frozenset[Role] = frozenset()
    kind: str | None = None
    visible_only: bool = False

    def sign(self, part: RowSum) -> int:
        if part.role in self.without or (self.visible_only and part.hidden):
            return 0
        if not self.names <= part.names or self.kind not in (None, _NET, part.kind):
            return 0
        return -1 if self.kind == _NET and part.kind == "recovery" else 1


def views(parts: Iterable[RowSum], names: frozenset[str]) -> list[BlockReading]:
    some = list(parts)
    optional = [role for role in (Role.OPENING, Role.SKIP) if any(p.role is role for p in some)]
    roles = [frozenset(optional), *(frozenset([role]) for role in optional), frozenset[Role]()]
    kinds = list(dict.fromkeys(part.kind for part in some if part.kind))
    by_kind = [None, *kinds, _NET] if len({part.kind for part in some}) > 1 else [None]
    choices = product((frozenset[str](), names), roles, by_kind)
    return list(dict.fromkeys(BlockReading(*choice) for choice in choices))


def summed(blocks: Iterable[RowBlock], view: BlockReading) -> Sums:
    sums = no_sums()
    for block in blocks:
        _take(sums, block, view)
    return sums


def _take(sums: Sums, block: RowBlock, view: BlockReading) -> None:
    for part, more in block.parts.items():
        if sign := view.sign(part):
            add(sums, more, sign)


class TotalMatch(NamedTuple):
    blocks: list[RowBlock]
    rows: int
    view: BlockReading


def search(
    layout: ColumnLayout,
    printed: Sums,
    outwards: Iterator[RowBlock],
    ways: Sequence[BlockReading],
    name: str,
) -> Iterator[TotalMatch]:
    """The runs of blocks that give the total, nearest first. Each reaches a block of its name."""
    sums, passed = [no_sums() for _ in ways], []
    for block in outwards:
        passed.append(block)
        for view, added in zip(ways, sums, strict=True):
            _take(added, block, view)
        if (block.parts or block.heading) and (not name or block.has(name)):
            for view, added in zip(ways, sums, strict=True):
                is_some = added.get(ROWS) or view is ways[0]
                if is_some and not any(differences(layout, printed, added)):
                    yield TotalMatch(list(passed), int(added.get(ROWS, 0)), view)
