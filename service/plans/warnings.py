"""The warnings of a post: what is accepted, but should be checked by the user."""

from collections.abc import Iterator
from contextlib import suppress

from domain.accounts.scenarios import not_restated
from domain.common.messages import Command, parameters, phrase
from domain.common.months import Month
from domain.common.problems import MissingFact, Problem
from domain.entries.documents import Change, bare_ref, described
from domain.kinds import ESTIMABLE, KINDS, RIDERS
from domain.log.lines import Line
from projections.balances.completeness import gaps
from projections.balances.continuity import Continuity
from projections.balances.left_out import left_out
from projections.balances.statement import statement
from projections.ledger_view import LedgerView
from projections.review.riders import rates_for_a_source
from service.log.session import LedgerSession
from service.plans.row_warnings import row_warnings

_MOST_REFS = 20


def post_warnings(
    ledger: LedgerSession, view: LedgerView, fresh: list[Change]
) -> Iterator[Problem]:
    by_account: dict[str, list[Change]] = {}
    for change in fresh:
        by_account.setdefault(change.key.account, []).append(change)
    for code, changes in by_account.items():
        continuity = view.continuity(code)
        yield from _reused_refs(
            ledger, [c for c in changes if c.key.status == "actual" and not c.ordered]
        )
        for change in changes:
            yield from _of_estimates(change)
            if change.added:
                yield from row_warnings(continuity.inputs, change, f"{ledger.now:%Y-%m}")
        yield from _dropped_sources(changes)
        yield from _left_out_of_scenarios(view, changes)
        if any(c.key.kind in ("recovery", "reference-price", *RIDERS) for c in changes):
            yield from (Problem(one.message) for one in rates_for_a_source(continuity.inputs))
        with suppress(MissingFact):
            yield from _incomplete(view, changes)
        yield from missing_rates(continuity)


def _of_estimates(change: Change) -> Iterator[Problem]:
    key, account = change.key, change.account
    if key.kind not in ESTIMABLE or key.status == "forecast":
        return
    counting = [entry.line for entry in account.estimates(key.kind, key.month)]
    sources = {line.source.casefold() for line in counting}
    if key.status == "estimate":
        for line in [x for x in change.added if x.source.casefold() not in sources][:1]:
            cause = f"The estimate for {change.name([line])} counts for nothing beside its actual."
            yield change.at(line, cause, "If it is for other gas, give it a source of its own.")
    elif change.gone:
        lost = {"", *(entry.line.source.casefold() for entry in change.gone)}
        if back := [line for line in counting if line.source.casefold() in lost]:
            cause = f"The estimate for {change.name(back)} counts again, with {described(back)}."
            yield Problem(cause, "If that gas is now in another month, reverse the estimate.")
    elif change.settles and any(
        row.month == key.month and not row.estimated for row in account.closed
    ):
        cause = (
            f"{key.month} was closed on actuals. This row counts as a further part of those "
            "actuals."
        )
        yield change.at(change.added[0], cause)


def _dropped_sources(changes: list[Change]) -> Iterator[Problem]:
    """Warn of the sources that a replaced forecast had and the new forecast lacks."""
    for change in changes:
        key = change.key
        if key.status != "forecast" or not change.added or KINDS[key.kind].single:
            continue
        lost = not_restated(key.kind, change.withdrawn, change.added)
        if names := sorted({e.line.applies_to or e.line.source for e in lost}):
            listed = ", ".join(name or "the rows with no source" for name in names)
            cause = (
                f"This replaces the whole {key.kind} forecast of {key.account} for {key.month}, "
                f"and drops: {listed}."
            )
            remedy = phrase(
                "To keep those, post them again with {}.", parameters(keep_other_sources=True)
            )
            yield change.at(change.added[0], cause, remedy)


def _left_out_of_scenarios(view: LedgerView, changes: list[Change]) -> Iterator[Problem]:
    keys = sorted((change.key for change in changes), key=lambda key: key.month)
    for scenario, last in {key.scenario: key.month for key in keys if key.scenario}.items():
        yield from left_out(view.continuity(keys[0].account, scenario).inputs, last)


def _incomplete(view: LedgerView, changes: list[Change]) -> Iterator[Problem]:
    """Warn of gaps in the months that the post touched and that have actuals."""
    months: dict[str, set[Month]] = {}
    for change in changes:
        key, posted = change.key, change.account.posted
        flows = (event for kind in ESTIMABLE for event in posted[kind].get(key.month, ()))
        if key.kind in ESTIMABLE and any(event.status != "forecast" for event in flows):
            months.setdefault(key.scenario, set()).add(key.month)
    found = (
        gap
        for scenario, some in months.items()
        for gap in gaps(view.continuity(changes[0].key.account, scenario).inputs, some)
    )
    # Billing is often posted before invoices arrive, so only a proposal or a close warns of that.
    yield from dict.fromkeys(gap.problem for gap in found if gap.rule != "missing-purchase")


def missing_rates(continuity: Continuity) -> list[Problem]:
    try:
        statement(continuity)
    except MissingFact as missing:
        return missing.problems
    return []


def _reused_refs(ledger: LedgerSession, changes: list[Change]) -> Iterator[Problem]:
    by_month: dict[Month, set[str]] = {}
    for change in changes:
        by_month.setdefault(change.key.month, set()).update(
            [bare_ref(line.ref) for line in change.added]
        )
    new: set[str] = set()
    elsewhere: dict[str, set[Month]] = {}
    for refs in by_month.values():
        refs.discard("")
        elsewhere |= {ref: set() for ref in new & refs}
        new |= refs
    if not new:
        return
    account = changes[0].account
    for row in ledger.store.read_models.refs(account.id):
        for ref in new.intersection(map(bare_ref, row.refs.split("\n"))):
            elsewhere.setdefault(ref, set()).add(row.month)
    shown = 0
    for change in changes if elsewhere else ():
        by_ref = {bare_ref(line.ref): line for line in change.added}
        for ref, line in ((ref, line) for ref, line in by_ref.items() if ref in elsewhere):
            months = elsewhere[ref] | {month for month, refs in by_month.items() if ref in refs}
            by_months = {
                month: [e.line for e in account.active(change.key.kind, month, "actual")]
                for month in sorted(months | {change.key.month})
            }
            same = {
                m: [x for x in lines if bare_ref(x.ref) == ref] for m, lines in by_months.items()
            }
            # An accrual and its reversal share a ref, and both must count.
            if len({_is_credit(x) for lines in same.values() for x in lines}) > 1:
                continue
            if other := next((m for m in same if same[m] and m != change.key.month), None):
                cause = f"{line.ref} is also posted to {account.code} for {other}."
                yield change.at(
                    line, cause, "If it is the same invoice, reverse one of the two.", "ref"
                )
                if (shown := shown + 1) == _MOST_REFS:
                    yield Problem(
                        f"More refs of {account.code} may repeat.",
                        phrase("Use {}.", Command("review")),
                    )
                    return


def _is_credit(line: Line) -> bool:
    return (line.amount or line.volume or 0) < 0
