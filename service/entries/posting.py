"""Post entries: all of them or none."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from domain.common.problems import MissingFact, Refusal
from domain.entries.documents import Intent
from domain.log.lines import Posting
from projections.balances.estimates import settled
from service.access import pending_approvals
from service.entries.planning import by_account, left_standing, planned
from service.evidence.attachments import File, keep_sources
from service.filings.posted_orders import PostedOrders
from service.log.session import Ledger, require_reason
from service.plans.executing import Plan, PostOptions, Receipt, carry_out
from service.plans.file_totals import proof_of


def post(
    ledger: Ledger, posting: Posting, options: PostOptions, keep: Sequence[File] = ()
) -> Receipt:
    ledger.person.require("post")
    kept = keep_sources(ledger, keep) if keep and not options.dry_run else []
    receipt = apply_posting(ledger, posting, options)
    receipt.kept = kept
    return receipt


def apply_posting(
    ledger: Ledger,
    posting: Posting,
    options: PostOptions,
    approval: pending_approvals.Approval | None = None,
) -> Receipt:
    if options.correct:
        require_reason(options.reason, "A correction")
    if options.replace and options.add:
        raise Refusal("A post cannot both replace and add.", "Leave out --replace or --add.")
    if options.replace and not options.reason.strip():
        names = ", ".join(dict.fromkeys(file.name for file in posting.files))
        options = options._replace(reason=f"Replaced by {names}")
    book, problems = ledger.book(), list(posting.problems)
    intent = Intent(options.correct, options.add, options.replace, options.keep_other_sources)
    slots = by_account(book, posting, problems)
    codes = list(dict.fromkeys(slot.account for slot in slots))
    orders = PostedOrders(book, posting.files, intent)
    slots = {slot: orders.take_from(slot, lines) for slot, lines in slots.items()}

    def plans() -> Iterator[Plan]:
        # Orders come first, so that the other rows are judged with the ordered rates in force.
        yield from orders.plans()
        changes = planned(book, slots, posting.files, intent, problems)
        notes = [*posting.notes, *(left_standing(book, changes) if options.replace else ())]
        yield Plan(changes, [*problems, *orders.problems], notes)

    request = pending_approvals.PostRequest(
        posting.files,
        list(posting.lines.items()),
        options.correct,
        options.add,
        options.replace,
        keep_other_sources=options.keep_other_sources,
    )
    receipt = carry_out(ledger, book, plans(), options, request, approval, codes)
    receipt.skipped, changes = posting.skipped, receipt.changes
    receipt.proof = proof_of(posting, changes)
    places = dict.fromkeys(c.slot[:3] for c in changes if c.settles)
    with suppress(MissingFact):
        receipt.estimates = [
            found
            for code, month, kind in places
            for found in settled(book.continuity(code).facts, kind, month)
            if not found.source
            or any(e.event.timestamp == book.account(code).modified_on for e in found.actuals)
        ]
    return receipt
