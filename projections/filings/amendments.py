"""A filing's entries as an order changes them: other rates, or a later start."""

from collections.abc import Mapping
from decimal import Decimal

from msgspec import structs

from domain.accounts.account import Account
from domain.common.money import CENT, round_to
from domain.common.months import Month, ordinal, shift
from domain.common.problems import Refusal, suggest
from domain.filings.orders import Order, approved_rates
from domain.kinds import RIDERS
from domain.log.events import FilingRecorded
from domain.log.figures import ProposedRate


def amended(
    account: Account, part: FilingRecorded, order: Order, own_rates: Mapping[str, Decimal]
) -> Order:
    """Return the order with amended rates. ``own_rates`` are by class, or blank for all classes."""
    if any(rate.line for rate in order.rates):
        return order._replace(rates=_by_line(account, part, order.rates, own_rates))
    general, *others = order.rates
    if "" in own_rates:
        price = own_rates[""]
        amount = None if general.units is None else round_to(price * general.units, CENT)
        general = structs.replace(general, price=price, amount=amount, unchanged=False)
        others = [rate for rate in others if not rate.applies_to]
    classes = {source for volumes in part.basis.volumes.values() for source in volumes} - {""}
    for name in sorted(own_rates.keys() - {""}):
        if general.kind not in RIDERS or general.amount is not None:
            cause = f"The rate that filing {part.name} proposes for {account.code} is the same for"
            raise Refusal(
                f"{cause} every class.",
                "Amend the rate for all classes, or post class riders as rows.",
            )
        if name not in classes:
            cause = f'Filing {part.name} has no class "{name}" for {account.code}.'
            raise Refusal(cause, suggest(name, classes))
        # Riders add up, so a class's own rider is what it pays beyond the rate for all.
        own = ProposedRate("rider", own_rates[name] - general.price, general.until, name)
        others = [*(rate for rate in others if rate.applies_to != name), own]
    return order._replace(rates=(general, *others))


def amendment_key(rate: ProposedRate) -> str:
    """Return the key by which an amendment names a worksheet's rate, after the account's id."""
    return f"{rate.line}:{rate.applies_to}" if rate.applies_to else rate.line


def _by_line(
    account: Account,
    part: FilingRecorded,
    rates: tuple[ProposedRate, ...],
    own_rates: Mapping[str, Decimal],
) -> tuple[ProposedRate, ...]:
    """Amend a worksheet's rates, named by line, class or both. The more specific name wins."""
    named = [rate for rate in rates if rate.line]
    first = next((rate for rate in named if rate.kind != "input"), named[0])
    keys = [amendment_key(rate) for rate in named]
    chosen: list[tuple[list[ProposedRate], Decimal]] = []
    for name, price in own_rates.items():
        found = [
            r
            for r in named
            if (name or first.line.casefold()) in (r.line.casefold(), amendment_key(r).casefold())
        ]
        found = found or [
            rate for rate in named if name == rate.applies_to and rate.kind != "input"
        ]
        if len({rate.line for rate in found}) != 1:
            how = "several rates" if found else "no rate"
            cause = f'Filing {part.name} has {how} for {account.code} that "{name}" could mean.'
            raise Refusal(cause, suggest(name, keys))
        chosen.append((found, price))
    chosen.sort(key=lambda pair: -len(pair[0]))
    prices = {rate: price for found, price in chosen for rate in found}
    return tuple(structs.replace(rate, price=prices.get(rate, rate.price)) for rate in rates)


def postponed(account: Account, order: Order, effective: Month) -> Order:
    """Return the order with a later start.

    A rider's end moves by as many months as its start, unless the rider that it amends is billed in
    the meantime.
    """
    months = ordinal(effective) - ordinal(order.effective)
    if months < 0:
        cause = f"Filing {order.filing} is for rates from {order.effective}, not as early as"
        raise Refusal(f"{cause} {effective}.", "Record a filing for that month.")
    interim = any(
        entry.event.kind in RIDERS
        and entry.event.month < effective
        and order.effective <= (entry.line.until or effective)
        for name in order.supersedes
        for entry in approved_rates(account, name)
    )
    rates = [
        structs.replace(rate, until=shift(rate.until, months))
        if rate.until and not interim
        else rate
        for rate in order.rates
    ]
    if ends := [rate.until for rate in rates if rate.until and rate.until < effective]:
        cause = f"The rider of {account.code} in filing {order.filing} ends with {ends[0]}."
        raise Refusal(cause, "Start it earlier, or record a new filing.")
    return order._replace(effective=effective, rates=tuple(rates))
