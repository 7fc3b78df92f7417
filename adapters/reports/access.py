"""Tokens, and the changes that wait for a second person."""

from collections.abc import Mapping
from datetime import UTC, datetime

from adapters.reports.model import Report, Row, Table
from adapters.reports.vocabulary import column, columns
from domain.log.events import ChangeHeld, TokenGranted
from domain.log.lines import COMPARED_COLUMNS
from service.access.pending_approvals import OrderRequest, PostRequest, request_of


def to_the_minute(moment: datetime | None) -> str | None:
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%MZ}" if moment else None


def tokens_report(grants: list[TokenGranted]) -> Report:
    rows: list[Row] = [
        {"name": grant.name, "role": grant.role, "accounts": ", ".join(grant.accounts) or None}
        | {"expires": to_the_minute(grant.expires), "granted_by": grant.by}
        | {"status": "in force" if grant.expires > datetime.now(UTC) else "expired"}
        for grant in grants
    ]
    table = Table(
        "",
        columns("name role accounts expires status granted_by"),
        rows,
        ["A token with no accounts listed covers all of them."],
    )
    return Report(
        "Tokens",
        [table],
        {"tokens": table.objects()},
        conclusion=[] if rows else ["There are none."],
    )


def held_table(held: ChangeHeld) -> Table:
    """Every row that the request would post."""
    request, rows = request_of(held), []
    if isinstance(request, PostRequest | OrderRequest):
        names = ("ref", "source", *COMPARED_COLUMNS, "order", "memo")
        rows = [
            entry_key._asdict() | {name: getattr(line, name) for name in names}
            for entry_key, lines in request.lines
            for line in lines
        ]
    keys = [
        key for key in (rows[0] if rows else ()) if any(row[key] not in (None, "") for row in rows)
    ]
    return Table("", [column(key) for key in keys], rows)


def requests_report(waiting: Mapping[str, ChangeHeld]) -> Report:
    requests = [
        {
            "id": name,
            "by": held.by,
            "requested_at": to_the_minute(held.timestamp),
            "summary": held.summary,
        }
        | {"reason": held.reason or None, "rows": held_table(held).objects()}
        for name, held in waiting.items()
    ]
    return Report("Waiting for approval", [], {"requests": requests})
