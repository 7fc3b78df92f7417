"""The rates that a worksheet's lines set."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal

from msgspec import structs

from domain.common.money import MAX_WHOLE_DIGITS, ZERO, grid
from domain.common.months import describe, shift
from domain.common.problems import MissingFact, Problem
from domain.kinds import RIDERS
from domain.log.figures import ProposedRate
from domain.settings.formula_warnings import formula_warnings
from domain.worksheets.lines import RateLine
from projections.account_inputs import AccountInputs
from projections.rates.mechanisms import weighted_price
from projections.rates.mechanisms.proposal import Case, Figure, Proposal
from projections.worksheets.sheet import Worksheet


def propose(case: Case) -> Proposal:
    rule, lines = case.rule, case.rule.line
    sheet = Worksheet(case.continuity, case.effective, lines, rule.classes)
    setting = [line for line in lines if line.sets not in (None, "input")]
    sheet.work_out(lines, {line.name: grid(rule.decimals) for line in setting})
    rates = tuple(_rates(case, sheet, lines))
    figures: dict[str, Figure] = {}
    if setting and not setting[0].by_class:
        figures = _headline(case, sheet, setting[0], rates)
    classes = {
        rate_class: _headline(case, sheet, line, rates, rate_class)
        for line in [line for line in setting if line.by_class][:1]
        for rate_class in sheet.classes
    }
    values = {line.name: dict[str, Figure](sheet.cells(line)) for line in lines}
    warnings = [
        *_warnings(sheet),
        *formula_warnings(case.terms, lines, lambda code: case.inputs.find(code).terms),
    ]
    warnings += _unclassed(case, sheet) if classes else ()
    return Proposal(figures, rates, classes, warnings, values, sheet.reader.disclosures.months)


def propose_weighted_price(case: Case) -> Proposal:
    """Propose a weighted price, with each line as a figure. A linked price is not rounded."""
    lines = list(weighted_price.lines(case.terms, case.rule))
    sheet = Worksheet(case.continuity, case.effective, lines)
    sheet.numbers.clear()
    sheet.work_out(lines, {})
    values = {name: found["", 0] for name, found in sheet.values.items()}
    for name in values.keys() & {"volume", "billing_units"}:
        case.spread_over(values[name], name.replace("_", " "))
    current, proposed = case.current_price(), values.pop("proposed_rate")
    figures: dict[str, Figure] = {**values, "current_rate": current, "proposed_rate": proposed}
    figures["rate_change"] = case.name(proposed - current, "rate change")
    rates = tuple(structs.replace(rate, line="") for rate in _rates(case, sheet, lines))
    return Proposal(figures, rates, warnings=_warnings(sheet))


def _warnings(sheet: Worksheet) -> list[Problem]:
    warnings = sheet.reader.disclosures.warnings
    return [
        Problem(text.replace("{}", describe(list(months)))) for text, months in warnings.items()
    ]


def _rates(case: Case, sheet: Worksheet, lines: Sequence[RateLine]) -> Iterator[ProposedRate]:
    last = case.months[-1]
    for line in lines:
        if (kind := line.sets) is None:
            continue
        until = last if kind in (*RIDERS, "input") else ""
        if kind == "sole-rider" and line.by_class:
            yield ProposedRate(kind, ZERO, last)  # this only ends the earlier riders
            kind = "rider"
        for (rate_class, _), value in sheet.values[line.name].items():
            if value.adjusted() >= MAX_WHOLE_DIGITS:
                cause = f"Line {line.name} of {case.inputs.code} sets a rate of over"
                raise MissingFact(
                    f"{cause} {MAX_WHOLE_DIGITS} digits.", "Check its formula and its units."
                )
            yield ProposedRate(kind, value, until, rate_class, line=line.name)


def _headline(
    case: Case,
    sheet: Worksheet,
    line: RateLine,
    rates: Sequence[ProposedRate],
    rate_class: str = "",
) -> dict[str, Figure]:
    """Return a line's proposed rate, with the current rate if there is one."""
    inputs, before = case.inputs, shift(case.effective, -1)
    figures: dict[str, Figure] = {}

    def riders(one: AccountInputs, month: str) -> Decimal:
        return one.rider_rate(month, rate_class) if rate_class else case.riders_of(one, month)

    with suppress(MissingFact):
        if line.sets == "reference-price":
            figures["current_rate"] = case.current_price()
        elif line.sets == "differential":
            figures["current_rate"] = inputs.rate("differential", before)
        elif inputs.has_riders(before, rate_class):
            figures["current_rate"] = riders(inputs, before)
    figures["proposed_rate"] = sheet.values[line.name][rate_class, 0]
    # The current rate is the total of all riders, so show the proposed total beside it.
    others = [r for r in rates if r.kind in RIDERS and r.line not in ("", line.name)]
    if line.sets == "rider" or (line.sets == "sole-rider" and others):
        with suppress(MissingFact):
            after = riders(case.under(*rates).inputs, case.effective)
            figures["total_rider"] = case.name(after, "total rider")
    return figures


def _unclassed(case: Case, sheet: Worksheet) -> list[Problem]:
    inputs = case.inputs
    sources = {
        entry.line.source.casefold()
        for month in (shift(case.effective, -1), *case.months)
        for one in inputs.in_each_scenario(month)
        for entry in one.entries("recovery", month)
    }
    names = ", ".join(source or "no source" for source in sorted(sources - set(sheet.classes)))
    message = (
        f"{inputs.code} bills customers who are in none of its classes, so they pay no class's "
        "rider"
    )
    return [Problem(f"{message}: {names}.")] if names else []
