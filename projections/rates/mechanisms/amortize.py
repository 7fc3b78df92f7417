"""Recover a balance in equal parts over several years."""

from decimal import Decimal

from domain.accounts.account import Entry
from domain.common.money import CENT, HUNDRED, ZERO, grid
from domain.common.months import describe, shift
from domain.common.problems import MissingFact
from domain.log.figures import ProposedRate
from projections.account_inputs import AccountInputs
from projections.balances import tax
from projections.balances.recoveries import billed_volumes
from projections.rates.mechanisms.proposal import Case, Figure, Proposal
from projections.trace.numbers import total


def propose(case: Case) -> Proposal:
    inputs, rule, step = case.inputs, case.rule, grid(case.rule.decimals)
    assert rule.years is not None
    case.require("recovery")
    before = case.continuity.opening(case.effective)
    years = inputs.given(Decimal(rule.years), "years")

    def for_the_period(balance: Decimal) -> Decimal:
        if rule.months == 12:
            return balance / years
        return balance * inputs.given(Decimal(rule.months), "months") / (years * 12)

    figures: dict[str, Figure] = {"opening_balance": before.balance}
    net = before.after_tax
    if case.terms.tax and net is None and not inputs.calculation.first_amortization_ignores_tax:
        net = tax.brought_forward(inputs, case.effective, before)
    if case.terms.tax and net is not None:
        after_tax = case.name(for_the_period(net), "amortization after tax")
        due = after_tax * HUNDRED / (HUNDRED - inputs.rate("tax-rate", case.effective))
        figures |= {
            "opening_after_tax": net,
            "amortization_after_tax": inputs.rounded(after_tax, CENT),
        }
    else:
        due = for_the_period(before.balance)
    due = case.name(due, "amortization")

    monthly = [billed_volumes(inputs, month) for month in case.months]
    volumes = {
        source: case.summed((m[source] for m in monthly if source in m), f"volume of {source}")
        for source in sorted({source for month in monthly for source in month})
    }
    # Volume that is already billed has paid its part of the balance, and can pay no new rider.
    collected: dict[str, Decimal] = {}
    for entry in () if inputs.calculation.spreads_over_billed_volume else case.already_billed():
        source, money = entry.line.source.casefold(), for_the_period(_rider_revenue(inputs, entry))
        volumes[source] = volumes[source] - for_the_period(inputs.volume(entry))
        collected[source] = total([collected.get(source, ZERO), money])
    units = case.spread_over(case.summed(volumes.values(), "billing units"))
    gross = due
    if collected:
        due = case.name(due - total(collected.values()), "amortization still to bill")
    rate = case.name(inputs.rounded(due / units, step), "proposed rate")
    last = shift(case.effective, 12 * rule.years - 1)

    shares = {name.casefold(): share for name, share in rule.allocation.items()}
    if shares and (unmatched := shares.keys() ^ {s for s, volume in volumes.items() if volume}):
        raise MissingFact(
            f"The allocation of {inputs.code} and its volumes in {describe(case.months)} differ "
            f"in: {', '.join(source or 'no source' for source in sorted(unmatched))}.",
            "Give every class with a volume a share, and every class with a share a volume.",
        )
    classes: dict[str, dict[str, Figure]] = {}
    # With an allocation each class gets its own rider, and the sole rider only ends earlier ones.
    rates = [ProposedRate("sole-rider", ZERO if shares else rate, last)]
    for source, volume in volumes.items():
        amount, class_rate = due * volume / units, rate
        if source in shares:
            amount = gross * inputs.given(shares[source], f"share of {source}") / HUNDRED
            amount = amount - collected[source] if source in collected else amount
            class_rate = case.name(inputs.rounded(amount / volume, step), f"rider of {source}")
            rates.append(ProposedRate("rider", class_rate, last, source))
        classes[source or "all"] = {
            "volume": volume,
            "amount": inputs.rounded(amount, CENT),
            "rider": class_rate,
        }
    current = case.current_riders()
    figures |= {
        "amortization": inputs.rounded(due, CENT),
        "billing_units": units,
        "current_rate": current,
        "proposed_rate": rate,
        "rate_change": case.name(rate - current, "rate change"),
    }
    return Proposal(figures, tuple(rates), classes)


def _rider_revenue(inputs: AccountInputs, entry: Entry) -> Decimal:
    money, month = inputs.value(entry, "amount"), entry.event.month
    if inputs.terms(month).method == "cost-recovery":
        return money - inputs.volume(entry) * inputs.rate("reference-price", month)
    return money
