"""The value of a worksheet's line that a charge takes."""

from decimal import Decimal

from domain.common.money import ZERO
from domain.common.months import Month
from domain.common.problems import MissingFact
from domain.kinds import RIDERS
from domain.log.figures import SavedFigures
from domain.settings.tariffs import Charge
from projections.account_inputs import AccountInputs
from projections.rates.proposals import Proposals
from projections.worksheets.filed import (
    WORKSHEET,
    as_approved,
    cell_key,
    filed_value,
    filing_in_force,
    rate_set_by,
)


def _keys(charge: Charge, month: Month) -> list[str]:
    """Return the keys that the value may be under: by class, by month, by both or by neither."""
    classes = (charge.rate_class.casefold(), "")
    return [cell_key(rate_class, when) for rate_class in classes for when in ("", month)]


def _saved(
    inputs: AccountInputs, saved: SavedFigures, name: str, charge: Charge, month: Month
) -> Decimal | None:
    cells = saved.get(WORKSHEET, {}).get(charge.line, {})
    for key in (key for key in _keys(charge, month) if key in cells):
        return inputs.given(Decimal(cells[key]), f"{charge.line}, {key}, in filing {name}")
    return None


def approved_line(inputs: AccountInputs, charge: Charge, month: Month) -> Decimal | None:
    """Return the line's value in the approved filing in force, after any amendment of its rate."""
    part = filing_in_force(inputs.account, month)
    if part is None:
        return None
    rate = rate_set_by(part, charge.line, charge.rate_class.casefold())
    rate = rate or rate_set_by(part, charge.line, "")
    if rate is None:
        return _saved(inputs, part.figures, part.name, charge, month)
    if rate.kind in RIDERS:
        entry = as_approved(inputs, part, rate)
        is_billed = any(r.entry == entry and r.first <= month <= r.last for r in inputs.riders())
        return inputs.value(entry, "price") if is_billed else ZERO
    if rate.kind != "input":
        return inputs.rate(rate.kind, month)
    return filed_value(inputs, part, {}, rate.line, rate.applies_to)


def proposed_line(proposals: Proposals, charge: Charge) -> Decimal | None:
    """Return the line's value as proposed or filed for the month, or else as approved."""
    code, month = charge.account or "", proposals.effective
    inputs = proposals.view.continuity(code, proposals.scenario).inputs
    order = proposals.taken(code).get(inputs.code)
    if order is None or not order.rates:
        return approved_line(inputs, charge, month)
    if order.filing:
        return _saved(
            inputs, inputs.account.filings[order.filing].figures, order.filing, charge, month
        )
    cells = proposals.of(code).lines.get(charge.line, {})
    found = next((cells[key] for key in _keys(charge, month) if key in cells), None)
    return found if isinstance(found, Decimal) else None


def no_line(charge: Charge, month: Month) -> MissingFact:
    return MissingFact(
        f"{charge.name} takes line {charge.line} of {charge.account}, and no approved filing or "
        f"proposal has a value of it for {month}.",
        "Approve a filing that has the line, or give the charge a rate for the months before "
        "that filing.",
    )
