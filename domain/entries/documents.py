"""Documents, and the change that a post makes to them.

A document is the set of rows that are corrected or reversed together, such as the lines of one
invoice. ``Kind.known_by`` lists the columns that identify it.
"""

import hashlib
from collections.abc import Iterable, Iterator
from decimal import Decimal
from operator import attrgetter
from typing import NamedTuple

from domain.accounts.account import Account, Entry
from domain.common.messages import Message
from domain.common.money import dollars, grouped
from domain.common.problems import Problem
from domain.kinds import ORDERED_RATES
from domain.log import events
from domain.log.lines import (
    COMPARED_COLUMNS,
    NUMBERS,
    DocumentKey,
    EntryKey,
    Line,
    SourceFile,
    document_key,
)

compared_values = attrgetter(*COMPARED_COLUMNS)


class Intent(NamedTuple):
    """What the user wants done when a posted document differs from the one in the ledger.

    Attributes:
        correct: Replace the known document. This also allows a post to a closed month.
        add: Count the new rows as well as the known document.
        replace: Treat the post as the whole of each month and kind that it has rows for, and
            reverse the documents that it lacks.
        keep_other_sources: Let a forecast replace only the sources that it has rows for.
    """

    correct: bool = False
    add: bool = False
    replace: bool = False
    keep_other_sources: bool = False

    @property
    def overrides(self) -> bool:
        """Whether the user has chosen what to do with an actual that is already posted."""
        return self.correct or self.add or self.replace


def bare_ref(ref: str) -> str:
    """Return the ref without leading zeros or a ="..." wrapper, which spreadsheets change."""
    if ref[:1] not in ("0", "="):
        return ref
    ref = ref[2:-1] if ref.startswith('="') and ref.endswith('"') else ref
    return (ref.lstrip("0") or "0") if ref.isdigit() else ref


def by_document(kind: str, entries: Iterable[Entry]) -> dict[DocumentKey, list[Entry]]:
    documents: dict[DocumentKey, list[Entry]] = {}
    for entry in entries:
        documents.setdefault(document_key(kind, entry.line), []).append(entry)
    return documents


def document_id(event: events.EntriesRecorded, line: Line) -> str:
    """Return the id of the line's document. A correction keeps the id of the original."""
    key = EntryKey("", event.month, event.kind, event.status, event.scenario)
    return key_document_id(event.originator_id, key, line)


def key_document_id(stream: str, key: EntryKey, line: Line) -> str:
    text = "\0".join((stream, *key[1:], *document_key(key.kind, line)))
    return "D-" + hashlib.sha256(text.encode()).hexdigest()[:10]


def withdrawals(entries: Iterable[Entry]) -> tuple[events.Withdrawal, ...]:
    numbers: dict[int, list[int]] = {}
    for entry in entries:
        numbers.setdefault(entry.event.originator_version, []).append(entry.number)
    return tuple(events.Withdrawal(version, tuple(lines)) for version, lines in numbers.items())


def source_file(filing: str) -> SourceFile:
    return SourceFile(f"filing {filing}", hashlib.sha256(filing.encode()).hexdigest())


def filing_of(line: Line) -> str:
    return line.filing or line.order


def is_from_approval(event: events.EntriesRecorded) -> bool:
    if event.ordered:
        return True
    # Release 2 marked an approval's entries only by their file. The name is tested before the hash
    # because a post calls this for every document.
    named = (file for file in event.files if file.name.startswith("filing "))
    return any(file == source_file(file.name.removeprefix("filing ")) for file in named)


def described(lines: list[Line]) -> str:
    parts = [f"{len(lines)} rows"] if len(lines) > 1 else []
    for column in NUMBERS:
        values = [value for line in lines if (value := getattr(line, column)) is not None]
        if values and (len(lines) == 1 or column in ("volume", "amount")):
            write = dollars if column == "amount" else grouped
            parts.append(f"{column} {write(sum(values, Decimal(0)))}")
    parts += [f"{c} {getattr(lines[0], c)}" for c in ("unit", "until") if getattr(lines[0], c)]
    return ", ".join(parts)


def located(
    files: list[SourceFile], line: Line, cause: Message, remedy: Message, column: str
) -> Problem:
    file = files[line.file]
    return Problem(cause, remedy, file.name, file.sheet, line.row or None, column)


class Change:
    """What a post does to the entries of one account, month, kind, status and scenario.

    Planning fills in a change, and ``domain.entries.posting.record`` turns it into events.

    Attributes:
        account: The account that changes.
        key: The month, kind, status and scenario of the entries.
        files: The files of the post, which ``Line.file`` indexes.
        intent: What the user wants done with documents that differ.
        added: The new lines.
        withdrawn: The active entries that stop counting.
        gone: Those of ``withdrawn`` whose whole document is reversed rather than replaced.
        kept_out: Posted rows that are ignored because they were reversed or replaced earlier.
        held: The documents that the post has rows of. It may stay empty if nothing was posted under
            this key before.
        known: How many rows add nothing, including those in ``kept_out``.
        settles: Whether the added lines are the actuals that an estimate was waiting for.
        ordered: Whether the change posts the regulator's order on a filing.
        problems: The errors that refuse the post.
        warnings: What the user should check, although the post goes ahead.
    """

    def __init__(
        self, account: Account, key: EntryKey, files: list[SourceFile], intent: Intent
    ) -> None:
        self.account, self.key, self.files, self.intent = account, key, files, intent
        self.added: list[Line] = []
        self.withdrawn: list[Entry] = []
        self.gone: list[Entry] = []
        self.kept_out: list[Line] = []
        self.held: set[DocumentKey] = set()
        self.known = 0
        self.settles = False
        self.ordered = False
        self.problems: list[Problem] = []
        self.warnings: list[Problem] = []

    def at(self, line: Line, cause: Message, remedy: Message = "", column: str = "") -> Problem:
        return located(self.files, line, cause, remedy, column)

    def placed(self, line: Line, problem: Problem) -> Problem:
        return self.at(line, problem.cause, problem.remedy, problem.column)

    def name(self, rows: list[Line]) -> str:
        """Name the rows' document for a message, by its invoice number if it has one."""
        source = f" from {rows[0].source}" if rows[0].source else ""
        name = rows[0].ref or f"the {self.key.kind}{source}"
        name = f"input {rows[0].name}{source}" if rows[0].name else name
        return f"{name} of {self.key.account} for {self.key.month}"

    def active(self) -> list[Entry]:
        key = self.key
        return self.account.active(key.kind, key.month, key.status, key.scenario)

    def ever_posted(self) -> Iterator[events.EntriesRecorded]:
        """Yield the events of this month, kind and status, even if their lines were withdrawn."""
        place = self.key.month, self.key.kind, self.key.status
        for event in self.account.history:
            if isinstance(event, events.EntriesRecorded):
                if (event.month, event.kind, event.status) == place:
                    yield event

    def twice(self, first: list[Line], second: list[Line], remedy: Message) -> None:
        """Record the error that the post holds one document twice, with different numbers."""
        place = f"{self.files[first[0].file].name}, row {first[0].row}"
        cause = f"{self.name(second)} is also in {place}, with {described(first)}"
        self.problems.append(
            self.at(second[0], f"{cause} (here: {described(second)}).", remedy, "kind")
        )

    def reverse(self, entries: list[Entry]) -> None:
        self.withdrawn += entries
        self.gone += entries


def rates_naming(account: Account, filing: str) -> list[Entry]:
    return [e for e in account.actuals(*ORDERED_RATES) if filing_of(e.line) == filing]
