"""The month-end checklist: what is still to do before an account's month can close."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from domain.accounts.account import Account
from domain.common.money import ZERO, dollars, grouped, plain, trimmed
from domain.common.months import Month, describe, shift, span
from domain.common.problems import MissingFact, Problem, Refusal
from domain.kinds import ESTIMABLE, RIDERS
from projections.audit.listing import EntryFilter, select
from projections.balances.completeness import gaps
from projections.balances.continuity import Continuity
from projections.balances.statement import booked
from projections.general_ledger import journal
from projections.ledger_view import LedgerView
from service.access.pending_approvals import waiting
from service.general_ledger.reconciling import last_compared
from service.log.session import LedgerSession

DONE, TO_DO, CHECK = "done", "to do", "check"


class Item(NamedTuple):
    """One step of the checklist: its name, its state (done, to do or check), and its messages."""

    name: str
    state: str
    messages: Sequence[str | Problem]


def month_in_hand(view: LedgerView, account: Account) -> Month | None:
    """Return the account's first open month."""
    if account.closed:
        return shift(account.closed_through, 1)
    return view.continuity(account.code).first


def checklist(
    ledger: LedgerSession, view: LedgerView, account: Account, month: Month
) -> list[Item]:
    continuity, items = view.continuity(account.code), []
    if not account.closed and not account.opening_month():
        message = "The account has no opening balance, so it starts from zero."
        items.append(Item("opening", CHECK if continuity.first else TO_DO, [message]))
    if continuity.first is None or month < continuity.first:
        return items
    if account.terms_at(month).buys_gas:
        items.append(_flow(view, continuity, "purchase", month))
    items += [_flow(view, continuity, "recovery", month), _estimates(account, month)]
    try:
        row = booked(continuity, month)
        items += [_rates(continuity, month), _warnings(ledger, continuity, month)]
        reconciliation = _reconciliation(ledger, view, account, month)
    except MissingFact as missing:
        return [*items, Item("rates", TO_DO, missing.problems)]
    items += [_journal(continuity, month, reconciliation.state == DONE), reconciliation]
    owed = "owed to customers" if row.closing < 0 else "owed by customers"
    balance = f"{dollars(abs(row.closing))} {account.terms.currency}, {owed}"
    if month <= account.closed_through:
        return [*items, Item("close", DONE, [f"Closed at {balance}."])]
    rests = "" if row.status == "actual" else ", with forecasts"
    return [*items, Item("close", TO_DO, [f"Open. The balance stands at {balance}{rests}."])]


def _flow(view: LedgerView, continuity: Continuity, kind: str, month: Month) -> Item:
    inputs = continuity.inputs
    sums = select(view, EntryFilter([inputs.code], [kind], first=month, last=month)).sums
    if not sums:
        is_due = any(gaps(inputs, [month], [kind]))
        message = f"No {kind} is posted." if is_due else "None is due: no rider is in force."
        return Item(kind, TO_DO if is_due else DONE, [message])
    lines = []
    for one in sums:
        parts = [f"{one.rows:,} {one.status} {'line' if one.rows == 1 else 'lines'}"]
        if one.volume is not None:
            parts.append(f"{grouped(trimmed(round(one.volume, 4)))} {one.unit}")
        if one.amount is not None:
            parts.append(f"{dollars(one.amount)} {one.currency}")
        lines.append(f"{', '.join(parts)}.")
    return Item(kind, TO_DO if any(one.status == "forecast" for one in sums) else DONE, lines)


def _estimates(account: Account, through: Month) -> Item:
    months = [
        month
        for kind in ESTIMABLE
        for month, posted in account.posted[kind].items()
        if month <= through and any(event.status == "estimate" for event in posted)
        if account.estimates(kind, month)
    ]
    if months:
        return Item(
            "estimates",
            CHECK,
            [f"Outstanding for {describe(months)}. The month can be closed on estimates."],
        )
    return Item("estimates", DONE, ["No estimate is outstanding."])


