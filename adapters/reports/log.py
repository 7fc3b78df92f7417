"""The log for people and programs: who recorded what, when, and from which file."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import islice
from typing import Any

import msgspec

from adapters.reports.model import Report, Row, Table, counted, exact
from adapters.reports.vocabulary import column, columns
from domain.access import Person
from domain.accounts.scenarios import Scenario
from domain.common.money import grouped
from domain.entries.documents import document_id
from domain.log import events
from domain.log.lines import COMPARED_COLUMNS, Line
from projections.ledger_view import LedgerView
from service.audit.log_search import months_of
from service.log.records import time_text

_LINE = ("ref", "source", *COMPARED_COLUMNS, "order", "filing", "date", "memo")
_HEAD = "position recorded_at by approved_by account event month kind status scenario reason"
_IF_GIVEN = ("kind", "status", "scenario", "reason", "approved_by")
_UNPUBLISHED = {"timestamp", "salt", "sha256", "originator_id", "originator_version", "detail"}
_INTERNAL = {"files", "count", "step", "totals", "figures", "basis"}


def line_object(event: events.EntriesRecorded, line: Line, person: Person) -> Row:
    file = event.files[line.file]
    values = {name: value for name in _LINE if (value := getattr(line, name)) not in (None, "")}
    if line.other_account and not person.sees(line.other_account):
        values["other_account"] = "(another account)"
    place = {"file": file.name, "sheet": file.sheet or None, "row": line.row or None}
    return {"document": document_id(event, line), **values, **place, "sha256": file.sha256}


def document_link(code: str, event: events.EntriesRecorded, line: Line) -> tuple[str, Row]:
    return "document", {"code": code, "month": event.month, "document": document_id(event, line)}


def _head(event: events.Event) -> Row:
    family, _, code = event.originator_id.partition(":")
    return {
        "position": event.position,
        "recorded_at": time_text(event.timestamp),
        "by": event.by,
        "event": event.TOPIC,
        "stream": event.originator_id,
        "version": event.originator_version,
        "account": code if family == "account" else None,
        "month": next(reversed(months_of(event)), None),
    }


def _stored(event: events.Event) -> dict[str, Any]:
    left_out = _UNPUBLISHED | _INTERNAL
    stored = {
        name: getattr(event, name) for name in event.__struct_fields__ if name not in left_out
    }
    return {name: value for name, value in stored.items() if value not in ("", (), None)}


def event_object(event: events.Event, person: Person) -> dict[str, Any]:
    found: dict[str, Any] = _head(event) | msgspec.to_builtins(_stored(event))
    if isinstance(event, events.EntriesRecorded):
        lines = (line_object(event, line, person) for line in event.detail.peek())
        found["lines"] = [{name: exact(value) for name, value in line.items()} for line in lines]
    return found


def _say(event: events.Event) -> str:
    match event:
        case events.TermsSet():
            since = f" from {event.effective}" if event.effective else ""
            return f"{'opened' if event.originator_version == 1 else 'terms changed'}{since}"
        case events.DocumentReversed():
            return f"reversed {event.kind} {event.ref or event.document}"
        case events.ForecastsDropped():
            return f"dropped the forecasts through {event.through}"
        case events.MonthsClosed():
            return f"closed through {event.through}"
        case events.FilingRecorded():
            return f"filing {event.name}"
        case events.FilingApproved():
            message = f"filing {event.name} approved from {event.effective} by order {event.order}"
            return (
                f"{message}, superseding {', '.join(event.supersedes)}"
                if event.supersedes
                else message
            )
        case events.FilingEnded():
            order = f" by order {event.order}" if event.order else ""
            return f"filing {event.name} {event.OUTCOME}{order}"
        case events.EntriesRecorded():
            ended = sum(len(withdrawal.lines) for withdrawal in event.withdraws)
            return f"ended {counted(ended, f'{event.status} {event.kind} row')}"
        case events.FindingResolved():
            return f"finding {event.finding} {event.outcome}"
        case events.EvidenceAttached() | events.EvidenceDetached():
            verb = "attached to" if isinstance(event, events.FileKept) else "detached from"
            subject = f"{event.subject.of} {event.subject.name}"
            return f"{event.file.name} ({event.file.sha256[:12]}) {verb} {subject}"
        case events.SourceKept():
            return f"kept the posted file {event.file.name} ({event.file.sha256[:12]})"
        case events.ProfileSaved():
            return f"import profile {event.name} saved"
        case events.TrialBalanceCompared():
            return f"compared {', '.join(event.accounts)} with {event.file.name}"
        case events.UtilitySet():
            return f"utility set: {event.utility.name}"
        case events.TokenGranted():
            return f"token granted to {event.name} as {event.role}"
        case events.TokenRevoked():
            return f"token of {event.name} revoked"
        case events.ChangeHeld():
            return f"held for approval: {event.summary}"
        case events.ChangeDecided():
            return "request approved" if event.approved else "request rejected"
    return "tariff set"


def _say_line(event: events.EntriesRecorded, line: Row) -> str:
    status = "" if event.status == "actual" else f"{event.scenario} {event.status} ".lstrip()
    values = [
        f"{name.replace('_', ' ')} {grouped(value) if isinstance(value, Decimal) else value}"
        for name in _LINE
        if (value := line.get(name)) is not None
    ]
    place = ", ".join(
        str(part)
        for part in (line["file"], line["sheet"], line["row"] and f"row {line['row']}")
        if part
    )
    replacing = ", replacing earlier rows" if event.withdraws else ""
    return f"{status}{event.kind}{replacing}: {', '.join(values)} ({place})"


def log_rows(found: Iterable[events.Event], person: Person, text: str = "") -> Iterator[Row]:
    """One for each line of an event, or for the event if it has none."""
    for event in found:
        head = _head(event) | {name: getattr(event, name, "") or None for name in _IF_GIVEN}
        head["recorded"] = f"{event.timestamp:%Y-%m-%d %H:%M}"
        head["of"] = head["account"] or event.originator_id
        head["_links"] = {"position": ("event", {"position": event.position})}
        ending = f"; reason: {event.reason}" if event.reason else ""
        if event.approved_by:
            ending += f"; approved by {event.approved_by}"
        if isinstance(event, events.EntriesRecorded) and event.count:
            lines = (line_object(event, line, person) for line in event.detail.peek())
            rows = [head | line | {"what": _say_line(event, line) + ending} for line in lines]
        else:
            rows = [
                head | {"document": getattr(event, "document", None), "what": _say(event) + ending}
            ]
        needle = text.casefold()
        yield from (row for row in rows if needle in f"{row['what']} {row['document']}".casefold())


def log_table(rows: list[Row]) -> Table:
    heads = [column("position", "#"), column("recorded", "Recorded, UTC"), column("by")]
    heads += [column("of", "Account"), *columns("month document what")]
    return Table("", heads, rows).without_empty("document")


def log_report(
    found: Iterable[events.Event], person: Person, text: str, limit: int | None
) -> Report:
    matching = (e for e in found if not text or next(log_rows([e], person, text), None))
    shown = list(islice(matching, limit))
    rows = list(log_rows(shown, person, text))
    flat = Table("", columns(f"{_HEAD} document {' '.join(_LINE)} file sheet row"), rows)
    return Report(
        "",
        [log_table(rows)],
        {"events": [event_object(event, person) for event in shown]}
        | {"next_after": shown[-1].position if len(shown) == limit else None},
        conclusion=[f"{counted(len(shown), 'event')}."],
        flat=flat,
    )


def _spelt_out(value: Any, name: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, dict | list | tuple):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _spelt_out(inner, f"{name} {key}".strip())
    elif value not in (None, "") and value is not False:
        yield name, str(value)


def event_report(event: events.Event, view: LedgerView, person: Person) -> Report:
    """One event in full, with whether each of its lines still counts."""
    head = _head(event)
    lines = [f"Reason: {event.reason}"] if event.reason else []
    approval = f", approved by {event.approved_by}" if event.approved_by else ""
    lines.insert(
        0, f"Recorded by {event.by}{approval} at {head['recorded_at']}, in {event.originator_id}."
    )
    if not isinstance(event, events.EntriesRecorded):
        stored = msgspec.to_builtins(_stored(event))
        stored |= stored.pop("terms", {}) | stored.pop("utility", {})
        rows: list[Row] = [{"fact": key, "is": value} for key, value in _spelt_out(stored)]
        return Report(
            f"Event {event.position}: {_say(event)}",
            [Table("", columns("fact is"), rows)],
            {},
            lines,
        )
    account = view.account(head["account"])
    counting = {
        entry.number
        for entry in account.in_force(event.kind, event.month, Scenario(event.scenario))
        if entry.event.position == event.position
    }
    rows = [
        line_object(event, line, person)
        | {"counts_now": "yes" if number in counting else "no", "_id": f"line-{number}"}
        | {"_links": {"document": document_link(account.code, event, line)}}
        for number, line in enumerate(event.lines)
    ]
    keys = [
        key
        for key in ("file", "sheet", "row", *_LINE, "document", "counts_now")
        if any(row.get(key) is not None for row in rows)
    ]
    notes = [f"{file.name} has the SHA-256 {file.sha256}." for file in event.files]
    for withdrawal in event.withdraws:
        notes.append(
            f"It replaces {counted(len(withdrawal.lines), 'line')} of event "
            f"{account.entries_event(withdrawal.version).position}."
        )
    title = (
        f"Event {event.position}: {event.status} {event.kind} of {account.code} for {event.month}"
    )
    return Report(title, [Table("", [column(key) for key in keys], rows, notes)], {}, lines)
