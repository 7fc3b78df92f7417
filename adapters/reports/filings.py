"""Filings as they were recorded."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

from adapters.reports.log import MINUTE
from adapters.reports.model import Display, Report, Row, Table
from adapters.reports.schedules import (
    Schedules,
    entries_table,
    filed_line,
    filed_links,
    in_scenario,
    kind_in,
    nested,
    schedule_tables,
    typed,
)
from adapters.reports.setting_names import choice_label
from adapters.reports.statements import heading
from adapters.reports.vocabulary import column, columns
from domain.accounts.account import Account
from domain.common.messages import CORRECTION, parameters, phrase
from domain.common.problems import Problem
from domain.filings.orders import approved_rates
from domain.filings.status import APPROVED, FILED, status_of, successor
from domain.log.events import FilingRecorded
from domain.tariffs import Tariff
from projections.filings.schedules import flat
from projections.ledger_view import LedgerView
from projections.worksheets.filed import WORKSHEET, cell_key
from service.filings.recording import account_parts
from service.log.records import time_text


def owner_of(view: LedgerView, part: FilingRecorded) -> Account | Tariff:
    owner = view.get(part.originator_id)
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
        "recorded": f"{first.timestamp:{MINUTE}}",
        "by": first.by,
        "accounts": ", ".join(accounts),
        "_links": {"name": ("filing", {"name": first.name})},
    }


_LISTED = "name effective scenario position calculation recorded_at by accounts"


def _decision(account: Account, part: FilingRecorded) -> Row:
    """The status of one account's part of a filing, and the order that decided it."""
    status, approval = status_of(account, part), account.approvals.get(part.name)
    row: Row = {"account": account.code, "status": status}
    if ending := account.endings.get(part.name):
        return row | {"order": ending.order or None, "reason": ending.reason or None}
    if approval:
        row |= {"order": approval.order, "approved_from": approval.effective}
    elif rates := approved_rates(account, part.name):
        row |= {"order": rates[0].line.order or None, "approved_from": part.effective}
    return row | {"superseded_by": successor(account, part) or None}


def decisions_table(view: LedgerView, parts: list[FilingRecorded]) -> Table:
    """List the accounts that propose a rate. If no account does, list them all."""
    filed = account_parts(view, parts)
    rows = [_decision(*found) for found in [f for f in filed if f[1].proposes] or filed]
    return Table("Status", columns("account status order approved_from superseded_by reason"), rows)


def _status(decisions: list[Row]) -> str:
    statuses = {row["status"] for row in decisions}
    if len(statuses) <= 1:
        return next(iter(statuses), FILED)
    return f"partly {APPROVED if APPROVED in statuses else min(statuses - {FILED})}"


def filings_report(view: LedgerView, filings: dict[str, list[FilingRecorded]]) -> Report:
    rows, objects = [], []
    heads = columns(f"{_LISTED} status order supersedes")
    for parts in filings.values():
        decisions = decisions_table(view, parts)
        orders = dict.fromkeys(row["order"] for row in decisions.rows if row.get("order"))
        earlier = dict.fromkeys(name for part in parts for name in part.supersedes)
        row = _filing_row(parts) | {"status": _status(decisions.rows)}
        rows.append(
            row | {"order": ", ".join(orders) or None, "supersedes": ", ".join(earlier) or None}
        )
        objects.append(
            Table("", heads, rows[-1:]).objects()[0] | {"decisions": decisions.objects()}
        )
    shown = "name effective scenario status order supersedes position recorded by accounts"
    return Report(
        "Filings",
        [Table("", columns(shown), rows).without_empty("scenario", "order", "supersedes")],
        {"filings": objects},
        conclusion=[] if rows else ["No filing is recorded yet."],
        flat=Table("", heads, rows),
    )


def status_report(view: LedgerView, parts: list[FilingRecorded]) -> Report:
    decisions, name = decisions_table(view, parts), parts[0].name
    status = _status(decisions.rows)
    return Report(
        f"Filing {name} is {status}.",
        [
            replace(decisions, title="").without_empty(
                "order", "approved_from", "superseded_by", "reason"
            )
        ],
        {
            "name": name,
            "position": view.position,
            "status": status,
            "decisions": decisions.objects(),
        },
        warnings=list(_left_ended(view, parts)),
        flat=decisions,
    )


def _left_ended(view: LedgerView, parts: list[FilingRecorded]) -> Iterator[Problem]:
    for account, part in account_parts(view, parts):
        for earlier, approval in account.superseded.items():
            is_ours = approval.name == part.name and part.name in account.endings
            if is_ours and earlier in account.approvals:
                yield Problem(
                    f"The approval of {part.name} ended the rates of {account.code} under "
                    f"{earlier} from {approval.effective}, and they stay ended.",
                    phrase("To go back to them, approve {} again with {}.", earlier, CORRECTION),
                )


def with_status(report: Report, view: LedgerView, parts: list[FilingRecorded]) -> Report:
    """Add the filing's status. It comes from ``view``, which may be later than the filing."""
    status = status_report(view, parts)
    report.lines.append(status.title)
    report.data |= {key: status.data[key] for key in ("status", "decisions")}
    if status.data["status"] != FILED:
        report.tables.insert(0, replace(status.tables[0], title="Status"))
    return report


