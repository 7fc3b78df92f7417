"""The sources that a scenario or a revised forecast leaves out."""

from collections.abc import Iterator

from domain.accounts.account import Account, Entry
from domain.accounts.scenarios import not_restated
from domain.common.messages import parameters, phrase
from domain.common.months import Month, describe
from domain.common.problems import Problem
from domain.kinds import ESTIMABLE, KINDS, Benchmark, Quote
from domain.log.lines import Line
from projections.account_inputs import AccountInputs

_REMEDY = phrase(
    "To change one source and keep the rest, post with {}. If a source is meant to have none, "
    "post a row of 0 for it.",
    parameters(keep_other_sources=True),
)


def left_out(inputs: AccountInputs, last: Month) -> Iterator[Problem]:
    """Yield a warning for each forecast that omits a source, in open months through ``last``."""
    account = inputs.account
    months: dict[tuple[str, str, str], list[Month]] = {}
    for kind, declared in KINDS.items():
        if declared.single or isinstance(declared, Benchmark):
            continue
        for month in account.months[kind]:
            posted = account.posted[kind][month]
            is_open = account.actual_through < month <= last
            if is_open and any(event.status == "forecast" for event in posted):
                for one in inputs.in_each_scenario(month):
                    for whose, entries in _lacking(one, kind, month):
                        months.setdefault((whose, kind, _names(entries)), []).append(month)
    for (whose, kind, names), some in months.items():
        yield Problem(
            f"{whose} leaves out the {kind} rows of {names} for {inputs.code} in {describe(some)}.",
            _REMEDY,
        )


def _lacking(inputs: AccountInputs, kind: str, month: Month) -> Iterator[tuple[str, list[Entry]]]:
    account, in_force = inputs.account, inputs.entries(kind, month)
    lines = [entry.line for entry in in_force]
    unnamed = [e for e in account.in_force(kind, month) if e.event.status == "forecast"]
    if inputs.scenario and (lacking := _lacks(inputs, kind, unnamed, lines)):
        yield f"Scenario {inputs.scenario}", lacking
    # A scenario that keeps the other sources also lacks what the base forecast has dropped.
    revisions = {
        e.event.originator_version: e.event for e in (*in_force, *unnamed) if e.event.withdraws
    }
    for event in (event for event in revisions.values() if event.status == "forecast"):
        replaced = _replaced(account, event.originator_version)
        if lacking := _lacks(inputs, kind, replaced, [*event.lines, *lines]):
            whose = f" of scenario {event.scenario}" if event.scenario else ""
            yield f"The revised forecast{whose}", lacking


def _replaced(account: Account, version: int) -> list[Entry]:
    return [
        Entry(earlier, number, earlier.lines[number])
        for withdrawal in account.entries_event(version).withdraws
        for earlier in [account.entries_event(withdrawal.version)]
        for number in withdrawal.lines
    ]


def _lacks(
    inputs: AccountInputs, kind: str, entries: list[Entry], lines: list[Line]
) -> list[Entry]:
    """Return the entries that the lines omit, ignoring rows of zero and unused quotes."""
    if kind in ESTIMABLE and not any(entry.line.source for entry in entries):
        return []  # the entries covered the month's whole supply or sales, as the lines do

    def matters(entry: Entry) -> bool:
        event, _, line = entry
        if isinstance(KINDS[event.kind], Quote):
            floating = (e.line.price_index for e in inputs.entries("purchase", event.month))
            return line.source.casefold() in map(str.casefold, floating)
        return bool(line.volume or line.amount or (line.price and line.volume is None))

    return list(filter(matters, not_restated(kind, entries, lines)))


def _name(line: Line) -> str:
    return line.applies_to or line.source or "no source"


def _names(entries: list[Entry]) -> str:
    return ", ".join(sorted({_name(entry.line) for entry in entries}))
