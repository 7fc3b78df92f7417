"""A month's status as calculation versions 1 and 2 gave it. Only replays of those use this."""

from typing import TYPE_CHECKING

from domain.common.months import Month, shift
from domain.kinds import ESTIMABLE, MONTHLY_KINDS
from domain.worksheets import fields
from projections.account_inputs import AccountInputs
from projections.firmness import RestsOn

if TYPE_CHECKING:
    from projections.balances.continuity import Continuity


def listed_status(inputs: AccountInputs, month: Month, previous: str, by_formula: RestsOn) -> str:
    terms, found = inputs.terms(month), inputs.statuses_in(month)
    if terms.linked and terms.inventory and terms.inventory.roll_forward:
        found |= inputs.of(terms.linked).statuses("purchase", month) - {"actual"}
    if by_formula.any_forecast or _has_forecast_rates(inputs, month):
        found.add("forecast")
    if not found:
        return "actual" if previous == "actual" else "forecast"
    return found.pop() if len(found) == 1 else "mixed"


def listed_estimate(inputs: AccountInputs, month: Month, defers: bool) -> bool:
    terms, account = inputs.terms(month), inputs.account
    if defers and terms.linked and terms.inventory and terms.inventory.roll_forward:
        last = month if terms.inventory.booked == "month-before" else shift(month, -1)
        for one, kind in ((inputs.of(terms.linked).account, "purchase"), (account, "recovery")):
            if any(one.estimates(kind, m) for m in one.months[kind] if m <= last):
                return True
    return any(account.estimates(kind, month) for kind in ESTIMABLE)


def _has_forecast_rates(inputs: AccountInputs, month: Month) -> bool:
    terms, entries = inputs.terms(month), []
    if inputs.account.has_forecast_rates:
        kinds = ("reference-price", "interest-rate", "tax-rate")
        entries += [inputs.latest(kind, month) for kind in kinds]
        entries += [rider.entry for rider in inputs.riders_in(month)]
    if terms.method == "inventory" and inputs.find(terms.linked or "").has_forecast_rates:
        priced = shift(month, 1) if terms.revalues_ahead else month
        entries.append(inputs.of(terms.linked or "").latest("reference-price", priced))
    return any(entry and entry.event.status == "forecast" for entry in entries)


def listed_for_field(other: "Continuity", name: str, month: Month) -> RestsOn:
    """Return what those versions took a formula to rest on when it read another account's field."""
    inputs, account = other.inputs, other.inputs.account
    forecast = estimate = False
    if name in (*fields.PERCENTAGES, "reference_price", "toll", "differential", "rider"):
        entry = None if name == "rider" else inputs.latest(name.replace("_", "-"), month)
        forecast = _has_forecast_rates(inputs, month)
        forecast |= bool(entry and entry.event.status == "forecast")
    elif name in ("volume", "cost", "average_price", "billed_volume"):
        kind = "recovery" if name == "billed_volume" else "purchase"
        forecast = "forecast" in inputs.statuses(kind, month)
        estimate = bool(account.estimates(kind, month))
    elif name not in (*fields.CALENDAR, "heat_value"):
        last = shift(month, -1) if name == "opening" else month
        forecast = other.month(last).status != "actual"
        estimate = any(account.estimates(kind, last) for kind in ESTIMABLE)
        if name in ("opening", "interest", "inventory", *fields.BALANCES):
            forecast |= bool(account.forecast_months(last, MONTHLY_KINDS))
    return RestsOn(RestsOn.FORECAST * forecast | RestsOn.ESTIMATE * estimate)
