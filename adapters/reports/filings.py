"""Proposals and filings."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal, InvalidOperation
from typing import Any

from adapters.reports.model import NUMBER, TEXT, Column, Display, Report, Row, Table, exact
from adapters.reports.statements import continuity_table, heading, workings_table
from adapters.reports.vocabulary import column, columns
from domain.account import Account
from domain.events import FilingRecorded
from domain.months import Month
from domain.tariff import Tariff
from projections.book import Book
from projections.filing import flat
from projections.mechanisms.proposal import Proposal
from service.records import time_text

Schedules = Mapping[str, Mapping[str, Mapping[str, Any]]]

# Each schedule's title, and the heading of its first column.
_TITLES = {
    "proposal": ("Proposal", ""),
    "classes": ("By rate class", "Class"),
    "existing": ("At existing rates", ""),
    "proposed": ("At proposed rates", ""),
    "summary": ("Totals", "Period"),
    "strip": ("Forward prices", "Index and month"),
    "previous": ("Against the previous filing", "Month"),
    "tariff": ("Tariff", "Charge"),
    "bill": ("Typical bill", "Line"),
}


def _typed(key: str, value: Any) -> Any:
    """A saved figure is text; a number among them becomes a number again."""
    if isinstance(value, str) and column(key).kind != TEXT:
        try:
            return Decimal(value)
        except InvalidOperation:
            return value
    return value


def _links(filing: str, stream: str, schedule: str, row: str, keys: Iterable[str]) -> Row:
    place = {"name": filing, "stream": stream, "schedule": schedule, "row": row}
    return {
        key: ("filed_figure", place | {"column": key}) for key in keys if column(key).kind != TEXT
    }


def figure_table(title: str, figures: Mapping[str, Any], display: Display, links: Row) -> Table:
    rows: list[Row] = [
        {"figure": column(key).label, "value": _typed(key, value), "_kind": column(key).kind}
        | {"_strong": key in ("proposed_rate", "new_rider")}
        | {"_links": {"value": links[key]} if key in links else {}}
        for key, value in figures.items()
        if value != ""
    ]
    return Table(title, [column("figure"), Column("value", "Value", NUMBER)], rows, [], display)


def schedule_tables(
    owner: Account | Tariff, schedules: Schedules, display: Display, filing: str = ""
) -> list[Table]:
    display = (
        display.of(owner.terms) if isinstance(owner, Account) else display._replace(thousands=False)
    )
    closed = owner.closed_through if isinstance(owner, Account) else ""
    tables = []
    for name, schedule in schedules.items():
        label, first = _TITLES.get(name, (name, ""))
        title = f"{owner.code}: {label}"
        rows: list[Row] = []
        for key, figures in schedule.items():
            rows.append(
                {"month": key, "_strong": key.startswith("Total")}
                | {c: _typed(c, value) for c, value in figures.items()}
                | {"_links": _links(filing, owner.id, name, key, figures) if filing else {}}
            )
        if name == "proposal":
            ((mechanism, figures),) = schedule.items()
            tables.append(
                figure_table(f"{title}, {mechanism}", figures, display, rows[0]["_links"])
            )
        elif name in ("existing", "proposed"):
            tables.append(continuity_table(title, rows, display, closed))
            if len((workings := workings_table(f"{title}, workings", rows, display)).columns) > 1:
                tables.append(workings)
        else:
            keys = list(dict.fromkeys(key for figures in schedule.values() for key in figures))
            table = Table(title, [column("month", first), *map(column, keys)], rows, [], display)
            tables.append(table.without_empty(*keys if name == "summary" else ()))
    return tables


def _figures(figures: Mapping[str, Any]) -> dict[str, Any]:
    return {key: exact(_typed(key, value), column(key).kind) for key, value in figures.items()}


def _nested(schedules: Schedules) -> dict[str, Any]:
    return {
        name: {key: _figures(row) for key, row in rows.items()} for name, rows in schedules.items()
    }


def _scenario(scenario: str) -> str:
    return f", scenario {scenario}" * bool(scenario)


def proposal_report(
    book: Book, code: str, effective: Month, scenario: str, proposal: Proposal, display: Display
) -> Report:
    account = book.account(code)
    mechanism = account.terms_at(effective).mechanism
    schedules = {"proposal": {mechanism: proposal.figures}, "classes": proposal.classes}
    tables = schedule_tables(account, schedules, display)
    about = {"code": account.code, "month": effective, "scenario": scenario or None}
    links = {
        key: ("explain", about | {"figure": key})
        for key in proposal.figures
        if column(key).kind != TEXT
    }
    tables[0] = figure_table("", proposal.figures, tables[0].display, links)
    head = {"account": account.code, "effective": effective, "mechanism": mechanism}
    data = (
        head
        | {"position": book.position, "scenario": scenario or None}
        | _figures(proposal.figures)
    )
    if proposal.classes:
        data["classes"] = _nested(schedules)["classes"]
    row = head | proposal.figures
    return Report(
        f"{heading(account)}: {mechanism} proposal from {effective}{_scenario(scenario)}",
        tables,
        data,
        [f"As known at position {book.position}.", tables[0].display.legend(account.terms)],
        warnings=proposal.warnings,
        flat=Table("", [column(key) for key in row], [row]),
    )


def comparison_report(
    book: Book, code: str, effective: Month, proposals: dict[str, Proposal], display: Display
) -> Report:
    """One proposal under several scenarios, side by side."""
    account = book.account(code)
    display = display.of(account.terms)
    named = {name or "(unnamed)": proposal.figures for name, proposal in proposals.items()}
    keys = list(dict.fromkeys(key for figures in named.values() for key in figures))
    rows = [{"scenario": name, **figures} for name, figures in named.items()]
    by_scenario = Table("", [column("scenario"), *map(column, keys)], rows, [], display)
    shown = by_scenario.texts()
    turned: list[Row] = [
        {"": head.label} | {row[0]: row[index] for row in shown}
        for index, head in enumerate(by_scenario.columns)
        if index
    ]
    heads = [Column("", "Figure"), *(Column(name, name, NUMBER) for name in named)]
    return Report(
        f"{heading(account)}: scenarios from {effective}",
        [Table("", heads, turned)],
        {"account": account.code, "position": book.position, "scenarios": by_scenario.objects()},
        [f"As known at position {book.position}.", display.legend(account.terms)],
        warnings=list(dict.fromkeys(w for p in proposals.values() for w in p.warnings)),
        flat=by_scenario,
    )


def owner_of(book: Book, part: FilingRecorded) -> Account | Tariff:
    owner = book.get(part.originator_id)
    assert isinstance(owner, Account | Tariff)
    return owner


def _filing_row(parts: list[FilingRecorded]) -> Row:
    first = parts[0]
    accounts = [
        p.originator_id.removeprefix("account:") for p in parts if "account:" in p.originator_id
    ]
    return {
        "name": first.name,
        "effective": first.effective,
        "scenario": first.scenario or None,
        "position": first.known_at,
        "calculation": first.calculation,
        "recorded_at": time_text(first.timestamp),
        "recorded": f"{first.timestamp:%Y-%m-%d %H:%M}",
        "by": first.by,
        "accounts": ", ".join(accounts),
        "_links": {"name": ("filing", {"name": first.name})},
    }


_LISTED = "name effective scenario position calculation recorded_at by accounts"


def filings_report(filings: dict[str, list[FilingRecorded]]) -> Report:
    rows = [_filing_row(parts) for parts in filings.values()]
    flat_table = Table("", columns(_LISTED), rows)
    table = Table("", columns("name effective scenario position recorded by accounts"), rows)
    return Report(
        "Filings",
        [table.without_empty("scenario")],
        {"filings": flat_table.objects()},
        conclusion=["None is recorded yet."] * (not rows),
        flat=flat_table,
    )


def _proposed_rates(
    book: Book, parts: list[FilingRecorded], figures: Mapping[str, Schedules]
) -> list[Table]:
    rates: list[Row] = []
    bills: list[Row] = []
    for part in parts:
        code, schedules = owner_of(book, part).code, figures[part.originator_id]
        for mechanism, filed in schedules.get("proposal", {}).items():
            row = {key: _typed(key, value) for key, value in filed.items()}
            row["proposed_rate"] = row.get("total_rider", row.get("proposed_rate"))
            links = _links(part.name, part.originator_id, "proposal", mechanism, filed)
            links["proposed_rate"] = links.get("total_rider", links.get("proposed_rate"))
            rates.append({"account": code, "mechanism": mechanism, "_links": links} | row)
        if bill := schedules.get("bill"):
            sums = {key: _typed(key, value) for key, value in bill["Total bill"].items()}
            links = _links(part.name, part.originator_id, "bill", "Total bill", sums)
            bills.append({"tariff": code, "_links": links} | sums)
    stacked = any("new_rider" in row for row in rates)
    notes = [
        "For a rolling rider, the current and proposed rates are the total of all riders."
    ] * stacked
    heads = columns("account mechanism amount_to_recover new_rider current_rate proposed_rate")
    return [
        Table("Proposed rates", heads, rates, notes, digest=True).without_empty(
            "amount_to_recover", "new_rider"
        ),
        Table(
            "Typical yearly bills",
            columns("tariff existing proposed change percent_of_bill"),
            bills,
            digest=True,
        ),
    ]


def filing_report(
    book: Book,
    parts: list[FilingRecorded],
    display: Display,
    *,
    brief: bool = False,
    figures: Mapping[str, Schedules] | None = None,
) -> Report:
    """``figures`` stand in for the saved ones, by stream: the same, worked out with derivations."""
    figures = figures or {part.originator_id: part.figures for part in parts}
    head, first = _filing_row(parts), parts[0]
    tables = _proposed_rates(book, parts, figures)
    data: dict[str, Any] = Table("", columns(_LISTED), [head]).objects()[0] | {
        "accounts": {},
        "tariffs": {},
    }
    rows: list[Row] = []
    for part in parts:
        owner, schedules = owner_of(book, part), figures[part.originator_id]
        data["accounts" if isinstance(owner, Account) else "tariffs"][owner.code] = _nested(
            schedules
        )
        own = schedule_tables(owner, schedules, display, first.name)
        if isinstance(owner, Account):
            for table in (t for t in own if t.chart or t is own[0]):
                table.notes.append(f"{heading(owner)}. {table.display.legend(owner.terms)}")
        else:
            zone = f", {owner.terms.zone}" * bool(owner.terms.zone)
            own[0].notes.append(
                f"{owner.terms.name or owner.code}{zone}. Unit: {owner.terms.unit}."
            )
        tables += [] if brief else own
        rows += [
            {
                "account": owner.code,
                "schedule": name,
                "row": key,
                "column": c,
                "value": _typed(c, v),
            }
            | {"_kind": column(c).kind}
            for (name, key, c), v in flat(schedules).items()
        ]
    return Report(
        f"Filing {first.name}: rates from {first.effective}{_scenario(first.scenario)}",
        tables,
        data,
        [
            f"Recorded by {first.by} at {head['recorded']} UTC, from the log at position "
            f"{first.known_at}, with calculation version {first.calculation}."
        ],
        warnings=list(dict.fromkeys(warning for part in parts for warning in part.warnings)),
        flat=Table("", columns("account schedule row column value"), rows),
    )


def bill_report(
    book: Book, tariff: Tariff, effective: Month, schedules: Schedules, display: Display
) -> Report:
    tables = schedule_tables(tariff, schedules, display)
    return Report(
        f"{tariff.terms.name or tariff.code}: rates from {effective}",
        tables,
        {"tariff": tariff.code, "position": book.position, "schedules": _nested(schedules)},
        [f"As known at position {book.position}. Unit: {tariff.terms.unit}."],
        flat=replace(
            tables[-1],
            columns=[Column("line", ""), *tables[-1].columns[1:]],
            rows=[r | {"line": r["month"]} for r in tables[-1].rows],
        ),
    )
