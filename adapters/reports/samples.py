"""A sample of purchases, with its method."""

from typing import NamedTuple

from adapters.reports.listing import COLUMNS, entries_table, entry_objects, entry_row
from adapters.reports.model import MONEY, Column, LogPoint, Report, Row, Table, counted, exact
from adapters.reports.statements import heading
from adapters.reports.vocabulary import column, columns
from domain.access import Person
from domain.accounts.account import Account
from domain.common.money import dollars
from domain.common.months import Month
from domain.common.problems import Problem
from domain.entries.lookup import MISSING, OUTDATED, evidence_of
from projections.audit.listing import Listed
from projections.audit.sample import Sample, cost_of_all
from projections.ledger_view import LedgerView

METHOD = (
    "Monetary-unit sampling, with a fixed interval and a random start. The population is the "
    "actual purchase lines with a positive cost, by month and then as posted. A line that reaches "
    "the interval is certain, and the interval is worked out again without it. Credits and lines "
    "with no cost cannot be drawn: credits are listed apart, to be tested as a population of "
    "their own."
)
SAMPLE_COLUMNS = [
    column("selected"),
    Column("monetary_unit", "Unit drawn", MONEY),
    column("evidence"),
]


class SampleRequest(NamedTuple):
    """Which sample to draw: the account, the number of lines, the seed and the months."""

    code: str
    size: int
    seed: int
    first: Month | None = None
    last: Month | None = None


def _rows(person: Person, found: Sample, evidence: Account) -> tuple[list[Row], list[Row]]:
    def row(line: Listed, selected: str) -> Row:
        shown = entry_row(line, person, evidence)
        return shown | {"selected": selected, "evidence": evidence_of(evidence, line.entry)}

    drawn = [
        row(line, "certain" if unit is None else "drawn") | {"monetary_unit": unit}
        for line, unit in found.drawn
    ]
    return drawn, [row(line, "credit") for line in found.credits]


def sample_report(
    person: Person,
    view: LedgerView,
    sample_request: SampleRequest,
    found: Sample,
    evidence: LedgerView,
) -> Report:
    account = view.account(sample_request.code)
    drawn, credits = _rows(person, found, evidence.account(sample_request.code))
    certain = [line for line, unit in found.drawn if unit is None]
    parts = {"population": found.population, "certain": certain, "credits": found.credits}
    sums: dict[str, Row] = {
        key: {"rows": len(lines), "amount": cost_of_all(lines)} for key, lines in parts.items()
    }
    shown: list[Row] = [
        {"part": "Population: lines with a cost", **sums["population"]},
        {"part": "Credits, tested apart", **sums["credits"]},
        {"part": "Lines with no cost", "rows": found.nil},
        {"part": "All actual purchases", "_strong": True}
        | {"rows": len(found.population) + len(found.credits) + found.nil}
        | {"amount": cost_of_all([*found.population, *found.credits])},
        {"part": "In the sample for certain", **sums["certain"]},
        {"part": "Drawn from the rest", "rows": len(drawn) - len(certain)}
        | {"amount": cost_of_all([line for line, unit in found.drawn if unit is not None])},
    ]
    months = f"{sample_request.first or 'the start'} to {sample_request.last or 'the end'}"
    lines = [
        f"Size {sample_request.size:,}, seed {sample_request.seed}, from {months}.",
        METHOD,
    ]
    points = [LogPoint(view.position)]
    if evidence.position != view.position:
        points.append(LogPoint(evidence.position, "Attachments are those at"))
    how = "Every line is certain, so there is no interval."
    if found.interval and found.start:
        how = (
            f"The interval is {dollars(found.interval)} {account.terms.currency}, and the start "
            f"{dollars(found.start)}."
        )
    lacking = sum(row["evidence"] == MISSING for row in drawn)
    outdated = [
        row.get("ref") or f"A purchase of {row['month']}"
        for row in drawn
        if row["evidence"] == OUTDATED
    ]
    warnings = [
        Problem(
            f"{name} has a line that was posted after its file.",
            "Attach a file that shows that line.",
        )
        for name in dict.fromkeys(outdated)
    ]
    if found.estimates:
        warnings.append(
            Problem(
                "Estimates have no invoice yet, so the sample leaves out "
                f"{counted(len(found.estimates), 'estimate')} of "
                f"{dollars(cost_of_all(found.estimates))}."
            )
        )
    stated = {key: row | {"amount": exact(row["amount"], MONEY)} for key, row in sums.items()}
    stated["credits"]["entries"] = entry_objects(credits, SAMPLE_COLUMNS)
    tables = [
        entries_table(t, rows, SAMPLE_COLUMNS)
        for t, rows in (("Sample", drawn), ("Credits", credits))
    ]
    for table in tables:
        table.columns = [c for c in table.columns if c.key not in ("account", "kind", "status")]
        for row in table.rows:
            row["_links"]["evidence"] = row["_links"]["ref"]
    return Report(
        f"Sample of purchases: {heading(account)}",
        [Table("", [column("part", "Of the purchases"), *columns("rows amount")], shown), *tables],
        {"account": account.code, "position": view.position, "method": METHOD}
        | {
            "size": sample_request.size,
            "seed": sample_request.seed,
            "from": sample_request.first,
            "to": sample_request.last,
        }
        | {"interval": exact(found.interval, MONEY), "start": exact(found.start, MONEY)}
        | {**stated, "without_cost": found.nil, "entries": entry_objects(drawn, SAMPLE_COLUMNS)},
        lines,
        [how, f"{counted(len(drawn), 'line')} in the sample, {lacking:,} with no attachment."],
        warnings,
        flat=Table("Sample", [*SAMPLE_COLUMNS, *COLUMNS], [*drawn, *credits]),
        points=points,
    )
