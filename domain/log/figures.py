"""The figures that a close or a filing pins in the log."""

from decimal import Decimal

from msgspec import Struct, field, structs

from domain.common.money import ZERO, pinned
from domain.common.months import Month


class MonthFigures(
    Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True
):
    """One month of an account. Movements are signed as they move the balance."""

    month: Month
    status: str
    estimated: bool = False  # an estimate counts in it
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
    # What the movements came from; None where the month has no such thing.
    volume: Decimal | None = None
    cost: Decimal | None = None
    average_price: Decimal | None = None
    reference_price: Decimal | None = None
    billed_volume: Decimal | None = None
    rider: Decimal | None = None
    inventory: Decimal | None = None
    interest_rate: Decimal | None = None
    # What a formula leaves of the variance: borne by the utility, or if negative kept by it.
    utility_share: Decimal | None = None
    # The parts of a movement that the journal books apart.
    transferred_cost: Decimal = ZERO
    transferred: Decimal = ZERO
    transferred_interest: Decimal = ZERO
    adjusted_interest: Decimal = ZERO
    prior_interest: Decimal = ZERO
    prior_transferred: Decimal = ZERO
    prior_transferred_interest: Decimal = ZERO
    prior_utility_share: Decimal = ZERO
    # In a month that is mixed only because it follows a forecast: the movements that are actual.
    actual_movements: tuple[str, ...] = ()
    prior_is_forecast: bool = False  # its prior period rests on another account's forecast

    def is_actual(self, movement: str) -> bool:
        if movement == "prior_period":
            return not self.prior_is_forecast
        return self.status == "actual" or movement in self.actual_movements

    def pinned(self) -> "MonthFigures":
        figures = ((name, getattr(self, name)) for name in self.__struct_fields__)
        rounded = {name: pinned(value) for name, value in figures if isinstance(value, Decimal)}
        return structs.replace(self, **rounded)


class FilingBasis(Struct, frozen=True, forbid_unknown_fields=True):
    """What an account's filing knew, which later filings are trued up against."""

    projection: Decimal | None = None
    deferred: Decimal | None = None
    # Billing volumes by month and source.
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
    """An entry that approving a proposal posts."""

    kind: str
    price: Decimal
    until: Month = ""
    applies_to: str = ""
    amount: Decimal | None = None  # what a rider is to collect,
    units: Decimal | None = None  # and over what volume, should an order set another price
    unchanged: bool = False  # it is posted only if another price would be in force without it
    line: str = ""  # of the worksheet that gave it

    def pinned(self) -> "ProposedRate":
        figures = {"price": self.price, "amount": self.amount, "units": self.units}
        rounded = {name: pinned(value) for name, value in figures.items() if value is not None}
        return structs.replace(self, **rounded)


# Schedule, row and column, to the figure as text.
SavedFigures = dict[str, dict[str, dict[str, str]]]
