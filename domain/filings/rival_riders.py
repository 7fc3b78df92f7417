"""A rider that a filing did not know of may already recover the dollars that it asks for."""

from domain.accounts.account import Account, Entry
from domain.common.months import Month
from domain.entries.documents import Intent, rates_naming
from domain.filings.orders import Order, rule
from domain.kinds import RIDERS
from domain.log.events import FilingRecorded


def rival_rider(account: Account, order: Order, part: FilingRecorded) -> Entry | None:
    if any(entry.event.month == order.effective for entry in rates_naming(account, part.name)):
        return None  # it only corrects rates that every later rider was set beside
    changes = rule(account, order, Intent(correct=True)).changes
    replaced = [entry for change in changes for entry in change.withdrawn]
    for entry in account.actuals(*RIDERS if order.adds_riders else ["rider"]):
        event, _, line = entry
        is_ours = entry in replaced or line.filing in (part.name, *order.supersedes)
        is_later = event.position > part.known_at or not event.position  # none until it is saved
        if is_later and not is_ours and _overlaps(account, order, entry):
            return entry
    return None


def _overlaps(account: Account, order: Order, rider: Entry) -> bool:
    month = rider.event.month
    if order.adds_riders or month == order.effective:
        return True
    # One that came after the filing's first approval was set with its rates in view.
    approval = account.approvals.get(order.filing)
    if approval and rider.event.position > approval.position:
        return False
    return order.effective < month and _runs_in(account, order, month)


def _runs_in(account: Account, order: Order, month: Month) -> bool:
    later = account.actuals("sole-rider", since=order.effective)
    if any(order.effective < entry.event.month <= month for entry in later):
        return False
    return any(rate.kind in RIDERS and month <= (rate.until or month) for rate in order.rates)
