"""What a template's placeholders stand for. Each figure is the text of a schedule's cell."""

from collections.abc import Iterator
from decimal import Decimal

from adapters.reports.model import Row
from adapters.reports.package.accounts import FiledAccount
from adapters.reports.package.contents import Package
from adapters.reports.package.exhibits import DOLLARS, Cell, Exhibit, day_name, last_day, month_name
from adapters.reports.package.tariffs import FiledTariff
from domain.common.money import plain
from domain.common.months import Month, shift
from domain.settings.utility import Utility
from projections.balances.statement import is_estimated

Value = str | list[str]  # a list is of whole paragraphs


def direction(change: Decimal) -> str:
    return "an increase" if change > 0 else "a decrease" if change < 0 else "no change"


def owed(balance: Decimal) -> str:
    """Say who owes a balance. A positive balance is owed by customers."""
    if not balance:
        return "owed neither to nor by customers"
    return "owed by customers" if balance > 0 else "owed to customers"


def _money(cell: Cell, currency: str, *, signed: bool = False) -> str:
    size = cell.size + (" thousand" if cell.exhibit.table.display.thousands else "")
    text = f"${size}" if currency in DOLLARS else f"{size} {currency}"
    return f"a credit of {text}" if signed and cell.value < 0 else text


def _per_unit(size: str, filed: FiledAccount) -> str:
    currency = "cents" if filed.display.cents else filed.terms.currency
    money = f"${size}" if currency in DOLLARS else f"{size} {currency}"
    return f"{money} per {filed.terms.unit}"


def _price(cell: Cell, filed: FiledAccount, *, signed: bool = True) -> str:
    return ("a credit of " if signed and cell.value < 0 else "") + _per_unit(cell.size, filed)


def _schedules(exhibits: list[Exhibit]) -> str:
    first, last = exhibits[0].number, exhibits[-1].number
    return f"Schedule {first}" if first == last else f"Schedules {first} to {last}"


def _with_article(regulator: str) -> str:
    return f"the {regulator[4:] if regulator.lower().startswith('the ') else regulator}"


def _verb(filed: FiledAccount, month: Month) -> str:
    """The past tense is only for a balance that rests on no forecast and no estimate."""
    continuity = filed.continuity
    is_closed = month <= filed.account.closed_through
    if not is_closed and continuity.carry(month).rests_on.any_forecast:
        return "is forecast to be"
    return "is estimated to have been" if is_estimated(continuity, month) else "was"


def _balances(filed: FiledAccount) -> Iterator[tuple[Month, Cell, str, str]]:
    """The last that was recorded, and the last before the new rates: with its verb and caveat."""
    months = filed.rows("existing")
    verbs = {m: _verb(filed, m) for m in filed.schedules["existing"] if m < filed.effective}
    recorded = [month for month, verb in verbs.items() if "forecast" not in verb]
    for month in dict.fromkeys((*recorded[-1:], *list(verbs)[-1:])):
        is_corrected = any(one["prior_period"] for one in months if one["month"] > month)
        if cell := filed.exhibits["existing"].cell(month, "closing"):
            yield month, cell, verbs[month], ", before later corrections," if is_corrected else ""
    if exhibit := filed.exhibits.get("opening"):
        month = exhibit.table.rows[0]["_id"]
        cell = exhibit.cell(month, "closing")
    else:
        month = shift(filed.effective, -1)
        cell = (
            filed.exhibits["existing"].cell(filed.effective, "opening")
            if months and not verbs
            else None
        )
    if cell:
        verb = _verb(filed, month)
        yield month, cell, "was brought forward as" if verb == "was" else verb, ""


def _breakdown(tariff: FiledTariff) -> list[str]:
    """The charges that make up the change in a bill, where there are several."""
    lines = (key for key, row in tariff.schedules["bill"].items() if "quantity" in row)
    cells = {key: tariff.bill.cell(key, "change") for key in lines if tariff.bill}
    parts = [
        f"{direction(cell.value)} of {_money(cell, tariff.currency)} in {key}"
        for key, cell in cells.items()
        if cell and cell.value
    ]
    if len(parts) < 2:
        return []
    separator = "; " if any("," in key for key in cells) else ", "
    return [f"The change is made up of {separator.join(parts[:-1])} and {parts[-1]}."]


