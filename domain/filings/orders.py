"""What a regulator's order does to an account. A proposal applies the same rules to a draft."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import NamedTuple

from msgspec import structs

from domain.accounts.account import Account, Entry
from domain.common.months import Month, shift
from domain.entries.documents import Change, Intent, compared_values, filing_of, source_file
from domain.entries.posting import record
from domain.kinds import KINDS, ORDERED_RATES, RIDERS
from domain.log import events
from domain.log.aggregate import EventMetadata
from domain.log.figures import ProposedRate
from domain.log.lines import EntryKey, Line, SourceFile, input_key

_UNSAVED = EventMetadata("", datetime.min.replace(tzinfo=UTC))


class Order(NamedTuple):
    """The rates that a regulator orders for one account, or that a proposal would have it order.

    Attributes:
        effective: The month in which the rates start.
        rates: The rates to post.
        supersedes: The names of the filings whose rates this order ends.
        filing: The name of the filing that the order decides. It is blank for a proposal.
        number: The regulator's order number.
        months: The length of the period that the rates were calculated over.
        revives: Whether riders that the superseded filings had ended come back into force. Only the
            schedules at existing rates use this.
    """

    effective: Month
    rates: tuple[ProposedRate, ...]
    supersedes: tuple[str, ...] = ()
    filing: str = ""
    number: str = ""
    months: int = 12
    revives: bool = False

    @property
    def adds_riders(self) -> bool:
        """Whether the order's riders are added to the earlier riders instead of replacing them."""
        return {rate.kind for rate in self.rates if rate.kind in RIDERS} == {"rider"}


def approved_rates(account: Account, filing: str) -> list[Entry]:
    """Return the rates that the filing's approval posted, after any corrections."""
    if filing not in account.filings:
        return []
    month = (account.approvals.get(filing) or account.filings[filing]).effective
    active = (e for kind in ORDERED_RATES for e in account.active(kind, month, "actual"))
    return [entry for entry in active if entry.line.filing == filing]


class PostedRows(NamedTuple):
    """The rows of a post that give an order's rates."""

    files: list[SourceFile]
    lines: list[Line]  # one line for each rate of the order
    replaces: list[Entry]  # the filing's posted rates that these rows replace


class Ruling(NamedTuple):
    """An order together with the changes that it makes in its account.

    ``approves`` is false if the order only corrects or adds to the rates of an earlier approval.
    """

    account: Account
    order: Order
    changes: list[Change]
    approves: bool = True

    def announce(self, metadata: EventMetadata) -> None:
        """Record the approval event, which must come before the order's entries."""
        order = self.order
        kinds = {change.key.kind for change in self.changes}
        ended = (entry for name in order.supersedes for entry in approved_rates(self.account, name))
        kinds |= {entry.event.kind for entry in ended if entry.event.kind in RIDERS}
        self.account.record(
            events.FilingApproved,
            metadata,
            name=order.filing,
            order=order.number,
            effective=order.effective,
            rates=order.rates,
            supersedes=order.supersedes,
            changes=tuple(sorted(kinds)),
        )


def tried(account: Account, order: Order) -> Account:
    """Return a draft of the account as it would be after the order."""
    ruling = rule(account.draft(), order, Intent(correct=True))
    ruling.announce(_UNSAVED)
    for change in ruling.changes:
        if change.added or change.withdrawn:
            record(change, _UNSAVED)
    if order.revives:
        ended = ruling.account.superseded.items()
        ruling.account.superseded = {n: by for n, by in ended if by.name not in order.supersedes}
    return ruling.account


def rule(
    account: Account, order: Order, intent: Intent, posted: PostedRows | None = None
) -> Ruling:
    """Plan the changes that an order makes.

    Without ``posted`` rows, the order's rates replace all that an earlier approval of the same
    filing posted.
    """
    files, lines, earlier = posted or PostedRows(
        [source_file(order.filing)],
        [line_of(order, rate) for rate in order.rates],
        approved_rates(account, order.filing),
    )
    changes: dict[EntryKey, Change] = {}

    def change(*place: str) -> Change:
        key = EntryKey(account.code, *place)
        changes.setdefault(key, Change(account, key, files, intent)).ordered = True
        return changes[key]

    ended = _ended(account, order, earlier)
    rates = [rate for rate in order.rates if not _stays(account, order, rate, ended)]
    for entry in _once_each([*ended, *_replaced(account, order, rates, earlier)]):
        event = entry.event
        change(event.month, event.kind, event.status, event.scenario).withdrawn.append(entry)
    for rate, line in zip(order.rates, lines, strict=True):
        if rate in rates:
            _put(change(order.effective, rate.kind), line, order)
    return Ruling(account, order, list(changes.values()))


