"""Read a worksheet line's value from a filing, or a filed rate as its order left it."""

from decimal import Decimal
from functools import lru_cache

from domain.accounts.account import Account, Entry
from domain.common.months import Month, shift, span
from domain.common.problems import MissingFact
from domain.entries.documents import filing_of
from domain.filings.orders import rider_ref
from domain.filings.status import is_approved
from domain.kinds import RIDERS
from domain.log.events import FilingRecorded
from domain.log.figures import ProposedRate, SavedFigures
from domain.log.lines import input_key
from projections.account_inputs import AccountInputs

WORKSHEET = "worksheet"  # the name of the schedule that holds a worksheet's lines
Cells = tuple[tuple[str, Month, str], ...]


def cell_key(rate_class: str = "", month: Month = "") -> str:
    """Return the column under which a schedule holds one of a line's values."""
    return ", ".join(filter(None, (rate_class, month))) or "value"


@lru_cache(maxsize=64)
def cells_of(over: tuple[int, ...], classes: tuple[str, ...], origin: Month) -> Cells:
    """Return the class as written, the month and the key of each of a line's values, in order."""
    months = span(shift(origin, over[0]), shift(origin, over[1])) if over else [""]
    return tuple(
        (rate_class, month, cell_key(rate_class.casefold(), month))
        for rate_class in classes or [""]
        for month in months
    )


def start_of(account: Account, part: FilingRecorded) -> Month:
    return account.approvals.get(part.name, part).effective


def filing_in_force(account: Account, month: Month) -> FilingRecorded | None:
    """Return the approved filing whose rates started most recently by that month."""

    def counts(part: FilingRecorded) -> bool:
        successor = account.superseded.get(part.name)
        is_ended = part.name in account.endings or (successor and successor.effective <= month)
        return start_of(account, part) <= month and not is_ended and is_approved(account, part)

    parts = filter(counts, reversed(account.filings.values()))
    return max(parts, key=lambda part: start_of(account, part), default=None)


def _proposal_fields(saved: SavedFigures) -> dict[str, str]:
    return next(iter(saved.get("proposal", {}).values()), {})


def saved_value(saved: SavedFigures, name: str, key: str) -> Decimal | None:
    if WORKSHEET in saved:
        text = saved[WORKSHEET].get(name, {}).get(key)
    else:  # a built-in mechanism's fields serve as its lines
        fields = _proposal_fields(saved)
        text = fields.get(name) if key == cell_key() and name != "previous_filing" else None
    return None if text is None else Decimal(text)


def rate_set_by(part: FilingRecorded, name: str, rate_class: str) -> ProposedRate | None:
    return next((r for r in part.rates if (r.line, r.applies_to) == (name, rate_class)), None)


def as_approved(inputs: AccountInputs, part: FilingRecorded, rate: ProposedRate) -> Entry:
    """Return the posted entry for a filed rate, after any amendment or correction."""
    account, month = inputs.account, start_of(inputs.account, part)
    found = account.active(rate.kind, month, "actual")
    if rate.kind == "input":
        found = [e for e in found if input_key(e.line) == (rate.line.casefold(), rate.applies_to)]
    elif rate.kind in RIDERS:
        found = _riders_for(account, part, rate)
    if len(found) != 1:
        rows = "several rows are posted" if found else "no row is posted"
        setter = f"its line {rate.line}" if rate.line else "it"
        raise MissingFact(
            f"Filing {part.name} is approved for {inputs.code}, and {rows} "
            f"for the {rate.kind} that {setter} set from {month}.",
            "Post that rate as one row with the filing's name, or withdraw the filing.",
        )
    return found[0]


def _riders_for(account: Account, part: FilingRecorded, rate: ProposedRate) -> list[Entry]:
    riders = [
        entry
        for kind in RIDERS
        for entry in account.active(kind, start_of(account, part), "actual")
        if entry.line.applies_to.casefold() == rate.applies_to
        and (kind == "sole-rider" or filing_of(entry.line) == part.name)
    ]
    rivals = [r for r in part.rates if r.kind in RIDERS and r.applies_to == rate.applies_to]
    same_kind = [entry for entry in riders if entry.event.kind == rate.kind]
    if len(rivals) == 1:  # an order that was posted as a row may have the other kind
        return same_kind or [entry for entry in riders if filing_of(entry.line) == part.name]
    ref = rider_ref(part.name, part.rates, rate)
    return [entry for entry in same_kind if rate.kind == "sole-rider" or entry.line.ref == ref]


def _built_in_rate(
    inputs: AccountInputs, part: FilingRecorded, saved: SavedFigures, name: str
) -> Entry | None:
    """Return the posted entry for a built-in mechanism's rate, if ``name`` is that rate's field."""
    fields = _proposal_fields(saved)
    if WORKSHEET in saved or name != ("new_rider" if "new_rider" in fields else "proposed_rate"):
        return None
    account, month = inputs.account, start_of(inputs.account, part)
    riders = (entry for kind in RIDERS for entry in account.active(kind, month, "actual"))
    rows = [entry for entry in riders if filing_of(entry.line) == part.name]
    if len(rows) > 1:
        raise MissingFact(
            f"Filing {part.name} set a rider for each class of {inputs.code}.",
            'Read one with ledger.rider(source="...").',
        )
    if not rows and part.rates and part.rates[0].kind in RIDERS:
        return as_approved(inputs, part, part.rates[0])  # raises, saying that the row is gone
    return next(iter(rows or account.active("reference-price", month, "actual")), None)


def filed_value(
    inputs: AccountInputs, part: FilingRecorded, saved: SavedFigures, name: str, rate_class: str
) -> Decimal | None:
    """Return a line's value in an approved filing, or None if the filing has no such line."""
    if rate := rate_set_by(part, name, rate_class):
        return inputs.value(
            as_approved(inputs, part, rate), "value" if rate.kind == "input" else "price"
        )
    if not rate_class and (entry := _built_in_rate(inputs, part, saved, name)):
        return inputs.value(entry, "price")
    value = saved_value(saved, name, cell_key(rate_class))
    whose = f" of {rate_class}" if rate_class else ""
    return None if value is None else inputs.given(value, f"{name}{whose} in filing {part.name}")
