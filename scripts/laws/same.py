"""Same: saying the same thing in another way changes no figure."""

from decimal import Decimal

from scripts.laws.history import AMENDMENT, FILING
from scripts.laws.ledger import CORRECT, Ledger
from scripts.laws.rows import changed, months_from, number, row, shift, where
from scripts.laws.settings import ACCOUNTS, CLASSES, GAS, RIDERS, SALES, as_toml, random_interest
from scripts.laws.trial import CENT, Check, Trial, differences
from scripts.laws.utility import QUOTES

# For each unit of an account: another unit, and how many of those make one.
OTHER_UNITS = {"GJ": ("TJ", "0.001"), "Dth": ("therm", "10"), "MMBtu": ("Dth", "1")}


def actual_equal_to_its_forecast(trial: Trial) -> None:
    start, month = trial.history.after("order"), trial.utility.effective
    listed = start.entries("--account", GAS, "--kind", "purchase", "--from", month, "--to", month)
    costs = {entry["source"]: entry["amount"] for entry in listed}
    status, rows = trial.chance.choice(["actual", "actual", "estimate"]), []
    for entry in where(trial.utility.forecasts, month=month):
        if "price_index" in entry:
            entry = changed(entry, price_index=None, amount=costs[entry["source"]])
        can_be = entry["kind"] in ("purchase", "recovery") or status == "actual"
        if can_be and entry["kind"] not in QUOTES and trial.chance.random() < 0.8:
            rows.append(changed(entry, status=status))
    found = start.having(rows).statements()
    trial.same(f"Forecasts and equal {status}s", start.statements(), found, ("status", "estimated"))


def posted_interest_equal_to_the_computed(trial: Trial) -> None:
    start, utility = trial.history.after("month-end"), trial.utility
    before = start.statements("--restated")
    # A month of yearly terms that shows no interest still bears its share at the year's end.
    rows = [
        row(code, month, "interest", amount=before[code][month]["interest"])
        for code in filter(utility.computes_interest, ACCOUNTS)
        for month in trial.chance.sample(utility.past, 2)
        if Decimal(before[code][month]["interest"])
    ]
    if rows:
        after = start.having(rows, *CORRECT).statements("--restated")
        trial.same("Computed and posted interest", before, after, ("interest_rate", "status"))


def gas_in_another_unit(trial: Trial) -> None:
    utility = trial.utility
    unit, size = OTHER_UNITS[utility.unit]
    rows = []
    for entry in utility.actuals + utility.forecasts:
        has_own_unit = "unit" in entry or "price_index" in entry
        if "volume" in entry and not has_own_unit and trial.chance.random() < 0.5:
            price = f"{Decimal(entry['price']) / Decimal(size):f}" if "price" in entry else None
            volume = Decimal(entry["volume"]) * Decimal(size)
            entry = changed(entry, unit=unit, volume=volume, price=price)
        rows.append(entry)
    found = trial.history.after("rates").having(rows).statements()
    trial.same(f"{utility.unit} and {unit}", trial.history.after("forecasts").statements(), found)


def class_named_as_the_source(trial: Trial) -> None:
    """A rider for one class is the same in either column, or else the post warns."""
    start, group = trial.history.after("month-end"), trial.chance.choice(CLASSES)
    code, month = trial.chance.choice(ACCOUNTS), trial.chance.choice(trial.history.open_months)
    rider = row(code, month, "rider", price="0.3", until=month, order="G-6")
    ledger = start.copy()
    outcome = ledger.post([changed(rider, source=group)])
    meant = start.having([changed(rider, applies_to=group)]).statement(code)
    trial.expect(
        outcome.refused
        or any(group in warning for warning in outcome.warnings)
        or not any(differences(meant, ledger.statement(code))),
        f"A rider with the source {group} is billed to every class, with no warning",
    )


def rate_dated_by_its_day(trial: Trial) -> None:
    """A rate's date is the same as its month only on the first day. A later one needs a warning."""
    start, chance = trial.history.after("forecasts"), trial.chance
    month, day = trial.utility.effective, chance.choice([1, chance.randint(2, 27)])
    price = row(SALES, month, "reference-price", price=number(chance, 4, 5, 4), order="G-6")
    by_month = start.copy().post([price])
    by_date = start.copy().post([changed(price, month=None, date=f"{month}-{day:02}")])
    is_warned = by_date.refused or len(by_date.warnings) > len(by_month.warnings)
    trial.same(f"Whether a price dated on day {day} is warned of", is_warned, day > 1)