def _once_each(entries: Iterable[Entry]) -> list[Entry]:
    return list({(e.event.originator_version, e.number): e for e in entries}.values())


def rider_ref(filing: str, rates: Iterable[ProposedRate], rate: ProposedRate) -> str:
    """Return the ref by which a rider is reversed or corrected, since a month can hold several."""
    lines = {other.line for other in rates if other.kind == "rider"}
    return f"{filing}:{rate.line}" if len(lines) > 1 else filing


def line_of(order: Order, rate: ProposedRate) -> Line:
    line = Line(
        0, source=rate.applies_to, until=rate.until, order=order.number, filing=order.filing
    )
    if rate.kind == "input":
        return structs.replace(line, name=rate.line, value=rate.price)
    ref = rider_ref(order.filing, order.rates, rate) if rate.kind == "rider" else ""
    return structs.replace(
        line, ref=ref, price=rate.price, amount=rate.amount, applies_to=rate.applies_to
    )


def _is_own(entry: Entry, order: Order) -> bool:
    return bool(order.filing) and entry.line.filing == order.filing


def _put(change: Change, line: Line, order: Order) -> None:
    """Add the line, unless an entry that it would replace already has the same values."""
    for entry in change.withdrawn:
        known = entry.line
        same_order = (known.order, known.filing) == (line.order, line.filing)
        by_hand = KINDS[change.key.kind].single and not known.filing
        is_same = compared_values(known) == compared_values(line) and _is_same_rate(known, line)
        if is_same and filing_of(known) not in order.supersedes:
            if same_order or by_hand:
                change.withdrawn.remove(entry)
                change.known += 1
                return
    change.added.append(line)


def _is_same_rate(known: Line, line: Line) -> bool:
    """Tell rates apart by name, since two worksheet lines or classes can have equal numbers."""
    if line.name:
        return input_key(known) == input_key(line)
    return known.ref == line.ref or not line.ref.startswith(f"{line.filing}:")


def _ended(account: Account, order: Order, earlier: list[Entry]) -> list[Entry]:
    """Return the rates of the superseded filings, and of this filing's earlier approval."""
    later = account.actuals(*ORDERED_RATES, since=order.effective)
    ended = [entry for entry in later if filing_of(entry.line) in order.supersedes]
    ended += earlier
    sets = {rate.kind for rate in order.rates}

    def is_first_price(entry: Entry) -> bool:
        kind = entry.event.kind
        return kind not in (*RIDERS, "input") and next(account.actuals(kind)).event is entry.event

    # An account's first price has no predecessor to fall back to, so it stays until replaced.
    return [entry for entry in ended if entry.event.kind in sets or not is_first_price(entry)]


def _stays(account: Account, order: Order, rate: ProposedRate, ended: list[Entry]) -> bool:
    """Return whether an unchanged price would be approved and in force without this order."""
    if not rate.unchanged:
        return False
    earlier = [e for e in account.actuals(rate.kind) if e.event.month <= order.effective]
    if not earlier or earlier[-1].line.price != rate.price:
        return False
    since = earlier[-1].event
    guessed = any(
        since.month < e.event.month < order.effective for e in account.forecasts(rate.kind)
    )
    return not guessed and all(entry.event is not since for entry in ended)


def _replaced(
    account: Account, order: Order, rates: list[ProposedRate], earlier: list[Entry]
) -> Iterator[Entry]:
    """Yield the first month's entries that the rates replace, and the period's forecast rates."""

    def kinds_replaced(some: Iterable[ProposedRate]) -> list[str]:
        kinds = [rate.kind for rate in some if KINDS[rate.kind].single]
        return [*kinds, "rider"] if "sole-rider" in kinds else kinds

    input_keys = {input_key(line_of(order, rate)) for rate in rates if rate.kind == "input"}

    def is_set(entry: Entry) -> bool:
        return entry.event.kind != "input" or input_key(entry.line) in input_keys

    # Correcting a sole rider keeps the riders beside it, which were posted with it in mind.
    is_corrected = any(
        (e.event.kind, e.event.month) == ("sole-rider", order.effective) for e in earlier
    )
    for kind in kinds_replaced(rates):
        for entry in filter(is_set, account.active(kind, order.effective, "actual")):
            if kind != "rider" or not (is_corrected or _is_own(entry, order)):
                yield entry
    displaced = {(rate.kind, order.effective) for rate in rates if KINDS[rate.kind].single}
    end = shift(order.effective, order.months)
    for entry in filter(is_set, account.forecasts(*kinds_replaced(order.rates))):
        kind, month = entry.event.kind, entry.event.month
        if order.effective <= month < end and (kind, month) not in displaced:
            yield entry
