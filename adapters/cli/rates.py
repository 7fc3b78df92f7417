"""propose, compare, riders and bill."""

import click

from adapters.cli import common
from adapters.reports.model import Display
from adapters.reports.proposals import bill_report, comparison_report, proposal_report
from adapters.reports.riders import riders_report
from projections.bills.typical_bill import tariff_schedules
from projections.rates.proposals import Proposals
from service.accounts.statements import StatementOptions
from service.filings.recording import compare_scenarios, propose


@click.command("propose")
@click.argument("account")
@common.effective
@common.scenario
@common.supersedes
@common.as_of
@common.units
@common.formats()
def propose_command(
    account: str,
    effective: str,
    scenario: str,
    supersedes: str,
    as_of: str | None,
    thousands: bool,
    cents: bool,
    style: str,
) -> None:
    """Work out the next rate of ACCOUNT by its mechanism. Writes nothing.

    Example: trueup propose pgcva --effective 2008-01
    """
    display = Display(thousands=thousands, cents=cents)
    with common.reading() as ledger:
        view = ledger.view(as_of)
        proposal = propose(view, account, effective, scenario, supersedes)
        report = proposal_report(view, account, effective, scenario, proposal, display, style)
    common.show(report, style)


@click.command("compare")
@click.argument("account")
@common.effective
@click.option("--scenario", "scenarios", multiple=True, help="Only these; by default all.")
@common.as_of
@common.units
@common.formats()
def compare_command(
    account: str,
    effective: str,
    scenarios: tuple[str, ...],
    as_of: str | None,
    thousands: bool,
    cents: bool,
    style: str,
) -> None:
    """Show the proposal for ACCOUNT under each scenario and blend, side by side.

    Example: trueup compare propane --effective 2009-01
    """
    display = Display(thousands=thousands, cents=cents)
    with common.reading() as ledger:
        view = ledger.view(as_of)
        proposals = compare_scenarios(view, account, effective, scenarios)
        report = comparison_report(view, account, effective, proposals, display)
    common.show(report, style)


@click.command("riders")
@click.argument("account")
@common.months
@common.as_of
@common.units
@common.formats()
def riders_command(
    account: str,
    first: str | None,
    last: str | None,
    as_of: str | None,
    thousands: bool,
    cents: bool,
    style: str,
) -> None:
    """Show each rider's intended, collected and remaining amount, and recovery against forecast.

    Example: trueup riders south-pgva --thousands --cents
    """
    display = Display(thousands=thousands, cents=cents)
    with common.reading() as ledger:
        report = riders_report(ledger.view(as_of), account, StatementOptions(first, last), display)
    common.show(report, style)


@click.command("bill")
@click.argument("tariff")
@common.effective
@click.option(
    "--against", type=common.MONTH, help="Compare with this month's rates, not the month before."
)
@click.option("--months", type=click.IntRange(1, 12), default=12, help="How many months to bill.")
@click.option("--cents", is_flag=True, help="Show rates in cents.")
@common.scenario
@common.as_of
@common.formats()
def bill_command(
    tariff: str,
    effective: str,
    against: str | None,
    months: int,
    cents: bool,
    scenario: str,
    as_of: str | None,
    style: str,
) -> None:
    """Show TARIFF and its typical bill at existing rates and at proposed or approved ones.

    Where a filing stands for the month, it shows that filing's rates and the approved ones.

    Example: trueup bill rate-1 --effective 2008-01 --against 2007-01 --months 3
    """
    with common.reading() as ledger:
        view = ledger.view(as_of)
        found = view.tariff(tariff)
        view.check_scenario(scenario, [found])
        proposals = Proposals.for_bills(view, effective, scenario)
        schedules = tariff_schedules(found, proposals, against, months)
        report = bill_report(found, proposals, schedules, Display(cents=cents))
    common.show(report, style)
