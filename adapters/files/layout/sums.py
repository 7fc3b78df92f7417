"""A row's numbers as they are written, and whether a total agrees with the sum of such."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal

from adapters.files.grid.cells import Cell, text_of
from adapters.files.layout.columns import ColumnGroup, ColumnLayout
from adapters.files.layout.labels import plain
from domain.common.money import ONE, ZERO

Sums = dict[tuple[int, str], Decimal]  # by the group of columns, and the name in it
NumberOf = Callable[[Cell], Decimal | None]  # None for a cell that cannot be read
ROWS, _SLACK = (-1, "rows"), (-1, "slack")
_HALF_CENT = Decimal("0.005")


def no_sums() -> Sums:
    return defaultdict(Decimal)


def written(
    layout: ColumnLayout,
    cells: Sequence[Cell],
    number_of: NumberOf,
    groups: Sequence[ColumnGroup] = (),
) -> Sums | None:
    """None if a cell cannot be read."""
    sums: Sums = {}
    for index, group in enumerate(groups or layout.summed):
        for name, column in group.columns.items():
            if cells[column] != "":
                if (number := number_of(cells[column])) is None:
                    return None
                sums[index, name] = number
    side = layout.flags.get(plain(layout.cell(cells, "side"))) if layout.flags else None
    if side and (0, "amount") in sums:
        sums[0, side] = sums.pop((0, "amount"))
    return sums


def counted(layout: ColumnLayout, cells: Sequence[Cell], number_of: NumberOf) -> Sums | None:
    """What an entry adds to a total."""
    sums = written(layout, cells, number_of)
    if sums is None:
        return None
    amount, volume = sums.get((0, "amount")), sums.get((0, "volume"))
    price = number_of(cell) if (cell := layout.cell(cells, "price")) != "" else None
    if volume is not None:
        sums[0, "net volume"] = -volume if net(sums) < 0 < volume else volume
        if price is not None and amount is None:
            sums[0, "amount"] = volume * price
    # A spreadsheet adds up costs before it rounds them.
    if (volume and price) or (amount and amount != round(amount, 2)):
        sums[_SLACK] = _HALF_CENT
    sums[ROWS] = ONE
    return sums


def net(sums: Mapping[tuple[int, str], Decimal]) -> Decimal:
    sided = {index for index, name in sums if name in ("debit", "credit")}
    total = ZERO
    for (index, name), number in sums.items():
        if name == "debit" or (name == "amount" and index not in sided):
            total += number
        elif name == "credit":
            total -= number
    return total


def add(sums: Sums, more: Sums, sign: int = 1) -> None:
    for key, number in more.items():
        sums[key] += -number if sign < 0 and key[1] == "amount" else number


def differences(
    layout: ColumnLayout, printed: Sums, added: Sums
) -> Iterator[tuple[str, Decimal, Decimal]]:
    """The column, what the rows add up to, and what is printed, wherever the two differ."""
    for (index, name), figure in printed.items():
        debit, credit = (added.get((index, side), ZERO) for side in ("debit", "credit"))
        own = added.get((index, name), ZERO)
        if name == "volume":
            readings = [own, added.get((index, "net volume"), ZERO)]
        elif name == "amount":
            readings = [debit - credit, debit + credit] if layout.flags else [own]
        else:
            # A total may show only the balance of the two sides.
            other = printed.get((index, "credit" if name == "debit" else "debit"))
            balance = debit - credit if name == "debit" else credit - debit
            if not other:
                readings = [balance]
            elif figure:
                readings = [own]
            else:
                continue  # the other side has the balance
        slack = added.get(_SLACK, ZERO) + _rounding(layout, figure, added.get(ROWS, ZERO))
        if all(abs(reading - figure) > slack for reading in readings):
            month = text_of(layout.summed[index].heading) if layout.groups else ""
            yield month or name, readings[0], figure


def _rounding(layout: ColumnLayout, figure: Decimal, rows: Decimal) -> Decimal:
    """A filing rounds each line and the total separately. A ledger's cents are exact."""
    places = -int(figure.as_tuple().exponent)
    last_digit = ONE.scaleb(-max(places, 0))
    is_rounded = bool(layout.groups) and places < 2 and layout.is_scaled and rows > 1
    return last_digit * ((rows + 1) // 2) if is_rounded else ZERO
