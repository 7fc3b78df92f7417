"""A month's interest under the account's policy."""

from decimal import Decimal
from typing import NamedTuple

from domain.common.money import HUNDRED, ZERO, grid
from domain.common.months import Month, days_in, days_in_year, months_from, number, shift
from domain.common.problems import MissingFact
from domain.kinds import MOVEMENT_KINDS, Moves
from domain.log.figures import MonthFigures
from domain.log.lines import is_gas_cost
from domain.settings.accounts import Interest
from projections.account_inputs import AccountInputs
from projections.balances import tax
from projections.balances.adjustments import moved_by_entries
from projections.balances.carry import Carry, InterestBases
from projections.firmness import RestsOn, note, only_shown, watched
from projections.trace.numbers import carried, if_negative, named, rounded, total

_INTEREST_MOVES = [n for n, k in MOVEMENT_KINDS.items() if k.moves is Moves.ACCUMULATED_INTEREST]


class Accrual(NamedTuple):
    """A month's interest, and the yearly percentage that it was computed at, if any."""

    amount: Decimal = ZERO
    percent: Decimal | None = None


class Moved(NamedTuple):
    """A month's movements before its interest."""

    by_gas: Decimal  # the deferral plus the recovery
    adjustment: Decimal
    adjustment_to_principal: Decimal
    rests_on: RestsOn = RestsOn.ACTUALS


def accrue(
    inputs: AccountInputs,
    month: Month,
    before: Carry,
    moved: Moved,
    by_formula: Decimal | None = None,
) -> Accrual:
    if not inputs.has("interest", month):
        accrual = by_policy(inputs, month, before, moved, by_formula)
    elif inputs.terms(month).computes_interest and inputs.scenarios_without("interest", month):
        cause = (
            f"Only some scenarios of blend {inputs.scenario} have posted interest for "
            f"{inputs.code} in"
        )
        raise MissingFact(f"{cause} {month}.", "Post it in all of them, or in none.")
    else:
        accrual = Accrual(inputs.amount("interest", month))
    return accrual._replace(amount=named(accrual.amount, "interest", inputs.code, month))


def by_policy(
    inputs: AccountInputs,
    month: Month,
    before: Carry,
    moved: Moved,
    by_formula: Decimal | None = None,
) -> Accrual:
    policy = inputs.terms(month).interest
    if by_formula is not None:
        note(moved.rests_on)
        has_rate = inputs.latest("interest-rate", month)
        rate = only_shown(inputs.rate, "interest-rate", month) if has_rate else None
        accrual = Accrual(by_formula, rate)
    elif policy is None or (policy.accrual == "yearly" and number(month) != policy.year_end):
        accrual = Accrual()
    else:
        note(before.rests_on.brought_forward())
        accrual = _interest(inputs, month, policy, _base(inputs, month, policy, before, moved))
    if left := _left_by_yearly_terms(inputs, month, before):
        note(before.rests_on.brought_forward())
        return accrual._replace(amount=total([accrual.amount, left]))
    return accrual


def replaced_by_posted(
    inputs: AccountInputs, month: Month, before: Carry, moved: Moved, by_formula: Decimal | None
) -> Accrual:
    """Return the computed interest that posted interest in this month replaces."""
    accrual = by_policy(inputs, month, before, moved, by_formula)
    policy = inputs.terms(month).interest
    if (
        policy is None
        or by_formula is not None
        or _year_end(inputs, month) in (None, number(month))
    ):
        return accrual
    base = _bearing(inputs, month, policy, _yearly_principal(inputs, month, before))
    twelfth = rounded(base * _percent(inputs, month, base) / 1200, inputs.terms(month).amount_step)
    return accrual._replace(amount=accrual.amount + twelfth)


def _base(
    inputs: AccountInputs, month: Month, policy: Interest, before: Carry, moved: Moved
) -> Decimal:
    """Return what bears interest: the principal, plus any interest already compounded."""
    if policy.accrual == "yearly":
        return _yearly_principal(inputs, month, before)
    if policy.compounding == "quarterly":
        base = total([before.principal, before.bases.compounded])
    else:
        base = before.balance if policy.compounding == "monthly" else before.principal
    restated = ZERO
    if policy.net_of_tax and not inputs.calculation.new_tax_rate_moves_net_base:
        # A new tax rate leaves the balance after tax unchanged, so the restatement that achieves
        # this counts from the month's first day.
        restated = tax.restatement(inputs, month, before)
        base = total([base, restated])
    if policy.basis == "opening":
        return base
    note(moved.rests_on)
    adjustment = moved.adjustment
    if _moves_interest(inputs, month) and not inputs.calculation.moved_interest_joins_any_base:
        if policy.compounding == "none":
            adjustment = moved.adjustment_to_principal
        elif policy.compounding == "quarterly":
            leaving = _within(_leaving(inputs, month), before.bases.compounded)
            parts = [moved.adjustment_to_principal, *_arriving(inputs, month), -leaving]
            adjustment = total(parts)
    if restated is not ZERO:  # a workbook keeps a zero restatement, in case a rate is edited
        adjustment = adjustment - restated
    movement = total([moved.by_gas, adjustment])
    return total([base, movement]) if policy.basis == "closing" else base + movement / 2


