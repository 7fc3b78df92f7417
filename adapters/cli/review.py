"""explain, diff, review, finding and disallow."""

from decimal import Decimal

import click

from adapters.cli import common
from adapters.reports.changes import changes_report
from adapters.reports.derivations import explanation_report
from adapters.reports.findings import findings_report
from adapters.reports.model import counted
from adapters.reports.receipts import post_report
from domain.common.problems import NotFound, suggest
from projections.review.rules import review
from service.audit.changes import compare_points
from service.audit.explaining import explain
from service.review.disallowing import disallow
from service.review.findings import resolve

_PROPOSAL_DEPTH, _FINDINGS_OF_A_GROUP = 2, 3
_accounts = click.option("--account", "accounts", multiple=True, help="Only these; by default all.")


@click.command("explain")
@click.argument("account")
@click.argument("month", type=common.MONTH)
@click.option(
    "--figure",
    default="ledger.closing",
    help="A field of statement or propose, such as interest or true_up, or a worksheet's line.",
)
@click.option("--restated", is_flag=True, help="With corrections in their own months.")
@click.option("--depth", type=click.IntRange(1), help="How many levels to show.")
@common.scenario
@common.as_of
@common.formats()
def explain_command(
    account: str,
    month: str,
    figure: str,
    restated: bool,
    depth: int | None,
    scenario: str,
    as_of: str | None,
    style: str,
) -> None:
    """Show how a figure of MONTH, or of the proposal from MONTH, was worked out.

    A proposal's table stops at two levels unless --depth asks for more.

    Example: trueup explain pgcva 2008-01 --figure proposed_rate
    """
    with common.reading() as ledger:
        explanation = explain(ledger, account, month, figure, as_of, scenario, restated=restated)
        if style == "table" and not explanation.is_of_month:
            depth = depth or _PROPOSAL_DEPTH
        report = explanation_report(explanation, ledger.person, depth)
    common.show(report, style)


@click.command("diff")
@click.argument("earlier")
@click.argument("later", required=False)
@_accounts
@common.scenario
@common.formats()
def diff_command(
    earlier: str, later: str | None, accounts: tuple[str, ...], scenario: str, style: str
) -> None:
    """Show what changed in each month from EARLIER to LATER (or now), and why.

    Each is a filing, a log position or an ISO time.

    Example: trueup diff EB-2007-0927 --account pgcva
    """
    with common.reading() as ledger:
        report = changes_report(
            compare_points(ledger, earlier, later, accounts, scenario), ledger.person
        )
    common.show(report, style)


@click.command("review")
@_accounts
@click.option("--rule", default="", help="Only this rule's findings, and every one of them.")
@click.option("--all", "answered", is_flag=True, help="Include findings that were answered.")
@common.as_of
@common.formats()
def review_command(
    accounts: tuple[str, ...], rule: str, answered: bool, as_of: str | None, style: str
) -> None:
    """List what looks imprudent or wrong, by rule and account, the largest effect first.

    Example: trueup review --account pgcva
    """
    with common.reading() as ledger:
        view, each = ledger.view(as_of), None if rule else _FINDINGS_OF_A_GROUP
        found = review(view, accounts)
        report = findings_report(
            view.position, found, ledger.person, answered=answered, rule=rule, each=each
        )
    common.show(report, style)


@click.command("finding")
@click.argument("answer", type=click.Choice(["accept", "explain"]))
@click.argument("name", metavar="[ID]...", nargs=-1)
@click.option("--rule", default="", help="In place of ids: all open findings of this rule.")
@_accounts
@click.option("--note", required=True, help="What was decided, or why it is in order.")
@common.formats()
def finding_command(
    answer: str, name: tuple[str, ...], rule: str, accounts: tuple[str, ...], note: str, style: str
) -> None:
    """Accept findings as faults, or explain why they are none.

    Example: trueup finding explain --rule no-order --account pgcva --note "Set before 2007"
    """
    if bool(name) == bool(rule) or (accounts and not rule):
        raise click.UsageError("Give the findings' ids, or --rule with or without --account.")
    with common.writing() as ledger:
        found = review(ledger.view(), accounts) if rule else []
        rules = {one.finding.rule for one in found}
        if rule and rule not in rules:
            raise NotFound(f'There is no finding of a rule "{rule}".', suggest(rule, rules))
        names = name or [f.id for f in found if f.finding.rule == rule and not f.resolution]
        answered = resolve(ledger, names, f"{answer}ed", note, replacing=len(name) == 1)
        report = findings_report(ledger.head.position, answered, ledger.person, answered=True)
    report.conclusion = [f"{counted(len(answered), 'finding')} {answer}ed."]
    common.show(report, style)


@click.command("disallow")
@click.argument("account")
@click.argument("month", type=common.MONTH)
@click.option("--amount", type=common.DECIMAL, required=True, help="The cost to take out.")
@click.option(
    "--interest", type=common.DECIMAL, help="Its interest, in months where interest is posted."
)
@click.option("--invoice", default="", help="The ref or id of the invoice that it belongs to.")
@click.option(
    "--ref", default="", help="A name of its own, if the order disallows several amounts."
)
@click.option("--order", required=True, help="The regulator's order number.")
@click.option("--reason", required=True, help="Why.")
@common.formats()
def disallow_command(
    account: str,
    month: str,
    amount: Decimal,
    interest: Decimal | None,
    invoice: str,
    ref: str,
    order: str,
    reason: str,
    style: str,
) -> None:
    """Take a cost of MONTH, and the interest on it, out of what customers owe.

    Example: trueup disallow pgcva 2007-08 --amount 3924.68 --order EB-1 --reason "Imprudent"
    """
    with common.writing() as ledger:
        receipt = disallow(ledger, account, month, amount, order, reason, interest, invoice, ref)
    common.show(post_report(receipt), style)