def _rates(continuity: Continuity, month: Month) -> Item:
    inputs, messages = continuity.inputs, []
    entries = [
        inputs.latest(kind, month) for kind in ("reference-price", "interest-rate", "tax-rate")
    ]
    entries += [rider.entry for rider in (*inputs.riders_in(month), *inputs.class_riders(month))]
    for event, _, line in filter(None, entries):
        value = f"{plain(line.percent)}%" if line.percent is not None else plain(line.price or ZERO)
        name = "rider" if event.kind in RIDERS else event.kind.replace("-", " ")
        words = (event.status if event.status == "forecast" else "", line.applies_to, name, value)
        text = " ".join(filter(None, words))
        messages.append(f"{text[0].upper()}{text[1:]}, from {event.month}.")
    is_forecast = any(entry and entry.event.status == "forecast" for entry in entries)
    return Item(
        "rates", TO_DO if is_forecast else DONE, messages or ["The account needs no rates."]
    )


def _warnings(ledger: LedgerSession, continuity: Continuity, month: Month) -> Item:
    account = continuity.inputs.account
    first = shift(account.closed_through, 1) if account.closed else continuity.first
    messages = list(_month_warnings(continuity, span(min(first or month, month), month)))
    if any(account.code in held.accounts for held in waiting(ledger).values()):
        messages.append(Problem("A change waits for a second person, and does not count yet."))
    return Item("warnings", CHECK if messages else DONE, messages or ["None."])


def _month_warnings(continuity: Continuity, months: list[Month]) -> Iterator[Problem]:
    inputs = continuity.inputs
    # The last month's missing purchases and recoveries have their own steps in the checklist.
    yield from (gap.problem for gap in gaps(inputs, months[:-1]))
    yield from (g.problem for g in gaps(inputs, months[-1:]) if not g.rule.startswith("missing"))
    if earlier := inputs.account.forecast_months(shift(months[-1], -1), ESTIMABLE):
        yield Problem(f"Forecasts still count in {describe(earlier)}, which would close too.")
    for row in map(continuity.month, months):
        if inputs.terms(row.month).method == "reference-price" and row.cost and not row.volume:
            yield Problem(
                f"The purchases of {row.month} have no volume, so their whole cost is deferred."
            )


def _journal(continuity: Continuity, month: Month, is_reconciled: bool) -> Item:
    row = booked(continuity, month)
    if row.status != "actual":
        return Item(
            "journal",
            TO_DO,
            ["The journal waits for the actuals of this month and the months before."],
        )
    try:
        count = len(list(journal.entries(continuity.inputs.account, [row])))
    except Refusal as refusal:
        return Item("journal", CHECK, refusal.problems)
    if is_reconciled:
        return Item("journal", DONE, ["The general ledger agrees, so the journal is booked."])
    if not count:
        return Item("journal", DONE, ["There is nothing to book."])
    return Item(
        "journal",
        TO_DO,
        [f"Journal entries to book: {count:,}. This step is done when the general ledger agrees."],
    )


def _reconciliation(
    ledger: LedgerSession, view: LedgerView, account: Account, month: Month
) -> Item:
    event, lines = last_compared(ledger, view, account.code, month) or (None, [])
    if event is None or not lines:
        return Item("reconciliation", TO_DO, ["Not yet compared with the general ledger."])
    given = f"the general ledger as {event.by} gave it on {event.timestamp:%Y-%m-%d}"
    apart = [
        f"{line.ledger_account} differs by {dollars(line.ours - line.theirs)} from {given}."
        if line.result == "differs" and line.theirs is not None
        else f"{line.ledger_account}: {line.result}."
        for line in lines
        if line.result != "agrees"
    ]
    return Item(
        "reconciliation", TO_DO if apart else DONE, apart or [f"The balance agrees with {given}."]
    )
