"""Charts of the balance and of prices, as shapes that a PDF or a picture can draw."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from adapters.reports.charts import ticks
from adapters.reports.package.fonts import width_of
from domain.common.money import ZERO, grouped

NAVY, ORANGE, GREEN, GREY, RULE = "#1F3A5F", "#D98A3D", "#2F7D5B", "#555555", "#D5D9DE"
_SIZE = 7


class Series(NamedTuple):
    label: str
    colour: str
    values: Sequence[Decimal | None]


class LineChart(NamedTuple):
    title: str
    months: Sequence[str]
    series: Sequence[Series]
    bars: bool = False


class Stroke(NamedTuple):
    """A straight line with square ends, in points from the top left. A bar is a wide one."""

    start: tuple[float, float]
    end: tuple[float, float]
    width: float
    colour: str


class ChartLabel(NamedTuple):
    x: float
    y: float
    text: str
    size: float = _SIZE
    colour: str = GREY


def shapes(chart: LineChart, width: float, height: float) -> Iterator[Stroke | ChartLabel]:
    values = [value for series in chart.series for value in series.values if value is not None]
    if chart.bars or min(values) == max(values):
        values.append(ZERO)
    marks = ticks(min(values), max(values))
    texts = [f"({grouped(-m)})" if m < 0 and chart.bars else grouped(m or ZERO) for m in marks]
    left, top, bottom = 8 + max(width_of(text, _SIZE) for text in texts), 20, height - 16
    spacing = (width - left) / len(chart.months)

    def x(index: int) -> float:
        return left + spacing * (index + 0.5)

    def y(value: Decimal) -> float:
        return top + float((marks[-1] - value) / (marks[-1] - marks[0])) * (bottom - top)

    for mark, text in zip(marks, texts, strict=True):
        yield Stroke((left, y(mark)), (width, y(mark)), 0.5, RULE if mark else GREY)
        yield ChartLabel(left - 4 - width_of(text, _SIZE), y(mark) + 2.5, text)
    every = next(n for n in (1, 2, 3, 6, 12, 24, 240) if spacing * n >= 40)
    for index in range(0, len(chart.months), every):
        half = width_of(chart.months[index], _SIZE) / 2
        yield Stroke((x(index), bottom), (x(index), bottom + 3), 0.5, GREY)
        yield ChartLabel(min(x(index) - half, width - 2 * half), bottom + 11, chart.months[index])
    key = left
    for series in chart.series:
        # A line that another covers exactly still shows on both sides of it.
        thick = 1.2 if series is chart.series[-1] else 2.4
        yield Stroke((key, 7), (key + 12, 7), 6 if chart.bars else 1.5, series.colour)
        yield ChartLabel(key + 16, 9.5, series.label)
        key += 30 + width_of(series.label, _SIZE)
        for index, value in enumerate(series.values):
            if value is None:
                continue
            here, earlier = (x(index), y(value)), series.values[index - 1] if index else None
            if chart.bars:
                yield Stroke((x(index), y(ZERO)), here, min(spacing * 0.7, 40), series.colour)
                continue
            yield Stroke((here[0] - 1.2, here[1]), (here[0] + 1.2, here[1]), 2.4, series.colour)
            if earlier is not None:
                yield Stroke((x(index - 1), y(earlier)), here, thick, series.colour)
