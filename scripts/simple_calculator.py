"""A second, plain reading of the rules, in fractions. It shares no code with the product."""

from fractions import Fraction
from math import floor
from typing import NamedTuple


class Row(NamedTuple):
    month: int  # from 1
    kind: str
    source: str
    volume: Fraction
    value: Fraction  # a price or an amount


def to_cents(value: Fraction) -> Fraction:
    return Fraction(floor(abs(value) * 100 + Fraction(1, 2)), 100) * (-1 if value < 0 else 1)


class SimpleAccount:
    """Either a reference-price account with simple interest, or a cost-recovery account with
    monthly compounding on the average balance. Both open at 1,000 and bear 4.5%."""

    def __init__(self, recovers_cost: bool) -> None:
        self.recovers_cost = recovers_cost
        self.documents: dict[str, Row] = {}
        self.forecasts: dict[tuple[int, str], list[Row]] = {}
        self.prices = {1: Fraction(5)}
        self.riders: list[tuple[int, int, Fraction]] = []
        self.closed: list[Fraction] = []

    def in_force(self, month: int) -> list[Row]:
        actuals = [row for row in self.documents.values() if row.month == month]
        forecasts = [row for (m, _), rows in self.forecasts.items() if m == month for row in rows]
        return actuals + [
            row
            for row in forecasts
            if month > len(self.closed)
            and not any(a.kind == row.kind and row.source in ("", a.source) for a in actuals)
        ]

    def restated(self, months: int) -> list[Fraction]:
        principal, interest, closings = Fraction(1000), Fraction(0), []
        for month in range(1, months + 1):
            rows = self.in_force(month)
            price = self.prices[max(m for m in self.prices if m <= month)]
            rate = sum((r for first, last, r in self.riders if first <= month <= last), Fraction(0))
            bought = [row for row in rows if row.kind == "purchase"]
            movement = sum((to_cents(row.volume * row.value) for row in bought), Fraction(0))
            if self.recovers_cost:
                rate += price
            else:
                movement = to_cents(movement - price * sum(row.volume for row in bought))
            movement -= sum(to_cents(row.volume * rate) for row in rows if row.kind == "recovery")
            movement += sum(row.value for row in rows if row.kind == "adjustment")
            base = principal + interest + movement / 2 if self.recovers_cost else principal
            interest += to_cents(base * Fraction(45, 12000))
            principal += movement
            closings.append(principal + interest)
        return closings

    def booked(self, months: int) -> list[Fraction]:
        return self.closed + self.restated(months)[len(self.closed) :]

    def close(self, through: int) -> None:
        self.forecasts = {key: rows for key, rows in self.forecasts.items() if key[0] > through}
        self.closed = self.booked(through)
