"""A log position as pages show it: with the date on which its event was recorded."""

from flask import g

from adapters.web.context import reading
from service.log.session import LedgerSession


def note_time(ledger: LedgerSession, position: int) -> None:
    """Look the time up in a transaction that is open already, for ``dated`` to use later."""
    records = ledger.store.scan(after=position - 1, through=position, detail=False)
    times = [record.recorded_at[:16].replace("T", " ") for record in records]
    g.setdefault("times", {})[position] = times[0] if times else ""


def dated(position: int) -> str:
    """Such as "2026-01-31 17:00 UTC (log position 188)"."""
    if position not in g.get("times", {}):
        with reading() as ledger:
            note_time(ledger, position)
    time = g.times[position]
    return f"{time} UTC (log position {position})" if time else "the start of the log"
