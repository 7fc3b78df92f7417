"""The prudence review: rules that look for what is imprudent or wrong."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from domain.accounts.account import Account
from domain.common.money import CENT, ZERO, round_to
from domain.common.problems import MissingFact
from domain.log.events import FindingResolved
from projections.balances.continuity import Continuity
from projections.balances.statement import statement
from projections.ledger_view import LedgerView
from projections.review import conduct, disallowances, estimates, purchases, rates, volumes
from projections.review.finding import HIGH, SEVERITIES, Finding
from projections.review.recalculated import recalculated


class Reviewed(NamedTuple):
    """A finding with its id, its account and its answer, which is None while it is open."""

    id: str
    account: Account
    finding: Finding
    resolution: FindingResolved | None


class FindingGroup(NamedTuple):
    """One rule's findings on one account."""

    rule: str
    account: Account
    findings: list[Reviewed]

    @property
    def severity(self) -> str:
        return min((one.finding.severity for one in self.findings), key=SEVERITIES.index)

    @property
    def effects(self) -> list[Decimal]:
        return [one.finding.effect for one in self.findings if one.finding.effect is not None]

    @property
    def at_stake(self) -> Decimal:
        """The sum of the effects' sizes, so that opposite effects do not cancel."""
        return sum(map(abs, self.effects), ZERO)


def grouped(found: Iterable[Reviewed]) -> list[FindingGroup]:
    """Group findings by rule and account. Sort by largest effect, and then by severity."""
    groups: dict[tuple[str, str], FindingGroup] = {}
    for one in sorted(found, key=lambda one: -abs(one.finding.effect or ZERO)):
        rule = one.finding.rule
        groups.setdefault(
            (rule, one.account.id), FindingGroup(rule, one.account, [])
        ).findings.append(one)
    return sorted(groups.values(), key=lambda g: (-g.at_stake, SEVERITIES.index(g.severity)))


def _computable(continuity: Continuity) -> Iterator[Finding]:
    """Yield no findings, but raise ``MissingFact`` if a price or rate is missing."""
    statement(continuity)
    yield from ()


def review(view: LedgerView, codes: Iterable[str] = ()) -> list[Reviewed]:
    """Return the accounts' findings, the most severe first."""
    accounts = view.accounts(codes)
    findings = [(a, finding) for a in accounts for finding in _of_account(view, a)]
    found = []
    for account, finding in (*findings, *recalculated(view, accounts)):
        name = finding.id_in(account.id)
        finding, disallowed = disallowances.reflected(account, finding)
        effect = None if finding.effect is None else round_to(finding.effect, CENT)
        answer = account.resolutions.get(name, disallowed)
        found.append(Reviewed(name, account, finding._replace(effect=effect), answer))
    return sorted(
        found, key=lambda r: (SEVERITIES.index(r.finding.severity), r.account.code, r.finding.month)
    )


def _of_account(view: LedgerView, account: Account) -> list[Finding]:
    continuity = view.continuity(account.code)
    findings: list[Finding] = []
    missing = []

    def unexplained_volumes(_: Continuity) -> Iterator[Finding]:
        explained = {f.month for f in findings if f.rule == "volume-out-of-line"}
        return volumes.review(view, continuity.inputs, explained)

    sets = (purchases.review, unexplained_volumes, estimates.review, rates.review, conduct.review)
    for rules in (_computable, *sets, disallowances.review):
        try:
            findings.extend(rules(continuity))
        except MissingFact as error:
            missing.append(error)
    if missing:
        message = f"The review is incomplete. {missing[0]}"
        findings.append(Finding("incomplete", HIGH, "", message, None, []))
    return findings