def _percent(inputs: AccountInputs, month: Month, base: Decimal) -> Decimal:
    """Return the yearly rate in force for a balance of this sign."""
    percent, rests_on = watched(inputs.rate, "interest-rate", month)
    if inputs.latest("credit-interest-rate", month):
        credit, credit_on = watched(inputs.rate, "credit-interest-rate", month)
        percent, rests_on = if_negative(base, credit, percent), credit_on if base < 0 else rests_on
    note(rests_on)
    return percent


def _bearing(inputs: AccountInputs, month: Month, policy: Interest, base: Decimal) -> Decimal:
    """Return the base, net of tax if the policy says so."""
    if not policy.net_of_tax:
        return base
    percent = inputs.rate("tax-rate", month)
    is_yearly_gross_up = policy.accrual == "yearly" and inputs.terms(month).tax == "gross-up"
    if is_yearly_gross_up and not inputs.calculation.new_tax_rate_moves_net_base:
        # The principal is that of the year's start, so it was grossed up at that time's rate.
        start = shift(month, -_months_of_year(inputs, month, policy))
        start = max(start, inputs.opening_month() or start)
        if inputs.latest("tax-rate", shift(start, 1)):
            percent = tax.opening_rate(inputs, start)
    return base * (HUNDRED - percent) / HUNDRED


def _interest(inputs: AccountInputs, month: Month, policy: Interest, base: Decimal) -> Accrual:
    if not base and not inputs.latest("interest-rate", month):
        return Accrual()
    base = named(
        _bearing(inputs, month, policy, base), "balance bearing interest", inputs.code, month
    )
    percent = _percent(inputs, month, base)
    divisor: Decimal | int
    # Dividing last keeps an exact half cent exact.
    if policy.accrual == "twelfths":
        share, divisor = percent, 1200
    elif policy.accrual == "days":
        year = days_in_year(month) if policy.leap_year else 365
        share, divisor = percent * days_in(month), 100 * year
    else:
        share, divisor = _share_of_year(inputs, month, policy, base, percent)
    if policy.factor_decimals is None:
        exact = base * share / divisor
    else:
        factor = rounded(share / divisor, grid(policy.factor_decimals))
        exact = base * named(factor, "interest factor", inputs.code, month)
    return Accrual(rounded(exact, inputs.terms(month).amount_step), percent)


def _share_of_year(
    inputs: AccountInputs, last: Month, policy: Interest, base: Decimal, percent: Decimal
) -> tuple[Decimal, Decimal | int]:
    """Return the year's interest factor as a numerator and a divisor.

    Each month adds a twelfth of its own rate.
    """
    count = _months_of_year(inputs, last, policy)
    months = months_from(shift(last, 1 - count), count)
    if not inputs.calculation.yearly_interest_at_last_rate:
        # Months before the account's very first rate use that rate.
        first = next(month for month in months if inputs.latest("interest-rate", month))
        # Posted interest replaces its own month's share. At the year's end it replaces the whole
        # year's.
        months = [
            m for m in months if number(m) == policy.year_end or not inputs.has("interest", m)
        ]
        rates = [max(month, first) for month in months]
        if kept := _kept_after_tax(inputs, policy, months, last):
            parts = (
                _percent(inputs, rate, base) * kept[m]
                for m, rate in zip(months, rates, strict=True)
            )
            # The base is already net of the last month's tax rate, so the divisor undoes that.
            return total(parts), 1200 * (HUNDRED - inputs.rate("tax-rate", last))
        if {_rate_entries(inputs, month) for month in rates} - {_rate_entries(inputs, last)}:
            percents = total(_percent(inputs, month, base) for month in rates)
            return named(percents, "sum of the months' interest rates", inputs.code, last), 1200
    return (percent, 100) if len(months) == 12 else (percent * len(months), 1200)


def _kept_after_tax(
    inputs: AccountInputs, policy: Interest, months: list[Month], last: Month
) -> dict[Month, Decimal]:
    """Return each month's percentage left after tax, if the tax rate changed within the year."""
    if not policy.net_of_tax or inputs.terms(last).tax == "gross-up":
        return {}
    taxed = [month for month in (*months, last) if inputs.latest("tax-rate", month)]
    if inputs.latest("tax-rate", taxed[0]) == inputs.latest("tax-rate", last):
        return {}
    return {month: HUNDRED - inputs.rate("tax-rate", max(month, taxed[0])) for month in months}


