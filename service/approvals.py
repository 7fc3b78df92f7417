"""Approve or reject a change that was held for a second person."""

import msgspec

from domain.access import Person
from domain.common.problems import Forbidden, NotFound, Refusal
from domain.log import events
from domain.log.lines import Posting
from service.access.pending_approvals import (
    OrderRequest,
    PostRequest,
    SecondApproval,
    request_of,
    waiting,
)
from service.entries.posting import apply_posting
from service.entries.reversing import reverse
from service.filings.approving import OrderTerms, approve_filing
from service.log.session import LedgerSession
from service.plans.executing import PostOptions


def decide(ledger: LedgerSession, name: str, *, approved: bool, note: str = "") -> None:
    """Approve or reject a held change. An approved change is checked against today's ledger."""
    approver = ledger.person
    approver.require("approve")
    held = waiting(ledger).get(name)
    if held is None:
        raise NotFound(f'No request "{name}" is waiting.', "It may have been decided already.")
    if approved:
        if approver.recorded(held):
            raise Forbidden(
                "You asked for this change yourself.", "Another approver must approve it."
            )
        request = request_of(held)
        approval = SecondApproval(approver.name, request.replaces)
        # Act as the requester, but with no role, so that the change is not held again.
        ledger.person = Person(held.by, accounts=approver.accounts, identity=held.identity)
        try:
            if isinstance(request, PostRequest):
                options = PostOptions(
                    request.correct,
                    request.add,
                    held.reason,
                    replace=request.replace,
                    keep_other_sources=request.keep_other_sources,
                )
                apply_posting(
                    ledger, Posting(request.files, dict(request.lines)), options, approval
                )
            elif isinstance(request, OrderRequest):
                decision = OrderTerms(
                    request.order, request.amend, request.accounts, request.effective
                )
                options = PostOptions(request.correct, reason=held.reason)
                approve_filing(ledger, request.filing, decision, options, approval)
            else:
                reverse(ledger, request.account, request.document, held.reason, approval)
        except Refusal as refusal:
            if type(refusal) is not Refusal:
                raise
            # an approver cannot alter the request
            remedy = "Reject it, and have it requested again."
            raise Refusal.of(
                msgspec.structs.replace(p, remedy=remedy) for p in refusal.problems
            ) from None
        finally:
            ledger.person = approver
    stream = ledger.load(held.originator_id)
    stream.record(events.ChangeDecided, ledger.metadata(note), approved=approved)
    ledger.commit(None, stream)
