"""Each row of a post's files, with what became of it."""

from collections.abc import Iterator, Sequence

from adapters.files.entry_reader import EntryReader
from adapters.files.grid.cells import text_of
from adapters.reports.model import EXACT, NUMBER, Column, Row, Table
from adapters.reports.vocabulary import DISPOSITION, column, columns
from domain.common.months import describe
from domain.common.problems import Problem
from domain.entries.documents import Change
from domain.kinds import RECEIVING
from domain.log.dispositions import Disposition
from domain.log.lines import COMPARED_COLUMNS, NUMBERS, EntryKey, Line, Posting

REFUSED, READY, NO_ENTRY = "refused", "ready", "no entry"


def _of_entries(posting: Posting, changes: Sequence[Change]) -> dict[tuple[int, int], Row]:
    """By file and row. A row with months across has several lines, and any of them may be new."""
    own = [change for change in changes if change.key.kind not in RECEIVING.values()]
    first = Disposition.KNOWN if changes else READY
    by_disposition: list[tuple[str, EntryKey, list[Line]]] = [
        *((first, entry_key, lines) for entry_key, lines in posting.lines.items()),
        *((Disposition.REVERSED, change.key, change.kept_out) for change in own),
        *((Disposition.POSTED, change.key, change.added) for change in own),
    ]
    found: dict[tuple[int, int], tuple[str, list[EntryKey]]] = {}
    for disposition, entry_key, lines in by_disposition:
        for line in lines:
            was, keys = found.get((line.file, line.row), (disposition, []))
            found[line.file, line.row] = (
                disposition,
                [*keys, entry_key] if was == disposition else [entry_key],
            )
    return {
        place: {"fate": str(disposition), "to": _where(keys)}
        for place, (disposition, keys) in found.items()
    }


def _where(keys: list[EntryKey]) -> str:
    first = keys[0]
    kind = first.kind if first.status == "actual" else f"{first.status} {first.kind}"
    return f"{first.account}, {kind}, {describe([entry_key.month for entry_key in keys])}"


def disposition_tables(
    reader: EntryReader, posting: Posting, changes: Sequence[Change], problems: Sequence[Problem]
) -> Iterator[Table]:
    """One table for each file. If the post was refused, its valid rows are marked as ready."""
    entries, passed = _of_entries(posting, changes), reader.notes.by_row or {}
    refused = {(p.file, p.sheet, p.row): p.cause for p in reversed(problems)}
    for index, table in enumerate(reader.tables):
        rows: list[Row] = []
        for number, cells in table.body():
            place = table.file, table.sheet.name, number
            why, name = passed.get(place, (NO_ENTRY, ""))
            disposition = entries.get((index, number)) or {"fate": str(why), "to": name}
            if place in refused:
                disposition = {"fate": REFUSED, "to": refused[place], "_strong": True}
            rows.append(
                {"row": number, **disposition, **{str(i): text_of(c) for i, c in enumerate(cells)}}
            )
        theirs = [
            Column(str(i), text_of(cell) or f"Column {i + 1}")
            for i, cell in enumerate(table.header)
        ]
        heads = [
            Column("row", "Row", NUMBER),
            DISPOSITION,
            column("to", "Posted to, or why not"),
            *theirs,
        ]
        title = ", ".join(filter(None, (f"Rows of {table.file}", table.sheet.name)))
        yield Table(title, heads, rows)


def changed_lines(changes: Sequence[Change]) -> list[Table]:
    """List every line that a post adds or replaces. Use it only for a short post."""
    keys = [
        "account",
        "month",
        "kind",
        "status",
        "scenario",
        "source",
        "ref",
        "date",
        *COMPARED_COLUMNS,
    ]
    keys += ["order", "filing", "memo"]

    def table(title: str, lines: list[tuple[EntryKey, Line]]) -> Table:
        rows = [
            entry_key._asdict() | {k: getattr(line, k) for k in keys[5:]}
            for entry_key, line in lines
        ]
        filled = (key for key in keys if any(row[key] not in (None, "") for row in rows))
        heads = [
            head._replace(kind=EXACT) if head.key in NUMBERS else head
            for head in columns(" ".join(filled))
        ]
        return Table(title, heads, rows)

    return [
        table("Lines added", [(c.key, line) for c in changes for line in c.added]),
        table("Lines replaced or removed", [(c.key, e.line) for c in changes for e in c.withdrawn]),
    ]
