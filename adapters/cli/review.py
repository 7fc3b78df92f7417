"""The finding command, which can also answer all the open findings of one rule."""

import click

from adapters.cli import common
from adapters.reports.findings import findings_report
from adapters.reports.model import counted
from domain.common.problems import NotFound, suggest
from projections.review.rules import review
from service.review.findings import resolve

_accounts = click.option(
    "--account", "accounts", multiple=True, help="Only these accounts; by default all."
)


@click.command("finding")
@click.argument("answer", type=click.Choice(["accept", "explain"]))
@click.argument("name", metavar="[ID]...", nargs=-1)
@click.option("--rule", default="", help="In place of ids: all open findings of this rule.")
@_accounts
@click.option("--note", required=True, help="What was decided, or why nothing is wrong.")
@common.formats("csv")
@common.db
def finding_command(
    answer: str, name: tuple[str, ...], rule: str, accounts: tuple[str, ...], note: str, format: str
) -> None:
    """Answer findings: "accept" confirms an error, and "explain" says why nothing is wrong.

    Example: trueup finding explain --rule no-order --account pgcva --note "Set before 2007"
    """
    if bool(name) == bool(rule) or (accounts and not rule):
        raise click.UsageError("Give the findings' ids, or --rule with or without --account.")
    with common.writing() as ledger:
        found = review(ledger.view(), accounts) if rule else []
        rules = {one.finding.rule for one in found}
        if rule and rule not in rules:
            raise NotFound(f'The rule "{rule}" has no findings.', suggest(rule, rules))
        names = name or [f.id for f in found if f.finding.rule == rule and not f.resolution]
        answered = resolve(ledger, names, f"{answer}ed", note, replacing=len(name) == 1)
        report = findings_report(ledger.head.position, answered, ledger.person, answered=True)
    report.conclusion = [f"{counted(len(answered), 'finding')} {answer}ed."]
    common.show(report, format)
