"""Rules on how the record was kept, and on the filings."""

from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal

from domain.accounts.account import Entry
from domain.common.money import HUNDRED, dollars
from domain.common.months import BEGINNING, shift, span
from domain.common.problems import MissingFact
from domain.kinds import ESTIMABLE, KINDS, Benchmark, Movement, Opening
from domain.log import events
from domain.streams import fold
from projections.account_inputs import AccountInputs
from projections.balances.continuity import Continuity
from projections.review.finding import HIGH, LOW, MEDIUM, Finding, effect_of, figure
from projections.trace.numbers import total


def review(continuity: Continuity) -> Iterator[Finding]:
    inputs = continuity.inputs
    yield from _late_corrections(continuity)
    for entry in inputs.account.all_in_force("adjustment"):
        amount = inputs.value(entry, "amount")
        large = abs(amount) >= inputs.account.terms.review.large_adjustment
        if large and entry.event.status == "actual" and not entry.line.memo:
            message = f"An adjustment of {dollars(amount)} has no memo."
            yield Finding("no-memo", MEDIUM, entry.event.month, message, amount, [entry])
    account = inputs.account
    alive = (filing for filing in account.filings.values() if filing.name not in account.endings)
    filings = sorted(alive, key=lambda f: (f.effective, f.name not in account.superseded))
    latest = list({filing.effective: filing for filing in filings}.values())
    yield from _bias(continuity, latest)
    yield from _deadband(inputs, latest)


def _late_corrections(continuity: Continuity) -> Iterator[Finding]:
    inputs = continuity.inputs
    account, closed = inputs.account, BEGINNING
    filing: events.FilingRecorded | None = None
    ordered_at = None  # an order's own entries are not corrections of a filing
    for event in account.history:
        if isinstance(event, events.MonthsClosed):
            closed = event.through
        elif isinstance(event, events.FilingRecorded):
            filing = event
        elif isinstance(event, events.FilingApproved):
            ordered_at = event.timestamp
        if isinstance(event, events.CostDisallowed) or not isinstance(
            event, events.EntriesRecorded | events.DocumentReversed
        ):
            continue
        kind = KINDS[event.kind]
        if isinstance(kind, Benchmark) or isinstance(event, events.ForecastRecorded):
            continue
        if isinstance(event, events.EntriesRecorded) and event.settles:
            continue
        replaced = [
            Entry(earlier, number, earlier.lines[number])
            for withdrawal in event.withdraws
            if (earlier := account.entries_event(withdrawal.version)).status == "actual"
            or (earlier.status == "estimate" and event.month <= closed)
            for number in withdrawal.lines
        ]
        replaced = [
            entry
            for entry in replaced
            if entry.event.status == "actual" or account.counted(entry, event.originator_version)
        ]
        if isinstance(event, events.DocumentReversed) and not replaced and event.kind in ESTIMABLE:
            continue
        after = ["the month was closed"] if event.month <= closed else []
        is_ordered = isinstance(event, events.EntriesRecorded) and event.timestamp == ordered_at
        if filing and not is_ordered and any(e.event.position < filing.position for e in replaced):
            after.append(f"filing {filing.name}")
        if after:
            added = []
            if isinstance(event, events.EntriesRecorded):
                added = [Entry(event, n, line) for n, line in enumerate(event.lines)]
            effect = None
            if isinstance(kind, Movement | Opening):
                effect = _effect(continuity, event, added, replaced)
            when = " and after ".join(after)
            refs = {entry.line.ref for entry in (*added, *replaced)}
            what = f"{event.kind} {refs.pop()}".strip() if len(refs) == 1 else event.kind
            message = f'{event.by} changed the {what} after {when}: "{event.reason}".'
            yield Finding(
                "late-correction",
                LOW,
                event.month,
                message,
                effect,
                [*added, *replaced] if added else [*replaced, event],
            )


def _effect(
    continuity: Continuity,
    event: events.EntriesRecorded | events.DocumentReversed,
    added: list[Entry],
    replaced: list[Entry],
) -> Decimal:
    """Return the change in the balance, net of any estimate or computed interest displaced."""
    inputs, kind, month = continuity.inputs, event.kind, event.month

    def worth(entries: list[Entry]) -> Decimal:
        return total(effect_of(inputs, entry) for entry in entries)

    def counted_at(version: int) -> Decimal:
        entries = fold(None, inputs.account.history[:version]).recorded(kind, month)
        if not entries and kind == "interest" and inputs.terms(month).computes_interest:
            with suppress(MissingFact):  # with no rate posted, nothing is computed
                return continuity.policy_interest(month).amount
        return worth(entries)

    has_estimates = any(one.status == "estimate" for one in inputs.account.posted[kind][month])
    if kind == "interest" or has_estimates:
        return counted_at(event.originator_version) - counted_at(event.originator_version - 1)
    return worth(added) - worth(replaced)  # the same, without reading the history again


_FORECASTS = {
    "average_price": "price",
    "volume": "purchase volume",
    "billed_volume": "billed volume",
}


def _bias(continuity: Continuity, filings: list[events.FilingRecorded]) -> Iterator[Finding]:
    """Find a run of the latest filings whose forecasts all missed on the same side."""
    limits = continuity.inputs.account.terms.review
    if len(filings) < limits.bias_filings:
        return
    tested = [
        (filing, pairs)
        for filing in reversed(filings)
        if (
            pairs := [
                (filed, continuity.month(month))
                for month, filed in filing.figures["existing"].items()
                if filed["status"] == "forecast" and continuity.month(month).status == "actual"
            ]
        )
    ]
    for column, name in _FORECASTS.items():
        errors = []
        for filing, pairs in tested:
            known = [
                (f, row) for f, row in pairs if column in f and getattr(row, column) is not None
            ]
            if forecast := total(Decimal(filed[column]) for filed, _ in known):
                actual = total(getattr(row, column) for _, row in known)
                errors.append((filing, HUNDRED * (actual - forecast) / abs(forecast)))
        if not errors:
            continue
        side = 1 if errors[0][1] > 0 else -1
        run = []
        for filing, error in errors:
            if error * side < limits.bias_percent:
                break
            run.append((filing, error))
        if len(run) >= limits.bias_filings:
            mean = abs(total(error for _, error in run)) / len(run)
            message = (
                f"The actual {name} was {'above' if side > 0 else 'below'} the forecast in "
                f"{len(run)} filings in a row, by {figure(mean, 1)}% on average."
            )
            evidence = [filing for filing, _ in run]
            yield Finding(
                f"biased-{name.replace(' ', '-')}",
                MEDIUM,
                evidence[0].effective,
                message,
                None,
                evidence,
            )


def _deadband(inputs: AccountInputs, filings: list[events.FilingRecorded]) -> Iterator[Finding]:
    for filing in filings:
        terms = inputs.terms(filing.effective)
        if not terms.tests_band:
            continue
        test = filing.figures.get("proposal", {}).get(terms.mechanism, {})
        changed = any(
            entry.line.price != Decimal(test.get("current_rate", 0))
            for month in span(filing.effective, shift(filing.effective, 2))
            for entry in inputs.account.active("reference-price", month, "actual")
        )
        if test.get("triggered") == "1" and not changed:
            begun = "actual" in inputs.statuses("purchase", filing.effective)
            message = (
                f"Filing {filing.name} breached the deadband, at {test['ratio']}%, and no new rate "
                f"is approved within three months of {filing.effective}."
            )
            effect = Decimal(test["requirement"])
            yield Finding(
                "deadband-breached",
                HIGH if begun else LOW,
                filing.effective,
                message,
                effect,
                [filing],
            )
