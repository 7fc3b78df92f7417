"""Check what a post or an order would do as a whole, then show it, hold it or commit it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from msgspec import structs

from domain.accounts.account import Account, account_stream
from domain.common.money import dollars
from domain.common.problems import MissingFact, Problem, Refusal
from domain.entries import posting as rules
from domain.entries.documents import Change, described
from domain.entries.estimates import reversed_estimates
from domain.filings.orders import Ruling
from domain.kinds import KINDS, Rate
from domain.log.aggregate import EventMetadata
from domain.log.lines import SourceFile
from projections.balances.estimates import Settled, settled
from projections.ledger_view import LedgerView
from projections.rates.timeline import ALL_RIDERS, RateChange
from service.access import pending_approvals
from service.log.session import LedgerSession
from service.plans.corrections import unmatched_corrections
from service.plans.effects import Balance, Effects
from service.plans.file_totals import FileTotals
from service.plans.followers import Followers
from service.plans.moved_interest import ARRIVING, update_receivers, with_accrued
from service.plans.warnings import post_warnings


class PostOptions(NamedTuple):
    """The user's options for a post or an order.

    ``correct``, ``add``, ``replace`` and ``keep_other_sources`` are as in ``Intent``. The log keeps
    ``reason``. With ``dry_run`` the result is shown and nothing is saved.
    """

    correct: bool = False
    add: bool = False
    reason: str = ""
    dry_run: bool = False
    replace: bool = False
    keep_other_sources: bool = False


@dataclass
class Receipt:
    """What a post or an order did, or in a dry run would do.

    Attributes:
        position: The log position afterwards.
        changes: What changed for each account, month, kind and status.
        warnings: What the user should check.
        balances: By account, the latest actual balance before and after.
        rates: The rates in force that changed.
        skipped: The number of rows that were passed over, by reason.
        held: The id of the request, if it waits for a second person.
        messages: Sentences that say which filings were approved.
        known: The number of rows already posted, besides those that ``changes`` count.
        proof: The files' total, split by what became of the rows.
        estimates: The estimates that the post replaced, or whose actuals it added to.
        kept: The posted files that the ledger keeps.
    """

    position: int
    dry_run: bool
    changes: list[Change]
    warnings: list[Problem]
    balances: dict[str, tuple[Balance, Balance]]
    rates: list[RateChange]
    skipped: Mapping[str, int] = field(default_factory=dict)
    held: str = ""
    messages: Sequence[str] = ()
    known: int = 0
    proof: FileTotals | None = None
    estimates: Sequence[Settled] = ()
    kept: Sequence[SourceFile] = ()


class Plan(NamedTuple):
    """What a post or an order would do, before any of it is recorded.

    Attributes:
        changes: The entries to add and withdraw.
        problems: The errors that refuse the whole request.
        notes: Warnings that were found while planning.
        rulings: The approvals to record before the entries.
        messages: Sentences for the receipt.
        known: The number of rows already posted, besides those that ``changes`` count.
        later_warnings: Gives the warnings that can be found only after every plan is applied.
    """

    changes: list[Change]
    problems: list[Problem]
    notes: list[Problem]
    rulings: Sequence[Ruling] = ()
    messages: Sequence[str] = ()
    known: int = 0
    later_warnings: Callable[[], Iterable[Problem]] = list


def execute_plan(
    ledger: LedgerSession,
    planner: Callable[[LedgerView], Iterable[Plan]],
    options: PostOptions,
    request: pending_approvals.PostRequest | pending_approvals.OrderRequest,
    approval: pending_approvals.SecondApproval | None,
    codes: Iterable[str] = (),
) -> Receipt:
    """Apply the planner's plans to a new view, and then show, hold or commit the result.

    Each plan is applied before the next is asked for, and all are saved or none. The view is
    this function's own, so a dry run changes nothing that the caller holds. ``codes`` are the
    accounts that a later plan may change.
    """
    view = ledger.view()
    codes = [view.account(code).code for code in codes if account_stream(code) in view.streams]
    effects, followers = Effects(view), Followers(ledger, view)
    effects.watch(codes)
    followers.watch(codes)
    metadata = ledger.metadata(options.reason, approval.by if approval else "")
    done = []
    for plan in planner(view):
        touched = _accounts(plan)
        effects.watch(touched)
        followers.watch(touched)
        for ruling in plan.rulings:
            ruling.announce(metadata)
        _record(view, _fresh(plan), metadata)
        done.append(plan)
    plan = _joined(done)
    accounts, fresh = _accounts(plan), _fresh(plan)
    replaces = pending_approvals.places(
        (entry for change in fresh for entry in change.withdrawn), approval
    )
    problems = plan.problems
    for account in accounts.values():
        problems += rules.opening_errors(account, [c for c in fresh if c.account is account])
    problems += [problem for change in fresh for problem in reversed_estimates(change)]
    problems += _unconvertible(view, fresh)
    reached = followers.reached(fresh)
    problems += [] if options.correct else reached
    if problems:
        raise Refusal.of(problems)
    # A forecast must not move an actual figure of another account.
    firm = {change.key.account for change in fresh if change.key.status != "forecast"}
    update_receivers(ledger, view, firm, metadata)

    warnings = [*plan.notes, *(warning for change in plan.changes for warning in change.warnings)]
    warnings += [warning for one in done for warning in one.later_warnings()]
    warnings += [*post_warnings(ledger, view, fresh), *effects.warnings()]
    if options.correct and not reached:
        warnings += unmatched_corrections(plan.changes)
    balances = effects.balances(accounts)
    receipt = Receipt(
        ledger.head.position, options.dry_run, plan.changes, warnings, balances, effects.rates()
    )
    receipt.messages, receipt.known = plan.messages, plan.known
    receipt.estimates = _replaced_estimates(view, plan.changes)
    if options.dry_run:
        return receipt
    sensitive = {change.key.account for change in fresh if _needs_second_person(change)}
    sensitive |= {ruling.account.code for ruling in plan.rulings if ruling.order.supersedes}
    if any(pending_approvals.is_guarded(ledger, view, code) for code in sensitive):
        lines = request.lines or [(change.key, change.added) for change in fresh]
        request = structs.replace(request, replaces=replaces, lines=lines)
        summary = _summary(plan.messages, fresh, balances, receipt.rates)
        receipt.held = pending_approvals.hold(ledger, request, accounts, summary, options.reason)
        receipt.position = ledger.head.position
    else:
        receipt.position = ledger.commit(view)
    return receipt


def _replaced_estimates(view: LedgerView, changes: list[Change]) -> list[Settled]:
    places = dict.fromkeys(change.key[:3] for change in changes if change.settles)
    with suppress(MissingFact):
        return [
            found
            for code, month, kind in places
            for found in settled(view.continuity(code).inputs, kind, month)
            if not found.source
            or any(e.event.timestamp == view.account(code).modified_on for e in found.actuals)
        ]
    return []


def _accounts(plan: Plan) -> dict[str, Account]:
    accounts = [*(one.account for one in plan.changes), *(one.account for one in plan.rulings)]
    return {account.code: account for account in accounts}


def _fresh(plan: Plan) -> list[Change]:
    return [change for change in plan.changes if change.added or change.withdrawn]


def _joined(plans: list[Plan]) -> Plan:
    return Plan(
        [change for plan in plans for change in plan.changes],
        [problem for plan in plans for problem in plan.problems],
        [note for plan in plans for note in plan.notes],
        [ruling for plan in plans for ruling in plan.rulings],
        [sentence for plan in plans for sentence in plan.messages],
        sum(plan.known for plan in plans),
    )


def _record(view: LedgerView, fresh: list[Change], metadata: EventMetadata) -> None:
    """Record the changes, with incoming interest transfers last.

    How much of that interest is compounded depends on all the sender's other entries.
    """
    arriving = [change for change in fresh if change.key.kind == ARRIVING]
    for change in fresh:
        if change.key.kind != ARRIVING:
            rules.record(change, metadata)
    for change in sorted(arriving, key=lambda change: change.key.month):
        account, month = change.account, change.key.month
        change.added = [with_accrued(view, account, month, line) for line in change.added]
        rules.record(change, metadata)


def _needs_second_person(change: Change) -> bool:
    kind = change.key.kind
    overrides_rate = kind == "interest" and change.account.terms.computes_interest
    amends = (change.intent.add and not change.settles) or rules.is_correction(change)
    return isinstance(KINDS[kind], Rate) or overrides_rate or amends


def _summary(
    about: Sequence[str],
    fresh: list[Change],
    balances: dict[str, tuple[Balance, Balance]],
    rates: list[RateChange],
) -> str:
    """Describe for the approver what the request does, beyond the rows themselves."""
    messages = [sentence.removesuffix(".") for sentence in about]
    for change in fresh:
        old = [entry.line for entry in change.withdrawn]
        verb = f"replaces {described(old)}" if old else "adds to what is there"
        messages.append(f"{change.key.account} {change.key.kind} {change.key.month} {verb}")
    for rate in (rate for rate in rates if rate.kind == ALL_RIDERS):
        whose = f" for {rate.rate_class}" if rate.rate_class else ""
        messages.append(
            f"from {rate.first} the riders of {rate.account}{whose} total {rate.after}, "
            f"not {rate.before}"
        )
    for code, (before, after) in balances.items():
        if before and after and before != after:
            messages.append(
                f"the balance of {code} goes from {dollars(before[1])} to {dollars(after[1])}"
            )
    return "; ".join(messages)


def _unconvertible(view: LedgerView, fresh: list[Change]) -> Iterator[Problem]:
    for change in fresh:
        key = change.key
        inputs = view.continuity(key.account, key.scenario).inputs
        for unit in {line.unit for line in change.added} - {""}:
            try:
                if key.kind != "heat-value":
                    inputs.convert(Decimal(1), unit, "", key.month)
            except MissingFact as missing:
                cause, remedy = missing.problems[0].cause, missing.problems[0].remedy
                for line in change.added:
                    if line.unit == unit and (line.volume, line.price) != (None, None):
                        yield change.at(line, cause, remedy, "unit")
