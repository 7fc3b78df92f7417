"""A recorded filing as a file to send to the regulator."""

from collections.abc import Collection
from dataclasses import replace

from adapters.reports.filings import filed_warnings, filing_report, recorded_line, status_report
from adapters.reports.html import as_html
from adapters.reports.model import Display
from adapters.reports.package.contents import Package, assemble
from domain.accounts.account import account_stream
from domain.common.problems import Problem
from domain.filings.status import APPROVED, FILED
from domain.log.events import FilingRecorded
from projections.bills.typical_bill import Schedule
from projections.trace.numbers import Tracer
from projections.worksheets.filed import WORKSHEET
from service.audit.explaining import traced_filing
from service.log.session import LedgerSession

TABLES, PACKAGES = ("xlsx", "html"), ("pdf", "docx")
_AS_STORED = Display(as_stored=True)


def _without_prices(schedules: dict[str, Schedule]) -> dict[str, Schedule]:
    def is_paid(name: str) -> bool:
        return name.removeprefix("previous_").removeprefix("change_in_") in (
            "price",
            "average_price",
        )

    return {
        name: {
            key: kept
            for key, row in schedule.items()
            if (kept := {c: v for c, v in row.items() if name == WORKSHEET or not is_paid(c)})
            or name == "proposal"
        }
        for name, schedule in schedules.items()
    }


def withheld_accounts(ledger: LedgerSession, *, public: bool) -> set[str]:
    """Today's setting decides, since an account may be marked confidential after it was filed."""
    return {a.code for a in ledger.view().accounts() if public and a.terms.confidential}


def filing_export(
    ledger: LedgerSession,
    name: str,
    suffix: str,
    display: Display,
    *,
    public: bool,
    template: tuple[str, bytes] | None = None,
) -> tuple[bytes, list[Problem]]:
    """The file, and warnings for the person who asked for it."""
    parts, withheld = ledger.filing(name), withheld_accounts(ledger, public=public)
    warnings = filed_warnings(parts)
    status = status_report(ledger.view(), parts)
    if status.data["status"] not in (FILED, APPROVED):
        warnings.append(Problem(f"{status.title} The file shows it as it was recorded."))
    if withheld and any(WORKSHEET in part.figures for part in parts):
        warnings.append(
            Problem("A worksheet's lines are all shown.", "Check that no line is confidential.")
        )
    elif public and not withheld:
        warnings.append(Problem("No account is marked as confidential, so nothing was left out."))
    if suffix in PACKAGES:
        from adapters.reports.package.export import package_file
        from adapters.reports.package.template_file import TemplateFile

        package = package_of(ledger, parts, display, withheld)
        content, more = package_file(package, suffix, TemplateFile(*template) if template else None)
        return content, warnings + more

    view, schedules = traced_filing(ledger, parts, Tracer(withheld=withheld))
    lines = [recorded_line(parts[0])]
    if withheld:
        lines.append("Public version: supplier, invoice, price and memo detail is left out.")
    printed = [] if withheld else filed_warnings(parts)  # one may name a supplier
    if suffix == "html":
        shown = dict(schedules)
        for stream in shown.keys() & map(account_stream, withheld):
            shown[stream] = _without_prices(shown[stream])
        report = filing_report(view, parts, display, figures=shown, withheld=withheld)
        return as_html(replace(report, lines=lines, warnings=printed)), warnings

    from adapters.reports.workbooks.schedules import filing_workbook

    package = assemble(view, parts, schedules, _AS_STORED, withheld)
    return filing_workbook(package, lines, printed, withheld), warnings


def package_of(
    ledger: LedgerSession, parts: list[FilingRecorded], display: Display, withheld: Collection[str]
) -> Package:
    view, _ = traced_filing(ledger, parts, None)
    return assemble(
        view, parts, {part.originator_id: part.figures for part in parts}, display, withheld
    )
