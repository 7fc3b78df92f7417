"""Refusals and errors, as RFC 9457 problem documents for programs and as pages for people."""

import logging
from collections.abc import Iterator
from http import HTTPStatus
from typing import Any

import msgspec
from flask import Response, g, jsonify, make_response, render_template, request
from marshmallow import ValidationError
from werkzeug.exceptions import HTTPException

from adapters.reports.problems import spelt
from adapters.web.naming import in_api
from domain.common.problems import (
    Damaged,
    Forbidden,
    NewerFormat,
    NotFound,
    Problem,
    Refusal,
    Unavailable,
)

_STATUSES: dict[type[Refusal], int] = {
    NotFound: 404,
    Forbidden: 403,
    Unavailable: 503,
    Damaged: 503,
    NewerFormat: 503,
}
_UNKNOWN_REMEDY = "Check its spelling. The page /docs lists the parameters of each route."
_log = logging.getLogger("trueup.web")


def _invalid(messages: Any, place: str = "") -> Iterator[Problem]:
    if isinstance(messages, dict):
        for key, inner in messages.items():
            is_wrapper = key in ("query", "json", "_schema") or (place and key == "value")
            named = place if is_wrapper else f"{place}.{key}".lstrip(".")
            yield from _invalid(inner, named)
    else:
        message = " ".join(map(str, messages))
        yield Problem(
            message.encode(errors="replace").decode(),
            _UNKNOWN_REMEDY if message == "Unknown field." else "",
            column=place.encode(errors="replace").decode(),
        )


def understood(error: Exception) -> tuple[int, list[Problem]]:
    if isinstance(error, Refusal):
        status = _STATUSES.get(type(error), 422)
        if status == 503:
            _log.error("ledger unavailable", extra={"details": {"cause": str(error)}})
            if "person" not in g:  # where the database is, is not for strangers
                return status, [Problem("The ledger cannot be reached.", "Try again shortly.")]
        return status, error.problems
    if isinstance(error, ValidationError):
        return 422, list(_invalid(error.messages))
    if isinstance(error, HTTPException) and error.code:
        messages = getattr(error, "data", {}).get("messages")
        return error.code, list(_invalid(messages)) if messages else [
            Problem(error.description or "")
        ]
    _log.error("request crashed", exc_info=error)
    return 500, [Problem("Something went wrong in Trueup.", "The server's log has the details.")]


def _for_programs(problem: Problem) -> Problem:
    problem = spelt(problem, in_api)
    if problem.column and not problem.file:  # a parameter
        return Problem(f"{problem.column}: {problem.cause}", problem.remedy)
    return problem


def problem_response(error: Exception) -> Response:
    status, problems = understood(error)
    title = HTTPStatus(status).phrase
    if request.path.startswith(("/api/", "/healthz", "/openapi")):
        problems = [_for_programs(problem) for problem in problems]
        more = f" There are {len(problems) - 1:,} more problems." if len(problems) > 1 else ""
        errors = msgspec.to_builtins(problems)
        response = jsonify(
            type="about:blank",
            title=title,
            status=status,
            detail=f"{problems[0]}{more}",
            errors=errors,
        )
        response.content_type = "application/problem+json"
    else:
        g.problems = problems
        response = make_response(render_template("problem.html", status=status))
    response.status_code = status
    if status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    if allowed := getattr(error, "valid_methods", None):
        response.headers["Allow"] = ", ".join(allowed)
    return response
