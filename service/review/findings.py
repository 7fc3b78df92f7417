"""Answer the findings of a review."""

from collections.abc import Sequence

from domain.common.problems import NotFound, Refusal
from domain.log import events
from projections.ledger_view import LedgerView
from projections.review.rules import Reviewed, review
from service.log.session import LedgerSession

OUTCOMES = ("accepted", "explained")


def find_findings(view: LedgerView, names: Sequence[str]) -> list[Reviewed]:
    known = {reviewed.id: reviewed for reviewed in review(view)}
    for name in (name for name in names if name not in known):
        raise NotFound(
            f'There is no finding "{name}".', "Its entries may have changed; review again."
        )
    return [known[name] for name in dict.fromkeys(names)]


def resolve(
    ledger: LedgerSession, names: Sequence[str], outcome: str, note: str, *, replacing: bool = False
) -> list[Reviewed]:
    """Answer all these findings or none. They go by id, so no answer covers an unseen finding."""
    ledger.person.require("annotate")
    if not note.strip():
        raise Refusal("The answer to a finding needs a note, which the log keeps.", "Add a note.")
    view = ledger.view()
    found = find_findings(view, names)
    for name, account, _, _ in found:
        known = account.resolutions.get(name)
        if known is None or (known.outcome, known.reason) != (outcome, note):
            if known and not replacing:
                cause = f"{name} is already {known.outcome} by {known.by}: {known.reason}"
                raise Refusal(cause, "Leave it out, or answer it alone to replace that answer.")
            metadata = ledger.metadata(note)
            account.record(events.FindingResolved, metadata, finding=name, outcome=outcome)
    ledger.commit(view)
    return [one._replace(resolution=one.account.resolutions[one.id]) for one in found]
