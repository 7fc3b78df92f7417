"""Entries that are typed: an account's opening, a single entry, and a correction."""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

import msgspec
from flask import request, url_for
from werkzeug.wrappers import Response

from adapters.files.entry_reader import EntryReader
from adapters.files.notation.typed import MONTH_REMEDY, NumberKind, typed_month
from adapters.files.upload import Upload
from adapters.files.values.style import ParseOptions
from adapters.operations import entries as entries_operations
from adapters.operations.entries import post_options_of
from adapters.reports.dispositions import changed_lines
from adapters.reports.labels import kind_label
from adapters.reports.model import Report
from adapters.reports.receipts import RATES_IN_FORCE, post_report
from adapters.web.arguments import arguments_for
from adapters.web.context import needs, person, reading
from adapters.web.forms import (
    TYPED_IN,
    after_posting,
    at_field,
    confirmed,
    done,
    pages,
    submits,
    typed,
    typed_decimal,
)
from adapters.web.pages.documents import DOCUMENT, Document, find
from adapters.web.rendering import (
    page,
)
from domain.accounts.account import Entry
from domain.common.money import plain
from domain.common.months import shift
from domain.common.problems import Forbidden, NotFound, Problem, Refusal
from domain.kinds import KINDS, ORDERED_RATES, POSTABLE, RIDERS, Movement
from domain.log.lines import COMPARED_COLUMNS, NUMBERS
from service.entries.posting import post
from service.log.session import LedgerSession
from service.plans.executing import PostOptions

_MOST_LINES = 50
_NOTHING_NEW = (
    "This changes nothing, because the same numbers are already posted. A different memo or date "
    "does not count as a change. To post a second entry with the same numbers, give it its own ref."
)
_USUAL_KINDS = {
    "purchase": "Gas bought: an invoice, a credit, an estimate or a forecast",
    "recovery": "Gas billed to customers, or the money collected for that gas",
    "adjustment": "An amount added to the balance, or taken from it",
    "reference-price": "The approved price, in force from its month",
    "rider": "A rate that recovers or refunds the balance",
    "interest-rate": "The yearly percentage, in force from its month",
}
_NUMBER_KINDS: dict[str, NumberKind] = {
    "amount": "amount",
    "volume": "amount",
    "percent": "percent",
}
_CARRIED = ("source", "ref", "date", *COMPARED_COLUMNS, "order", "filing", "memo")


class Typed(NamedTuple):
    """One row: each column's value, and the field that a problem with it belongs at."""

    values: dict[str, str]
    fields: dict[str, str]


def _row(fields: Mapping[str, str], **fixed: str) -> Typed:
    values = {name: typed(field).strip() for name, field in fields.items()}
    for name in (name for name in NUMBERS if values.get(name)):
        values[name] = plain(typed_decimal(fields[name], _NUMBER_KINDS.get(name, "price")))
    return Typed(values | fixed, dict(fields))


def _post(rows: list[Typed], options: PostOptions) -> Report | None:
    objects = [row.values for row in rows]
    posting = EntryReader(ParseOptions("point")).read_objects(
        Upload(TYPED_IN, msgspec.json.encode(objects)), objects
    )

    def placed(problem: Problem) -> Problem:
        if problem.file != TYPED_IN:
            return problem
        fields = rows[problem.row - 2].fields if problem.row and problem.row > 1 else {}
        field = fields.get(problem.column) or (
            next(iter(fields.values())) if len(rows) > 1 and fields else ""
        )
        return Problem(problem.cause, problem.remedy, column=field)

    def work(ledger: LedgerSession, dry_run: bool) -> Report:
        receipt = post(ledger, posting, options._replace(dry_run=dry_run))
        receipt.warnings = [msgspec.structs.replace(placed(w), column="") for w in receipt.warnings]
        report = post_report(receipt)
        report.tables = [
            *changed_lines(receipt.changes),
            *(
                t
                for t in report.tables
                if t.title.startswith(("Estimates", RATES_IN_FORCE, "Balances"))
            ),
        ]
        if not any(change.added or change.withdrawn for change in receipt.changes):
            report.conclusion.append(_NOTHING_NEW)
        return report

    try:
        return confirmed(work)
    except Refusal as refusal:
        raise type(refusal).of(map(placed, refusal.problems)) from None


def _columns(kind: str) -> list[str]:
    rule = KINDS[kind]
    own = {*rule.takes.split(), *(name for choice in rule.needs for name in choice.split())}
    if kind in ORDERED_RATES:
        own |= {"order", "filing"}
    # A rider's source limits nothing, and would be taken for its class.
    if kind == "input" or not (rule.single or kind in RIDERS):
        own |= {"source"}
    if isinstance(rule, Movement):
        own |= {"ref", "date"}
    return [name for name in _CARRIED if name in own or name == "memo"]


def _options() -> PostOptions:
    return post_options_of(arguments_for(entries_operations.post, request.form))


@pages.get("/accounts/<code>/entry")
@needs("post")
def entry_form(code: str) -> Response:
    with reading() as ledger:
        account = ledger.view().account(code)
    kind = typed("kind")
    if kind not in POSTABLE:
        others = [(kind, kind_label(kind)) for kind in POSTABLE if kind not in _USUAL_KINDS]
        return page(
            "entry_kinds.html",
            f"Type an entry: {account.code}",
            account=account,
            usual=_USUAL_KINDS,
            others=others,
        )
    return page(
        "entry.html",
        f"New {kind_label(kind)}: {account.code}",
        account=account,
        kind=kind,
        needs=", or ".join(" and ".join(choice.split()) for choice in KINDS[kind].needs),
        names=_columns(kind),
        statuses=KINDS[kind].statuses,
    )


