"""Findings by rule and account, and their answers."""

from flask import g, redirect, request, url_for
from werkzeug.wrappers import Response

from adapters.operations import review as review_operations
from adapters.operations.parameters import AsOf
from adapters.reports.findings import finding_object, findings_report
from adapters.reports.labels import rule_label
from adapters.reports.log import describe_event
from adapters.web.arguments import arguments_for, loaded
from adapters.web.context import person, reading
from adapters.web.forms import attempt, pages, perform, submits
from adapters.web.pages.overview import note_findings
from adapters.web.positions import note_time
from adapters.web.rendering import (
    page,
    pinned,
)
from domain.common.problems import Refusal
from domain.log.events import Event
from projections.review.rules import review
from service.review.findings import find_findings

_MOST_AT_ONCE = 500


@pages.get("/findings")
def findings() -> Response:
    report = None
    with reading() as ledger:
        with attempt():
            query = arguments_for(review_operations.review)
            view = pinned(ledger, query.as_of)
            found = review(view, query.account)
            note_findings(view, view.accounts(query.account), found)
            report = findings_report(
                view.position, found, person(), answered=query.answered, rule=query.rule
            )
        codes, names = ledger.view().codes("account"), list(ledger.filings())
    for row in report.tables[0].rows if report else ():
        row["_links"]["rule"][1]["answered"] = request.args.get("answered") or None
        if not g.is_past:  # a page that is pinned would still show a finding after its answer
            row["_links"]["rule"][1]["as_of"] = None
    listed = report.data["findings"] if report and request.args.get("rule") else []
    return page(
        "findings.html",
        f"Findings: {rule_label(request.args['rule'])}" if listed else "Findings",
        report=report,
        listed=listed[:_MOST_AT_ONCE],
        more=max(0, len(listed) - _MOST_AT_ONCE),
        codes=codes,
        names=names,
    )


@submits(findings, "/findings", "annotate")
def answer_many() -> Response:
    if not request.form.getlist("ids"):
        raise Refusal("No finding is ticked.", "Tick the findings that the answer is for.")
    perform(
        review_operations.answer_many, arguments_for(review_operations.answer_many, request.form)
    )
    return redirect(url_for("pages.findings", account=request.args.get("account")), 303)


@pages.get("/findings/<name>")
def finding(name: str) -> Response:
    with reading() as ledger:
        (reviewed,) = find_findings(pinned(ledger, loaded(AsOf).as_of), [name])
        found = finding_object(reviewed, person())
        for position in {item["position"] for item in found["evidence"]}:
            note_time(ledger, position)
        events = [item for item in reviewed.finding.evidence if isinstance(item, Event)]
        return page(
            "finding.html",
            f"Finding: {rule_label(found['rule'])}",
            finding=found,
            descriptions={event.position: describe_event(event) for event in events},
        )


@submits(finding, "/findings/<name>", "annotate")
def answer(name: str) -> Response:
    perform(
        review_operations.answer, arguments_for(review_operations.answer, request.form, name=name)
    )
    return redirect(url_for("pages.finding", name=name), 303)
