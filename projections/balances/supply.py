"""A month's purchases: their volume and cost, with floating supply priced from the strip."""

from decimal import Decimal
from typing import NamedTuple

from domain.accounts.account import Entry
from domain.common.money import grid
from domain.common.months import Month
from domain.common.problems import MissingFact
from domain.kinds import RECEIVING
from domain.log.lines import is_gas_cost
from projections.account_inputs import AccountInputs
from projections.trace.numbers import named, total


class Supply(NamedTuple):
    """The volume and the cost of the gas bought in a month."""

    volume: Decimal
    cost: Decimal


def supply(inputs: AccountInputs, month: Month) -> Supply:
    terms = inputs.terms(month)
    if inputs.weights(month):
        inputs.require_whole_blend("purchase", month)
        volume = inputs.blended(month, lambda one: _bought(one, month).volume)
        cost = inputs.blended(month, lambda one: _bought(one, month).cost, terms.amount_step)
    else:
        volume, cost = _bought(inputs, month)
    cost = total([cost, transferred_cost(inputs, month)])
    if inputs.is_withheld:
        return Supply(
            inputs.given(volume, "volume bought", month), inputs.given(cost, "cost", month)
        )
    return Supply(
        named(volume, "volume bought", inputs.code, month, terms.unit),
        named(cost, "cost", inputs.code, month),
    )


def transferred_cost(inputs: AccountInputs, month: Month) -> Decimal:
    return total(
        inputs.value(entry, "amount")
        for kind in RECEIVING.values()
        for entry in inputs.entries(kind, month)
        if is_gas_cost(entry.line)
    )


def _bought(inputs: AccountInputs, month: Month) -> Supply:
    account = inputs.account
    step = inputs.terms(month).amount_step
    events = account.posted["purchase"].get(month, [])
    if month <= account.actual_through:
        events = [event for event in events if event.status != "forecast"]
    whole = all(
        (e.status, e.step) == ("actual", step) and e.originator_version not in account.withdrawn
        for e in events
    )
    if whole and not inputs.tracer:
        controls = [(event, control) for event in events for control in event.totals]
        volumes = [(event, control.unit, control.volume) for event, control in controls]
        volumes = [found for found in volumes if found[2]]
        costs = [control.cost for _, control in controls]
    else:
        entries = inputs.entries("purchase", month)
        measured = (entry for entry in entries if entry.line.volume is not None)
        volumes = [(e.event, e.line.unit, inputs.value(e, "volume")) for e in measured]
        costs = [cost_of(inputs, entry) for entry in entries]

    # Each unit's exact sum is converted once, so control totals and lines give the same digits.
    by_post = whole and inputs.calculation.converts_each_post
    sums: dict[tuple[int, str], list[Decimal]] = {}
    for event, unit, volume in volumes:
        sums.setdefault((event.originator_version if by_post else 0, unit), []).append(volume)
    groups = list(sums) if inputs.calculation.converts_each_post and not whole else sorted(sums)
    converted = (inputs.convert(total(sums[group]), group[1], "", month) for group in groups)
    return Supply(total(converted), total(costs))


def cost_of(inputs: AccountInputs, entry: Entry) -> Decimal:
    line, month = entry.line, entry.event.month
    if line.amount is not None:
        cost = inputs.value(entry, "amount")
    else:
        if line.price_index:
            exact = inputs.volume(entry) * index_price(inputs, line.price_index, month)
        else:
            exact = inputs.value(entry, "volume") * inputs.value(entry, "price")
        cost = inputs.rounded(exact, inputs.terms(month).amount_step)
    if not inputs.tracer:
        return cost
    label = f"cost of {line.ref or line.source or 'purchase'}"
    return named(cost, label, inputs.code, month, is_entry=True)


def indexes(inputs: AccountInputs, month: Month) -> list[str]:
    return sorted({entry.line.price_index for entry in inputs.entries("purchase", month)} - {""})


def index_price(inputs: AccountInputs, index: str, month: Month) -> Decimal:
    """Return (forward price + basis) x exchange rate, each averaged over its trading days."""

    def mean(kind: str) -> Decimal:
        quotes = [
            inputs.value(entry, "factor")
            if kind == "exchange-rate"
            else inputs.convert(inputs.value(entry, "price"), "", entry.line.unit, month)
            for entry in inputs.entries(kind, month)
            if entry.line.source.casefold() == index.casefold()
        ]
        if not quotes:
            raise MissingFact(
                f"{inputs.code} has no {kind} of {index} for {month}.",
                f"Post a row of kind {kind} for {month} with source {index}.",
            )
        average = total(quotes) / len(quotes) if len(quotes) > 1 else quotes[0]
        return named(average, f"{kind} of {index}", inputs.code, month)

    def is_quoted(kind: str) -> bool:
        # An index with a basis or exchange rate in any month needs one in every month.
        account = inputs.account
        return any(
            entry.line.source.casefold() == index.casefold()
            for other in reversed(account.months[kind])
            for entry in inputs.forecast(kind, other)
        )

    price = mean("forward-price")
    if is_quoted("basis"):
        price = price + mean("basis")
    if is_quoted("exchange-rate"):
        price = price * mean("exchange-rate")
    if (decimals := inputs.terms(month).strip_decimals) is not None:
        price = inputs.rounded(price, grid(decimals))
    return named(price, f"price of {index}", inputs.code, month)
