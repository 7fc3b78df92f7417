"""The geometry of charts. The templates draw it as SVG."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from adapters.reports.model import Row, Table
from domain.common.money import ONE, ZERO, grouped

WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 920, 260, 84, 12, 22, 26


class Bar(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    look: str
    label: str


class Mark(NamedTuple):
    at: float
    label: str


class Chart(NamedTuple):
    description: str
    bars: list[Bar]
    grid: list[Mark]
    months: list[Mark]
    changes: list[Mark]


def ticks(low: Decimal, high: Decimal) -> list[Decimal]:
    """Round values that enclose the range."""
    rough = (high - low) / 6 or ONE
    step = next(s for m in (1, 2, 5, 10) if (s := m * ONE.scaleb(rough.adjusted())) >= rough)
    first, last = (low / step).__floor__(), (high / step).__ceil__()
    return [step * index for index in range(first, max(last, first + 1) + 1)]


def bar_chart(
    description: str, rows: Sequence[Row], key: str, sign: int = 1, scale: int = 1
) -> Chart:
    values = [Decimal(row[key]) * sign / scale for row in rows]
    marks = ticks(min(ZERO, *values), max(ZERO, *values))
    spacing = (WIDTH - LEFT - RIGHT) / len(rows)

    def y(value: Decimal) -> float:
        return round(
            TOP + float((marks[-1] - value) / (marks[-1] - marks[0])) * (HEIGHT - TOP - BOTTOM), 1
        )

    bars = [
        Bar(
            round(LEFT + spacing * (index + 0.14), 1),
            min(y(value), y(ZERO)),
            round(spacing * 0.72, 1),
            round(max(abs(y(value) - y(ZERO)), 0.5), 1),
            "actual" if row.get("status", "actual") == "actual" else "forecast",
            f"{row['month']}: {grouped(value)} {row.get('status', '')}",
        )
        for index, (row, value) in enumerate(zip(rows, values, strict=True))
    ]
    every = next(n for n in (1, 2, 3, 6, 12, 24, 60, 240) if spacing * n >= 62)
    months = [
        Mark(round(LEFT + spacing * (i + 0.5), 1), r["month"])
        for i, r in enumerate(rows)
        if not i % every
    ]
    changes = [
        Mark(round(LEFT + spacing * index, 1), f"{row['month']}: {message}")
        for index, (before, row) in enumerate(pairwise(rows), 1)
        if key == "closing" and (message := _rate_change(before, row))
    ]
    grid = [Mark(y(t), f"({grouped(-t)})" if t < 0 else grouped(t or ZERO)) for t in marks]
    return Chart(description, bars, grid, months, changes)


def _rate_change(before: Row, row: Row) -> str:
    prices = before.get("reference_price"), row.get("reference_price")
    messages = (
        [f"reference price {prices[1]}"] if None not in prices and prices[0] != prices[1] else []
    )
    if (before.get("rider") or 0) != (row.get("rider") or 0):
        messages.append(f"riders {row.get('rider') or 0}")
    return ", ".join(messages)


def balance_chart(table: Table) -> Chart | None:
    months = [row for row in table.rows if "status" in row]
    if not table.chart or len(months) < 2:
        return None
    description = f"Closing balance from {months[0]['month']} to {months[-1]['month']}"
    display = table.display
    return bar_chart(
        description,
        months,
        "closing",
        -1 if display.credit_positive else 1,
        1000 if display.thousands else 1,
    )


class Sparkline(NamedTuple):
    description: str
    zero: float
    actual: str  # points of a line 120 wide and 28 high
    forecast: str


class MonthBalance(NamedTuple):
    month: str
    status: str
    opening: Decimal
    closing: Decimal


def sparkline(rows: Sequence[MonthBalance]) -> Sparkline | None:
    if not rows:
        return None
    values = [rows[0].opening, *(row.closing for row in rows)]
    low, high = min(ZERO, *values), max(ZERO, *values)

    def y(value: Decimal) -> float:
        return round(26 - 24 * float((value - low) / (high - low or ONE)), 1)

    points = [f"{120 * index / len(rows):.1f},{y(value)}" for index, value in enumerate(values)]
    actual = next((index for index, row in enumerate(rows) if row.status != "actual"), len(rows))
    description = f"From {grouped(values[0])} to {grouped(values[-1])} at {rows[-1].month}"
    return Sparkline(
        description, y(ZERO), " ".join(points[: actual + 1]), " ".join(points[actual:])
    )
