"""Find a rider posted after a filing that may already recover what the filing asks for."""

from domain.accounts.account import Account, Entry
from domain.common.months import Month
from domain.entries.documents import Intent, rates_naming
from domain.filings.orders import Order, rule
from domain.kinds import RIDERS
from domain.log.events import FilingRecorded


def rival_rider(account: Account, order: Order, part: FilingRecorded) -> Entry | None:
    if any(entry.event.month == order.effective for entry in rates_naming(account, part.name)):
        return None  # the order only corrects rates that every later rider took into account
    changes = rule(account, order, Intent(correct=True)).changes
    replaced = [entry for change in changes for entry in change.withdrawn]
    for entry in account.actuals(*RIDERS if order.adds_riders else ["rider"]):
        event, _, line = entry
        is_ours = entry in replaced or line.filing in (part.name, *order.supersedes)
        # an unsaved event has position 0
        is_later = event.position > part.known_at or not event.position
        if is_later and not is_ours and _overlaps(account, order, entry):
            return entry
    return None


def _overlaps(account: Account, order: Order, rider: Entry) -> bool:
    month = rider.event.month
    if order.adds_riders or month == order.effective:
        return True
    # A rider posted after the filing's first approval already allowed for the filing's rates.
    approval = account.approvals.get(order.filing)
    if approval and rider.event.position > approval.position:
        return False
    return order.effective < month and _runs_in(account, order, month)


def _runs_in(account: Account, order: Order, month: Month) -> bool:
    later = account.actuals("sole-rider", since=order.effective)
    if any(order.effective < entry.event.month <= month for entry in later):
        return False
    return any(rate.kind in RIDERS and month <= (rate.until or month) for rate in order.rates)