def _rates_set(
    owner: Account | Tariff, part: FilingRecorded, schedules: Schedules
) -> Iterator[Row]:
    """One row for each rate of a worksheet. Its proposal has the current rate of the first."""
    assert isinstance(owner, Account)
    labels = {line.name: line.label or line.name for line in owner.terms_at(part.effective).lines}
    rates = [rate for rate in part.rates if rate.line and rate.kind != "input"]
    first_by_class = next((rate.line for rate in rates if rate.applies_to), "")
    for rate in rates:
        place, key = (part.name, part.originator_id), cell_key(rate.applies_to)
        schedule, name = (
            ("classes", rate.applies_to) if rate.applies_to else ("proposal", WORKSHEET)
        )
        beside = (
            schedules[schedule][name] if rate is rates[0] or rate.line == first_by_class else {}
        )
        links = filed_links(*place, schedule, name, beside)
        own = (
            "new_rider"
            if "total_rider" in beside or (rate.kind == "rider" and not beside)
            else "proposed_rate"
        )
        row = {
            "account": owner.code,
            "mechanism": ", ".join(filter(None, (labels[rate.line], rate.applies_to))),
            "current_rate": typed("current_rate", beside.get("current_rate")),
            "proposed_rate": typed("total_rider", beside.get("total_rider")),
            own: typed(key, schedules[WORKSHEET][rate.line][key], WORKSHEET),
        }
        links |= {
            "proposed_rate": links.get("total_rider"),
            own: filed_line(*place, rate.line, key),
        }
        yield row | {"_links": links}


def _proposed_rates(
    view: LedgerView, parts: list[FilingRecorded], figures: Mapping[str, Schedules]
) -> list[Table]:
    rates: list[Row] = []
    bills: list[Row] = []
    for part in parts:
        code, schedules = owner_of(view, part).code, figures[part.originator_id]
        if WORKSHEET in schedules:
            rates += _rates_set(owner_of(view, part), part, schedules)
        for mechanism, filed in (
            schedules.get("proposal", {}).items() if WORKSHEET not in schedules else ()
        ):
            row = {key: typed(key, value) for key, value in filed.items()}
            row["proposed_rate"] = row.get("total_rider", row.get("proposed_rate"))
            links = filed_links(part.name, part.originator_id, "proposal", mechanism, filed)
            links["proposed_rate"] = links.get("total_rider", links.get("proposed_rate"))
            rates.append(
                {"account": code, "mechanism": choice_label(mechanism), "_links": links} | row
            )
        if bill := schedules.get("bill"):
            sums = {key: typed(key, value) for key, value in bill["Total bill"].items()}
            links = filed_links(part.name, part.originator_id, "bill", "Total bill", sums)
            bills.append({"tariff": code, "_links": links} | sums)
    stacked = any("new_rider" in row for row in rates)
    note = "Beside a new rider, the current and proposed rates are the total of all riders."
    notes = [note] if stacked else []
    heads = [column("account"), column("mechanism", "Mechanism or line")]
    heads += columns("amount_to_recover new_rider current_rate proposed_rate")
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


def recorded_line(part: FilingRecorded) -> str:
    return (
        f"Recorded by {part.by} at {part.timestamp:{MINUTE}} UTC, from the log up to position "
        f"{part.known_at}. A replay uses the same calculation rules (version {part.calculation})."
    )


def filed_warnings(parts: list[FilingRecorded]) -> list[Problem]:
    stored = (one for part in parts for one in (*map(_from_text, part.warnings), *part.problems))
    return list(dict.fromkeys(stored))


def _from_text(warning: str) -> Problem:
    """Release 2 stored finished text, and one of its warnings names a command-line option."""
    found = re.fullmatch(r"(.*) To work the rate out without it, add --supersedes (.+)\.", warning)
    if not found:
        return Problem(warning)
    amending = parameters(supersedes=found[2])
    return Problem(found[1], phrase("To leave it out, work the rate out with {}.", amending))


def filing_report(
    view: LedgerView,
    parts: list[FilingRecorded],
    display: Display,
    *,
    brief: bool = False,
    figures: Mapping[str, Schedules] | None = None,
    withheld: Collection[str] = (),
) -> Report:
    """``figures`` are the saved figures worked out again with their derivations, by stream."""
    entries = entries_table(
        [(owner_of(view, part).code, part.effective, part.rates) for part in parts]
    )
    shows_entries = figures is None and not brief
    figures = figures or {part.originator_id: part.figures for part in parts}
    head, first = _filing_row(parts), parts[0]
    tables = _proposed_rates(view, parts, figures)
    if shows_entries:
        tables.append(entries.without_empty("until", "applies_to", "amount", "note"))
    data: dict[str, Any] = Table("", columns(_LISTED), [head]).objects()[0] | {
        "accounts": {},
        "tariffs": {},
        "entries": entries.objects(),
    }
    rows: list[Row] = []
    for part in parts:
        owner, schedules = owner_of(view, part), figures[part.originator_id]
        data["accounts" if isinstance(owner, Account) else "tariffs"][owner.code] = nested(
            schedules
        )
        is_open = (
            all(a.code not in withheld for a in view.with_links([owner])) if withheld else True
        )
        own = schedule_tables(
            owner, schedules, display, first.effective, first.name, names_suppliers=is_open
        )
        if isinstance(owner, Account):
            for table in (t for t in own if t.chart or t is own[0]):
                table.notes.append(f"{heading(owner)}. {table.display.legend(owner.terms)}")
        else:
            zone = f", {owner.terms.zone}" if owner.terms.zone else ""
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
                "value": typed(c, v, name),
            }
            | {"_kind": kind_in(name, c)}
            for (name, key, c), v in flat(schedules).items()
        ]
    return Report(
        f"Filing {first.name}: rates from {first.effective}{in_scenario(first.scenario)}",
        tables,
        data,
        [recorded_line(first)],
        warnings=filed_warnings(parts),
        flat=Table("", columns("account schedule row column value"), rows),
    )
