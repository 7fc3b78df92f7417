"""A sample as an archive, with the attachments of its invoices."""

from adapters.evidence.enclosures import member_of, zipped
from adapters.files import limits
from adapters.reports.html import as_html
from adapters.reports.listing import COLUMNS
from adapters.reports.machine import as_csv, for_excel
from adapters.reports.model import Report, Row, Table
from adapters.reports.samples import SAMPLE_COLUMNS, SampleRequest, sample_report
from adapters.reports.vocabulary import column
from domain.common.problems import Refusal
from domain.entries.lookup import ATTACHED, attached_to
from domain.log.events import EvidenceAttached
from projections.audit.sample import sample
from projections.ledger_view import LedgerView
from service.evidence.attachments import content_of
from service.log.session import LedgerSession


def sample_archive(
    ledger: LedgerSession, view: LedgerView, sample_request: SampleRequest
) -> tuple[bytes, Report]:
    """With today's attachments, since invoices are mostly asked for after the sample is drawn."""
    found, today = sample(view, *sample_request), ledger.view()
    report, account = (
        sample_report(ledger.person, view, sample_request, found, today),
        today.account(sample_request.code),
    )
    assert report.flat
    lines = [*(line for line, _ in found.drawn), *found.credits]
    files: dict[str, EvidenceAttached] = {}
    for line, row in zip(lines, report.flat.rows, strict=True):
        own = {member_of(file): file for file in attached_to(account, line.entry)}
        row["enclosed"], files = " ".join(own), files | own
    if sum(file.size for file in files.values()) > limits.UNPACKED_BYTES:
        cause = f"The sample's attachments come to over {limits.UNPACKED_BYTES // 2**20} MB."
        raise Refusal(cause, "Draw smaller samples, of fewer months.")

    def listing(rows: list[Row]) -> bytes:
        table = Table("", [*SAMPLE_COLUMNS, column("enclosed"), *COLUMNS], rows)
        return for_excel(as_csv(Report("", [table], {})))

    content = {
        "sample.html": as_html(report),
        "sample.csv": listing(report.flat.rows),
        "missing.csv": listing([row for row in report.flat.rows if row["evidence"] != ATTACHED]),
    }
    return zipped(content | {name: content_of(ledger, f) for name, f in files.items()}), report
