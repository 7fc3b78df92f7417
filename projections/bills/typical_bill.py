"""Tariff continuity, and a typical customer's bill at existing and proposed rates."""

from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from msgspec import structs

from domain.common.messages import Setting, phrase
from domain.common.money import CENT, HUNDRED, ZERO, grid
from domain.common.months import Month, days_in, number, shift, span
from domain.common.problems import MissingFact, Problem
from domain.settings.tariffs import TariffTerms
from domain.tariffs import Tariff
from projections.account_inputs import AccountInputs
from projections.balances.recoveries import billed_volumes
from projections.bills.as_inputs import as_inputs
from projections.bills.tariff_rates import TariffRate, sheet
from projections.bills.worksheet_lines import approved_line, proposed_line
from projections.rates.mechanisms.proposal import Figure
from projections.rates.proposals import Proposals
from projections.trace.numbers import larger, named, rounded, smaller, total, with_digits
from projections.worksheets.filed import filing_in_force

Schedule = dict[str, dict[str, Figure]]


class BillLine(NamedTuple):
    """One line of a typical bill: a rate, the quantity billed at it, and the amount."""

    rate: TariffRate
    quantity: Decimal
    amount: Decimal


class TariffSheet(NamedTuple):
    """A tariff's terms for one month, with all the rates that they give."""

    terms: TariffTerms
    rates: list[TariffRate]


def tariff_sheets(
    tariff: Tariff, proposals: Proposals, before: Month
) -> tuple[TariffSheet, TariffSheet]:
    """Return the sheet as approved for the month ``before``, and the sheet as proposed."""
    effective = proposals.effective
    old_terms, new_terms = tariff.terms_at(before), tariff.terms_at(effective)
    if old_terms is None or new_terms is None:
        raise MissingFact(
            f"Tariff {tariff.code} has no rates in force in {min(before, effective)}.",
            "Set it up with an earlier effective month.",
        )

    old_terms, new_terms = (as_inputs(t, proposals.view.tracer) for t in (old_terms, new_terms))

    def posted(code: str) -> AccountInputs:
        return proposals.view.continuity(code, proposals.scenario).inputs

    old = sheet(
        tariff,
        old_terms,
        before,
        lambda code: posted(code).approved_only(),
        lambda charge: approved_line(posted(charge.account or ""), charge, before),
    )
    new = sheet(
        tariff,
        new_terms,
        effective,
        lambda code: posted(code).trying(proposals.taken(code)).approved_only(),
        partial(proposed_line, proposals),
        old,
    )
    if not proposals.view.calculation.compares_charges_by_name:
        old, new = _told_apart(old, new), _told_apart(new, old)
    return TariffSheet(old_terms, old), TariffSheet(new_terms, new)


def _told_apart(rates: list[TariffRate], others: list[TariffRate]) -> list[TariffRate]:
    """Mark charges that share a name but differ in ``per``, so that each gets its own line."""
    per = {other.label: other.per for other in others}
    return [rate._replace(names_per=per.get(rate.label, rate.per) != rate.per) for rate in rates]


def tariff_schedules(
    tariff: Tariff, proposals: Proposals, compared_with: Month | None = None, months: int = 12
) -> dict[str, Schedule]:
    effective = proposals.effective
    before = compared_with or shift(effective, -1)
    (old_terms, old), (new_terms, new) = tariff_sheets(tariff, proposals, before)
    by_name = proposals.view.calculation.compares_charges_by_name
    schedules = {"tariff": _continuity(old, new, by_name=by_name)}
    if new_terms.annual_use is not None or new_terms.monthly_use:
        billed = span(effective, shift(effective, months - 1))
        use = {month: _use(new_terms, month) for month in billed}
        # Both bills are for the same customer.
        demand = new_terms.contract_demand
        old_terms = (
            old_terms if demand is None else structs.replace(old_terms, contract_demand=demand)
        )
        old_bill = _bill(old_terms, old, use, expiring=False)
        new_bill = _bill(new_terms, new, use, expiring=True)
        schedules["bill"] = _impact(old_bill, new_bill, new_terms.rounding)
    return schedules