@submits(entry_form, "/accounts/<code>/entry", "post")
def type_entry(code: str) -> Response | None:
    names = ("month", "kind", "status", "scenario", *_CARRIED)
    row = _row({name: name for name in names}, account=code)
    another = (
        "Type another",
        url_for("pages.entry_form", code=code, kind=typed("kind"), month=typed("month")),
    )
    return done(_post([row], _options()), [*after_posting([code]), another])


@pages.get("/accounts/<code>/opening")
@needs("post")
def opening_form(code: str) -> Response:
    with reading() as ledger:
        account = ledger.view().account(code)
    return page("opening.html", f"Opening balance and rates: {account.code}", account=account)


@submits(opening_form, "/accounts/<code>/opening", "post")
def type_opening(code: str) -> Response | None:
    month = typed_month(typed("month"))
    if month is None:
        raise at_field("month", "That is not a month.", MONTH_REMEDY)
    if not (typed("opening").strip() or typed("opening-after-tax").strip()):
        raise at_field("opening", "The opening balance is blank.", "Write 0 for zero.")
    parts = [
        (kind, month, {"amount": kind})
        for kind in ("opening", "opening-interest", "opening-after-tax")
    ]
    first = shift(month, 1)
    with reading() as ledger:
        riders = ledger.view().account(code).active("rider", first, "actual")
    if typed("rider").strip() and any(one.line.order != typed("order").strip() for one in riders):
        cause = f"A rider from {first} is posted under another order, and this would add to it."
        raise at_field(
            "rider", cause, 'Leave the rider blank, or reverse the posted rider under "Entries".'
        )
    parts += [
        ("reference-price", first, {"price": "reference-price", "order": "order"}),
        ("rider", first, {"price": "rider", "until": "until", "order": "order"}),
        *((kind, first, {"percent": kind}) for kind in ("interest-rate", "tax-rate")),
    ]
    rows = [
        _row(fields, account=code, month=when, kind=kind)
        for kind, when, fields in parts
        if typed(kind).strip()
    ]
    return done(_post(rows, _options()), after_posting([code]))


def _lines_to_correct(found: Document) -> list[Entry]:
    """A forecast is replaced by the whole month, and an estimate by the whole source."""
    event, _, line = found.last
    lines = found.active
    if event.status != "actual" and event.kind != "input":
        lines = found.account.active(event.kind, event.month, event.status, event.scenario)
    if event.status == "estimate":
        lines = [entry for entry in lines if entry.line.source.casefold() == line.source.casefold()]
    if not found.can_change:
        raise NotFound(
            "This document cannot be corrected.",
            "It was reversed, or its month now has actuals. Post a new entry instead.",
        )
    if not all(person().sees(e.line.other_account) for e in lines if e.line.other_account):
        cause = "The other side of this transfer is an account that you may not see."
        raise Forbidden(cause, "Ask someone who may see both accounts.")
    if len(lines) > _MOST_LINES:
        raise NotFound(
            f"This document has over {_MOST_LINES} lines, too many to type.",
            'Import the corrected file, with "Correction" ticked.',
        )
    return lines


def _texts(entry: Entry) -> dict[str, str]:
    values = {name: getattr(entry.line, name) for name in _CARRIED}
    return {
        name: plain(v) if isinstance(v, Decimal) else " ".join((v or "").splitlines())
        for name, v in values.items()
    }


def _editable(kind: str) -> list[str]:
    """Leave out the columns that identify the document: changing them would add a second one."""
    return [name for name in _columns(kind) if name not in (*KINDS[kind].known_by, "filing")]


@pages.get(f"{DOCUMENT}/correct")
@needs("post")
def correct_form(code: str, month: str, document: str) -> Response:
    with reading() as ledger:
        found = find(ledger.view(), code, month, document)
        entries = _lines_to_correct(found)
    return page(
        "correct.html",
        f"Correct {found.name}",
        found=found,
        account=found.account,
        lines=list(map(_texts, entries)),
        version=_version(entries),
        names=_editable(found.last.event.kind),
    )


def _version(entries: list[Entry]) -> str:
    return " ".join(f"{entry.event.position}.{entry.number}" for entry in entries)


@submits(correct_form, f"{DOCUMENT}/correct", "post")
def correct(code: str, month: str, document: str) -> Response | None:
    with reading() as ledger:
        found = find(ledger.view(), code, month, document)
        entries = _lines_to_correct(found)
    if typed("version") != _version(entries):
        raise Refusal(
            "Someone changed this document while you typed.",
            "Open the document again to see the change.",
        )
    event, rows = found.last.event, []
    names = _editable(event.kind)
    for number, entry in enumerate(entries):
        if not typed(f"remove.{number}"):
            kept = {name: text for name, text in _texts(entry).items() if name not in names}
            kept |= {"account": code, "month": month, "kind": event.kind, "status": event.status}
            rows.append(_row({n: f"{n}.{number}" for n in names}, **kept, scenario=event.scenario))
    if not rows:
        raise Refusal("No line is left.", "Reverse the document instead.")
    options = PostOptions(correct=True, reason=typed("reason"))
    if all(entry.event.keeps_other_sources for entry in entries):
        options = options._replace(replace=True, keep_other_sources=True)
    return done(_post(rows, options), [("See the document", found.url()), *after_posting([code])])
