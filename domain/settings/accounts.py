"""An account's terms: the settings that describe one regulator's mechanism."""

from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from typing import Annotated, Literal

from msgspec import Meta, field, structs

from domain.common.messages import Message, Setting, phrase
from domain.common.money import CENT, HUNDRED
from domain.common.problems import Problem
from domain.common.settings import Decimals, Identifier, MonthNumber, Settings, needs, only_with
from domain.common.units import is_same_unit
from domain.kinds import RIDERS
from domain.settings.filing_calendar import FilingCalendar
from domain.worksheets import limits
from domain.worksheets.checks import sheet_errors
from domain.worksheets.lines import MonthlyLine, RateLine, accounts_read


class Interest(Settings, frozen=True, kw_only=True):
    """How an account computes interest.

    Attributes:
        basis: Which balance of the month bears interest.
        compounding: When accumulated interest starts to bear interest itself.
        accrual: Whether a month takes a twelfth of the yearly rate or its share by days, or the
            whole year's interest is charged at the year's end.
        leap_year: Whether accrual by days divides by 366 in a leap year.
        year_end: The number of the month in which yearly interest is charged.
        factor_decimals: The decimals that the month's interest factor is rounded to, if any.
        net_of_tax: Whether the balance after tax bears the interest.
    """

    basis: Literal["opening", "average", "closing"] = "opening"
    compounding: Literal["none", "monthly", "quarterly"] = "none"
    accrual: Literal["twelfths", "days", "yearly"] = "twelfths"
    leap_year: bool = False
    year_end: MonthNumber = 12
    factor_decimals: Decimals | None = None
    net_of_tax: bool = False

    def errors(self) -> Iterator[Problem]:
        if self.accrual == "yearly" and (self.basis, self.compounding) != ("opening", "none"):
            needed = Setting("basis", "opening"), Setting("compounding", "none")
            cause = "Yearly interest is simple interest on the opening principal."
            yield Problem(cause, phrase("Use {} and {}.", *needed), column="accrual")
        if self.leap_year and self.accrual != "days":
            yield only_with("leap_year", Setting("accrual", "days"))


class Inventory(Settings, frozen=True, kw_only=True):
    """How an inventory account revalues its stored gas when the linked account's price changes.

    Attributes:
        booked: Whether the revaluation falls in the new price's first month or in the month before.
        roll_forward: Whether a month with no posted level gets one from its purchases and sales.
        unaccounted_percent: The gas lost when rolling forward, as a percentage of sales.
    """

    booked: Literal["month-of", "month-before"] = "month-of"
    roll_forward: bool = False
    unaccounted_percent: Decimal | None = None


ONLY_FOR = {
    "solves": "clear-balance",
    "band": "deadband",
    "threshold": "deadband",
    "volume_sources": "deadband",
    "round_parts": "deadband",
    "expected": "rolling-rider",
    "years": "amortize",
    "allocation": "amortize",
    "landed": "weighted-price",
    "differential": "weighted-price",
    "classes": "worksheet",
    "line": "worksheet",
}


