"""Propose a rate, and record a filing."""

import re
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace

from domain.accounts.account import Account
from domain.common.messages import Command, phrase
from domain.common.months import Month, describe, months_from, shift
from domain.common.problems import MissingFact, NotFound, Problem, Refusal, suggest
from domain.kinds import ESTIMABLE
from domain.log import events
from domain.settings.utility import ONE_LINE, ONE_LINE_RULE
from domain.tariffs import Tariff
from domain.worksheets.fields import BALANCE
from projections.balances.completeness import gaps, gaps_behind, gaps_read
from projections.bills.typical_bill import bill_warnings
from projections.filings.schedules import Filed, file_part
from projections.ledger_view import LedgerView, Scope
from projections.rates.mechanisms.proposal import Proposal
from projections.rates.proposals import Proposals
from service.log.session import LedgerSession

_LONGEST_NAME = 100


def propose(
    view: LedgerView, code: str, effective: Month, scenario: str = "", supersedes: str = ""
) -> Proposal:
    """Propose a rate. With ``supersedes``, propose it as an amendment of that filing would."""
    account, scope = view.account(code), None
    view.check_scenario(scenario, [account])
    if supersedes:
        amended = _amended_accounts(view, supersedes, [])
        scope = Scope("", effective, frozenset([code.lower(), *amended]), supersedes)
    proposals = Proposals(view, effective, scenario, scope)
    proposal = proposals.of(code)
    return replace(proposal, warnings=[*_incomplete(proposals, account), *proposal.warnings])


def _incomplete(proposals: Proposals, account: Account) -> list[Problem]:
    view, effective, messages = proposals.view, proposals.effective, []
    terms = account.terms_at(effective)
    read = proposals.of(account.code).months_read if terms.rate else None
    for source in view.with_links([account]):
        continuity = view.continuity(source.code, proposals.scenario)
        months = {m for kind in ESTIMABLE for m in source.months[kind] if source.estimates(kind, m)}
        own = {what: some for (code, what), some in (read or {}).items() if code == source.code}
        if read is not None and (source is account or (own and source.code != terms.linked)):
            found = gaps_read(continuity, effective, own)
            last = max(own.get(BALANCE, [""]))
            months = {m for m in months if m <= last or any(m in some for some in own.values())}
        else:
            found = gaps_behind(continuity, effective)
        messages += [gap.problem for gap in found]
        if months:
            messages.append(
                Problem(f"{source.code} rests on estimates for {describe(list(months))}.")
            )
    last = shift(effective, terms.months - 1)
    return [*messages, *view.forecast_warnings([account], proposals.scenario, last)]


def _half_forecast(proposals: Proposals, account: Account) -> list[Problem]:
    """Warn of missing months that a worksheet does not read but the filing's schedules show."""
    inputs = proposals.view.continuity(account.code, proposals.scenario).inputs
    terms = account.terms_at(proposals.effective)
    if not terms.lines or terms.method != "cost-recovery":
        return []
    months = months_from(proposals.effective, terms.months)
    begun = [month for month in months if any(inputs.has(kind, month) for kind in ESTIMABLE)]
    return [gap.problem for gap in gaps(inputs, begun) if gap.rule.startswith("missing")]


def compare_scenarios(
    view: LedgerView, code: str, effective: Month, names: Sequence[str] = (), supersedes: str = ""
) -> dict[str, Proposal]:
    """Return the proposal under each scenario, leaving out an incomplete base forecast."""
    proposals = {}
    if not names:
        names = sorted(view.scenarios([view.account(code)]))
        with suppress(MissingFact) if names else nullcontext():
            proposals[""] = propose(view, code, effective, "", supersedes)
    return proposals | {name: propose(view, code, effective, name, supersedes) for name in names}


