"""A made-up utility: its ledger, driven by commands and forms, and the calculator's copy."""

import random
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path
from typing import Any

from domain.common.months import shift
from scripts.simulation.calculator import SimpleAccount
from scripts.simulation.pages import Pages
from scripts.simulation.records import (
    CLASSES,
    FIRST_YEAR,
    GIGAJOULES,
    HEAT_VALUE,
    Balance,
    Rate,
    Row,
    Terms,
)
from scripts.simulation.transfers import Transfers
from scripts.simulation.worksheets import monthly_settings, rate_settings
from scripts.workload import Word, answer, call

MONTHS, LAST_CLOSE = 28, 12
REASON = "simulated"
CORRECT = ("--correct", "--reason", REASON)
_BY_FORM = {"post": 0.2, "correct": 0.5, "reverse": 0.5, "close": 0.3}
Cells = dict[str, object]

_MECHANISMS = {
    "clear-balance": 'mechanism = "clear-balance"',
    "clear-balance rider": 'mechanism = "clear-balance", solves = "rider"',
    "deadband": 'mechanism = "deadband", band = ["93", "107"]',
    "weighted-price": 'mechanism = "weighted-price"',
    "rolling-rider": 'mechanism = "rolling-rider"',
    "amortize": 'mechanism = "amortize", years = 2',
    "amortize classes": 'mechanism = "amortize", years = 1, '
    'allocation = { homes = "70", shops = "30" }',
}
_FOR_RIDERS = [
    "clear-balance rider",
    "rolling-rider",
    "rolling-rider",
    "amortize",
    "amortize classes",
]
_FOR_PRICES = ["clear-balance", "clear-balance", "deadband", "deadband", "weighted-price"]
_WORKSHEETS = ["worksheet rider", "worksheet classes"]
_TARIFF = """[[tariff]]
id = "homes"
effective = "{effective}"
unit = "{unit}"
annual_use = "120"
charge = [
  {{ name = "Basic", per = "month", rate = "{basic}" }},
  {{ name = "Gas", account = "gas", takes = "reference-price" }},
  {{ name = "Passed on", account = "gas", takes = "flowthrough", rate = "5" }},
  {{ name = "Gas riders", account = "gas", takes = "riders", rate_class = "homes" }},
  {{ name = "Stock riders", account = "stock", takes = "riders", rate_class = "homes" }},
  {{ name = "Other riders", account = "other", takes = "riders", rate_class = "homes" }},
]
"""


def month_of(number: int) -> str:
    return shift(f"{FIRST_YEAR}-01", number - 1)


def written(value: object) -> str:
    if not isinstance(value, Fraction):
        return str(value)
    whole, millionths = divmod(int(abs(value) * 10**6), 10**6)
    return f"{'-' if value < 0 else ''}{whole}.{millionths:06}".rstrip("0").rstrip(".")


def cells(account: SimpleAccount, row: Row, **more: object) -> Cells:
    found: Cells = {"account": account.code, "month": row.month, "kind": row.kind}
    found |= {"source": row.source, **more}
    if row.kind == "purchase":
        return found | {"volume": row.volume, "price": row.value, "unit": row.unit}
    if row.kind == "recovery":
        return found | {"volume": row.volume, "amount": row.value or ""}
    return found | {"amount": row.value}


def _cell(row: Cells, name: str) -> str:
    value = row.get(name, "")
    is_month = name in ("month", "until") and isinstance(value, int)
    return month_of(int(str(value))) if is_month else written(value)


