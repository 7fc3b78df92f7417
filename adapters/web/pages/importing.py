"""Importing files: choose how they are read, map their ledger accounts, preview each row."""

from collections import Counter
from contextlib import suppress

import msgspec
from flask import g, redirect, request, url_for
from werkzeug.wrappers import Response

from adapters.files import limits
from adapters.files.drafting import draft_settings, ledger_accounts
from adapters.files.entry_reader import EntryReader, has_own_layout
from adapters.files.layout.labels import plain
from adapters.files.mapping import PROFILE, Mapped, put_together, taken_apart, with_settings
from adapters.files.profile import Profile, profile_of
from adapters.files.settings import text_of_toml
from adapters.files.template import entries_workbook
from adapters.files.upload import Upload
from adapters.files.values.style import ParseOptions
from adapters.operations import entries as entries_operations
from adapters.operations.entries import post_options_of
from adapters.operations.parameters import parse_options_of
from adapters.reports.dispositions import REFUSED, disposition_tables
from adapters.reports.machine import as_csv
from adapters.reports.model import Report, Table
from adapters.reports.receipts import post_report
from adapters.web import profile_form, temporary_store
from adapters.web.arguments import arguments_for, form_files
from adapters.web.context import download, needs, reading
from adapters.web.forms import (
    after_posting,
    at_field,
    attempt,
    confirmed,
    done,
    pages,
    submits,
    typed,
)
from adapters.web.rendering import (
    page,
)
from domain.common.problems import Refusal
from domain.entries.documents import Change
from domain.kinds import POSTABLE
from domain.log.dispositions import Disposition, RowTotal
from domain.log.lines import Posting
from service.entries.posting import post
from service.entries.profiles import save_profile, saved_profiles
from service.log.session import LedgerSession

# How files can be read, besides by a saved profile's name. No such name starts with a colon.
_OWN, _NEW, _GIVEN = ":own", ":new", ":given"
_ROWS_SHOWN = 200
_BLANK_PROFILE = '[columns]\nledger_account = "Account"\ndate = "Date"\namount = "Amount"\n'


class Sent(msgspec.Struct):
    """The uploaded files, kept between the upload and the post."""

    files: list[tuple[str, bytes]]
    profile: str  # the text of an import profile that was uploaded with the files


class Import:
    """One request's view of the files. Each step keeps what it found, even if a later one fails."""

    def __init__(self, key: str) -> None:
        self.sent = temporary_store.get(key, Sent, 'Choose the files again, under "Post".')
        self.uploads = [Upload(*file) for file in self.sent.files]
        with reading() as ledger:
            self.saved = {profile.name: profile.text for profile in saved_profiles(ledger)}
            self.codes = ledger.view().codes("account")
        self.how = typed("profile")
        self.text, self.mapped = "", list[Mapped]()
        self.shares: dict[str, RowTotal] = {}
        self.ruled: list[str] = []  # ledger accounts that a rule in the text takes
        self.reader: EntryReader | None = None
        self.posting: Posting | None = None
        self.changes: list[Change] = []
        self._settle()

    def _settle(self) -> None:
        form = request.form
        if "settings" in form:
            self.text = form["settings"].replace("\r\n", "\n")
            self.mapped = [
                Mapped(name, typed(f"account.{i}"), typed(f"kind.{i}"), bool(typed(f"sign.{i}")))
                for i, name in enumerate(form.getlist("ledger_account"))
            ]
            return
        if self.how not in (_OWN, _NEW, _GIVEN, *self.saved):
            self.how = _GIVEN if self.sent.profile else self._fitting()
        if self.how == _NEW:
            self.text = self._drafted() or _BLANK_PROFILE
        elif self.how != _OWN:
            self.text = self.saved.get(self.how, self.sent.profile)
            with suppress(Refusal):  # reading the files says what is wrong with it
                self.text, self.mapped = taken_apart(self.text)

    def _drafted(self) -> str:
        with suppress(Refusal):
            return draft_settings(self.uploads[0], ParseOptions())
        return ""

    def _fitting(self) -> str:
        if has_own_layout(self.uploads[0], ParseOptions()):
            return _OWN
        for name, text in self.saved.items():
            with suppress(Refusal):
                profile = _profile(text)
                if any(
                    map(profile.rule_for, ledger_accounts(self.uploads[0], profile, ParseOptions()))
                ):
                    return name
        return _NEW if self._drafted() else _OWN

    @property
    def usual_name(self) -> str:
        if self.how in self.saved:
            return self.how
        names = ("General ledger", *(f"General ledger {n}" for n in range(2, len(self.saved) + 2)))
        return next(name for name in names if name not in self.saved)

    @property
    def full_text(self) -> str:
        """The profile's text, with the settings that the form's own fields add."""
        return with_settings(self.text, profile_form.read(request.form))

    def _list_accounts(self, parse_options: ParseOptions) -> None:
        bare = _profile(self.full_text)
        for upload in self.uploads:
            for name, share in ledger_accounts(upload, bare, parse_options).items():
                self.shares[name] = self.shares.get(name, RowTotal()).plus(share.amount, share.rows)
        self.ruled = [name for name in self.shares if bare.rule_for(name)]
        listed = {plain(one.ledger_account) for one in self.mapped}
        unlisted = (n for n in self.shares if plain(n) not in listed and n not in self.ruled)
        self.mapped += map(Mapped, unlisted)
        self.shares = {plain(name): share for name, share in self.shares.items()}

    def share_of(self, ledger_account: str) -> RowTotal:
        return self.shares.get(plain(ledger_account), RowTotal())

    def read(self) -> Report | None:
        """Post the files if the person has confirmed this preview. Otherwise make the preview."""
        query = arguments_for(entries_operations.post, request.form)
        parse_options = parse_options_of(query)
        kept = [upload.to_keep() for upload in self.uploads] if query.keep_files else []
        text, profile = "", None
        if self.how != _OWN:
            self._list_accounts(parse_options)
            text = put_together(self.full_text, self.mapped, parse_options)
            profile = _profile(text)
        self.reader = EntryReader(parse_options, profile, by_row=True)
        self.posting = posting = self.reader.read(self.uploads)
        if (
            profile
            and not profile.map
            and self.mapped
            and "account" not in {*profile.constants, *profile.columns}
        ):
            if request.method == "GET":
                return None
            remedy = 'Choose under "Post to" where the rows of each ledger account go.'
            raise at_field("account.0", "No ledger account is mapped.", remedy)
        options = post_options_of(query)

        def work(ledger: LedgerSession, dry_run: bool) -> Report:
            name = typed("name").strip()
            if profile and name and not dry_run:
                named = [
                    *(rule.account for rule in profile.map),
                    profile.constants.get("account", ""),
                ]
                save_profile(ledger, name, text, named, replacing=self.how)
            receipt = post(ledger, posting, options._replace(dry_run=dry_run), kept)
            self.changes, report = receipt.changes, post_report(receipt)
            _fold_other_accounts(report.tables[0])
            if profile and name and not dry_run:
                report.lines.append(f"The profile is saved as {name}, for the next export.")
            return report

        return confirmed(work)

    def dispositions(self) -> list[Table]:
        if not (self.reader and self.posting):
            return []
        return list(
            disposition_tables(self.reader, self.posting, self.changes, g.get("problems", []))
        )


