"""A figure's derivation as a tree of formulas, down to the entries."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import count, product
from string import ascii_lowercase
from typing import Any, TypeGuard

from adapters.reports.log import line_object
from adapters.reports.model import EXACT, NUMBER, Column, LogPoint, Report, Row, Table, exact
from adapters.reports.vocabulary import column, columns
from adapters.reports.words import Words, shown
from domain.access import Person
from projections.trace.formulas import Notation
from projections.trace.numbers import About, Traced, node
from service.audit.explaining import Explained, Explanation
from service.log.records import time_text

Node = dict[str, Any]
_DEEPEST = 100  # a worksheet's lines can rest on each other further than a reader of JSON follows


def _symbols() -> Iterator[str]:
    for length in count(1):
        yield from map("".join, product(ascii_lowercase, repeat=length))


def _is_step(value: Decimal) -> TypeGuard[Traced]:
    return isinstance(value, Traced) and value.operation in ("named", "given", "carried")


def _step_of(value: Decimal) -> Traced | None:
    if not _is_step(value):
        return None
    # A step that only renames another adds nothing for the reader.
    while value.operation == "named" and _is_step(inner := value.operands[0]):
        value = inner
    return value


class _Tree:
    """A step that is used twice is spelt out once; later uses point to it with ``see``."""

    def __init__(self, person: Person, own: str) -> None:
        self._person, self._own = person, own
        self._ids: dict[int, int] = {}

    def grow(self, value: Traced, depth: int) -> Node:
        label, account, month, entry, *_ = value.about
        branch: Node = {"label": label, "account": account or None, "month": month or None}
        branch["value"] = exact(value)
        if entry:
            event = entry.event
            branch["entry"] = {
                name: exact(found)
                for name, found in line_object(event, entry.line, self._person).items()
            } | {"kind": event.kind, "status": event.status, "position": event.position}
            branch["entry"] |= {
                "line": entry.number,
                "by": event.by,
                "recorded_at": time_text(event.timestamp),
            }
        elif value.operation == "carried":
            figure, _, view = label.partition(", ")
            branch["brought_forward"] = {"figure": figure.replace(" ", "_"), "restated": not view}
        elif id(value) in self._ids:
            branch["see"] = self._ids[id(value)]
        elif value.operation != "given" and depth != 0:
            branch["id"] = self._ids[id(value)] = len(self._ids) + 1
            branch |= self._steps(value, depth - 1)
        elif value.operation != "given":
            branch["cut"] = True
        return branch

    def _steps(self, value: Traced, depth: int) -> Node:
        inputs: dict[int, tuple[str, Traced]] = {}
        symbols = _symbols()

        def refer(operand: Traced) -> str | None:
            if (step := _step_of(operand)) is None:
                return None
            if id(step) not in inputs:
                inputs[id(step)] = next(symbols), step
            return inputs[id(step)][0]

        formula = Notation(refer).formula(value)
        about = value.about._replace(account=value.about.account or self._own)
        words = Words(about, _step_of).formula(value)
        grown = [
            {"symbol": symbol} | self.grow(operand, depth) for symbol, operand in inputs.values()
        ]
        return {"formula": formula, "words": words, "inputs": grown}


def tree_of(
    value: Explained, label: str, person: Person, own: str, depth: int | None = None
) -> Node:
    """``own`` is the account being explained, if there is one."""
    tree, depth = _Tree(person, own), min(depth or _DEEPEST, _DEEPEST)

    def grown(one: Decimal, levels: int) -> Node:
        if not isinstance(one, Traced) or one.operation != "named":
            one = node(one, "named", one, about=About(label))
        return tree.grow(one, levels)

    if isinstance(value, Decimal):
        return grown(value, depth)
    head = {"label": label, "account": None, "month": None, "value": None, "id": 0}
    return head | {"inputs": [grown(one, depth - 1) for one in value.values()]}


def origin(branch: Node) -> str:
    """Where a step's value comes from, in words."""
    if entry := branch.get("entry"):
        names = [
            entry.get("ref"),
            entry.get("source"),
            entry.get("order") and f"order {entry['order']}",
        ]
        place = [entry["file"], entry["sheet"], entry["row"] and f"row {entry['row']}"]
        status = "" if entry["status"] == "actual" else entry["status"]
        message = ", ".join(str(part) for part in (status, *names, *place) if part)
        when = entry["recorded_at"][:16].replace("T", " ")
        return f"{message}; {entry['by']}, {when} UTC (log position {entry['position']})"
    if branch["value"] is None:
        return "made up of the values below"
    if "formula" in branch:
        is_bare = not branch["inputs"] and not Decimal(branch["value"])
        return f"= {branch['words']}" if not is_bare else "no posted entry affects this figure"
    ends = {"brought_forward": "brought forward", "see": "as above", "cut": "..."}
    return next(
        (text for key, text in ends.items() if key in branch),
        "a setting, or a figure saved at a close or filing",
    )


def step_name(branch: Node, own: str) -> str:
    """It names its account if that is not the one being explained."""
    whose = f" of {branch['account']}" if branch["account"] not in (None, own) else ""
    return f"{branch['label']}{whose} {branch['month'] or ''}".strip()


def shown_value(branch: Node) -> str:
    return "" if branch["value"] is None else shown(Decimal(branch["value"]))


def _rows(branch: Node, own: str, level: int = 0) -> Iterator[Row]:
    entry = branch.get("entry", {})
    yield {
        **{
            key: entry.get(key)
            for key in ("ref", "order", "file", "row", "by", "recorded_at", "position")
        },
        **{key: branch.get(key) for key in ("symbol", "label", "account", "month", "formula")},
        "level": level,
        "value": branch["value"] and Decimal(branch["value"]),
        "step": "  " * level + step_name(branch, own),
        "shown": shown_value(branch),
        "origin": origin(branch),
    }
    for child in branch.get("inputs", ()):
        yield from _rows(child, own, level + 1)


def explanation_report(
    explanation: Explanation, person: Person, depth: int | None = None
) -> Report:
    account, month, figure, position, value, note, *_ = explanation
    label = explanation.label or column(figure).label.lower()
    tree = tree_of(value, label, person, account, depth)
    stated = (
        exact(value, NUMBER if explanation.label else column(figure).kind)
        if isinstance(value, Decimal)
        else None
    )
    rows = list(_rows(tree, account))
    cited = set()
    for row in rows:
        if row["row"] and row["origin"] in cited:
            row["origin"] = f"{row['file']}, row {row['row']}, as above"
        cited.add(row["origin"])
    heads = [column("step"), Column("shown", "Value", EXACT), column("origin", "From")]
    flat = [*columns("level symbol label account month"), Column("value", "Value", EXACT)]
    return Report(
        f"{account}, {month}: {label}",
        [Table("", heads, rows)],
        {"account": account, "month": month, "figure": figure, "position": position}
        | {"value": stated, "derivation": tree},
        [f"Positive is owed by customers. {note}".strip()],
        flat=Table("", flat + columns("formula ref order file row by recorded_at position"), rows),
        points=[LogPoint(position)],
    )
