"""Open accounts, and edit terms, worksheets, tariffs and the utility."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import msgspec
import tomlkit
from flask import g, redirect, request, url_for
from werkzeug.wrappers import Response

from adapters.files.accounts import AccountsFile, definitions_of, read_accounts
from adapters.files.settings import as_data, form_errors, text_of_toml
from adapters.files.template import starter_terms
from adapters.files.upload import Upload
from adapters.operations import parameters as p
from adapters.reports.model import Report
from adapters.reports.new_settings import new_settings_report
from adapters.reports.receipts import setup_report
from adapters.web import settings_form
from adapters.web.arguments import form_files, loaded
from adapters.web.context import download, needs, person, reading
from adapters.web.forms import TYPED_IN, at_field, confirmed, done, pages, submits, typed
from adapters.web.rendering import (
    page,
)
from adapters.web.settings_form import Data
from domain.common.problems import Problem, Refusal
from domain.common.settings import Settings
from domain.settings.accounts import Terms
from domain.settings.tariffs import TariffTerms
from domain.settings.utility import Utility
from domain.worksheets.fields import FIELDS
from domain.worksheets.syntax import FUNCTIONS, INPUT, LEDGER
from projections.ledger_view import LedgerView
from service.accounts.setup import Amendment, Definitions, set_up
from service.log.records import sha256
from service.log.session import LedgerSession

_NEW_TARIFF = {"charge": [{"name": "Customer charge", "per": "month"}, {"name": "Gas supply"}]}


_FORMULA_NAMES = {
    "The account's figures": ", ".join(f"{LEDGER}.{name}" for name in FIELDS),
    "An input that you post": f"{INPUT}.NAME",
    "Functions": ", ".join(FUNCTIONS),
}


class _ChangeSchema(p.Correcting):
    # A tariff has a setting called effective, so the form's own month goes by another name.
    effective = p.month("Effective month", data_key="changed_from")
    rates_from = p.month("Preview rates from")


def _version(settings: object) -> str:
    return sha256(msgspec.json.encode(settings))[:16]


def _editor(
    title: str, kind: type[Settings], data: Data, stored: Settings | None = None, **content: Any
) -> Response:
    """``data`` fills the form until something is typed. ``stored`` is what saving would replace."""
    shape, left_out = settings_form.struct_of(kind), dict[str, Data]()
    if request.method == "POST":
        data, left_out = (
            g.get("settings") or _typed(kind),
            dict(settings_form.unticked(shape, request.form)),
        )
    controls = settings_form.controls(shape, left_out | data)
    for control in (one for one in controls if one.name in left_out and one.name not in data):
        control.value = control.is_set = False
    if data.get("monthly") or data.get("rate", {}).get("mechanism") == "worksheet":
        content["formula_names"] = _FORMULA_NAMES
    return page(
        "settings_form.html",
        title,
        controls=controls,
        stored=stored,
        version=_version(stored),
        **content,
    )


def _typed(kind: type[Settings]) -> Data:
    return settings_form.read(settings_form.struct_of(kind), request.form)


def _set_up(definitions: Definitions, check: Callable[[LedgerView], None]) -> Report | None:
    query = loaded(_ChangeSchema, request.form)
    amendment = Amendment(query.effective, query.reason, query.correct)

    def work(ledger: LedgerSession, dry_run: bool) -> Report:
        check(before := ledger.view())
        made = set_up(ledger, definitions, amendment, dry_run=dry_run)
        if dry_run:
            return new_settings_report(before, made, definitions, query.rates_from)
        return replace(setup_report(ledger.head.position, made), title="Saved.")

    try:
        return confirmed(work)
    except Refusal as refusal:
        unplaced = (
            Problem(one.cause, one.remedy, setting=one.setting) if one.file == TYPED_IN else one
            for one in refusal.problems
        )
        raise type(refusal).of(unplaced) from None


def _save(
    kind: type[Settings], key: str, stored: Callable[[LedgerView], Settings | None]
) -> Report | None:
    g.settings = data = _typed(kind)
    if "edit" in request.form:
        g.focus = settings_form.edit(data, request.form["edit"])
        return None
    if errors := form_errors(kind, data):
        raise Refusal.of(errors)
    described = msgspec.convert({key: data if kind is Utility else [data]}, AccountsFile)

    def check(view: LedgerView) -> None:
        if _version(known := stored(view)) != typed("version"):
            if typed("version") == _version(None) and known:
                raise at_field(
                    "id",
                    f"There is already such a {key}."
                    if key != "account"
                    else "There is already an account with this id.",
                    'Choose another id, or edit the existing settings under "Settings".',
                )
            raise Refusal(
                "Someone changed these settings while you typed.",
                "Open the settings again to see the change.",
            )

    return _set_up(definitions_of(described, Upload(TYPED_IN, msgspec.json.encode(data))), check)


def _terms_of(view: LedgerView, code: str) -> Terms | None:
    return view.account(code).terms if code.lower() in view.codes("account") else None


@pages.get("/settings")
def settings() -> Response:
    with reading() as ledger:
        view = ledger.view()
        accounts, tariffs, utility = view.accounts(), view.tariffs(), view.utility
    if request.args.get("format") == "toml":
        versions = tuple(terms for tariff in tariffs for terms in tariff.dated_terms.values())
        whole = AccountsFile(
            account=tuple(a.terms for a in accounts), tariff=versions, utility=utility
        )
        return download(tomlkit.dumps(as_data(whole)).encode(), "accounts.toml")
    return page("settings.html", "Settings", accounts=accounts, tariffs=tariffs, utility=utility)


@pages.get("/new-account")
@needs("manage")
def new_account() -> Response:
    starters = starter_terms()
    if (name := request.args.get("starter", "")) not in starters:
        return page("starters.html", "New account", starters=starters)
    about, data = starters[name]
    return _editor("New account", Terms, data, about=f"{about}.")


@submits(new_account, "/new-account", "manage")
def open_account() -> Response | None:
    code = typed("id").strip()
    report = _save(Terms, "account", lambda view: _terms_of(view, code))
    if report and person().may("post") and not report.warnings:
        return redirect(url_for("pages.opening_form", code=code), 303)
    return done(report, [("Go to month-end", url_for("pages.month_end"))])


@pages.get("/accounts/<code>/terms")
@needs("manage")
def terms_form(code: str) -> Response:
    with reading() as ledger:
        account = ledger.view().account(code)
    since = account.dated_terms[-1][0]
    about = f"These are the account's terms from {since}." if since else ""
    return _editor(
        f"Terms of {account.code}",
        Terms,
        as_data(account.terms),
        account.terms,
        about=about,
        dated=True,
    )


@submits(terms_form, "/accounts/<code>/terms", "manage")
def save_terms(code: str) -> Response | None:
    if typed("id").casefold() != code.casefold():
        raise at_field("id", "An account's id cannot be changed.", f"Write {code}.")
    report = _save(Terms, "account", lambda view: view.account(code).terms)
    return done(report, [(f"Open {code}", url_for("pages.account", code=code))])


def _tariff_of(view: LedgerView) -> TariffTerms | None:
    """The version that the address names."""
    if not (code := request.args.get("tariff")):
        return None
    tariff = view.tariff(code)
    return tariff.dated_terms.get(request.args.get("from", ""), tariff.terms)


@pages.get("/tariff")
@needs("manage")
def tariff_form() -> Response:
    with reading() as ledger:
        terms = _tariff_of(ledger.view())
    if terms is None:
        return _editor("New tariff", TariffTerms, _NEW_TARIFF)
    about = (
        "For new rates, give a later first month. To correct these rates, keep the month and "
        "give a reason."
    )
    return _editor(
        f"Tariff {terms.id} from {terms.effective}", TariffTerms, as_data(terms), terms, about=about
    )


@submits(tariff_form, "/tariff", "manage")
def save_tariff() -> Response | None:
    return done(_save(TariffTerms, "tariff", _tariff_of), [("Settings", url_for("pages.settings"))])


@pages.get("/utility")
@needs("manage")
def utility_form() -> Response:
    with reading() as ledger:
        utility = ledger.view().utility
    about = "These details appear in the cover letter and headings of filings recorded from now on."
    return _editor(
        "The utility", Utility, as_data(utility) or {}, utility, about=about, unreasoned=True
    )


@submits(utility_form, "/utility", "manage")
def save_utility() -> Response | None:
    return done(
        _save(Utility, "utility", lambda view: view.utility),
        [("Settings", url_for("pages.settings"))],
    )


@pages.get("/settings/file")
@needs("manage")
def settings_file() -> Response:
    return page("settings_file.html", "Load an accounts file", text=g.get("text", typed("text")))


@submits(settings_file, "/settings/file", "manage")
def load_settings_file() -> Response | None:
    files = form_files("file")
    g.text = text_of_toml(files[0]) if files else typed("text").replace("\r\n", "\n")
    definitions = read_accounts(Upload(TYPED_IN, g.text.encode(errors="replace")))
    return done(_set_up(definitions, lambda view: None), [("Settings", url_for("pages.settings"))])
