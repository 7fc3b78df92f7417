"""The figures of a filing."""

from collections.abc import Iterator, Mapping
from contextlib import nullcontext, suppress
from decimal import Decimal
from typing import NamedTuple, TypeVar

from domain.accounts.account import Account
from domain.common.money import CENT, ONE, grid
from domain.common.months import Month, months_from, shift, span
from domain.common.problems import MissingFact, Problem
from domain.filings.status import previous_filing
from domain.log.figures import FilingBasis, MonthFigures, ProposedRate, SavedFigures
from domain.settings.accounts import Terms
from domain.tariffs import Tariff
from projections.balances.continuity import Continuity
from projections.balances.recoveries import billed_volumes, volumes_known
from projections.balances.statement import BALANCES, MOVEMENTS, booked, months_of
from projections.balances.supply import index_price, indexes
from projections.bills.typical_bill import Schedule, tariff_schedules
from projections.rates.mechanisms.proposal import Figure, as_text
from projections.rates.mechanisms.rolling_rider import deferrals
from projections.rates.proposals import Proposals
from projections.trace.numbers import total
from projections.worksheets.filed import WORKSHEET

WORKINGS = (
    *("volume", "cost", "average_price", "reference_price"),
    *("billed_volume", "rider", "inventory", "interest_rate"),
)
_MONTHS_EACH_WAY = 24
T = TypeVar("T")


class Filed(NamedTuple):
    """One account's or tariff's part of a filing, as calculated before it is recorded.

    Attributes:
        schedules: The figures by schedule, row and column.
        basis: What later filings are trued up against.
        warnings: The warnings to store with the filing.
        rates: The entries that approving this part would post.
    """

    schedules: dict[str, Schedule]
    basis: FilingBasis
    warnings: list[Problem]
    rates: tuple[ProposedRate, ...] = ()

    def saved(self) -> SavedFigures:
        return {
            name: {key: {c: as_text(v) for c, v in row.items()} for key, row in schedule.items()}
            for name, schedule in self.schedules.items()
        }


def month_row(row: MonthFigures) -> dict[str, Figure]:
    names = ("status", "opening", *MOVEMENTS, *BALANCES, *WORKINGS)
    figures = {name: value for name in names if (value := getattr(row, name)) is not None}
    if row.utility_share is not None:
        figures["utility_share"] = row.utility_share
    if row.prior_utility_share:
        figures["prior_utility_share"] = row.prior_utility_share
    return figures | {"estimated": ONE} if row.estimated else figures


def _window(continuity: Continuity, effective: Month) -> list[Month]:
    """Return two years each side of the effective month, or the rate's period if that is longer."""
    months, terms = months_of(continuity, restated=False), continuity.inputs.terms(effective)
    if terms.rate and months:
        months = span(months[0], max(months[-1], shift(effective, terms.months - 1)))
    before = [month for month in months if month < effective][-_MONTHS_EACH_WAY:]
    return (
        before
        + [month for month in months if month >= effective][: max(_MONTHS_EACH_WAY, terms.months)]
    )


def _rows(
    continuity: Continuity, months: list[Month], terms: Terms, what: str, warnings: list[Problem]
) -> dict[Month, MonthFigures]:
    """Return the months' figures. For a worksheet, stop with a warning where one is missing."""
    rows = {}
    for month in months:
        try:
            rows[month] = booked(continuity, month)
        except MissingFact as missing:
            if not terms.lines:
                raise
            warnings.append(
                missing.as_warning(f"The schedule at {what} rates stops before {month}.")
            )
            break
    return rows


def _next(months: int) -> str:
    return "next month" if months == 1 else f"next {months} months"


def _summary(continuity: Continuity, rows: list[MonthFigures]) -> dict[str, Figure]:
    inputs, last = continuity.inputs, rows[-1]
    summary: dict[str, Figure] = {name: total(getattr(r, name) for r in rows) for name in MOVEMENTS}
    summary["closing"] = last.closing
    if shares := [row.utility_share for row in rows if row.utility_share is not None]:
        summary["utility_share"] = total(shares)
    bought = [row for row in rows if row.volume is not None and row.cost is not None]
    volume = total(row.volume for row in bought if row.volume is not None)
    if volume:
        step = grid(inputs.terms(last.month).price_decimals or 6)
        cost = total(row.cost for row in bought if row.cost is not None)
        per_unit = inputs.rounded(last.closing / volume, step)
        summary |= {
            "volume": volume,
            "cost": cost,
            "average_price": inputs.rounded(cost / volume, step),
        }
        summary["balance_per_unit"] = per_unit
        uses = [entry for row in rows for entry in inputs.entries("typical-use", row.month)]
        if len(uses) == len(rows):
            use = total(inputs.value(entry, "volume") for entry in uses)
            summary |= {"typical_use": use, "per_customer": inputs.rounded(per_unit * use, CENT)}
    return summary


def _summaries(
    name: str,
    continuity: Continuity,
    rows: dict[Month, MonthFigures],
    periods: dict[str, list[Month]],
) -> Iterator[tuple[str, dict[str, Figure]]]:
    for period, months in periods.items():
        if all(month in rows for month in months):
            yield f"{period}{name}", _summary(continuity, [rows[month] for month in months])


