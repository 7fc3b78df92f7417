"""Entries as a user types them, and the months that they fall in."""

import csv
import io
import random
from collections.abc import Iterable
from decimal import Decimal

Row = dict[str, str]


def row(account: str, month: str, kind: str, **cells: object) -> Row:
    filled = {name: str(value) for name, value in cells.items() if value not in (None, "")}
    return {"account": account, "month": month, "kind": kind, **filled}


def changed(entry: Row, **cells: object) -> Row:
    """A copy with other cells. A cell that is set to None is left out."""
    merged = {**entry, **cells}
    return {name: str(value) for name, value in merged.items() if value is not None}


def where(rows: Iterable[Row], **cells: str) -> list[Row]:
    """The rows with these cells. An empty text matches a cell that is left out."""
    return [r for r in rows if all(r.get(name, "") == value for name, value in cells.items())]


def as_csv(rows: list[Row]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(name for entry in rows for name in entry)))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def shift(month: str, count: int) -> str:
    year, index = divmod(int(month[:4]) * 12 + int(month[5:]) - 1 + count, 12)
    return f"{year}-{index + 1:02}"


def months_from(first: str, count: int) -> list[str]:
    return [shift(first, step) for step in range(count)]


def number(chance: random.Random, low: int, high: int, decimals: int = 2) -> Decimal:
    return Decimal(chance.randint(low * 10**decimals, high * 10**decimals)).scaleb(-decimals)
