"""The rules that an account applies to a change, and the events that the change becomes."""

from collections.abc import Callable, Iterator
from typing import Any

from msgspec import structs

from domain.accounts.account import Account, Entry
from domain.accounts.scenarios import Scenario
from domain.common.months import BEGINNING, shift
from domain.common.problems import Problem
from domain.entries.documents import Change, by_document, document_id, is_from_approval, withdrawals
from domain.kinds import KINDS, RECEIVING, Benchmark, Kind, Movement, Opening, kinds_of
from domain.log import events
from domain.log.aggregate import Stamp
from domain.log.lines import Line, Slot, control_totals, is_gas_cost


def event_class(slot: Slot) -> type[events.Event]:
    if slot.status == "forecast":
        return events.ForecastRecorded
    return events.TOPICS[KINDS[slot.kind].topic]


def is_correction(change: Change) -> bool:
    """Whether it replaces an actual, or reaches into a closed month."""
    slot = change.slot
    reaches = slot.month <= change.account.closed_through
    counts = not isinstance(KINDS[slot.kind], Benchmark)
    if slot.status == "estimate":
        return reaches
    is_actual = slot.status == "actual" and not change.settles
    return is_actual and bool(change.withdrawn or (reaches and counts))


def needs_correct(change: Change) -> bool:
    is_free = change.intent.replace and change.slot.month > change.account.closed_through
    return is_correction(change) and not change.intent.correct and not is_free


def slot_faults(change: Change) -> Iterator[tuple[str, str, str]]:
    """Cause, remedy and column, where the account takes no new line in this slot."""
    account, slot = change.account, change.slot
    terms = account.terms_at(slot.month)
    closed = f"{slot.account} is closed through {account.closed_through}"
    if slot.status == "forecast" and slot.month <= account.closed_through:
        yield f"{closed}, and a closed month takes no forecast.", "Remove the row.", "status"
    elif needs_correct(change):
        remedy = 'Post again with --correct --reason "..."; the first open month takes the effect.'
        yield f"{closed}, and this {slot.kind} is for {slot.month}.", remedy, "month"
    if isinstance(KINDS[slot.kind], Opening) and BEGINNING < account.closed_through < slot.month:
        yield f"{closed}, so it cannot open later.", "Post an adjustment instead.", "month"
    # The level at the end of a month is also the next month's opening.
    methods = (terms.method, account.terms_at(shift(slot.month, 1)).method)
    uncounted = (slot.kind == "purchase" and not terms.buys_gas) or (
        slot.kind == "inventory" and "inventory" not in methods
    )
    if uncounted:
        cause = f"{slot.account} has the {terms.method} method, which counts no {slot.kind}."
        yield cause, "Post an adjustment, or use another account.", "kind"
    if slot.kind == "opening-after-tax" and not terms.tax:
        yield f"{slot.account} has no tax setting.", "Set tax, or post an opening.", "kind"
    is_received = slot.kind in RECEIVING.values()
    if is_received and not terms.buys_gas and any(map(is_gas_cost, change.added)):
        yield f"{slot.account} buys no gas.", "Clear the cell.", "treat_as"
    if Scenario(slot.scenario).weights(terms):
        cause = f"{slot.scenario} is a blend, worked out from other scenarios."
        yield cause, "Post to those scenarios.", "scenario"


def opening_faults(account: Account, changes: list[Change]) -> Iterator[Problem]:
    """After the changes: one opening month, and no movement in or before it."""

    def months(sort: type[Kind]) -> set[str]:
        by_kind = [account.posted[kind] for kind in kinds_of(sort)]
        return {month for posted in by_kind for month, standing in posted.items() if standing}

    openings = sorted(months(Opening))
    if not openings:
        return
    earliest = min(months(Movement), default=None)
    for change in changes:
        slot, kind = change.slot, KINDS[change.slot.kind]
        if isinstance(kind, Opening) and len(openings) > 1:
            cause = f"{slot.account} would open in both {openings[0]} and {openings[-1]}."
            remedy = "An account has one opening month; to move it, reverse the old opening."
        elif isinstance(kind, Opening) and earliest and earliest <= slot.month:
            cause = f"{slot.account} has a movement in {earliest}, so cannot open at {slot.month}."
            remedy = "An opening is the balance at the end of its month: date it earlier."
        elif isinstance(kind, Movement) and slot.month <= openings[0]:
            cause = f"{slot.account} opens at the end of {openings[0]}, not before {slot.month}."
            remedy = "The opening already includes this month: remove the row or change its month."
        else:
            continue
        for line in change.added:
            yield change.at(line, cause, remedy, "month")


def received(receiver: Account, sent: Entry, taken: list[Entry]) -> Entry:
    """The receiving side of a transfer line, passing over those already ``taken``."""
    sender = sent.event.originator_id.partition(":")[2]
    twin = structs.replace(sent.line, other_account=sender, file=0)

    def as_sent(line: Line) -> Line:
        return structs.replace(line, other_account=line.other_account.lower(), file=0, accrued=None)

    return next(
        entry
        for entry in receiver.standing(RECEIVING[sent.event.kind], sent.event.month, "actual")
        if as_sent(entry.line) == twin and entry not in taken
    )


def receiving_sides(sent: Change, find: Callable[[str], Account]) -> list[Change]:
    """The changes that keep the other accounts of a transfer in step."""
    sides: dict[str, Change] = {}

    def side(code: str) -> Change:
        slot = Slot(code, sent.slot.month, RECEIVING[sent.slot.kind])
        return sides.setdefault(code, Change(find(code), slot, sent.files, sent.intent))

    for line in sent.added:
        side(line.other_account).added.append(
            structs.replace(line, other_account=sent.slot.account)
        )
    for entry in sent.withdrawn:
        change = side(entry.line.other_account)
        change.withdrawn.append(received(change.account, entry, change.withdrawn))
    return list(sides.values())


def record_reversal(account: Account, entries: list[Entry], stamp: Stamp) -> None:
    event, _, line = entries[0]
    account.record(
        events.DocumentReversed,
        stamp,
        month=event.month,
        kind=event.kind,
        document=document_id(event, line),
        ref=line.ref,
        withdraws=withdrawals(entries),
    )


def record(change: Change, stamp: Stamp) -> None:
    slot, lines = change.slot, change.added
    for entries in by_document(slot.kind, change.gone).values():
        record_reversal(change.account, entries, stamp)
    gone = {(entry.event.originator_version, entry.number) for entry in change.gone}
    replaced = [e for e in change.withdrawn if (e.event.originator_version, e.number) not in gone]
    if not lines and not replaced:
        return
    used = sorted({line.file for line in lines})
    if used != [0]:
        lines = [structs.replace(line, file=used.index(line.file)) for line in lines]
    totals: dict[str, Any] = {}
    if event_class(slot) is events.PurchasesRecorded:
        step = change.account.terms_at(slot.month).amount_step
        totals = {"step": step, "totals": control_totals(lines, step)}
    change.account.record(
        event_class(slot),
        stamp,
        month=slot.month,
        kind=slot.kind,
        status=slot.status,
        scenario=slot.scenario,
        files=tuple(change.files[file] for file in used),
        count=len(lines),
        withdraws=withdrawals(replaced),
        reading=2,
        settles=change.settles,
        ordered=change.ordered or any(is_from_approval(entry.event) for entry in replaced),
        keeps_other_sources=bool(slot.scenario) and change.intent.keep_other_sources,
        detail=events.Detail.of(lines),
        **totals,
    )