def _strip(continuity: Continuity, effective: Month, months: list[Month]) -> Schedule:
    """Return each index's price by month, and its unweighted mean over the period."""
    inputs = continuity.inputs
    prices: dict[str, dict[Month, Decimal]] = {}
    for month in months:
        if inputs.has("forward-price", month) and not inputs.weights(month):
            for index in indexes(inputs, month):
                prices.setdefault(index, {})[month] = index_price(inputs, index, month)
    schedule: Schedule = {}
    period = months_from(effective, inputs.terms(effective).months)
    for index, by_month in prices.items():
        schedule |= {f"{index}, {month}": {"price": price} for month, price in by_month.items()}
        if by_month.keys() >= set(period):
            mean = total(by_month[month] for month in period) / len(period)
            step = grid(inputs.terms(effective).strip_decimals or 6)
            schedule[f"{index}, mean of {len(period)} months"] = {
                "price": inputs.rounded(mean, step)
            }
    return schedule


def _against_previous(continuity: Continuity, effective: Month, rows: Schedule) -> Schedule:
    """Return balances and prices beside those that the previous filing showed."""
    inputs = continuity.inputs
    filing = previous_filing(inputs.account, effective)
    if filing is None:
        return {}
    saved = filing.figures
    earlier = saved["existing"] | saved.get("proposed", {}) | saved.get("strip", {})
    schedule: Schedule = {}
    for key in (key for key in rows if key in earlier):
        now, then = rows[key], earlier[key]
        row = schedule[key] = {}
        if "status" in now:
            row |= {"status": now["status"], "previous_status": then["status"]}
        for name in ("closing", "closing_after_tax", "average_price", "price"):
            if isinstance(value := now.get(name), Decimal) and name in then:
                label = f"{name.replace('_', ' ')} in filing {filing.name}"
                was = inputs.given(Decimal(then[name]), label, key)
                row |= {name: value, f"previous_{name}": was, f"change_in_{name}": value - was}
    return schedule


def _basis(account: Account, proposals: Proposals, window: list[Month]) -> FilingBasis:
    effective, terms = proposals.effective, account.terms_at(proposals.effective)
    inputs = proposals.view.continuity(account.code, proposals.scenario).inputs
    volumes = {
        month: billed_volumes(inputs, month)
        for month in window
        if month >= shift(effective, -3) and volumes_known(inputs, month)
    }
    figures = proposals.of(account.code).figures if terms.rate else {}
    projection, deferred = figures.get("projection"), figures.get("total_deferred")
    if isinstance(projection, Decimal) and isinstance(deferred, Decimal):
        return FilingBasis(projection, deferred, volumes)
    if (
        figures
        and terms.method != "cost-recovery"
        and not inputs.calculation.rolling_ignores_handover
    ):
        # Kept in case the account moves to a rolling rider, whose first filing needs this basis.
        with suppress(MissingFact) if terms.lines else nullcontext():
            return FilingBasis(*deferrals(proposals.proposed(account.code), effective), volumes)
    return FilingBasis(volumes=volumes)


def _account_filing(account: Account, proposals: Proposals) -> Filed:
    effective, code = proposals.effective, account.code
    terms = account.terms_at(effective)
    continuity = proposals.existing(code)
    window = _window(continuity, effective)
    schedules: dict[str, Schedule] = {}
    warnings: list[Problem] = []
    rates: tuple[ProposedRate, ...] = ()
    if terms.rate:
        proposal = proposals.of(code)
        warnings, rates = list(proposal.warnings), tuple(r.pinned() for r in proposal.rates)
        schedules["proposal"] = {terms.mechanism: proposal.figures}
        schedules["classes"] = proposal.classes
        schedules[WORKSHEET] = proposal.lines

    ahead = {_next(n): months_from(effective, n) for n in (terms.months, 2 * terms.months)}
    past = {"last 12 months": months_from(shift(effective, -12), 12)}
    rows = _rows(continuity, window, terms, "existing", warnings)
    existing = {month: month_row(row) for month, row in rows.items()}
    summary = dict(_summaries("", continuity, rows, past))
    summary |= _summaries(", existing", continuity, rows, ahead)
    proposed_rows: Schedule = {}
    if proposals.orders(code):
        proposed = proposals.proposed(code)
        # From the month before, where a revaluation for the new price may be booked.
        start = shift(effective, -1) if terms.inventory else effective
        rows = _rows(proposed, [m for m in window if m >= start], terms, "proposed", warnings)
        proposed_rows = {month: month_row(row) for month, row in rows.items()}
        summary |= _summaries(", proposed", proposed, rows, ahead)
    strip = _strip(continuity, effective, window)
    schedules |= {
        "existing": existing,
        "proposed": proposed_rows,
        "summary": summary,
        "strip": strip,
        "previous": _against_previous(continuity, effective, existing | strip),
    }
    kept = {
        name: schedule for name, schedule in schedules.items() if schedule or name == "existing"
    }
    return Filed(kept, _basis(account, proposals, window).pinned(), warnings, rates)


def file_part(owner: Account | Tariff, proposals: Proposals) -> Filed:
    if isinstance(owner, Tariff):
        return Filed(tariff_schedules(owner, proposals), FilingBasis(), [])
    return _account_filing(owner, proposals)


class Difference(NamedTuple):
    """A figure whose recalculated value differs from the filed one. None means it is absent."""

    owner: str
    schedule: str
    row: str
    column: str
    filed: str | None
    replayed: str | None


def flat(figures: Mapping[str, Mapping[str, Mapping[str, T]]]) -> dict[tuple[str, str, str], T]:
    return {
        (name, key, column): value
        for name, schedule in figures.items()
        for key, row in schedule.items()
        for column, value in row.items()
    }


def differences(owner: str, filed: SavedFigures, replayed: SavedFigures) -> list[Difference]:
    if filed == replayed:
        return []
    was, now = flat(filed), flat(replayed)
    return [
        Difference(owner, *place, was.get(place), now.get(place))
        for place in {**was, **now}
        if was.get(place) != now.get(place)
    ]
