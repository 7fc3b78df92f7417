"""The figures that a close or a filing pins in the log."""

from decimal import Decimal

from msgspec import Struct, field, structs

from domain.common.money import ZERO, pinned
from domain.common.months import Month


class MonthFigures(
    Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True
):
    """One month of one account. A positive balance is owed by customers.

    Each movement has the sign with which it moves the balance, so ``closing`` is ``opening`` plus
    ``deferred``, ``recovery``, ``adjustment``, ``interest`` and ``prior_period``.

    Attributes:
        status: "actual", "forecast", or "mixed" for a month with actuals that also rests on a
            forecast.
        estimated: Whether an estimate counts in the month.
        deferred: What the account's method defers of the month's gas cost, or its revaluation.
        recovery: What was billed to customers. Money collected is negative.
        adjustment: Adjustments, transfers, disallowances and restatements for a new tax rate.
        prior_period: The effect of corrections to closed months. Only the first open month has any.
        closing_principal: The closing balance without its accumulated interest.
        closing_interest: The accumulated interest in the closing balance.
        closing_after_tax: The closing balance net of tax, if the account has a tax setting.
        volume: The volume bought. ``cost`` and ``average_price`` are of the same gas.
        billed_volume: The volume billed to customers.
        rider: The total of the riders in force, averaged by volume if classes have their own.
        inventory: The volume in storage at the end of the month.
        interest_rate: The yearly percentage that interest was computed at.
        utility_share: The part of the variance that a monthly formula does not defer. The utility
            bears it or, if it is negative, keeps it.
        transferred_cost: The part of ``cost`` that was transferred in from another account.
        transferred: The part of ``adjustment`` that is a transfer of principal.
        transferred_interest: The part of ``adjustment`` that is a transfer of interest.
        adjusted_interest: The part of ``adjustment`` that is disallowed interest.
        prior_interest: The part of ``prior_period`` that is interest.
        prior_transferred: The part of ``prior_period`` that is a transfer of principal.
        prior_transferred_interest: The part of ``prior_interest`` that is a transfer.
        prior_utility_share: What corrections added to the utility's share of closed months.
        actual_movements: The names of the movements that are actual, in a month that is mixed
            although none of its own entries is a forecast.
        prior_is_forecast: Whether ``prior_period`` rests on another account's forecast.
    """

    month: Month
    status: str
    estimated: bool = False
    opening: Decimal
    deferred: Decimal
    recovery: Decimal
    adjustment: Decimal
    interest: Decimal
    prior_period: Decimal
    closing: Decimal
    closing_principal: Decimal
    closing_interest: Decimal
    closing_after_tax: Decimal | None = None
    # The figures behind the movements. Each is None if the month has no such figure.
    volume: Decimal | None = None
    cost: Decimal | None = None
    average_price: Decimal | None = None
    reference_price: Decimal | None = None
    billed_volume: Decimal | None = None
    rider: Decimal | None = None
    inventory: Decimal | None = None
    interest_rate: Decimal | None = None
    utility_share: Decimal | None = None
    # The parts of a movement that the journal books separately.
    transferred_cost: Decimal = ZERO
    transferred: Decimal = ZERO
    transferred_interest: Decimal = ZERO
    adjusted_interest: Decimal = ZERO
    prior_interest: Decimal = ZERO
    prior_transferred: Decimal = ZERO
    prior_transferred_interest: Decimal = ZERO
    prior_utility_share: Decimal = ZERO
    actual_movements: tuple[str, ...] = ()
    prior_is_forecast: bool = False

    def is_actual(self, movement: str) -> bool:
        if movement == "prior_period":
            return not self.prior_is_forecast
        return self.status == "actual" or movement in self.actual_movements

    def pinned(self) -> "MonthFigures":
        figures = ((name, getattr(self, name)) for name in self.__struct_fields__)
        rounded = {name: pinned(value) for name, value in figures if isinstance(value, Decimal)}
        return structs.replace(self, **rounded)


class FilingBasis(Struct, frozen=True, forbid_unknown_fields=True):
    """What an account's filing assumed, which later filings are trued up against.

    Attributes:
        projection: The deferral that the filing forecast for its period.
        deferred: All that was deferred through the end of that period, as the filing knew it.
        volumes: The billing volumes that it used, by month and source.
    """

    projection: Decimal | None = None
    deferred: Decimal | None = None
    volumes: dict[Month, dict[str, Decimal]] = field(default_factory=dict)

    def pinned(self) -> "FilingBasis":
        return FilingBasis(
            None if self.projection is None else pinned(self.projection),
            None if self.deferred is None else pinned(self.deferred),
            {
                month: {source: pinned(volume) for source, volume in volumes.items()}
                for month, volumes in self.volumes.items()
            },
        )


class ProposedRate(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """An entry that approving a proposal posts.

    Attributes:
        kind: The kind of entry, such as "rider" or "reference-price".
        price: The rate per unit of gas, or the value of a worksheet input.
        until: The last month of the rate, or blank if it has no end.
        applies_to: The customer class, or blank for all customers.
        amount: What a rider is meant to collect.
        units: The volume that ``amount`` is spread over, in case the order sets another price.
        unchanged: Whether the price stays as it is. It is then posted only if another price would
            be in force without it.
        line: The name of the worksheet line that gave the rate.
    """

    kind: str
    price: Decimal
    until: Month = ""
    applies_to: str = ""
    amount: Decimal | None = None
    units: Decimal | None = None
    unchanged: bool = False
    line: str = ""

    def pinned(self) -> "ProposedRate":
        figures = {"price": self.price, "amount": self.amount, "units": self.units}
        rounded = {name: pinned(value) for name, value in figures.items() if value is not None}
        return structs.replace(self, **rounded)


# A filing's figures as text, by schedule, row and column.
SavedFigures = dict[str, dict[str, dict[str, str]]]
