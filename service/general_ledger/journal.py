"""Gather the journal entries of several accounts, and say what is left out."""

from collections.abc import Iterator, Sequence

from domain.accounts.account import Account
from domain.common.months import describe, shift
from domain.common.problems import Problem, Refusal
from domain.log.figures import MonthFigures
from projections.balances.statement import MOVEMENTS, to_date
from projections.general_ledger import journal
from projections.general_ledger.journal import JournalEntry
from projections.ledger_view import LedgerView
from service.accounts.statements import StatementOptions, statement_rows


def journal_entries(
    view: LedgerView, codes: Sequence[str], options: StatementOptions, opening_offset: str = ""
) -> tuple[list[JournalEntry], list[Problem]]:
    """Return the journal entries, and warnings about what is left out."""
    if options.first and options.last and options.first > options.last:
        raise Refusal(f"{options.first} is after {options.last}.", "Swap the two months.")
    accounts, warnings = view.accounts(codes), []
    if not codes and any(account.terms.ledger for account in accounts):
        if unnumbered := [account.code for account in accounts if not account.terms.ledger]:
            warnings.append(
                Problem(
                    "These accounts have no general ledger numbers, and are left out: "
                    f"{', '.join(unnumbered)}."
                )
            )
        accounts = [account for account in accounts if account.terms.ledger]
    _check_offset(view, opening_offset)
    entries: list[JournalEntry] = []
    whole = {
        a.code: statement_rows(view, a.code, StatementOptions())
        for a in accounts
        if not options.last
    }
    # An idle account still bears interest in the months that the others have reached.
    actual = (row.month for rows in whole.values() for row in rows if row.status == "actual")
    reached = max(actual, default="")
    for account in accounts:
        last = options.last or max([reached, *(row.month for row in whole[account.code])])
        first = max(options.first or "", view.continuity(account.code).first or "")
        rows = (
            statement_rows(view, account.code, options._replace(last=last))
            if first <= last and last
            else []
        )
        if opening_offset and first:
            for row in rows[:1] or statement_rows(
                view, account.code, StatementOptions(first, first)
            ):
                if row.month > account.closed_through and _opens_on_forecast(view, account, row):
                    warnings.append(
                        Problem(
                            f"The opening of {account.code} rests on a forecast, and is left out."
                        )
                    )
                else:
                    entries += journal.brought_forward(account, row, opening_offset)
        entries += journal.entries(account, rows)
        warnings += _left_out(view, account, rows)
    for code, number in dict.fromkeys(
        (e.account, e.offset) for e in entries if e.offset == e.deferral
    ):
        warnings.append(
            Problem(
                f"Entries of {code} debit and credit the same ledger account, {number}, so they "
                "book nothing.",
                "Give each offset a number of its own.",
            )
        )
    return sorted(entries, key=lambda entry: entry.month), warnings


def _check_offset(view: LedgerView, offset: str) -> None:
    for account in view.accounts() if offset else ():
        dated = (numbers for _, numbers in account.dated_numbers if numbers)
        if any(offset.casefold() in (n.principal.casefold(), n.interest.casefold()) for n in dated):
            raise Refusal(
                f"{offset} holds the balance of {account.code}, so no opening can be booked "
                "against it.",
                "Name another ledger account, such as the one for opening balances.",
            )


def _opens_on_forecast(view: LedgerView, account: Account, row: MonthFigures) -> bool:
    return view.continuity(account.code).carry(shift(row.month, -1)).rests_on.any_forecast


def _left_out(view: LedgerView, account: Account, rows: list[MonthFigures]) -> Iterator[Problem]:
    code = account.code
    if whole := [row.month for row in rows if row.status != "actual" and not row.actual_movements]:
        yield Problem(f"{code} has forecasts in {describe(whole)}, so those months are left out.")
    parts = [
        (row.month, name)
        for row in rows
        for name in MOVEMENTS
        if getattr(row, name) and not row.is_actual(name)
        if row.actual_movements or name == "prior_period"
    ]
    if parts:
        names = " and ".join(dict.fromkeys(name.replace("_", " ") for _, name in parts))
        actual = to_date(view.continuity(code))
        since = f"in {shift(actual[0], 1)}" if actual else "of the opening balance"
        yield (
            Problem(
                f"Because of a forecast {since}, the journal leaves out the {names} of {code} in "
                f"{describe([month for month, _ in parts])}."
            )
        )
