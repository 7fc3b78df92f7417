"""Check every total that a table prints against its rows."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from adapters.files.grid.cells import text_of
from adapters.files.layout import labels
from adapters.files.layout.blocks import (
    BlockReading,
    RowBlock,
    RowSum,
    TotalMatch,
    search,
    summed,
    views,
)
from adapters.files.layout.columns import ColumnLayout
from adapters.files.layout.labels import plain
from adapters.files.layout.rows import Role, Row, is_dated_opening, rows_of
from adapters.files.layout.sums import NumberOf, Sums, counted, differences, written
from adapters.files.notes import ReadingNotes
from adapters.files.remedies import leave_out
from domain.common.messages import Message, Setting, phrase
from domain.common.money import dollars
from domain.common.problems import Problem

_NAMING = ("account", "kind", "source", "month")
_COUNTED = (Role.ENTRY, Role.OPENING, Role.SKIP, Role.SPILLED)
_MOST_ERRORS = 50  # the search for each goes through the whole table


class _Total(NamedTuple):
    row: Row
    name: str | None  # what its label says that it adds up
    place: int  # that of an empty block, which takes the row if it proves to be an entry


class Totals:
    """Collects a table's rows and printed totals, and checks each total against its rows."""

    def __init__(
        self,
        layout: ColumnLayout,
        suspects: Sequence[Row],
        number_of: NumberOf,
        notes: ReadingNotes,
    ) -> None:
        self.layout, self.number_of, self.notes = layout, number_of, notes
        self.mentioned = {name for row in suspects for name in self._mentions(row)}
        self.blocks, self.totals = [RowBlock()], list[_Total]()
        self.known: dict[str, int] = {}  # the block in which each name is first seen
        self.errors = 0
        self.journals: dict[int, Row] = {}  # labelled as opening balances, yet part of the activity
        self._sum_up()

    def check(self) -> Iterator[Row]:
        """Gives back the rows that prove to be entries."""
        entries = self._entries()
        for total in self.totals:
            if total.row.number in entries:
                yield self._clear(total)
        self.totals = [total for total in self.totals if total.row.number not in entries]
        for total in self.totals:
            self.notes.skipped["subtotal" if self.layout.is_export else "total"] += 1
            self._check(total)
        yield from (row._replace(role=Role.ENTRY) for row in self.journals.values())
        for block in self.blocks:
            if block.inheriting and not block.is_confirmed and not self.errors:
                cause = (
                    "The row has no ledger account, and no total shows that it belongs to the "
                    "account above."
                )
                remedy = phrase(
                    "Fill in the account, or use an import profile with {}.",
                    Setting("fill_down", True),
                )
                self.notes.refuse(self._at(block.inheriting, cause, remedy, "ledger_account"))

    def _clear(self, total: _Total) -> Row:
        row = total.row._replace(role=Role.ENTRY)
        for name in self._count(self.blocks[total.place], row).names:
            self.known[name] = min(self.known.get(name, total.place), total.place)
        self.blocks[total.place + 1].follows_total = False
        return row

    def _at(self, number: int, cause: str, remedy: Message = "", column: str = "") -> Problem:
        return self.layout.table.problem(cause, remedy, number, column)

    def _names(self, row: Row) -> set[str]:
        return {plain(row.account), *(plain(row.cells[i]) for i in self.layout.at(*_NAMING))} - {""}

    def _mentions(self, row: Row) -> set[str]:
        return {labels.totalled(row.label, self.layout.total_prefix) or "", *self._names(row)}

    def _sum_up(self) -> None:
        above = Row(0, Role.NOTE, ())
        for row in rows_of(self.layout):
            if row.role is Role.TOTAL:
                name = labels.totalled(row.label, self.layout.total_prefix)
                if row.account and name != plain(row.account) and self._is_in(row, "source"):
                    self.known.setdefault(plain(row.account), len(self.blocks))
                self.totals.append(_Total(row, name, len(self.blocks)))
                self.blocks += [RowBlock(), RowBlock(follows_total=True)]
            elif row.role is Role.HEADING:
                self.known.setdefault(plain(row.label), len(self.blocks))
                self.blocks.append(RowBlock(plain(row.label)))
            elif row.role in _COUNTED:
                is_apart = row.number > above.number + 1
                if self.blocks[-1].parts and (is_apart or row.account != above.account):
                    self.blocks.append(RowBlock(follows_gap=is_apart))
                for name in self._count(self.blocks[-1], row).names:
                    self.known.setdefault(name, len(self.blocks) - 1)
                above = row

    def _count(self, block: RowBlock, row: Row) -> RowSum:
        layout = self.layout
        kind = layout.posted_as(row.account)
        kind = plain(layout.cell(row.cells, "kind")) if kind == "" else kind
        hidden = row.number in layout.table.sheet.hidden_rows
        part = RowSum(
            frozenset(self._names(row) & self.mentioned), row.account, kind, row.role, hidden
        )
        sums = counted(layout, row.cells, self.number_of)
        is_posted = row.role is Role.ENTRY and kind is not None
        block.add(part, sums if is_posted else sums or {})
        is_blank = (
            is_posted and not layout.groups and all(row.cells[i] == "" for i in layout.figures)
        )
        block.is_invalid |= is_blank or row.role is Role.SPILLED
        if is_dated_opening(layout, row):
            block.openings.append(row)
        if row.inherits and row.role is Role.ENTRY:
            block.inheriting = block.inheriting or row.number
        return part

    def _is_known(self, total: _Total) -> bool:
        return self.known.get(total.name or "", total.place) < total.place

    def _entries(self) -> set[int]:
        """Treat all rows with the same label alike, so that a wrong total is never posted."""
        doubtful: dict[str | int, list[_Total]] = {}
        for total in self.totals:
            if not self._is_sure(total):
                doubtful.setdefault(total.row.label or total.row.number, []).append(total)
        entries = set()
        for same in doubtful.values():
            if self._are_totals(same):
                self._say_taken(same)
            else:
                entries |= {total.row.number for total in same}
        return entries

    def _is_in(self, row: Row, *columns: str) -> bool:
        return any(plain(row.cells[i]) == row.label for i in self.layout.at(*columns))

    def _is_sure(self, total: _Total) -> bool:
        """Whether it is a total even if it does not add up."""
        row, name = total.row, total.name
        if name is None:
            figures = self.layout.figures
            return not any(cell != "" for i, cell in enumerate(row.cells) if i not in figures)
        if not self._is_in(row, "source", "memo"):
            is_dated = bool(self.layout.keys)
            is_worded = not name or self._is_known(total) or labels.is_common(name)
            return is_worded or " for " in row.label or (is_dated and not row.is_whole)
        if not row.is_whole:
            return not name or self._is_known(total) or labels.is_common(name)
        if self._is_in(row, "memo"):
            return False
        return self._is_known(total) or (not name and row.label != "total")

    def _are_totals(self, same: list[_Total]) -> bool:
        first = same[0]
        is_loose = bool(first.name) and not self._is_known(first)
        printed = [(total, self._printed(total.row)) for total in same[:_MOST_ERRORS]]
        found = [self._find(total, sums) if sums else None for total, sums in printed]
        sizes = [match.rows if match else 0 for match in found]
        is_placed_as_name = self.layout.keys or self._is_in(first.row, "source", "memo")
        if is_loose and is_placed_as_name and labels.may_be_supplier(first.row.label):
            if max(sizes) > 1:
                row = same[sizes.index(max(sizes))].row
                cause = (
                    f'"{row.label}" equals the sum of the rows above it, and counts as an entry.'
                )
                remedy = leave_out("If the row is a total")
                self.notes.notes.append(self._at(row.number, cause, remedy))
            return False
        return max(sizes) > 1 or (all(sizes) and not is_loose)

    def _say_taken(self, same: list[_Total]) -> None:
        row = same[0].row
        if row.is_whole:
            name = f'"{row.label}"' if row.label else "This row"
            cause = f"{name} equals the sum of the rows above it, and was taken as a total."
            remedy = "If it is an entry, give it a ref, or its full name in the profile's map."
            self.notes.notes.append(self._at(row.number, cause, remedy))

    def _printed(self, row: Row) -> Sums | None:
        return written(self.layout, row.cells, self.number_of)

    @cached_property
    def _sorts(self) -> list[RowSum]:
        parts = (part for block in self.blocks for part in block.parts)
        return list({(part.kind, part.role): part for part in parts}.values())

    def _find(
        self, total: _Total, printed: Sums, *, visible_only: bool = False
    ) -> TotalMatch | None:
        name = total.name if total.name and self._is_known(total) else ""
        names = frozenset(self._mentions(total.row) & self.known.keys())
        ways = [view._replace(visible_only=visible_only) for view in views(self._sorts, names)]
        above = (self.blocks[i] for i in range(total.place - 1, self.known.get(name, 0) - 1, -1))
        matches = search(self.layout, printed, above, ways, name)
        return next((match for match in matches if not self._stops_short(total, match)), None)

    def _stops_short(self, total: _Total, match: TotalMatch) -> bool:
        """Whether rows that are posted, and that the total must include, lie above its match."""
        start, name = total.place - len(match.blocks), total.name
        parts = [part for block in match.blocks for part in block.parts if match.view.sign(part)]
        accounts, kinds = {p.account for p in parts}, {p.kind for p in parts} - {None}
        is_grand = bool(labels.GRAND(total.row.label))
        is_account = bool(name) and any(plain(account) == name for account in accounts)
        if name and not is_account:
            return False
        same = (t.place for t in self.totals if t.row.label == total.row.label and t.place < start)
        for i in range(start, max(same, default=0), -1):
            block, above = self.blocks[i], self.blocks[i - 1]
            ends = block.heading or (not is_account and (block.follows_total or block.follows_gap))
            if ends and not is_grand:
                return False
            for part in above.parts:
                is_like = part.role is Role.ENTRY and part.kind in kinds and match.view.sign(part)
                is_wide = is_grand or (not name and (len(accounts) > 1 or self.layout.groups))
                if is_like and (is_wide or part.account in accounts):
                    return True
        return False

    def _find_below(self, total: _Total, printed: Sums) -> TotalMatch | None:
        """A total may head its rows, if the table's first total does."""
        first = self.totals[0]
        if any(block.parts for block in self.blocks[: first.place]):
            return None
        below = (self.blocks[i] for i in range(total.place + 1, len(self.blocks)))
        return next(search(self.layout, printed, below, views(self._sorts, frozenset()), ""), None)

    def _check(self, total: _Total) -> None:
        row, printed = total.row, self._printed(total.row)
        if printed is None:
            cause = "This total cannot be read, so its rows were not checked against it."
            self.notes.notes.append(self._at(row.number, cause))
        elif printed and self.errors < _MOST_ERRORS:
            if match := self._find(total, printed) or self._find_below(total, printed):
                self.notes.totals_checked += 1
                self._confirm(total, match)
            else:
                self._differs(total, printed)

    def _confirm(self, total: _Total, match: TotalMatch) -> None:
        accounts = {part.account for block in match.blocks for part in block.parts}
        for block in match.blocks:
            block.is_confirmed |= len(accounts) == 1 or (
                bool(total.name) and block.has(total.name or "")
            )
            if Role.OPENING not in match.view.without:
                self.journals |= {row.number: row for row in block.openings}
        if not self.layout.sections or self.layout.posted_as(total.name or "") is None:
            return
        # A stray line of text would otherwise take the rest of a mapped section away.
        totalled = {other.name for other in self.totals}
        for account in sorted(accounts):
            if self.layout.posted_as(account) is None and plain(account) not in totalled:
                cause = f'This total includes the rows under "{account}", which is not mapped.'
                remedy = phrase(
                    "Map that account too. {}", leave_out("If the row is not a heading")
                )
                self.notes.refuse(self._at(total.row.number, cause, remedy))

    def _likely(self, total: _Total) -> list[RowBlock]:
        """The rows that a total most likely stands for."""
        above = self.blocks[: total.place]
        if total.name and self._is_known(total):
            headed = [i for i, block in enumerate(above) if block.heading == total.name]
            if headed:
                return above[headed[-1] :]
            if own := [block for block in above if total.name in block.accounts]:
                return own
        start = max((i for i, block in enumerate(above) if block.follows_total), default=0)
        has_rows = any(block.parts or block.heading for block in above[start:])
        return above[start:] if has_rows and not labels.GRAND(total.row.label) else above

    def _differs(self, total: _Total, printed: Sums) -> None:
        layout, row, blocks = self.layout, total.row, self._likely(total)
        is_wide = total is self.totals[-1] or not self._is_known(total)
        if any(block.is_invalid for block in (self.blocks[: total.place] if is_wide else blocks)):
            return
        added = summed(blocks, views(self._sorts, frozenset())[0])
        column, ours, theirs = next(differences(layout, printed, added), ("", None, None))
        if ours is None or theirs is None:
            ours, theirs = (
                summed(blocks, BlockReading())[next(iter(printed))],
                next(iter(printed.values())),
            )
        name = next((text_of(c) for c in row.cells if row.label and plain(c) == row.label), "")
        whose = f'of "{name}"' if name else "above this total"
        cause = f"The rows {whose} add up to {dollars(ours)}, not {dollars(theirs)}."
        remedy: Message = "Export the file again, or correct the row that is missing or changed."
        if abs(ours) > abs(theirs):
            remedy = phrase("{} {}", remedy, leave_out("If a row is a subtotal"))
        if layout.table.sheet.hidden_rows and self._find(total, printed, visible_only=True):
            cause += " The total leaves out the hidden rows."
            remedy = "Delete the hidden rows, or show them and add them to the total."
        problem = self._at(row.number, cause, remedy, column)
        is_posted = layout.posted_as(total.name or "") is not None or any(
            part.kind is not None for block in blocks for part in block.parts
        )
        is_excused = layout.totals_only_warn or row.label in layout.skip
        if is_excused or (self._is_known(total) and not is_posted):
            self.notes.notes.append(problem)
            self._allow_for(total, printed, added)
        else:
            self.notes.refuse(problem)
            self.blocks[total.place - 1].is_invalid = True
        self.errors += 1

    def _allow_for(self, total: _Total, printed: Sums, added: Sums) -> None:
        """Let a wider total be checked still, whether or not it includes this difference."""
        part = RowSum(frozenset(), total.row.account, None, Role.SKIP, hidden=False)
        self.blocks[total.place].add(part, {key: n - added[key] for key, n in printed.items()})
        self._sorts.append(part)