def _profile(text: str) -> Profile:
    return profile_of(Upload(PROFILE, text.encode(errors="replace")))


def _fold_other_accounts(proof: Table) -> None:
    """Sum the unmapped ledger accounts in one row, since the page's map lists each of them."""
    others = [row for row in proof.rows if row["fate"] == Disposition.OTHER_ACCOUNT]
    if len(others) > 1:
        sums = {key: sum(row[key] for row in others) for key in ("rows", "amount")}
        others[0].update(sums, name=f"{len(others):,} ledger accounts")
        proof.rows = [
            row
            for row in proof.rows
            if row is others[0] or row["fate"] != Disposition.OTHER_ACCOUNT
        ]


@pages.get("/post")
@needs("post")
def upload() -> Response:
    with reading() as ledger:
        accounts, saved = ledger.view().accounts(), saved_profiles(ledger)
    if request.args.get("format") == "xlsx":
        return download(entries_workbook([account.code for account in accounts]), "entries.xlsx")
    for profile in (one for one in saved if one.name == request.args.get("profile")):
        return download(profile.text.encode(), f"{profile.name}.toml")
    return page("post.html", "Post entries", accounts=accounts, saved=saved)


@submits(upload, "/post", "post", files=True)
def take_files() -> Response:
    files, profiles = form_files("file"), form_files("profile", limits.SETTINGS_BYTES)
    if not files:
        raise at_field("file", "No file was chosen.", "Drop a file here, or choose a file.")
    text = text_of_toml(profiles[0]) if profiles else ""
    return redirect(
        url_for(
            "pages.importing",
            key=temporary_store.put(Sent([(file.name, file.start()) for file in files], text)),
        ),
        303,
    )


def _import(key: str) -> Import:
    if "importing" not in g:
        g.importing = Import(key)
    found: Import = g.importing
    return found


@pages.get("/post/<key>")
@needs("post")
def importing(key: str) -> Response:
    found = _import(key)
    if request.method == "GET":
        with attempt():
            found.read()
    tables = found.dispositions()
    if typed("format") == "csv" and tables:
        return download("".join(as_csv(_with_headings(t)) for t in tables).encode(), "fates.csv")
    counts = Counter(row["fate"] for table in tables for row in table.rows)
    chosen = typed("fate") if typed("fate") in counts else ""
    if not chosen and counts.total() > _ROWS_SHOWN:
        chosen = next(
            (disposition for disposition in (REFUSED, Disposition.POSTED) if disposition in counts),
            "",
        )
    for table in tables:
        rows = [row for row in table.rows if chosen in ("", row["fate"])]
        table.rows = rows[:_ROWS_SHOWN]
        if len(rows) > _ROWS_SHOWN:
            table.notes.append(f"These are the first {_ROWS_SHOWN} of {len(rows):,}.")
    return page(
        "import.html",
        f"Import {', '.join(upload.name for upload in found.uploads)}",
        found=found,
        key=key,
        kinds=["purchase", "recovery", *(k for k in POSTABLE if k not in ("purchase", "recovery"))],
        ways={_OWN: "Trueup's own columns", **{n: n for n in found.saved}, _NEW: "A new profile"}
        | ({_GIVEN: "The uploaded profile"} if found.sent.profile else {}),
        has_profile=found.how != _OWN,
        profile_controls=profile_form.controls(),
        dispositions=[table.without_empty(*(c.key for c in table.columns[3:])) for table in tables],
        counts=counts,
        chosen=chosen,
    )


def _with_headings(table: Table) -> Report:
    """CSV is headed by keys, and the file's own columns have only numbers for keys."""
    keys = {
        head.key: f"{head.label} ({i})" if head.key.isdigit() else head.key
        for i, head in enumerate(table.columns, -2)
    }
    rows = [{keys.get(key, key): value for key, value in row.items()} for row in table.rows]
    return Report("", [Table("", [c._replace(key=keys[c.key]) for c in table.columns], rows)], {})


@submits(importing, "/post/<key>", "post")
def post_files(key: str) -> Response | None:
    report = _import(key).read()
    return done(
        report, after_posting([row["account"] for row in report.data["balances"]] if report else [])
    )
