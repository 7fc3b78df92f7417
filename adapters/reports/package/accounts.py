"""One account's schedules."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal

from adapters.reports.model import MONEY, Column, Display, Row, Table, has_balances_sign
from adapters.reports.package.exhibits import WITHHELD, Exhibit, month_name, sentence, short_month
from adapters.reports.package.relations import column_notes, line_notes
from adapters.reports.schedules import Schedules, figure_table, typed
from adapters.reports.statements import continuity_table
from adapters.reports.vocabulary import column
from adapters.reports.worksheets import form_tables
from domain.accounts.account import Account
from domain.common.months import Month, is_month, shift
from domain.settings.accounts import Terms
from projections.balances.continuity import Continuity
from projections.filings.schedules import WORKINGS
from projections.worksheets.filed import WORKSHEET

_STATUS = {"actual": "Recorded", "forecast": "Forecast", "mixed": "Part forecast"}
_PRICES_PAID = ("average_price", "previous_average_price", "change_in_average_price")
_FORMULA_PART = re.compile(
    r"""'[^']*'|"[^"]*"|\b(?P<family>ledger|input)\.(?P<name>\w+)"""
    r"""(?:\((?P<selectors>(?:'[^']*'|"[^"]*"|[^()'"])*)\))?"""
    r"|\[ ?(?P<first>-?\d+) ?(?:: ?(?P<last>-?\d+) ?)?\]|(?<= )\*(?= )"
)
_SELECTOR = re.compile(r"""(\w+) ?= ?('[^']*'|"[^"]*"|\w+)""")
_SELECTOR_WORDS = {"source": "for", "account": "of account", "unit": "in"}
_LABELS = {"current_rate": "Existing rate", "previous_status": "Status in the previous filing"}


@dataclass
class FiledAccount:
    """One account's part of a filing: its filed schedules, and how the package shows them."""

    account: Account
    effective: Month
    schedules: Schedules
    display: Display
    is_withheld: bool
    names_suppliers: bool
    continuity: Continuity  # at existing rates
    at_forecast_rates: list[Month] = field(default_factory=list)
    exhibits: dict[str, Exhibit] = field(default_factory=dict)

    @property
    def starts_from_forecast(self) -> bool:
        """Whether the rate that its mechanism starts from is not the approved one."""
        return shift(self.effective, -1) in self.at_forecast_rates

    @property
    def terms(self) -> Terms:
        return self.account.terms_at(self.effective)

    @property
    def name(self) -> str:
        return self.account.terms.name or self.account.code

    def legend(self, *, ledger_sign: bool = False) -> str:
        display = self.display._replace(credit_positive=False) if ledger_sign else self.display
        return f"Volumes in {self.terms.unit}. {display.legend(self.terms)}"

    def rows(self, schedule: str) -> list[Row]:
        return [
            {"month": key, "_id": key} | {name: typed(name, value) for name, value in row.items()}
            for key, row in self.schedules.get(schedule, {}).items()
        ]

    def status(self, row: Row) -> str:
        sentence = _STATUS.get(row.get("status", ""), "")
        return f"{sentence}, estimate" if row.get("estimated") else sentence

    def exhibit(self, title: str, table: Table, *, turns: bool = True) -> Exhibit:
        """Balances take the account's own sign. A cost is positive in either."""
        sign = -1 if turns and self.display.credit_positive else 1
        amounts = [c.key for c in table.columns if has_balances_sign(c.key, c.kind)]
        rows = []
        for row in table.rows:
            shown = row | {key: -row[key] for key in amounts if sign < 0 and row.get(key)}
            if self.is_withheld:
                shown |= {key: WITHHELD for key in _PRICES_PAID if key in row}
            if "month" in row:
                shown["month"] = sentence(_months_in_words(row["month"]))
            if "status" in row:
                shown["status"] = self.status(row)
            if "previous_status" in row:
                shown["previous_status"] = _STATUS[row["previous_status"]]
            rows.append(shown)
        display = self.display._replace(credit_positive=False)
        heads = [c._replace(label=_LABELS.get(c.key, c.label)) for c in table.columns]
        table = replace(table, rows=rows, columns=heads, display=display)
        exhibit = Exhibit(f"{self.name}: {title}", table, self.legend(ledger_sign=not turns), sign)
        table.notes = [*column_notes(exhibit), *table.notes]
        return exhibit

    def withheld(self, title: str) -> Exhibit:
        row = {"note": "Withheld from the public version, because the account is confidential."}
        return Exhibit(f"{self.name}: {title}", Table("", [column("note")], [row]))


