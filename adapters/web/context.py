"""What a request works with: the ledger, the person, and the right that a route asks for."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import wraps
from io import BytesIO
from typing import IO, Any, TypeVar, cast
from urllib.parse import quote

from flask import Response, current_app, g, request, send_file
from msgspec import structs

from adapters.reports.machine import for_excel
from adapters.scheduler.jobs import Site
from adapters.scheduler.runner import JobState, job_states
from adapters.store.database import Database
from domain.access import Person
from service.log.session import LedgerSession

F = TypeVar("F", bound=Callable[..., Any])
NOBODY = Person("nobody", "auditor", ("",))  # sees no account


def site() -> Site:
    found: Site = current_app.config["SITE"]
    return found


def database() -> Database:
    return site().database


def person() -> Person:
    found: Person = g.person
    return found


def reading() -> AbstractContextManager[LedgerSession]:
    return database().read(person())


def writing() -> AbstractContextManager[LedgerSession]:
    return database().write(person())


def needs(action: str) -> Callable[[F], F]:
    """Refuse early, before any body is read. The use case checks again."""

    def decorate(view: F) -> F:
        @wraps(view)
        def checked(*arguments: Any, **named: Any) -> Any:
            g.person = person().acting(action)
            return view(*arguments, **named)

        return cast(F, checked)

    return decorate


def here(with_query: bool = False) -> str:
    """This page's address. Flask's own is unquoted, and a filing's name may hold a # or a ?."""
    query = request.query_string.decode(errors="replace") if with_query else ""
    return f"{quote(request.path)}?{query}".rstrip("?")


def allow_uploads() -> None:
    request.max_content_length = current_app.config["UPLOAD_BYTES"]


def download(content: bytes | IO[bytes], name: str, mimetype: str | None = None) -> Response:
    if (
        name.endswith(".csv")
        and isinstance(content, bytes)
        and not mimetype
        and request.blueprint == "pages"
    ):
        content = for_excel(content.decode())  # the API's stays plain, for programs
    file = BytesIO(content) if isinstance(content, bytes) else content
    response = send_file(file, mimetype, as_attachment=True, download_name=name)
    # A saved report carries its own styles; were it ever shown here, it could run nothing.
    response.headers["Content-Security-Policy"] = "sandbox; default-src 'none'"
    return response


def visible_jobs() -> dict[str, JobState]:
    """A job's result can name any account, so a limited token sees only the verify job's time."""
    states = job_states(database())
    if not person().accounts:
        return states
    return {"verify": structs.replace(states["verify"], lines=[])}
