"""The rows of the stored read models, which back the SQL views. All can be rebuilt."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain

from domain.accounts.account import Account, Entry
from domain.common.money import ZERO, cents, plain
from domain.common.months import END, shift
from domain.common.problems import MissingFact
from domain.kinds import KINDS, Rate, kinds_of
from domain.log.lines import Line
from projections.account_inputs import AccountInputs
from projections.balances.continuity import Continuity
from projections.balances.statement import BALANCES, MOVEMENTS, booked, months_of, to_date

Row = tuple[str | None, ...]

MONEY = ("opening", *MOVEMENTS, *BALANCES)
# Each model's columns after the account. The first identifies the row.
COLUMNS = {
    "months": ("month", "status", "closed", *MONEY),
    "to_date": ("month", "balance"),
    "entries": ("version", "month", "kind", "status", "left_out"),
    "rates": (
        "line",
        "kind",
        "first_month",
        "last_month",
        "value",
        "applies_to",
        "order_number",
        "status",
    ),
}


def rows_of(continuity: Continuity) -> dict[str, set[Row]]:
    return {
        "months": set(_months(continuity)),
        "to_date": set(_to_date(continuity)),
        "entries": set(_entries(continuity.inputs.account)),
        "rates": set(_rates(continuity.inputs)),
    }


def refs_of(lines: Iterable[Line]) -> str:
    """Join an event's refs with newlines, for finding a ref that is reused in another month."""
    return "\n".join([line.ref for line in lines if line.ref])


def _months(continuity: Continuity) -> Iterator[Row]:
    closed_through = continuity.inputs.account.closed_through
    # The months from a missing price or rate onwards have no figures to store.
    with suppress(MissingFact):
        closed = [row.month for row in continuity.inputs.account.closed]
        for month in chain(closed, _open_months(continuity)):
            row = booked(continuity, month)
            amounts = (getattr(row, name) for name in MONEY)
            yield (
                month,
                row.status,
                "yes" if month <= closed_through else "no",
                *(
                    None if amount is None else plain(cents(amount)) if amount else "0.00"
                    for amount in amounts
                ),
            )


def _to_date(continuity: Continuity) -> Iterator[Row]:
    with suppress(MissingFact):
        if found := to_date(continuity):
            yield found[0], plain(cents(found[1]) or ZERO)


def _open_months(continuity: Continuity) -> Iterator[str]:
    closed_through = continuity.inputs.account.closed_through
    yield from (month for month in months_of(continuity, restated=False) if month > closed_through)


def _entries(account: Account) -> Iterator[Row]:
    for kind, by_month in account.posted.items():
        for month, events in by_month.items():
            for event in events:
                left_out: Iterable[int] = account.withdrawn.get(event.originator_version, ())
                if event.status == "forecast" and (
                    event.scenario or month <= account.actual_through
                ):
                    continue
                if event.status != "actual":
                    kept = {e.number for e in account.in_force(kind, month) if e.event is event}
                    left_out = set(range(event.count)) - kept
                numbers = "".join(f",{number}" for number in sorted(left_out))
                yield str(event.originator_version), month, kind, event.status, f"{numbers},"


def _rates(inputs: AccountInputs) -> Iterator[Row]:
    def row(entry: Entry, last: str) -> Row:
        event, line = entry.event, entry.line
        value = next(v for v in (line.price, line.percent, line.factor) if v is not None)
        return (
            f"{event.originator_version}.{entry.number}",
            event.kind,
            event.month,
            None if last == END else last,
            plain(value),
            line.applies_to or line.unit or None,
            line.order or None,
            event.status,
        )

    yield from (row(rider.entry, rider.last) for rider in inputs.riders() if rider.entry)
    for kind in kinds_of(Rate):
        if KINDS[kind].single and kind not in ("sole-rider", "input"):
            until: dict[str, str] = {}
            for entry in reversed(list(inputs.account.all_in_force(kind))):
                unit = entry.line.unit
                yield row(entry, until.get(unit, END))
                until[unit] = shift(entry.event.month, -1)
