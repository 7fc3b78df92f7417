"""Supply by source: volume, price and cost for each month."""

import re
from collections.abc import Iterator
from decimal import Decimal

from adapters.reports.model import MONEY, NUMBER, PRICE, Column, Row, Table
from adapters.reports.package.accounts import FiledAccount
from adapters.reports.package.exhibits import Exhibit, sentence, short_month
from adapters.reports.vocabulary import column
from domain.common.money import grid
from projections.account_inputs import AccountInputs
from projections.balances.sources import supply_by_source
from projections.balances.supply import Supply
from projections.trace.numbers import rounded, total

_FIGURES = {"volume": NUMBER, "price": PRICE, "cost": MONEY}
_SIDE_BY_SIDE = 2  # with more sources than this, each figure has a schedule of its own


def _together(supplies: list[Supply]) -> Supply:
    return Supply(total(s.volume for s in supplies), total(s.cost for s in supplies))


def _heading(source: str) -> str:
    """Write a code such as local-production-a as "Local production A". Leave a name as it is."""
    if not re.fullmatch(r"[a-z0-9]+([-_][a-z0-9]+)+", source):
        return source
    words = re.split("[-_]", source)
    return sentence(" ".join(word.upper() if len(word) == 1 else word for word in words))


def supply_exhibits(filed: FiledAccount, inputs: AccountInputs) -> Iterator[tuple[str, Exhibit]]:
    booked = [row for row in filed.rows("existing") if inputs.terms(row["month"]).buys_gas]
    sources = supply_by_source(inputs, [row["month"] for row in booked])
    if not sources:
        return
    rows, corrected = _rows(
        filed, booked, list(sources.values()), bool(inputs.weights(filed.effective))
    )
    names = [*map(_heading, sources), *(["All sources"] if len(sources) > 1 else [])]
    few = len(sources) <= _SIDE_BY_SIDE
    for figures in [list(_FIGURES)] if few else [[figure] for figure in _FIGURES]:
        title = "supply by source" if few else f"supply by source, {figures[0]}"
        if filed.is_withheld:
            yield title, filed.withheld(title)
            continue
        heads = [
            Column(f"{figure} {index}", f"{name}: {figure}" if few else name, _FIGURES[figure])
            for index, name in enumerate(names)
            for figure in figures
        ]
        heads = [head for head in heads if any(head.key in row for row in rows)]
        notes = ["Price = cost / volume, rounded."] if "price" in figures else []
        if figures != ["price"]:
            notes.append(f"Line {len(rows)} totals lines 1 to {len(rows) - 1}.")
        if not few and figures != ["price"] and len(heads) > 2:
            notes.append(f"Column {len(heads) + 2} = the sum of columns 3 to {len(heads) + 1}.")
        if corrected:
            notes.append(
                f"The purchases of {', '.join(corrected)} were corrected after closing. They are "
                "shown here as corrected, and in the continuity as closed."
            )
        display = filed.display._replace(credit_positive=False)
        table = Table("", [column("month"), column("status"), *heads], rows, notes, display)
        legend = filed.legend().partition(" Positive")[0]
        yield title, Exhibit(f"{filed.name}: {title}", table, legend, group="supply")


def _rows(
    filed: FiledAccount, booked: list[Row], sources: list[dict[str, Supply]], is_blend: bool
) -> tuple[list[Row], list[str]]:
    """Each month and the total, and the months that no longer add up to their closed figures."""
    decimals, step = filed.terms.price_decimals or 6, filed.terms.amount_step

    def cells(supplies: list[Supply | None]) -> Row:
        row: Row = {}
        for index, one in enumerate([*supplies, _together([s for s in supplies if s])]):
            if one:
                row[f"cost {index}"] = rounded(one.cost, step) if is_blend else one.cost
            if one and one.volume:
                row[f"volume {index}"] = one.volume
                row[f"price {index}"] = rounded(one.cost / one.volume, grid(decimals))
        return row

    rows, corrected = [], []
    for row in booked:
        month = row["month"]
        supplies = [by_month.get(month) for by_month in sources]
        if any(supplies):
            rows.append(
                {"_id": month, "month": short_month(month), "status": filed.status(row)}
                | cells(supplies)
            )
        now = _together([one for one in supplies if one])
        gaps = (now.cost - row.get("cost", 0), now.volume - row.get("volume", 0))
        if month <= filed.account.closed_through and max(map(abs, gaps)) > Decimal("0.0001"):
            corrected.append(short_month(month))
    sums = cells([_together(list(by_month.values())) for by_month in sources])
    return [*rows, {"month": "Total", "_strong": True} | sums], corrected
