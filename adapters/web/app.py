"""The one place where the web application is put together."""

import logging
import time
from decimal import Decimal
from importlib.resources import files
from typing import Any

import flask_swagger_ui
from flask import Flask, Response, abort, g, jsonify, render_template, request, send_from_directory
from flask_smorest import Api
from jinja2 import ChoiceLoader, PackageLoader, StrictUndefined
from werkzeug.exceptions import HTTPException

from adapters.reports import derivations, html, labels
from adapters.reports.setting_names import choice_label
from adapters.scheduler.jobs import Site
from adapters.web import forms, rendering
from adapters.web.api import api
from adapters.web.context import NOBODY, database, here
from adapters.web.naming import for_page
from adapters.web.owner import Owner
from adapters.web.pages import pages
from adapters.web.positions import dated
from adapters.web.problems import problem_response
from adapters.web.provider import Provider
from adapters.web.sessions import csrf_token, open_as_owner, sessions
from domain.common.money import dollars

USUAL_UPLOAD_MB = 100
_FORM_BYTES = 1024 * 1024
_POLICY = (
    "default-src 'none'; style-src 'self'; img-src 'self' data:; form-action 'self'; "
    "base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_log = logging.getLogger("trueup.web")


class _Api(Api):  # type: ignore[misc]
    DEFAULT_ERROR_RESPONSE_NAME = None


def create_app(site: Site, upload_mb: int = USUAL_UPLOAD_MB, owner: Owner | None = None) -> Flask:
    app, sign_in = Flask(__name__), site.settings.sign_in
    app.config.update(
        SITE=site,
        OWNER=owner,
        PROVIDER=Provider(sign_in, site.settings.url) if sign_in else None,
        MAX_FORM_MEMORY_SIZE=_FORM_BYTES,
        UPLOAD_BYTES=upload_mb * 1024 * 1024,
        MAX_CONTENT_LENGTH=_FORM_BYTES,
        API_TITLE="Trueup",
        API_VERSION="v1",
        OPENAPI_VERSION="3.0.3",
    )
    app.json.sort_keys = False  # type: ignore[attr-defined]
    app.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.loader = ChoiceLoader([PackageLoader("adapters.web"), html.LOADER])
    app.jinja_env.globals.update(
        html.HELPERS,
        link=rendering.link,
        citation=rendering.citation,
        csrf_token=csrf_token,
        derivations=derivations,
        forms=forms,
        here=here,
        dated=dated,
        labels=labels,
        choice_label=choice_label,
        worded=for_page,
        dollars=lambda text: dollars(Decimal(text)),
    )

    documented = _Api(app, spec_kwargs={"security": [{"token": []}]})
    documented.spec.components.security_scheme("token", {"type": "http", "scheme": "bearer"})
    documented.register_blueprint(api)
    for blueprint in (sessions, pages):
        app.register_blueprint(blueprint)
    if owner:
        app.add_url_rule("/open", view_func=open_as_owner)
    _add_public_routes(app, _specification(documented))
    for caught in (Exception, HTTPException):
        app.register_error_handler(caught, problem_response)
    app.before_request(_begin)
    app.after_request(_finish)
    return app


def _specification(documented: Api) -> dict[str, Any]:
    specification: dict[str, Any] = documented.spec.to_dict()
    # The library describes its own error format, which the problem documents replace.
    for path in specification["paths"].values():
        for operation in path.values():
            if isinstance(operation, dict):
                operation["responses"].pop("422", None)
    components = specification["components"]
    components.pop("responses", None)
    for unused in ("Error", "PaginationMetadata"):
        components["schemas"].pop(unused, None)
    return specification


def _add_public_routes(app: Flask, specification: dict[str, Any]) -> None:
    @app.get("/healthz")
    def health() -> Response:
        with database().read(NOBODY):
            return jsonify(status="ok")

    @app.get("/openapi.json")
    def openapi() -> Response:
        return jsonify(specification)

    @app.get("/docs")
    def docs() -> tuple[str, dict[str, str]]:
        policy = _POLICY.replace("style-src 'self'", "style-src 'self' 'unsafe-inline'")
        policy += "; script-src 'self'; connect-src 'self'"
        return render_template("docs.html"), {"Content-Security-Policy": policy}

    @app.get("/docs/<any('swagger-ui.css', 'swagger-ui-bundle.js'):name>")
    def docs_file(name: str) -> Response:
        return send_from_directory(str(files(flask_swagger_ui) / "dist"), name)

    @app.get("/report.css")
    def report_style() -> Response:
        return Response(render_template("report.css"), mimetype="text/css")


def _begin() -> None:
    g.began = time.monotonic()
    if "\0" in request.path:
        abort(404)


def _finish(response: Response) -> Response:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    if request.is_secure:
        response.headers["Strict-Transport-Security"] = "max-age=31536000"
    # No query string, header or body: those are where secrets travel.
    details: dict[str, Any] = {
        "method": request.method,
        "path": request.path,
        "status": response.status_code,
    }
    details["milliseconds"] = round(1000 * (time.monotonic() - g.get("began", time.monotonic())))
    details |= {"person": g.person.name if "person" in g else None, "address": request.remote_addr}
    _log.info("request", extra={"details": details})
    return response
