"""Read the ledger fields, inputs and filed values that a worksheet uses, and note each read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple

from domain.accounts.account import Account
from domain.common.months import Month, shift
from domain.common.problems import suggest
from domain.common.units import spelled
from domain.filings.status import APPROVED, SUPERSEDED, status_of
from domain.log.events import FilingRecorded
from domain.log.figures import SavedFigures
from domain.worksheets import fields
from domain.worksheets.fields import BALANCE
from projections.account_inputs import AccountInputs
from projections.balances.listed_status import listed_for_field
from projections.balances.methods import defer
from projections.firmness import RestsOn, note, watched
from projections.trace.numbers import carried
from projections.worksheets.filed import filed_value, start_of
from projections.worksheets.ledger_fields import FLOW_OF, MOVED, LedgerFields

if TYPE_CHECKING:
    from projections.balances.continuity import Continuity

_CUMULATIVE = ("opening", "interest", "inventory", *fields.BALANCES)


class Field(NamedTuple):
    """A ledger field as a formula asks for it. A blank account means the worksheet's own."""

    name: str
    account: str = ""
    source: str | None = None
    unit: str = ""


class Absent(Exception):
    """The month does not have the figure asked for. The exception's argument is the remedy."""


@dataclass
class Disclosures:
    """What the figures that a worksheet has read so far rest on."""

    # The months read, by account and by purchase, recovery or balance.
    months: dict[tuple[str, str], set[Month]] = field(default_factory=dict)
    # each text has {} where its months go
    warnings: dict[str, set[Month]] = field(default_factory=dict)
    # the firmness of inputs and other accounts, for calculation versions 1 and 2
    listed: RestsOn = RestsOn.ACTUALS

    def warning(self, text: str, month: Month) -> None:
        self.warnings.setdefault(text, set()).add(month)