class RateRule(Settings, frozen=True, kw_only=True):
    """How an account's next rate is calculated. ``ONLY_FOR`` ties settings to their mechanisms.

    Attributes:
        mechanism: The calculation, which is a key of ``MECHANISMS``.
        decimals: The decimals that the rate is rounded to.
        months: The length of the period that the rate is calculated over.
        solves: Whether clearing the balance sets the reference price or a rider.
        band: The lowest and highest recovery ratio, in percent, at which the rate stays.
        threshold: The size that a change must also exceed before the rate moves.
        volume_sources: The sources whose volumes the change is spread over. Empty means all.
        round_parts: Whether the balance's part and the cost's part are rounded before adding.
        expected: Whether riders' expected collections come from filed volumes or are posted.
        years: The number of years that the balance is amortized over.
        allocation: The percentage of the amortized amount that each customer class pays.
        landed: Whether fuel and the toll are added to the weighted price.
        differential: Whether the transportation differential is calculated too.
        classes: The customer classes of a worksheet.
        line: The lines of a worksheet.
    """

    mechanism: Literal[
        "clear-balance", "deadband", "rolling-rider", "amortize", "weighted-price", "worksheet"
    ]
    decimals: Decimals = 6
    months: Annotated[int, Meta(ge=1, le=limits.PERIOD_MONTHS)] = 12
    solves: Literal["reference-price", "rider"] | None = None
    band: tuple[Decimal, ...] = ()
    threshold: Decimal | None = None
    volume_sources: tuple[str, ...] = ()
    round_parts: bool = False
    expected: Literal["filing-volumes", "as-given"] | None = None
    years: Annotated[int, Meta(ge=1, le=50)] | None = None
    allocation: dict[str, Decimal] = field(default_factory=dict)
    landed: bool = False
    differential: bool = False
    classes: tuple[str, ...] = ()
    line: tuple[RateLine, ...] = ()

    def errors(self) -> Iterator[Problem]:
        for key, mechanism in ONLY_FOR.items():
            if getattr(self, key) and mechanism != self.mechanism:
                yield only_with(key, Setting("mechanism", mechanism))
        if self.mechanism == "deadband" and (len(self.band) != 2 or self.band[0] > self.band[1]):
            yield needs("A deadband", "band", "a low and a high ratio, such as 95 and 105")
        if self.threshold is not None and self.threshold < 0:
            yield Problem(
                "The threshold cannot be negative.", "Check its sign.", column="threshold"
            )
        if self.mechanism == "amortize" and self.years is None:
            yield needs("Amortizing", "years", "the number of years")
        if self.allocation and sum(self.allocation.values()) != HUNDRED:
            yield needs("The allocation", "allocation", "shares that add up to 100")
        if self.differential and not self.landed:
            yield only_with("differential", Setting("landed", True))
        if self.mechanism == "worksheet" and not self.line:
            yield needs("A worksheet", "line", "at least one line")
        yield from sheet_errors(self.line, self.classes, "line")


LedgerNumber = Annotated[
    str,
    Meta(
        pattern=r"^(?:\w[\w.:/&'()-]*(?: [\w.:/&'()-]+)*)?\Z",
        description="an account number or name, with single spaces and no semicolon",
    ),
]


class LedgerAccounts(Settings, frozen=True, kw_only=True):
    """The general ledger accounts that the journal books to.

    ``principal`` and ``interest`` hold the balance, and a blank ``interest`` means that
    ``principal`` holds both parts. Each of the others is the offset for one type of movement.
    """

    principal: LedgerNumber
    interest: LedgerNumber = ""
    gas_cost: LedgerNumber = ""
    interest_offset: LedgerNumber = ""
    revenue: LedgerNumber = ""
    adjustments: LedgerNumber = ""
    transfers: LedgerNumber = ""
    prior_period: LedgerNumber = ""
    utility_share: LedgerNumber = ""

    def renumbers(self, old: "LedgerAccounts") -> bool:
        """Return whether anything that the old numbers booked goes elsewhere under these."""
        return old.filled_from(self) != self

    def filled_from(self, other: "LedgerAccounts") -> "LedgerAccounts":
        """Return these numbers, with blank offsets filled in from ``other``."""
        # A blank interest or prior_period is deliberate: it means that another number is used.
        keys = set(self.__struct_fields__) - {"interest", "prior_period"}
        blank = {key: getattr(other, key) for key in keys if not getattr(self, key)}
        return structs.replace(self, **blank)


class ReviewLimits(Settings, frozen=True, kw_only=True):
    """The thresholds at which the review reports a finding.

    Attributes:
        related_parties: The suppliers that are affiliates of the utility.
        benchmark_margin_percent: How far a price may exceed the benchmark.
        out_of_line_factor: How many times above or below the usual a price or volume is suspect.
        billed_tolerance_percent: How far a year's billed volume may differ from the gas available.
        recovery_tolerance_percent: How far a recovery may differ from its volume x the rates.
        interest_tolerance: By what amount posted interest may differ from computed interest.
        large_adjustment: The amount from which an adjustment needs a memo.
        bias_filings: How many filings in a row must miss on one side to count as biased.
        bias_percent: How far each of those forecasts must miss.
        no_volume_sources: The suppliers whose invoices need no volume.
    """

    related_parties: tuple[str, ...] = ()
    benchmark_margin_percent: Decimal = Decimal(10)
    out_of_line_factor: Decimal = Decimal(8)
    billed_tolerance_percent: Decimal = Decimal(20)
    recovery_tolerance_percent: Decimal = Decimal(2)
    interest_tolerance: Decimal = Decimal(1)
    large_adjustment: Decimal = Decimal(10_000)
    bias_filings: Annotated[int, Meta(ge=2)] = 3
    bias_percent: Decimal = Decimal(5)
    no_volume_sources: tuple[str, ...] = ()


