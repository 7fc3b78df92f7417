"""What every form shares: it keeps what was typed, shows its effect first, and acts only once."""

import hashlib
import re
import secrets
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from functools import wraps
from typing import Any, NamedTuple

import msgspec
from flask import Blueprint, g, get_template_attribute, redirect, request, url_for
from marshmallow import ValidationError
from msgspec import structs
from werkzeug.wrappers import Response

from adapters.files.notation.typed import NUMBER_REMEDY, NumberKind, typed_number
from adapters.operations.operation import Arguments, Operation
from adapters.reports.model import Report
from adapters.reports.problems import SimilarProblems, group_similar
from adapters.store.state import SharedState
from adapters.web import temporary_store
from adapters.web.context import database, needs, person, reading, writing
from adapters.web.naming import for_page
from adapters.web.problems import understood
from adapters.web.sessions import csrf_token, require_session
from domain.common.problems import Problem, Refusal
from service.log.session import LedgerSession

pages = Blueprint("pages", __name__)
pages.before_request(require_session)

Link = tuple[str, str]  # its words and its address
TYPED_IN = "typed in"  # what the log records as the file of something typed into a form
Work = Callable[[LedgerSession, bool], Report]  # given whether it is a dry run
_WORKING, _WAIT_SECONDS = "working", 90


class Done(msgspec.Struct):
    """A receipt. It has an address of its own, so that reloading it sends nothing."""

    title: str
    body: str
    links: list[Link]


class Preview(NamedTuple):
    """A dry run's report. ``seen`` is a hash of it, which the confirming button sends back."""

    report: Report
    seen: str


@contextmanager
def attempt() -> Iterator[None]:
    """A refusal is shown on the page that is being made, above the form that led to it."""
    try:
        yield
    except (Refusal, ValidationError) as error:
        g.status, g.problems = understood(error)


def at_field(name: str, cause: str, remedy: str = "") -> Refusal:
    return Refusal.of([Problem(cause, remedy, column=name)])


def submits(
    show: Callable[..., Response], path: str, action: str, *, files: bool = False
) -> Callable[[Callable[..., Response | None]], Callable[..., Response]]:
    """The POST of a form. If it is refused or gives nothing, ``show`` makes its page again."""

    def decorate(act: Callable[..., Response | None]) -> Callable[..., Response]:
        @wraps(act)
        def view(**named: Any) -> Response:
            with attempt():
                if response := _once(lambda: act(**named)):
                    return response
            return show(**named)

        checked = needs(action)(view)
        checked.__dict__["uploads_need"] = action if files else ""
        return pages.post(path)(checked)

    return decorate


def _once(act: Callable[[], Response | None]) -> Response | None:
    """Act once. If the same form is sent again, redirect to the first result."""
    if not request.form.get("once"):
        return act()
    sent = hashlib.sha256(repr((csrf_token(), request.path, request.form.to_dict(False))).encode())
    for file in (file for _, files in request.files.lists() for file in files):
        sent.update(repr(file.filename).encode() + file.read())
        file.seek(0)
    claims, key = SharedState(database(), "form"), sent.hexdigest()
    deadline = time.monotonic() + _WAIT_SECONDS
    while not claims.swap(key, None, _WORKING, temporary_store.LIFE):
        if (led_to := claims.get(key)) and led_to != _WORKING:
            return redirect(led_to, 303)
        if time.monotonic() > deadline:
            raise Refusal(
                "This form was already sent.",
                'Look under "Log" to see whether the change was saved.',
            )
        time.sleep(0.2)
    led_to = None
    try:
        if response := act():
            led_to = response.location or response.content_location
    finally:
        if led_to:
            claims.swap(key, _WORKING, led_to, temporary_store.LIFE)
        else:
            claims.remove(key)
    return response


def _dry_run(work: Work, ledger: LedgerSession) -> Preview:
    report = work(ledger, True)
    shown = [[table.texts() for table in report.tables], report.warnings, report.conclusion]
    return Preview(report, hashlib.sha256(repr(shown).encode()).hexdigest())


def preview(work: Work) -> None:
    with reading() as ledger:
        g.preview = _dry_run(work, ledger)


def confirmed(work: Work) -> Report | None:
    """Do the work only if its dry run still matches the preview. Otherwise preview it again."""
    if "confirm" not in request.form:
        preview(work)
        return None
    with writing() as ledger:
        now = _dry_run(work, ledger)
        if request.form["confirm"] == now.seen:
            return work(ledger, False)
    g.preview = now
    return None


def done(report: Report | None, links: Iterable[Link] = ()) -> Response | None:
    if report is None:
        return None
    body = get_template_attribute("parts.html", "body")(report)
    key = temporary_store.put(Done(report.title, str(body), list(links)))
    return redirect(url_for("pages.receipt", key=key), 303)


def after_posting(codes: Sequence[str], month: str | None = None) -> list[Link]:
    links = [(f"Open {code}", url_for("pages.account", code=code)) for code in codes]
    return [("Go to month-end", url_for("pages.month_end", month=month)), *links]


def typed_decimal(name: str, kind: NumberKind) -> Decimal:
    """The number in a field that no schema describes."""
    if (number := typed_number(typed(name), kind)) is None:
        raise at_field(name, f'"{typed(name)[:40]}" cannot be read.', NUMBER_REMEDY)
    return number


def typed(name: str, default: str = "") -> str:
    """A field's value: as it was sent, or as the address has it, or its default."""
    return (
        request.form.get(name, "") if request.method == "POST" else request.args.get(name, default)
    )


def nonce() -> str:
    return secrets.token_urlsafe(12)


def problems() -> list[SimilarProblems]:
    return group_similar(g.get("problems", []))


def text_of(problem: Problem) -> str:
    """Leave out the parameter's name, since the page links to the field instead."""
    return for_page(problem if problem.file else structs.replace(problem, column=""))


def errors_at(name: str) -> list[str]:
    return [text_of(p) for p in g.get("problems", []) if p.column == name and not p.file]


def invalid() -> set[str]:
    """The fields that have a problem, and the groups that hold them."""
    paths = (problem.column.split(".") for problem in g.get("problems", []))
    return {".".join(path[: depth + 1]) for path in paths for depth in range(len(path))}


def field_id(name: str) -> str:
    return "f-" + re.sub(r"[^\w.-]", lambda found: f"_{ord(found[0])}", name)


def perform(operation: Operation, given: Arguments) -> Report | None:
    """Run an operation. If it has a dry run, preview that and return None until confirmed."""
    if "dry_run" not in operation.fields:
        result = operation.run(database(), person(), given)
        assert isinstance(result, Report)
        return result
    return confirmed(
        lambda ledger, dry_run: operation.report(
            ledger, Arguments(**vars(given) | {"dry_run": dry_run})
        )
    )
