"""The month-end checklist, and the journal, reconciliation and close that settle it."""

from decimal import Decimal
from functools import cache, partial
from typing import Any

import msgspec
from flask import request, url_for
from werkzeug.wrappers import Response

from adapters.files import limits
from adapters.files.profile import profile_of
from adapters.files.trial_balance import read_trial_balance
from adapters.files.upload import Upload
from adapters.files.values.style import ParseOptions
from adapters.reports import general_ledger
from adapters.reports.model import Display, Report
from adapters.web import schemas, shared
from adapters.web.context import needs, person, reading, writing
from adapters.web.forms import Link, at_field, attempt, confirmed, done, pages, submits, typed
from adapters.web.rendering import (
    loaded,
    page,
    pinned,
    typed_number,
)
from domain.accounts.account import Account
from domain.common.months import Month
from domain.log.lines import SourceFile
from projections.general_ledger.reconciliation import currency_of_ours
from service.general_ledger.journal import journal_entries
from service.general_ledger.reconciling import compare, remember
from service.general_ledger.roll_forward import fiscal_years
from service.log.session import LedgerSession
from service.month_end import CHECK, DONE, Item, checklist, month_in_hand

_ITEMS = {
    "opening": "Opening balance",
    "purchase": "Purchases in",
    "recovery": "Recoveries in",
    "estimates": "Estimates outstanding",
    "rates": "Rates in force",
    "warnings": "Warnings",
    "journal": "Journal",
    "reconciliation": "Reconciliation",
    "close": "Close",
}


def _actions(code: str, month: Month | None, item: Item) -> list[Link]:
    """Those that this person may take."""

    def to(endpoint: str, **arguments: Any) -> str:
        return url_for(f"pages.{endpoint}", **arguments)

    months = {"account": code, "from": month, "to": month}
    flow = [
        ("post", "Import a file", to("upload")),
        ("post", f"Type a {item.name}", to("entry_form", code=code, kind=item.name, month=month)),
        ("read", "See them", to("entries", **months, kind=item.name)),
    ]
    actions = {
        "opening": [("post", "Enter it", to("opening_form", code=code))],
        "purchase": flow,
        "recovery": flow,
        "estimates": [
            ("post", "Post the actuals", to("upload")),
            ("read", "See them", to("entries", account=code, status="estimate", to=month)),
        ],
        "rates": [("post", "Enter a rate", to("entry_form", code=code, month=month))],
        "warnings": [
            ("read", "See the entries", to("entries", **months)),
            ("read", "Review", to("findings", account=code)),
        ],
        "journal": [("read", "Show the journal", to("journal", **months))],
        "reconciliation": [("read", "Reconcile", to("reconcile_form", account=code, month=month))],
        "close": [("post", "Close the month", to("close_form", code=code, through=month))],
    }[item.name]
    if item.state == DONE and item.name in ("estimates", "close"):
        return []
    if item.name == "journal" and item.state == CHECK:
        actions = [("manage", "Edit the terms", to("terms_form", code=code))]
    return [(words, url) for right, words, url in actions if person().may(right)]


@pages.get("/month-end")
def month_end() -> Response:
    lists = []
    with reading() as ledger:
        view = ledger.view()
        with attempt():
            query = loaded(schemas.MonthEndQuery)
            for account in view.accounts(query["account"]):
                month = query["month"] or month_in_hand(view, account)
                items = checklist(ledger, view, account, month or "")
                rows = [(_ITEMS[i.name], i, _actions(account.code, month, i)) for i in items]
                lists.append((account, month, rows))
    return page("month_end.html", "Month-end", lists=lists, codes=view.codes("account"))


@pages.get("/accounts/<code>/close")
@needs("post")
def close_form(code: str) -> Response:
    with reading() as ledger:
        account = ledger.view().account(code)
    if request.method == "GET" and "through" in request.args:
        with attempt():
            _close(code, loaded(schemas.Close))
    return page("close.html", f"Close months: {account.code}", account=account)


def _close(code: str, body: shared.Query) -> Report | None:
    def work(ledger: LedgerSession, dry_run: bool) -> Report:
        report = shared.closing(ledger, code, body | {"dry_run": dry_run})
        report.title = report.title or "Nothing to close"
        return report

    return confirmed(work)


