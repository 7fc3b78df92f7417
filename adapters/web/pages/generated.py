"""The plain page of each operation that declares one: a form from its schema, and its report.

A template that is named after the operation's function can add to the page.
"""

from flask import request, url_for
from werkzeug.wrappers import Response

from adapters.operations.operation import Operation, all_operations
from adapters.reports.model import Report
from adapters.web.arguments import arguments_for, is_in_path
from adapters.web.context import needs, reading
from adapters.web.controls import controls_of
from adapters.web.downloads import as_file
from adapters.web.forms import (
    Link,
    after_posting,
    attempt,
    done,
    pages,
    perform,
    submits,
)
from adapters.web.rendering import page, pinned


def _is_filled_in(operation: Operation) -> bool:
    """Whether the address gives all that is required. Until then, the page is only its form."""
    return all(
        is_in_path(name, operation.page) or request.args.get(field.data_key or name)
        for name, field in operation.fields.items()
        if field.required
    )


def _page(operation: Operation, named: dict[str, str], report: Report | None = None) -> Response:
    with reading() as ledger:
        # Refuse an account that is unknown, or hidden from this person, before showing a form.
        account = ledger.view().account(named["code"]) if "code" in named else None
        if operation.page.startswith("/filings/"):
            ledger.filing(named["name"])
        controls = list(controls_of(operation, ledger, operation.page))
    plain = "writing.html" if operation.writes else "reading.html"
    return page(
        [f"operations/{operation.function.__name__}.html", f"operations/{plain}"],
        operation.title.format(**named),
        operation=operation,
        controls=controls,
        report=report,
        account=account,
        **named,
    )


def _add_reading_page(operation: Operation) -> None:
    def show(**named: str) -> Response:
        report = None
        if _is_filled_in(operation):
            with reading() as ledger, attempt():
                given = arguments_for(operation, request.args, **named)
                if "as_of" in operation.fields:
                    pinned(ledger, given.as_of)
                result = operation.function(ledger, given)
                if not isinstance(result, Report) or given.format != "table":
                    return as_file(result)
                report = result
        return _page(operation, named, report)

    show.__name__ = operation.function.__name__
    pages.get(operation.page)(needs(operation.permission)(show))


def _next_steps(operation: Operation, named: dict[str, str]) -> list[Link]:
    if "code" in named:
        return after_posting([named["code"]], request.form.get("through"))
    if operation.page.startswith("/filings/"):
        return [(f"Open {named['name']}", url_for("pages.filing", name=named["name"]))]
    return [("Go to the accounts", url_for("pages.overview"))]


def _add_writing_page(operation: Operation) -> None:
    def form(**named: str) -> Response:
        if request.method == "GET" and "dry_run" in operation.fields and _is_filled_in(operation):
            with attempt():
                perform(operation, arguments_for(operation, request.args, **named))
        return _page(operation, named)

    def submit(**named: str) -> Response | None:
        report = perform(operation, arguments_for(operation, request.form, **named))
        if report:
            report.title = report.title or "Nothing was changed."
        return done(report, _next_steps(operation, named))

    form.__name__ = f"{operation.function.__name__}_form"
    submit.__name__ = operation.function.__name__
    pages.get(operation.page)(needs(operation.permission)(form))
    submits(form, operation.page, operation.permission)(submit)


_WITH_PAGES = [operation for operation in all_operations() if operation.page]
for declared in _WITH_PAGES:
    (_add_writing_page if declared.writes else _add_reading_page)(declared)


@pages.get("/reports")
def reports() -> Response:
    """So that a new report can be found without a link of its own."""
    listed = [one for one in _WITH_PAGES if not one.writes and one.formats and "<" not in one.page]
    return page("reports.html", "Reports", listed=sorted(listed, key=lambda one: one.title))
