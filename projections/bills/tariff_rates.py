"""A tariff's rates in a month, with the charges that follow the accounts worked out."""

from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from domain.accounts.account import Account, Entry
from domain.common.money import HUNDRED, ZERO, grid, grouped
from domain.common.months import Month, shift
from domain.common.problems import MissingFact
from domain.common.units import ENERGY, spelled, unit_named
from domain.entries.documents import is_from_approval
from domain.log.events import DocumentReversed, ReferencePriceChanged
from domain.settings.tariffs import Charge, TariffTerms
from domain.tariffs import Tariff
from projections.account_inputs import AccountInputs
from projections.bills.worksheet_lines import no_line
from projections.trace.numbers import named, rounded

MINIMUM = "minimum"
_MEASURES = {None: "", "demand": " x demand", "demand-days": " x demand x days"}


class TariffRate(NamedTuple):
    """One line of a tariff sheet.

    Attributes:
        charge: The charge that the line belongs to.
        block: The label of the line's block, or blank if the charge has a single rate.
        per: What the rate is multiplied by: "unit", "month", "day" or "demand".
        above: The use at which the block starts. ``up_to`` is where it ends.
        names_per: Whether the label must show ``per``, because the sheet that this one is compared
            with has a charge of the same name per something else.
    """

    charge: Charge
    block: str
    per: str
    rate: Decimal
    above: Decimal = ZERO
    up_to: Decimal | None = None
    names_per: bool = False

    @property
    def label(self) -> str:
        season = self.charge.season
        months = season and f"months {season[0]} to {season[1]}"
        parts = (self.charge.name, self.block, months, self.names_per and f"per {self.per}")
        return ", ".join(part for part in parts if part)


def _block(above: Decimal, up_to: Decimal | None) -> str:
    return f"over {grouped(above)}" if up_to is None else f"{grouped(above)} to {grouped(up_to)}"


def _in_block(charge: Charge, rate: Decimal, above: Decimal, up_to: Decimal | None) -> TariffRate:
    measure = " of demand" if charge.per == "demand" else _MEASURES[charge.sized_by]
    return TariffRate(charge, _block(above, up_to) + measure, charge.per, rate, above, up_to)


def _base_price(
    tariff: Tariff, terms: TariffTerms, charge: Charge, inputs: AccountInputs
) -> Decimal:
    """Return the reference price that a flowthrough's own rate already includes."""
    first, before = terms.effective, shift(terms.effective, -1)
    if charge.base_price is not None:
        return inputs.given(charge.base_price, f"price included in {charge.name}")
    if inputs.calculation.flowthrough_includes_own_month:
        return inputs.trying({}).rate("reference-price", first)
    if not inputs.latest("reference-price", before):
        return inputs.rate("reference-price", first)
    # A rate that is carried over unchanged from the previous version cannot include a new price.
    if earlier := tariff.terms_at(before):
        same = (c for c in earlier.charge if (c.name, c.account) == (charge.name, charge.account))
        with suppress(MissingFact):
            if any(unit_rate(tariff, earlier, c, inputs, before) == charge.rate for c in same):
                return inputs.rate("reference-price", before)
    known = _price_known(inputs.account, first, tariff.set_at[first])
    return inputs.value(known, "price") if known else inputs.rate("reference-price", before)


def _price_known(account: Account, month: Month, position: int) -> Entry | None:
    """Return the price that starts in the month, ignoring approvals after the position."""
    known = None
    for event in account.history:
        if isinstance(event, ReferencePriceChanged) and event.month == month and event.count:
            if not is_from_approval(event) or 0 < event.position < position:
                known = Entry(event, 0, event.lines[0])
        elif isinstance(event, DocumentReversed) and known:
            if any(w.version == known.event.originator_version for w in event.withdraws):
                known = None
    return known


