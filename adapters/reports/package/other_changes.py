"""What changes a customer's bill besides the rates that a filing applies for."""

from collections.abc import Iterator
from decimal import Decimal

from adapters.reports.package.exhibits import DOLLARS, day_name, month_name
from domain.accounts.account import Account
from domain.common.money import grid, grouped, trimmed
from domain.common.months import shift
from domain.kinds import ORDERED_RATES
from projections.filings.applied_for import AppliedFor
from projections.rates.proposals import Proposals
from projections.rates.timeline import (
    ALL_RIDERS,
    approved_now,
    classes_of,
    differences,
    rates_in_force,
)

_BILLED = (*ORDERED_RATES, "toll", ALL_RIDERS)


def _per_unit(rate: Decimal, account: Account, *, cents: bool) -> str:
    terms = account.terms
    decimals = max((terms.rate.decimals if terms.rate else 4) - 2 * cents, 0)
    size = trimmed(abs(Decimal(rate)) * (100 if cents else 1))
    text = grouped(padded if (padded := size.quantize(grid(decimals))) == size else size)
    currency = "cents" if cents else terms.currency
    money = f"${text}" if currency in DOLLARS else f"{text} {currency}"
    return f"{'a credit of ' if rate < 0 else ''}{money} per {terms.unit}"


def _name(kind: str, rate_class: str) -> str:
    name = "total of the riders" if kind == ALL_RIDERS else kind.replace("-", " ")
    return f"{name} for {rate_class}" if rate_class else name


def other_rate_changes(
    proposals: Proposals, account: Account, applied: list[AppliedFor], *, cents: bool
) -> Iterator[str]:
    """Riders that end, and rates that other orders set, in the month that the filed rates start."""
    effective = proposals.effective
    posted = proposals.view.continuity(account.code, proposals.scenario).inputs
    old, new = approved_now(posted), approved_now(posted.trying(proposals.taken(account.code)))
    classes, kinds = classes_of(old, new), {rate.kind for rate in applied}
    was = rates_in_force(old, shift(effective, -1), classes)
    for (kind, rate_class), pair in differences(
        was, rates_in_force(new, effective, classes)
    ).items():
        if kind in _BILLED and kind not in kinds and None not in pair:
            before, after = (_per_unit(rate or Decimal(0), account, cents=cents) for rate in pair)
            yield (
                f"{account.terms.name or account.code}: apart from this filing, the "
                f"{_name(kind, rate_class)} goes from {before} to {after} on "
                f"{day_name(effective, 1)}."
            )


def later_rates_as_existing(proposals: Proposals, account: Account) -> Iterator[str]:
    """The schedules at existing rates take whatever is approved, also from the filed month on."""
    existing = proposals.existing(account.code).inputs.account
    kinds = account.terms_at(proposals.effective).kinds_set
    for entry in sorted(
        existing.actuals(*kinds, since=proposals.effective), key=lambda entry: entry.event.month
    )[:1]:
        line = entry.line
        whose = f"filing {line.filing}" if line.filing else line.order and f"order {line.order}"
        yield (
            f"From {month_name(entry.event.month)}, the schedules of "
            f"{account.terms.name or account.code} at existing rates take the rate that is already "
            f"approved from that month{f' under {whose}' if whose else ''}."
        )
