"""Proposed rates, riders and bills."""

from adapters.operations import parameters as p
from adapters.operations.operation import Arguments, operation
from adapters.reports.model import Display, Report
from adapters.reports.proposals import bill_report, comparison_report, proposal_report
from adapters.reports.riders import riders_report
from projections.bills.typical_bill import tariff_schedules
from projections.rates.proposals import Proposals
from service.accounts.statements import StatementOptions
from service.filings import recording
from service.log.session import LedgerSession


class ProposalSchema(p.AsOf, p.Units):
    code = p.account()
    effective = p.effective()
    scenario = p.scenario()
    supersedes = p.supersedes()


@operation(
    ProposalSchema, command="propose", route="GET /accounts/<code>/proposal", answer="Proposal"
)
def propose(ledger: LedgerSession, given: Arguments) -> Report:
    """Work out an account's next rate by its mechanism, and write nothing.

    Example: trueup propose pgcva --effective 2008-01
    """
    case = ledger.view(given.as_of), given.code, given.effective, given.scenario
    proposal = recording.propose(*case, given.supersedes)
    return proposal_report(*case, proposal, p.display_of(given), given.format)


class CompareSchema(p.AsOf, p.Units):
    code = p.account()
    effective = p.effective()
    scenario = p.several("Scenario", "Only these scenarios; by default all.")


@operation(
    CompareSchema,
    command="compare",
    route="GET /accounts/<code>/comparison",
    page="/scenarios",
    title="Compare scenarios",
)
def compare(ledger: LedgerSession, given: Arguments) -> Report:
    """Show an account's proposal under each scenario and blend, side by side.

    Example: trueup compare propane --effective 2009-01
    """
    case = ledger.view(given.as_of), given.code, given.effective
    proposals = recording.compare_scenarios(*case, given.scenario)
    return comparison_report(*case, proposals, p.display_of(given))


class RidersSchema(p.MonthRange, p.AsOf, p.Units):
    code = p.account()


@operation(RidersSchema, command="riders", route="GET /accounts/<code>/riders", answer="Riders")
def riders(ledger: LedgerSession, given: Arguments) -> Report:
    """Show what each rider was meant to collect, has collected, and has left to collect.

    Example: trueup riders south-pgva --thousands --cents
    """
    months = StatementOptions(given.first, given.last)
    return riders_report(ledger.view(given.as_of), given.code, months, p.display_of(given))


class BillSchema(p.AsOf):
    code = p.text("Tariff", required=True, argument="TARIFF", offers="tariffs")
    effective = p.effective()
    against = p.month("Compare with", "Compare with this month's rates, not the month before.")
    months = p.whole("Months to bill", "How many months to bill.", 1, 12, load_default=12)
    scenario = p.scenario()
    cents = p.flag("Prices in cents", "Show rates in cents.", for_tables=True)


@operation(
    BillSchema, command="bill", route="GET /tariffs/<code>/bill", page="/bill", title="Typical bill"
)
def bill(ledger: LedgerSession, given: Arguments) -> Report:
    """Show a tariff and its typical bill, at existing rates and at proposed or approved ones.

    If a filing is recorded for the month, the bill uses that filing's rates together with the
    rates that are already approved.

    Example: trueup bill rate-1 --effective 2008-01 --against 2007-01 --months 3
    """
    view = ledger.view(given.as_of)
    tariff = view.tariff(given.code)
    view.check_scenario(given.scenario, [tariff])
    proposals = Proposals.for_bills(view, given.effective, given.scenario)
    schedules = tariff_schedules(tariff, proposals, given.against, given.months)
    return bill_report(tariff, proposals, schedules, Display(cents=given.cents))
