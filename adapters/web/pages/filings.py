"""A recorded filing: its figures, its package, and the regulator's decision."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import msgspec
from flask import request, url_for
from werkzeug.wrappers import Response

from adapters.operations import filings as filings_operations
from adapters.operations.filing_files import PACKAGES
from adapters.operations.parameters import AsOf
from adapters.reports import checks, filings
from adapters.reports.labels import kind_label
from adapters.reports.model import Display, Report, Table
from adapters.reports.schedules import entries_table
from adapters.web import temporary_store
from adapters.web.arguments import arguments_for, form_files, loaded
from adapters.web.context import database, download, person, reading
from adapters.web.downloads import BundleSchema, as_file, bundle_file
from adapters.web.forms import at_field, done, pages, perform, submits
from adapters.web.rendering import (
    page,
    pinned,
    report_page,
)
from domain.accounts.account import Account
from domain.common.money import plain
from domain.kinds import RIDERS
from domain.log.events import FilingRecorded
from domain.log.figures import ProposedRate
from projections.filings.amendments import amendment_key
from projections.ledger_view import LedgerView
from projections.rates.proposals import filed_order
from service.evidence.verifying import replay
from service.filings.recording import account_parts, chosen_parts


class Prepared(msgspec.Struct):
    name: str
    content: bytes


@pages.get("/filings")
def filing_list() -> Response:
    as_of = loaded(AsOf).as_of
    with reading() as ledger:
        view, found = pinned(ledger, as_of), ledger.filings(as_of)
        return report_page(filings.filings_report(view, found), "filings.html", names=list(found))


@pages.get("/filings/<name>")
def filing(name: str) -> Response:
    with reading() as ledger:
        parts, chosen = (
            ledger.filing(name),
            arguments_for(filings_operations.show, name=name).account,
        )
        view = ledger.view_at(parts[0].known_at)
        brief = not chosen and len(parts) > 1
        report = filings.filing_report(view, chosen_parts(parts, chosen), Display(), brief=brief)
        filings.with_status(report, ledger.view(), chosen_parts(parts, chosen))
        report.tables.insert(1, _ordered(ledger.view(), chosen_parts(parts, chosen)))
        codes = [filings.owner_of(view, part).code for part in parts]
        return report_page(report, "filing.html", name=name, codes=codes, chosen=chosen)


@pages.get("/filings/<name>/replay")
def filing_replay(name: str) -> Response:
    with reading() as ledger:
        return report_page(checks.replay_report(replay(ledger, name)))


@pages.get("/filings/<name>/export")
def export(name: str) -> Response:
    given = arguments_for(filings_operations.export, name=name)
    return as_file(filings_operations.export.run(database(), person(), given))


@pages.get("/filings/<name>/bundle")
def filing_bundle(name: str) -> Response:
    return bundle_file(name, loaded(BundleSchema))


@pages.get("/filings/<name>/package")
def package(name: str) -> Response:
    with reading() as ledger:
        status = filings.status_report(ledger.view(), ledger.filing(name))
    return page("package.html", f"Filing {name}", name=name, status=status)


@submits(package, "/filings/<name>/package", "read", files=True)
def prepare_package(name: str) -> Response | None:
    """Show the package's warnings first, so that the sender reads them before downloading."""
    given = arguments_for(filings_operations.export, request.form, name=name)
    given.template = next(iter(form_files("template")), None)
    if given.template and given.format not in PACKAGES:
        cause = "Only a PDF or a Word file has a letter."
        raise at_field("template", cause, "Choose PDF or Word, or leave out the template.")
    with reading() as ledger:
        file = filings_operations.export.download(ledger, given)
    key = temporary_store.put(Prepared(file.name, file.content))
    links = [
        (f"Download {file.name}", url_for("pages.prepared", key=key)),
        ("Back to the package", url_for("pages.package", name=name)),
        ("Enter the decision", url_for("pages.decision", name=name)),
    ]
    return done(Report(f"{file.name} is ready", [], {}, warnings=file.warnings), links)


@pages.get("/prepared/<key>")
def prepared(key: str) -> Response:
    found = temporary_store.get(key, Prepared, "Prepare the file again.")
    return download(found.content, found.name)


@pages.get("/filings/<name>/placeholders")
def placeholders(name: str) -> Response:
    from adapters.operations.filing_files import package_of
    from adapters.reports.package.export import placeholders_report

    with reading() as ledger:
        return report_page(
            placeholders_report(package_of(ledger, ledger.filing(name), Display(), ()))
        )


@pages.get("/letter.docx")
def starter_letter() -> Response:
    from adapters.reports.package.starter import as_bytes, starter

    return download(as_bytes(starter()), "letter.docx")


def _by_key(
    code: str, part: FilingRecorded, rates: Sequence[ProposedRate]
) -> dict[str, tuple[str, str]]:
    """Each rate that an order may amend, with its label and its price."""
    if any(rate.line for rate in rates):
        return {
            f"{code}:{amendment_key(rate)}": (
                ", ".join(filter(None, (code, rate.line, rate.applies_to))),
                plain(rate.price),
            )
            for rate in rates
            if rate.line
        }
    general, *others = rates
    what = "new rider" if general.kind == "rider" else kind_label(general.kind)
    found = {code: (f"{code}, {what}", plain(general.price))}
    if general.kind in RIDERS and general.amount is None:
        own = {rate.applies_to: rate.price for rate in others}
        for name in sorted(
            {source for some in part.basis.volumes.values() for source in some} - {""}
        ):
            found[f"{code}:{name}"] = f"{code}, {name}", plain(general.price + own.get(name, 0))
    return found


def _filed_rates(
    view: LedgerView, account: Account, part: FilingRecorded
) -> Iterator[tuple[str, str, str, str]]:
    """Yield each rate's key, label and filed price, and the price of any earlier order."""
    filed, approval = (
        _by_key(account.code, part, filed_order(view, part).rates),
        account.approvals.get(part.name),
    )
    ordered = _by_key(account.code, part, approval.rates) if approval else filed
    for key, (label, price) in filed.items():
        yield key, label, price, "" if ordered == filed else ordered[key][1]


def _ordered(view: LedgerView, parts: list[FilingRecorded]) -> Table:
    approvals = ((a.code, a.approvals.get(part.name)) for a, part in account_parts(view, parts))
    table = entries_table([(code, one.effective, one.rates) for code, one in approvals if one])
    return replace(table, title="Rates as ordered").without_empty(
        "until", "applies_to", "amount", "note"
    )


@pages.get("/filings/<name>/decision")
def decision(name: str) -> Response:
    with reading() as ledger:
        view, parts = ledger.view(), ledger.filing(name)
        filed = [found for found in account_parts(view, parts) if name not in found[0].endings]
        rates = [
            rate for found in filed if found[1].proposes for rate in _filed_rates(view, *found)
        ]
        status = filings.status_report(view, parts)
        status.tables.append(_ordered(view, parts))
    alive = {account.code for account, _ in filed}
    codes = [row["account"] for row in status.data["decisions"] if row["account"] in alive]
    return page(
        "decision.html",
        f"Filing {name}",
        name=name,
        status=status,
        rates=rates,
        codes=codes,
        effective=parts[0].effective,
    )


@submits(decision, "/filings/<name>/decision", "approve")
def approve(name: str) -> Response | None:
    given = arguments_for(filings_operations.approve, request.form, name=name)
    report = perform(filings_operations.approve, given)
    return done(report, [(f"Open {name}", url_for("pages.filing", name=name))])
