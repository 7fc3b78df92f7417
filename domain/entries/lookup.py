"""Find a document by its ref or id, and the files that are attached to an entry."""

from collections.abc import Iterator
from contextlib import suppress

from domain.accounts.account import Account, Entry
from domain.common.messages import Command, phrase
from domain.common.months import Month
from domain.common.problems import NotFound, Refusal
from domain.entries.documents import bare_ref, document_id, rates_naming
from domain.kinds import KINDS, Rate
from domain.log.events import EntriesRecorded, EvidenceAttached, Subject

ATTACHED, MISSING, OUTDATED = "attached", "missing", "older than the line"


def _active(account: Account) -> Iterator[Entry]:
    for kind, by_month in account.posted.items():
        for month, posted in by_month.items():
            for status, scenario in {(event.status, event.scenario) for event in posted}:
                if status != "forecast" or month > account.actual_through:
                    yield from account.active(kind, month, status, scenario)


def _is_replaced(account: Account, entry: Entry) -> bool:
    event = entry.event
    return event.status == "estimate" and entry not in account.estimates(event.kind, event.month)


def find_document(account: Account, name: str, kind: str = "", month: Month = "") -> list[Entry]:
    """Return the lines of the one document that has this ref, id or filing name.

    If several documents match, prefer the one of the given kind and month.
    """
    by_id, bare = name.startswith("D-"), bare_ref(name)
    found: dict[str, list[Entry]] = {}
    for entry in _active(account) if name else ():
        event, _, line = entry
        if bare_ref(line.ref) == bare or (by_id and document_id(event, line) == name):
            found.setdefault(document_id(event, line), []).append(entry)
    for entry in () if found or name not in account.filings else rates_naming(account, name):
        found.setdefault(document_id(entry.event, entry.line), []).append(entry)
    found = {id_: es for id_, es in found.items() if es[0].line.ref == name} or found
    found = {id_: es for id_, es in found.items() if not _is_replaced(account, es[0])} or found
    found = {
        id_: es
        for id_, es in found.items()
        if (es[0].event.kind, es[0].event.month) == (kind, month)
    } or found
    if not found:
        gone = any(name in (reversal.ref, reversal.document) for reversal in account.reversals)
        raise NotFound(
            f"{name} of {account.code} is already reversed."
            if gone
            else f'{account.code} has no document "{name}".',
            phrase("Find its documents and their ids with {}.", Command("entries")),
        )
    if len(found) > 1:
        choices = (f"{id_} ({es[0].event.kind} {es[0].event.month})" for id_, es in found.items())
        cause = f"{name} names {len(found)} documents of {account.code}."
        raise Refusal(cause, f"Give the id of one: {', '.join(choices)}.")
    (entries,) = found.values()
    return entries


def document_name(account: Account, entry: Entry) -> str:
    """Return what to call a document in a remedy: its ref if that finds it, or else its id."""
    event, _, line = entry
    with suppress(Refusal):
        if line.ref and entry in find_document(account, line.ref):
            return line.ref
    return document_id(event, line)


def document_history(account: Account, month: Month, document: str) -> list[Entry]:
    """Return every line that the document ever had, oldest first."""
    posted = (e for e in account.history if isinstance(e, EntriesRecorded) and e.month == month)
    return [
        Entry(event, number, line)
        for event in posted
        for number, line in enumerate(event.lines)
        if document_id(event, line) == document
    ]


def find_subject(account: Account, name: str) -> Subject:
    """Find what a name refers to: a document, or else an order, or else a supplier or class."""
    try:
        event, _, line = find_document(account, name)[0]
    except NotFound:
        entries, key = list(_active(account)), name.casefold()
        orders = {entry.line.order for entry in entries}
        orders |= {approval.order for approval in account.approvals.values()}
        orders |= {ending.order for ending in account.endings.values()}
        if key and key in map(str.casefold, orders):
            return Subject("order", key, name)
        if key and any(entry.line.source.casefold() == key for entry in entries):
            return Subject("source", key, name)
        raise
    document = document_id(event, line)
    return Subject("document", document, line.ref or document, event.month)


def files_of(account: Account, document: str, order: str, source: str) -> list[EvidenceAttached]:
    """Return a document's own attachments, followed by those of its order and its source."""
    places = ("document", document), ("order", order.casefold()), ("source", source.casefold())
    return [one for place in places for one in account.attachments.get(place, {}).values()]


def attached_to(account: Account, entry: Entry) -> list[EvidenceAttached]:
    event, _, line = entry
    if not account.attachments:
        return []
    return files_of(account, document_id(event, line), line.order, line.source)


def evidence_of(account: Account, entry: Entry) -> str:
    """Return whether the entry's evidence is attached, missing or older than the entry.

    An attached order is evidence of a rate. For any other entry, only a file attached to its own
    document counts: an order or a supplier's contract does not replace an invoice.
    """
    own = ("document", "order") if isinstance(KINDS[entry.event.kind], Rate) else ("document",)
    files = [file for file in attached_to(account, entry) if file.subject.of in own]
    if not files:
        return MISSING
    is_current = any(f.subject.of == "order" or f.position > entry.event.position for f in files)
    return ATTACHED if is_current else OUTDATED
