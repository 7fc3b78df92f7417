"""A made-up utility with correct books: its terms, actual months and forecasts."""

import random
from decimal import Decimal

from scripts.laws.rows import Row, changed, months_from, number, row, shift, where
from scripts.laws.settings import (
    ACCOUNTS,
    CLASSES,
    GAS,
    RIDERS,
    SALES,
    STORAGE,
    Table,
    as_toml,
    random_accounts,
    random_tariffs,
)

INDEXES = {"West": "AECO", "East": "Dawn"}
QUOTES = ("forward-price", "basis", "exchange-rate")
FIRST_ORDER = "G-1"


class Utility:
    """The same seed gives the same utility. Its next rates start in the month ``effective``."""

    def __init__(self, seed: int, release_2: bool) -> None:
        self.release_2 = release_2
        self._chance = chance = random.Random(seed)
        self.unit = chance.choice(["GJ", "GJ", "Dth", "MMBtu"])
        self.period = chance.choice([3, 4, 4, 6, 6, 12])
        self.opening = shift("2023-06", chance.randrange(12))
        self.past = months_from(shift(self.opening, 1), chance.randint(4, 5))
        self.effective = shift(self.past[-1], 1)
        # Two more months than a filing needs leave room for a late order or an amendment.
        self.future = months_from(self.effective, self.period + 2)
        self.accounts = random_accounts(chance, self.unit, self.period, release_2)
        self.tariffs = random_tariffs(chance, self.unit, self.opening, self.effective)
        self.rates = self._openings() + self._rates()
        self.actuals = [entry for month in self.past for entry in self._actuals(month)]
        self.forecasts = [entry for month in self.future for entry in self._forecasts(month)]
        self.scenarios = self._scenarios()
        self.next_actuals = self._actuals(self.effective)

    @property
    def rows(self) -> list[Row]:
        return self.rates + self.actuals + self.forecasts + self.scenarios

    def settings(self, **other_terms: Table) -> str:
        """The accounts file, with other terms for the accounts that are named."""
        return as_toml(list((self.accounts | other_terms).values()), self.tariffs)

    def mechanism(self, code: str) -> str:
        return str(self.accounts[code]["rate"]["mechanism"])

    def computes_interest(self, code: str) -> bool:
        return "interest" in self.accounts[code]

    def _openings(self) -> list[Row]:
        rows = []
        for code in ACCOUNTS:
            # Small enough that clearing it within the period leaves a believable price.
            principal = number(self._chance, 500, 1500) * self.period * self._chance.choice([1, -1])
            interest = number(self._chance, -900, 900)
            rows.append(row(code, self.opening, "opening", amount=principal))
            rows.append(row(code, self.opening, "opening-interest", amount=interest))
        return rows

    def _rates(self) -> list[Row]:
        chance, start, order = self._chance, self.opening, FIRST_ORDER
        rows = [row(GAS, start, "heat-value", factor="0.038", unit="m3")]
        for code in (GAS, SALES):
            for month in (start, chance.choice(self.past[1:])):
                price = number(chance, 4, 5, 4)
                rows.append(row(code, month, "reference-price", price=price, order=order))
        for code, terms in self.accounts.items():
            if "interest" in terms:
                for month in (start, chance.choice(self.past[1:])):
                    rows.append(row(code, month, "interest-rate", percent=number(chance, 1, 9)))
                if chance.random() < 0.4:
                    percent = number(chance, 1, 9)
                    rows.append(row(code, start, "credit-interest-rate", percent=percent))
            if "tax" in terms:
                rows.append(row(code, start, "tax-rate", percent=chance.randint(20, 30)))
        if self.mechanism(SALES) == "worksheet":
            until = self.future[-1]
            rows.append(row(SALES, start, "input", name="loss_factor", value="1.02", until=until))
        # These end before the filing, so a rolling rider needs no expected recoveries for them.
        for code in (GAS, STORAGE, RIDERS):
            for group in chance.choice([[], [""], [""], CLASSES]):
                rider = row(code, self.past[0], "rider", price=number(chance, 1, 9).scaleb(-1))
                rows.append(changed(rider, order=order, until=self.past[-1], applies_to=group))
        rows.append(row(STORAGE, start, "inventory", volume=5000))
        return rows

    def _actuals(self, month: str) -> list[Row]:
        chance, rows = self._chance, []
        for code in (GAS, SALES):
            for source in INDEXES:
                volume, price = chance.randint(900, 1100), number(chance, 4, 6)
                bought = row(code, month, "purchase", source=source, ref=f"{source}-{month}")
                if code == GAS and source == "East":
                    cubic = changed(bought, volume=volume * 26, unit="m3")
                    rows.append(changed(cubic, amount=volume * price))
                elif chance.random() < 0.3:
                    rows.append(changed(bought, volume=volume - 300, price=price))
                    rows.append(changed(bought, volume=300, amount=number(chance, 1200, 1800)))
                else:
                    rows.append(changed(bought, volume=volume, price=price))
        return rows + self._every_month(month)

    def _forecasts(self, month: str) -> list[Row]:
        chance, rows = self._chance, []
        for source, index in INDEXES.items():
            bought = row(GAS, month, "purchase", source=source, volume=chance.randint(900, 1100))
            rows += [
                changed(bought, price_index=index),
                changed(bought, account=SALES, price=number(chance, 4, 6)),
                row(GAS, month, "forward-price", source=index, price=number(chance, 3, 4)),
                row(GAS, month, "basis", source=index, price=number(chance, 1, 5).scaleb(-1)),
                row(
                    GAS, month, "exchange-rate", source=index, factor=f"1.{chance.randint(10, 40)}"
                ),
            ]
        return [changed(entry, status="forecast") for entry in rows + self._every_month(month)]

    def _every_month(self, month: str) -> list[Row]:
        chance = self._chance
        rows = [
            row(RIDERS, month, "adjustment", source="programs", amount=number(chance, 900, 1100))
        ]
        if "roll_forward" not in self.accounts[STORAGE]["inventory"]:
            rows.append(row(STORAGE, month, "inventory", volume=chance.randint(4900, 5100)))
        for code in ACCOUNTS:
            for group in CLASSES:
                volume = chance.randint(950, 1050)
                rows.append(row(code, month, "recovery", source=group, volume=volume))
            if not self.computes_interest(code):
                rows.append(row(code, month, "interest", amount=number(chance, 50, 60)))
        return rows

    def _scenarios(self) -> list[Row]:
        quotes = where(self.forecasts, kind="forward-price")
        return [
            changed(quote, scenario=name, price=Decimal(quote["price"]) + step)
            for name, step in (("low", Decimal("-0.5")), ("high", Decimal("0.8")))
            for quote in quotes
        ]
