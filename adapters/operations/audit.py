"""What an auditor reads: the log, the entries, samples, explanations and changes."""

from datetime import datetime
from typing import Any

from marshmallow import ValidationError, fields

from adapters.operations import parameters as p
from adapters.operations.operation import Arguments, Download, operation
from adapters.reports.changes import changes_report
from adapters.reports.derivations import explanation_report
from adapters.reports.listing import entries_report
from adapters.reports.log import log_report
from adapters.reports.model import Report
from adapters.reports.samples import SampleRequest, sample_report
from domain.kinds import KINDS, STATUSES
from projections.audit import sample as sampling
from projections.audit.listing import SORTS, EntryFilter, select
from projections.ledger_view import LedgerView
from service.audit import explaining
from service.audit.changes import compare_points
from service.audit.log_search import Search, search
from service.log.session import LedgerSession, parse_time

_PROPOSAL_DEPTH = 2


class _TimeField(fields.String):
    """A date alone stands for its start, or in a field that ends a period, for its end."""

    def _deserialize(self, value: Any, *_: Any, **__: Any) -> Any:
        try:
            return parse_time(str(value), day_ends=self.name == "until")
        except ValueError:
            raise ValidationError("Write it like 2008-01-31 or 2008-01-31T17:00Z.") from None


def _time(label: str, description: str) -> fields.Field[datetime]:
    about = {"title": label, "description": description, "metavar": "TIME"}
    return _TimeField(load_default=None, metadata=about)  # type: ignore[return-value]


class LogSchema(p.AsOf):
    text = p.text("Text", "Only rows with this text, such as an invoice number.")
    account = p.text("Account", "Only this account.", offers="accounts")
    month = p.month("Month", "Only events about this month.")
    by = p.text("Person", "Only what this person recorded or approved.")
    since = _time(
        "Recorded from", "Only what was recorded from this date or time, in UTC unless stated."
    )
    until = _time("Recorded until", "Only what was recorded up to this date or time.")
    after = p.whole("After", "Start after this position.", 0, p.LAST_POSITION, load_default=0)
    limit = p.whole("Limit", "Stop after so many events.", 1, p.LAST_POSITION)


class LogPageSchema(LogSchema):
    limit = p.whole("Limit", "Stop after so many events.", 1, 1000, load_default=100)


def search_of(given: Arguments) -> Search:
    when = given.since, given.until, given.after, given.as_of
    return Search(given.account, given.month or "", given.by, *when)


@operation(
    LogSchema,
    command="log",
    route="GET /events",
    answer="Events",
    api_schema=LogPageSchema,
    title="Log",
)
def log(ledger: LedgerSession, given: Arguments) -> Report:
    """Show who recorded what, when, and from which file and row.

    With a limit, the JSON has next_after. Pass that as after to get the next page.

    Example: trueup log --account pgcva --month 2007-08
    """
    return log_report(search(ledger, search_of(given)), ledger.person, given.text, given.limit)


class EntriesSchema(p.MonthRange, p.AsOf):
    account = p.accounts()
    kind = p.several("Kind", "Only these kinds, such as purchase.", KINDS, metavar="KIND")
    status = p.choice("Status", "Only actuals, estimates or forecasts.", STATUSES)
    source = p.text("Source", "Only this supplier or customer class.")
    text = p.text("Text", "Only lines with this in their ref, source, order or memo.")
    min_amount = p.number(
        "Minimum amount", "Only debits and credits of this size or more.", "amount"
    )
    scenario = p.scenario()
    sort = p.choice("Sort by", "What to sort the lines by.", SORTS, load_default="month")
    descending = p.flag("Descending", "Show the last or the largest first.")
    unattached = p.flag("With no attachment", "Only lines that have no attached evidence.")
    offset = p.whole("Offset", "Skip so many lines.", 0, p.LAST_POSITION, load_default=0)
    limit = p.whole("Limit", "Show so many lines. The totals cover all.", 0, p.LAST_POSITION)


def filter_of(given: Arguments) -> EntryFilter:
    names = ("account", "kind", "source", "first", "last", "min_amount", "status", "text")
    return EntryFilter(*(getattr(given, name) for name in (*names, "scenario", "unattached")))


