"""Draft an import profile from an export, so that only the map is left to fill in."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

import msgspec

from adapters.files.dispositions.exports import Export
from adapters.files.grid.cells import text_of
from adapters.files.grid.opening import sheets_of
from adapters.files.layout.columns import flag_column
from adapters.files.layout.tables import BLANK, FileTable
from adapters.files.layout.trial_balances import ACCOUNT_HEADINGS
from adapters.files.notation.dates import ORDERS, read_date
from adapters.files.notes import ReadingNotes
from adapters.files.profile import SHIPPED, Profile, profile_of
from adapters.files.upload import Upload
from adapters.files.values.style import ParseOptions
from domain.common.money import dollars
from domain.common.problems import Problem, Refusal
from domain.log.dispositions import Disposition, RowTotal

_ACCOUNTS = " | ".join([*ACCOUNT_HEADINGS, "nominal code", "g/l", "compte", "konto"])
_USUAL = {
    "ledger_account": _ACCOUNTS,
    "date": "posting date | pstng date | gl date | accounting date | transaction date | date | "
    "trans date | entry date | effective date | document date",
    "month": "month | period name | accounting period | posting period",
    "ref": "invoice | invoice no | invoice number | ref | reference | num | doc | document | "
    "document no | document no. | documentno | document number | voucher | journal id",
    "source": "supplier | vendor | vendor name | supplier name | contact | payee | name | "
    "rate class | customer class | customer",
    "memo": "memo | description | text | narration | details",
    "amount": "amount | amount in lc | amount in local currency | net amount | value | montant",
    "debit": "debit | debits | dr | debit amount | debit amt | débit",
    "credit": "credit | credits | cr | credit amount | credit amt | crédit",
    "volume": "volume | quantity | qty",
    "unit": "unit | uom | unit of measure",
    "currency": "currency",
}


class DraftProfile(NamedTuple):
    text: str
    accounts: dict[str, RowTotal]
    warnings: list[Problem]


def _read_unmapped(
    upload: Upload, profile: Profile, parse_options: ParseOptions, notes: ReadingNotes
) -> tuple[dict[str, RowTotal], list[str]]:
    """The file's ledger accounts, and warnings about how the file is read."""
    columns = {ours: theirs for ours, theirs in profile.columns.items() if ours != "account"}
    profile = msgspec.structs.replace(profile, map=(), constants={}, columns=columns)
    warnings: list[str] = []
    for table in profile.tables(upload, parse_options, notes):
        export = Export(table, profile, parse_options, notes)
        for _ in export.entries():
            raise AssertionError("with no map, every row is another ledger account's")
        warnings += _warnings(export)
    shares = notes.left_out.items()
    return {
        name: share
        for (disposition, name), share in shares
        if disposition is Disposition.OTHER_ACCOUNT
    }, warnings


def ledger_accounts(
    upload: Upload, profile: Profile, parse_options: ParseOptions
) -> dict[str, RowTotal]:
    return _read_unmapped(upload, profile, profile.parse_options(parse_options), ReadingNotes())[0]


def draft_settings(upload: Upload, parse_options: ParseOptions) -> str:
    """A profile for the file, without its map."""
    return _toml(
        _settings(upload, parse_options) | {k: v for k, v in parse_options._asdict().items() if v}
    )


def draft_profile(upload: Upload, parse_options: ParseOptions) -> DraftProfile:
    settings, notes = draft_settings(upload, parse_options), ReadingNotes()
    profile = profile_of(Upload("draft", settings.encode()))
    accounts, warnings = _read_unmapped(upload, profile, parse_options, notes)
    if not accounts:
        raise Refusal.of(
            notes.problems
            or [Problem("The file has no rows.", "Check that it is the right file.", upload.name)]
        )
    parts = [
        f"# Drafted from {json.dumps(upload.name, ensure_ascii=False)}.",
        *dict.fromkeys(warnings),
        settings,
        "# Take the # off the ledger accounts to post, and give each its account and kind.",
        *(_rule(name, share) for name, share in accounts.items()),
    ]
    return DraftProfile("\n".join(parts) + "\n", accounts, [*notes.problems, *notes.notes])


