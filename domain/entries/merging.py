"""Merge a post's rows with the known entries, document by document, so none counts twice."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import accumulate, groupby
from typing import Any

from msgspec import structs

from domain.accounts.account import Entry
from domain.accounts.scenarios import Scenario, not_restated
from domain.common.messages import CORRECTION, Message, parameters, phrase
from domain.entries.documents import (
    Change,
    bare_ref,
    by_document,
    compared_values,
    described,
    is_from_approval,
)
from domain.entries.estimates import consider_estimates
from domain.entries.matching import Match, dated, day_of, match, numbers
from domain.kinds import KINDS, ORDERED_RATES, Quote, Rate
from domain.log.lines import COMPARED_COLUMNS, DocumentKey, Line, document_key


def consider(change: Change, lines: list[Line]) -> None:
    """Fill in the change with what these posted lines add and replace."""
    count = len(lines)
    if KINDS[change.key.kind].single:
        lines = _once_each(change, lines)
    if change.key.status == "forecast":
        _replace_forecast(change, lines)
    elif change.key.status == "estimate":
        consider_estimates(change, lines)
    else:
        _Actuals(change).merge(lines)
    change.known += count - len(change.added)


def _once_each(change: Change, lines: list[Line]) -> list[Line]:
    first: dict[DocumentKey, Line] = {}
    for line in lines:
        other = first.setdefault(document_key(change.key.kind, line), line)
        if compared_values(other) != compared_values(line):
            change.twice([other], [line], "Keep one of them.")
    return list(first.values())


def _replace_forecast(change: Change, lines: list[Line]) -> None:
    def content(some: Iterable[Line]) -> Counter[tuple[Any, ...]]:
        return Counter((line.source.casefold(), line.order, compared_values(line)) for line in some)

    account, key, intent = change.account, change.key, change.intent
    spellings = account.spellings(key.kind, key.month, Scenario(key.scenario))
    active = [
        entry
        for name in spellings
        for entry in account.active(key.kind, key.month, "forecast", name)
    ]
    was_by_source = all(entry.event.keeps_other_sources for entry in active)
    if key.kind == "input":  # each input is forecast separately
        same = content(entry.line for entry in active)
        lines = [line for line in lines if not content([line]) <= same]
    if key.kind == "input" or (intent.keep_other_sources and not intent.replace):
        kept = not_restated(key.kind, active, lines)
        was_by_source |= bool(kept)
        active = [entry for entry in active if entry not in kept]
    # In a scenario, equal rows are still a change if keep_other_sources differs from last time.
    is_one_set = key.scenario and not isinstance(KINDS[key.kind], Rate | Quote)
    is_meant_otherwise = is_one_set and was_by_source != intent.keep_other_sources
    if is_meant_otherwise or content(entry.line for entry in active) != content(lines):
        change.added, change.withdrawn = lines, active


def _is_ordered(document: list[Entry]) -> bool:
    """Return whether an order posted the document. An accounting export never includes those."""
    event, _, line = document[0]
    return is_from_approval(event) or (bool(line.filing) and event.kind in ORDERED_RATES)


class _Actuals:
    """Merges posted actuals with the known and the reversed documents of one ``Change``."""

    def __init__(self, change: Change) -> None:
        self.change, self.kind, self.intent = change, change.key.kind, change.intent
        self.is_single = KINDS[self.kind].single
        self.known = by_document(self.kind, change.active())
        self.reversed = by_document(self.kind, self._reversed())

    def merge(self, lines: list[Line]) -> None:
        change = self.change
        digests = {change.files[file].sha256 for file in {line.file for line in lines}}
        if not self.known and not self.reversed and len(digests) == 1:
            change.added = lines
            return
        lines = self._with_known_orders(self._respelled(lines))
        for key, rows in self._documents(lines):
            known = self.known.get(key, [])
            if key in self.reversed:
                rows = self._without_reversed(rows, self.reversed[key], known)
            if rows and known:
                self._compare(known, rows)
            else:
                change.added += rows
        held = change.held = {document_key(self.kind, line) for line in lines}
        absent = [entries for key, entries in self.known.items() if key not in held]
        if self.intent.replace:
            for entries in absent:
                if not _is_ordered(entries):
                    change.reverse(entries)
        elif absent and not self.intent.overrides and not self.is_single:
            self._warn_of_absent(absent, held, lines)

    def _warn_of_absent(
        self, absent: list[list[Entry]], held: set[DocumentKey], lines: list[Line]
    ) -> None:
        """Warn of documents that were posted with these rows before, but are now absent.

        They may have been deleted in the system that made the file.
        """
        posts = {e.event.originator_version for key in held for e in self.known.get(key, ())}
        first_day = min((line.date for line in lines), default="")
        gone = [
            entries[0].line
            for entries in absent
            if entries[0].event.originator_version in posts
            and entries[0].line.date >= first_day
            and not _is_ordered(entries)
        ]
        if gone:
            more = f", with {len(gone) - 1:,} more" if len(gone) > 1 else ""
            cause = f"The file no longer has {self.change.name(gone)}. That still counts{more}."
            self._warn(
                lines,
                cause,
                phrase(
                    "If the file is now the whole month, post it with {}.", parameters(replace=True)
                ),
            )

    def _reversed(self) -> list[Entry]:
        account, key = self.change.account, self.change.key
        latest = {
            reversal.document: reversal
            for reversal in account.reversals
            if (reversal.month, reversal.kind) == (key.month, key.kind)
        }
        return [
            Entry(event, number, event.lines[number])
            for reversal in latest.values()
            for withdrawal in reversal.withdraws
            if (event := account.entries_event(withdrawal.version)).status == "actual"
            for number in withdrawal.lines
        ]

    def _respelled(self, lines: list[Line]) -> list[Line]:
        """Give a ref its known spelling if a spreadsheet has dropped or restored leading zeros."""
        known = [entries[0].line for entries in (*self.known.values(), *self.reversed.values())]
        exact = {(line.source.casefold(), line.ref) for line in known}
        first: dict[tuple[str, str], str] = {}
        for line in known:
            first.setdefault((line.source.casefold(), bare_ref(line.ref)), line.ref)
        # If one file has both 007 and 7, they are two invoices.
        written = {(line.file, line.source.casefold(), line.ref) for line in lines}
        respelled = []
        for line in lines:
            source = line.source.casefold()
            ref = first.setdefault((source, bare_ref(line.ref)), line.ref)
            is_own = (source, line.ref) in exact or (line.file, source, ref) in written
            respelled.append(line if is_own else structs.replace(line, ref=ref))
        return respelled

    def _with_known_orders(self, lines: list[Line]) -> list[Line]:
        """Give an order number its known letter case, because it can identify a rider."""
        known = [
            entries[0].line.order for entries in (*self.known.values(), *self.reversed.values())
        ]
        spellings = {order.casefold(): order for order in known if order}
        return [
            structs.replace(line, order=spellings.setdefault(line.order.casefold(), line.order))
            if line.order and line.order not in known
            else line
            for line in lines
        ]

    def _documents(self, lines: list[Line]) -> Iterator[tuple[DocumentKey, list[Line]]]:
        """Yield each document once, even if several files of the post hold it."""
        copies: dict[DocumentKey, dict[str, list[Line]]] = {}
        for line in lines:
            by_file = copies.setdefault(document_key(self.kind, line), {})
            by_file.setdefault(self.change.files[line.file].sha256, []).append(line)
        for key, by_file in copies.items():
            whole, *others = sorted(by_file.values(), key=len, reverse=True)
            for rows in others:
                found = match([(day_of(line), line) for line in whole], rows)
                if found.is_same or (not rows[0].ref and not (found.fresh and found.conflicts)):
                    self._warn_if_redated(whole, found.fresh)
                    self._warn_of_loose_match(whole, found.found)
                    whole = [*whole, *found.fresh]
                elif self.intent.add:
                    yield key, rows
                else:
                    self.change.twice(
                        whole,
                        rows,
                        phrase(
                            "Post one of them. To count both, post with {}.", parameters(add=True)
                        ),
                    )
            yield key, whole

    def _compare(self, known: list[Entry], rows: list[Line]) -> None:
        change, intent, found = self.change, self.intent, match(dated(known), rows)
        replacing = intent.correct and (self.is_single or not intent.add)
        replacing |= intent.replace and not _is_ordered(known)
        self._warn_of_loose_match([entry.line for entry in known], found.found)
        can_grow = not self.is_single and not rows[0].ref
        if found.is_same:
            self._recite(known, rows, replacing=replacing)
        elif can_grow and not (found.missing if replacing else found.conflicts):
            self._grow(known, found)
        elif replacing:
            self._replace(known, rows, found)
        elif self._is_part(known, found):
            cause = f"These rows are already part of {change.name(rows)}, so nothing was added."
            self._warn(rows, cause, "If a row is a further charge, give it a ref of its own.")
        elif intent.add and not self.is_single:
            change.added += rows
            if found.found:
                cause = f"{change.name(rows)} already has a row with these numbers; both count."
                self._warn(rows, cause)
        else:
            self._differs([*found.found, *found.conflicts], rows)

    def _warn(self, rows: list[Line], cause: str, remedy: Message = "") -> None:
        self.change.warnings.append(self.change.at(rows[0], cause, remedy))

    def _warn_of_loose_match(self, known: list[Line], rows: list[Line]) -> None:
        """Warn if a row matched by its numbers although its date or ledger account differs."""
        days, accounts = {line.date for line in known}, {line.ledger_account for line in known}
        for row in () if self.is_single else rows:
            if row.ledger_account and accounts.isdisjoint(("", row.ledger_account)):
                other = f'under "{known[0].ledger_account}"'
            elif row.date and row.date not in days and bool(row.ref) != ("" in days):
                other = f"dated {known[0].date}" if row.ref else "with no date"
            else:
                continue
            cause = (
                f"This row of {self.change.name([row])} adds nothing, because it was taken for an "
                f"equal one {other}."
            )
            self._warn([row], cause, "If it is a further charge, give it its own source or ref.")
            return

    def _grow(self, known: list[Entry], found: Match) -> None:
        """Add the new rows of a document that has no ref, such as a month's daily purchases."""
        change, fresh = self.change, found.fresh
        if fresh and not self.intent.overrides:
            # An older export must not bring back rows that a later export removed.
            digests = {change.files[line.file].sha256 for line in fresh}
            ever = [
                (day_of(line), line)
                for event in change.ever_posted()
                for number in change.account.withdrawn.get(event.originator_version, ())
                if document_key(self.kind, line := event.lines[number])
                == document_key(self.kind, fresh[0])
                if event.files[line.file].sha256 in digests or (line.date and event.reading > 1)
            ]
            earlier = match(ever, [entry.line for entry in known]).missing
            stale, fresh, _ = match(earlier, fresh)
            if stale:
                change.kept_out += stale
                cause = (
                    f"This row of {change.name(stale)} was replaced by a later post, and stays out."
                )
                self._warn(
                    stale, cause, phrase("To count it again, post with {}.", parameters(add=True))
                )
        self._warn_if_redated([entry.line for entry in known], fresh)
        change.added += fresh

    def _warn_if_redated(self, earlier: list[Line], fresh: list[Line]) -> None:
        days = {day_of(line) for line in earlier}
        alike = {compared_values(line): line for line in earlier}
        for row in fresh:
            if day_of(row) and day_of(row) not in days and compared_values(row) in alike:
                other = alike[compared_values(row)].date or "another day"
                cause = (
                    f"This row of {row.date} has the same numbers as one of {other}; both count."
                )
                self._warn(
                    [row],
                    cause,
                    phrase(
                        "If it was only redated, post the whole month with {}.",
                        parameters(replace=True),
                    ),
                )

    def _replace(self, known: list[Entry], rows: list[Line], found: Match) -> None:
        self.change.added += rows
        self.change.withdrawn += known
        conflicts = set(found.conflicts)
        elsewhere = [line for _, line in found.missing if line not in conflicts]
        if elsewhere and not self.intent.replace:
            self._warn(
                rows,
                f"This replaces all of {self.change.name(rows)}, and so takes away what it had on "
                f"other dates ({described(elsewhere)}).",
                "To keep those rows, make the correction with a file that has all the rows.",
            )

    def _recite(self, known: list[Entry], rows: list[Line], *, replacing: bool) -> None:
        """Handle rows whose numbers are known but which cite another order or filing."""
        cited = {(row.order, row.filing) for row in rows}
        if cited in ({("", "")}, {(entry.line.order, entry.line.filing) for entry in known}):
            return
        if replacing:
            self.change.added += rows
            self.change.withdrawn += known
        else:
            cause = f"{self.change.name(rows)} is already posted under another order or filing."
            self._warn(rows, cause, phrase("To change that, use {}.", CORRECTION))

    @staticmethod
    def _is_part(known: list[Entry], found: Match) -> bool:
        """Return whether the rows repeat one earlier post, or the document as that post left it."""
        posts = groupby(known, key=lambda entry: entry.event.originator_version)
        parts = [numbers(entry.line for entry in entries) for _, entries in posts]
        new = numbers(found.found)
        return not found.fresh and (new in parts or new in accumulate(parts))

    def _without_reversed(
        self, rows: list[Line], reversed_: list[Entry], known: list[Entry]
    ) -> list[Line]:
        """Drop rows that were reversed, so that posting their file again does not revive them."""
        active = match(dated(known), rows)
        gone = match(dated(reversed_), active.fresh)
        if not gone.found or gone.conflicts:
            return rows
        name = self.change.name(rows)
        if self.intent.overrides or (rows[0].ref and len(gone.found) != len(rows)):
            self._warn(rows, f"Reversed rows of {name} count again.")
            return rows
        remedy = phrase("To count them again, post with {}.", CORRECTION)
        self._warn(rows, f"{name} was reversed, and stays so.", remedy)
        self.change.kept_out += gone.found
        return [*active.found, *gone.fresh]

    def _differs(self, old: list[Line], rows: list[Line]) -> None:
        change = self.change
        cause = f"{change.name(rows)} is already posted with {described(old)}"
        remedy = phrase("To replace it, post again with {}.", CORRECTION)
        if not self.is_single:
            remedy = phrase("{} To count both, post with {}.", remedy, parameters(add=True))
        differing = (
            column
            for column in COMPARED_COLUMNS
            if {getattr(r, column) for r in old} != {getattr(r, column) for r in rows}
        )
        cause += f" (here: {described(rows)})."
        change.problems.append(change.at(rows[0], cause, remedy, next(differing, "ref")))
