"""The rules that an account applies to a change, and the events that the change becomes."""

from collections.abc import Callable, Iterator
from typing import Any

from msgspec import structs

from domain.accounts.account import Account, Entry
from domain.accounts.scenarios import Scenario
from domain.common.messages import CORRECTION, Setting, phrase
from domain.common.months import BEGINNING, shift
from domain.common.problems import Problem
from domain.entries.documents import Change, by_document, document_id, is_from_approval, withdrawals
from domain.kinds import KINDS, RECEIVING, Benchmark, Kind, Movement, Opening, kinds_of
from domain.log import events
from domain.log.aggregate import EventMetadata
from domain.log.lines import EntryKey, Line, control_totals, is_gas_cost


def event_class(key: EntryKey) -> type[events.Event]:
    if key.status == "forecast":
        return events.ForecastRecorded
    return events.TOPICS[KINDS[key.kind].topic]


def is_correction(change: Change) -> bool:
    """Return whether the change replaces an actual or reaches into a closed month."""
    key = change.key
    reaches = key.month <= change.account.closed_through
    counts = not isinstance(KINDS[key.kind], Benchmark)
    if key.status == "estimate":
        return reaches
    is_actual = key.status == "actual" and not change.settles
    return is_actual and bool(change.withdrawn or (reaches and counts))


def needs_correct(change: Change) -> bool:
    is_free = change.intent.replace and change.key.month > change.account.closed_through
    return is_correction(change) and not change.intent.correct and not is_free


def key_errors(change: Change) -> Iterator[Problem]:
    """Yield the reasons why the account cannot take new lines under the change's key."""
    account, key = change.account, change.key
    terms = account.terms_at(key.month)
    closed = f"{key.account} is closed through {account.closed_through}"
    if key.status == "forecast" and key.month <= account.closed_through:
        yield Problem(
            f"{closed}, and a closed month takes no forecast.", "Remove the row.", column="status"
        )
    elif needs_correct(change):
        remedy = phrase("Post again with {}; the first open month takes the effect.", CORRECTION)
        yield Problem(f"{closed}, and this {key.kind} is for {key.month}.", remedy, column="month")
    if isinstance(KINDS[key.kind], Opening) and BEGINNING < account.closed_through < key.month:
        yield Problem(
            f"{closed}, so it cannot open later.", "Post an adjustment instead.", column="month"
        )
    # The level at the end of a month is also the next month's opening.
    methods = (terms.method, account.terms_at(shift(key.month, 1)).method)
    uncounted = (key.kind == "purchase" and not terms.buys_gas) or (
        key.kind == "inventory" and "inventory" not in methods
    )
    if uncounted:
        cause = f"{key.account} has the {terms.method} method, which counts no {key.kind} rows."
        yield Problem(cause, "Post an adjustment, or use another account.", column="kind")
    if key.kind == "opening-after-tax" and not terms.tax:
        cause = f"{key.account} has no tax setting, so it has no balance after tax."
        remedy = phrase("Choose {} in its settings, or post a plain opening.", Setting("tax"))
        yield Problem(cause, remedy, column="kind")
    is_received = key.kind in RECEIVING.values()
    if is_received and not terms.buys_gas and any(map(is_gas_cost, change.added)):
        yield Problem(
            f"{key.account} buys no gas, so it cannot take a transfer as a gas cost.",
            "Clear the cell.",
            column="treat_as",
        )
    if Scenario(key.scenario).weights(terms):
        cause = f"{key.scenario} is a blend, worked out from other scenarios."
        yield Problem(cause, "Post to those scenarios.", column="scenario")