def _first_table(upload: Upload, profile: Profile, parse_options: ParseOptions) -> FileTable | None:
    try:
        return profile.tables(upload, parse_options, ReadingNotes())[0]
    except Refusal:
        return None


def _settings(upload: Upload, parse_options: ParseOptions) -> dict[str, Any]:
    """Use the built-in profile that knows most of the file's columns, or else guess."""
    usual = Profile(columns=_USUAL, optional=tuple(_USUAL))
    table, fitting = _first_table(upload, usual, parse_options), {}
    has_accounts = table is not None and "ledger_account" in table.columns(usual.headings)
    for name, path in sorted(SHIPPED.items()):
        profile = profile_of(Upload(name, path.read_bytes()))
        if found := _first_table(upload, profile, parse_options):
            is_flat = profile.sections and has_accounts and found.header[0] != ""
            fitting[name] = 0 if is_flat else len(found.columns(profile.headings))
    best = max(fitting, key=fitting.__getitem__, default="")
    # A guess that finds a volume, or far more columns, is the better start.
    guessed = table.columns(usual.headings) if table else {}
    if best and fitting[best] >= max(1, len(guessed) - 1) and "volume" not in guessed:
        return {"based_on": best}
    if table:
        return _guessed(table, usual)
    columns = {"ledger_account": f"{_ACCOUNTS} | line | row labels | rate class | class | {BLANK}"}
    across = Profile(
        columns=columns | {"source": _USUAL["source"]}, optional=("source",), months_across=True
    )
    if table := _first_table(upload, across, parse_options):
        return {"months_across": True, "columns": _headings(table, across)}
    sheets_of(upload, parse_options.encoding)  # which refuses what is no table at all
    raise upload.refusal(
        "No header was found with a date and an amount, or with an account and months across.",
        "Write an import profile whose columns name the file's headings.",
    )


def _headings(table: FileTable, profile: Profile) -> dict[str, str]:
    found = table.columns(profile.headings)
    return {ours: text_of(table.header[index]) or BLANK for ours, index in found.items()}


def _guessed(table: FileTable, usual: Profile) -> dict[str, Any]:
    columns, settings = _headings(table, usual), dict[str, Any]()
    if "ledger_account" not in columns:
        settings["sections"] = True
    if "debit" in columns:
        columns.pop("amount", "")
    elif flagged := flag_column(table):
        columns["side"] = text_of(table.header[flagged[0]]) or BLANK
        settings["debit_flag"], settings["credit_flag"] = (flag.upper() for flag in flagged[1])
    if "volume" not in columns:
        columns.pop("unit", "")
    return settings | {"columns": columns}


def _warnings(export: Export) -> Iterator[str]:
    layout, profile = export.reading.layout, export.profile
    if not export.reading.style.order:
        days = (
            text_of(row[i]) for _, row in layout.body() for i in layout.at("date") if i < len(row)
        )
        if any(len({read_date(day, order) for order in ORDERS}) > 1 for day in days):
            yield '# Its dates do not show which comes first. Add dates = "dmy" or dates = "mdy".'
    if not (layout.flags or profile.debits_positive or "debit" in layout.columns):
        yield "# Amounts are posted as written. Give a rule sign = -1 if they run the other way."


def _quoted(value: object) -> str:
    return msgspec.json.encode(value).decode().replace("\x7f", "")


def _toml(settings: dict[str, Any]) -> str:
    lines = [f"{key} = {_quoted(value)}" for key, value in settings.items() if key != "columns"]
    if columns := settings.get("columns"):
        lines += ["", "[columns]", *(f"{key} = {_quoted(name)}" for key, name in columns.items())]
    return "\n".join([*lines, ""])


def _rule(name: str, share: RowTotal) -> str:
    rows = f"{share.rows:,} rows" if share.rows > 1 else "1 row"
    lines = ("[[map]]", f"ledger_account = {_quoted(name)}  # {rows}, {dollars(share.amount)}")
    return "".join(f"\n# {line}" for line in (*lines, 'account = ""', 'kind = "purchase"'))
