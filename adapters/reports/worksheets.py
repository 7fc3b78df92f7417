"""A worksheet as the regulator's form: line number, label, formula in line numbers, value."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

from adapters.reports.model import NUMBER, Column, Row, Table, exact
from adapters.reports.vocabulary import columns
from domain.common.money import trimmed
from domain.common.months import Month, describe, shift
from domain.settings.accounts import RateRule
from domain.worksheets.lines import RateLine, numbers_of
from domain.worksheets.syntax import LEDGER
from projections.worksheets.filed import Cells, cells_of

Values = Mapping[str, Mapping[str, Any]]  # by line and cell; numbers, or their text
Link = Callable[[str, str], Any]  # from a line's name and a cell


def in_line_numbers(
    line: RateLine, numbers: Mapping[str, str], *, names_suppliers: bool = True
) -> str:
    changes = []
    for part in line.references():
        if not part.family:
            changes.append((part.start, part.start + len(part.name), f"line {numbers[part.name]}"))
        elif not names_suppliers and (part.family != LEDGER or part.name in ("cost", "volume")):
            quoted = (s for s in part.selectors if s.key == "source" and isinstance(s.value, str))
            changes += [(s.start, s.end, "withheld") for s in quoted]
    text = line.formula
    for start, end, new in sorted(changes, reverse=True):
        text = text[:start] + new + text[end:]
    return " ".join(text.split()).removeprefix("=").strip()


def _decimals(line: RateLine, rule: RateRule, values: Iterable[Decimal]) -> int:
    """Show the decimals that the line is rounded to. Otherwise, show fewer for larger values."""
    if line.sets not in (None, "input"):
        return min(rule.decimals, rule.decimals if line.decimals is None else max(0, line.decimals))
    if line.decimals is not None:
        return max(0, line.decimals)
    values = list(values)
    largest = max(map(abs, values))
    if largest >= 1000:
        return 2 if any(trimmed(value) % 1 for value in values) else 0
    needed = max(-int(trimmed(value).as_tuple().exponent) for value in values)
    return max(0, min(needed, 6 if largest >= 1 else 8))


def _cells(line: RateLine, rule: RateRule, effective: Month) -> Cells:
    return cells_of(line.over, rule.classes if line.by_class else (), effective)


def _number(value: Any) -> Decimal:
    return value if isinstance(value, Decimal) else Decimal(value)


def form_tables(
    title: str,
    rule: RateRule,
    effective: Month,
    values: Values,
    link: Link | None = None,
    *,
    names_suppliers: bool = True,
    explains_months: bool = True,
) -> list[Table]:
    """The form, and a table of the lines that have a value for each month."""
    numbers = numbers_of(rule.line)
    rows: list[Row] = []
    by_month: dict[Month, Row] = {}
    month_columns = [Column("month", "Month")]
    for line in rule.line:
        own = {key: _number(value) for key, value in values[line.name].items()}
        number, label = numbers[line.name], line.label or line.name
        decimals = _decimals(line, rule, own.values())
        row: Row = {"line": number, "label": label, "_decimals": decimals, "_links": {}}
        row["formula"] = in_line_numbers(line, numbers, names_suppliers=names_suppliers)
        row |= {"sets": line.sets, "_strong": line.sets is not None}
        rows.append(row)
        for rate_class, month, key in _cells(line, rule, effective):
            place, column = row, f"class {rate_class}" if rate_class else "value"
            if month:
                row["value"], column = "by month", f"{line.name} {rate_class}"
                place = by_month.setdefault(month, {"month": month, "_links": {}})
                if month_columns[-1].key != column:
                    heading = f"{number}. {label}" + (f", {rate_class}" if rate_class else "")
                    month_columns.append(Column(column, heading, NUMBER, decimals))
            place[column] = own[key]
            if link:
                place["_links"][column] = link(line.name, key)
    heads = [*columns("line label formula"), Column("value", "Value", NUMBER)]
    heads += [Column(f"class {name}", name, NUMBER) for name in rule.classes]
    heads = [head for head in heads if any(head.key in row for row in rows)]
    notes = [
        "A positive balance is owed by customers. Lines are worked out to more decimals than are "
        "shown."
    ]
    if explains_months and any("[" in row["formula"] for row in rows):
        notes.append(
            f"A number in square brackets is a month: [0] is {effective}, and [-1] is "
            f"{shift(effective, -1)}."
        )
    notes += [
        f"Line {numbers[line.name]} sets {_what_it_sets(line, rule, effective)}."
        for line in rule.line
        if line.sets
    ]
    months = [by_month[month] for month in sorted(by_month)]
    monthly = Table(f"{title} by month" if title else "By month", month_columns, months)
    return [Table(title, heads, rows, [" ".join(notes)]), *([monthly] if months else [])]


def _what_it_sets(line: RateLine, rule: RateRule, effective: Month) -> str:
    period = describe([shift(effective, n) for n in range(rule.months)])
    whose = " of each class" if line.by_class else ""
    return {
        "rider": f"a further rider{whose} for {period}",
        "sole-rider": f"the rider{whose} for {period}, in place of the earlier ones",
        "input": f"the input {line.name}{whose} for {period}",
    }.get(line.sets or "", f"the {(line.sets or '').replace('-', ' ')}")


def lines_object(rule: RateRule, effective: Month, values: Values) -> dict[str, Any]:
    """By name, and within that by class and by month where the line has them."""
    lines: dict[str, Any] = {}
    for line in rule.line:
        for rate_class, month, key in _cells(line, rule, effective):
            *outer, last = filter(None, (line.name, rate_class, month))
            place = lines
            for name in outer:
                place = place.setdefault(name, {})
            place[last] = exact(_number(values[line.name][key]))
    return lines


def flat_table(rule: RateRule, effective: Month, values: Values) -> Table:
    numbers = numbers_of(rule.line)
    rows: list[Row] = []
    for line in rule.line:
        head = {"line": numbers[line.name], "name": line.name, "label": line.label or line.name}
        head["formula"] = in_line_numbers(line, numbers)
        rows += [
            head
            | {"class": rate_class or None, "month": month or None, "value": values[line.name][key]}
            for rate_class, month, key in _cells(line, rule, effective)
        ]
    heads = [*columns("line name label formula class month"), Column("value", "Value", NUMBER)]
    return Table("", heads, rows)


def single_values(rule: RateRule, values: Values) -> Iterator[tuple[Column, Decimal]]:
    """Yield a column and a value for each line that does not vary by month."""
    numbers = numbers_of(rule.line)
    for line in (line for line in rule.line if not line.over):
        for rate_class, _, key in _cells(line, rule, ""):
            value, name = values[line.name][key], ", ".join(filter(None, (line.name, rate_class)))
            heading = ", ".join(
                filter(None, (f"{numbers[line.name]}. {line.label or line.name}", rate_class))
            )
            yield Column(f"line {name}", heading, NUMBER, _decimals(line, rule, [value])), value
