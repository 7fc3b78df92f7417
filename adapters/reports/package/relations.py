"""Notes such as "line 3 = line 1 + line 2". One is printed only if the figures bear it out."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal

from adapters.reports.model import MONEY, PRICE, Display, Row
from adapters.reports.package.exhibits import Exhibit, sentence
from adapters.reports.vocabulary import column
from domain.common.money import HUNDRED, grid, round_to
from projections.balances.statement import MOVEMENTS
from projections.trace.formulas import Notation
from projections.trace.numbers import About, node, total

Figures = Mapping[str, Decimal]
Relation = Callable[[Figures], Decimal]
_FEWEST_DECIMALS = {MONEY: 0, PRICE: 2}


def _sum(*keys: str) -> Relation:
    """A sum of whichever of the figures the schedule shows."""
    return lambda f: total(f[key] for key in keys if key in f)


def _less(key: str, other: str) -> Relation:
    return lambda f: f[key] - f[other]


def _over(key: str, other: str) -> Relation:
    return lambda f: f[key] / f[other]


# For each figure, the ways in which a method or mechanism may have worked it out.
_RELATIONS: dict[str, Sequence[Relation]] = {
    "average_price": [_over("cost", "volume")],
    "deferred": [
        lambda f: (f["average_price"] - f["reference_price"]) * f["volume"],
        lambda f: (f["reference_price"] - f["average_price"]) * f["volume"],
        lambda f: f["cost"] - f["reference_price"] * f["volume"],
        lambda f: f["reference_price"] * f["volume"] - f["cost"],
        lambda f: f["cost"],
        lambda f: -f["cost"],
    ],
    "recovery": [
        lambda f: -f["billed_volume"] * f["rider"],
        lambda f: f["billed_volume"] * f["rider"],
        lambda f: -f["billed_volume"] * _sum("reference_price", "rider")(f),
        lambda f: f["billed_volume"] * _sum("reference_price", "rider")(f),
    ],
    "closing": [_sum("opening", *MOVEMENTS)],
    "balance_per_unit": [_over("closing", "volume")],
    "per_customer": [lambda f: f["balance_per_unit"] * f["typical_use"]],
    "change_in_closing": [_less("closing", "previous_closing")],
    "change_in_closing_after_tax": [_less("closing_after_tax", "previous_closing_after_tax")],
    "change_in_average_price": [_less("average_price", "previous_average_price")],
    "change_in_price": [_less("price", "previous_price")],
    "ratio": [lambda f: HUNDRED * f["recovered"] / (f["opening_balance"] + f["forecast_cost"])],
    "requirement": [lambda f: f["opening_balance"] + f["forecast_cost"] - f["recovered"]],
    "balance_part": [_over("opening_balance", "volume")],
    "cost_part": [lambda f: (f["forecast_cost"] - f["recovered"]) / f["volume"]],
    "tested_change": [_over("requirement", "volume"), lambda f: f["balance_part"] + f["cost_part"]],
    "projection_change": [_less("projection", "previous_projection")],
    "deferral_to_recover": [lambda f: f["projection_change"] + f["true_up"]],
    "amount_to_recover": [lambda f: f["total_deferred"] - f["collected"] - f["still_expected"]],
    "recovery_variance": [_less("amount_to_recover", "deferral_to_recover")],
    "new_rider": [_over("amount_to_recover", "billing_units")],
    "weighted_price": [_over("forecast_cost", "volume")],
    "portfolio_saving": [lambda f: f["proposed_rate"] * f["volume"] - f["forecast_cost"]],
    "differential": [_over("portfolio_saving", "billing_units")],
    "transportation": [_less("toll", "differential")],
    "proposed_rate": [
        lambda f: f["current_rate"] + f["tested_change"],
        _over("amortization", "billing_units"),
        _sum("weighted_price", "fuel", "toll"),
    ],
    "rate_change": [
        _less("proposed_rate", "current_rate"),
        _less("proposed_rate", "existing_rate"),
    ],
}


def _proved(key: str, relation: Relation, rows: list[Row], names: Mapping[str, str]) -> str:
    """The formula in words, if it gives the figure of every row that has one."""
    pairs = []
    for row in rows:
        figures = {
            own: node(row[own], "given", about=About(name))
            for own, name in names.items()
            if isinstance(row.get(own), Decimal)
        }
        try:
            pairs.append((relation(figures), row[key], len(figures)))
        except (KeyError, ArithmeticError):
            if row[key]:
                return ""
    if not any(shown for _, shown, _ in pairs):
        return ""
    fullest = max(pairs, key=lambda pair: pair[2])[0]
    notation = Notation(lambda operand: operand.about.label or None)
    formula = notation.formula(node(fullest, "named", fullest)).replace("*", "x")
    if all(worked == shown for worked, shown, _ in pairs):
        return formula
    for decimals in range(_FEWEST_DECIMALS.get(column(key).kind, 1), 9):
        if all(round_to(Decimal(worked), grid(decimals)) == shown for worked, shown, _ in pairs):
            return f"{formula}, rounded"
    return ""


def _notes(rows: list[Row], names: Mapping[str, str], display: Display) -> Iterator[str]:
    scaled = ["thousands"] if display.thousands else []
    if display.cents:
        scaled.append("cents")
    for key, name in names.items():
        own = [row for row in rows if isinstance(row.get(key), Decimal)]
        proofs = (_proved(key, relation, own, names) for relation in _RELATIONS.get(key, ()))
        if formula := next(filter(None, proofs), ""):
            is_scaled = scaled and (" x " in formula or " / " in formula)
            units = f" (in whole units, not {' or '.join(scaled)})" if is_scaled else ""
            yield sentence(f"{name} = {formula}{units}.")


def column_notes(exhibit: Exhibit) -> list[str]:
    table = exhibit.table
    names = {head.key: f"column {n}" for n, head in enumerate(table.columns, 1)}
    return list(_notes(table.rows, names, table.display))


def line_notes(exhibit: Exhibit) -> list[str]:
    """For a schedule with one figure on each line."""
    rows = exhibit.table.rows
    names = {row["_id"]: f"line {n}" for n, row in zip(exhibit.lines, rows, strict=True)}
    return list(_notes([{row["_id"]: row["value"] for row in rows}], names, exhibit.table.display))
