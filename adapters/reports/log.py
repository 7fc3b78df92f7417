"""The log for people and programs: who recorded what, when, and from which file."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import islice
from typing import Any

import msgspec

from adapters.reports.labels import kind_label, outcome_label
from adapters.reports.model import Report, Row, Table, counted, exact
from adapters.reports.stored_values import labelled, labelled_fields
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
# An event's page has these in its heading, or they are ids that mean nothing to a reader.
_NOT_DETAILS = {"position", "by", "approved_by", "reason", "document", "finding", "withdraws"}
_NOT_DETAILS |= {"subject", "known_at"}
_DETAIL_LABELS = {"kind": kind_label, "outcome": outcome_label}
MINUTE = "%Y-%m-%d %H:%M"


def line_object(event: events.EntriesRecorded, line: Line, person: Person) -> Row:
    file = event.files[line.file]
    values = {name: value for name in _LINE if (value := getattr(line, name)) not in (None, "")}
    if line.other_account and not person.sees(line.other_account):
        values["other_account"] = "(another account)"
    place = {"file": file.name, "sheet": file.sheet or None, "row": line.row or None}
    return {"document": document_id(event, line), **values, **place, "sha256": file.sha256}


def document_name(event: events.EntriesRecorded, line: Line) -> str:
    """The invoice number, or else whatever a person would know the document by."""
    return line.ref or line.name or line.source or line.order or kind_label(event.kind)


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


def _subject(event: events.Event) -> str:
    """The account or tariff that an event is about, or else its part of the ledger."""
    family, _, code = event.originator_id.partition(":")
    if isinstance(event, events.ChangeHeld):
        return ", ".join(event.accounts)
    named = {"account": code, "tariff": f"Tariff {code}", "held": "Approvals", "access": "Tokens"}
    return named.get(family, family.capitalize())


def describe_event(event: events.Event) -> str:
    match event:
        case events.TermsSet():
            since = f" from {event.effective}" if event.effective else ""
            return f"{'opened' if event.originator_version == 1 else 'terms changed'}{since}"
        case events.DocumentReversed():
            return f"reversed {kind_label(event.kind)} {event.ref or f'of {event.month}'}"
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
            return f"ended {counted(ended, f'{event.status} {kind_label(event.kind)} row')}"
        case events.FindingResolved():
            return f"finding {outcome_label(event.outcome)}"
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


def _describe_line(event: events.EntriesRecorded, line: Row) -> str:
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
    return f"{status}{kind_label(event.kind)}{replacing}: {', '.join(values)} ({place})"


def log_rows(found: Iterable[events.Event], person: Person, text: str = "") -> Iterator[Row]:
    """Yield a row for each line of an event. An event with no lines gets one row."""
    for event in found:
        head = _head(event) | {name: getattr(event, name, "") or None for name in _IF_GIVEN}
        head["recorded"] = f"{event.timestamp:{MINUTE}}"
        head["of"] = _subject(event)
        head["_links"] = {"position": ("event", {"position": event.position})}
        ending = f"; reason: {event.reason}" if event.reason else ""
        if event.approved_by:
            ending += f"; approved by {event.approved_by}"
        if isinstance(event, events.EntriesRecorded) and event.count:
            rows = []
            for line in event.detail.peek():
                row = head | line_object(event, line, person)
                row["what"] = _describe_line(event, row) + ending
                row["_on_page"] = {"id": document_name(event, line)}
                rows.append(row | {"id": row["document"]})
        else:
            document = getattr(event, "document", None)
            row = head | {"document": document, "id": document or getattr(event, "finding", None)}
            row["_on_page"] = {"id": getattr(event, "ref", "")}
            rows = [row | {"what": describe_event(event) + ending}]
        for row in rows:
            if text.casefold() in f"{row['what']} {row['id']} {row['kind'] or ''}".casefold():
                yield row


def log_table(rows: list[Row]) -> Table:
    heads = [column("position", "#"), column("recorded", "Recorded, UTC"), column("by")]
    heads += [column("of", "Account"), column("month"), column("id", "Document"), column("what")]
    return Table("", heads, rows).without_empty("id")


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


def _details(event: events.Event) -> Iterator[tuple[str, str]]:
    for name, value in _stored(event).items():
        if name in ("terms", "utility"):
            yield from labelled_fields(value, with_defaults=False)
        elif name not in _NOT_DETAILS:
            text = _DETAIL_LABELS[name](value) if name in _DETAIL_LABELS else value
            yield from labelled(column(name).label, text)


def event_report(event: events.Event, view: LedgerView, person: Person) -> Report:
    """One event in full, with whether each of its lines is still in force."""
    head = _head(event)
    approval = f", and approved by {event.approved_by}" if event.approved_by else ""
    lines = [
        f"Recorded by {event.by} at {event.timestamp:{MINUTE}} UTC "
        f"(log position {event.position}){approval}.",
        *([f"Reason: {event.reason}"] if event.reason else []),
    ]
    if not isinstance(event, events.EntriesRecorded):
        rows: list[Row] = [{"detail": key, "value": value} for key, value in _details(event)]
        table = Table("", columns("detail value"), rows)
        return Report(f"{_subject(event)}: {describe_event(event)}", [table], {}, lines)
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
        | {"_on_page": {"document": document_name(event, line)}}
        for number, line in enumerate(event.lines)
    ]
    keys = [
        key
        for key in ("file", "sheet", "row", *_LINE, "document", "counts_now")
        if any(row.get(key) is not None for row in rows)
    ]
    notes = [
        f"Source: {file.name}, with the fingerprint (SHA-256) {file.sha256}."
        for file in event.files
    ]
    for withdrawal in event.withdraws:
        earlier = account.entries_event(withdrawal.version)
        notes.append(
            f"This replaces {counted(len(withdrawal.lines), 'line')} recorded at "
            f"{earlier.timestamp:{MINUTE}} UTC (log position {earlier.position})."
        )
    title = f"{account.code}: {event.status} {kind_label(event.kind)} for {event.month}"
    return Report(title, [Table("", [column(key) for key in keys], rows, notes)], {}, lines)