class Utility:
    def __init__(self, ledger: str, folder: Path, seed: int) -> None:
        self.ledger, self.folder, self.chance = ledger, folder, random.Random(seed)
        # For forms, files and samples, so that their draws do not use up the history's.
        self.aside = random.Random(f"aside {seed}")
        self.pages: Pages | None = None
        self.step = 0
        self.tally: Counter[str] = Counter()
        self.accounts: dict[str, SimpleAccount] = {}
        self.transfers = Transfers(self.accounts)
        self.unsteady: set[str] = set()  # accounts whose billing may stray from what was filed
        for code in ("gas", "stock", "other"):
            opening = Balance(self.number(-20_000, 60_000, 2), self.number(-900, 900, 2))
            unit = self.chance.choice(["GJ", *GIGAJOULES])
            terms = self.new_terms(code, roll_forward=code == "stock" and self.maybe(0.5))
            linked = self.accounts["gas"] if code == "stock" else None
            self.accounts[code] = SimpleAccount(code, unit, {-99: terms}, opening, linked)
        self.accounts["other"].reads = self.accounts["gas"]
        settings = [self.settings(a, a.terms(1)) for a in self.accounts.values()]
        self.answer("setup", self.file("".join(settings) + self.tariff(0), "accounts.toml"))
        self.post([row for account in self.accounts.values() for row in self._start(account)])

    def maybe(self, share: float) -> bool:
        return self.chance.random() < share

    def number(self, low: int, high: int, decimals: int) -> Fraction:
        return Fraction(
            self.chance.randrange(low * 10**decimals, high * 10**decimals), 10**decimals
        )

    def spelled(self, scenario: str) -> str:
        """In any letter case."""
        return self.aside.choice([scenario, scenario.upper(), scenario.title()])

    def near(self, account: SimpleAccount) -> int:
        return max(1, len(account.closed) + self.chance.randrange(-1, 4))

    def new_terms(self, code: str, *, roll_forward: bool) -> Terms:
        pick = self.chance.choice
        method = {"gas": pick(["reference-price", "cost-recovery"]), "stock": "inventory"}
        mechanisms = [*_FOR_RIDERS, ""]
        if code == "gas":
            mechanisms = [*_FOR_PRICES, *_FOR_PRICES, *_FOR_RIDERS]
            if method[code] == "cost-recovery":
                mechanisms = [name for name in mechanisms if name != "rolling-rider"]
        mechanisms += [*_WORKSHEETS, *["worksheet price"] * (4 if code == "gas" else 0)]
        terms = Terms(
            method.get(code, "posted"),
            pick(mechanisms),
            pick(["", "", "twelfths", "days", "yearly"]),
            tax=pick(["", "", "on-activity", "gross-up"]),
            booked=pick(["month-of", "month-before"]),
            roll_forward=roll_forward,
            step=pick([Fraction(1, 100), Fraction(1, 100), Fraction(1)]),
        )
        possible = ["adjustment" if code == "other" else "deferred"]
        possible += [] if terms.accrual else ["interest"]
        formulas = tuple(name for name in possible if self.maybe(0.4))
        terms = terms._replace(months=pick([12, 12, 1, 6, 15]), formulas=formulas)
        if terms.accrual == "yearly":
            return terms._replace(year_end=pick([3, 12]))
        terms = terms._replace(leap_year=terms.accrual == "days" and self.maybe(0.6))
        compounding = pick(["none", "monthly", "quarterly", "quarterly"])
        return terms._replace(
            basis=pick(["opening", "average", "closing"]), compounding=compounding
        )

    def settings(self, account: SimpleAccount, terms: Terms) -> str:
        lines = [
            f'[[account]]\nid = "{account.code}"\ncurrency = "CAD"\nunit = "{account.unit}"',
            f'method = "{terms.method}"\namount_step = "{written(terms.step)}"',
            f'ledger = {{ principal = "{account.code}", gas_cost = "cost", revenue = "revenue", '
            'adjustments = "sundry", interest_offset = "interest", transfers = "clearing", '
            'utility_share = "share" }',
        ]
        if terms.tax:
            lines.append(f'tax = "{terms.tax}"')
        if terms.mechanism:
            rule = _MECHANISMS.get(terms.mechanism) or rate_settings(terms.mechanism, terms.months)
            months = "" if terms.months == 12 else f", months = {terms.months}"
            lines.append(f"rate = {{ {rule}{months}, decimals = 4 }}")
        if terms.formulas:
            lines.append(monthly_settings(terms.formulas))
        if terms.accrual:
            lines.append(
                f'interest = {{ accrual = "{terms.accrual}", basis = "{terms.basis}", '
                f'compounding = "{terms.compounding}", year_end = {terms.year_end}, '
                f"leap_year = {str(terms.leap_year).lower()} }}"
            )
        if account.code == "gas":
            lines.append('blends = { mix = { low = "30", high = "70" } }')
        if account.linked:
            lines.append('linked = "gas"')
            rolls = str(terms.roll_forward).lower()
            lines.append(f'inventory = {{ booked = "{terms.booked}", roll_forward = {rolls} }}')
        return "\n".join(lines) + "\n"

    def tariff(self, month: int) -> str:
        unit = self.accounts["gas"].unit
        return _TARIFF.format(effective=month_of(month), unit=unit, basic=10 + month)

    def new_row(self, account: SimpleAccount, month: int, kind: str, source: str = "") -> Row:
        if kind == "adjustment":
            return Row(month, kind, source, value=self.number(-999, 999, 2))
        row = Row(month, kind, source, self.number(300, 900, 1))
        if kind == "purchase":
            row.unit, row.volume = self.chance.choice(list(GIGAJOULES)), row.volume * 2
            row.value = self.number(4, 7, 3)
            # About the same gas and cost, in the row's own unit.
            size = GIGAJOULES[row.unit] / GIGAJOULES[account.unit]
            row.volume, row.value = Fraction(round(row.volume / size)), round(row.value * size, 4)
        return row

    def forecast(
        self, account: SimpleAccount, month: int, kind: str, scenario: str = ""
    ) -> list[Cells]:
        sources = CLASSES if kind == "recovery" else [self.chance.choice(["", "east"])]
        rows = [self.new_row(account, month, kind, source) for source in sources]
        account.forecasts[month, kind, scenario] = rows
        account.keep_other_sources.discard((month, kind, scenario))
        if kind == "recovery" and self.step and self.maybe(0.4):
            rows[0].value = self.number(1, 3000, 2)
        name = self.spelled(scenario)
        return [cells(account, row, status="forecast", scenario=name) for row in rows]

    def _start(self, account: SimpleAccount) -> list[Cells]:
        account.percents = {"interest-rate": {0: Fraction(6)}, "tax-rate": {0: Fraction(30)}}
        rows: list[Cells] = [
            {"kind": "opening", "amount": account.opening.principal},
            {"kind": "opening-interest", "amount": account.opening.interest},
            {"kind": "heat-value", "factor": HEAT_VALUE, "unit": "m3"},
            *({"kind": kind, "percent": dated[0]} for kind, dated in account.percents.items()),
        ]
        account.shares[0] = Fraction(9, 10), 2 * MONTHS
        rows += [
            {"kind": "input", "name": "share", "value": "0.9", "until": 2 * MONTHS},
            {"kind": "input", "name": "first", "value": 0, "until": 2 * MONTHS},
            {"kind": "input", "name": "first", "value": 1, "month": 1},
        ]
        months = range(1, MONTHS + 1)
        if account.code == "gas":
            account.rates.append(Rate("reference-price", Fraction(5), 0))
            rows.append({"kind": "reference-price", "price": 5})
            rows += [row for month in months for row in self.forecast(account, month, "purchase")]
            for month, scenario in ((LAST_CLOSE + 1, "low"), (LAST_CLOSE + 2, "high")):
                rows += self.forecast(account, month, "purchase", scenario)
        if account.linked:
            for month in [0] if account.terms(1).roll_forward else [0, *months]:
                account.levels[month] = self.number(1000, 9000, 0)
                rows.append({"kind": "inventory", "month": month, "volume": account.levels[month]})
        rows += [row for month in months for row in self.forecast(account, month, "recovery")]
        return [{"account": account.code, "month": 0} | row for row in rows]

    def file(self, text: str, name: str) -> Path:
        (self.folder / name).write_text(text)
        return self.folder / name

    def answer(self, *words: Word) -> Any:
        return answer(self.ledger, *words)

    def attempt(self, *words: Word, may_say: Iterable[str] = ()) -> bool:
        """Whether it was done. It may be refused only for one of the given reasons."""
        result = call(self.ledger, *words)
        reasons = [reason for reason in may_say if reason in result.output]
        assert result.exit_code == 0 or (result.exit_code == 2 and reasons), (
            f"{words}: {result.output}"
        )
        if result.exit_code:
            self.tally[f"refused: {reasons[0]}"] += 1
        return not result.exit_code

    def by_form(self, action: str) -> Pages | None:
        """The web app, when it is to take the command's place."""
        if not self.pages or self.aside.random() >= _BY_FORM[action]:
            return None
        self.tally[f"by form: {action}"] += 1
        return self.pages

    def is_done(self, refusal: str, may_say: Iterable[str] = ()) -> bool:
        """Of a form, which may be refused only for one of the given reasons."""
        if refusal:
            reasons = [reason for reason in may_say if reason in refusal]
            assert reasons, f"a form was refused: {refusal}"
            self.tally[f"refused: {reasons[0]}"] += 1
        return not refusal

    def entries(self, rows: list[Cells]) -> Path:
        names = list(dict.fromkeys(name for row in rows for name in row))
        lines = [names, *([_cell(row, name) for name in names] for row in rows)]
        return self.file("".join(",".join(line) + "\n" for line in lines), "step.csv")

    def post(self, rows: list[Cells], *flags: str, corrects: bool = False) -> None:
        """A correction is first sent without its flag, and must be refused."""
        if len(rows) == 1 and not flags and (pages := self.by_form("post")):
            self._type_in(pages, rows[0], corrects=corrects)
            return
        words: list[Word] = ["post", self.entries(rows), *flags]
        if corrects:
            assert call(self.ledger, *words).exit_code == 2, "a correction went through"
        if corrects or not self.attempt(*words, may_say=["This changes stock"]):
            self.answer(*words, *CORRECT)

    def _type_in(self, pages: Pages, row: Cells, *, corrects: bool) -> None:
        typed = {name: _cell(row, name) for name in row}
        refusal = pages.post(typed)
        assert refusal or not corrects, "a correction went through a form"
        if corrects or not self.is_done(refusal, ["This changes stock"]):
            self.is_done(pages.post(typed, REASON))