def _rate_entries(inputs: AccountInputs, month: Month) -> tuple[int | None, ...]:
    """Return the versions of the events whose interest rates are in force, in each scenario."""
    return tuple(
        entry.event.originator_version if (entry := one.latest(kind, month)) else None
        for one in inputs.in_each_scenario(month)
        for kind in ("interest-rate", "credit-interest-rate")
    )


def _year_end(inputs: AccountInputs, month: Month) -> int | None:
    policy = inputs.terms(month).interest
    return policy.year_end if policy and policy.accrual == "yearly" else None


def _months_of_year(inputs: AccountInputs, last: Month, policy: Interest) -> int:
    """Return how many months of the year up to ``last`` had this yearly policy."""
    if inputs.calculation.yearly_interest_ignores_new_terms:
        return 12
    for months in range(1, 12):
        earlier = shift(last, -months)
        if number(earlier) == policy.year_end or inputs.terms(earlier).interest != policy:
            return months
    return 12


def _yearly_principal(inputs: AccountInputs, month: Month, before: Carry) -> Decimal:
    """Return the principal at the start of the year, or at the start of these terms."""
    begins = _year_end(inputs, month) != _year_end(inputs, shift(month, -1))
    if begins and not inputs.calculation.yearly_interest_ignores_new_terms:
        return before.principal
    return before.bases.yearly_principal


def _left_by_yearly_terms(inputs: AccountInputs, month: Month, before: Carry) -> Decimal:
    """Return the interest of a year that new terms cut short. Their first month takes it."""
    if len(inputs.account.dated_terms) == 1 or inputs.calculation.yearly_interest_ignores_new_terms:
        return ZERO
    last = shift(month, -1)
    old = inputs.terms(last).interest
    if old is None or old == inputs.terms(month).interest:
        return ZERO
    if _year_end(inputs, last) in (None, number(last)) or inputs.account.opening_month() == last:
        return ZERO
    amount = _interest(inputs, last, old, before.bases.yearly_principal).amount
    return named(amount, "interest for the part year under the earlier terms", inputs.code, month)


def next_bases(inputs: AccountInputs, before: Carry, row: MonthFigures) -> InterestBases:
    month, policy = row.month, inputs.terms(row.month).interest
    if number(month) % 3 == 0:
        compounded = carried(row.closing_interest, "closing interest", inputs.code, month)
    else:
        compounded = _still_compounded(inputs, before, row)
    if number(month) == (policy.year_end if policy else 12):
        principal = carried(row.closing_principal, "closing principal", inputs.code, month)
    else:
        principal = _yearly_principal(inputs, month, before)
    return InterestBases(compounded, principal)


def _moves_interest(inputs: AccountInputs, month: Month) -> bool:
    return any(month in inputs.account.posted[kind] for kind in _INTEREST_MOVES)


def _arriving(inputs: AccountInputs, month: Month) -> list[Decimal]:
    """Return the parts of the interest transferred in that the sender had compounded."""
    return [
        inputs.value(entry, "amount") - inputs.given(entry.line.accrued, "accrued part", month)
        if entry.line.accrued
        else inputs.value(entry, "amount")
        for entry in inputs.entries("interest-transfer-in", month)
        if not is_gas_cost(entry.line)
    ]


def _leaving(inputs: AccountInputs, month: Month) -> Decimal:
    """Return the interest that is transferred out or disallowed."""
    given, _ = moved_by_entries(inputs, month, Moves.ACCUMULATED_INTEREST)
    return inputs.amount("interest-transfer", month) - given


def _within(value: Decimal, limit: Decimal) -> Decimal:
    """Clamp the value to the range between zero and the limit, which may be negative."""
    low, high = if_negative(limit, limit, ZERO), if_negative(limit, ZERO, limit)
    return if_negative(value - low, low, if_negative(high - value, high, value))


def _still_compounded(inputs: AccountInputs, before: Carry, row: MonthFigures) -> Decimal:
    """Return the compounded interest after transfers. Interest that left bears none here."""
    compounded, month = before.bases.compounded, row.month
    if not _moves_interest(inputs, month) or inputs.calculation.moved_interest_compounds_in_place:
        return compounded
    leaving, accrued = interest_leaving(inputs, before, row)
    moved = total([compounded, *_arriving(inputs, month), accrued, -leaving])
    return named(moved, "interest that bears interest", inputs.code, month)


def interest_leaving(
    inputs: AccountInputs, before: Carry, row: MonthFigures
) -> tuple[Decimal, Decimal]:
    """Return the interest that leaves in a month, and the part of it accrued this quarter.

    The oldest interest leaves first.
    """
    leaving = _leaving(inputs, row.month)
    if not leaving:
        return leaving, ZERO
    held = before.interest + row.interest - before.bases.compounded
    return leaving, _within(leaving - before.bases.compounded, held)
