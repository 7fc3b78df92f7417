"""Record a filing, read and export it, and enter the regulator's decision."""

from marshmallow import Schema

from adapters.operations import parameters as p
from adapters.operations.filing_files import PACKAGES, TABLES, filing_export
from adapters.operations.operation import Arguments, Download, operation
from adapters.reports import filings as reports
from adapters.reports.checks import replay_report, tie_out_report
from adapters.reports.model import Display, Report
from adapters.reports.receipts import post_report
from domain.log.events import FilingRecorded
from projections.filings.tie_out import tie
from service.evidence import verifying
from service.filings.approving import OrderTerms, approve_filing
from service.filings.ending import deny_filing, withdraw_filing
from service.filings.recording import chosen_parts, record_filing
from service.log.session import LedgerSession
from service.plans.executing import PostOptions

_WAITING = "Only these accounts; by default all that wait for an order."


class NewFilingSchema(Schema):
    name = p.filing()
    effective = p.effective()
    accounts = p.accounts()
    scenario = p.scenario()
    supersedes = p.supersedes()
    docket = p.text("Docket", "This filing's docket, in place of the utility's.")


def record_of(
    ledger: LedgerSession, given: Arguments, *, dry_run: bool = False
) -> list[FilingRecorded]:
    chosen = given.effective, given.accounts, given.scenario, given.supersedes
    return record_filing(ledger, given.name, *chosen, docket=given.docket, dry_run=dry_run)


@operation(
    NewFilingSchema,
    permission="post",
    writes=True,
    command="filing record",
    route="POST /filings",
    answer="Filing",
)
def record(ledger: LedgerSession, given: Arguments) -> Report:
    """Record the schedules and proposals as they stand. A recorded filing never changes.

    A new filing amends the accounts' earlier filings for the same month. It is worked out without
    their rates, and those rates end when the new filing is approved.

    Example: trueup filing record EB-2007-0927 --effective 2008-01
    """
    parts = record_of(ledger, given)
    return reports.filing_report(ledger.view(), parts, Display(), brief=True)


@operation(p.AsOf, command="filing list", route="GET /filings", answer="Filings")
def filing_list(ledger: LedgerSession, given: Arguments) -> Report:
    """List the filings, each with its status.

    Example: trueup filing list
    """
    return reports.filings_report(ledger.view(given.as_of), ledger.filings(given.as_of))


class ShowSchema(p.AsOf, p.Units):
    name = p.filing()
    account = p.accounts("Only these accounts or tariffs.")


@operation(ShowSchema, command="filing show", route="GET /filings/<name>", answer="Filing")
def show(ledger: LedgerSession, given: Arguments) -> Report:
    """Show a filing's figures as they were recorded.

    Example: trueup filing show EB-2007-0927 --account pgcva
    """
    parts = chosen_parts(ledger.filing(given.name, given.as_of), given.account)
    report = reports.filing_report(ledger.view_at(parts[0].known_at), parts, p.display_of(given))
    return reports.with_status(report, ledger.view(given.as_of), parts)


class ApprovalSchema(p.Correcting):
    name = p.filing()
    order = p.text("Order number", "The regulator's order number.", required=True)
    amend = p.prices(
        "Ordered rate",
        "What the order sets in place of the filed rate, by ACCOUNT or ACCOUNT:CLASS. For a "
        "rolling rider, give the new rider and not the total.",
        metavar="ACCOUNT=RATE",
    )
    accounts = p.accounts(_WAITING)
    effective = p.month(
        "Effective month", "The first month of the approved rates, if later than the filed month."
    )
    dry_run = p.dry_run()


@operation(
    ApprovalSchema,
    permission="approve",
    writes=True,
    command="filing approve",
    route="POST /filings/<name>/approval",
    answer="Receipt",
)
def approve(ledger: LedgerSession, given: Arguments) -> Report:
    """Post the filing's prices and riders as approved, or those that the order sets instead.

    Example: trueup filing approve EB-2007-0927 --order EB-2007-0927
    """
    terms = OrderTerms(given.order, given.amend, given.accounts, given.effective)
    options = PostOptions(correct=given.correct, reason=given.reason, dry_run=given.dry_run)
    return post_report(approve_filing(ledger, given.name, terms, options))


