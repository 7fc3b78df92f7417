"""Warn of a correction that replaces nothing, since its rows are then added instead."""

from collections.abc import Iterator

from domain.common.problems import Problem
from domain.entries.documents import Change, described
from domain.entries.posting import is_correction
from domain.kinds import KINDS, RECEIVING, RIDERS
from domain.log.lines import Line, document_key


def unmatched_corrections(changes: list[Change]) -> Iterator[Problem]:
    """Yield a warning for each such correction. Call this after the changes are recorded."""
    # A post that needed to be a correction anyway may well hold new documents too.
    needs_flag = any(is_correction(change) for change in changes if change.added or change.gone)
    for change in changes:
        key = change.key
        if key.status != "actual" or key.kind in RECEIVING.values():
            continue
        if change.ordered or change.settles or change.intent.add or change.intent.replace:
            continue
        if not change.added or not change.added[0].row:  # a command made the line, not a file
            continue
        replaced = {document_key(key.kind, entry.line) for entry in change.withdrawn}
        new = [line for line in change.added if document_key(key.kind, line) not in replaced]
        untouched = _untouched(change) if new else []
        suspects = [(line, other) for line in new[:100] for other in untouched[:100]]
        suspects = [pair for pair in suspects if _may_be_meant(key.kind, *pair)]
        if suspects:
            line, other = suspects[0]
            named = other.ref or (other.order and f"the {key.kind} of order {other.order}")
            yield change.at(
                line,
                f"This correction matches no posted document, so {change.name([line])} is added "
                f"beside {named or f'an earlier {key.kind}'} ({described([other])}); both count.",
                "If it was meant to replace that document, reverse that document.",
            )
        elif new and not needs_flag and not change.warnings:
            yield change.at(
                new[0],
                f"This correction matches no posted document, so {change.name(new)} is added.",
                "If it was meant to replace a document of another month, source or ref, reverse "
                "that document.",
            )


def _untouched(change: Change) -> list[Line]:
    """Return the month's earlier rows of the kind, except documents that this post also holds."""
    key, account = change.key, change.account
    return [
        entry.line
        for kind in (RIDERS if key.kind == "rider" else [key.kind])
        for entry in account.active(kind, key.month, "actual")
        if entry.event.position and document_key(kind, entry.line) not in change.held
    ]


def _may_be_meant(kind: str, line: Line, other: Line) -> bool:
    if KINDS[kind].single:
        return False
    if kind == "rider":
        return line.applies_to.casefold() == other.applies_to.casefold()
    same_source = line.source.casefold() == other.source.casefold()
    same_volume = bool(line.volume) and line.volume == other.volume
    if line.ref and line.ref == other.ref:
        return True
    return same_source and (same_volume or not (line.ref and other.ref))
