"""Lines in force, with their totals and their attachments."""

from collections.abc import Sequence
from typing import Any

from adapters.reports.log import document_link, line_object
from adapters.reports.model import EXACT, MONEY, Column, LogPoint, Report, Row, Table, counted
from adapters.reports.vocabulary import column, columns
from domain.access import Person
from domain.accounts.account import Account
from domain.entries.disallowances import disallowances_of, invoice_of
from domain.entries.lookup import attached_to
from projections.audit.listing import Listed, Selection
from projections.ledger_view import LedgerView
from projections.review.disallowances import taken_out
from service.evidence.attachments import Attached
from service.log.records import time_text

_VALUE = Column("value", "Value", EXACT)
_SHOWN = [
    *columns("account month kind status source ref volume unit price amount percent factor name"),
    _VALUE,
    *columns("until applies_to other_account order"),
]
_DISALLOWED = Column("disallowed", "Disallowed", MONEY)
COLUMNS = [
    *_SHOWN,
    *columns("currency posted_amount date scenario price_index treat_as filing memo document"),
    *columns("file sheet row sha256 position by approved_by recorded_at attachments"),
    _DISALLOWED,
]


def entry_row(listed: Listed, person: Person, evidence: Account | None = None) -> Row:
    """``evidence`` is the account at the position whose attachments count, if that is another."""
    account, entry, amount = listed
    event, _, line = entry
    files = attached_to(evidence or account, entry)
    link = document_link(account.code, event, line)
    row = line_object(event, line, person) | {"amount": amount, "posted_amount": line.amount}
    if line.volume is not None:
        row.setdefault("unit", account.terms.unit)
    # On the invoice's first line only, so that the column adds up.
    disallowed = disallowances_of(account, entry)
    if disallowed and invoice_of(account, disallowed[0])[:1] == [entry]:
        row["disallowed"] = taken_out(disallowed)
    return row | {
        "account": account.code,
        "currency": account.terms.currency,
        **{key: getattr(event, key) or None for key in ("month", "kind", "status", "scenario")},
        **{key: getattr(event, key) or None for key in ("position", "by", "approved_by")},
        "recorded_at": time_text(event.timestamp),
        "attachments": " ".join(dict.fromkeys(file.file.sha256 for file in files)),
        "files": ", ".join(dict.fromkeys(file.file.name for file in files)),
        "_muted": event.status == "forecast",
        "_links": dict.fromkeys(("kind", "ref", "files"), link),
    }


def entry_objects(rows: list[Row], more: Sequence[Column] = ()) -> list[dict[str, Any]]:
    objects = Table("", [*COLUMNS, *more], rows).objects()
    return [one | {"attachments": one["attachments"].split()} for one in objects]


def entries_table(title: str, rows: list[Row], more: Sequence[Column] = ()) -> Table:
    heads = [*_SHOWN, _DISALLOWED, *more, column("files", "Attached")]
    blank = [head.key for head in heads if all(row.get(head.key) in (None, "") for row in rows)]
    return Table(title, heads, rows).without_empty(*blank)


def entries_report(
    view: LedgerView,
    found: Selection,
    person: Person,
    offset: int = 0,
    limit: int | None = None,
    evidence: LedgerView | None = None,
) -> Report:
    """The totals are of all that was found, whichever part of it is shown."""
    shown, count = found.lines[offset:][:limit], len(found.lines)
    rows = [
        entry_row(listed, person, (evidence or view).account(listed.account.code))
        for listed in shown
    ]
    heads = columns("account kind status rows volume unit amount currency")
    sums = Table("Totals", heads, [one._asdict() for one in found.sums])
    part = (
        f"; these are {offset + 1:,} to {offset + len(shown):,}" if 0 < len(shown) < count else ""
    )
    today = ["The attachments are today's."] if evidence else []
    return Report(
        "Entries in force",
        [sums, entries_table("Entries", rows)],
        {"position": view.position, "count": count, "totals": sums.objects()}
        | {"entries": entry_objects(rows)},
        [
            "Corrections are shown in the months that they correct. A recovery's amount is "
            "money collected.",
            *today,
        ],
        [f"{counted(count, 'line')}{part}."],
        found.warnings,
        flat=Table("Entries", COLUMNS, rows),
        points=[LogPoint(view.position)],
    )


def attachment_report(position: int, attached: Attached, *, detached: bool = False) -> Report:
    code, event, is_new = attached
    row = {"account": code, "of": event.subject.of, "name": event.subject.name}
    row |= {"file": event.file.name, "sha256": event.file.sha256}
    subject = f"{event.subject.of} {event.subject.name} of {code}"
    title = f"{event.file.name} {'is now' if is_new else 'was already'} attached to {subject}."
    return Report(
        f"{event.file.name} is detached from {subject}." if detached else title,
        [],
        {"position": position, **row, "size": event.size},
        [f"SHA-256: {event.file.sha256}"],
        flat=Table("", columns(" ".join(row)), [row]),
    )
