"""A random life for a utility's ledger, with a copy of the ledger after every write."""

import random
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

from scripts.laws.ledger import CORRECT, Ledger, Outcome
from scripts.laws.rows import Row, changed, number, row, shift, where
from scripts.laws.settings import ACCOUNTS, GAS, SALES, ledger_numbers, random_interest
from scripts.laws.utility import Utility

FILING, AMENDMENT = "F1", "F2"


@dataclass
class Write:
    name: str
    words: tuple[str, ...] = ()
    rows: list[Row] = field(default_factory=list)
    settings: str = ""

    def apply(self, ledger: Ledger) -> Outcome:
        if self.settings:
            return ledger.setup(self.settings, *self.words)
        if self.rows:
            return ledger.post(self.rows, *self.words)
        return ledger.write(*self.words)


class History:
    """The writes are made when a check first asks for them, and are then shared by all checks."""

    def __init__(self, utility: Utility, seed: int, folder: Path) -> None:
        self._utility, self._chance = utility, random.Random(f"history {seed}")
        self._start = Ledger(folder)
        self._done: list[tuple[Ledger, Outcome]] = []
        self.closed = utility.past[self._chance.randrange(2)]
        self.open_months = [month for month in utility.past if month > self.closed]
        self.amended_from = shift(utility.effective, self._chance.randrange(3))
        self.terms = dict(utility.accounts)
        self.writes = [*self._loading(), *self._month_ends(), *self._filings()]
        self.names = [write.name for write in self.writes]

    def after(self, name: str) -> Ledger:
        """The ledger as it stood after that write. Copy it before writing to it."""
        return self._through(name)[0]

    def outcome(self, name: str) -> Outcome:
        return self._through(name)[1]

    def _through(self, name: str) -> tuple[Ledger, Outcome]:
        place = self.names.index(name)
        for write in self.writes[len(self._done) : place + 1]:
            ledger = (self._done[-1][0] if self._done else self._start).copy()
            self._done.append((ledger, write.apply(ledger).accepted()))
        return self._done[place]

    def _loading(self) -> Iterator[Write]:
        utility = self._utility
        yield Write("setup", settings=utility.settings())
        yield Write("rates", rows=utility.rates)
        yield Write("actuals", rows=utility.actuals)
        yield Write("forecasts", rows=utility.forecasts + utility.scenarios)

    def _month_ends(self) -> Iterator[Write]:
        utility, chance = self._utility, self._chance
        giver, taker = chance.sample(ACCOUNTS, 2)
        moved = row(giver, chance.choice(utility.past), "transfer", other_account=taker, ref="T-1")
        interest = changed(
            moved, kind="interest-transfer", amount=number(chance, 10, 90), ref="T-2"
        )
        yield Write("transfer", rows=[changed(moved, amount=number(chance, 100, 900)), interest])

        late = row(GAS, chance.choice(utility.past), "purchase", source="North", volume=100)
        yield Write("estimate", rows=[changed(late, status="estimate", price=5)])
        yield Write("close", ("close", *ACCOUNTS, "--through", self.closed))
        if chance.random() < 0.7:
            yield Write("invoice", rows=[changed(late, price=number(chance, 5, 6), ref="N-1")])

        billed = chance.choice(where(utility.actuals, kind="recovery", month=self.closed))
        yield Write("correction", CORRECT, [changed(billed, volume=int(billed["volume"]) + 20)])
        if chance.random() < 0.5:
            ref = f"West-{chance.choice(utility.past)}"
            extra = changed(where(utility.actuals, account=SALES, ref=ref)[0], ref="TWICE")
            yield Write("mistake", CORRECT, [extra])
            yield Write("reversal", ("reverse", SALES, "TWICE", "--reason", "Billed twice"))
        if chance.random() < 0.5:
            order = ("--amount", str(number(chance, 50, 400)), "--order", "D-1", "--reason", "Dear")
            yield Write("disallowance", ("disallow", GAS, chance.choice(utility.past), *order))
        if chance.random() < 0.7:
            yield self._new_terms()
        yield Write("month-end", rows=self._loose_forecasts())

    def _new_terms(self) -> Write:
        utility, chance = self._utility, self._chance
        code = chance.choice([code for code in ACCOUNTS if utility.computes_interest(code)])
        terms = {**utility.accounts[code], "interest": random_interest(chance, utility.release_2)}
        if chance.random() < 0.6:
            terms["ledger"] = ledger_numbers(1700)
        self.terms[code] = terms
        words = ("--effective", chance.choice(self.open_months), "--reason", "New terms")
        return Write("terms", words, settings=utility.settings(**{code: terms}))

    def _loose_forecasts(self) -> list[Row]:
        """A forecast interest rate, and by chance a forecast price and one left in the past."""
        utility, chance = self._utility, self._chance
        rows = [row(GAS, chance.choice(utility.future), "interest-rate", percent="4.5")]
        if chance.random() < 0.3:
            rows.append(row(GAS, utility.future[2], "reference-price", price=number(chance, 4, 6)))
        if chance.random() < 0.3:
            month = chance.choice(self.open_months)
            rows.append(row(SALES, month, "adjustment", source="refund", amount=-700))
        return [changed(entry, status="forecast") for entry in rows]

    def _filings(self) -> Iterator[Write]:
        utility, chance = self._utility, self._chance
        yield Write("filing", ("filing", "record", FILING, "--effective", utility.effective))
        order = ["filing", "approve", FILING, "--order", "G-2"]
        if self.amended_from != utility.effective and chance.random() < 0.4:
            order += ["--effective", utility.future[1]]
        if chance.random() < 0.3:
            order += ["--amend", f"{GAS}={number(chance, 4, 6, 4)}"]
        yield Write("order", tuple(order))

        bought = where(utility.forecasts, account=SALES, kind="purchase", month=utility.future[2])
        revised = [changed(entry, price=Decimal(entry["price"]) + 1) for entry in bought]
        yield Write("next month", rows=utility.next_actuals + revised)
        amends = ("--effective", self.amended_from, "--supersedes", FILING)
        yield Write("amendment", ("filing", "record", AMENDMENT, *amends))
        yield Write("final order", ("filing", "approve", AMENDMENT, "--order", "G-3", *CORRECT))
