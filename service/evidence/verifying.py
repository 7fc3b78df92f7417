"""Replay a filing, and verify a whole ledger."""

from collections.abc import Container, Iterable, Iterator
from typing import NamedTuple

from domain.accounts.account import account_stream
from domain.common.problems import Damaged, Forbidden, Refusal
from projections.filings.schedules import Difference
from projections.read_models import COLUMNS, rows_of
from service.evidence.attachments import file_discrepancy
from service.evidence.recalculation import (
    CALCULATION,
    READ_MODEL,
    RECORD,
    Discrepancy,
    Replayed,
    Rerun,
)
from service.log.ports import Head
from service.log.records import NO_HASH, EventMapper, Record, sha256
from service.log.session import LedgerSession


class Replay(NamedTuple):
    """The result of recalculating the filing ``name`` from the log as it was at ``position``."""

    name: str
    position: int
    parts: list[Replayed]
    discrepancies: list[Discrepancy]

    @property
    def differences(self) -> list[Difference]:
        return [difference for part in self.parts for difference in part.differences]

    @property
    def matches(self) -> bool:
        return not self.discrepancies and not self.differences


class Verification(NamedTuple):
    """The result of verifying a ledger: its head, its number of filings, and discrepancies."""

    head: Head
    filings: int
    discrepancies: list[Discrepancy]


def verdict(discrepancies: Iterable[Discrepancy]) -> str:
    """Sum up the most serious thing that the discrepancies show."""
    kinds = {discrepancy.kind for discrepancy in discrepancies}
    if RECORD in kinds:
        return "The record was changed."
    if CALCULATION in kinds:
        return "Every hash holds, but the calculation gives another figure than was pinned."
    return "Every hash and pinned figure holds, but the read models differ. Rebuild them."


def replay(ledger: LedgerSession, name: str, as_of: str | None = None) -> Replay:
    # An altered event is a difference to report here, not a reason to refuse.
    checked, ledger.mapper = ledger.mapper, EventMapper(ledger.store.detail, checked=False)
    try:
        parts = ledger.filing(name, as_of)
        streams = ledger.with_sources(part.originator_id for part in parts)
    finally:
        ledger.mapper = checked
    records = ledger.store.scan(through=parts[-1].position, streams=streams)
    rerun = rerun_all(Rerun(ledger.store.detail, name, parts[0].effective), records)
    return Replay(name, parts[0].known_at, rerun.kept, rerun.discrepancies)


def rerun_all(rerun: Rerun, records: Iterable[Record]) -> Rerun:
    for record in records:
        rerun.take(record)
    return rerun


def chained(records: Iterable[Record], discrepancies: list[Discrepancy]) -> Iterator[Record]:
    """Yield the records, and note each one that is not chained to the record before it."""
    position, previous = 0, NO_HASH
    for record in records:
        if record.id > position + 1:
            first, last = position + 1, record.id - 1
            span = f"{first} to {last}" if last > first else first
            discrepancies.append(
                Discrepancy(position + 1, "log", f"has no event at position {span}")
            )
        elif record.id <= position or record.previous_hash != previous:
            cause = "is not chained to the event before it: one was moved, inserted or rewritten"
            discrepancies.append(Discrepancy(record.id, record.originator_id, cause))
        position, previous = record.id, record.hash
        yield record


def filing_discrepancies(rerun: Rerun) -> Iterator[Discrepancy]:
    for name, found in rerun.filings.items():
        for d in found[:1]:
            cause = f"{len(found)} figures differ, the first: {d.owner} {d.schedule} {d.row} "
            cause += f"{d.column}, filed {d.filed}, replayed {d.replayed}"
            yield Discrepancy(None, f"filing {name}", cause, CALCULATION)


def require_every_account(ledger: LedgerSession) -> None:
    if ledger.person.accounts:
        raise Forbidden(
            "Verifying and signing read every account.", "Use a token that is not limited."
        )


def verify(ledger: LedgerSession) -> Verification:
    require_every_account(ledger)
    rerun = Rerun(ledger.store.detail)
    discrepancies = discrepancies_in(
        ledger, rerun, chained(ledger.store.scan(), rerun.discrepancies)
    )
    return Verification(ledger.head, len(rerun.filings), discrepancies)


def discrepancies_in(
    ledger: LedgerSession, rerun: Rerun, records: Iterable[Record], elsewhere: Container[str] = ()
) -> list[Discrepancy]:
    """Check the records. ``elsewhere`` holds the streams that another process checks."""
    try:
        rerun_all(rerun, records)
        return [
            *rerun.discrepancies,
            *filing_discrepancies(rerun),
            *_read_model_discrepancies(ledger, rerun, elsewhere),
            *_file_discrepancies(ledger, rerun),
        ]
    except Damaged as damage:
        return [*rerun.discrepancies, Discrepancy(None, "database", str(damage))]


def _file_discrepancies(ledger: LedgerSession, rerun: Rerun) -> Iterator[Discrepancy]:
    for digest, event in rerun.files.items():
        if discrepancy := file_discrepancy(ledger.store.files.get(digest), digest):
            cause = f"attachment {event.file.name} ({digest}) {discrepancy}"
            yield Discrepancy(event.position, event.originator_id, cause)


def _read_model_discrepancies(
    ledger: LedgerSession, rerun: Rerun, elsewhere: Container[str]
) -> Iterator[Discrepancy]:
    models, view = ledger.store.read_models, rerun.view
    built_to = models.head()
    if built_to is None:
        yield Discrepancy(None, "read models", "are missing; rebuild them", READ_MODEL)
        return
    if built_to != ledger.head[:2]:
        cause = f"were built to position {built_to[0]}, on a log other than this one, which ends at"
        yield Discrepancy(ledger.head.position, "read models", f"{cause} {ledger.head.position}")
    for name in models.altered_views():
        yield Discrepancy(None, f"view {name}", "was dropped or redefined", READ_MODEL)
    accounts, names = view.accounts(), models.names()
    stored_codes = {code for code in models.accounts() if account_stream(code) not in elsewhere}
    for stray in sorted(stored_codes - {account.code for account in accounts}):
        yield Discrepancy(
            None, "read models", f"hold rows of {stray}, which is not an account", READ_MODEL
        )
    for account in accounts:
        if account.id in rerun.broken:
            continue
        try:
            rebuilt = rows_of(view.continuity(account.code))
        except (Refusal, ArithmeticError, TypeError):
            yield Discrepancy(None, account.id, "cannot be rebuilt from its events", CALCULATION)
            continue
        for model in names:
            keys = sorted(
                {str(row[0]) for row in rebuilt[model] ^ models.rows(model, account.code)}
            )
            if keys:
                more = f" and {len(keys) - 3} more" if len(keys) > 3 else ""
                where = ", ".join(keys[:3]) + more
                cause = f"read model {model} differs from a rebuild at {COLUMNS[model][0]} {where}"
                yield Discrepancy(None, account.id, cause, READ_MODEL)
    refs = (row for row in models.refs() if row.account not in elsewhere)
    stored = {row.position: (row.account, row.month, sha256(row.refs.encode())) for row in refs}
    for position, (stream, _, _) in sorted(dict(stored.items() ^ rerun.refs.items()).items()):
        if stream not in rerun.broken:
            yield Discrepancy(
                position, stream, "read model refs differs from a rebuild", READ_MODEL
            )
