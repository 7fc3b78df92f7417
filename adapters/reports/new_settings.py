"""What a change of settings would do: to the settings, the balances, the next rates and bills."""

from contextlib import suppress
from decimal import Decimal

from msgspec import Struct

from adapters.reports.labels import kind_label
from adapters.reports.model import PRICE, Column, Report, Row, Table
from adapters.reports.stored_values import labelled_fields
from adapters.reports.vocabulary import columns
from domain.accounts.account import Account
from domain.common.months import Month, shift
from domain.common.problems import MissingFact, Problem, Refusal
from domain.settings.filing_calendar import QUARTERLY
from domain.settings.tariffs import TariffTerms
from domain.tariffs import tariff_stream
from projections.balances.statement import months_of, statement, to_date
from projections.bills.typical_bill import tariff_schedules
from projections.ledger_view import LedgerView, Scope
from projections.rates.proposals import Proposals
from service.accounts.setup import Definitions, SetUp


def _settings(title: str, old: Struct | None, new: Struct) -> Table:
    """List what changes. A change to or from a default names the default."""
    was = dict(labelled_fields(old, with_defaults=True)) if old else {}
    now = dict(labelled_fields(new, with_defaults=bool(old)))
    rows: list[Row] = [
        {"setting": key, "was": was.get(key, "(not set)"), "becomes": now.get(key, "(not set)")}
        for key in now | was
        if was.get(key) != now.get(key)
    ]
    return Table(title, columns("setting was becomes" if old else "setting becomes"), rows)


def _compared(key: str, was: dict[str, Decimal], now: dict[str, Decimal]) -> list[Row]:
    return [
        {key: name, "before": was.get(name), "after": now.get(name)}
        | {"change": now[name] - was[name] if name in was and name in now else None}
        for name in now | was
    ]


def _balances(before: LedgerView, after: LedgerView, code: str, warnings: list[Problem]) -> Table:
    last = max(
        (m for view in (before, after) for m in months_of(view.continuity(code), restated=False)),
        default=None,
    )
    closings: list[dict[str, Decimal]] = [{}, {}]
    for view, found in zip((before, after), closings, strict=True):
        try:
            found.update(
                {row.month: row.closing for row in statement(view.continuity(code), None, last)}
            )
        except MissingFact as missing:
            if view is after:
                warnings += missing.problems
    rows = [row for row in _compared("month", *closings) if row["before"] != row["after"]]
    notes = ["As booked, forecasts included. Closed months keep their figures."]
    return Table(
        f"Closing balances of {code} that change", columns("month before after change"), rows, notes
    )


def next_rates(view: LedgerView, account: Account) -> Month | None:
    with suppress(MissingFact):
        if found := to_date(view.continuity(account.code)):
            return (account.terms.filing or QUARTERLY).next_start(found[0])
    return None


def _rates(
    before: LedgerView, after: LedgerView, code: str, month: Month, messages: list[str]
) -> Table:
    prices: list[dict[str, Decimal]] = [{}, {}]
    for view, found in zip((before, after), prices, strict=True):
        if view.account(code).terms_at(month).rate:
            try:
                for rate in Proposals(view, month, "").of(code).rates:
                    found[
                        ", ".join(
                            filter(None, (rate.line or kind_label(rate.kind), rate.applies_to))
                        )
                    ] = rate.price
            except Refusal as refusal:
                if view is after:
                    messages.append(
                        f"No rate from {month} can be shown for {code}. {refusal.problems[0]}"
                    )
    heads = [
        Column("what", "Rate"),
        *(Column(key, key.capitalize(), PRICE) for key in ("before", "after", "change")),
    ]
    return Table(f"Rates that {code} would propose from {month}", heads, _compared("what", *prices))


def _bill(view: LedgerView, code: str, month: Month) -> dict[str, Decimal]:
    """A year's typical bill at that month's posted rates: the existing bill of the month after."""
    tariff = view.tariff(code) if tariff_stream(code) in view.streams else None
    if tariff is None or not tariff.terms_at(month):
        return {}
    month_after = Proposals(view, shift(month, 1), "", Scope("", shift(month, 1), frozenset()))
    lines = tariff_schedules(tariff, month_after).get("bill", {})
    return {
        name: value for name, row in lines.items() if isinstance(value := row["existing"], Decimal)
    }


def _bills(before: LedgerView, after: LedgerView, terms: TariffTerms, messages: list[str]) -> Table:
    was: dict[str, Decimal] = {}
    now: dict[str, Decimal] = {}
    with suppress(Refusal):
        was = _bill(before, terms.id, terms.effective)
    try:
        now = _bill(after, terms.id, terms.effective)
    except Refusal as refusal:
        messages.append(f"No bill can be shown for {terms.id}. {refusal.problems[0]}")
    title = f"Typical yearly bill of {terms.id}, at the rates of {terms.effective}"
    return Table(title, columns("line before after change"), _compared("line", was, now))


def new_settings_report(
    before: LedgerView, done: SetUp, definitions: Definitions, rates_from: Month | None
) -> Report:
    after, tables, warnings = done.view, [], list(done.warnings)
    messages: list[str] = []
    for terms in definitions.accounts:
        account = after.account(terms.id)
        since = account.dated_terms[-1][0]
        old = before.account(terms.id).terms_at(since) if account.id in before.streams else None
        tables.append(_settings(f"Terms of {account.code}", old, account.terms))
    changed = {account.id for account in after.accounts() if account.pending_events}
    for account in before.accounts():
        if changed & {source.id for source in after.with_links([after.account(account.code)])}:
            tables.append(balances := _balances(before, after, account.code, warnings))
            if not balances.rows:
                messages.append(f"No closing balance of {account.code} changes.")
            if month := rates_from or next_rates(before, account):
                tables.append(_rates(before, after, account.code, month, messages))
    for tariff in definitions.tariffs:
        is_known = tariff_stream(tariff.id) in before.streams
        earlier = before.tariff(tariff.id).terms_at(tariff.effective) if is_known else None
        tables.append(_settings(f"Tariff {tariff.id} from {tariff.effective}", earlier, tariff))
        tables.append(_bills(before, after, tariff, messages))
    if definitions.utility:
        tables.append(_settings("The utility", before.utility, definitions.utility))
    outcomes = [
        f"{what[0].upper()}{what[1:]} would be {how}." for what, how in done.outcomes.items()
    ]
    return Report("", tables, {}, messages, outcomes, list(dict.fromkeys(warnings)))
