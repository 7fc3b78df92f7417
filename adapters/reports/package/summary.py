"""The first tab: the rates applied for, their effect on bills, and the charts."""

from collections.abc import Iterator
from decimal import Decimal

from adapters.reports.model import Display, Row, Table
from adapters.reports.package.accounts import FiledAccount
from adapters.reports.package.drawings import GREEN, NAVY, ORANGE, LineChart, Series
from adapters.reports.package.exhibits import Exhibit, day_name, month_name, sentence, short_month
from adapters.reports.package.tariffs import TOTAL_BILL, FiledTariff
from adapters.reports.schedules import typed
from adapters.reports.vocabulary import column, columns
from domain.common.money import trimmed
from domain.common.months import Month, shift
from projections.filings.applied_for import AppliedFor
from projections.rates.timeline import ALL_RIDERS

_NAMES = {"rider": "new rider", ALL_RIDERS: "total of the riders"}


def _rate_name(filed: FiledAccount, rate: AppliedFor, others: list[AppliedFor]) -> str:
    name = _NAMES.get(rate.kind, rate.kind.replace("-", " "))
    if rate.kind == ALL_RIDERS and all(other.kind != "rider" for other in others):
        name = "rider"
    if rate.kind == "reference-price" and filed.terms.method == "cost-recovery":
        name = "gas cost recovery rate"
    twins = [r for r in others if (r.kind, r.rate_class) == (rate.kind, rate.rate_class)]
    if len(twins) > 1:
        labels = {line.name: line.label for line in filed.terms.lines}
        name += f" ({labels[rate.line] or rate.line.replace('_', ' ')})"
    return f"{name} for {rate.rate_class}" if rate.rate_class else name


def rates_exhibit(
    applied: list[tuple[FiledAccount, list[AppliedFor]]], effective: Month, display: Display
) -> Exhibit:
    rows: list[Row] = []
    for filed, rates in applied:
        terms = filed.terms
        assert terms.rate is not None
        for rate in rates:
            name = _rate_name(filed, rate, rates)
            row: Row = {"_id": f"{terms.id} {name}", "_filed": filed, "_rate": rate, "_name": name}
            row |= {"account": filed.name, "what": sentence(name), "proposed_rate": rate.proposed}
            row["unit"] = f"{'cents' if display.cents else terms.currency} per {terms.unit}"
            row["until"] = rate.until and short_month(rate.until)
            if rate.existing is not None:
                row |= {
                    "existing_rate": rate.existing,
                    "rate_change": rate.proposed - rate.existing,
                }
            prices = (price for price in (rate.proposed, rate.existing) if price is not None)
            needed = max(-int(trimmed(price).as_tuple().exponent) for price in prices)
            rows.append(row | {"_decimals": max(terms.rate.decimals, min(needed, 10))})
    heads = [column("account"), column("what", "Rate"), column("unit")]
    heads += [*columns("existing_rate proposed_rate rate_change"), column("until", "Last month")]
    before = month_name(shift(effective, -1))
    notes = [f"The ledger holds no approved rate for {before} to compare with."]
    if any("existing_rate" in row for row in rows):
        notes = [
            "Column 6 = column 5 - column 4.",
            f"Existing rates are those approved for {before}.",
        ]
    if any(row["_rate"].kind == "rider" for row in rows):
        notes.append(
            "The total of the riders includes the new rider, and leaves out any rider that ends."
        )
    table = Table("", heads, rows, notes, display).without_empty("until")
    return Exhibit("Rates applied for", table, f"From {day_name(effective, 1)}.")


def bills_exhibit(tariffs: list[FiledTariff]) -> Exhibit:
    rows: list[Row] = [
        {"_id": tariff.code, "class": tariff.name, "currency": tariff.currency}
        | {key: typed(key, value) for key, value in tariff.schedules["bill"][TOTAL_BILL].items()}
        for tariff in tariffs
    ]
    heads = [column("class", "Rate class"), column("currency")]
    heads += [column("existing", "Existing bill"), column("proposed", "Proposed bill")]
    heads += [column("change"), column("percent_of_bill")._replace(decimals=2)]
    notes = ["Column 5 = column 4 - column 3, before either is rounded."]
    legend = f"A typical customer, for the 12 months from {month_name(tariffs[0].effective)}."
    return Exhibit("Bill impacts by class", Table("", heads, rows, notes), legend)


def charts(filed: FiledAccount) -> Iterator[LineChart]:
    """The months so far, and the months ahead at the proposed rates where there are any."""
    proposed = filed.rows("proposed")
    rows = [r for r in filed.rows("existing") if not proposed or r["month"] < proposed[0]["month"]]
    rows += proposed
    if len(rows) < 2:
        return
    display, terms = filed.display, filed.terms
    months = [short_month(row["month"]) for row in rows]
    scale = Decimal(-1 if display.credit_positive else 1) / (1000 if display.thousands else 1)
    ahead = f"Forecast, at {'proposed' if proposed else 'existing'} rates"
    balances = [
        Series(
            label,
            colour,
            [r["closing"] * scale if (r["status"] == "actual") == wanted else None for r in rows],
        )
        for label, colour, wanted in (("Recorded", NAVY, True), (ahead, ORANGE, False))
    ]
    money = f"{terms.currency} thousands" if display.thousands else terms.currency
    owed = "owed to customers" if display.credit_positive else "owed by customers"
    if any(row["closing"] for row in rows):
        drawn = [one for one in balances if any(value is not None for value in one.values)]
        yield LineChart(f"{filed.name}: balance {owed}, in {money}", months, drawn, bars=True)
    factor = 100 if display.cents else 1
    lines = {"average_price": ("Average price paid", ORANGE)} if not filed.is_withheld else {}
    if terms.method != "inventory":
        is_sold = terms.method == "cost-recovery"
        lines["reference_price"] = (
            "Gas cost recovery rate" if is_sold else "Reference price",
            NAVY,
        )
    if not any(row.get(key) for row in rows for key in lines):
        lines = {"rider": ("Riders", GREEN)}
    prices = [
        Series(label, colour, [row[key] * factor if key in row else None for row in rows])
        for key, (label, colour) in lines.items()
        if any(row.get(key) for row in rows)
    ]
    if len({value for one in prices for value in one.values} - {None}) > 1:
        unit = f"{'cents' if display.cents else terms.currency} per {terms.unit}"
        note = " (the price paid is withheld)" if filed.is_withheld else ""
        yield LineChart(f"{filed.name}: prices, in {unit}{note}", months, prices)