class WithdrawalSchema(Schema):
    name = p.filing()
    reason = p.text("Reason", "The reason, which the log keeps.", required=True)
    accounts = p.accounts(_WAITING)


@operation(
    WithdrawalSchema,
    permission="post",
    writes=True,
    command="filing withdraw",
    route="POST /filings/<name>/withdrawal",
    answer="FilingStatus",
    page="/filings/<name>/withdrawal",
    title="Withdraw filing {name}",
    button="Withdraw the filing",
)
def withdraw(ledger: LedgerSession, given: Arguments) -> Report:
    """Withdraw a filing. This cannot be undone.

    The filing stays on record, but no later filing is trued up against it.

    Example: trueup filing withdraw EB-2007-0927 --reason "Prices fell before the hearing"
    """
    withdraw_filing(ledger, given.name, given.reason, given.accounts)
    return reports.status_report(ledger.view(), ledger.filing(given.name))


class DenialSchema(Schema):
    name = p.filing()
    order = p.text("Order number", "The regulator's order number.", required=True)
    reason = p.text("Reason", "Why the order denies the filing.")
    accounts = p.accounts(_WAITING)


@operation(
    DenialSchema,
    permission="approve",
    writes=True,
    command="filing deny",
    route="POST /filings/<name>/denial",
    answer="FilingStatus",
    page="/filings/<name>/denial",
    title="Filing {name} was denied",
    button="Record the denial",
)
def deny(ledger: LedgerSession, given: Arguments) -> Report:
    """Record that the regulator denied a filing.

    This cannot be undone. The rates in force stay as they are.

    Example: trueup filing deny EB-2007-0927 --order EB-2007-0927
    """
    deny_filing(ledger, given.name, given.order, given.reason, given.accounts)
    return reports.status_report(ledger.view(), ledger.filing(given.name))


class ExportSchema(p.AsOf, p.Units):
    name = p.filing()
    format = p.choice("Format", "The kind of file.", (*TABLES, *PACKAGES), load_default="xlsx")
    public = p.flag("Public version", "Leave out the detail of confidential accounts.")


@operation(ExportSchema, formats=(), route="GET /filings/<name>/export", answer=None)
def export(ledger: LedgerSession, given: Arguments) -> Download:
    """Get a filing as a package to send, a workbook with live formulas, or a printable report."""
    ledger.filing(given.name, given.as_of)
    template = getattr(given, "template", None)  # the command and the page can bring one
    content, warnings = filing_export(
        ledger,
        given.name,
        given.format,
        p.display_of(given),
        public=given.public,
        template=template and (template.name, template.start()),
    )
    name = f"{given.name}{'-public' if given.public else ''}.{given.format}"
    return Download(name, content, warnings)


class ReplayApiSchema(p.AsOf):
    name = p.filing()


class ReplaySchema(ReplayApiSchema, p.FileStyle):
    against = p.file("Published figures", "Also tie it out against the figures as published.")
    brief = p.flag("Brief", "List only the published figures that differ or have an explanation.")


@operation(
    ReplaySchema,
    command="replay",
    route="GET /filings/<name>/replay",
    answer="Replay",
    api_schema=ReplayApiSchema,
    title="Replay",
)
def replay(ledger: LedgerSession, given: Arguments) -> Report:
    """Work a filing out again from the events alone, and name each figure that differs.

    Example: trueup replay EB-2007-0927 --against printed.csv
    """
    replayed = verifying.replay(ledger, given.name, given.as_of)
    if given.against is None:
        return replay_report(replayed)
    from adapters.files.figures import read_printed

    printed, warnings = read_printed(given.against, given.name, p.parse_options_of(given))
    filed = {part.owner.lower(): part.figures for part in replayed.parts}
    tied = [tie(figure, filed) for figure in printed]
    report = tie_out_report(replayed, tied, brief=given.brief)
    report.warnings += warnings
    return report


class TieOutSchema(ReplaySchema):
    against = p.file("Published figures", "", required=True)


@operation(TieOutSchema, route="POST /filings/<name>/tie-out")
def tie_out(ledger: LedgerSession, given: Arguments) -> Report:
    """Replay a filing, and compare it with a file of the figures as they were published."""
    return replay.report(ledger, given)
