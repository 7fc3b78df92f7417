"""A tariff's continuity, its typical bill, and its sheet as it will read."""

from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from adapters.reports.model import PRICE, Column, Display, Row, Table
from adapters.reports.package.exhibits import Exhibit, day_name, last_day, month_name, sentence
from adapters.reports.package.relations import column_notes
from adapters.reports.schedules import Schedules, typed
from adapters.reports.vocabulary import column, columns
from domain.common.money import ZERO, grouped
from domain.common.months import Month, shift
from projections.bills.tariff_rates import MINIMUM, TariffRate
from projections.bills.typical_bill import TariffSheet

TOTAL_BILL = "Total bill"


@dataclass
class FiledTariff:
    """One tariff's part of a filing: its continuity, its typical bill and its tariff sheet."""

    code: str
    sheet: TariffSheet
    effective: Month
    schedules: Schedules
    currency: str
    display: Display

    @property
    def name(self) -> str:
        terms = self.sheet.terms
        return ", ".join(filter(None, (terms.name or self.code, terms.zone)))

    @property
    def legend(self) -> str:
        return f"Rates in {'cents' if self.display.cents else self.currency}."

    def _per(self, per: str) -> str:
        unit = self.sheet.terms.unit
        return {"unit": unit, "demand": f"{unit} of demand a month"}.get(per, per)

    def _rows(self, schedule: str) -> list[Row]:
        return [
            {"_id": key, "charge": key, "_strong": key.startswith("Total")}
            | {name: typed(name, value) for name, value in row.items()}
            for key, row in self.schedules[schedule].items()
        ]

    @cached_property
    def continuity(self) -> Exhibit:
        rows = [row | {"per": self._per(row["per"])} for row in self._rows("tariff")]
        heads = columns("charge per existing_rate proposed_rate rate_change")
        table = Table("", heads, rows, [], self.display)
        exhibit = Exhibit(f"{self.name}: tariff continuity", table, self.legend)
        table.notes += column_notes(exhibit)
        return exhibit

    @cached_property
    def bill(self) -> Exhibit | None:
        if "bill" not in self.schedules:
            return None
        rates = {row["_id"]: row for row in self._rows("tariff")}
        rows = [
            rates.get(row["_id"], {}) | row if "quantity" in row else row
            for row in self._rows("bill")
        ]
        heads = columns("charge quantity existing_rate proposed_rate")
        heads += [column("existing", "Existing bill"), column("proposed", "Proposed bill")]
        heads += [column("change"), column("percent_of_bill")._replace(decimals=2)]
        notes = [
            "Column 7 = column 6 - column 5, before either is rounded.",
            f"Column 8 = column 7 as a percentage of line {len(rows)}, column 5.",
        ]
        notes += self.ending()
        legend = (
            f"For the 12 months from {month_name(self.effective)}. Bills in {self.currency}. "
            f"{self.legend} Quantities in {self.sheet.terms.unit}, months or days."
        )
        table = Table("", heads, rows, notes, self.display)
        return Exhibit(f"{self.name}: typical bill", table, legend)

    def ending(self) -> list[str]:
        """Charges that end within the year of the bill, which the existing bill keeps."""
        charges = {r.charge.name: r.charge.until for r in self.sheet.rates if r.charge.in_bill}
        existing = self.schedules["tariff"]
        billed = {
            r.charge.name for r in self.sheet.rates if Decimal(existing[r.label]["existing_rate"])
        }
        return [
            f"{name} ends on {last_day(until)}. The proposed bill has it until then, and the "
            "existing bill for the whole year."
            for name, until in charges.items()
            if until and until < shift(self.effective, 11) and name in billed
        ]

    def _applies_to(self, rate: TariffRate) -> str:
        terms, charge, block = self.sheet.terms, rate.charge, rate.block
        if block == MINIMUM:
            block = f"minimum, which includes {grouped(terms.included_volume or ZERO)} {terms.unit}"
        elif block and charge.per == "unit" and not charge.sized_by:
            block = f"{block} {terms.unit} a month"
        first, last = (month_name(f"2000-{n:02}")[:-5] for n in charge.season or (1, 12))
        parts = (
            block,
            charge.minimum_of and f"the least that is billed for {charge.minimum_of}",
            charge.season and (first if first == last else f"{first} to {last}"),
            charge.until and f"until {last_day(charge.until)}",
        )
        return sentence(", ".join(part for part in parts if part))

    @cached_property
    def tariff_sheet(self) -> Exhibit:
        rows: list[Row] = [
            {"charge": rate.charge.name, "applies_to": self._applies_to(rate)}
            | {"rate": rate.rate, "per": self._per(rate.per)}
            for rate in self.sheet.rates
        ]
        heads = [*columns("charge applies_to"), Column("rate", "Rate", PRICE), column("per")]
        table = Table("", heads, rows, [], self.display).without_empty("applies_to")
        legend = f"Proposed to take effect on {day_name(self.effective, 1)}. {self.legend}"
        return Exhibit(f"{self.name}: tariff sheet", table, legend)