def yearly_interest_on_a_still_balance(trial: Trial) -> None:
    """A balance that does not move bears the same simple interest by the year as by the month."""
    chance, opening = trial.chance, trial.utility.opening
    year = months_from(shift(opening, 1), 12)
    terms = {"currency": "CAD", "unit": "GJ", "method": "posted"}
    taxed = {"net_of_tax": chance.random() < 0.3}
    yearly = {"accrual": "yearly", "year_end": int(year[-1][5:]), **taxed}
    twins = [
        {"id": "yearly", **terms, "interest": yearly},
        {"id": "monthly", **terms, "interest": taxed},
    ]
    rows = [row("", opening, "opening", amount=number(chance, -90000, 90000))]
    for month in (opening, *chance.sample(year, chance.randrange(3))):
        rows.append(row("", month, "interest-rate", percent=number(chance, 1, 9)))
    for month in (opening, chance.choice(year)) if taxed["net_of_tax"] else ():
        rows.append(row("", month, "tax-rate", percent=chance.randint(20, 40)))
    if chance.random() < 0.3:
        rows.append(row("", chance.choice(year[:-1]), "interest", amount=number(chance, 1, 90)))
    ledger = Ledger(trial.folder)
    ledger.setup(as_toml(twins, [])).accepted()
    ledger.post(
        [changed(r, account=code) for code in ("yearly", "monthly") for r in rows]
    ).accepted()
    by_year, by_month = (
        Decimal(ledger.statement(code, "--to", year[-1])[year[-1]]["closing_interest"])
        for code in ("yearly", "monthly")
    )
    trial.near("A year's interest, by the year and by the month", by_year, by_month, 12 * CENT)


def interest_after_tax_at_a_new_tax_rate(trial: Trial) -> None:
    """Under gross-up, a new tax rate keeps the balance after tax, so its interest stays too."""
    chance, opening = trial.chance, trial.utility.opening
    policy = random_interest(chance, trial.utility.release_2) | {"net_of_tax": True}
    if policy["accrual"] != "yearly":
        policy["compounding"] = "monthly"  # A restatement is principal, even that of interest.
    terms = {"currency": "CAD", "unit": "GJ", "method": "posted", "tax": "gross-up"}
    start = Ledger(trial.folder)
    start.setup(as_toml([{"id": "a", **terms, "interest": policy}], [])).accepted()
    rows = [
        row("a", opening, "opening", amount=number(chance, -90000, 90000)),
        row("a", opening, "interest-rate", percent=number(chance, 1, 9)),
        row("a", opening, "tax-rate", percent=25),
    ]
    start.post(rows).accepted()
    # Yearly terms book their interest only at the year's end.
    year = months_from(shift(opening, 1), 12)
    month = chance.choice(year)
    if policy["accrual"] == "yearly":
        month = next(one for one in year if int(one[5:]) == policy["year_end"])
    before, after = (
        Decimal(ledger.statement("a", "--to", month)[month]["interest"])
        for ledger in (start, start.having([row("a", month, "tax-rate", percent=40)]))
    )
    trial.near(f"Interest with {policy}, without and with a new tax rate", before, after, CENT)


def amendment_equal_to_a_first_filing(trial: Trial) -> None:
    """An amendment for the same month is worked out as if the amended filing never was."""
    utility, schedules = trial.utility, []
    code = trial.chance.choice([GAS, SALES, RIDERS])
    for stage in ("month-end", "filing"):
        ledger = trial.history.after(stage).copy()
        if stage == "filing":
            # An approval drops forecast prices for good, so such histories cannot be compared.
            if any(e["status"] == "forecast" for e in ledger.entries("--kind", "reference-price")):
                return
            ledger.write("filing", "approve", FILING, "--order", "G-2").accepted()
        words = ("--effective", utility.effective, "--account", code)
        schedules.append(ledger.write("filing", "record", AMENDMENT, *words).data["accounts"])
    trial.same("A first filing and an amendment", schedules[0], schedules[1])


CHECKS: list[Check] = [
    actual_equal_to_its_forecast,
    posted_interest_equal_to_the_computed,
    gas_in_another_unit,
    class_named_as_the_source,
    rate_dated_by_its_day,
    yearly_interest_on_a_still_balance,
    interest_after_tax_at_a_new_tax_rate,
    amendment_equal_to_a_first_filing,
]
