"""The month-end checklist, and the journal, reconciliation and close that settle it."""

from typing import Any

import msgspec
from flask import request, url_for
from marshmallow import Schema
from werkzeug.wrappers import Response

from adapters.files import limits
from adapters.files.upload import Upload
from adapters.operations import general_ledger
from adapters.operations import parameters as p
from adapters.reports.general_ledger import reconciliation_report
from adapters.web.arguments import arguments_for, form_files, loaded
from adapters.web.context import person, reading, writing
from adapters.web.forms import (
    TYPED_IN,
    Link,
    at_field,
    attempt,
    done,
    pages,
    submits,
    typed,
    typed_decimal,
)
from adapters.web.rendering import (
    page,
)
from domain.accounts.account import Account
from domain.common.months import Month
from domain.log.lines import SourceFile
from service.general_ledger.reconciling import compare, remember
from service.month_end import CHECK, DONE, Item, checklist, month_in_hand

_ITEMS = {
    "opening": "Opening balance",
    "purchase": "Purchases posted",
    "recovery": "Recoveries posted",
    "estimates": "Estimates outstanding",
    "rates": "Rates in force",
    "warnings": "Warnings",
    "journal": "Journal",
    "reconciliation": "Reconciliation",
    "close": "Close",
}


class _ChecklistSchema(Schema):
    account = p.accounts()
    month = p.month("Month")


def _actions(code: str, month: Month | None, item: Item) -> list[Link]:
    """Link to the actions for this item that the person's role allows."""

    def to(endpoint: str, **arguments: Any) -> str:
        return url_for(f"pages.{endpoint}", **arguments)

    months = {"account": code, "from": month, "to": month}
    flow = [
        ("post", "Import a file", to("upload")),
        ("post", f"Type a {item.name}", to("entry_form", code=code, kind=item.name, month=month)),
        ("read", "See the entries", to("entries", **months, kind=item.name)),
    ]
    actions = {
        "opening": [("post", "Enter the opening balance", to("opening_form", code=code))],
        "purchase": flow,
        "recovery": flow,
        "estimates": [
            ("post", "Post the actuals", to("upload")),
            ("read", "See the entries", to("entries", account=code, status="estimate", to=month)),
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
            query = loaded(_ChecklistSchema)
            for account in view.accounts(query.account):
                month = query.month or month_in_hand(view, account)
                items = checklist(ledger, view, account, month or "")
                rows = [(_ITEMS[i.name], i, _actions(account.code, month, i)) for i in items]
                lists.append((account, month, rows))
    return page("month_end.html", "Month-end", lists=lists, codes=view.codes("account"))


def _ledger_numbers(accounts: list[Account]) -> list[str]:
    """List every general ledger number that the accounts ever had, or else their ids."""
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
    """Unlike the command, the page takes typed balances, and keeps them for the checklist."""
    operation = general_ledger.reconcile
    given = arguments_for(operation, request.form)
    given.file = next(iter(form_files("file")), None)
    given.profile = next(iter(form_files("profile", limits.SETTINGS_BYTES)), None)
    filled = [name for name in request.form if name.startswith("balance.") and typed(name).strip()]
    if bool(given.file) == bool(filled):
        cause = "Give a trial balance, or type the balances."
        raise at_field("file", cause, "Use exactly one of the two.")
    if filled and not given.month:
        raise at_field("month", "Typed balances need their month.", "Write it like 2025-12.")
    may_post = person().may_everywhere("post")
    with writing() if may_post else reading() as ledger:
        view = ledger.view()
        if given.file:
            upload, read = given.file, general_ledger.trial_balance_of(view, given)
            balances, others, warnings = read.balances, read.others, read.warnings
        else:
            upload = Upload(TYPED_IN, msgspec.json.encode({n: typed(n).strip() for n in filled}))
            balances = {
                (name.removeprefix("balance."), given.month): typed_decimal(name, "amount")
                for name in filled
            }
            others, warnings = 0, []
        compared = compare(ledger, view, balances, given.account)
        report = reconciliation_report(view, compared, others, warnings, given.account)
        if warnings:
            report.lines.append(
                "The file raised warnings, so the checklist does not count this comparison."
            )
        elif may_post:
            remember(ledger, compared, SourceFile(upload.name, upload.sha256))
    return done(report, [("Go to month-end", url_for("pages.month_end", month=given.month))])
