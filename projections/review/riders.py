"""Rules on riders that customers pay by mistake. A post warns of these too."""

from collections.abc import Iterator
from itertools import combinations

from domain.accounts.account import Account, Entry
from domain.common.months import Month
from domain.entries.documents import filing_of
from domain.entries.lookup import document_name
from domain.kinds import RIDERS
from projections.account_inputs import AccountInputs
from projections.review.finding import HIGH, Finding


def _recorded_order(entry: Entry) -> tuple[int, int]:
    return entry.event.originator_version, entry.number


def doubled_riders(inputs: AccountInputs) -> Iterator[Finding]:
    """Find riders that are billed beside another rider that seems to replace or repeat them."""
    account = inputs.account
    for one, other in combinations(inputs.approved_riders(), 2):
        month = max(one.first, other.first)
        if one.entry and other.entry and month <= min(one.last, other.last):
            old, new = sorted((one.entry, other.entry), key=_recorded_order)
            if old.line.price and _replaces(account, old, new):
                yield _doubled(account, old, new, month)


def _replaces(account: Account, old: Entry, new: Entry) -> bool:
    was, now = old.line, new.line
    filing, later = account.filings.get(filing_of(was)), account.filings.get(filing_of(now))
    if filing and later and filing is not later:
        same_month = old.event.month == new.event.month
        return filing.name in later.supersedes or (same_month and new.event.kind == "sole-rider")
    if was.applies_to.casefold() != now.applies_to.casefold() or not now.price:
        return False
    if filing and later:
        # One order may set several riders, but they are posted together or each has its own ref.
        filed = sum(rate.kind in RIDERS and not rate.applies_to for rate in filing.rates)
        is_apart = old.event.timestamp != new.event.timestamp
        return is_apart and filed < 2 and (not _is_named(old) or not _is_named(new))
    if filing and was.order == now.order:
        return True
    is_repeated = was.price == now.price and old.event is not new.event
    if was.order and was.order == now.order:
        return is_repeated and old.event.month != new.event.month
    same_month = old.event.month == new.event.month
    return was.price == now.price and same_month and bool(was.order) != bool(now.order)


def _is_named(entry: Entry) -> bool:
    return entry.line.ref not in ("", entry.line.filing)


def _doubled(account: Account, old: Entry, new: Entry, month: Month) -> Finding:
    was, now = old.line, new.line
    whose = f" from filing {was.filing}" if was.filing else ""
    later = f"of order {now.order}" if now.order else "with no order"
    amending = account.filings.get(filing_of(now))
    remedy = f"If the later rider replaces it, reverse {document_name(account, old)}."
    if amending and filing_of(was) in amending.supersedes:
        remedy = f"To end it, approve filing {amending.name}."
    message = (
        f"The rider of {was.price}{whose} is billed on top of the later one {later} from {month}; "
        f"both count. {remedy}"
    )
    return Finding("doubled-rider", HIGH, month, message, None, [old, new])


def rates_for_a_source(inputs: AccountInputs) -> Iterator[Finding]:
    """Find a rate whose source is a customer class: it looks limited to that class, but is not."""
    account, kinds = inputs.account, ("reference-price", *RIDERS)
    named = [e for e in inputs.all_entries(*kinds) if e.line.source and not e.line.applies_to]
    recoveries = account.all_in_force("recovery") if named else ()
    classes = {entry.line.source.casefold() for entry in recoveries}
    for entry in (e for e in named if e.line.source.casefold() in classes and len(classes) > 1):
        event, _, line = entry
        message = (
            f"The {event.kind} of {inputs.code} from {event.month} has the class {line.source} as "
            "its source, and is billed to every class. To bill only that class, post it as a "
            "rider with the class in the applies_to column, and reverse "
            f"{document_name(account, entry)}."
        )
        yield Finding("rate-for-a-source", HIGH, event.month, message, None, [entry])
