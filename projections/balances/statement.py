"""The booked view: closed months as they were closed, and corrections in the first open month."""

from decimal import Decimal

from msgspec import structs

from domain.accounts.account import Account
from domain.accounts.scenarios import UNNAMED, Scenario
from domain.common.money import ZERO
from domain.common.months import Month, ordinal, shift, span
from domain.kinds import ESTIMABLE
from domain.log.events import MonthsClosed
from domain.log.figures import MonthFigures
from domain.worksheets import fields
from projections.balances.continuity import Continuity
from projections.trace.numbers import carried, named, total, with_digits

MOVEMENTS, BALANCES = fields.MOVEMENTS, fields.BALANCES
SHARES = ("utility_share", "prior_utility_share")  # shares of the variance, which move no balance


def months_of(
    continuity: Continuity, first: Month | None = None, last: Month | None = None, *, restated: bool
) -> list[Month]:
    account = continuity.inputs.account
    start = account.closed[0].month if account.closed and not restated else continuity.first
    if start is None:
        return []
    if last is None:
        parts = continuity.inputs.chosen.parts(account.terms)
        ends = [_last_month(continuity, scenario) for scenario in parts]
        last = max(*ends, account.closed_through)
        # A blend goes only as far as all of its scenarios do.
        while last > min(ends) and any(
            continuity.inputs.blend_gaps(kind, last) for kind in ("purchase", "recovery")
        ):
            last = shift(last, -1)
        if account.closed and last == account.closed_through and _is_corrected(continuity):
            last = shift(last, 1)
    return span(max(start, first or start), last) if last else []


def _last_month(continuity: Continuity, scenario: Scenario = UNNAMED) -> Month:
    """Return the last month with entries, here or in an account that a monthly formula reads."""
    account = continuity.inputs.account
    others = (_last_month(continuity.of(code), scenario) for code in account.read_monthly)
    return max([account.last_month(scenario) or "", *others])


def statement(
    continuity: Continuity,
    first: Month | None = None,
    last: Month | None = None,
    *,
    restated: bool = False,
) -> list[MonthFigures]:
    months = months_of(continuity, first, last, restated=restated)
    return [continuity.month(month) if restated else booked(continuity, month) for month in months]


def booked(continuity: Continuity, month: Month) -> MonthFigures:
    """Return a month as the statement shows it: as closed, or with any prior-period amount."""
    account = continuity.inputs.account
    if not account.closed or month > shift(account.closed_through, 1):
        return continuity.month(month)
    if month <= account.closed_through:
        return _as_closed(continuity, month)
    row = continuity.month(month)
    if not _is_corrected(continuity):
        return row
    closed, now = _as_closed(continuity, account.closed_through), continuity.carry(shift(month, -1))
    restated = named(now.balance, "closing, restated", account.code, closed.month)
    prior = restated - closed.closing
    if continuity.inputs.tracer and continuity.inputs.tracer.explaining:
        by_month = _corrections_by_month(continuity)
        prior = by_month if by_month == prior else prior
    prior = named(prior, "prior period", account.code, month)
    opening = carried(closed.closing, "closing, as booked", account.code, closed.month)
    moved = [row.deferred, row.recovery, row.adjustment, row.interest, prior]
    late_principal, late_interest = _late_transfers(continuity)
    return structs.replace(
        row,
        opening=opening,
        prior_transferred=late_principal,
        prior_transferred_interest=late_interest,
        prior_period=prior,
        prior_is_forecast=now.rests_on.any_forecast
        and not continuity.inputs.calculation.status_from_listed_kinds,
        prior_utility_share=_share_by_month(continuity)
        if continuity.inputs.tracer
        else _late_share(continuity),
        prior_interest=now.interest - closed.closing_interest,
        closing=named(total([opening, *moved]), "closing", account.code, month),
    )


def _corrections_by_month(continuity: Continuity) -> Decimal:
    """Return the prior-period amount as the sum of what changed in each closed month."""
    inputs = continuity.inputs
    first = inputs.account.closed[0]
    pairs = [("opening", first.month, continuity.opening(first.month).balance, first.opening)]
    for closed in inputs.account.closed:
        now = continuity.month(closed.month)
        pairs += [(n, closed.month, getattr(now, n), getattr(closed, n)) for n in MOVEMENTS]
    return total(
        named(
            now - inputs.given(then, f"{name.replace('_', ' ')}, as closed", month),
            f"change in {name.replace('_', ' ')}",
            inputs.code,
            month,
        )
        for name, month, now, then in pairs
        if now != then
    )