def record_filing(
    ledger: LedgerSession,
    name: str,
    effective: Month,
    codes: Sequence[str] = (),
    scenario: str = "",
    supersedes: str = "",
    *,
    docket: str = "",
    dry_run: bool = False,
) -> list[events.FilingRecorded]:
    """Record a filing. A dry run needs neither a name nor the right to post."""
    if not dry_run:
        ledger.person.require("post")
    if name or not dry_run:
        _check_name(ledger, name)
    if not re.match(ONE_LINE, docket):
        raise Refusal(f"The docket cannot be {docket[:40]!r}.", f"Write {ONE_LINE_RULE}.")
    view = ledger.view()
    if supersedes:
        amended = _amended_accounts(view, supersedes, codes)
        codes = codes or amended
    accounts = view.accounts(codes)
    if not accounts:
        raise Refusal(
            "There are no accounts to file.", phrase("First open one with {}.", Command("setup"))
        )
    scope = Scope(name, effective, frozenset(a.code.lower() for a in accounts), supersedes)
    tariffs = [
        tariff
        for tariff in view.tariffs()
        if not codes or not scope.accounts.isdisjoint(map(str.lower, tariff.links))
    ]
    compared = [tariff for tariff in tariffs if tariff.terms_at(shift(effective, -1))]
    owners: list[Account | Tariff] = [*accounts, *compared]
    view.check_scenario(scenario, owners)
    proposals = Proposals(view, effective, scenario, scope)
    parts = _worked_out(owners, proposals)
    unblended = view.unblended(view.with_links(owners), scenario)
    for owner, filed in zip(owners, parts, strict=True):
        if owner.id in unblended and unblended[owner.id] not in filed.warnings:
            filed.warnings.append(unblended[owner.id])
    if len(compared) < len(tariffs):
        # The tariffs are not named, because this part's readers may not be allowed to see them.
        parts[0].warnings.append(
            Problem(
                f"Bills are compared only for tariffs that had rates before {effective}. The "
                "other tariffs are left out."
            )
        )
    for owner, filed in zip(owners, parts, strict=True):
        sources = view.with_links([owner])
        others = (source.code.lower() for source in sources if source is not owner)
        owner.record(
            events.FilingRecorded,
            ledger.metadata(),
            name=name,
            effective=effective,
            scenario=scenario,
            known_at=view.position,
            calculation=view.calculation.version,
            basis=filed.basis,
            problems=tuple(filed.warnings),
            rates=filed.rates,
            months=owner.terms_at(effective).months if isinstance(owner, Account) else 12,
            supersedes=proposals.superseded(owner) if isinstance(owner, Account) else (),
            amends=supersedes if any(supersedes in source.filings for source in sources) else "",
            filed_with=tuple(code for code in others if code in scope.accounts),
            docket=docket.strip(),
            detail=events.Detail.of(filed.saved()),
        )
    if not dry_run:
        ledger.commit(view)
    return [owner.filings[name] for owner in owners]


def _worked_out(owners: list[Account | Tariff], proposals: Proposals) -> list[Filed]:
    parts, problems = [], []
    for owner in owners:
        try:
            filed = file_part(owner, proposals)
            if isinstance(owner, Account):
                messages = _incomplete(proposals, owner)
                messages += [gap for gap in _half_forecast(proposals, owner) if gap not in messages]
            else:
                messages = list(bill_warnings(owner, proposals))
            parts.append(filed._replace(warnings=[*messages, *filed.warnings]))
        except Refusal as refusal:
            problems += refusal.problems
    if problems:
        raise Refusal.of(dict.fromkeys(problems))
    return parts


def _amended_accounts(view: LedgerView, name: str, codes: Sequence[str]) -> list[str]:
    """Return the accounts, of those given or of all, for which the filing can be amended."""
    filed = [account for account in view.accounts(codes) if name in account.filings]
    if not filed:
        known = {other for account in view.accounts(codes) for other in account.filings}
        raise NotFound(
            f'These accounts have no filing "{name}" to supersede.', suggest(name, known)
        )
    alive = [account.code.lower() for account in filed if name not in account.endings]
    if not alive:
        cause = (
            f"Filing {name} was {filed[0].endings[name].OUTCOME}, so it has nothing to supersede."
        )
        raise Refusal(cause, "Record the new filing without naming that one.")
    return alive


def _check_name(ledger: LedgerSession, name: str) -> None:
    if (
        name != name.strip()
        or not name.isprintable()
        or "/" in name
        or not 0 < len(name) <= _LONGEST_NAME
    ):
        cause = f"A filing's name is up to {_LONGEST_NAME} printable characters, with no slash."
        raise Refusal(cause, "Use the docket number, such as EB-2007-0927.")
    if re.fullmatch(r"[\d.]+|\d{4}-\d\d-\d\d", name):
        cause = f'"{name}" would be taken for a log position, a date or a folder.'
        raise Refusal(cause, "Put a letter in the name.")
    if name not in ledger.filings() and any(
        f.name == name for f in ledger.all_of(events.FilingRecorded)
    ):
        raise Refusal("That name cannot be used for your filing.", "Choose another name.")
    if name in ledger.filings():
        cause = f"Filing {name} is already recorded, and a filing never changes."
        raise Refusal(cause, "Record the amended filing under a new name.")


def chosen_parts(
    parts: list[events.FilingRecorded], codes: Sequence[str]
) -> list[events.FilingRecorded]:
    """Return a filing's parts for these accounts or tariffs, or all parts if none is named."""
    known = [part.originator_id.partition(":")[2] for part in parts]
    wanted = {code.lower() for code in codes}
    for code in sorted(wanted - set(known)):
        raise NotFound(f'Filing {parts[0].name} has no part for "{code}".', suggest(code, known))
    return [part for part, code in zip(parts, known, strict=True) if not wanted or code in wanted]


def account_parts(
    view: LedgerView, parts: Sequence[events.FilingRecorded]
) -> list[tuple[Account, events.FilingRecorded]]:
    owners = ((view.get(part.originator_id), part) for part in parts)
    return [(owner, part) for owner, part in owners if isinstance(owner, Account)]
