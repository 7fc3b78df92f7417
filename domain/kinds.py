"""The kinds of entry. Each declares what it moves, which columns it needs and which identify it."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum


class Moves(Enum):
    """The part of a month that a kind of entry moves."""

    COST = "cost"  # the account's method decides how much of it is deferred
    REVENUE = "revenue"
    INTEREST = "interest"  # replaces the month's computed interest
    PRINCIPAL = "principal"
    ACCUMULATED_INTEREST = "accumulated interest"


# The calculation adds up every kind that moves one of these parts, whatever the kind's name.
_SUMMED = (Moves.PRINCIPAL, Moves.ACCUMULATED_INTEREST)
_BY_INVOICE = ("source", "ref")
_BY_ORDER = (*_BY_INVOICE, "order")


@dataclass(frozen=True, kw_only=True)
class Kind:
    """What every kind of entry declares. ``KINDS`` holds only instances of its subclasses.

    Attributes:
        needs: The columns that a row must fill, as alternatives. ``("volume price", "amount")``
            means a volume and a price, or else an amount.
        known_by: The columns that tell one month's documents of this kind apart.
        topic: The topic of the event that stores the kind's actuals.
        takes: Further columns that a row may fill, separated by spaces.
        statuses: The statuses that a row may have. The first is the default.
    """

    needs: tuple[str, ...]
    known_by: tuple[str, ...]
    topic: str
    takes: str = ""
    statuses: tuple[str, ...] = ("actual", "forecast")

    @property
    def single(self) -> bool:
        """Whether a document has exactly one row."""
        return "ref" not in self.known_by


@dataclass(frozen=True, kw_only=True)
class Opening(Kind):
    """A kind that gives the account's state at the end of its opening month."""

    needs: tuple[str, ...] = ("amount",)
    known_by: tuple[str, ...] = ()
    topic: str = "OpeningRecorded"


@dataclass(frozen=True, kw_only=True)
class Movement(Kind):
    """A kind that moves the balance in its month.

    Attributes:
        moves: The part of the month's figures that the amount goes into.
        sign: 1 if a positive amount raises the balance, or -1 if it lowers the balance.
        received_as: For a transfer, the kind of entry that the receiving account gets.
    """

    moves: Moves
    sign: int = 1
    received_as: str = ""
    known_by: tuple[str, ...] = _BY_INVOICE


@dataclass(frozen=True, kw_only=True)
class Rate(Kind):
    """A kind that is in force from its month onwards, such as a price or an interest rate.

    Attributes:
        ordered: Whether the regulator's order on a filing can set it.
    """

    ordered: bool = False
    known_by: tuple[str, ...] = ()
    topic: str = "RateSet"


@dataclass(frozen=True, kw_only=True)
class Measure(Kind):
    """A kind that enters a month's figures without itself moving the balance: an inventory."""

    known_by: tuple[str, ...] = ()
    topic: str = "MeasuresRecorded"


@dataclass(frozen=True, kw_only=True)
class Quote(Kind):
    """A kind that gives a forward quote of the index in its source. It prices only forecasts."""

    known_by: tuple[str, ...] = _BY_INVOICE
    topic: str = "ForecastRecorded"
    statuses: tuple[str, ...] = ("forecast",)


@dataclass(frozen=True, kw_only=True)
class Benchmark(Kind):
    """A kind that figures are compared with. No balance is calculated from it."""

    known_by: tuple[str, ...] = ()
    topic: str = "MeasuresRecorded"


def _transfer(moves: Moves, received_as: str = "") -> Movement:
    return Movement(
        moves=moves,
        sign=-1 if received_as else 1,
        received_as=received_as,
        needs=("amount other_account",),
        takes="treat_as",
        statuses=("actual",),
        topic="TransferRecorded",
    )


def _disallowed(moves: Moves) -> Movement:
    return Movement(
        moves=moves,
        needs=("amount order",),
        takes="applies_to",
        known_by=(*_BY_ORDER, "applies_to"),
        statuses=("actual",),
        topic="CostDisallowed",
    )