def opening_errors(account: Account, changes: list[Change]) -> Iterator[Problem]:
    """Check that the changed account has one opening month, and no movement in or before it."""

    def months(sort: type[Kind]) -> set[str]:
        by_kind = [account.posted[kind] for kind in kinds_of(sort)]
        return {month for posted in by_kind for month, active in posted.items() if active}

    openings = sorted(months(Opening))
    if not openings:
        return
    earliest = min(months(Movement), default=None)
    for change in changes:
        key, kind = change.key, KINDS[change.key.kind]
        if isinstance(kind, Opening) and len(openings) > 1:
            cause = f"{key.account} would open in both {openings[0]} and {openings[-1]}."
            remedy = "An account has one opening month; to move it, reverse the old opening."
        elif isinstance(kind, Opening) and earliest and earliest <= key.month:
            cause = (
                f"{key.account} has a movement in {earliest}, so it cannot open at the end of "
                f"{key.month}."
            )
            remedy = "An opening is the balance at the end of its month: date it earlier."
        elif isinstance(kind, Movement) and key.month <= openings[0]:
            cause = f"{key.account} opens at the end of {openings[0]}, not before {key.month}."
            remedy = "The opening already includes this month: remove the row or change its month."
        else:
            continue
        for line in change.added:
            yield change.at(line, cause, remedy, "month")


def received(receiver: Account, sent: Entry, taken: list[Entry]) -> Entry:
    """Return the receiving side of a transfer line, skipping the entries already ``taken``."""
    sender = sent.event.originator_id.partition(":")[2]
    twin = structs.replace(sent.line, other_account=sender, file=0)

    def as_sent(line: Line) -> Line:
        return structs.replace(line, other_account=line.other_account.lower(), file=0, accrued=None)

    return next(
        entry
        for entry in receiver.active(RECEIVING[sent.event.kind], sent.event.month, "actual")
        if as_sent(entry.line) == twin and entry not in taken
    )


def receiving_sides(sent: Change, find: Callable[[str], Account]) -> list[Change]:
    """Return the matching changes in the accounts that receive these transfers."""
    sides: dict[str, Change] = {}

    def side(code: str) -> Change:
        key = EntryKey(code, sent.key.month, RECEIVING[sent.key.kind])
        return sides.setdefault(code, Change(find(code), key, sent.files, sent.intent))

    for line in sent.added:
        side(line.other_account).added.append(structs.replace(line, other_account=sent.key.account))
    for entry in sent.withdrawn:
        change = side(entry.line.other_account)
        change.withdrawn.append(received(change.account, entry, change.withdrawn))
    return list(sides.values())


def record_reversal(account: Account, entries: list[Entry], metadata: EventMetadata) -> None:
    event, _, line = entries[0]
    account.record(
        events.DocumentReversed,
        metadata,
        month=event.month,
        kind=event.kind,
        document=document_id(event, line),
        ref=line.ref,
        withdraws=withdrawals(entries),
    )


def record(change: Change, metadata: EventMetadata) -> None:
    """Turn a planned change into events on its account."""
    key, lines = change.key, change.added
    for entries in by_document(key.kind, change.gone).values():
        record_reversal(change.account, entries, metadata)
    gone = {(entry.event.originator_version, entry.number) for entry in change.gone}
    replaced = [e for e in change.withdrawn if (e.event.originator_version, e.number) not in gone]
    if not lines and not replaced:
        return
    used = sorted({line.file for line in lines})
    if used != [0]:
        lines = [structs.replace(line, file=used.index(line.file)) for line in lines]
    totals: dict[str, Any] = {}
    if event_class(key) is events.PurchasesRecorded:
        step = change.account.terms_at(key.month).amount_step
        totals = {"step": step, "totals": control_totals(lines, step)}
    change.account.record(
        event_class(key),
        metadata,
        month=key.month,
        kind=key.kind,
        status=key.status,
        scenario=key.scenario,
        files=tuple(change.files[file] for file in used),
        count=len(lines),
        withdraws=withdrawals(replaced),
        reading=2,
        settles=change.settles,
        ordered=change.ordered or any(is_from_approval(entry.event) for entry in replaced),
        keeps_other_sources=bool(key.scenario) and change.intent.keep_other_sources,
        detail=events.Detail.of(lines),
        **totals,
    )