class Wording:
    def __init__(self, package: Package) -> None:
        self.package, self.cite = package, package.layout.cite
        self.effective = package.filing.effective
        self.values: dict[str, Value] = {}
        self.true_words: set[str] = (
            set()
        )  # the directions and debts that are true of something in it
        lists = "rates balances tests bills order_terms notice_rates notice_bills"
        self.paragraphs: dict[str, list[str]] = {name: [] for name in lists.split()}
        self._heading()
        for row in package.rates.table.rows:
            self._rate(row)
        for filed in package.accounts:
            self._balance(filed)
            self.paragraphs["tests"] += self._test(filed)
        self._bills()
        self._order()
        self.values |= self.paragraphs

    def _heading(self) -> None:
        package, filing = self.package, self.package.filing
        utility = package.utility or Utility(name="The utility")
        recorded = filing.timestamp
        self.values |= {
            "utility": utility.name,
            "address": utility.address,
            "signer": utility.signer,
            "addressee": utility.addressee or utility.regulator,
            "regulator": _with_article(utility.regulator or "regulator"),
            "docket": package.docket,
            "reference": f"Docket {package.docket}" if package.docket else package.title,
            "filing": filing.name,
            "position": str(filing.known_at),
            "date": day_name(f"{recorded:%Y-%m}", recorded.day),
            "effective_date": day_name(self.effective, 1),
        }
        self.paragraphs["public_note"] = (
            [
                "This is the public version. Suppliers and the prices paid to them are withheld "
                "where the schedules say so."
            ]
            if package.is_public
            else []
        )

    def _rate(self, row: Row) -> None:
        filed, rate, exhibit = row["_filed"], row["_rate"], self.package.rates
        old, new, change = (
            exhibit.cell(row["_id"], key)
            for key in ("existing_rate", "proposed_rate", "rate_change")
        )
        assert new is not None
        until = f", until {last_day(rate.until)}" if rate.until else ""
        own = {"proposed_rate": _price(new, filed), "rate_source": self.cite(new)}
        message = f"the {row['_name']} "
        if old and change:
            own |= {"existing_rate": _price(old, filed), "direction": direction(change.value)}
            own["rate_change"] = _price(change, filed, signed=False)
            self.true_words.add(own["direction"])
        if old and change and change.value:
            message += (
                f"goes from {own['existing_rate']} to {own['proposed_rate']}{until}. "
                f"That is {own['direction']} of {own['rate_change']}"
            )
            if min(old.value, new.value) < 0:  # or a larger credit could read as a smaller one
                message += " in what customers pay"
        else:
            message += f"{'stays at' if old else 'is'} {own['proposed_rate']}{until}"
        self.paragraphs["rates"].append(
            f"{filed.name}: {message} ({self.cite(new, with_column=False)})."
        )
        self.paragraphs["notice_rates"].append(f"{filed.name}: {message}.")
        self.paragraphs["order_terms"].append(
            f"{filed.name}: from {self.values['effective_date']}, the {row['_name']} is "
            f"{own['proposed_rate']}{until}."
        )
        # With several rates, a placeholder that names only the account would be a guess.
        rows = [other for other in exhibit.table.rows if other["_filed"] is filed]
        compared = [other for other in rows if "rate_change" in other] or rows
        prefix = f"account.{filed.account.code.lower()}"
        if len(compared) == 1 and compared[0] is row:
            self.values |= {f"{prefix}.{key}": text for key, text in own.items()}
        number = next(n for n, other in enumerate(rows, 1) if other is row)
        self.values |= {f"{prefix}.{number}.{key}": text for key, text in own.items()}

    def _owing(self, cell: Cell, filed: FiledAccount) -> str:
        balance = cell.value * cell.exhibit.sign
        if not balance:
            return "nil"
        self.true_words.add(owed(balance))
        before_tax = " before tax" if filed.terms.tax else ""
        return f"{_money(cell, filed.terms.currency)}{before_tax}, {owed(balance)}"

    def _balance(self, filed: FiledAccount) -> None:
        prefix = f"account.{filed.account.code.lower()}"
        self.values[f"{prefix}.name"] = filed.name
        sentences = []
        for month, cell, verb, caveat in _balances(filed):
            day, owing = last_day(month), self._owing(cell, filed)
            sentences.append(f"on {day}{caveat} {verb} {owing} ({self.cite(cell)})")
            self.values |= {
                f"{prefix}.balance": _money(cell, filed.terms.currency) + caveat.rstrip(","),
                f"{prefix}.owed": owed(cell.value * cell.exhibit.sign),
                f"{prefix}.balance_date": day,
                f"{prefix}.balance_source": self.cite(cell),
            }
        if not sentences:
            return
        message = f"{filed.name}: the balance {'. The balance '.join(sentences)}."
        for row in filed.rows("existing"):
            correction = filed.exhibits["existing"].cell(row["month"], "prior_period")
            if correction and correction.value and row["month"] > filed.account.closed_through:
                message += (
                    f" Corrections to closed months, booked in {month_name(row['month'])}, come "
                    f"to {self._owing(correction, filed)} ({self.cite(correction)})."
                )
        self.paragraphs["balances"].append(message)

    def _test(self, filed: FiledAccount) -> Iterator[str]:
        rule, exhibit = filed.terms.rate, filed.exhibits.get("proposal")
        if rule is None or exhibit is None:
            return

        def cell(key: str) -> Cell:
            found = exhibit.cell(key)
            assert found is not None
            return found

        last = shift(self.effective, rule.months - 1)
        period = (
            month_name(last)
            if rule.months == 1
            else f"the {rule.months} months to {month_name(last)}"
        )
        if filed.terms.tests_band:
            ratio, tested, triggered = cell("ratio"), cell("tested_change"), cell("triggered")
            base = "the existing rate"
            if filed.starts_from_forecast:
                base = f"the forecast rate of {_price(cell('current_rate'), filed)}"
            message = (
                f"over {period}, {base} would recover {ratio.text}% of the cost of gas "
                f"and the opening balance ({self.cite(ratio)}), against a band of "
                f"{plain(rule.band[0])}% to {plain(rule.band[1])}%. "
            )
            if rule.threshold is not None:
                limit = rule.threshold * 100 if filed.display.cents else rule.threshold
                way = f"{direction(tested.value)} of " if tested.value else ""
                message += (
                    f"The change tested is {way}{_price(tested, filed, signed=False)} "
                    f"({self.cite(tested)}), against a threshold of "
                    f"{_per_unit(plain(limit), filed)}. "
                )
            message += f"The test calls for {'a' if triggered.value else 'no'} change from {base}"
            message += f" ({self.cite(triggered)})"
        elif filed.terms.clears_balance:
            left = cell("balance_after_12_months")
            message = (
                f"the rate is the one that leaves the smallest balance after {period}. That "
                f"balance is forecast to be {self._owing(left, filed)} ({self.cite(left)})"
            )
        elif filed.terms.riders_roll or filed.terms.amortizes:
            amount = cell("amortization" if filed.terms.amortizes else "amount_to_recover")
            units, money = cell("billing_units"), _money(amount, filed.terms.currency)
            verb = f"returns {money} to" if amount.value < 0 else f"recovers {money} from"
            message = (
                f"the rider {verb} customers ({self.cite(amount)}), over {units.text} "
                f"{filed.terms.unit} in {period} ({self.cite(units)})"
            )
            volumes = (
                r.get("billed_volume", 0)
                for r in filed.rows("existing")
                if self.effective <= r["month"] <= last
            )
            if filed.terms.amortizes and (rule.years or 1) > 1 and units.value < sum(volumes):
                message += (
                    ". Volume that is already billed cannot pay the rider, and these figures "
                    f"spread that shortfall evenly over its {rule.years} years"
                )
        else:
            how = "line by line" if rule.line else "from the weighted price of gas"
            place = f"{self.package.layout.start_of(exhibit)}, Schedule {exhibit.number}"
            message = f"the calculation is set out {how} ({place})"
        yield f"{filed.name}: {message}."

    def _bills(self) -> None:
        exhibit = self.package.bills
        for tariff in self.package.tariffs if exhibit else ():
            assert exhibit is not None
            keys = ("existing", "proposed", "change", "percent_of_bill")
            old, new, change, percent = (exhibit.cell(tariff.code, key) for key in keys)
            if not (old and new and change):
                continue
            own = {
                "name": tariff.name,
                "existing_bill": _money(old, tariff.currency, signed=True),
                "proposed_bill": _money(new, tariff.currency, signed=True),
                "bill_change": _money(change, tariff.currency),
                "direction": direction(change.value),
                "bill_source": self.cite(change, with_column=False),
            }
            self.true_words.add(own["direction"])
            message = f"stays at {own['proposed_bill']}"
            if change.value:
                message = (
                    f"goes from {own['existing_bill']} to {own['proposed_bill']}. That is "
                    f"{own['direction']} of {own['bill_change']}"
                )
            if percent:
                own["bill_percent"] = f"{percent.size}%"
                if change.value:
                    message += f", or {percent.size}%"
            message = f"{tariff.name}: a typical customer's yearly bill {message}"
            caveats = ["Each figure is rounded."] if new.value - old.value != change.value else []
            rest = "".join(
                f" {caveat}" for caveat in (*_breakdown(tariff), *caveats, *tariff.ending())
            )
            self.paragraphs["bills"].append(f"{message} ({own['bill_source']}).{rest}")
            self.paragraphs["notice_bills"].append(f"{message}.{rest}")
            self.values |= {f"tariff.{tariff.code.lower()}.{k}": text for k, text in own.items()}
        if self.paragraphs["bills"]:
            self.paragraphs["bills"].append("The bills include every change in the tariff sheets.")

    def _order(self) -> None:
        terms = self.paragraphs["order_terms"]
        if not terms:
            nothing = ["This filing reports balances, and applies for no change of rate."]
            self.paragraphs |= {"rates": nothing, "notice_rates": list(nothing)}
        package = self.package
        also = [*package.other_changes, *package.amendments, *package.rates_of_others]
        # With the rates, so that no template can state them and leave these out.
        self.paragraphs["rates"] += [*also, *package.basis]
        self.paragraphs["notice_rates"] += also
        terms += package.amendments
        if sheets := [tariff.tariff_sheet for tariff in self.package.tariffs]:
            day = self.values["effective_date"]
            message = f"From {day}, the tariff reads as in {_schedules(sheets)}."
            terms.append(" ".join([message, *package.rates_of_others]))
        if entries := self.package.entries:
            terms.append(f"The accounts are to be kept as described in {_schedules(entries)}.")
        notice = list(self.package.layout.tabs)[-1]
        terms.append(f"Customers are to be given the notice at Tab {notice.number}.")
        terms[:] = [f"{number}. {term}" for number, term in enumerate(terms, 1)]