def bill_warnings(tariff: Tariff, proposals: Proposals) -> Iterator[Problem]:
    """Warn of rates that the accounts have but the bill leaves out."""
    month, terms = proposals.effective, tariff.terms_at(proposals.effective)
    for charge in terms.charge if terms else ():
        if not charge.account:
            continue
        inputs = proposals.view.continuity(charge.account, proposals.scenario).inputs
        inputs = inputs.trying(proposals.taken(charge.account))
        kinds = (
            ("toll", "differential") if charge.takes == "transportation" else ("reference-price",)
        )
        entries = [inputs.latest(kind, month) for kind in kinds]
        if charge.line:
            entries = []
            part = filing_in_force(inputs.account, month)
            approval = part and inputs.account.approvals.get(part.name)
            if part and approval and not proposals.taken(charge.account):
                amended = [r.price for r in approval.rates] != [r.price for r in part.rates]
                if amended and all(rate.line != charge.line for rate in part.rates):
                    yield (
                        Problem(
                            f"The order on {part.name} amended a rate, and {charge.name} of "
                            f"tariff {tariff.code} takes line {charge.line} as it was filed."
                        )
                    )
        if charge.takes == "riders":
            entries = [rider.entry for rider in inputs.riders_in(month, charge.rate_class)]
            classes = {rider.applies_to.casefold() for rider in inputs.class_riders(month)}
            # A class that the account bills may well pay only the rider for all.
            billed = billed_volumes(inputs, month).keys() - {""} if classes else set()
            if classes and charge.rate_class.casefold() not in classes | billed:
                yield (
                    Problem(
                        f"{inputs.code} has riders for {', '.join(sorted(classes))}, and "
                        f"{charge.name} of tariff {tariff.code} takes none of them.",
                        phrase("Check the charge's {}.", Setting("rate_class")),
                    )
                )
            if rival := proposals.rival(charge.account):
                yield (
                    Problem(
                        f"{inputs.code} got a rider from {rival.event.month} after its filing was "
                        "recorded, and the bill holds both.",
                        "If that rider is the order on the filing, post it with the filing's "
                        "name in its filing column.",
                    )
                )
        if any(entry and entry.event.status == "forecast" for entry in entries):
            yield Problem(
                f"A rate of {inputs.code} in {month} is only a forecast, so bills leave it out."
            )


def _use(terms: TariffTerms, month: Month) -> Decimal:
    if terms.annual_use is None:
        return terms.monthly_use[number(month) - 1]
    return named(terms.annual_use / 12, "use", terms.id, month)


def _compared(old: Decimal, new: Decimal) -> dict[str, Figure]:
    return {"existing_rate": old, "proposed_rate": new, "rate_change": new - old}


def _totals(rates: list[TariffRate]) -> dict[str, list[TariffRate]]:
    """Group the rates to total: those of each block, and the per-unit rates of each group."""
    parts: dict[str, list[TariffRate]] = {}
    for rate in rates:
        if rate.charge.season or rate.charge.minimum_of:
            continue
        if rate.block:
            parts.setdefault(f"Total, {rate.block}", []).append(rate)
        is_whole = not rate.block or rate.charge.is_limited
        if is_whole and rate.charge.group and rate.per == "unit":
            parts.setdefault(f"Total {rate.charge.group}", []).append(rate)
    return parts


def _continuity(old: list[TariffRate], new: list[TariffRate], *, by_name: bool) -> Schedule:
    was, will_be = ({rate.label: rate.rate for rate in rates} for rates in (old, new))
    totals = _totals(old), _totals(new)
    for label in {**totals[0], **totals[1]}:
        parts = [some.get(label, []) for some in totals]
        # A total may add only rates that are billed on the same gas, month or day.
        is_alike = len({(rate.block, rate.per) for some in parts for rate in some}) == 1
        for sheet_rates, some in zip((was, will_be), parts, strict=True):
            if len(some) > 1 if by_name else is_alike and max(map(len, parts)) > 1:
                sheet_rates[label] = total(rate.rate for rate in some)
    per = {rate.label: rate.per for rate in (*old, *new)}
    labels = sorted({**was, **will_be}, key=lambda label: label not in per)
    # A charge that is on one sheet only is not billed under the other.
    return {
        label: {"per": per.get(label, "")}
        | _compared(was.get(label, ZERO), will_be.get(label, ZERO))
        for label in labels
    }


