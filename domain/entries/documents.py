"""Documents: how posted rows are known and named."""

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
    """What the person posting wants done with a document that differs from the known one."""

    correct: bool = False
    add: bool = False
    replace: bool = False  # the post is the whole of each month and kind that it holds
    keep_other_sources: bool = False  # a forecast replaces only the sources that it gives

    @property
    def overrides(self) -> bool:
        """Whether the person has said what to do with an actual that is already there."""
        return self.correct or self.add or self.replace


def bare_ref(ref: str) -> str:
    """Without the zeros that a spreadsheet drops, or the ="..." that stops it."""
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
    """The same for a document and for its corrections."""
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
    # Release 2 marked it only by its file. By name first: a post asks this of every document.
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
    """What a post does to one slot."""

    def __init__(
        self, account: Account, key: EntryKey, files: list[SourceFile], intent: Intent
    ) -> None:
        self.account, self.key, self.files, self.intent = account, key, files, intent
        self.added: list[Line] = []
        self.withdrawn: list[Entry] = []
        self.gone: list[Entry] = []  # those of the withdrawn whose whole document is reversed
        self.kept_out: list[Line] = []  # rows that were reversed or replaced, and stay so
        self.held: set[DocumentKey] = (
            set()
        )  # the documents that the post has rows of, where some were known
        self.known = 0  # rows that add nothing, those included
        self.settles = False  # an estimate awaited all that it adds
        self.ordered = False  # it posts the order on a filing
        self.problems: list[Problem] = []
        self.warnings: list[Problem] = []

    def at(self, line: Line, cause: Message, remedy: Message = "", column: str = "") -> Problem:
        return located(self.files, line, cause, remedy, column)

    def placed(self, line: Line, problem: Problem) -> Problem:
        return self.at(line, problem.cause, problem.remedy, problem.column)

    def name(self, rows: list[Line]) -> str:
        source = f" from {rows[0].source}" if rows[0].source else ""
        name = rows[0].ref or f"the {self.key.kind}{source}"
        name = f"input {rows[0].name}{source}" if rows[0].name else name
        return f"{name} of {self.key.account} for {self.key.month}"

    def active(self) -> list[Entry]:
        key = self.key
        return self.account.active(key.kind, key.month, key.status, key.scenario)

    def ever_posted(self) -> Iterator[events.EntriesRecorded]:
        """The slot's events, whether or not their lines still stand."""
        place = self.key.month, self.key.kind, self.key.status
        for event in self.account.history:
            if isinstance(event, events.EntriesRecorded):
                if (event.month, event.kind, event.status) == place:
                    yield event

    def twice(self, first: list[Line], second: list[Line], remedy: Message) -> None:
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
