"""What a set-up, a post, a reversal or a close did."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from adapters.reports.file_totals import documents_table, estimates_table, proof_table
from adapters.reports.labels import kind_label
from adapters.reports.log import document_name
from adapters.reports.model import EXACT, PRICE, Column, LogPoint, Report, Row, Table, counted
from adapters.reports.vocabulary import column, columns
from domain.common.money import ZERO
from domain.common.months import END
from domain.entries.documents import Change, document_id
from domain.kinds import KINDS, ORDERED_RATES, RECEIVING, Movement, Opening, Rate
from domain.log.lines import Line, control_totals
from projections.rates.timeline import ALL_RIDERS, RateChange
from service.accounts.closing import Closed
from service.accounts.setup import SetUp
from service.entries.reversing import Reversal
from service.plans.effects import Balance
from service.plans.executing import Receipt

_MOST_RATES, _MOST_PERIODS = 12, 24
_HELD = "Nothing counts yet: this change waits for another person's approval."
RATES_IN_FORCE = "Approved rates in force, before and after"


def _totals(changes: list[Change]) -> list[Row]:
    rows: dict[tuple[str, ...], Row] = {}
    for change in changes:
        key = change.key
        terms = change.account.terms_at(key.month)
        summed = isinstance(KINDS[key.kind], Movement | Opening)
        for control in control_totals(change.added, terms.amount_step):
            unit = control.unit or terms.unit
            row = rows.setdefault(
                (key.account, key.kind, key.status, unit),
                {"account": key.account, "kind": key.kind, "status": key.status, "rows": 0},
            )
            row["rows"] += sum(line.unit == control.unit for line in change.added)
            if summed and control.volume:
                row |= {"volume": row.get("volume", ZERO) + control.volume, "unit": unit}
            if summed and (control.cost or not control.volume):
                row["amount"] = row.get("amount", ZERO) + control.cost
    order = list(KINDS)
    return sorted(rows.values(), key=lambda r: (r["account"], order.index(r["kind"]), r["status"]))


def _balances(balances: dict[str, tuple[Balance, Balance]]) -> Table:
    rows: list[Row] = []
    for code, pair in balances.items():
        row: Row = {"account": code}
        for key, balance in zip(("before", "after"), pair, strict=True):
            row[f"{key}_month"], row[key] = balance or (None, None)
        rows.append(row)
    heads = [column("account"), column("before"), column("before_month", "At end of")]
    heads += [column("after"), column("after_month", "At end of")]
    return Table("Balances before any forecast, corrections included", heads, rows)


def _of_input(line: Line) -> Row:
    return (
        {"name": line.name, "source": line.source or None, "value": line.value} if line.name else {}
    )


def _input_columns(rows: list[Row]) -> list[Column]:
    heads = [*columns("name source"), Column("value", "Value", EXACT)]
    return heads if any("name" in row for row in rows) else []


def _rates(changes: list[Change]) -> Table:
    rows: list[Row] = [
        {"account": change.key.account, "kind": change.key.kind, "from": change.key.month}
        | {key: getattr(line, key) for key in ("price", "percent", "factor")}
        | {key: getattr(line, key) or None for key in ("until", "applies_to", "order")}
        | _of_input(line)
        for change in changes
        if isinstance(KINDS[change.key.kind], Rate)
        for line in change.added
    ]
    heads = columns("account kind from until applies_to price percent factor order")
    return Table("Rates added", [*heads, *_input_columns(rows)], rows)


def _ended(changes: list[Change]) -> Table:
    rows: list[Row] = [
        {"account": change.key.account, "kind": event.kind, "status": event.status}
        | {"from": event.month, "price": line.price}
        | {key: getattr(line, key) or None for key in ("applies_to", "order")}
        | _of_input(line)
        for change in changes
        if change.key.kind in ORDERED_RATES
        for event, _, line in change.withdrawn
    ]
    heads = columns("account kind status from applies_to price order")
    return Table("Rates replaced", [*heads, *_input_columns(rows)], rows)


def _rates_in_force(changes: Sequence[RateChange]) -> Table:
    rows: list[Row] = [
        {"account": one.account, "applies_to": one.rate_class or None}
        | {"name": "total of the riders" if one.kind == ALL_RIDERS else one.kind.replace("-", " ")}
        | {"from": one.first, "until": None if one.last == END else one.last}
        | {"before": one.before, "after": one.after}
        for one in changes
    ]
    heads = [column("account"), Column("name", "Rate"), *columns("applies_to from until")]
    heads += [Column("before", "Before", PRICE), Column("after", "After", PRICE)]
    return Table(RATES_IN_FORCE, heads, rows)


def _shortened(table: Table) -> Table:
    """For people, the first rows of a timeline that a long history has changed throughout."""
    more = len(table.rows) - _MOST_PERIODS
    notes = [f"There are {more:,} more, which the JSON answer lists."] if more > 0 else []
    short = replace(table, rows=table.rows[:_MOST_PERIODS], notes=notes)
    return short.without_empty("applies_to", "until")


def post_report(receipt: Receipt) -> Report:
    own = [change for change in receipt.changes if change.key.kind not in RECEIVING.values()]
    counts = {
        "added": sum(len(change.added) for change in own),
        "replaced": sum(len(change.withdrawn) - len(change.gone) for change in own),
        "already_known": sum(change.known for change in own) + receipt.known,
        "skipped": sum(receipt.skipped.values()),
    }
    removed = sum(len(change.gone) for change in own)
    proof, reconciliation = proof_table(receipt.proof)
    documents, estimates = documents_table(receipt.changes), estimates_table(receipt.estimates)
    why = ", ".join(f"{count:,} {reason}" for reason, count in receipt.skipped.items())
    summary = ", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in counts.items())
    summary = f"{removed:,} removed, {summary}" if removed else summary
    heads = columns("account kind status rows volume unit amount")
    totals = Table("Control totals of the rows added", heads, _totals(receipt.changes))
    balances, rates = _balances(receipt.balances), _rates(receipt.changes)
    ended, in_force = _ended(receipt.changes), _rates_in_force(receipt.rates)
    optional = ("until", "applies_to", "price", "percent", "factor", "order")
    few_rates = [t.without_empty(*optional) for t in (rates, ended) if len(t.rows) <= _MOST_RATES]
    messages = [] if receipt.dry_run or receipt.held else receipt.messages
    kept = [
        f"{file.name} is kept in the ledger. Its SHA-256 is {file.sha256}." for file in receipt.kept
    ]
    points = []
    if receipt.dry_run:
        title = "Dry run: nothing was written."
    elif receipt.held:
        title = _HELD
    elif counts["added"] or counts["replaced"] or removed or receipt.messages:
        title, points = "Posted.", [LogPoint(receipt.position, "Recorded at")]
    else:
        title = "Nothing new to post."
    return Report(
        title,
        [
            proof,
            totals.without_empty("volume", "unit", "amount"),
            documents.without_empty("source", "ref"),
            estimates.without_empty("source"),
            *few_rates,
            _shortened(in_force),
            balances,
        ],
        {"position": receipt.position, "dry_run": receipt.dry_run, "held": receipt.held or None}
        | counts
        | {"skipped_rows": dict(receipt.skipped), "totals": totals.objects()}
        | {"rates": rates.objects(), "rates_replaced": ended.objects()}
        | {"rates_in_force": in_force.objects()}
        | {"removed": removed, "documents": documents.objects()}
        | {"estimates_replaced": estimates.objects(), **reconciliation}
        | {"balances": balances.objects(), "kept": [file.sha256 for file in receipt.kept]},
        [*messages, f"Rows: {summary} ({why})." if why else f"Rows: {summary}.", *kept],
        warnings=receipt.warnings,
        flat=totals,
        points=points,
    )


def reversal_report(reversal: Reversal, *, dry_run: bool = False) -> Report:
    event, _, line = reversal.entries[0]
    name = document_id(event, line)
    balances, in_force = _balances(reversal.balances), _rates_in_force(reversal.rates)
    rows = counted(len(reversal.entries), "row")
    what = f"{document_name(event, line)}, {kind_label(event.kind)} for {event.month} ({rows})"
    data = {
        "position": reversal.position,
        "document": name,
        "held": reversal.held or None,
        "dry_run": dry_run,
    }
    title = _HELD if reversal.held else f"Reversed {what}."
    if dry_run:
        title = f"Dry run: nothing was written. This would reverse {what}."
    return Report(
        title,
        [_shortened(in_force), balances],
        data | {"balances": balances.objects(), "rates_in_force": in_force.objects()},
        warnings=list(reversal.warnings),
        flat=balances,
    )


def close_report(position: int, closes: dict[str, Closed], *, dry_run: bool = False) -> Report:
    closed = {code: close.figures for code, close in closes.items()}
    rows: list[Row] = [
        {"account": code, "from": months[0].month, "through": months[-1].month}
        | {
            key: Decimal(getattr(months[-1], key))
            for key in ("closing_principal", "closing_interest", "closing")
        }
        for code, months in closed.items()
        if months
    ]
    table = Table(
        "", columns("account from through closing_principal closing_interest closing"), rows
    )
    table.notes.append("Positive is owed by customers.")
    already = [f"{code} was closed already." for code, months in closed.items() if not months]
    title = "Closed. These months' figures will not change." if rows else ""
    if dry_run:
        title = "Dry run: nothing was written. Closing would lock these figures."
    return Report(
        title,
        [table],
        {"position": position, "dry_run": dry_run, "closed": table.objects()},
        conclusion=already,
        warnings=[warning for close in closes.values() for warning in close.warnings],
    )


def setup_report(position: int, done: SetUp) -> Report:
    outcomes = done.outcomes
    table = Table(
        "",
        columns("what outcome"),
        [{"what": name, "outcome": outcome} for name, outcome in outcomes.items()],
    )
    data = {"position": position, "outcomes": table.objects()}
    return Report("", [table], data, warnings=done.warnings)