def _months_in_words(text: str) -> str:
    return re.sub(r"\b\d{4}-\d\d$", lambda m: short_month(m[0]) if is_month(m[0]) else m[0], text)


def _selectors_in_words(selectors: str) -> str:
    """Turn source=class into " for the class", and unit="GJ" into ' in "GJ"'."""
    unquoted = {"class": "the class", WITHHELD: f"a source that is {WITHHELD}"}
    return "".join(
        f" {_SELECTOR_WORDS.get(key.lower(), key)} {unquoted.get(value, value)}"
        for key, value in _SELECTOR.findall(selectors)
    )


def _in_words(formula: str, effective: Month) -> str:
    """Write a formula for the regulator. Without ``effective``, its months stay as numbers."""

    def sentence(found: re.Match[str]) -> str:
        if found["name"]:
            name = found["name"].replace("_", " ")
            if found["family"].lower() == "input":
                name += " as posted"
            elif name in ("opening", "closing"):
                name += " balance"
            return name + _selectors_in_words(found["selectors"] or "")
        if found["first"] and effective:
            ends = (end for end in (found["first"], found["last"]) if end)
            return f" of {' to '.join(short_month(shift(effective, int(end))) for end in ends)}"
        return "x" if found[0] == "*" else found[0]

    return _FORMULA_PART.sub(sentence, formula)


def _plain_table(first: Column, rows: list[Row]) -> Table:
    keys = dict.fromkeys(key for row in rows for key in row if key not in ("month", "_id"))
    return Table("", [first, *map(column, keys)], rows)


def _proposal(filed: FiledAccount) -> Iterator[tuple[str, Exhibit]]:
    rule = filed.terms.rate
    if rule and WORKSHEET in filed.schedules:
        values = filed.schedules[WORKSHEET]
        form, *monthly = form_tables(
            "",
            rule,
            filed.effective,
            values,
            names_suppliers=filed.names_suppliers,
            explains_months=False,
        )
        for row, line in zip(form.rows, rule.line, strict=True):
            row["_id"] = line.name
            row["formula"] = _in_words(row["formula"], "" if line.over else filed.effective)
            row["label"] = line.label or sentence(line.name.replace("_", " "))
        form.columns = form.columns[1:]
        if any("[" in row["formula"] for row in form.rows):
            form.notes.append(
                f"Square brackets give a month: [0] is {month_name(filed.effective)}, [t] is "
                "the month of the row, and [t-1] is the month before it."
            )
        legend = f"The account is kept in {filed.terms.currency} and {filed.terms.unit}."
        yield "proposal", Exhibit(f"{filed.name}: calculation of the rate", form, legend)
        for table in monthly:
            table.rows = [
                row | {"_id": row["month"], "month": short_month(row["month"])}
                for row in table.rows
            ]
            title = f"{filed.name}: calculation of the rate, by month"
            yield (
                "monthly",
                Exhibit(
                    title, table, "Each heading starts with its line number in the calculation."
                ),
            )
    elif rule:
        (figures,) = filed.schedules["proposal"].values()
        table = figure_table("", figures, filed.display, {})
        for row, key in zip(table.rows, (k for k, v in figures.items() if v != ""), strict=True):
            row |= {"_id": key, "figure": _LABELS.get(key, row["figure"])}
            if key == "current_rate" and filed.starts_from_forecast:
                row["figure"] = "Rate of the month before, as forecast"
        exhibit = filed.exhibit("calculation of the rate", table, turns=False)
        exhibit.table.notes += line_notes(exhibit)
        yield "proposal", exhibit
        if rows := filed.rows("classes"):
            table = _plain_table(column("month", "Class"), rows)
            yield "classes", filed.exhibit("by rate class", table, turns=False)


