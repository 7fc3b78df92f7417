"""The API's reads."""

from collections.abc import Callable
from typing import Any

from flask import Response, abort, g, jsonify, request
from flask_smorest import Blueprint
from marshmallow import RAISE, Schema

from adapters.reports import access, checks, filings, general_ledger
from adapters.reports.changes import changes_report
from adapters.reports.derivations import explanation_report
from adapters.reports.findings import findings_report
from adapters.reports.log import log_report
from adapters.reports.machine import document
from adapters.reports.model import Display, Report
from adapters.reports.proposals import proposal_report
from adapters.reports.riders import riders_report
from adapters.reports.samples import sample_report
from adapters.reports.statements import accounts_report, statement_report
from adapters.scheduler.report import jobs_report
from adapters.web import answers, schemas, shared
from adapters.web.context import F, needs, person, reading
from adapters.web.remedies import for_api
from adapters.web.sessions import holder_of
from adapters.web.shared import Query
from projections.audit import sample as sampling
from projections.review.rules import review
from service.access.pending_approvals import waiting
from service.access.tokens import token_hash, tokens
from service.audit.changes import compare_points
from service.audit.explaining import explain
from service.audit.log_search import Search, search
from service.evidence.verifying import replay
from service.filings.recording import chosen_parts, propose
from service.general_ledger.journal import journal_entries

PROBLEM = "application/problem+json"
api = Blueprint("ledger", __name__, url_prefix="/api/v1")


def require_token() -> None:
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    found = holder_of(token_hash(token.strip())) if scheme.lower() == "bearer" else None
    if found is None:
        abort(401, "Send a token that is in force, as Authorization: Bearer TOKEN.")
    g.person = found


api.before_request(require_token)


def route(
    method: str,
    path: str,
    action: str,
    answer: type[Schema] | None,
    *,
    query: type[Schema] | None = None,
    body: type[Schema] | None = None,
    raw_body: dict[str, Any] | None = None,
) -> Callable[[F], F]:
    """A route, the right that it needs, and its part of the OpenAPI document."""

    def decorate(view: F) -> F:
        file = {"*/*": {"schema": {"type": "string", "format": "binary"}}}
        done: Any = (
            api.response(200, answer)
            if answer
            else api.doc(responses={200: {"description": "A file", "content": file}})
        )
        # A misspelt dry_run or as_of must not be passed over.
        steps = [
            done,
            api.alt_response(
                "default", schema=answers.Problem, content_type=PROBLEM, description="A refusal"
            ),
        ]
        steps += [api.arguments(body, unknown=RAISE)] if body else []
        steps += [api.doc(requestBody=raw_body)] if raw_body else []
        steps += [api.arguments(query or Schema, location="query", unknown=RAISE)]
        steps += [needs(action), api.route(path, methods=[method])]
        for step in steps:
            view = step(view)
        return view

    return decorate


def answered(report: Report) -> Response:
    report.warnings = list(map(for_api, report.warnings))
    response = jsonify(document(report))
    response.status_code = 202 if report.data.get("held") else 200
    return response


@route("GET", "/accounts", "read", answers.Accounts, query=schemas.AsOf)
def accounts(query: Query) -> Response:
    """The accounts, with balances and rates in force"""
    with reading() as ledger:
        return answered(accounts_report(ledger.view(query["as_of"])))


@route("GET", "/accounts/<code>/statement", "read", answers.Statement, query=schemas.StatementQuery)
def statement(query: Query, code: str) -> Response:
    """An account month by month; also as CSV or a workbook"""
    if query["format"] != "json":
        return shared.statement_file(code, query)
    with reading() as ledger:
        view, options = ledger.view(query["as_of"]), shared.statement_options(query)
        return answered(statement_report(view, code, options, Display(), detail=query["detail"]))


@route("GET", "/accounts/<code>/riders", "read", answers.Riders, query=schemas.Months)
def riders(query: Query, code: str) -> Response:
    """What each rider was to collect, and has"""
    with reading() as ledger:
        return answered(
            riders_report(
                ledger.view(query["as_of"]), code, shared.statement_options(query), Display()
            )
        )


@route("GET", "/accounts/<code>/proposal", "read", answers.Proposal, query=schemas.ProposalQuery)
def proposal(query: Query, code: str) -> Response:
    """An account's next rate"""
    with reading() as ledger:
        case = ledger.view(query["as_of"]), code, query["effective"], query["scenario"]
        found = propose(*case, query["supersedes"])
        return answered(proposal_report(*case, found, Display(), "json"))


@route(
    "GET",
    "/accounts/<code>/explain/<month>",
    "read",
    answers.Explanation,
    query=schemas.ExplainQuery,
)
def explanation(query: Query, code: str, month: str) -> Response:
    """How a figure of a month, or of the proposal from it, was worked out"""
    with reading() as ledger:
        return answered(explanation_report(explain(ledger, code, month, **query), person()))


