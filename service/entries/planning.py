"""Turn a post's rows into the changes that they would make in their accounts."""

from collections.abc import Iterator

from msgspec import structs

from domain.accounts.account import Account, account_stream
from domain.accounts.scenarios import Scenario
from domain.common.currencies import fits
from domain.common.messages import CORRECTION, phrase
from domain.common.months import describe, span
from domain.common.problems import Problem, suggest
from domain.common.units import is_same_unit, standard_name
from domain.entries import posting as rules
from domain.entries.documents import Change, Intent, located
from domain.entries.estimates import settling_apart
from domain.entries.merging import consider
from domain.entries.release_1_files import Read, read_by_release_1, without_reread
from domain.kinds import KINDS, RECEIVING, Movement, kinds_of
from domain.log.lines import EntryKey, Line, Posting, SourceFile
from projections.ledger_view import LedgerView

_EXPORTED = set(kinds_of(Movement)) - set(RECEIVING.values())


def planned(
    view: LedgerView,
    keys: dict[EntryKey, list[Line]],
    files: list[SourceFile],
    intent: Intent,
    problems: list[Problem],
) -> list[Change]:
    changes = []
    read: dict[str, Read] = {}
    order = {kind: index for index, kind in enumerate(KINDS)}
    keys = {key: lines for key, lines in keys.items() if lines or intent.replace}
    for key in sorted(keys, key=lambda s: (s.account, s.month, order[s.kind], s[3:])):
        change = Change(view.account(key.account), key, files, intent)
        if key.account not in read:
            read[key.account] = read_by_release_1(change.account, files)
        consider(change, without_reread(change, keys[key], read[key.account]))
        changes += settling_apart(change)
        if key.kind in RECEIVING:
            changes += rules.receiving_sides(change, view.other_side)
    for change in changes:
        problems += change.problems
        for error in rules.key_errors(change) if change.added else ():
            problems += (change.placed(line, error) for line in change.added)
        if change.withdrawn and not change.added and rules.needs_correct(change):
            problems.append(_closed_to_removal(change))
    return changes


def _closed_to_removal(change: Change) -> Problem:
    name = change.name([change.withdrawn[0].line])
    cause = f"This would take away {name}, which is closed through {change.account.closed_through}."
    return Problem(
        cause, phrase("Post again with {}; the first open month takes the effect.", CORRECTION)
    )


def left_active(view: LedgerView, changes: list[Change]) -> Iterator[Problem]:
    """Warn that a replacing post leaves alone the months for which it has no row of a kind."""
    keys = {c.key for c in changes if c.key.status == "actual" and c.key.kind in _EXPORTED}
    months = sorted({key.month for key in keys})
    for code, kind in sorted({(key.account, key.kind) for key in keys}):
        account = view.account(code)
        kept = [
            month
            for month in span(months[0], months[-1])
            if EntryKey(code, month, kind) not in keys and account.active(kind, month, "actual")
        ]
        if kept:
            cause = (
                f"The post has no {kind} of {code} for {describe(kept)}, so the rows already "
                "posted there stay."
            )
            yield Problem(cause, "If those rows should go too, reverse them.")


def by_account(
    view: LedgerView, posting: Posting, problems: list[Problem]
) -> dict[EntryKey, list[Line]]:
    """Return the rows under their accounts' own spelling. Invalid rows go into ``problems``."""

    def find(code: str, lines: list[Line], column: str) -> Account | None:
        if account_stream(code) in view.streams:
            return view.account(code)
        cause, remedy = f'There is no account "{code}".', suggest(code, view.codes("account"))
        problems.extend(located(posting.files, line, cause, remedy, column) for line in lines)
        return None

    def checked(account: Account, key: EntryKey, line: Line) -> Iterator[Line]:
        if line.unit and is_same_unit(line.unit, account.terms.unit):
            line = structs.replace(line, unit="")
        if line.unit and key.kind == "input":
            cause = "An input is a bare number, which no unit converts."
            problems.append(located(posting.files, line, cause, "Clear the cell.", "unit"))
        elif line.unit and "unit" not in KINDS[key.kind].takes and line.amount is None:
            cause = f"Every {key.kind} is per {account.terms.unit}, the unit of {account.code}."
            problems.append(
                located(posting.files, line, cause, "Convert the row to that unit.", "unit")
            )
        elif not line.other_account:
            yield line
        elif other := find(line.other_account, [line], "other_account"):
            if other is not account and other.terms.currency == account.terms.currency:
                yield structs.replace(line, other_account=other.code)
            else:
                cause = "A transfer goes to another account of the same currency."
                problems.append(
                    located(posting.files, line, cause, "Name such an account.", "other_account")
                )

    for (code, currency), line in posting.currencies.items():
        if account_stream(code) in view.streams and not fits(
            currency, view.account(code).terms.currency
        ):
            cause = (
                f"The row is in {currency}, and {code} is kept in "
                f"{view.account(code).terms.currency}."
            )
            problems.append(
                located(posting.files, line, cause, "Convert the amounts first.", "currency")
            )
    keys: dict[EntryKey, list[Line]] = {}

    def scenario(account: Account, key: EntryKey) -> str:
        """Return the scenario's name as the account, or else this post, first spelt it."""
        if not key.scenario:
            return ""
        known = (*sorted(account.scenarios), *(other.scenario for other in posting.lines))
        return next(filter(Scenario(key.scenario).is_named, known))

    for key, lines in posting.lines.items():
        if account := find(key.account, lines, "account"):
            if any(line.unit or line.other_account for line in lines):
                lines = [good for line in lines for good in checked(account, key, line)]
            if lines or not posting.lines[key]:
                spelt = key._replace(account=account.code, scenario=scenario(account, key))
                keys.setdefault(spelt, []).extend(lines)
    return {key: _with_known_units(view.account(key.account), key, keys[key]) for key in keys}


def _with_known_units(account: Account, key: EntryKey, lines: list[Line]) -> list[Line]:
    """Use one name for each unit within a month, so that a row in Dth matches one in MMBtu."""
    if not any(line.unit for line in lines):
        return lines
    earlier = [
        line for event in Change(account, key, [], Intent()).ever_posted() for line in event.lines
    ]
    names = {standard_name(line.unit): line.unit for line in reversed([*earlier, *lines])}
    return [
        line
        if (name := names[standard_name(line.unit)]) == line.unit
        else structs.replace(line, unit=name)
        for line in lines
    ]
