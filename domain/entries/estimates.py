"""An estimate stands in for a purchase or recovery until its invoice or billing is in."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from domain.common.messages import CORRECTION, phrase
from domain.common.months import shift
from domain.common.problems import Problem
from domain.entries.documents import Change, described
from domain.entries.matching import numbers
from domain.log.lines import Line, document_key


def _by_source(lines: Iterable[Line]) -> dict[str, list[Line]]:
    sources: dict[str, list[Line]] = {}
    for line in lines:
        sources.setdefault(line.source.casefold(), []).append(line)
    return sources


def consider_estimates(change: Change, lines: list[Line]) -> None:
    """Plan a post's estimates. Those of one source together replace that source's earlier ones."""
    key, active, intent = change.key, change.active(), change.intent
    actuals = _by_source(e.line for e in change.account.active(key.kind, key.month, "actual"))
    earlier: dict[str, list[Counter[tuple[Any, ...]]]] = {}
    for event in change.ever_posted():
        for source, rows in _by_source(event.lines).items():
            earlier.setdefault(source, []).append(numbers(rows))
    sources = _by_source(lines)
    for source, copies in sources.items():
        rows = _once(change, copies)
        own = [entry for entry in active if entry.line.source.casefold() == source]
        is_settled = source in actuals if source else bool(actuals)
        posted = numbers(entry.line for entry in own)
        if numbers(rows) == posted or (numbers(rows) < posted and not intent.overrides):
            continue
        if numbers(rows) in earlier.get(source, ()) and (is_settled or not intent.overrides):
            change.kept_out += rows
            cause = f"This estimate for {change.name(rows)} was posted before, and adds nothing."
            remedy = "" if is_settled else phrase("To go back to it, post with {}.", CORRECTION)
            change.warnings.append(change.at(rows[0], cause, remedy))
        elif is_settled:
            actual = described(actuals.get(source) or [x for xs in actuals.values() for x in xs])
            cause = f"An actual already stands for {change.name(rows)}, with {actual}."
            remedy = (
                "Remove the estimate or reverse the actual. If this is a separate charge, give "
                "it its own source."
            )
            change.problems.append(change.at(rows[0], cause, remedy, "status"))
        else:
            change.added += rows
            change.withdrawn += [] if intent.add else own
            if len(own) > len(rows) and not intent.overrides:
                old = described([entry.line for entry in own])
                cause = f"This replaces the whole estimate of its source for {key.month}: {old}."
                change.warnings.append(change.at(rows[0], cause, "Post all its rows together."))
    if intent.replace:
        counting = change.account.estimates(key.kind, key.month)
        change.reverse([e for e in counting if e.line.source.casefold() not in sources])


def reversed_estimates(change: Change) -> Iterator[Problem]:
    """Refuse an estimate that the next month's estimate cancels. Call this after recording.

    Accountants often reverse an accrual in the next month. Here that month's first invoice would
    replace the reversal, and the accrual would go on counting.
    """
    key = change.key
    for step in (-1, 1) if key.status == "estimate" else ():
        others = change.account.active(key.kind, shift(key.month, step), "estimate")
        # If one post holds both estimates, report the pair only at its second month.
        others = [entry for entry in others if step < 0 or entry.event.position]
        turned = {
            (line.source.casefold(), -(line.volume or 0), -(line.amount or 0))
            for _, _, line in others
            if line.volume or line.amount
        }
        for row in change.added:
            if (row.source.casefold(), row.volume or 0, row.amount or 0) in turned:
                first = min(key.month, shift(key.month, step))
                yield change.at(
                    row,
                    f"The estimate of {shift(first, 1)} reverses the estimate of {first}, which "
                    "needs no reversal.",
                    "Leave the reversal out, and post the invoice to the month of its gas.",
                    "status",
                )
                break


def _once(change: Change, lines: list[Line]) -> list[Line]:
    """Return one copy of an estimate that several files of the post may hold."""
    by_file: dict[str, list[Line]] = {}
    for line in lines:
        by_file.setdefault(change.files[line.file].sha256, []).append(line)
    first, *others = by_file.values()
    for rows in others:
        if numbers(rows) != numbers(first):
            change.twice(first, rows, "Post one of them.")
    return first


def settling_apart(change: Change) -> list[Change]:
    """Split off the actuals that an estimate was waiting for, since they are not corrections."""
    account, key = change.account, change.key
    if key.status != "actual" or not change.added:
        return [change]
    # If March was closed on an estimate, the first March invoice is expected at any time, and
    # further March invoices are expected until April is closed.
    awaiting = account.estimates(key.kind, key.month)
    if account.closed_through <= key.month:
        active = account.active(key.kind, key.month, "estimate")
        awaiting = [e for e in active if account.counted(e, e.event.originator_version)]
    sources = {entry.line.source.casefold() for entry in awaiting}
    if not sources:
        return [change]
    changed = {document_key(key.kind, e.line) for e in change.active() if e.line.ref}
    changed |= {document_key(key.kind, entry.line) for entry in change.withdrawn}
    if change.intent.add:
        changed |= {document_key(key.kind, entry.line) for entry in change.active()}

    def is_awaited(line: Line) -> bool:
        is_new = document_key(key.kind, line) not in changed
        return is_new and not sources.isdisjoint(("", line.source.casefold()))

    settling = Change(account, key, change.files, change.intent)
    settling.added, settling.settles = list(filter(is_awaited, change.added)), True
    change.added = [line for line in change.added if not is_awaited(line)]
    return [change, settling] if settling.added else [change]
