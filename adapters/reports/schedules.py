"""Schedules, live or saved, as tables and as JSON."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal, InvalidOperation
from functools import partial
from typing import Any

from adapters.reports.model import NUMBER, TEXT, Column, Display, Row, Table, exact
from adapters.reports.setting_names import choice_label
from adapters.reports.statements import continuity_table, workings_table
from adapters.reports.vocabulary import column, columns
from adapters.reports.worksheets import form_tables
from domain.accounts.account import Account
from domain.common.months import Month
from domain.log.figures import ProposedRate
from domain.tariffs import Tariff
from projections.worksheets.filed import WORKSHEET

Schedules = Mapping[str, Mapping[str, Mapping[str, Any]]]

# Each schedule's title, and the heading of its first column.
_TITLES = {
    "proposal": ("Proposal", ""),
    WORKSHEET: ("Worksheet", ""),
    "classes": ("By rate class", "Class"),
    "existing": ("At existing rates", ""),
    "proposed": ("At proposed rates", ""),
    "summary": ("Totals", "Period"),
    "strip": ("Forward prices", "Index and month"),
    "previous": ("Against the previous filing", "Month"),
    "tariff": ("Tariff", "Charge"),
    "bill": ("Typical bill", "Line"),
}


def schedule_title(name: str) -> str:
    return _TITLES.get(name, (name, ""))[0]


def typed(key: str, value: Any, schedule: str = "") -> Any:
    """A saved figure is text; a number among them becomes a number again."""
    if isinstance(value, str) and kind_in(schedule, key) != TEXT:
        try:
            return Decimal(value)
        except InvalidOperation:
            return value
    return value


def filed_links(filing: str, stream: str, schedule: str, row: str, keys: Iterable[str]) -> Row:
    place = {"name": filing, "stream": stream, "schedule": schedule, "row": row}
    return {
        key: ("filed_figure", place | {"column": key}) for key in keys if column(key).kind != TEXT
    }


def filed_line(filing: str, stream: str, line: str, cell: str) -> tuple[str, Row]:
    place = {"name": filing, "stream": stream, "schedule": WORKSHEET}
    return "filed_figure", place | {"row": line, "column": cell}


def kind_in(schedule: str, key: str) -> str:
    """A worksheet's columns are named by its author, and all hold plain numbers."""
    return NUMBER if schedule == WORKSHEET else column(key).kind


def figure_table(title: str, figures: Mapping[str, Any], display: Display, links: Row) -> Table:
    rows: list[Row] = [
        {"figure": column(key).label, "value": typed(key, value), "_kind": column(key).kind}
        | {"_strong": key in ("proposed_rate", "new_rider")}
        | {"_links": {"value": links[key]} if key in links else {}}
        for key, value in figures.items()
        if value != ""
    ]
    return Table(title, [column("figure"), Column("value", "Value", NUMBER)], rows, [], display)


def schedule_tables(
    owner: Account | Tariff,
    schedules: Schedules,
    display: Display,
    effective: Month,
    filing: str = "",
    *,
    names_suppliers: bool = True,
) -> list[Table]:
    display = (
        display.of(owner.terms) if isinstance(owner, Account) else display._replace(thousands=False)
    )
    closed = owner.closed_through if isinstance(owner, Account) else ""
    tables = []
    for name, schedule in schedules.items():
        label, first = _TITLES.get(name, (name, ""))
        title = f"{owner.code}: {label}"
        if name == WORKSHEET:
            assert isinstance(owner, Account)
            rule, link = owner.terms_at(effective).rate, partial(filed_line, filing, owner.id)
            assert rule is not None
            tables += form_tables(
                title,
                rule,
                effective,
                schedule,
                link if filing else None,
                names_suppliers=names_suppliers,
            )
            continue
        rows: list[Row] = []
        for key, figures in schedule.items():
            rows.append(
                {"month": key, "_strong": key.startswith("Total")}
                | {c: typed(c, value) for c, value in figures.items()}
                | {"_links": filed_links(filing, owner.id, name, key, figures) if filing else {}}
            )
        if name == "proposal":
            ((mechanism, figures),) = schedule.items()
            table = figure_table(
                f"{title}, {choice_label(mechanism).lower()}", figures, display, rows[0]["_links"]
            )
            tables.append(replace(table, digest=mechanism == WORKSHEET))
        elif name in ("existing", "proposed"):
            tables.append(continuity_table(title, rows, display, closed))
            if len((workings := workings_table(f"{title}, workings", rows, display)).columns) > 1:
                tables.append(workings)
        else:
            keys = list(dict.fromkeys(key for figures in schedule.values() for key in figures))
            table = Table(title, [column("month", first), *map(column, keys)], rows, [], display)
            table.digest = name == "classes" and WORKSHEET in schedules
            tables.append(table.without_empty(*keys if name == "summary" else ()))
    return tables


def exact_figures(figures: Mapping[str, Any], schedule: str = "") -> dict[str, Any]:
    return {
        key: exact(typed(key, value, schedule), kind_in(schedule, key))
        for key, value in figures.items()
    }


def nested(schedules: Schedules) -> dict[str, Any]:
    return {
        name: {key: exact_figures(row, name) for key, row in rows.items()}
        for name, rows in schedules.items()
    }


def in_scenario(scenario: str) -> str:
    return f", scenario {scenario}" if scenario else ""


def entries_table(proposed: Iterable[tuple[str, Month, Iterable[ProposedRate]]]) -> Table:
    rows: list[Row] = [
        {"account": code, "kind": rate.kind, "from": month, "until": rate.until or None}
        | {"applies_to": rate.applies_to or None, "price": rate.price, "amount": rate.amount}
        | {"line": rate.line or None}
        | {"note": "only if another price is in force" if rate.unchanged else None}
        for code, month, rates in proposed
        for rate in rates
    ]
    heads = columns("account kind from until applies_to price amount note")
    table = Table("Rates that are posted once approved", [*heads, column("line")], rows)
    if any(row["kind"] == "sole-rider" and not row["price"] for row in rows):
        table.notes.append("A rider of zero bills nothing. It is posted to end the earlier riders.")
    return table.without_empty("line")
