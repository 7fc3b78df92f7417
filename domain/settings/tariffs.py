"""A rate class's tariff: what a customer is charged, from a given month."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import combinations, pairwise
from typing import Literal

from domain.common.messages import Message, Setting, phrase
from domain.common.money import ZERO
from domain.common.months import Month, is_month
from domain.common.problems import Problem
from domain.common.settings import Decimals, Identifier, MonthNumber, Settings, needs, only_with


class Block(Settings, frozen=True, kw_only=True):
    """One block of a charge: the rate for the use between ``above`` and ``up_to``."""

    above: Decimal
    up_to: Decimal | None = None
    rate: Decimal


class Charge(Settings, frozen=True, kw_only=True):
    """One charge of a tariff. Its price is its own rate, its blocks, or taken from an account.

    Attributes:
        name: The charge's name on the tariff sheet.
        group: The heading that the charge is totalled under.
        per: What the rate is multiplied by: gas used, months, days or contract demand.
        rate: The charge's own rate.
        blocks: Rates that step with the volume used.
        above: The use at which a charge without blocks starts. ``up_to`` is where it stops.
        sized_by: Makes those limits, or the blocks' limits, multiples of the contract demand or of
            the contract demand x the month's days.
        season: The first and last month of the year in which the charge applies.
        until: The last month of a temporary charge.
        in_bill: Whether the typical bill includes the charge.
        minimum_of: The group for which this monthly amount is the minimum bill.
        account: The account that the price is taken from.
        takes: Which of that account's prices is taken. A flowthrough adds the change in the
            reference price to the charge's own rate.
        line: The worksheet line that is taken. ``line_unit`` is that line's unit of gas.
        rate_class: The customer class whose riders or line values are taken.
        percent: The share that is charged of what is taken.
        base_price: The reference price that a flowthrough's own rate already includes.
        loss_percent: The allowance for lost gas on a flowthrough's change. ``loss_direction`` says
            whether it enlarges or reduces the change.
    """

    name: str
    group: str = ""
    per: Literal["unit", "month", "day", "demand"] = "unit"
    rate: Decimal | None = None
    blocks: tuple[Block, ...] = ()
    above: Decimal = ZERO
    up_to: Decimal | None = None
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

    def errors(self) -> Iterator[Problem]:
        yield from self._price_errors()
        yield from self._limit_errors()
        if self.minimum_of and self.per != "month":
            yield only_with("minimum_of", Setting("per", "month"))
        if self.percent is not None and not self.takes:
            yield only_with("percent", Setting("takes"))
        for key in ("loss_percent", "base_price"):
            if getattr(self, key) is not None and self.takes != "flowthrough":
                yield only_with(key, Setting("takes", "flowthrough"))
        if len(self.season) not in (0, 2):
            yield needs("A season", "season", "a first and a last month, such as 11 and 3")
        if self.until is not None and not is_month(self.until):
            yield needs("A temporary charge", "until", "its last month, as YYYY-MM")

    def _price_errors(self) -> Iterator[Problem]:
        cause: Message
        follows = self.takes not in (None, "flowthrough")
        # A charge that takes a line may also have a rate, which applies until a filing has the
        # line.
        has_rate = self.rate is not None and self.takes != "line"
        if [has_rate, bool(self.blocks), follows].count(True) != 1 or (self.blocks and self.takes):
            choices = map(Setting, ("rate", "blocks", "takes"))
            remedy = phrase(
                "Fill in one of {}, {} and {}. Only a flowthrough also has a rate.", *choices
            )
            yield Problem("A charge needs exactly one price.", remedy, column="rate")
        if (self.takes is None) != (self.account is None):
            cause = phrase("{} and {} go together.", Setting("account"), Setting("takes"))
            yield Problem(cause, "Fill in both, or neither.", column="account")
        if (self.takes == "line") != bool(self.line) or (self.line_unit and not self.line):
            cause = phrase("{} and {} go together.", Setting("takes", "line"), Setting("line"))
            yield Problem(cause, "Fill in both, or neither.", column="line")
        if self.per != "unit" and self.takes not in (None, "line"):
            cause = f"A charge per {self.per} cannot take an account's price per unit of gas."
            yield Problem(cause, "Give it a rate of its own, or a worksheet's line.", column="per")

    def _limit_errors(self) -> Iterator[Problem]:
        cause: Message
        if self.per in ("month", "day") and (self.blocks or self.is_limited or self.line_unit):
            cause = f"A charge per {self.per} does not depend on the volume used."
            yield Problem(cause, "Remove its blocks, its limits and its line's unit.", column="per")
        if self.is_limited and self.blocks:
            cause = "The charge has both blocks and limits of its own."
            yield Problem(cause, "Put the limits in the blocks.", column="up_to")
        if self.above < 0 or (self.up_to is not None and self.up_to <= self.above):
            yield needs("A charge", "up_to", "a lower limit of 0 or more, and a higher upper limit")
        if self.sized_by and (self.per != "unit" or not (self.blocks or self.is_limited)):
            cause = phrase(
                "{} applies only to blocks or limits on the volume used.", Setting("sized_by")
            )
            yield Problem(cause, "Remove it, or add blocks or limits.", column="sized_by")


class TariffTerms(Settings, frozen=True, kw_only=True):
    """One version of a customer class's tariff.

    Attributes:
        id: The tariff's id, which all its versions share.
        effective: The first month of this version.
        order: The regulator's order that approved this version.
        unit: The unit of gas that customers are billed in.
        heat_value: The GJ in one ``unit``, for prices from accounts that are kept in energy.
        decimals: The decimals of the rates that are taken from accounts.
        included_volume: The gas that the minimum charge buys each month.
        minimum_decimals: The decimals of the lines of that minimum.
        minimum_from_change: Whether a proposed line of the minimum is the existing line plus its
            rounded change.
        days_per_year: The number of days that a daily charge is billed for in a year.
        rounding: Whether a bill rounds only its total, each block or each line.
        annual_use: The typical customer's use in a year, spread evenly over the months.
        monthly_use: That customer's use in each month from January, instead of ``annual_use``.
        contract_demand: That customer's contract demand per day.
        charge: The charges, in the order of the tariff sheet.
    """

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
    contract_demand: Decimal | None = None
    charge: tuple[Charge, ...]

    @property
    def accounts(self) -> set[str]:
        return {charge.account for charge in self.charge if charge.account}

    def errors(self) -> Iterator[Problem]:
        if not is_month(self.effective):
            yield needs("A tariff", "effective", "its first month, as YYYY-MM")
        if len(self.monthly_use) not in (0, 12) or (self.monthly_use and self.annual_use):
            uses = Setting("annual_use"), Setting("monthly_use")
            remedy = phrase("Fill in {}, or else {} with twelve volumes from January.", *uses)
            yield Problem("The typical customer's use is not clear.", remedy, column="monthly_use")
        volumes = (*self.monthly_use, self.annual_use, self.included_volume, self.contract_demand)
        if any(volume and volume < 0 for volume in volumes):
            yield Problem("A volume cannot be negative.", "Check its sign.")
        for key in ("days_per_year", "heat_value"):
            if (value := getattr(self, key)) is not None and value <= 0:
                yield Problem(
                    phrase("{} must be above zero.", Setting(key)), "Check it.", column=key
                )
        for one, other in combinations(self.charge, 2):
            if one.name == other.name and (both := one.month_numbers & other.month_numbers):
                cause = (
                    f"{one.name} is charged twice in months {sorted(both)} from {self.effective}."
                )
                yield Problem(cause, "Rename one of the charges, or give each its own season.")
        for charge in self.charge:
            yield from self._errors_with(charge)

    def _errors_with(self, charge: Charge) -> Iterator[Problem]:
        has_bill = self.annual_use is not None or self.monthly_use
        if charge.needs_demand and charge.in_bill and has_bill and self.contract_demand is None:
            yield needs(charge.name, "contract_demand", "the typical customer's contract demand")
        if self.included_volume and (charge.needs_demand or charge.is_limited):
            cause = (
                f"{charge.name} has limits or depends on demand, so the minimum can include no gas."
            )
            yield Problem(cause, phrase("Remove {}.", Setting("included_volume")))
        if charge.minimum_of and all(c.group != charge.minimum_of for c in self.charge):
            cause = (
                f"{charge.name} is the minimum of {charge.minimum_of}, but no charge is in that "
                "group."
            )
            yield Problem(cause, "Name the group of the charges that it is the minimum of.")
        if charge.blocks and not self._blocks_meet(charge.blocks):
            yield Problem(
                f"The blocks of {charge.name} overlap or leave a gap, from {self.effective} in "
                f"months {sorted(charge.month_numbers)}.",
                f"Start the first block above {self.included_volume or 0}, start each other block "
                "where the one before ends, and give the last block no upper limit.",
            )

    def _blocks_meet(self, blocks: tuple[Block, ...]) -> bool:
        return (
            blocks[0].above == (self.included_volume or ZERO)
            and blocks[-1].up_to is None
            and all(low.above < high.above == low.up_to for low, high in pairwise(blocks))
        )