def declared(kinds: dict[str, Kind]) -> Mapping[str, Kind]:
    """Check the kinds at start-up, and refuse any whose amounts the calculation would not read."""
    for name, kind in kinds.items():
        if type(kind) is Kind:
            raise TypeError(f"{name} does not say what sort of entry it is")
        if isinstance(kind, Movement) and kind.moves in _SUMMED:
            if not all("amount" in choice.split() for choice in kind.needs):
                raise TypeError(f"{name} is added up by its amount, so it must need one")
    for moves in set(Moves) - set(_SUMMED):
        names = [n for n, k in kinds.items() if isinstance(k, Movement) and k.moves is moves]
        if len(names) != 1:
            raise TypeError(f"the calculation reads one kind for {moves.value}, not {names}")
    return kinds


STATUSES = ("actual", "estimate", "forecast")
_PERCENT = Rate(needs=("percent",))

KINDS = declared(
    {
        "opening": Opening(),
        "opening-interest": Opening(),
        "opening-after-tax": Opening(),
        "previous-projection": Opening(),
        "previous-deferred": Opening(),
        "reference-price": Rate(needs=("price",), ordered=True, topic="ReferencePriceChanged"),
        "rider": Rate(
            needs=("price",),
            takes="until amount applies_to",
            known_by=_BY_ORDER,
            ordered=True,
            topic="RiderApproved",
        ),
        "sole-rider": Rate(
            needs=("price",), takes="until amount", ordered=True, topic="RiderApproved"
        ),
        "interest-rate": _PERCENT,
        "credit-interest-rate": _PERCENT,
        "tax-rate": _PERCENT,
        "fuel-ratio": _PERCENT,
        "toll": Rate(needs=("price",)),
        "differential": Rate(needs=("price",), ordered=True),
        "heat-value": Rate(needs=("factor",), takes="unit", known_by=("unit",)),
        "input": Rate(
            needs=("name value",), takes="until", known_by=("name", "source"), ordered=True
        ),
        "purchase": Movement(
            moves=Moves.COST,
            needs=("volume price", "amount", "volume price_index"),
            takes="unit",
            statuses=STATUSES,
            topic="PurchasesRecorded",
        ),
        "recovery": Movement(
            moves=Moves.REVENUE,
            sign=-1,
            needs=("volume", "amount"),
            takes="unit",
            statuses=STATUSES,
            topic="RecoveriesRecorded",
        ),
        "adjustment": Movement(
            moves=Moves.PRINCIPAL, needs=("amount",), topic="AdjustmentsRecorded"
        ),
        "interest": Movement(moves=Moves.INTEREST, needs=("amount",), topic="AdjustmentsRecorded"),
        "transfer": _transfer(Moves.PRINCIPAL, "transfer-in"),
        "interest-transfer": _transfer(Moves.ACCUMULATED_INTEREST, "interest-transfer-in"),
        "transfer-in": _transfer(Moves.PRINCIPAL),
        "interest-transfer-in": _transfer(Moves.ACCUMULATED_INTEREST),
        "disallowance": _disallowed(Moves.PRINCIPAL),
        "disallowed-interest": _disallowed(Moves.ACCUMULATED_INTEREST),
        "inventory": Measure(needs=("volume",), takes="unit"),
        "expected-recovery": Benchmark(needs=("amount",), known_by=_BY_ORDER),
        "typical-use": Benchmark(needs=("volume",)),
        "benchmark": Benchmark(needs=("price",), takes="unit"),
        "prescribed-rate": Benchmark(needs=("percent",)),
        "forward-price": Quote(needs=("price",), takes="unit"),
        "basis": Quote(needs=("price",), takes="unit"),
        "exchange-rate": Quote(needs=("factor",)),
    }
)


def kinds_of(*classes: type[Kind]) -> list[str]:
    return [name for name, kind in KINDS.items() if isinstance(kind, classes)]


MOVEMENT_KINDS = {name: kind for name, kind in KINDS.items() if isinstance(kind, Movement)}
MONTHLY_KINDS = kinds_of(Movement, Measure)
# The receiving side of a transfer is written with the sending side, never posted alone.
RECEIVING = {name: kind.received_as for name, kind in MOVEMENT_KINDS.items() if kind.received_as}
POSTABLE = [name for name in KINDS if name not in RECEIVING.values()]
ESTIMABLE = tuple(name for name, kind in KINDS.items() if "estimate" in kind.statuses)
ORDERED_RATES = tuple(name for name, k in KINDS.items() if isinstance(k, Rate) and k.ordered)
RIDERS = tuple(name for name, kind in KINDS.items() if kind.topic == "RiderApproved")
