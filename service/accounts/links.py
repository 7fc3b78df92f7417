"""Check what accounts and tariffs take from other accounts."""

from collections.abc import Iterator, Sequence

from domain.accounts.account import Account
from domain.common.messages import Setting, phrase
from domain.common.problems import Problem, suggest
from domain.settings.accounts import Terms
from domain.settings.tariffs import Charge, TariffTerms
from domain.worksheets.syntax import FormulaError
from projections.ledger_view import LedgerView


def link_errors(
    view: LedgerView, described: Sequence[Terms], tariffs: Sequence[TariffTerms]
) -> Iterator[Problem]:
    codes = view.codes("account")
    accounts = [terms for terms in described if terms.id.lower() in codes]
    unknown = [(terms.id, code) for terms in described for code in sorted(terms.links)] + [
        (tariff.id, code) for tariff in tariffs for code in tariff.accounts
    ]
    unknown = [(owner, code) for owner, code in unknown if code.lower() not in codes]
    for owner, code in unknown:
        place = _place_of(code, [terms for terms in described if terms.id == owner])
        yield Problem(
            f'{owner}{place} follows "{code}", which is not an account.', suggest(code, codes)
        )
    if unknown:
        return
    for terms in accounts:
        if terms.linked and (linked := view.account(terms.linked)).terms.currency != terms.currency:
            yield Problem(
                f"{terms.id} and {linked.code} differ in currency.",
                "Link only accounts that have the same currency.",
            )
        for other in map(view.account, sorted(terms.links)):
            if view.account(terms.id).id in {a.id for a in view.with_links([other])}:
                cause = f"{terms.id} follows itself through {other.code}, which is a circle."
                yield Problem(
                    cause, "Remove one link, or one formula that reads the other account."
                )
    for tariff in tariffs:
        for charge in (charge for charge in tariff.charge if charge.line):
            yield from _line_errors(tariff, charge, view.account(charge.account or ""))


def _place_of(code: str, owners: list[Terms]) -> str:
    for line in (line for terms in owners for line in (*terms.lines, *terms.monthly)):
        for part in (part for part in line.references() if part.account == code):
            return f", line {line.name}, {FormulaError(part, '').pointed(line.formula)}: it"
    return ""


def _line_errors(tariff: TariffTerms, charge: Charge, account: Account) -> Iterator[Problem]:
    rules = [terms.rate for _, terms in account.dated_terms if terms.rate]
    lines = {line.name: (rule, line) for rule in rules for line in rule.line}
    takes = f"{charge.name} of tariff {tariff.id} takes line {charge.line} of {account.code}"
    if charge.line not in lines:
        yield Problem(f"{takes}, which has no such line.", suggest(charge.line, lines))
        return
    rule, line = lines[charge.line]
    classes = [name.casefold() for name in rule.classes]
    if not any(other.sets for other in rule.line):
        yield Problem(
            f"{takes}, whose worksheet sets nothing to approve.",
            phrase("To have an order approve that line, it needs {}.", Setting("sets", "input")),
        )
    if line.by_class and charge.rate_class.casefold() not in classes:
        cause = phrase("{}, which has a value for each class.", takes)
        remedy = phrase(
            "Name one of the classes in {}. {}",
            Setting("rate_class"),
            suggest(charge.rate_class, classes),
        )
        yield Problem(cause, remedy)
