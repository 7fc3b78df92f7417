"""Signing in. Sessions and failed attempts are kept in the database, which every process shares."""

import hmac
import secrets
from datetime import timedelta
from urllib.parse import urlsplit

import msgspec
from flask import (
    Blueprint,
    abort,
    current_app,
    g,
    make_response,
    redirect,
    render_template,
    request,
    url_for,
)
from werkzeug.wrappers import Response

from adapters.store.state import SharedState
from adapters.web.context import NOBODY, allow_uploads, database, here
from adapters.web.owner import Owner, is_local_host
from adapters.web.provider import Attempt, Provider, Vouched
from domain.access import Person
from domain.common.problems import Refusal
from service.access.tokens import holder, token_hash

COOKIE = "trueup_session"
SESSION_LIFE, FAILURES_LAPSE, MOST_FAILURES = timedelta(hours=8), timedelta(minutes=15), 10

sessions = Blueprint("sessions", __name__)


def holder_of(hashed: str | None) -> Person | None:
    """Looked up on every request, so that a revocation takes effect at once."""
    if not hashed:
        return None
    with database().read(NOBODY) as ledger:
        return holder(ledger, hashed)


def _owner() -> Owner | None:
    owner: Owner | None = current_app.config["OWNER"]
    return owner


def _provider() -> Provider | None:
    provider: Provider | None = current_app.config["PROVIDER"]
    return provider


def _cookie_name() -> str:
    """A browser shares cookies among ports, and an owner may have two ledgers open."""
    return f"{COOKIE}_{urlsplit(request.host_url).port}" if _owner() else COOKIE


def _cookie() -> str:
    cookie: str = g.get("new_cookie") or request.cookies.get(_cookie_name(), "")
    return cookie


def csrf_token() -> str:
    """Tied to the cookie, which another site can neither read nor work this out from."""
    return hmac.new(_cookie().encode(errors="replace"), b"csrf", "sha256").hexdigest()


def _check_csrf() -> None:
    sent = request.form.get("csrf", "").encode(errors="replace")
    if not _cookie() or not hmac.compare_digest(sent, csrf_token().encode()):
        abort(
            403,
            "This form has expired or came from another site. Go back, reload it and try "
            "again. Signing in needs cookies, and HTTPS unless the server is on your own machine.",
        )


def _signed_in() -> Person | None:
    cookie, owner = _cookie(), _owner()
    if owner and owner.holds(cookie):
        return owner.person
    session = SharedState(database(), "session").get(token_hash(cookie)) if cookie else None
    if session and session.startswith("{"):  # and not a token's hash
        provider = _provider()
        return provider.person(msgspec.json.decode(session, type=Vouched)) if provider else None
    return holder_of(session)


def require_session() -> Response | None:
    found = _signed_in()
    if not found:
        back = here(with_query=True) if request.method == "GET" else None
        return redirect(url_for("sessions.sign_in", next=back))
    g.person = found
    if request.method == "POST":
        action = getattr(current_app.view_functions[request.endpoint or ""], "uploads_need", "")
        if action and found.may(action):
            allow_uploads()
        _check_csrf()
    return None


def _with_cookie(response: Response, value: str) -> Response:
    secure = request.is_secure or not is_local_host()
    response.set_cookie(_cookie_name(), value, httponly=True, samesite="Lax", secure=secure)
    return response


def _form(status: int = 200, error: str = "") -> Response:
    g.new_cookie = _cookie() or secrets.token_urlsafe(32)
    return _with_cookie(
        make_response(
            render_template(
                "sign_in.html", error=error, is_own=bool(_owner()), has_provider=bool(_provider())
            ),
            status,
        ),
        g.new_cookie,
    )


@sessions.route("/sign-in", methods=["GET", "POST"])
def sign_in() -> Response:
    if request.method != "POST":
        return _form()
    _check_csrf()
    failures, address = SharedState(database(), "failures"), request.remote_addr or ""
    if int(failures.get(address) or 0) >= MOST_FAILURES:
        return _form(429, "Too many failed attempts. Try again in 15 minutes.")
    hashed = token_hash(request.form.get("token", "").strip())
    if not holder_of(hashed):
        while True:
            count = failures.get(address)
            if failures.swap(address, count, str(int(count or 0) + 1), FAILURES_LAPSE):
                return _form(401, "That token is not known, has expired or was revoked.")
    return _begin_session(hashed, request.args.get("next", ""))


@sessions.get("/sign-in/provider")
def to_provider() -> Response:
    provider, cookie = _provider() or abort(404), _cookie() or secrets.token_urlsafe(32)
    try:
        url, state, attempt = provider.begin(request.args.get("next", "")[:2000])
    except Refusal as refusal:
        return _form(503, str(refusal))
    # Under this browser's cookie, so that nobody can finish it in another.
    kept = msgspec.json.encode(attempt).decode()
    SharedState(database(), "sign-on").swap(
        token_hash(f"{cookie} {state}"), None, kept, FAILURES_LAPSE
    )
    return _with_cookie(redirect(url), cookie)


@sessions.get("/sign-in/callback")
def from_provider() -> Response:
    provider, attempts = _provider() or abort(404), SharedState(database(), "sign-on")
    key = token_hash(f"{_cookie()} {request.args.get('state', '')}")
    kept = attempts.get(key)
    if not kept or not attempts.swap(key, kept, ""):
        return _form(401, "This sign-in was not begun in this browser, or has expired. Try again.")
    if "code" not in request.args:
        return _form(401, "The provider did not sign you in.")
    attempt = msgspec.json.decode(kept, type=Attempt)
    try:
        vouched = provider.finish(request.args["code"], attempt)
    except Refusal as refusal:
        return _form(401, str(refusal))
    if provider.person(vouched) is None:
        return _form(403, f"{vouched.name} is in no group that has a role here. Ask an admin.")
    return _begin_session(msgspec.json.encode(vouched).decode(), attempt.back)


def _begin_session(session: str, target: str) -> Response:
    cookie = secrets.token_urlsafe(32)  # never the one from before signing in
    SharedState(database(), "session").swap(token_hash(cookie), None, session, SESSION_LIFE)
    is_ours = target.startswith("/") and target[1:2] not in ("/", "\\") and target.isprintable()
    return _with_cookie(redirect(target if is_ours else url_for("pages.overview"), 303), cookie)


def open_as_owner() -> Response:
    """Only a server that has an owner gets this route."""
    owner, home = _owner(), redirect(url_for("pages.overview"), 303)
    assert owner
    if cookie := owner.admit(request.args.get("key", "")):
        return _with_cookie(home, cookie)
    return (
        home
        if owner.holds(_cookie())
        else _form(401, "That link has already been used, or is incomplete.")
    )


@sessions.post("/sign-out")
def sign_out() -> Response:
    _check_csrf()
    SharedState(database(), "session").remove(token_hash(_cookie()))
    if owner := _owner():
        owner.leave(_cookie())
    response = redirect(url_for("sessions.sign_in"), 303)
    response.delete_cookie(_cookie_name())
    return response
