"""The parts of a receipt that show what became of a file, and of what it replaced."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from adapters.reports.model import MONEY, Report, Row, Table, counted, exact
from adapters.reports.vocabulary import DISPOSITION, column, columns
from domain.common.money import ZERO
from domain.entries.documents import Change, by_document
from domain.kinds import RECEIVING
from domain.log.dispositions import RowTotal
from domain.log.lines import Line, control_totals, document_key
from projections.balances.estimates import Settled
from service.plans.file_totals import FileTotals


def proof_table(proof: FileTotals | None) -> tuple[Table, dict[str, Any]]:
    """For people, and as JSON."""
    heads = [DISPOSITION, column("name", "Account or reason"), *columns("rows amount")]
    table = Table(
        "What happened to the file's rows, with amounts as the file gives them", heads, []
    )
    if proof is None:
        return table, {}
    parts: list[Row] = [
        {"fate": disposition.value, "name": name or None, **share._asdict()}
        for (disposition, name), share in proof.shares.items()
    ]
    data = {
        "rows": proof.total.rows,
        "total": exact(proof.total.amount, MONEY),
        "totals_checked": proof.totals_checked,
        "parts": Table("", heads, parts).objects(),
    }
    if len(parts) > 1 or proof.totals_checked or proof.has_amounts:
        table.rows = [*parts, {"fate": "Total", "_strong": True, **proof.total._asdict()}]
    if proof.totals_checked:
        table.notes.append(f"Checked against {counted(proof.totals_checked, 'printed total')}.")
    return table.without_empty("name"), {"reconciliation": data}


def estimates_table(settled: Sequence[Settled]) -> Table:
    rows: list[Row] = [
        found._asdict()
        | {"source": found.source or None, "difference": found.actual - found.estimate}
        for found in settled
    ]
    heads = columns("account month kind source estimate actual difference")
    return Table("Estimates replaced", heads, rows)


def documents_table(changes: list[Change]) -> Table:
    """What a replacing post added, changed and removed."""
    rows: list[Row] = []
    for change in changes:
        entry_key = change.key
        if (
            not change.intent.replace
            or entry_key.status == "forecast"
            or entry_key.kind in RECEIVING.values()
        ):
            continue
        old = {
            k: [e.line for e in es]
            for k, es in by_document(entry_key.kind, change.withdrawn).items()
        }
        new: dict[tuple[str, ...], list[Line]] = {}
        for line in change.added:
            new.setdefault(document_key(entry_key.kind, line), []).append(line)
        for key, lines in (old | new).items():
            how = "removed" if key not in new else "changed" if key in old else "added"
            rows.append(
                {
                    "account": entry_key.account,
                    "month": entry_key.month,
                    "kind": entry_key.kind,
                    "how": how,
                }
                | {"source": lines[0].source or None, "ref": lines[0].ref or None}
                | {"before": _amount(change, old.get(key)), "after": _amount(change, new.get(key))}
            )
    heads = [*columns("account month kind source ref"), column("how", "Document")]
    return Table("Documents added, changed and removed", heads + columns("before after"), rows)


def _amount(change: Change, lines: list[Line] | None) -> Decimal | None:
    if not lines or all(
        line.amount is None and None in (line.volume, line.price) for line in lines
    ):
        return None
    step = change.account.terms_at(change.key.month).amount_step
    return sum((control.cost for control in control_totals(lines, step)), ZERO)


def ledger_accounts_report(accounts: Mapping[str, RowTotal], profile: str) -> Report:
    rows: list[Row] = [
        {"ledger_account": name, **share._asdict()} for name, share in accounts.items()
    ]
    return Report(
        "Ledger accounts in the file",
        [Table("", columns("ledger_account rows amount"), rows)],
        {},
        conclusion=[f"Next: fill in the map in {profile}, then post with --profile and --dry-run."],
    )
