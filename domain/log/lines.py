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
    """A file that rows or settings came from: its name, its digest and the sheet that was read."""

    name: str
    sha256: str
    sheet: str = ""


class Line(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True, gc=False):
    """The values of one posted row. Its event holds the month, kind, status and scenario.

    The kind decides which fields are filled. A number that the row left blank is None.

    Attributes:
        row: The row's number in its file, or 0 if a command made the line.
        file: The index of that file in the event's ``files``.
        ref: The invoice number or other reference.
        source: The supplier, the customer class or the price index.
        volume: A volume of gas.
        price: A price or rate per unit of gas.
        amount: An amount of money.
        percent: A percentage, such as an interest rate or a tax rate.
        factor: A heat value or an exchange rate.
        unit: The unit of the volume or price, or blank for the account's own unit.
        until: The last month of a rider or an input.
        price_index: The index whose forward quotes price a forecast purchase.
        applies_to: A rider's customer class, a disallowance's invoice, or the disallowance that
            disallowed interest belongs to.
        other_account: The other account of a transfer.
        treat_as: "gas-cost" if the receiver of a transfer counts it as a cost of gas.
        order: The number of the regulator's order.
        filing: The name of the filing that set a rate.
        date: The row's ISO date, if the file gave one.
        memo: Free text.
        ledger_account: The general ledger account that the row had in an accounting export.
        accrued: For interest that is transferred in, the part that the sender had accrued since the
            quarter began and had not yet compounded.
        name: The name of a worksheet input.
        value: The value of that input.
    """

    row: int
    file: int = 0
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
    ledger_account: str = ""
    accrued: Decimal | None = None
    name: str = ""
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
    """Yield the errors of a row of this kind that has these columns filled."""
    kind = KINDS[name]
    choices = [choice.split() for choice in kind.needs]
    if not any(filled.issuperset(choice) for choice in choices):
        closest = max(choices, key=lambda choice: len(filled.intersection(choice)))
        blank = next(column for column in closest if column not in filled)
        wanted = ", or ".join(" and ".join(choice) for choice in choices)
        yield Problem(
            f"It is blank, and a row of kind {name} needs {wanted}.",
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
    """Where posted lines go. One event holds the lines of one key from one post.

    ``account`` is the account's id. The other fields are as in ``EntriesRecorded``.
    """

    account: str
    month: Month
    kind: str
    status: str = "actual"
    scenario: str = ""


class Posting(NamedTuple):
    """The rows of one post, as they were read from its files.

    Attributes:
        files: The files, which ``Line.file`` indexes.
        lines: The rows, grouped by where they go.
        notes: Warnings about how the files were read.
        skipped: The number of rows that were passed over, by reason.
        currencies: By account and currency, a row that is written in that currency.
        problems: Errors in the files. They are reported together with those that the ledger finds.
        left_out: The totals of the rows that are not posted, by disposition and name.
        written: By file, row and month, the amount as written, if a sign or a scale changed it.
        totals_checked: How many of the files' own totals were checked against their rows.
    """

    files: list[SourceFile]
    lines: dict[EntryKey, list[Line]]
    notes: Sequence[Problem] = ()
    skipped: Mapping[str, int] = MappingProxyType({})
    currencies: Mapping[tuple[str, str], Line] = MappingProxyType({})
    problems: Sequence[Problem] = ()
    left_out: Mapping[tuple[Disposition, str], RowTotal] = MappingProxyType({})
    written: Mapping[tuple[int, int, Month], Decimal] = MappingProxyType({})
    totals_checked: int = 0


class Total(Struct, frozen=True, forbid_unknown_fields=True):
    """A control total of purchases in one unit."""

    unit: str
    volume: Decimal
    cost: Decimal


def control_totals(lines: Sequence[Line], step: Decimal) -> tuple[Total, ...]:
    # This uses comprehensions and built-in sums for speed: verifying runs it over every line.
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
    """Return the row's values in the columns that identify its kind's documents.

    Sources and input names are compared without regard to letter case.
    """
    key = []
    for column in KINDS[kind].known_by:
        value: str = getattr(line, column)
        # A blank applies_to is left out, so that stored documents keep their ids.
        if value or column != "applies_to":
            key.append(value.casefold() if column in ("source", "name") else value)
    return tuple(key)


def is_gas_cost(line: Line) -> bool:
    """Return whether the receiving account counts a transfer as part of its cost of gas."""
    return line.treat_as == "gas-cost"


def input_key(line: Line) -> tuple[str, str]:
    return line.name.casefold(), line.source.casefold()