@operation(
    EntriesSchema,
    formats=("csv", "xlsx"),
    command="entries",
    route="GET /entries",
    answer="Entries",
    title="Entries",
)
def entries(ledger: LedgerSession, given: Arguments) -> Report | Download:
    """List the lines in force, with their totals and attachments.

    Example: trueup entries --account pgcva --kind purchase --min-amount 100000 --sort amount
    """
    view = ledger.view(given.as_of)
    found = select(view, filter_of(given), given.sort, given.descending)
    report = entries_report(view, found, ledger.person, given.offset, given.limit)
    report.file_name = f"entries-at-{view.position}"
    if given.format == "xlsx":
        from adapters.reports.workbooks.listing import listing_workbook

        return Download(f"{report.file_name}.xlsx", listing_workbook(report), report.warnings)
    return report


class SampleSchema(p.MonthRange, p.AsOf):
    code = p.account()
    size = p.whole("Size", "How many lines to draw.", 1, 10**9, required=True)
    seed = p.whole("Seed", "Any number. The same seed draws the same lines.", required=True)


def sample_of(
    ledger: LedgerSession, given: Arguments, evidence: LedgerView | None = None
) -> Report | Download:
    """``evidence`` is the view whose attachments to show, if not the sample's own."""
    view = ledger.view(given.as_of)
    request = SampleRequest(given.code, given.size, given.seed, given.first, given.last)
    name = f"{view.account(given.code).code}-sample-{given.seed}-at-{view.position}"
    if given.format == "zip":
        from adapters.evidence.sample_archive import sample_archive

        content, report = sample_archive(ledger, view, request)
        return Download(f"{name}.zip", content, report=report)
    found = sampling.sample(view, *request)
    report = sample_report(ledger.person, view, request, found, evidence or view)
    report.file_name = name
    return report


@operation(
    SampleSchema,
    formats=("csv", "zip"),
    command="sample",
    route="GET /accounts/<code>/sample",
    answer="Sample",
    button="Draw the sample",
)
def sample(ledger: LedgerSession, given: Arguments) -> Report | Download:
    """Draw a monetary-unit sample of an account's actual purchases.

    The same size, seed and months give the same sample again, as of the position that it
    states. As a zip file, it holds the attachments too.

    Example: trueup sample pgcva --size 10 --seed 7 --output sample.zip
    """
    return sample_of(ledger, given)


_FIGURE = "A field of the statement or the proposal, such as interest, or a worksheet's line."


class ExplainSchema(p.AsOf):
    code = p.account()
    month = p.month("Month", required=True, argument="MONTH")
    figure = p.text("Figure", _FIGURE, load_default="ledger.closing")
    restated = p.flag("Restated", "Take corrections in their own months.")
    depth = p.whole("Depth", "How many levels to show.", 1, None)
    scenario = p.scenario()


class ExplainApiSchema(ExplainSchema):
    figure = p.text("Figure", _FIGURE, load_default="closing")


def explanation_of(ledger: LedgerSession, given: Arguments) -> explaining.Explanation:
    where = given.code, given.month, given.figure, given.as_of, given.scenario
    return explaining.explain(ledger, *where, restated=given.restated)


@operation(
    ExplainSchema,
    command="explain",
    route="GET /accounts/<code>/explain/<month>",
    answer="Explanation",
    api_schema=ExplainApiSchema,
)
def explain(ledger: LedgerSession, given: Arguments) -> Report:
    """Show how a figure of a month, or of the proposal from that month, was worked out.

    The table of a proposal stops at two levels, unless you ask for a greater depth.

    Example: trueup explain pgcva 2008-01 --figure proposed_rate
    """
    explanation, depth = explanation_of(ledger, given), given.depth
    if given.format == "table" and not explanation.is_of_month:
        depth = depth or _PROPOSAL_DEPTH
    return explanation_report(explanation, ledger.person, depth)


class DiffSchema(p.AsOf):
    earlier = p.text(
        "Compare",
        "A filing, a date or a position in the log.",
        required=True,
        data_key="from",
        argument="EARLIER",
    )
    later = p.text(
        "With",
        "A later filing, date or position; by default now.",
        load_default=None,
        data_key="to",
        argument="[LATER]",
    )
    account = p.accounts()
    scenario = p.scenario()


@operation(
    DiffSchema,
    command="diff",
    route="GET /diff",
    answer="Diff",
    page="/compare",
    title="What changed, and why",
    button="Compare",
)
def diff(ledger: LedgerSession, given: Arguments) -> Report:
    """Show what changed in each month between two points, and why.

    A point is a filing, a date such as 2008-01-31, a time, or a position in the log.

    Example: trueup diff EB-2007-0927 --account pgcva
    """
    later = given.later or given.as_of
    found = compare_points(ledger, given.earlier, later, given.account, given.scenario)
    return changes_report(found, ledger.person)
