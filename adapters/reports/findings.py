"""The findings of a review."""

from typing import Any

from adapters.reports.labels import outcome_label, rule_label
from adapters.reports.log import line_object
from adapters.reports.model import (
    MONEY,
    NUMBER,
    Column,
    LogPoint,
    Report,
    Row,
    Table,
    counted,
    exact,
)
from adapters.reports.vocabulary import column, columns
from domain.access import Person
from domain.accounts.account import Entry
from domain.common.money import ZERO
from domain.common.problems import Problem
from domain.log.events import Event
from projections.review.rules import FindingGroup, Reviewed, grouped
from service.log.records import time_text


def _evidence(item: Entry | Event, person: Person) -> dict[str, Any]:
    event = item.event if isinstance(item, Entry) else item
    found = {"position": event.position, "by": event.by, "recorded_at": time_text(event.timestamp)}
    if not isinstance(item, Entry):
        return found | {"event": event.TOPIC}
    line = line_object(item.event, item.line, person)
    return (
        found
        | {"line": item.number, "kind": item.event.kind, "month": item.event.month}
        | {k: exact(v) for k, v in line.items()}
    )


def finding_object(reviewed: Reviewed, person: Person) -> dict[str, Any]:
    finding, answer = reviewed.finding, reviewed.resolution
    return {
        "id": reviewed.id,
        "rule": finding.rule,
        "severity": finding.severity,
        "account": reviewed.account.code,
        "month": finding.month or None,
        "message": finding.message,
        "effect": exact(finding.effect, MONEY),
        "status": answer.outcome if answer else "open",
        "note": answer.reason if answer else None,
        "answered_by": answer.by if answer else None,
        "evidence": [_evidence(item, person) for item in finding.evidence],
    }


def _cited(evidence: list[dict[str, Any]]) -> str:
    places = [
        f"#{e['position']}" + (f" {e['file']} row {e['row']}" if e.get("row") else "")
        for e in evidence[:2]
    ]
    return ", ".join(places) + (f" and {len(evidence) - 2:,} more" if len(evidence) > 2 else "")


def _finding_row(reviewed: Reviewed, one: dict[str, Any]) -> Row:
    evidence, messages = _cited(one["evidence"]), [one["message"]]
    if evidence:
        messages.append(f"See {evidence}.")
    if one["note"]:
        messages.append(f"[{outcome_label(one['status'])} by {one['answered_by']}: {one['note']}]")
    return one | {
        "effect": reviewed.finding.effect,
        "evidence": evidence,
        "finding": " ".join(messages),
    }


def _group_row(group: FindingGroup) -> Row:
    code, effects = group.account.code, group.effects
    link = "findings", {"account": code, "rule": group.rule}
    return {
        "rule": group.rule,
        "account": code,
        "severity": group.severity,
        "count": len(group.findings),
        "at_stake": group.at_stake if effects else None,
        "effect": sum(effects, ZERO) if effects else None,
        "currency": group.account.terms.currency if effects else None,
        "_links": {"rule": link},
    }


def findings_report(
    position: int,
    found: list[Reviewed],
    person: Person,
    *,
    answered: bool,
    rule: str = "",
    each: int | None = None,
) -> Report:
    """``each`` limits how many findings of each group the tables for people show."""
    rules, warnings = sorted({reviewed.finding.rule for reviewed in found}), []
    if rule and rules and rule not in rules:
        warnings.append(
            Problem(
                f'The rule "{rule}" has no findings. These rules have some: {", ".join(rules)}.'
            )
        )
    found = [reviewed for reviewed in found if rule in ("", reviewed.finding.rule)]
    groups = grouped(reviewed for reviewed in found if answered or not reviewed.resolution)
    heads = [
        Column("rule", "Rule", label_of=rule_label),
        *columns("account severity"),
        Column("count", "Findings", NUMBER),
    ]
    heads += [
        Column("at_stake", "At stake", MONEY),
        column("effect", "Net effect"),
        column("currency"),
    ]
    note = (
        "An effect is the change in what customers owe, before interest, and is blank if it is "
        "not known. At stake adds up the effects without their signs."
    )
    summary = Table("", heads, [_group_row(group) for group in groups], [note])
    objects: list[dict[str, Any]] = []
    rows: list[Row] = []
    tables = []
    for group in groups:
        own = [finding_object(reviewed, person) for reviewed in group.findings]
        listed = list(map(_finding_row, group.findings, own))
        objects += own
        rows += listed
        code, shown = group.account.code, listed[:each]
        table = Table(
            f"{rule_label(group.rule)} ({group.rule}): {code}",
            [column("id", "Id"), *columns("month effect finding")],
            shown,
        )
        if more := len(listed) - len(shown):
            table.notes.append(f"And {more:,} more: add --rule {group.rule} --account {code}.")
        tables.append(table.without_empty("effect"))
    still_open = sum(not reviewed.resolution for reviewed in found)
    message = f"{counted(still_open, 'open finding')}, {len(found) - still_open:,} answered."
    flat = columns("id rule severity account month effect message evidence status note answered_by")
    sums = [
        one | {"findings": [reviewed.id for reviewed in group.findings]}
        for one, group in zip(summary.objects(), groups, strict=True)
    ]
    return Report(
        "Review",
        [summary, *tables],
        {"position": position, "groups": sums, "findings": objects},
        conclusion=[message if found else "No findings."],
        warnings=warnings,
        flat=Table("", flat, rows),
        points=[LogPoint(position)],
    )