@route("GET", "/filings", "read", answers.Filings, query=schemas.AsOf)
def filing_list(query: Query) -> Response:
    """The filings"""
    with reading() as ledger:
        as_of = query["as_of"]
        return answered(filings.filings_report(ledger.view(as_of), ledger.filings(as_of)))


@route("GET", "/filings/<name>", "read", answers.Filing, query=schemas.OfAccounts)
def filing(query: Query, name: str) -> Response:
    """A filing's figures as they were recorded"""
    with reading() as ledger:
        parts = chosen_parts(ledger.filing(name, query["as_of"]), query["account"])
        report = filings.filing_report(ledger.view_at(parts[0].known_at), parts, Display())
        return answered(filings.with_status(report, ledger.view(query["as_of"]), parts))


@route("GET", "/filings/<name>/replay", "read", answers.Replay, query=schemas.AsOf)
def filing_replay(query: Query, name: str) -> Response:
    """A filing worked out again from the events, and compared"""
    with reading() as ledger:
        return answered(checks.replay_report(replay(ledger, name, query["as_of"])))


@route("GET", "/filings/<name>/export", "read", None, query=schemas.ExportQuery)
def filing_export(query: Query, name: str) -> Response:
    """A filing as a workbook or a printable report"""
    return shared.filing_file(name, query)


@route("GET", "/filings/<name>/bundle", "read", None, query=schemas.BundleQuery)
def filing_bundle(query: Query, name: str) -> Response:
    """A filing's signed evidence; for tokens that cover every account"""
    return shared.bundle_file(name, query)


@route("GET", "/diff", "read", answers.Diff, query=schemas.DiffQuery)
def diff(query: Query) -> Response:
    """What changed between two points, and why"""
    with reading() as ledger:
        later = query["later"] or query["as_of"]
        return answered(
            changes_report(
                compare_points(
                    ledger, query["earlier"], later, query["account"], query["scenario"]
                ),
                ledger.person,
            )
        )


@route("GET", "/findings", "read", answers.Findings, query=schemas.FindingsQuery)
def findings(query: Query) -> Response:
    """What looks imprudent or wrong"""
    with reading() as ledger:
        view = ledger.view(query["as_of"])
        found = review(view, query["account"])
        return answered(
            findings_report(
                view.position, found, person(), answered=query["answered"], rule=query["rule"]
            )
        )


@route("GET", "/journal", "read", answers.Journal, query=schemas.JournalQuery)
def journal(query: Query) -> Response:
    """Balanced entries for the general ledger; also as CSV or plain text"""
    with reading() as ledger:
        view = ledger.view(query["as_of"])
        entries, warnings = journal_entries(view, query["account"], shared.statement_options(query))
    report = general_ledger.journal_report(view, entries, warnings)
    if query["format"] != "json":
        return shared.journal_file(report, entries, query["format"])
    return answered(report)


@route("GET", "/entries", "read", answers.Entries, query=schemas.EntriesQuery)
def entry_list(query: Query) -> Response:
    """The lines in force, with their totals and attachments; also as CSV or a workbook"""
    if query["format"] != "json":
        return shared.entries_file(query)
    with reading() as ledger:
        return answered(shared.entries_of(ledger, ledger.view(query["as_of"]), query))


@route("GET", "/accounts/<code>/sample", "read", answers.Sample, query=schemas.SampleQuery)
def sample(query: Query, code: str) -> Response:
    """A monetary-unit sample of actual purchases; as a zip, with its attachments"""
    if query["format"] != "json":
        return shared.sample_file(code, query)
    with reading() as ledger:
        view = ledger.view(query["as_of"])
        sample_request = shared.sample_request_of(code, query)
        return answered(
            sample_report(
                ledger.person, view, sample_request, sampling.sample(view, *sample_request), view
            )
        )


@route("GET", "/attachments/<digest>", "read", None)
def attachment(_: Query, digest: str) -> Response:
    """A file that the ledger keeps, by its SHA-256 digest"""
    return shared.attachment_file(digest)


@route("GET", "/events", "read", answers.Events, query=schemas.EventsQuery)
def events(query: Query) -> Response:
    """The log in order; pass next_after as after for the next page"""
    text, limit = query.pop("text"), query.pop("limit")
    with reading() as ledger:
        return answered(log_report(search(ledger, Search(**query)), person(), text, limit))


@route("GET", "/requests", "read", answers.Requests, query=schemas.AsOf)
def requests(query: Query) -> Response:
    """The changes that wait for a second person"""
    with reading() as ledger:
        return answered(access.requests_report(waiting(ledger, query["as_of"])))


@route("GET", "/tokens", "manage", answers.Tokens, query=schemas.AsOf)
def token_list(query: Query) -> Response:
    """Who has a token"""
    with reading() as ledger:
        return answered(access.tokens_report(tokens(ledger, query["as_of"])))


@route("GET", "/jobs", "read", answers.Jobs)
def jobs(_: Query) -> Response:
    """Each scheduled job's last result"""
    return answered(jobs_report(shared.visible_jobs()))
