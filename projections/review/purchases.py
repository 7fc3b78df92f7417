"""Rules on what was bought."""

from collections.abc import Iterator
from decimal import Decimal
from statistics import median
from typing import NamedTuple

from domain.accounts.account import Entry
from domain.common.money import HUNDRED, dollars
from domain.common.months import Month, shift, span
from domain.log.lines import document_key
from projections.account_inputs import AccountInputs
from projections.balances.completeness import gaps, months_with_actuals
from projections.balances.continuity import Continuity
from projections.balances.supply import cost_of
from projections.review.finding import HIGH, LOW, MEDIUM, Finding, effect_of, figure
from projections.trace.numbers import total

_FEWEST_TO_COMPARE = 3
_Benchmarks = dict[Month, tuple[Decimal, Entry]]


class Invoice(NamedTuple):
    """The lines of one purchase document, with their total volume and cost."""

    month: Month
    source: str
    ref: str
    is_actual: bool
    volume: Decimal
    cost: Decimal
    entries: list[Entry]

    @property
    def name(self) -> str:
        return self.ref or (f"The purchase from {self.source}" if self.source else "The purchase")


def _invoices(inputs: AccountInputs) -> list[Invoice]:
    documents: dict[tuple[str, ...], list[Entry]] = {}
    for entry in inputs.account.all_in_force("purchase"):
        key = (entry.event.month, entry.event.status, *document_key("purchase", entry.line))
        documents.setdefault(key, []).append(entry)
    return [
        Invoice(
            month,
            entries[0].line.source,
            entries[0].line.ref,
            status == "actual",
            total(inputs.volume(entry) for entry in entries if entry.line.volume is not None),
            total(cost_of(inputs, entry) for entry in entries),
            entries,
        )
        for (month, status, *_), entries in documents.items()
    ]


def review(continuity: Continuity) -> Iterator[Finding]:
    inputs = continuity.inputs
    invoices = _invoices(inputs)
    actuals = [invoice for invoice in invoices if invoice.is_actual]
    benchmarks = _benchmarks(inputs)
    yield from _above_benchmark(inputs, actuals, benchmarks)
    yield from _related_parties(inputs, invoices, benchmarks)
    yield from _duplicates(inputs, _without_reversed(actuals))
    yield from _prices_out_of_line(inputs, actuals)
    yield from _cost_without_volume(inputs, actuals)
    for kind in ("purchase", "recovery"):
        yield from _volumes_out_of_line(inputs, kind)
    yield from _incomplete_months(continuity)


def _benchmarks(inputs: AccountInputs) -> _Benchmarks:
    return {
        month: (inputs.convert(inputs.value(entry, "price"), "", entry.line.unit, month), entry)
        for entry in inputs.account.all_in_force("benchmark")
        for month in [entry.event.month]
    }


def _above_benchmark(
    inputs: AccountInputs, invoices: list[Invoice], benchmarks: _Benchmarks
) -> Iterator[Finding]:
    margin = inputs.account.terms.review.benchmark_margin_percent
    for invoice in invoices:
        if invoice.volume > 0 and invoice.month in benchmarks:
            index, posted = benchmarks[invoice.month]
            excess = invoice.cost - index * invoice.volume
            if excess * HUNDRED > abs(index) * invoice.volume * margin:
                message = (
                    f"{invoice.name} cost {figure(invoice.cost / invoice.volume)} a unit, "
                    "more than "
                    f"{margin}% above the benchmark of {figure(index)}."
                )
                yield Finding(
                    "above-benchmark",
                    MEDIUM,
                    invoice.month,
                    message,
                    excess,
                    [*invoice.entries, posted],
                )


def _related_parties(
    inputs: AccountInputs, invoices: list[Invoice], benchmarks: _Benchmarks
) -> Iterator[Finding]:
    parties = {name.casefold() for name in inputs.account.terms.review.related_parties}
    years: dict[str, list[Invoice]] = {}
    for invoice in invoices if parties else ():
        years.setdefault(invoice.month[:4], []).append(invoice)
    for year, bought in years.items():
        others = [invoice for invoice in bought if invoice.source.casefold() not in parties]
        other_volume = total(invoice.volume for invoice in others)
        whole = total(invoice.volume for invoice in bought)
        for party in sorted(parties):
            own = [invoice for invoice in bought if invoice.source.casefold() == party]
            volume, cost = total(i.volume for i in own), total(i.cost for i in own)
            if not own or whole <= 0:
                continue
            message = f"{own[0].source}, a related party, is {figure(HUNDRED * volume / whole, 1)}%"
            message += f" of the {year} volume"
            message += "." if all(i.is_actual for i in bought) else ", forecasts included."
            premium, benchmark = None, "the benchmark"
            if all(invoice.month in benchmarks for invoice in own):
                premium = cost - total(i.volume * benchmarks[i.month][0] for i in own)
            elif other_volume > 0:
                premium = cost - volume * total(invoice.cost for invoice in others) / other_volume
                benchmark = "other supply"
            if premium is not None and volume:
                side = "more" if premium > 0 else "less"
                message += (
                    f" It cost {figure(abs(premium / volume))} a unit {side} than {benchmark}."
                )
            severity = MEDIUM if premium is None or premium > 0 else LOW
            evidence = [entry for invoice in own for entry in invoice.entries]
            yield Finding("related-party", severity, own[0].month, message, premium, evidence)


