"""An account's continuity, and the list of accounts."""

from contextlib import suppress
from decimal import Decimal

from adapters.reports.model import Display, LogPoint, Report, Row, Table
from adapters.reports.vocabulary import column, columns
from domain.accounts.account import Account
from domain.common.money import dollars, plain
from domain.common.months import Month, shift
from domain.common.problems import MissingFact
from projections.balances.recoveries import rider_shown
from projections.balances.statement import (
    BALANCES,
    MOVEMENTS,
    SHARES,
    is_estimated,
    to_date,
)
from projections.filings.schedules import WORKINGS
from projections.ledger_view import LedgerView
from projections.rates.timeline import approved_now
from projections.trace.numbers import total
from service.accounts.statements import StatementOptions, statement_rows

_MARKS = {"forecast": "F", "mixed": "M"}


def owing(balance: Decimal, currency: str) -> str:
    if not balance:
        return "nothing is owed"
    who = "customers owe" if balance > 0 else "the utility owes customers"
    return f"{who} {dollars(abs(Decimal(balance)))} {currency}"


def heading(account: Account) -> str:
    return f"{account.terms.name} ({account.code})" if account.terms.name else account.code


def _mark(row: Row, closed_through: Month) -> str:
    mark = _MARKS.get(row["status"], "C" if row["month"] <= closed_through else "")
    return f"{mark}E" if row.get("estimated") else mark


def continuity_table(title: str, rows: list[Row], display: Display, closed_through: Month) -> Table:
    """For people: forecasts marked, a line of totals, and no column that is zero throughout."""
    marked = [
        row | {"mark": _mark(row, closed_through), "_muted": row["status"] != "actual"}
        for row in rows
    ]
    if len(rows) > 1:
        sums = {name: total(row[name] for row in rows) for name in MOVEMENTS}
        sums |= {name: total(r[name] for r in rows if r.get(name) is not None) for name in SHARES}
        marked.append({"month": "Total", "_strong": True, **sums})
    keys = ("opening", *MOVEMENTS, "closing", "closing_after_tax", *SHARES)
    heads = [column("month"), column("mark", " "), *map(column, keys)]
    legend = {"C": "C closed", "F": "F forecast", "M": "M mixed: part actual, part forecast"}
    legend["E"] = "E rests on an estimate"
    used = [text for mark, text in legend.items() if any(mark in r.get("mark", "") for r in marked)]
    notes = [". ".join(used) + "."] if used else []
    table = Table(title, heads, marked, notes, display, chart=True)
    if any(row.get(name) for row in rows for name in SHARES):
        table.notes.append(
            "The utility's share is not deferred. The utility bears that cost, or keeps that "
            "saving."
        )
    return table.without_empty("mark", *MOVEMENTS, "closing_after_tax", *SHARES)


def workings_table(title: str, rows: list[Row], display: Display) -> Table:
    keys = (*WORKINGS, "closing_principal", "closing_interest")
    table = Table(title, [column("month"), *map(column, keys)], rows, [], display, digest=True)
    return table.without_empty(*keys)


def statement_report(
    view: LedgerView,
    code: str,
    options: StatementOptions,
    display: Display,
    *,
    detail: bool = False,
) -> Report:
    account, figures = view.account(code), statement_rows(view, code, options)
    terms, display = account.terms, display.of(account.terms)
    keys = ["month", "status", "opening", *MOVEMENTS, *BALANCES]
    rows: list[Row] = [
        {key: getattr(row, key) for key in (*keys, *WORKINGS, *SHARES)} for row in figures
    ]
    for row in rows:
        about = {"code": account.code, "month": row["month"], "restated": options.restated or None}
        about["scenario"] = options.scenario or None
        row["_links"] = {
            key: ("explain", about | {"figure": f"ledger.{key}"})
            for key in row
            if key not in keys[:2]
        }
    if not terms.tax and all(row.closing_after_tax is None for row in figures):
        keys.remove("closing_after_tax")
    if any(row.utility_share is not None or row.prior_utility_share for row in figures):
        keys += SHARES
    flat_keys = (*keys, *WORKINGS) if detail else keys
    flat = Table("", [column(key) for key in flat_keys], rows)
    objects = flat.objects()
    for row, shown, month in zip(rows, objects, figures, strict=True):
        row["estimated"] = Decimal(month.estimated)
        shown |= {"estimated": True} if month.estimated else {}
    if any(month.estimated for month in figures):
        flat.columns.append(column("estimated"))
    tables = [continuity_table("", rows, display, account.closed_through)]
    if detail:
        tables.append(workings_table("Workings", rows, display))

    reading = "Restated: corrections in their own months" if options.restated else "As booked"
    scenario = f", scenario {options.scenario}" if options.scenario else ""
    conclusion = ["There are no months to show."]
    if figures:
        last = figures[-1]
        basis = "" if all(row.status == "actual" for row in figures) else ", with forecasts,"
        if not basis and is_estimated(
            view.continuity(code, options.scenario), last.month, options.restated
        ):
            basis = ", with estimates,"
        conclusion = [f"At the end of {last.month}{basis} {owing(last.closing, terms.currency)}."]
    return Report(
        heading(account),
        tables,
        {"account": account.code, "position": view.position, "rows": objects},
        [f"{reading}{scenario}.", display.legend(terms)],
        conclusion,
        list(
            view.forecast_warnings(
                [account], options.scenario, figures[-1].month if figures else ""
            )
        ),
        flat=flat,
        points=[LogPoint(view.position)],
    )


def account_row(view: LedgerView, account: Account) -> Row:
    """The account's balance to date, and the rates in force in the following month."""
    continuity, terms = view.continuity(account.code), account.terms
    row: Row = {"account": account.code, "name": terms.name, "method": terms.method}
    row |= {"currency": terms.currency, "unit": terms.unit}
    row["closed_through"] = account.closed_through or None
    try:
        month, row["balance"] = to_date(continuity) or (None, None)
    except MissingFact as missing:
        return row | {"problem": str(missing)}
    rated = (m for kind in ("reference-price", "rider", "sole-rider") for m in account.months[kind])
    ahead = shift(month, 1) if month else max(rated, default=None)
    row |= {"month": month, "rates_month": ahead}
    if ahead:
        inputs = approved_now(continuity.inputs)
        with suppress(MissingFact):
            row["rider"] = rider_shown(inputs, ahead)
        classes = sorted({rider.applies_to for rider in inputs.class_riders(ahead)})
        by_class = (f"{name} {plain(inputs.rider_rate(ahead, name))}" for name in classes)
        row["class_riders"] = ", ".join(by_class) or None
        for kind in ("reference-price", "interest-rate"):
            with suppress(MissingFact):
                row[kind.replace("-", "_")] = inputs.rate(kind, ahead)
    return row


def accounts_report(view: LedgerView) -> Report:
    rows = [account_row(view, account) for account in view.accounts()]
    rates = "reference_price rider interest_rate"
    keys = (
        "account name method currency unit balance month closed_through rates_month "
        f"{rates} problem class_riders"
    )
    flat = Table("", columns(keys), rows)
    heads = [*columns("account balance currency"), column("month", "At end of")]
    heads += columns(f"closed_through {rates} class_riders")
    notes = [
        "Each balance is at the last month before any forecast, and includes corrections. "
        "Positive is owed by customers. Rates are those approved for the following month."
    ]
    return Report(
        "Accounts",
        [Table("", heads, rows, notes).without_empty("class_riders")],
        {"position": view.position, "accounts": flat.objects()},
        warnings=[row["problem"] for row in rows if "problem" in row],
        flat=flat,
        points=[LogPoint(view.position)],
    )
