"""The API. Each operation that declares a route gets one, with its part of the OpenAPI document."""

from collections.abc import Callable
from typing import Any

from flask import abort, g, jsonify, request
from flask_smorest import Blueprint
from marshmallow import RAISE, Schema
from werkzeug.wrappers import Response

from adapters.files import limits
from adapters.files.upload import Upload
from adapters.operations import parameters as p
from adapters.operations.entries import JsonUpload
from adapters.operations.operation import Arguments, Download, Operation, all_operations
from adapters.reports.machine import document
from adapters.reports.model import Report
from adapters.scheduler.report import jobs_report
from adapters.web import answers
from adapters.web.arguments import defaults_of, form_uploads, is_in_path, path_values
from adapters.web.context import F, allow_uploads, database, needs, person, visible_jobs
from adapters.web.downloads import BundleSchema, as_file, bundle_file
from adapters.web.naming import in_api
from adapters.web.sessions import holder_of
from service.access.tokens import token_hash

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
    method_and_path: str,
    permission: str,
    answer: type[Schema] | None,
    *,
    query: type[Schema] = Schema,
    body: type[Schema] | None = None,
    raw_body: dict[str, Any] | None = None,
) -> Callable[[F], F]:
    """The view gets the query string's parameters, then those of a JSON body, then the path's."""
    method, path = method_and_path.split()
    file = {"description": "A file", "content": {"*/*": {"schema": answers.BINARY}}}
    steps: list[Any] = [
        api.response(200, answer) if answer else api.doc(responses={200: file}),
        api.alt_response(
            "default", schema=answers.Problem, content_type=PROBLEM, description="A refusal"
        ),
    ]
    # A misspelt dry_run or as_of must not be passed over.
    steps += [api.arguments(body, unknown=RAISE)] if body else []
    steps += [api.doc(requestBody=raw_body)] if raw_body else []
    steps += [api.arguments(query, location="query", unknown=RAISE)]
    steps += [needs(permission), api.route(path, methods=[method])]

    def decorate(view: F) -> F:
        for step in steps:
            view = step(view)
        return view

    return decorate


def answered(result: Report | Download, style: str = "json") -> Response:
    if isinstance(result, Download) or style != "json":
        return as_file(result)
    response = jsonify(document(result, in_api))
    response.status_code = 202 if result.data.get("held") else 200
    return response


def _uploads(files: dict[str, p.FileField], filename: str) -> dict[str, Any]:
    """The first file is the request's body, unless the request is a form with files in it."""
    name, field = next(iter(files.items()))
    if field.limit == limits.FILE_BYTES:
        allow_uploads()
    if request.mimetype == "multipart/form-data":
        return form_uploads(files)
    upload = (JsonUpload if request.is_json else Upload)(filename, request.get_data(), field.limit)
    return dict.fromkeys(files) | {name: [upload] if field.many else upload}


def _add_route(operation: Operation) -> None:
    method, path = operation.route.split()
    schema = operation.api_schema or operation.schema
    declared = schema().fields
    files = {name: field for name, field in declared.items() if isinstance(field, p.FileField)}
    sent: dict[str, Any] = {
        name: field
        for name, field in declared.items()
        if not is_in_path(name, path) and name not in files and "for_tables" not in field.metadata
    }
    if method == "GET" and operation.formats:
        styles = ("json", *operation.formats)
        sent["format"] = p.choice("Format", "The kind of answer.", styles, load_default="json")
    taken = Schema.from_dict(sent, name=schema.__name__)

    def view(query: dict[str, Any], body: dict[str, Any] | None = None, **named: str) -> Response:
        g.operation = operation
        values = {"format": "json"} | defaults_of(operation.fields) | query | (body or {})
        values |= path_values(declared, named)
        if files:
            values |= _uploads(files, values.get("filename", "request"))
        given = Arguments(**values)
        return answered(operation.run(database(), person(), given), given.format)

    summary, _, detail = operation.description.partition("\n\n")
    view.__name__, view.__doc__ = operation.function.__name__, f"{summary}\n\n{detail}"
    has_json_body = method == "POST" and not files
    route(
        operation.route,
        operation.permission,
        getattr(answers, operation.answer) if operation.answer else None,
        query=Schema if has_json_body else taken,
        body=taken if has_json_body else None,
        raw_body=answers.BODIES.get(operation.command, answers.FILE_BODY) if files else None,
    )(view)


for declared_operation in all_operations():
    if declared_operation.route:
        _add_route(declared_operation)


# These two belong to the server and not to the ledger: they need its signing key or its jobs.
@route("GET /filings/<name>/bundle", "read", None, query=BundleSchema)
def bundle(query: dict[str, Any], name: str) -> Response:
    """Get a filing's signed evidence. It needs a token that covers every account."""
    return bundle_file(name, Arguments(**query))


@route("GET /jobs", "read", answers.Jobs)
def jobs(_: dict[str, Any]) -> Response:
    """Show each scheduled job's last result."""
    return answered(jobs_report(visible_jobs()))
