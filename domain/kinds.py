"""The kinds of entry. Each is declared once: what it moves, what it needs and how it is known."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum


class Moves(Enum):
    """The part of a month that a kind of entry moves."""

    COST = "cost"  # the account's method decides how much of it is deferred
    REVENUE = "revenue"
    INTEREST = "interest"  # stands in place of the month's computed interest
    PRINCIPAL = "principal"
    ACCUMULATED_INTEREST = "accumulated interest"


# The calculation adds up every kind that moves one of these, whatever it is called.
_SUMMED = (Moves.PRINCIPAL, Moves.ACCUMULATED_INTEREST)
_BY_INVOICE = ("source", "ref")
_BY_ORDER = (*_BY_INVOICE, "order")


@dataclass(frozen=True, kw_only=True)
class Kind:
    """What every kind of entry declares. Only its subclasses can be declared."""

    needs: tuple[str, ...]  # alternatives, each a list of columns
    known_by: tuple[str, ...]  # the columns that tell its documents of one month apart
    topic: str  # of the event that stores its actuals
    takes: str = ""  # further columns that it may have
    statuses: tuple[str, ...] = ("actual", "forecast")  # the first is the default

    @property
    def single(self) -> bool:
        """Whether a document has exactly one row."""
        return "ref" not in self.known_by


@dataclass(frozen=True, kw_only=True)
class Opening(Kind):
    """The state at the end of the opening month."""

    needs: tuple[str, ...] = ("amount",)
    known_by: tuple[str, ...] = ()
    topic: str = "OpeningRecorded"


@dataclass(frozen=True, kw_only=True)
class Movement(Kind):
    """Moves the balance in its month."""

    moves: Moves
    sign: int = 1  # -1 where a positive amount lowers the balance
    received_as: str = ""  # the kind that the other account of a transfer gets
    known_by: tuple[str, ...] = _BY_INVOICE


@dataclass(frozen=True, kw_only=True)
class Rate(Kind):
    """In force from its month."""

    ordered: bool = False  # the order on a filing can set it
    known_by: tuple[str, ...] = ()
    topic: str = "RateSet"


@dataclass(frozen=True, kw_only=True)
class Measure(Kind):
    """Enters a month's figures without moving the balance itself."""

    known_by: tuple[str, ...] = ()
    topic: str = "MeasuresRecorded"


@dataclass(frozen=True, kw_only=True)
class Quote(Kind):
    """A forward quote of the index that is its source. It prices forecasts only."""

    known_by: tuple[str, ...] = _BY_INVOICE
    topic: str = "ForecastRecorded"
    statuses: tuple[str, ...] = ("forecast",)


@dataclass(frozen=True, kw_only=True)
class Benchmark(Kind):
    """Figures are compared with it, and no balance is calculated from it."""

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
    """Refuse, when the program starts, a kind whose amounts the calculation would not read."""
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