def _quantity(terms: TariffTerms, rate: TariffRate, use: Decimal, month: Month) -> Decimal:
    if rate.per in ("month", "day"):
        return terms.days_per_year / 12 if rate.per == "day" else Decimal(1)
    above, up_to, charge = rate.above, rate.up_to, rate.charge
    if charge.needs_demand:
        if (demand := terms.contract_demand) is None:
            cause = f"{charge.name} of tariff {terms.id} rests on the customer's contract demand."
            raise MissingFact(
                cause, phrase("In the tariff's settings, fill in {}.", Setting("contract_demand"))
            )
        if charge.sized_by:
            size = demand * days_in(month) if charge.sized_by == "demand-days" else demand
            above, up_to = above * size, None if up_to is None else up_to * size
        else:
            use = demand
    if not above and up_to is None and use >= 0:
        return use
    within = use if up_to is None else smaller(use, up_to)
    return named(
        larger(ZERO, within - above if above else within), f"use, {rate.label}", terms.id, month
    )


def _bill(
    terms: TariffTerms, rates: list[TariffRate], use: dict[Month, Decimal], *, expiring: bool
) -> list[BillLine]:
    def billed_months(rate: TariffRate) -> list[Month]:
        last = rate.charge.until if expiring else None
        numbers = rate.charge.month_numbers
        return [m for m in use if number(m) in numbers and (last is None or m <= last)]

    def charged(some: list[TariffRate], month: Month) -> Decimal:
        billed = (rate for rate in some if month in billed_months(rate))
        return total(rate.rate * _quantity(terms, rate, use[month], month) for rate in billed)

    rates = [rate for rate in rates if rate.charge.in_bill]
    lines = []
    for rate in rates:
        months = billed_months(rate)
        quantity = total(_quantity(terms, rate, use[month], month) for month in months)
        # Round away the noise, so that twelve twelfths of a volume equal that volume.
        quantity = with_digits(quantity, rounded(quantity, grid(12)).normalize())
        quantity = named(quantity, f"quantity, {rate.label}", terms.id)
        amount = quantity * rate.rate
        if group := rate.charge.minimum_of:
            others = [r for r in rates if r.charge.group == group and not r.charge.minimum_of]
            amount = total(
                named(larger(ZERO, rate.rate - charged(others, m)), rate.label, terms.id, m)
                for m in months
            )
        label = f"{rate.label} at {'proposed' if expiring else 'existing'} rates"
        lines.append(BillLine(rate, quantity, named(amount, label, terms.id)))
    return lines


def _sum(lines: Iterable[BillLine], rounding: str) -> Decimal:
    if rounding == "lines":
        return total(rounded(line.amount, CENT) for line in lines)
    if rounding == "total":
        return total(line.amount for line in lines)
    blocks: dict[str, list[Decimal]] = {}
    for line in lines:
        blocks.setdefault(line.rate.block or line.rate.label, []).append(line.amount)
    return total(rounded(total(amounts), CENT) for amounts in blocks.values())


def _impact(old: list[BillLine], new: list[BillLine], rounding: str) -> Schedule:
    whole = _sum(old, rounding)

    def row(belongs: Callable[[TariffRate], bool], how: str) -> dict[str, Figure]:
        was, will_be = (_sum((x for x in bill if belongs(x.rate)), how) for bill in (old, new))
        figures: dict[str, Figure] = {
            "existing": rounded(was, CENT),
            "proposed": rounded(will_be, CENT),
            "change": named(rounded(will_be - was, CENT), "change in the bill"),
        }
        if whole:
            figures["percent_of_bill"] = rounded(HUNDRED * (will_be - was) / whole, CENT)
        return figures

    def where(part: Callable[[TariffRate], str], wanted: str) -> Callable[[TariffRate], bool]:
        return lambda rate: part(rate) == wanted

    lines = {line.rate.label: line for line in (*old, *new)}
    # Groups cut across blocks, so rounding by block does not apply to them.
    fine = "total" if rounding == "blocks" else rounding
    schedule: Schedule = {
        label: {"quantity": line.quantity} | row(where(lambda r: r.label, label), fine)
        for label, line in lines.items()
    }
    blocks = [line.rate.block for line in lines.values()]
    for block in dict.fromkeys(block for block in blocks if block and blocks.count(block) > 1):
        schedule[f"Total, {block}"] = row(where(lambda r: r.block, block), rounding)
    for group in dict.fromkeys(line.rate.charge.group for line in lines.values()):
        if group:
            schedule[f"Total {group}"] = row(where(lambda r: r.charge.group, group), fine)
    schedule["Total bill"] = row(lambda _: True, rounding)
    return schedule
