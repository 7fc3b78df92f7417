"""A rate class's tariff: what a customer is charged, from a given month."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import combinations, pairwise
from typing import Literal

from domain.common.money import ZERO
from domain.common.months import Month, is_month
from domain.common.settings import Decimals, Identifier, MonthNumber, Settings


class Block(Settings, frozen=True, kw_only=True):
    above: Decimal
    up_to: Decimal | None = None
    rate: Decimal


class Charge(Settings, frozen=True, kw_only=True):
    name: str
    group: str = ""
    per: Literal["unit", "month", "day", "demand"] = "unit"
    rate: Decimal | None = None
    blocks: tuple[Block, ...] = ()
    # The part of the month's use that a charge with no blocks applies to.
    above: Decimal = ZERO
    up_to: Decimal | None = None
    # Those limits, or the blocks', as multiples of the contract demand or of it x the month's days.
    sized_by: Literal["demand", "demand-days"] | None = None
    season: tuple[MonthNumber, ...] = ()
    until: Month | None = None
    in_bill: bool = True
    minimum_of: str = ""
    account: Identifier | None = None
    takes: Literal["reference-price", "riders", "transportation", "flowthrough", "line"] | None = (
        None
    )
    line: str = ""
    line_unit: str = ""
    rate_class: str = ""
    percent: Decimal | None = None
    base_price: Decimal | None = None
    loss_percent: Decimal | None = None
    loss_direction: Literal["enlarges", "reduces"] = "enlarges"

    @property
    def month_numbers(self) -> set[int]:
        first, last = self.season or (1, 12)
        return {(first - 1 + step) % 12 + 1 for step in range((last - first) % 12 + 1)}

    @property
    def is_limited(self) -> bool:
        return bool(self.above) or self.up_to is not None

    @property
    def needs_demand(self) -> bool:
        return self.per == "demand" or self.sized_by is not None

    def errors(self) -> Iterator[str]:
        follows = self.takes not in (None, "flowthrough")
        # With a line, a rate is its value until a filing has that line.
        has_rate = self.rate is not None and self.takes != "line"
        if [has_rate, bool(self.blocks), follows].count(True) != 1 or (self.blocks and self.takes):
            yield f"{self.name} needs exactly one of rate, blocks or takes (flowthrough: and rate)"
        if (self.takes is None) != (self.account is None):
            yield f"{self.name} needs account and takes together"
        if (self.takes == "line") != bool(self.line) or (self.line_unit and not self.line):
            yield f'{self.name} needs takes = "line" and the line\'s name together'
        if self.per != "unit" and self.takes not in (None, "line"):
            yield f"{self.name} is per {self.per}, so it needs a plain rate or a line"
        if self.per in ("month", "day") and (self.blocks or self.is_limited or self.line_unit):
            yield f"{self.name} is per {self.per}, so it takes no blocks, limits or line_unit"
        if self.is_limited and self.blocks:
            yield f"{self.name} has blocks, so its limits go in those"
        if self.above < 0 or (self.up_to is not None and self.up_to <= self.above):
            yield f"{self.name} needs above from 0, and up_to beyond it"
        if self.sized_by and (self.per != "unit" or not (self.blocks or self.is_limited)):
            yield f"{self.name} has sized_by, so it needs blocks or limits on the volume used"
        if self.minimum_of and self.per != "month":
            yield f'{self.name} is a minimum, so it needs per = "month"'
        if self.percent is not None and not self.takes:
            yield f"{self.name} has a percent, so it needs takes"
        if self.loss_percent is not None and self.takes != "flowthrough":
            yield f'{self.name} has a loss_percent, so it needs takes = "flowthrough"'
        if self.base_price is not None and self.takes != "flowthrough":
            yield f'{self.name} has a base_price, so it needs takes = "flowthrough"'
        if len(self.season) not in (0, 2):
            yield f"the season of {self.name} needs its first and last month, such as [11, 3]"
        if self.until is not None and not is_month(self.until):
            yield f"until of {self.name} must be a month, as YYYY-MM"


class TariffTerms(Settings, frozen=True, kw_only=True):
    id: Identifier
    name: str = ""
    zone: str = ""
    effective: Month
    order: str = ""
    unit: str
    heat_value: Decimal | None = None
    decimals: Decimals = 6
    included_volume: Decimal | None = None
    minimum_decimals: Decimals = 2
    minimum_from_change: bool = False
    days_per_year: Decimal = Decimal(365)
    rounding: Literal["total", "blocks", "lines"] = "total"
    annual_use: Decimal | None = None
    monthly_use: tuple[Decimal, ...] = ()
    contract_demand: Decimal | None = None  # the typical customer's, a day
    charge: tuple[Charge, ...]

    @property
    def accounts(self) -> set[str]:
        return {charge.account for charge in self.charge if charge.account}

    def errors(self) -> Iterator[str]:
        if not is_month(self.effective):
            yield "effective must be a month, as YYYY-MM"
        if len(self.monthly_use) not in (0, 12) or (self.monthly_use and self.annual_use):
            yield "give annual_use, or monthly_use with twelve volumes from January"
        volumes = (*self.monthly_use, self.annual_use, self.included_volume, self.contract_demand)
        if any(volume and volume < 0 for volume in volumes):
            yield "a volume cannot be negative"
        if self.days_per_year <= 0 or (self.heat_value is not None and self.heat_value <= 0):
            yield "days_per_year and heat_value must be above zero"
        for one, other in combinations(self.charge, 2):
            if one.name == other.name and (both := one.month_numbers & other.month_numbers):
                yield f"{one.name} is charged twice in months {sorted(both)} from {self.effective}"
        has_bill = self.annual_use is not None or self.monthly_use
        for charge in self.charge:
            if charge.needs_demand and charge.in_bill and has_bill and self.contract_demand is None:
                yield f"the typical bill needs contract_demand, for {charge.name}"
            if self.included_volume and (charge.needs_demand or charge.is_limited):
                yield f"{charge.name} has limits or rests on demand, which included_volume bars"
            if charge.minimum_of and all(c.group != charge.minimum_of for c in self.charge):
                yield f"{charge.name} is the minimum of {charge.minimum_of}, which is no group"
            if charge.blocks and not self._blocks_meet(charge.blocks):
                yield (
                    f"the blocks of {charge.name} overlap or leave a gap, from {self.effective} "
                    f"in months {sorted(charge.month_numbers)}; the first starts above "
                    f"{self.included_volume or 0}, each starts where the one before ends, "
                    "and the last has no up_to"
                )

    def _blocks_meet(self, blocks: tuple[Block, ...]) -> bool:
        return (
            blocks[0].above == (self.included_volume or ZERO)
            and blocks[-1].up_to is None
            and all(low.above < high.above == low.up_to for low, high in pairwise(blocks))
        )
