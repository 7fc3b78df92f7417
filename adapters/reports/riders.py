"""An account's riders, and recovery month by month against what was expected."""

from decimal import Decimal

from adapters.reports.model import Display, LogPoint, Report, Row, Table
from adapters.reports.statements import heading
from adapters.reports.vocabulary import column, columns
from domain.common.months import END, Month
from domain.kinds import RIDERS
from projections.balances.recoveries import rider_shown
from projections.ledger_view import LedgerView
from projections.rates.riders import Collections, label
from service.accounts.statements import StatementOptions, statement_rows


def riders_report(
    view: LedgerView, code: str, options: StatementOptions, display: Display
) -> Report:
    account = view.account(code)
    # A rider that is only forecast has collected nothing, and ends no other.
    terms, inputs = account.terms, view.continuity(code).inputs.approved_only(RIDERS)
    display = display.of(terms)._replace(credit_positive=False)
    collections = Collections(
        view.continuity(code).with_inputs(inputs),
        as_given=bool(terms.rate and terms.rate.expected == "as-given"),
    )
    rows: list[Row] = [
        {
            "order": label(rider),
            "from": rider.first,
            "until": None if rider.last == END else rider.last,
        }
        | {"applies_to": rider.applies_to or None, "rate": rider.rate}
        | {"intended": intended, "collected": collected}
        | {"remaining": None if intended is None or collected is None else intended - collected}
        | {"_links": {"order": ("event", {"position": rider.entry.event.position})}}
        for rider, intended, collected in collections.states()
        if rider.entry
    ]
    heads = columns("order from until applies_to rate intended collected remaining")
    note = (
        "An amount is blank if the posted entries are not enough to work it out, as when "
        "recoveries have no volumes."
    )
    notes = [note] if any(row["remaining"] is None for row in rows) else []
    riders = Table("", heads, rows, notes, display)

    def rider_in(month: Month) -> Decimal | None:
        return (
            rider_shown(inputs, month) if inputs.class_riders(month) else inputs.rider_rate(month)
        )

    months: list[Row] = [
        {"month": month, "rider": rider_in(month), "expected": expected, "actual": actual}
        | {"variance": None if expected is None or actual is None else expected - actual}
        for month, expected, actual in collections.months(
            [r.month for r in statement_rows(view, code, options)]
        )
    ]
    heads = [*columns("month rider"), column("expected", "Forecast"), *columns("actual variance")]
    recovery = Table("Rider revenue", heads, months, [], display)
    return Report(
        f"{heading(account)}: riders",
        [riders.without_empty("applies_to"), recovery] if rows else [riders],
        {"account": account.code, "position": view.position}
        | {"riders": riders.objects(), "months": recovery.objects()},
        [display.legend(terms)],
        [] if rows else ["This account has no riders."],
        flat=riders,
        points=[LogPoint(view.position)],
    )
