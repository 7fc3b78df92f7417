"""Calculate a figure again, keeping its derivation."""

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from domain.accounts.account import Account
from domain.common.money import ZERO
from domain.common.months import Month, is_month, shift
from domain.common.problems import NotFound, suggest
from domain.log import events
from domain.tariffs import Tariff
from projections.balances.statement import BALANCES, MOVEMENTS, SHARES, booked, months_of
from projections.bills.typical_bill import Schedule
from projections.calculations import calculation_of
from projections.filings.schedules import WORKINGS, file_part, month_row
from projections.ledger_view import LedgerView
from projections.rates.mechanisms.proposal import Figure
from projections.rates.proposals import Proposals, not_replaying
from projections.trace.numbers import Tracer
from service.log.session import LedgerSession

MONTH_FIGURES = ("opening", *MOVEMENTS, *BALANCES, *WORKINGS, *SHARES)
_CELL = re.compile(r"(\w+)\s*\[(.*)\]").fullmatch
# A worksheet line with several values gives them in a dict, by class and month.
Explained = Decimal | dict[str, Decimal]


class Explanation(NamedTuple):
    """One figure with its derivation.

    Attributes:
        figure: The name of the figure or worksheet line.
        position: The log position that the user asked about.
        value: The figure. It is a ``Traced`` number unless no posted entry bears on it.
        note: A remark on how the figure was reached, if one is needed.
        known_at: The position that the figure is calculated at. For a closed month it is just
            before the close.
        is_of_month: Whether the figure belongs to the month's statement rather than to a proposal.
        label: The label of a worksheet line.
    """

    account: str
    month: Month
    figure: str
    position: int
    value: Explained
    note: str
    known_at: int
    is_of_month: bool
    label: str


def explain(
    ledger: LedgerSession,
    code: str,
    month: Month,
    figure: str = "ledger.closing",
    as_of: str | None = None,
    scenario: str = "",
    *,
    restated: bool = False,
) -> Explanation:
    """Explain a figure of the month, or of the proposal that takes effect in that month.

    If a worksheet line and a ledger field share a name, the line is meant. Write ledger.FIELD for
    the field.
    """
    if not is_month(month):
        raise NotFound(f'"{month[:20]}" is not a month.', "Write it like 2008-01.")
    view = ledger.view(as_of)
    account, terms = view.account(code), view.account(code).terms_at(month)
    view.check_scenario(scenario, [account])
    name, cell = found.groups() if (found := _CELL(figure)) else (figure, "")
    name = name.replace("-", "_")
    line = next((one for one in (*terms.lines, *terms.monthly) if one.name == name), None)
    name = name.removeprefix("ledger.")
    is_of_month = line in terms.monthly if line else name in MONTH_FIGURES
    note, source = "", view
    if is_of_month and not restated and month <= account.closed_through:
        source, scenario = _as_closed(ledger, account, month), ""
        note = f"From what was known when the month was closed, at position {source.position + 1}."
    elif (
        is_of_month
        and account.closed
        and not restated
        and month == shift(account.closed_through, 1)
    ):
        note = "The principal, interest and after-tax balance brought forward include corrections."
    traced = source.traced(Tracer(explaining=True))
    figures: Mapping[str, Figure] = {}
    if is_of_month:
        continuity = traced.continuity(code, scenario)
        if month not in months_of(continuity, month, month, restated=restated):
            raise NotFound(
                f"{account.code} has no month {month}.", "See its statement for the months."
            )
        figures = month_row(continuity.month(month) if restated else booked(continuity, month))
        figures = {"prior_utility_share": ZERO, **figures}
        if line and (formulas := continuity.formulas(month)):
            figures = formulas.line(name)
        elif line:
            figures = {}
    elif terms.rate:
        proposal = Proposals(traced, month, scenario).of(code)
        figures = proposal.lines[name] if line else proposal.figures
    value = _cells(figures, cell) if line else None if cell else figures.get(name)
    if not isinstance(value, Decimal | dict):
        known = {*figures, *MONTH_FIGURES, *(one.name for one in (*terms.lines, *terms.monthly))}
        remedy = suggest(cell, figures) if line else suggest(name, known - {name})
        raise NotFound(f'{account.code} has no figure "{figure[:80]}" for {month}.', remedy)
    label = (line.label or line.name) if line else ""
    shown = f"{name}[{cell}]" if cell else name
    return Explanation(
        account.code, month, shown, view.position, value, note, source.position, is_of_month, label
    )


def closing_of(account: Account, month: Month) -> events.MonthsClosed:
    return next(
        event
        for event in account.history
        if isinstance(event, events.MonthsClosed) and month <= event.through
    )


def _as_closed(ledger: LedgerSession, account: Account, month: Month) -> LedgerView:
    close = closing_of(account, month)
    calculation = calculation_of(close.calculation, f"The close at position {close.position}")
    return ledger.view_at(close.position - 1).under(calculation)


def _cells(values: Mapping[str, Figure], cell: str) -> Explained | None:
    """Return the values of a line that belong to the class or month asked for."""
    wanted = {part.strip().casefold() for part in cell.split(",")} - {""}
    chosen = {
        key: value
        for key, value in values.items()
        if isinstance(value, Decimal) and wanted <= {part.strip() for part in key.split(",")}
    }
    return next(iter(chosen.values())) if len(chosen) == 1 else chosen or None


def traced_filing(
    ledger: LedgerSession, parts: list[events.FilingRecorded], tracer: Tracer | None
) -> tuple[LedgerView, dict[str, dict[str, Schedule]]]:
    """Return a filing's traced schedules by stream. Refuse if they differ from those filed."""
    first = parts[0]
    view = ledger.view_at(first.known_at).for_filing(parts).traced(tracer)
    proposals = Proposals(view, first.effective, first.scenario)
    schedules = {}
    for part in parts:
        owner = view.get(part.originator_id)
        assert isinstance(owner, Account | Tariff)
        filed = file_part(owner, proposals)
        if filed.saved() != part.figures:
            raise not_replaying(part, owner.code)
        schedules[part.originator_id] = filed.schedules
    return view, schedules
