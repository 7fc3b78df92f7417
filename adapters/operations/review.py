"""The review's findings, their answers, and disallowances."""

from marshmallow import Schema, validate

from adapters.operations import parameters as p
from adapters.operations.operation import Arguments, operation
from adapters.reports.dispositions import changed_lines
from adapters.reports.findings import finding_object, findings_report
from adapters.reports.model import Report
from adapters.reports.receipts import post_report
from projections.review import rules
from service.log.session import LedgerSession
from service.review import disallowing
from service.review.findings import OUTCOMES, resolve

_FINDINGS_OF_A_GROUP = 3


class ReviewSchema(p.AsOf):
    account = p.accounts()
    rule = p.text("Rule", "Only this rule's findings, and every one of them.")
    answered = p.flag(
        "Include answered findings", "Include findings that were answered.", option="all"
    )


@operation(
    ReviewSchema, command="review", route="GET /findings", answer="Findings", title="Findings"
)
def review(ledger: LedgerSession, given: Arguments) -> Report:
    """List what looks imprudent or wrong, by rule and account, with the largest effect first.

    Example: trueup review --account pgcva
    """
    view = ledger.view(given.as_of)
    return findings_report(
        view.position,
        rules.review(view, given.account),
        ledger.person,
        answered=given.answered,
        rule=given.rule,
        each=None if given.rule else _FINDINGS_OF_A_GROUP,
    )


class _Answering(Schema):
    outcome = p.choice(
        "Outcome",
        "accepted confirms that the finding is an error. explained says that nothing is wrong.",
        OUTCOMES,
        required=True,
    )
    note = p.text("Note", "What was decided, or why nothing is wrong.", required=True)


class AnswerSchema(_Answering):
    name = p.text("Finding", required=True)


@operation(
    AnswerSchema,
    permission="annotate",
    writes=True,
    route="POST /findings/<name>",
    answer="Finding",
)
def answer(ledger: LedgerSession, given: Arguments) -> Report:
    """Answer one finding, in place of any earlier answer."""
    (found,) = resolve(ledger, [given.name], given.outcome, given.note, replacing=True)
    return Report("", [], finding_object(found, ledger.person))


class AnswersSchema(_Answering):
    ids = p.several("Findings", "Their ids.", required=True, validate=validate.Length(min=1))


@operation(
    AnswersSchema, permission="annotate", writes=True, route="POST /findings", answer="Findings"
)
def answer_many(ledger: LedgerSession, given: Arguments) -> Report:
    """Give several findings one answer."""
    found = resolve(ledger, given.ids, given.outcome, given.note)
    return findings_report(ledger.head.position, found, ledger.person, answered=True)


class DisallowSchema(Schema):
    code = p.account()
    month = p.month("Month", "The month of the cost.", required=True, argument="MONTH")
    amount = p.number(
        "Amount", "The cost to take out, as a positive number.", "amount", required=True
    )
    interest = p.number(
        "Interest",
        "The interest on the cost. Give this only if you post each month's interest yourself.",
        "amount",
    )
    order = p.text("Order number", "The regulator's order number.", required=True)
    invoice = p.text("Invoice", "The invoice's ref. Leave it out for a cost of the whole month.")
    ref = p.text(
        "Ref of this disallowance",
        "Give a ref only if the order disallows a second amount of this invoice or month.",
    )
    reason = p.text("Reason", "The reason, which the log keeps.", required=True)
    dry_run = p.dry_run()


@operation(
    DisallowSchema,
    permission="approve",
    writes=True,
    command="disallow",
    route="POST /accounts/<code>/disallowances",
    answer="Receipt",
    page="/accounts/<code>/disallow",
    title="Disallow a cost: {code}",
    button="Disallow the cost",
)
def disallow(ledger: LedgerSession, given: Arguments) -> Report:
    """Take a cost, and the interest on it, out of what customers owe.

    The cost is taken out in its own month, so the interest computed on that cost is taken out too.

    Example: trueup disallow pgcva 2007-08 --amount 3924.68 --order EB-1 --reason "Imprudent"
    """
    names = ("code", "month", "amount", "order", "reason", "interest", "invoice", "ref", "dry_run")
    receipt = disallowing.disallow(ledger, **{name: getattr(given, name) for name in names})
    report = post_report(receipt)
    report.tables = [*changed_lines(receipt.changes), report.tables[-1]]
    return report
