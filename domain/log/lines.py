"""The line that holds one posted row, and the rows of one post."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from types import MappingProxyType
from typing import NamedTuple

from msgspec import Struct

from domain.common.money import ZERO, round_to
from domain.common.months import Month
from domain.common.problems import Problem
from domain.kinds import KINDS
from domain.log.dispositions import Disposition, RowTotal


class SourceFile(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    name: str
    sha256: str
    sheet: str = ""


class Line(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True, gc=False):
    row: int
    file: int = 0  # index into the files of its event
    ref: str = ""
    source: str = ""
    volume: Decimal | None = None
    price: Decimal | None = None
    amount: Decimal | None = None
    percent: Decimal | None = None
    factor: Decimal | None = None
    unit: str = ""
    until: Month = ""
    price_index: str = ""
    applies_to: str = ""
    other_account: str = ""
    treat_as: str = ""
    order: str = ""
    filing: str = ""
    date: str = ""
    memo: str = ""
    ledger_account: str = ""  # in the export that it came from
    # Of interest transferred in: the part that the sender had accrued since the quarter began.
    accrued: Decimal | None = None
    name: str = ""  # of an input
    value: Decimal | None = None


# The columns that decide a figure. Documents are compared by these alone.
NUMBERS = ("volume", "price", "amount", "percent", "factor", "value")
COMPARED_COLUMNS = (
    *NUMBERS,
    "name",
    "unit",
    "until",
    "price_index",
    "applies_to",
    "other_account",
    "treat_as",
)


def column_errors(name: str, filled: frozenset[str]) -> Iterator[Problem]:
    """What is wrong with a row of this kind with these columns filled."""
    kind = KINDS[name]
    choices = [choice.split() for choice in kind.needs]
    if not any(filled.issuperset(choice) for choice in choices):
        closest = max(choices, key=lambda choice: len(filled.intersection(choice)))
        blank = next(column for column in closest if column not in filled)
        wanted = ", or ".join(" and ".join(choice) for choice in choices)
        yield Problem(
            f"It is blank, and {name} needs {wanted}.",
            "Fill it in; write 0 for zero.",
            column=blank,
        )
    allowed = {*kind.takes.split(), *(column for choice in choices for column in choice), "unit"}
    for column in COMPARED_COLUMNS:
        if column in filled and column not in allowed:
            yield Problem(
                f"A row of kind {name} takes no {column}.",
                "Clear the cell or change the kind.",
                column=column,
            )
    if "price_index" in filled and filled & {"price", "amount"}:
        yield Problem(
            "The row has both an index and a price or amount.",
            "Keep one of them.",
            column="price_index",
        )


class EntryKey(NamedTuple):
    """Where lines go: one event holds the lines of one slot from one post."""

    account: str
    month: Month
    kind: str
    status: str = "actual"
    scenario: str = ""


class Posting(NamedTuple):
    """The checked rows of one post."""

    files: list[SourceFile]
    lines: dict[EntryKey, list[Line]]
    notes: Sequence[Problem] = ()
    skipped: Mapping[str, int] = MappingProxyType({})  # rows, by why they were passed over
    currencies: Mapping[tuple[str, str], Line] = MappingProxyType({})  # by account and currency
    problems: Sequence[Problem] = ()  # reported together with those that the ledger finds
    left_out: Mapping[tuple[Disposition, str], RowTotal] = MappingProxyType({})  # by fate and name
    # By file, row and month: the amount as written, where a sign or a scale changed it.
    written: Mapping[tuple[int, int, Month], Decimal] = MappingProxyType({})
    totals_checked: int = 0


class Total(Struct, frozen=True, forbid_unknown_fields=True):
    """A control total of purchases in one unit."""

    unit: str
    volume: Decimal
    cost: Decimal


def control_totals(lines: Sequence[Line], step: Decimal) -> tuple[Total, ...]:
    # Comprehensions and built-in sums, since verifying runs this over every line of a ledger.
    totals, units = [], {line.unit for line in lines}
    for unit in sorted(units):
        some = lines if len(units) == 1 else [line for line in lines if line.unit == unit]
        volume = sum([line.volume for line in some if line.volume is not None], ZERO)
        costs = [line.amount for line in some if line.amount is not None]
        if len(costs) < len(some):
            costs += [
                round_to(line.volume * line.price, step)
                for line in some
                if line.amount is None and line.volume is not None and line.price is not None
            ]
        totals.append(Total(unit, volume, sum(costs, ZERO)))
    return tuple(totals)


DocumentKey = tuple[str, ...]


def document_key(kind: str, line: Line) -> DocumentKey:
    """The row's values in the columns that its kind is known by. Names ignore letter case."""
    key = []
    for column in KINDS[kind].known_by:
        value: str = getattr(line, column)
        # A blank applies_to is left out, so that stored documents keep their ids.
        if value or column != "applies_to":
            key.append(value.casefold() if column in ("source", "name") else value)
    return tuple(key)


def is_gas_cost(line: Line) -> bool:
    """Whether the receiving account takes a transfer as part of its cost of gas."""
    return line.treat_as == "gas-cost"


def input_key(line: Line) -> tuple[str, str]:
    return line.name.casefold(), line.source.casefold()
