"""What changed between two points in the log."""

from decimal import Decimal
from itertools import islice
from typing import Any

from adapters.reports.labels import cause_label
from adapters.reports.log import log_rows, log_table
from adapters.reports.model import MONEY, Column, LogPoint, Report, Row, Table, counted, exact
from adapters.reports.schedules import in_scenario
from adapters.reports.vocabulary import column, columns
from domain.access import Person
from domain.common.money import ZERO
from projections.audit.changes import MonthChange
from service.audit.changes import ChangesBetween

_MOST_NAMED, _MOST_LISTED = 4, 60
_CAUSE = Column("cause", "Cause", label_of=cause_label)


def _month_object(month: MonthChange) -> dict[str, Any]:
    money = {"before": month.before, "after": month.after, "change": month.after - month.before}
    parts = [
        {"cause": "brought forward", "amount": exact(month.brought_forward, MONEY), "events": []}
    ]
    parts += [part._asdict() | {"amount": exact(part.amount, MONEY)} for part in month.parts]
    return {"month": month.month, **{k: exact(v, MONEY) for k, v in money.items()}, "parts": parts}


def _tables(code: str, months: list[MonthChange], totals: dict[str, Decimal]) -> list[Table]:
    rows: list[Row] = []
    for month in months:
        for part in month.parts:
            named = ", ".join(f"#{position}" for position in part.events[:_MOST_NAMED])
            more = len(part.events) - _MOST_NAMED
            rows.append(
                {"account": code, "month": month.month, "cause": part.cause, "amount": part.amount}
                | {
                    "events": named + (f" and {more} more" if more > 0 else ""),
                    "all": " ".join(map(str, part.events)),
                    "_on_page": {"events": counted(len(part.events), "event") if named else ""},
                }
                | {
                    "_links": {
                        "events": ("log", {"positions": ",".join(map(str, part.events[:200]))})
                    }
                }
            )
        if month.parts:
            rows[-1] |= {
                "before": month.before,
                "after": month.after,
                "change": month.after - month.before,
            }
    heads = [
        column("month"),
        _CAUSE,
        *columns("amount events"),
        column("before", "Closing before"),
        column("after", "Closing after"),
    ]
    summary: list[Row] = [{"cause": cause, "amount": amount} for cause, amount in totals.items()]
    summary.append(
        {
            "cause": f"Change at {months[-1].month}",
            "amount": months[-1].after - months[-1].before,
            "_strong": True,
        }
    )
    return [
        Table(f"{code}: by cause", [_CAUSE, column("amount")], summary),
        Table(f"{code}: by month", heads, rows),
    ]


def _title(found: ChangesBetween) -> str:
    ends = found.earlier, found.later or "now"
    return "Changes" if any(map(str.isdigit, ends)) else f"Changes from {' to '.join(ends)}"


def changes_report(found: ChangesBetween, person: Person) -> Report:
    tables, data = [], []
    for code, months in found.months.items():
        totals: dict[str, Decimal] = {}
        for part in (part for month in months for part in month.parts):
            totals[part.cause] = totals.get(part.cause, ZERO) + part.amount
        tables += _tables(code, months, totals)
        data.append(
            {"account": code, "months": [_month_object(month) for month in months]}
            | {"causes": {cause: exact(amount, MONEY) for cause, amount in totals.items()}}
        )
    flat = Table(
        "",
        columns("account month cause amount events"),
        [row | {"events": row["all"]} for table in tables[1::2] for row in table.rows],
    )
    listed = list(islice(log_rows(found.events, person), _MOST_LISTED + 1))
    events = log_table(listed[:_MOST_LISTED])
    events.title = "The events responsible"
    if len(listed) > _MOST_LISTED:
        events.notes = [f"These are the first {_MOST_LISTED}. The log has the rest."]
    return Report(
        _title(found) + in_scenario(found.scenario),
        [*tables, events],
        {"from_position": found.from_position, "to_position": found.to_position, "accounts": data},
        ["Corrections are in their own months. Positive is owed by customers."],
        ["No balance changed."] if not tables and not found.warnings else [],
        found.warnings,
        flat=flat,
        points=[
            LogPoint(found.from_position, "Before: as known at"),
            LogPoint(found.to_position, "After: as known at"),
        ],
    )