class Reader:
    """Reads figures from outside a worksheet, and collects the ``Disclosures`` about them."""

    def __init__(
        self, continuity: "Continuity", origin: Month, so_far: Mapping[str, Decimal | None] | None
    ) -> None:
        """``origin`` is month 0. If it is unfinished, ``so_far`` holds its known figures."""
        self.continuity, self.origin, self.so_far = continuity, origin, so_far
        self.disclosures = Disclosures()
        self._own = LedgerFields(continuity, "" if so_far is None else origin)
        self._read: dict[tuple[Field, Month], Decimal] = {}
        self._saved: dict[str, SavedFigures] = {}

    def is_own(self, account: str) -> bool:
        return account.lower() in ("", self._own.inputs.code.lower())

    def ledger(self, wanted: Field, month: Month) -> Decimal:
        if (wanted, month) not in self._read:
            self._read[wanted, month] = self._ledger(wanted, month)
        return self._read[wanted, month]

    def _ledger(self, wanted: Field, month: Month) -> Decimal:
        name, is_own = wanted.name, self.is_own(wanted.account)
        ledger = self._own if is_own else LedgerFields(self.continuity.of(wanted.account))
        inputs = ledger.inputs
        if wanted.source is not None:
            value = ledger.of_source(name, month, wanted.source)
        elif is_own and self.so_far and month == self.origin and name in self.so_far:
            value = self.so_far[name]
            if name == "opening":
                note(self.continuity.carry(shift(month, -1)).rests_on.brought_forward())
            elif name == "inventory":
                level, _ = watched(defer, inputs, month, self.continuity.opening(month))
                note(level.inventory_rests_on)
        else:
            value = ledger.get(name, month)
        if value is None:
            raise Absent(_remedy(ledger, wanted))
        self._note(ledger, wanted, month, value)
        if inputs.calculation.status_from_listed_kinds and not is_own and self.so_far is not None:
            self.disclosures.listed |= listed_for_field(ledger.continuity, name, month)
        if is_own and self.so_far is not None and month < self.origin and not inputs.tried:
            if name in ("deferred", "adjustment", "interest"):
                value = carried(value, name, inputs.code, month)
        if not wanted.unit:
            return value
        units = inputs.terms(month).unit, spelled(wanted.unit)
        unit, into = units if name in fields.VOLUMES else reversed(units)
        return self._own.inputs.convert(value, unit, into, month)

    def _note(self, ledger: LedgerFields, wanted: Field, month: Month, value: Decimal) -> None:
        name, inputs, disclosures = wanted.name, ledger.inputs, self.disclosures
        code = inputs.code
        if name in _CUMULATIVE or name in FLOW_OF:
            through = shift(month, -1) if name == "opening" else month
            disclosures.months.setdefault((code, FLOW_OF.get(name, BALANCE)), set()).add(through)
        if self.so_far is not None or value:
            return
        has_opening = inputs.opening_month()
        if name in MOVED and has_opening and ledger.is_before_first(month):
            disclosures.warning(
                f"{code} has no months until after {{}}, so its movements there count as 0.", month
            )
        elif name in fields.BALANCES and not has_opening and ledger.is_before_first(month):
            disclosures.warning(
                f"{code} has no opening, so its balance in {{}} counts as 0.", month
            )
        elif name == "volume" and wanted.source is None:
            if all(entry.line.volume is None for entry in inputs.entries("purchase", month)):
                disclosures.warning(
                    f"The purchases of {code} in {{}} have no volume; it counts as 0.", month
                )
        elif name == "recovery" and wanted.source is not None:
            if wanted.source.casefold() not in (known := ledger.sources("recovery")):
                message = (
                    f'{code} has no recovery from "{wanted.source}" at all, so it counts as 0 in'
                )
                disclosures.warning(f"{message} {{}}. {suggest(wanted.source, known)}", month)

    def input(self, name: str, source: str, month: Month) -> Decimal:
        def posted(one: AccountInputs) -> Decimal:
            inputs = self.continuity.worksheet_inputs(one)
            if (entry := inputs.in_force(name, source, month)) is None:
                whose = f" and the source {source}" if source else ""
                row = f"Post an input row to {one.code} with the name {name}{whose}."
                raise Absent(row + inputs.hint(name, source))
            if entry.event.status == "forecast":
                self.disclosures.listed |= RestsOn.FORECAST
            return one.value(entry, "value")

        return self._own.inputs.blended(month, posted)

    def filed(self, name: str, rate_class: str, month: Month) -> Decimal | None:
        inputs = self._own.inputs
        account = inputs.account
        parts = [
            p for p in account.filings.values() if month in (p.effective, start_of(account, p))
        ]
        approved = [
            part
            for part in parts
            if start_of(account, part) == month and status_of(account, part) == APPROVED
        ]
        if not approved:
            if parts and month < self.origin and parts[-1].name not in account.endings:
                why = _not_counted(account, parts[-1])
                message = f"Filing {parts[-1].name} of {inputs.code} for {{}} {why}"
                self.disclosures.warning(f"{message}, so FILED takes its last argument.", month)
            return None
        part = approved[-1]
        if len(approved) > 1:
            message = f"{len(approved)} approved filings of {inputs.code} start in {{}}"
            self.disclosures.warning(f"{message}; FILED reads only {part.name}.", month)
        if part.name not in self._saved:
            self._saved[part.name] = part.figures
        value = filed_value(inputs, part, self._saved[part.name], name, rate_class)
        if value is None:
            message = f"Filing {part.name} of {inputs.code} for {{}} has no line {name}"
            self.disclosures.warning(f"{message}, so FILED takes its last argument.", month)
        return value


def _not_counted(account: Account, part: FilingRecorded) -> str:
    status = status_of(account, part)
    if status == APPROVED:
        return f"was approved from {start_of(account, part)}"
    if status == SUPERSEDED:
        return "is superseded"
    return "is not approved" if part.proposes else "has no line that sets anything to approve"


def _remedy(ledger: LedgerFields, wanted: Field) -> str:
    name, code, first = wanted.name, ledger.inputs.code, ledger.continuity.first
    if name == "closing_after_tax" and not ledger.inputs.account.terms.tax:
        return f"{code} has no tax setting."
    if name in ("opening", *fields.BALANCES):
        known = f"{code} has balances from the end of {shift(first, -1)}." if first else ""
        return f"{known} Post its opening, or read a later month.".strip()
    if name in ("rider", "inventory"):
        return (
            "Post the recovery volumes by class." if name == "rider" else "Post an inventory row."
        )
    kind = FLOW_OF[name]
    rows = f"{kind} rows{'' if name == 'cost' else ' with volumes'}"
    if wanted.source is None:
        return f"Post {rows} to {code}, actual or forecast; write 0 for a month with none."
    known_sources = ledger.sources(kind)
    near = (
        "" if wanted.source.casefold() in known_sources else suggest(wanted.source, known_sources)
    )
    return f"Post {rows} to {code} with that source; write 0 for a month with none. {near}".strip()
