"""The table model. No format computes a figure; each only lays these out."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, NamedTuple

from domain.common.money import HUNDRED, cents, grid, grouped, plain, round_to, trimmed
from domain.common.problems import Problem
from domain.settings.accounts import Terms

TEXT, MONEY, PRICE, NUMBER, EXACT, FLAG = "text", "money", "price", "number", "exact", "flag"
_AS_QUOTED = 6  # a price with up to so many decimals keeps its trailing zeros
_MOST_DECIMALS = {PRICE: 8, NUMBER: 4}

# Besides its cells, a row may hold "_kind" (of its value columns), "_strong", "_muted", "_id" and
# "_decimals". Two more are for pages, by column: "_links" has the target and arguments of a link,
# and "_on_page" has text to show in place of an id that only a command needs.
Row = dict[str, Any]


class Column(NamedTuple):
    """A column of a table. JSON and CSV use its key, and people read its label."""

    key: str
    label: str
    kind: str = TEXT
    decimals: int | None = None  # with None, the values decide
    label_of: Callable[[str], str] = str  # turns a code into words for people


class Display(NamedTuple):
    """How amounts are shown to people. JSON and CSV are always as stored."""

    credit_positive: bool = False
    thousands: bool = False
    cents: bool = False
    money_decimals: int = 2
    as_stored: bool = False  # never turn the sign

    def of(self, terms: Terms) -> "Display":
        whole = terms.amount_step >= 1
        decimals = 1 if self.thousands else 0 if whole else 2
        turned = terms.credit_positive and not self.as_stored
        return self._replace(credit_positive=turned, money_decimals=decimals)

    def legend(self, terms: Terms) -> str:
        money = f"{terms.currency} thousands" if self.thousands else terms.currency
        prices = f"{'cents' if self.cents else terms.currency} per {terms.unit}"
        sign = "owed to customers" if self.credit_positive else "owed by customers"
        return f"Amounts in {money}, prices in {prices}. Positive is {sign}."


@dataclass
class Table:
    """Rows under columns, with notes beneath. Each row is a dict by column key."""

    title: str
    columns: list[Column]
    rows: list[Row]
    notes: list[str] = field(default_factory=list)
    display: Display = field(default_factory=Display)
    chart: bool = False  # it has a month and a closing balance to draw
    digest: bool = False  # it only repeats figures that another table works out

    def kind(self, row: Row, column: Column) -> str:
        is_value = column.key.partition(" ")[0] == "value"
        kind: str = row.get("_kind", column.kind) if is_value else column.kind
        return kind

    def without_empty(self, *optional: str) -> "Table":
        """Leave out each ``optional`` column that is zero or blank in every row."""
        kept = [
            column
            for column in self.columns
            if column.key not in optional or any(row.get(column.key) for row in self.rows)
        ]
        return replace(self, columns=kept)

    def decimals(self, column: Column) -> dict[str, int]:
        """The most decimals that each kind of number in the column needs, so the points line up."""
        most: dict[str, int] = {}
        for row in self.rows:
            if isinstance(value := row.get(column.key), Decimal):
                kind = self.kind(row, column)
                most[kind] = max(most.get(kind, 0), _decimals_of(value, kind))
        return most

    def formatter(self, column: Column) -> Callable[[Row], str]:
        decimals = self.decimals(column) if column.decimals is None else {}

        def shown(row: Row) -> str:
            value, kind = row.get(column.key), self.kind(row, column)
            if not isinstance(value, Decimal):
                if column.key == "rows" and value:
                    return f"{value:,}"
                return "" if value is None else column.label_of(str(value))
            alone = column.key == "value" and kind == NUMBER
            places = _decimals_of(value, kind) if alone else decimals.get(kind, 0)
            if self.display.credit_positive and has_balances_sign(column.key, kind):
                value = -value
            return _number(Decimal(value), kind, fixed_decimals(row, column, places), self.display)

        return shown

    def texts(self) -> list[list[str]]:
        formatters = [self.formatter(column) for column in self.columns]
        return [[shown(row) for shown in formatters] for row in self.rows]

    def objects(self) -> list[dict[str, Any]]:
        return [
            {c.key: exact(row.get(c.key), self.kind(row, c)) for c in self.columns}
            for row in self.rows
        ]


def has_balances_sign(key: str, kind: str) -> bool:
    """Whether a figure turns with the account's sign. A cost is positive under either sign."""
    return key == "balance_per_unit" or (kind == MONEY and key != "cost")


def fixed_decimals(row: Row, column: Column, otherwise: int) -> int:
    decimals: int | None = row.get("_decimals", column.decimals)
    return otherwise if decimals is None else decimals


def _decimals_of(value: Decimal, kind: str) -> int:
    written = -int(value.as_tuple().exponent)
    if kind != PRICE or written > _AS_QUOTED:
        written = -int(trimmed(value).as_tuple().exponent)
    return min(max(0, written), _MOST_DECIMALS.get(kind, 8))


def _number(value: Decimal, kind: str, decimals: int, display: Display) -> str:
    if kind == FLAG:
        return "yes" if value else "no"
    if kind == EXACT:
        return grouped(value)
    if kind == MONEY:
        places = display.money_decimals or (2 if decimals else 0)
        value = round_to(value / 1000 if display.thousands else value, grid(places))
        return f"({grouped(-value)})" if value < 0 else grouped(value)
    if kind == PRICE and display.cents:
        value, decimals = value * HUNDRED, max(0, decimals - 2)
    return grouped(round_to(value, grid(decimals)))


def exact(value: Any, kind: str = NUMBER) -> Any:
    """A value for JSON or CSV: numbers as decimal strings."""
    if not isinstance(value, Decimal):
        return value
    if kind == FLAG:
        return bool(value)
    if kind == MONEY:
        return plain(cents(value))
    return plain(trimmed(value) if len(value.as_tuple().digits) > 30 else value)


class LogPoint(NamedTuple):
    """A position in the log that a report cites. A page shows the position's date too."""

    position: int
    words: str = "As known at"


@dataclass
class Report:
    """The answer of an operation, ready for a terminal, a page, JSON or CSV.

    People read the title, points, lines, tables, conclusion and warnings. Programs get ``data``.
    """

    title: str
    tables: list[Table]
    data: dict[str, Any]  # its JSON
    lines: list[str] = field(default_factory=list)  # under the title
    conclusion: list[str] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    flat: Table | None = None  # its CSV, where that is not the first table
    file_name: str = ""  # of a download, without its extension
    differs: bool = False  # a check found a difference
    points: list[LogPoint] = field(default_factory=list)  # under the title, before the lines

    @property
    def cited_points(self) -> list[str]:
        return [f"{point.words} position {point.position}." for point in self.points]


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {plural or noun + 's'}"
