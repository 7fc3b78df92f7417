"""Post entries. Either all rows of a post are recorded, or none is."""

from collections.abc import Iterator, Sequence

from domain.common.messages import parameter, phrase
from domain.common.problems import Refusal
from domain.entries.documents import Intent
from domain.log.lines import Posting
from projections.ledger_view import LedgerView
from service.access import pending_approvals
from service.entries.planning import by_account, left_active, planned
from service.evidence.attachments import File, keep_sources
from service.filings.posted_orders import PostedOrders
from service.log.session import LedgerSession, require_reason
from service.plans.executing import Plan, PostOptions, Receipt, execute_plan
from service.plans.file_totals import file_totals


def post(
    ledger: LedgerSession, posting: Posting, options: PostOptions, keep: Sequence[File] = ()
) -> Receipt:
    ledger.person.require("post")
    kept = keep_sources(ledger, keep) if keep and not options.dry_run else []
    receipt = apply_posting(ledger, posting, options)
    receipt.kept = kept
    return receipt


def apply_posting(
    ledger: LedgerSession,
    posting: Posting,
    options: PostOptions,
    approval: pending_approvals.SecondApproval | None = None,
) -> Receipt:
    if options.correct:
        require_reason(options.reason, "A correction")
    if options.replace and options.add:
        raise Refusal(
            "A post cannot both replace and add.",
            phrase("Leave out {} or {}.", parameter("replace"), parameter("add")),
        )
    if options.replace and not options.reason.strip():
        names = ", ".join(dict.fromkeys(file.name for file in posting.files))
        options = options._replace(reason=f"Replaced by {names}")
    intent = Intent(options.correct, options.add, options.replace, options.keep_other_sources)

    def plans(view: LedgerView) -> Iterator[Plan]:
        problems, orders = list(posting.problems), PostedOrders(view, posting.files, intent)
        rows = by_account(view, posting, problems)
        rows = {key: orders.take_from(key, lines) for key, lines in rows.items()}
        # Orders come first, so that the other rows are judged with the ordered rates in force.
        yield from orders.plans()
        changes = planned(view, rows, posting.files, intent, problems)
        notes = [*posting.notes, *(left_active(view, changes) if options.replace else ())]
        yield Plan(changes, [*problems, *orders.problems], notes)

    request = pending_approvals.PostRequest(
        posting.files,
        list(posting.lines.items()),
        options.correct,
        options.add,
        options.replace,
        keep_other_sources=options.keep_other_sources,
    )
    codes = dict.fromkeys(key.account for key in posting.lines)
    receipt = execute_plan(ledger, plans, options, request, approval, codes)
    receipt.skipped, receipt.proof = posting.skipped, file_totals(posting, receipt.changes)
    return receipt