class Terms(Settings, frozen=True, kw_only=True):
    """An account's settings, which apply from some month onwards.

    Attributes:
        id: The account's id, which is matched without regard to letter case.
        name: The account's title in reports.
        currency: The currency of all its amounts.
        unit: The unit of gas that its volumes and prices are kept in.
        method: What a month defers: cost less the reference price x the volume ("reference-price"),
            the whole cost ("cost-recovery"), the revaluation of stored gas ("inventory"), or
            nothing ("posted").
        price_decimals: The decimals that a month's average price is rounded to before use, if any.
        strip_decimals: The decimals that prices from forward quotes are rounded to, if any.
        amount_step: The step that calculated amounts are rounded to.
        tax: How the balance after tax is kept, if it is kept.
        linked: The account whose reference price this account follows.
        interest: How interest is computed, if it is computed.
        inventory: The options of the inventory method.
        rate: How the next rate is calculated, if the account sets a rate.
        blends: By name, the percentage of each scenario in a weighted mix of scenarios.
        monthly: Formulas that give a month's deferral, adjustment or interest.
        filing: When the account files for new rates.
        credit_positive: Whether tables for people show credit balances as positive.
        confidential: Whether public exports leave out the account's detail.
        four_eyes: Whether rate changes and corrections need a second person's approval.
        ledger: The general ledger account numbers.
        review: The thresholds of the review.
    """

    id: Identifier
    name: str = ""
    currency: Annotated[str, Meta(pattern=r"^[A-Z]{3}\Z", description="a code such as CAD")]
    unit: Annotated[str, Meta(pattern=r"\S", description="a unit such as GJ or m3")]
    method: Literal["reference-price", "cost-recovery", "inventory", "posted"]
    price_decimals: Decimals | None = None
    strip_decimals: Decimals | None = None
    amount_step: Decimal = CENT
    tax: Literal["on-activity", "gross-up"] | None = None
    linked: Identifier | None = None
    interest: Interest | None = None
    inventory: Inventory | None = None
    rate: RateRule | None = None
    blends: dict[str, dict[str, Decimal]] = field(default_factory=dict)
    monthly: tuple[MonthlyLine, ...] = ()
    # The settings below change no figure.
    filing: FilingCalendar | None = None
    credit_positive: bool = False
    confidential: bool = False
    four_eyes: bool = False
    ledger: LedgerAccounts | None = None
    review: ReviewLimits = field(default_factory=ReviewLimits)

    @property
    def buys_gas(self) -> bool:
        return self.method in ("reference-price", "cost-recovery")

    @property
    def mechanism(self) -> str:
        return self.rate.mechanism if self.rate else ""

    @property
    def months(self) -> int:
        """The length in months of the period that the account's rate is calculated over."""
        return self.rate.months if self.rate else 12

    @property
    def lines(self) -> tuple[RateLine, ...]:
        return self.rate.line if self.rate else ()

    @property
    def links(self) -> set[str]:
        """The ids of the other accounts that this account is calculated from."""
        named = {self.linked or "", *accounts_read((*self.lines, *self.monthly))} - {""}
        return {code for code in named if code == self.linked or code.lower() != self.id.lower()}

    def formula_for(self, movement: str) -> MonthlyLine | None:
        return next((line for line in self.monthly if line.sets == movement), None)

    @property
    def computes_interest(self) -> bool:
        return bool(self.interest or self.formula_for("interest"))

    @property
    def sets_price(self) -> bool:
        """Whether the account's mechanism sets the reference price."""
        if self.lines:
            return "reference-price" in self.kinds_set
        if self.rate and self.clears_balance:
            return self.rate.solves == "reference-price" or (self.buys_gas and not self.rate.solves)
        return self.mechanism in ("deadband", "weighted-price")

    @property
    def clears_balance(self) -> bool:
        """Whether the mechanism finds the rate that leaves the smallest balance."""
        return self.mechanism == "clear-balance"

    @property
    def tests_band(self) -> bool:
        """Whether the rate changes only when the recovery ratio falls outside a band."""
        return self.mechanism == "deadband"

    @property
    def amortizes(self) -> bool:
        """Whether the balance is recovered in equal parts over several years."""
        return self.mechanism == "amortize"

    @property
    def riders_roll(self) -> bool:
        """Whether each filing adds a rider for what the earlier riders leave unrecovered."""
        return self.mechanism == "rolling-rider"

    @property
    def revalues_ahead(self) -> bool:
        return self.inventory is not None and self.inventory.booked == "month-before"

    @property
    def kinds_set(self) -> tuple[str, ...]:
        if not self.lines:
            return ("reference-price",) if self.sets_price else RIDERS
        kinds = {line.sets for line in self.lines}
        price = ("reference-price",) if "reference-price" in kinds else ()
        return price if kinds.isdisjoint(RIDERS) else (*price, *RIDERS)

    def calculates_like(self, other: "Terms") -> bool:
        labels = (
            "name",
            "credit_positive",
            "confidential",
            "four_eyes",
            "ledger",
            "review",
            "filing",
        )
        alike = structs.replace(self, **{key: getattr(other, key) for key in labels})
        return (
            is_same_unit(self.unit, other.unit) and structs.replace(alike, unit=other.unit) == other
        )

    def errors(self) -> Iterator[Problem]:
        cause: Message
        if self.amount_step <= 0:
            yield needs("Rounding", "amount_step", "a step above zero, such as 0.01")
        if self.method == "inventory" and not self.linked:
            yield needs("An inventory", "linked", "the account whose price it follows")
        if self.inventory and self.method != "inventory":
            yield only_with("inventory", Setting("method", "inventory"))
        can_link = self.mechanism in ("weighted-price", "worksheet")
        if self.linked and self.method != "inventory" and not can_link:
            cause = "Only an inventory, a weighted price or a worksheet can follow another account."
            yield Problem(cause, phrase("Remove {}.", Setting("linked")), column="linked")
        # A worksheet may set a price that only tariffs and other accounts take.
        if self.sets_price and not self.buys_gas and not (self.lines and self.method == "posted"):
            cause = phrase(
                "An account with {} has no reference price for its rate mechanism to set.",
                Setting("method", self.method),
            )
            yield Problem(cause, "Choose another method or mechanism.", column="method")
        if self.riders_roll and self.method == "cost-recovery":
            remedy = phrase("Use {} with this mechanism.", Setting("method", "reference-price"))
            yield Problem(
                "A rolling rider recovers variances from a reference price, and this method has "
                "none.",
                remedy,
                column="method",
            )
        yield from self._monthly_errors()
        yield from self._blend_errors()

    def _blend_errors(self) -> Iterator[Problem]:
        blends = {name.casefold() for name in self.blends}
        if len(blends) < len(self.blends):
            cause = "Two blends have the same name, apart from letter case."
            yield Problem(cause, "Rename one of them.", column="blends")
        for name, weights in self.blends.items():
            if sum(weights.values()) != HUNDRED or min(weights.values()) < 0:
                yield needs(f"Blend {name}", "blends", "positive weights that add up to 100")
            if not blends.isdisjoint(map(str.casefold, weights)):
                cause = f"Blend {name} includes another blend."
                yield Problem(cause, "Use only posted scenarios in a blend.", column="blends")

    def _monthly_errors(self) -> Iterator[Problem]:
        error = partial(Problem, column="monthly")
        if any(line.by_class for line in self.monthly):
            yield error("A monthly line cannot be by class.", "Name each class as a source.")
            return
        yield from sheet_errors(self.monthly, (), "monthly")
        if self.monthly and not any(line.sets for line in self.monthly):
            remedy = phrase(
                "On one line, choose deferred, adjustment or interest in {}.", Setting("sets")
            )
            yield error("No monthly line sets anything.", remedy)
        if self.interest and self.formula_for("interest"):
            yield error(
                "A monthly line sets the interest, so the account cannot compute it too.",
                phrase("Remove {}.", Setting("interest")),
            )
        for name in {line.name for line in self.monthly} & {line.name for line in self.lines}:
            yield error(
                f"A monthly line and a line of the rate are both named {name}.", "Rename one."
            )