@submits(close_form, "/accounts/<code>/close", "post")
def close_months(code: str) -> Response | None:
    body = loaded(schemas.Close, request.form)
    back = "Go to month-end", url_for("pages.month_end", month=body["through"])
    return done(_close(code, body), [back, (f"Open {code}", url_for("pages.account", code=code))])


@pages.get("/journal")
def journal() -> Response:
    report = None
    with reading() as ledger:
        with attempt():
            query = loaded(schemas.JournalQuery)
            view, offset = pinned(ledger, query["as_of"]), " ".join(typed("opening").split())
            entries, warnings = journal_entries(
                view, query["account"], shared.statement_options(query), offset
            )
            report = general_ledger.journal_report(view, entries, warnings)
            if query["format"] != "json":
                return shared.journal_file(report, entries, query["format"])
        codes, names = ledger.view().codes("account"), list(ledger.filings())
    return page("journal.html", "Journal", report=report, codes=codes, names=names)


@pages.get("/roll-forward")
def roll_forward() -> Response:
    report = None
    with reading() as ledger:
        with attempt():
            query = loaded(schemas.RollForwardQuery)
            view, year_end = pinned(ledger, query["as_of"]), query["year_end"]
            years = fiscal_years(view, year_end, query["year"], restated=query["restated"])
            report = general_ledger.roll_forward_report(view, years, year_end, Display())
        names = list(ledger.filings())
    return page("roll_forward.html", "Roll-forward", report=report, names=names)


def _ledger_numbers(accounts: list[Account]) -> list[str]:
    """Those of any month. An account with no numbers goes by its id."""
    numbers: list[str] = []
    for account in accounts:
        dated = [ledger for _, ledger in account.dated_numbers if ledger]
        own = [number for ledger in dated for number in (ledger.principal, ledger.interest)]
        numbers += own or [account.code]
    return list(dict.fromkeys(filter(None, numbers)))


@pages.get("/reconcile")
def reconcile_form() -> Response:
    with reading() as ledger:
        numbers = _ledger_numbers(ledger.view().accounts(filter(None, [typed("account")])))
    return page("reconcile.html", "Reconcile with the general ledger", numbers=numbers)


@submits(reconcile_form, "/reconcile", "read", files=True)
def reconcile() -> Response | None:
    query, files = loaded(schemas.ReconcileQuery, request.form), shared.form_files("file")
    month, others, warnings = query["month"], 0, []
    given = {
        name: text.strip()
        for name, text in request.form.items()
        if name.startswith("balance.") and text.strip()
    }
    if bool(files) == bool(given):
        raise at_field(
            "file", "Give a trial balance, or type the balances.", "One of the two will do."
        )
    with writing() if person().may_everywhere("post") else reading() as ledger:
        view = ledger.view()
        if files:
            upload, profiles = Upload(*files[0]), shared.form_files("profile")
            profile = profile_of(Upload(*profiles[0], limits.SETTINGS_BYTES)) if profiles else None
            parse_options = ParseOptions(
                query["decimal"], query["dates"], query["encoding"] or None
            )
            read = read_trial_balance(
                upload, month, parse_options, cache(partial(currency_of_ours, view)), profile
            )
            balances, others, warnings = read.balances, read.others, list(map(str, read.warnings))
        elif month:
            upload = Upload("typed in", msgspec.json.encode(given))
            balances = {
                (name.removeprefix("balance."), month): Decimal(
                    typed_number(text, name, is_large=True)
                )
                for name, text in given.items()
            }
        else:
            raise at_field("month", "Typed balances need their month.", "Write it like 2025-12.")
        compared = compare(ledger, view, balances, query["account"])
        report = general_ledger.reconciliation_report(
            view, compared, others, warnings, query["account"]
        )
        if warnings:
            report.lines.append("With warnings on the file, this does not count for the checklist.")
        elif person().may_everywhere("post"):
            remember(ledger, compared, SourceFile(upload.name, upload.sha256))
    return done(report, [("Go to month-end", url_for("pages.month_end", month=month))])
