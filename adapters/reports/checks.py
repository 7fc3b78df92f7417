"""The results of replaying, tying out and verifying."""

import re
from collections import Counter
from decimal import Decimal

from adapters.reports.labels import discrepancy_label
from adapters.reports.model import EXACT, NUMBER, Column, LogPoint, Report, Row, Table, counted
from adapters.reports.vocabulary import column, columns
from domain.common.money import grid, round_to, trimmed
from domain.common.problems import Problem
from projections.filings.schedules import flat
from projections.filings.tie_out import Tied
from service.evidence.recalculation import CALCULATION, Discrepancy
from service.evidence.verifying import Replay, Verification, verdict
from service.log.records import Record

PROVED = (
    "No event or attachment has been altered. Every closed month, filing and SQL view agrees "
    "with the events."
)
UNPROVED = (
    "To prove also that the log was not shortened or wholly rewritten, verify it against a "
    "checkpoint that was signed earlier."
)


def _discrepancies(discrepancies: list[Discrepancy]) -> Table:
    heads = [column("position"), Column("kind", "Found in", label_of=discrepancy_label)]
    heads += columns("subject cause")
    return Table("Discrepancies", heads, [found._asdict() for found in discrepancies])


def _number(text: str | None) -> Decimal | str | None:
    return Decimal(text) if text and re.fullmatch(r"-?\d+(\.\d+)?", text) else text


def replay_report(replay: Replay) -> Report:
    count = sum(len(flat(part.figures)) for part in replay.parts)
    rows: list[Row] = [
        d._asdict()
        | {"account": d.owner, "filed": _number(d.filed), "replayed": _number(d.replayed)}
        for d in replay.differences
    ]
    heads = [*columns("account schedule"), Column("row", "Row"), column("column")]
    heads += [Column("filed", "Filed", EXACT), Column("replayed", "Replayed", EXACT)]
    differences, discrepancies = (
        Table("Figures that differ", heads, rows),
        _discrepancies(replay.discrepancies),
    )
    message = f"All {count:,} figures are as filed."
    if not replay.matches:
        message = (
            f"NOT as filed: {counted(len(rows), 'figure')} and "
            f"{counted(len(replay.discrepancies), 'event')} differ. "
        )
        message += verdict(
            [*replay.discrepancies, Discrepancy(None, replay.name, "differs", CALCULATION)]
        )
    return Report(
        f"Filing {replay.name}, worked out again from the events",
        [differences, discrepancies],
        {"filing": replay.name, "position": replay.position, "matches": replay.matches}
        | {
            "figures": count,
            "differences": differences.objects(),
            "faults": discrepancies.objects(),
        },
        conclusion=[message],
        differs=not replay.matches,
        points=[LogPoint(replay.position)],
    )


def _shown(unrounded: Decimal, printed: Decimal) -> Decimal:
    """Show every digit, up to ten decimals."""
    exponent = int(trimmed(unrounded).as_tuple().exponent)
    return round_to(unrounded, grid(min(max(-exponent, -int(printed.as_tuple().exponent), 0), 10)))


def tie_out_report(replay: Replay, tied: list[Tied], *, brief: bool) -> Report:
    report = replay_report(replay)
    reasons = list(
        dict.fromkeys(t.figure.explanation for t in tied if t.figure.explanation and t.difference)
    )
    rows: list[Row] = [
        t.figure._asdict()
        | {"ours": t.ours, "difference": t.difference, "result": t.result}
        | {"unrounded": t.unrounded and _shown(t.unrounded, t.figure.printed)}
        | {"figure": " ".join(t.figure[:4]).replace("+", " + ")}
        | {
            "note": reasons.index(t.figure.explanation) + 1
            if t.figure.explanation in reasons
            else None
        }
        for t in tied
    ]
    numbers = [
        column(key)._replace(kind=EXACT) for key in ("printed", "ours", "difference", "tolerance")
    ]
    unrounded = Column("unrounded", "Trueup, unrounded", EXACT)
    places, verdicts = columns("account schedule row column"), columns("result explanation")
    flat_table = Table("", [*places, *numbers, *verdicts, unrounded], rows)
    shown = [
        row
        for row in rows
        if not brief or row["result"] != "agrees" or (row["note"] and row["difference"])
    ]
    notes = [f"{number}. {reason}" for number, reason in enumerate(reasons, 1)]
    heads = [
        column("figure"),
        *numbers[:2],
        unrounded,
        *numbers[2:],
        column("result"),
        Column("note", "Note", NUMBER),
    ]
    report.tables.append(
        Table("Against the printed figures", heads, shown, notes).without_empty("note")
    )
    counts = Counter(t.result for t in tied)
    outcomes = {
        "agrees": "within tolerance",
        "explained": "with a known, explained difference",
        "differs": "BEYOND tolerance",
        "missing": "NOT FOUND in the filing (see its names with filing show --format csv)",
    }
    message = "; ".join(f"{counts[key]:,} {text}" for key, text in outcomes.items() if counts[key])
    report.conclusion.append(f"Of {counted(len(tied), 'printed figure')}: {message}.")
    report.differs |= not all(t.holds for t in tied)
    report.data |= {"ties_out": all(t.holds for t in tied), "printed": flat_table.objects()}
    report.flat = flat_table
    return report


def verification_report(
    verification: Verification, proved: list[str], warnings: list[Problem]
) -> Report:
    head, discrepancies = verification.head, _discrepancies(verification.discrepancies)
    messages = proved
    if discrepancies.rows:
        messages = [
            f"NOT verified: {counted(len(discrepancies.rows), 'discrepancy', 'discrepancies')}. "
            f"{verdict(verification.discrepancies)}"
        ]
    checked = f"{counted(head.position, 'event')} and {counted(verification.filings, 'filing')}"
    return Report(
        f"Verification failed, after checking {checked}"
        if discrepancies.rows
        else f"Verified {checked}",
        [discrepancies],
        {"ok": not discrepancies.rows, "position": head.position, "hash": head.hash}
        | {"filings": verification.filings, "faults": discrepancies.objects()},
        [f"Fingerprint (SHA-256) of the log: {head.hash}"],
        messages,
        warnings,
        differs=bool(discrepancies.rows),
    )


def proof_report(
    record: Record, signed_at: str, discrepancies: list[Discrepancy], warnings: list[Problem]
) -> Report:
    table = _discrepancies(discrepancies)
    message = (
        "NOT proved."
        if discrepancies
        else f"This event is part of the log that was signed at {signed_at}."
    )
    return Report(
        f"Event {record.id} of {record.originator_id}, recorded at {record.recorded_at}",
        [table],
        {
            "ok": not discrepancies,
            "position": record.id,
            "hash": record.hash,
            "faults": table.objects(),
        },
        conclusion=[message],
        warnings=warnings,
        differs=bool(discrepancies),
    )