def _continuity(filed: FiledAccount, name: str) -> Iterator[tuple[str, Exhibit]]:
    rows = filed.rows(name)
    table = continuity_table("", rows, filed.display, "")
    heads = [column("month"), column("status"), *(c for c in table.columns[1:] if c.key != "mark")]
    notes = [note for note in table.notes if "share" in note]
    if len(rows) > 1:
        notes.insert(0, f"Line {len(rows) + 1} = the sum of lines 1 to {len(rows)}.")
    if any(row["prior_period"] for row in rows):
        notes.append("Prior period is the effect of corrections to months that were closed.")
    table = replace(table, columns=heads, notes=notes)
    yield name, filed.exhibit(f"continuity at {name} rates", table)
    if any(row.get(key) for row in rows for key in WORKINGS):
        keys = (*WORKINGS[:4], "deferred", *WORKINGS[4:6], "recovery", *WORKINGS[6:])
        table = Table("", [column("month"), *map(column, keys)], table.rows[: len(rows)])
        title = f"volumes and prices at {name} rates"
        prices = filed.exhibit(title, table.without_empty(*keys))
        yield f"{name} prices", replace(prices, group=name)


def _totals(filed: FiledAccount, rows: list[Row]) -> Exhibit:
    """With the periods across the page, since there are few of them and many figures."""
    table = _plain_table(column("month"), rows)
    across = filed.exhibit("totals", table.without_empty(*(c.key for c in table.columns[1:])))
    periods = {f"value {row['month']}": row for row in across.table.rows}
    figures: list[Row] = [
        {"figure": head.label, "_kind": head.kind}
        | {key: row.get(head.key) for key, row in periods.items()}
        for head in across.table.columns[1:]
    ]
    heads = [column("figure"), *(Column(key, row["month"], MONEY) for key, row in periods.items())]

    def as_line(found: re.Match[str]) -> str:
        return f"line {int(found[1]) - 1}"

    notes = [sentence(re.sub(r"[Cc]olumn (\d+)", as_line, note)) for note in across.table.notes]
    return Exhibit(
        across.title, Table("", heads, figures, notes, across.table.display), across.legend
    )


def _forward_prices(filed: FiledAccount, rows: list[Row]) -> Exhibit:
    if filed.is_withheld:
        return filed.withheld("forward prices")
    by_month: dict[str, Row] = {}
    for row in rows:
        index, _, month = row["month"].rpartition(", ")
        by_month.setdefault(month, {"month": month, "_id": month, "_strong": not is_month(month)})
        by_month[month][f"index {index}"] = row["price"]
        if not is_month(month):
            by_month[month]["_decimals"] = filed.terms.strip_decimals or 6
    indexes = dict.fromkeys(row["month"].rpartition(", ")[0] for row in rows)
    heads = [column("price", index)._replace(key=f"index {index}") for index in indexes]
    table = Table("", [column("month"), *heads], [by_month[key] for key in sorted(by_month)])
    if not all(map(is_month, by_month)):
        table.notes.append(f"The mean is of the months from {month_name(filed.effective)}.")
    return filed.exhibit("forward prices", table, turns=False)


def opening_exhibit(filed: FiledAccount, month: Month, balance: Decimal) -> Exhibit:
    """For an account that has no month to show yet."""
    row = {"month": month, "_id": month, "closing": balance}
    table = Table("", [column("month", "At the end of"), column("closing", "Balance")], [row])
    return filed.exhibit("balance brought forward", table)


def account_exhibits(filed: FiledAccount) -> Iterator[tuple[str, Exhibit]]:
    yield from _proposal(filed)
    if rows := filed.rows("summary"):
        yield "summary", _totals(filed, rows)
    for name in ("existing", "proposed"):
        if filed.schedules.get(name):
            yield from _continuity(filed, name)
    if rows := filed.rows("strip"):
        yield "strip", _forward_prices(filed, rows)
    rows = filed.rows("previous")
    if months := [row for row in rows if is_month(row["month"])]:
        table = _plain_table(column("month"), months)
        yield "previous", filed.exhibit("against the previous filing", table)
    if prices := [row for row in rows if not is_month(row["month"])]:
        title = "forward prices against the previous filing"
        table = _plain_table(column("month", "Index and month"), prices)
        yield (
            "previous prices",
            filed.withheld(title) if filed.is_withheld else filed.exhibit(title, table),
        )