def closing_figures(continuity: Continuity, through: Month) -> tuple[MonthFigures, ...]:
    """Return the figures that closing through this month would lock."""
    closed = continuity.inputs.account.closed_through
    rows = statement(continuity, shift(closed, 1) if closed else None, through)
    return tuple(row.pinned() for row in rows)


def to_date(continuity: Continuity) -> tuple[Month, Decimal] | None:
    """Return the last month before any forecast, and its balance with all corrections."""
    if continuity.first is None:
        return None
    account = continuity.inputs.account
    last = shift(continuity.first, -1)
    if continuity.carry(last).rests_on.any_forecast:
        return None
    for month in span(
        continuity.first, max(_last_month(continuity) or last, account.closed_through)
    ):
        if continuity.month(month).status != "actual":
            break
        last = month
    return last, continuity.carry(last).balance


def is_estimated(continuity: Continuity, month: Month, restated: bool = False) -> bool:
    """Return whether the closing balance rests on an estimate of this or an earlier month."""
    account = continuity.inputs.account
    if restated or month > account.closed_through:
        return continuity.carry(month).rests_on.any_estimate
    closes = (event for event in account.history if isinstance(event, MonthsClosed))
    version = next(event.originator_version for event in closes if event.through >= month)
    return any(
        row.month == month or _had_estimate(account, row.month, version)
        for row in account.closed
        if row.estimated and row.month <= month
    )


def _had_estimate(account: Account, month: Month, version: int) -> bool:
    """Return whether the month's estimate still counted at that version.

    An estimate in a linked account is assumed to have counted.
    """
    own = [entry for kind in ESTIMABLE for entry in account.active(kind, month, "estimate")]
    return not own or any(account.counted(entry, version) for entry in own)


def _is_corrected(continuity: Continuity) -> bool:
    closed = continuity.inputs.account.closed[-1]
    now = continuity.carry(closed.month)
    balances = closed.closing_principal, closed.closing_interest, closed.closing_after_tax
    moved = (now.principal, now.interest, now.after_tax) != balances
    return moved or any(_late_transfers(continuity)) or bool(_late_share(continuity))


def _late_share(continuity: Continuity) -> Decimal:
    """Return what corrections have added to the utility's share of the closed months."""
    account = continuity.inputs.account
    return continuity.carry(account.closed_through).utility_share - account.closed_share


def _share_by_month(continuity: Continuity) -> Decimal:
    """Return the same amount as ``_late_share``, with its derivation."""
    inputs, account = continuity.inputs, continuity.inputs.account
    if not account.closed_share and not account.has_monthly_lines:
        return ZERO
    rows = map(continuity.month, months_of(continuity, last=account.closed_through, restated=True))
    now = total(row.utility_share for row in rows if row.utility_share is not None)
    booked = inputs.given(account.closed_share, "utility share, as closed", account.closed_through)
    return named(
        now - booked, "prior-period utility share", account.code, shift(account.closed_through, 1)
    )


def _late_transfers(continuity: Continuity) -> tuple[Decimal, Decimal]:
    """Return the principal and interest transferred in closed months since they were closed."""
    account = continuity.inputs.account
    if continuity.inputs.calculation.prior_period_hides_transfers:
        return ZERO, ZERO
    now, booked = continuity.carry(account.closed_through).transfers, account.closed_transfers
    return now[0] - booked[0], now[1] - booked[1]


def _as_closed(continuity: Continuity, month: Month) -> MonthFigures:
    inputs = continuity.inputs
    row = inputs.account.closed[ordinal(month) - ordinal(inputs.account.closed[0].month)]
    if not inputs.tracer:
        return row
    if (live := continuity.month(month)).pinned() == row.pinned():
        # A sum over closed months must add the very digits that were pinned.
        return structs.replace(
            live,
            **{
                name: with_digits(value, getattr(row, name))
                for name in row.__struct_fields__
                if isinstance(value := getattr(live, name), Decimal) and value != getattr(row, name)
            },
        )
    # Today's entries no longer give these figures, so the derivation starts from them as closed.
    pinned = {
        name: inputs.given(value, f"{name.replace('_', ' ')}, as closed", month)
        for name in row.__struct_fields__
        if isinstance(value := getattr(row, name), Decimal)
    }
    closing = total(pinned[name] for name in ("opening", *MOVEMENTS))
    return structs.replace(
        row, **pinned | {"closing": named(closing, "closing", inputs.code, month)}
    )