def _without_reversed(invoices: list[Invoice]) -> list[Invoice]:
    """Drop each invoice and its exact opposite, so that a rebilling is not called a duplicate."""
    waiting: dict[tuple[object, ...], list[int]] = {}
    cancelled = set()
    for index, invoice in enumerate(invoices):
        source = invoice.source.casefold()
        if opposites := waiting.get((source, -invoice.volume, -invoice.cost)):
            cancelled |= {opposites.pop(0), index}
        else:
            waiting.setdefault((source, invoice.volume, invoice.cost), []).append(index)
    return [invoice for index, invoice in enumerate(invoices) if index not in cancelled]


def _duplicates(inputs: AccountInputs, invoices: list[Invoice]) -> Iterator[Finding]:
    """Find invoices of equal cost with a similar ref, or with equal month, supplier and volume."""
    seen: dict[tuple[object, ...], Invoice] = {}
    for invoice in invoices:
        ref = "".join(filter(str.isalnum, invoice.ref)).casefold()
        keys: list[tuple[object, ...]] = [(ref, invoice.cost)] if ref else []
        keys.append((invoice.month, invoice.source.casefold(), invoice.volume, invoice.cost))
        twin = next((seen[key] for key in keys if key in seen), None)
        if twin and invoice.cost:
            message = (
                f"{invoice.name} looks like a repeat of {twin.ref or 'a purchase'} in "
                f"{twin.month}: "
                f"both cost {dollars(invoice.cost)}."
            )
            yield Finding(
                "duplicate",
                HIGH,
                invoice.month,
                message,
                total(effect_of(inputs, entry) for entry in invoice.entries),
                [*invoice.entries, *twin.entries],
            )
        for key in keys:
            seen.setdefault(key, invoice)


def _times(value: Decimal, usual: Decimal, factor: Decimal) -> str:
    """Say how far the value is from the usual, or return "" if it is within the factor."""
    if value >= usual * factor:
        return f"{figure(value / usual, 0)} times"
    return f"1/{figure(usual / value, 0)} of" if value * factor <= usual else ""


def _prices_out_of_line(inputs: AccountInputs, invoices: list[Invoice]) -> Iterator[Finding]:
    priced = [(i, i.cost / i.volume) for i in invoices if i.volume > 0 and i.cost > 0]
    if len(priced) < _FEWEST_TO_COMPARE:
        return
    usual = median(price for _, price in priced)
    for invoice, price in priced:
        if times := _times(price, usual, inputs.account.terms.review.out_of_line_factor):
            message = (
                f"{invoice.name} cost {figure(price)} a unit, {times} the usual {figure(usual)}."
            )
            effect = invoice.cost - usual * invoice.volume
            yield Finding(
                "price-out-of-line",
                HIGH,
                invoice.month,
                f"{message} Is the unit right?",
                effect,
                invoice.entries,
            )


def _volumes_out_of_line(inputs: AccountInputs, kind: str) -> Iterator[Finding]:
    sources: dict[str, dict[Month, list[Entry]]] = {}
    for entry in inputs.account.all_in_force(kind):
        if entry.event.status != "forecast" and entry.line.volume is not None:
            by_month = sources.setdefault(entry.line.source.casefold(), {})
            by_month.setdefault(entry.event.month, []).append(entry)
    factor = inputs.account.terms.review.out_of_line_factor
    for by_month in sources.values():
        sums = {month: total(map(inputs.volume, entries)) for month, entries in by_month.items()}
        volumes = {month: volume for month, volume in sums.items() if volume > 0}
        usual = median(volumes.values()) if len(volumes) >= _FEWEST_TO_COMPARE else None
        for month, volume in volumes.items():
            # Gas is seasonal, so the volume must also stand out from a neighbouring month's.
            beside = [volumes[m] for m in (shift(month, -1), shift(month, 1)) if m in volumes]
            sudden = not beside or any(_times(volume, other, factor / 2) for other in beside)
            if usual and sudden and (times := _times(volume, usual, factor)):
                source = by_month[month][0].line.source
                whose = f" of {source}" if source else ""
                message = (
                    f"The {kind} volume{whose} is {figure(volume)}, "
                    f"{times} the usual {figure(usual)}. Is the unit right?"
                )
                moved = total(effect_of(inputs, entry) for entry in by_month[month])
                effect = moved * (1 - usual / volume)
                yield Finding("volume-out-of-line", HIGH, month, message, effect, by_month[month])


def _cost_without_volume(inputs: AccountInputs, invoices: list[Invoice]) -> Iterator[Finding]:
    exempt = {source.casefold() for source in inputs.account.terms.review.no_volume_sources}
    for invoice in invoices:
        measured = any(entry.line.volume for entry in invoice.entries)
        if invoice.cost and not measured and invoice.source.casefold() not in exempt:
            message = f"{invoice.name} has a cost of {dollars(invoice.cost)} and no volume."
            yield Finding(
                "cost-without-volume", MEDIUM, invoice.month, message, invoice.cost, invoice.entries
            )


def _incomplete_months(continuity: Continuity) -> Iterator[Finding]:
    inputs = continuity.inputs
    last = max([*months_with_actuals(inputs), inputs.account.closed_through])
    months = span(continuity.first, last) if continuity.first and last else []
    for gap in gaps(inputs, months):
        if not gap.rule.startswith("far-from"):  # the actuals may well be right
            yield Finding(gap.rule, MEDIUM, gap.month, str(gap.problem), None, gap.entries)
