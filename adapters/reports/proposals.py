"""Proposals and bills that are not filed."""

from dataclasses import replace
from typing import Any

from adapters.reports.labels import BASE_FORECAST
from adapters.reports.model import NUMBER, TEXT, Column, Display, LogPoint, Report, Row, Table
from adapters.reports.schedules import (
    Schedules,
    entries_table,
    exact_figures,
    figure_table,
    in_scenario,
    nested,
    schedule_tables,
)
from adapters.reports.setting_names import choice_label
from adapters.reports.statements import heading
from adapters.reports.vocabulary import column
from adapters.reports.worksheets import flat_table, form_tables, lines_object, single_values
from domain.common.months import Month, shift
from domain.tariffs import Tariff
from projections.bills.typical_bill import bill_warnings
from projections.ledger_view import LedgerView
from projections.rates.mechanisms.proposal import Proposal
from projections.rates.proposals import Proposals
from projections.worksheets.filed import cell_key

_UNNAMED = "(unnamed)"  # what JSON and CSV call the base forecast


def proposal_report(
    view: LedgerView,
    code: str,
    effective: Month,
    scenario: str,
    proposal: Proposal,
    display: Display,
    style: str = "table",
) -> Report:
    """A worksheet can have thousands of values, so only the style asked for is laid out."""
    account = view.account(code)
    mechanism = account.terms_at(effective).mechanism
    schedules = {"proposal": {mechanism: proposal.figures}, "classes": proposal.classes}
    tables = schedule_tables(account, schedules, display, effective)
    about = {"code": account.code, "month": effective, "scenario": scenario or None}
    links = {
        key: ("explain", about | {"figure": key})
        for key in proposal.figures
        if column(key).kind != TEXT
    }
    tables[0] = figure_table("", proposal.figures, tables[0].display, links)
    head = {"account": account.code, "effective": effective, "mechanism": mechanism}
    data: dict[str, Any] = (
        head
        | {"position": view.position, "scenario": scenario or None}
        | exact_figures(proposal.figures)
    )
    if proposal.classes:
        data["classes"] = nested(schedules)["classes"]
    data["entries"] = entries_table([(account.code, effective, proposal.rates)]).objects()
    row = head | proposal.figures
    flat = Table("", [column(key) for key in row], [row])
    if (rule := account.terms_at(effective).rate) and proposal.lines:

        def link(line: str, cell: str) -> tuple[str, Row]:
            return "explain", about | {"figure": line if cell == cell_key() else f"{line}[{cell}]"}

        if style == "json":
            data = data | {key: data.get(key) for key in ("current_rate", "proposed_rate")}
            data["lines"] = lines_object(rule, effective, proposal.lines)
        elif style == "csv":
            flat = flat_table(rule, effective, proposal.lines)
        else:
            tables = [*form_tables("", rule, effective, proposal.lines, link), *tables]
    return Report(
        f"{heading(account)}: proposal from {effective}{in_scenario(scenario)}",
        tables,
        data,
        [f"Mechanism: {choice_label(mechanism)}.", display.of(account.terms).legend(account.terms)],
        warnings=proposal.warnings,
        flat=flat,
        points=[LogPoint(view.position)],
    )


def comparison_report(
    view: LedgerView, code: str, effective: Month, proposals: dict[str, Proposal], display: Display
) -> Report:
    """One proposal under several scenarios, side by side."""
    account = view.account(code)
    display = display.of(account.terms)
    named = {name or _UNNAMED: proposal.figures for name, proposal in proposals.items()}
    keys = list(dict.fromkeys(key for figures in named.values() for key in figures))
    rows = [{"scenario": name, **figures} for name, figures in named.items()]
    by_scenario = Table("", [column("scenario"), *map(column, keys)], rows, [], display)
    objects = by_scenario.objects()
    if (rule := account.terms_at(effective).rate) and rule.line:
        for row, found, proposal in zip(rows, objects, proposals.values(), strict=True):
            found["lines"] = lines_object(rule, effective, proposal.lines)
            row |= {head.key: value for head, value in single_values(rule, proposal.lines)}
        first = next(iter(proposals.values()), None)
        by_scenario.columns += (
            [head for head, _ in single_values(rule, first.lines)] if first else []
        )
    shown = by_scenario.texts()
    turned: list[Row] = [
        {"": head.label} | {row[0]: row[index] for row in shown}
        for index, head in enumerate(by_scenario.columns)
        if index
    ]
    heads = [
        Column("", "Figure"),
        *(Column(name, BASE_FORECAST if name == _UNNAMED else name, NUMBER) for name in named),
    ]
    return Report(
        f"{heading(account)}: scenarios from {effective}",
        [Table("", heads, turned)],
        {"account": account.code, "position": view.position, "scenarios": objects},
        [display.legend(account.terms)],
        warnings=list(dict.fromkeys(w for p in proposals.values() for w in p.warnings)),
        flat=by_scenario,
        points=[LogPoint(view.position)],
    )


def bill_report(
    tariff: Tariff, proposals: Proposals, schedules: Schedules, display: Display
) -> Report:
    tables, view = schedule_tables(tariff, schedules, display, proposals.effective), proposals.view
    terms = tariff.terms_at(proposals.effective) or tariff.terms
    rates = {view.account(code).code: proposals.basis_of(code) for code in sorted(terms.accounts)}
    lines = [f"Unit: {tariff.terms.unit}."]
    proposed = [view.account(code) for code, how in rates.items() if how != "as approved"]
    last = shift(proposals.effective, max((a.terms.months for a in proposed), default=1) - 1)
    left_out = view.forecast_warnings(proposed, proposals.scenario, last)
    if rates:
        lines.append(f"New rates: {'; '.join(f'{code}, {how}' for code, how in rates.items())}.")
    return Report(
        f"{tariff.terms.name or tariff.code}: rates from {proposals.effective}",
        tables,
        {"tariff": tariff.code, "position": view.position}
        | {"rates": rates, "schedules": nested(schedules)},
        lines,
        points=[LogPoint(view.position)],
        warnings=list(dict.fromkeys([*bill_warnings(tariff, proposals), *left_out])),
        flat=replace(
            tables[-1],
            columns=[Column("line", ""), *tables[-1].columns[1:]],
            rows=[r | {"line": r["month"]} for r in tables[-1].rows],
        ),
    )
