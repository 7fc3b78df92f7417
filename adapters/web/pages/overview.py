"""The first page: one line for each account."""

from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any

from flask import g
from werkzeug.wrappers import Response

from adapters.operations.parameters import AsOf
from adapters.reports.charts import MonthBalance, sparkline
from adapters.web import temporary_store
from adapters.web.arguments import loaded
from adapters.web.context import reading, visible_jobs
from adapters.web.forms import Done, pages
from adapters.web.rendering import (
    page,
    pinned,
)
from domain.accounts.account import Account
from domain.common.money import dollars
from domain.common.problems import MissingFact
from projections.balances.continuity import Continuity
from projections.balances.statement import statement, to_date
from projections.ledger_view import LedgerView
from projections.read_models import COLUMNS
from projections.review.rules import Reviewed, review
from service.access.pending_approvals import waiting
from service.log.session import LedgerSession
from service.plans.effects import Balance

_TREND_MONTHS = 24
# With more events than this, show the balances stored with the last post. Verify checks them.
_EVENTS_TO_WORK_OUT = 2_000
# A review reads every line. With more lines than this, show a count only after someone reviews.
_LINES_TO_REVIEW = 5_000
_open_findings: dict[str, tuple[tuple[str, ...], int]] = {}


def _state(view: LedgerView, account: Account) -> tuple[str, ...]:
    return tuple(source.history[-1].salt for source in view.with_links([account]))


def note_findings(view: LedgerView, accounts: list[Account], found: list[Reviewed]) -> None:
    """Keep each count until the account or a source of it changes."""
    for account in accounts:
        count = sum(one.account is account and not one.resolution for one in found)
        _open_findings[account.id] = _state(view, account), count


def _count_findings(view: LedgerView) -> dict[str, int]:
    def known() -> dict[str, int]:
        kept = ((account, _open_findings.get(account.id)) for account in view.accounts())
        return {a.code: found[1] for a, found in kept if found and found[0] == _state(view, a)}

    counts = known()
    stale = [account for account in view.accounts() if account.code not in counts]
    lines = sum(getattr(event, "count", 0) for account in stale for event in account.history)
    if stale and lines <= _LINES_TO_REVIEW:
        note_findings(view, stale, review(view, [account.code for account in stale]))
    return known()


def _stored(ledger: LedgerSession, account: Account) -> tuple[Balance, Sequence[MonthBalance]]:
    models = ledger.store.read_models
    months = sorted(models.rows("months", account.code), key=str)[-_TREND_MONTHS:]
    rows = (dict(zip(COLUMNS["months"], map(str, row), strict=True)) for row in months)
    trend = [
        MonthBalance(r["month"], r["status"], Decimal(r["opening"]), Decimal(r["closing"]))
        for r in rows
    ]
    for month, balance in models.rows("to_date", account.code):
        return (str(month), Decimal(str(balance))), trend
    return None, trend


def _worked_out(continuity: Continuity) -> Sequence[MonthBalance]:
    with suppress(MissingFact):
        rows = statement(continuity)[-_TREND_MONTHS:]
        return [MonthBalance(row.month, row.status, row.opening, row.closing) for row in rows]
    return []


def _card(
    ledger: LedgerSession, view: LedgerView, account: Account, *, is_stored: bool
) -> dict[str, Any]:
    continuity = view.continuity(account.code)
    card: dict[str, Any] = {"account": account, "balance": None, "problem": None}
    try:
        found, trend = _stored(ledger, account) if is_stored else (None, _worked_out(continuity))
        found = found or to_date(continuity)
    except MissingFact as missing:
        return card | {"problem": missing.problems[0], "trend": None}
    if found:
        (month, balance), first = found, continuity.first or ""
        figure = "ledger.opening" if month < first else "ledger.closing"
        card |= {"month": month, "balance": balance, "amount": dollars(abs(balance))}
        card["derivation"] = {"code": account.code, "month": max(month, first), "figure": figure}
    return card | {"trend": sparkline(trend)}


@pages.get("/")
def overview() -> Response:
    with reading() as ledger:
        view = pinned(ledger, loaded(AsOf).as_of)
        is_large = view.position > _EVENTS_TO_WORK_OUT and not g.is_past
        is_stored = is_large and ledger.store.read_models.head() == ledger.head[:2]
        content = {
            "is_stored": is_stored,
            "cards": [_card(ledger, view, a, is_stored=is_stored) for a in view.accounts()],
            "findings": _count_findings(view),
            "names": list(ledger.filings()),
            "held": waiting(ledger),
        }
    return page("overview.html", "Accounts", jobs=visible_jobs(), **content)


@pages.get("/done/<key>")
def receipt(key: str) -> Response:
    found = temporary_store.get(key, Done, 'Look under "Log" to see what was done.')
    return page("done.html", found.title, receipt=found)