def unit_rate(
    tariff: Tariff,
    terms: TariffTerms,
    charge: Charge,
    inputs: AccountInputs,
    month: Month,
    line: Decimal | None = None,
) -> Decimal:
    """Return the rate, in the tariff's unit, of a charge that takes its price from an account.

    ``line`` is the value of the worksheet line, if the charge takes one.
    """
    step, own = grid(terms.decimals), inputs.terms(month)
    unit = spelled(charge.line_unit) or own.unit

    def per_unit(price: Decimal) -> Decimal:
        if terms.heat_value is not None and unit_named(unit).measure == ENERGY:
            return rounded(price * terms.heat_value / unit_named(unit).size, step)
        return inputs.rounded(inputs.convert(price, terms.unit, unit, month), step)

    if charge.takes == "flowthrough":
        assert charge.rate is not None
        change = inputs.rate("reference-price", month) - _base_price(tariff, terms, charge, inputs)
        if charge.percent is not None:
            change = change * charge.percent / HUNDRED
        loss = ZERO
        if charge.loss_percent is not None:
            exact = change * charge.loss_percent / HUNDRED
            loss = rounded(exact, grid(own.rate.decimals)) if own.rate else exact
        loss = loss if charge.loss_direction == "enlarges" else -loss
        return charge.rate + per_unit(change) + per_unit(loss)
    if charge.takes == "line":
        line = charge.rate if line is None else line
        if line is None:
            raise no_line(charge, month)
        rate = per_unit(line) if charge.per in ("unit", "demand") else rounded(line, step)
    elif charge.takes == "riders":
        rate = per_unit(inputs.rider_rate(month, charge.rate_class))
    elif charge.takes == "transportation":
        rate = per_unit(inputs.rate("toll", month) - inputs.rate("differential", month))
    else:
        rate = per_unit(inputs.rate("reference-price", month))
    return rate if charge.percent is None else rounded(rate * charge.percent / HUNDRED, step)


def sheet(
    tariff: Tariff,
    terms: TariffTerms,
    month: Month,
    inputs_of: Callable[[str], AccountInputs],
    line_of: Callable[[Charge], Decimal | None],
    existing: list[TariffRate] | None = None,
) -> list[TariffRate]:
    """Return every rate of the tariff. Gas included in the minimum is priced at the unit rates."""
    charges = [charge for charge in terms.charge if charge.until is None or month <= charge.until]
    included = terms.included_volume
    daily = any(charge.per == "day" for charge in charges)
    edges = sorted({included or ZERO, *(b.above for c in charges for b in c.blocks)})
    bands = list(pairwise([*edges, None]))
    before = {(rate.charge.name, rate.block): rate.rate for rate in existing or ()}
    before |= {(rate.charge.name, ""): rate.rate for rate in existing or () if rate.per == "unit"}

    def in_minimum(charge: Charge, rate: Decimal, volume: Decimal) -> Decimal:
        start = ZERO
        if (
            terms.minimum_from_change
            and {(charge.name, MINIMUM), (charge.name, "")} <= before.keys()
        ):
            start, rate = before[charge.name, MINIMUM], rate - before[charge.name, ""]
        exact = rate * volume * 12 / terms.days_per_year if daily else rate * volume
        return start + rounded(exact, grid(terms.minimum_decimals))

    rates = []
    for charge in charges:
        if charge.blocks:
            rates += [_in_block(charge, b.rate, b.above, b.up_to) for b in charge.blocks]
            continue
        if charge.account:
            line = line_of(charge) if charge.line else None
            rate = unit_rate(tariff, terms, charge, inputs_of(charge.account), month, line)
            rate = named(rate, charge.name)
        else:
            assert charge.rate is not None
            rate = charge.rate
        if charge.is_limited:
            rates.append(_in_block(charge, rate, charge.above, charge.up_to))
        elif not included:
            rates.append(TariffRate(charge, "", charge.per, rate))
        elif charge.per != "unit":
            rates.append(TariffRate(charge, MINIMUM, charge.per, rate))
        else:
            per = "day" if daily else "month"
            rates.append(TariffRate(charge, MINIMUM, per, in_minimum(charge, rate, included)))
            for above, up_to in bands:
                assert above is not None
                rates.append(TariffRate(charge, _block(above, up_to), "unit", rate, above, up_to))
    return rates
