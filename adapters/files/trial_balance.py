"""Closing balances from a trial balance."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import NamedTuple

from adapters.files.dispositions.reading import Reading, currency_signs
from adapters.files.grid.cells import Cell, heading, text_of, whole
from adapters.files.layout.columns import ColumnGroup, ColumnLayout
from adapters.files.layout.labels import plain
from adapters.files.layout.rows import Row
from adapters.files.layout.trial_balances import title_month, usual_layouts
from adapters.files.notes import ReadingNotes
from adapters.files.profile import ExportSchema, Profile
from adapters.files.upload import Upload
from adapters.files.values.fields import Sided
from adapters.files.values.style import ParseOptions
from domain.common.currencies import fits
from domain.common.messages import parameter, phrase
from domain.common.money import ZERO
from domain.common.months import Month
from domain.common.problems import Problem, Refusal


class TrialBalance(NamedTuple):
    """The closing balances that were read from a trial balance."""

    balances: dict[tuple[str, Month], Decimal]  # by ledger account and month, debits positive
    others: int  # rows for accounts that are not ours
    warnings: list[Problem]


def _profile_layouts(
    upload: Upload, profile: Profile, parse_options: ParseOptions, notes: ReadingNotes
) -> Iterator[ColumnLayout]:
    for table in profile.tables(upload, parse_options, notes):
        layout = profile.layout(table)
        renamed = {"balance": "amount", "date": "month", "account": "ledger_account"}
        columns = {renamed.get(name, name): i for name, i in layout.columns.items()}
        if layout.sections or "ledger_account" not in columns:
            cause = "The profile is for a list of entries, not for a trial balance."
            raise upload.refusal(cause, "Leave it out, or name ledger_account in its columns.")
        layout.columns, layout.keys = columns, ()
        yield layout


class _Reader:
    def __init__(
        self, month: Month | None, currency_of: Callable[[str], str], profile: Profile | None
    ) -> None:
        self.month, self.currency_of, self.profile = month, currency_of, profile
        self.notes, self.others = ReadingNotes(), 0
        self.balances: dict[tuple[str, Month], Decimal] = {}

    def read(self, layout: ColumnLayout, parse_options: ParseOptions) -> None:
        layout.is_named, layout.totals_only_warn = self._is_taken, True
        layout.posted_as = lambda account: "" if self._is_taken(account) else None
        reading = Reading(layout, ExportSchema, parse_options, self.notes)
        reading.warnings.meant = set(map(heading, layout.table.header))
        titled = title_month(layout.table)
        if titled and self.month and titled != self.month and not layout.groups:
            reading.note(
                None,
                f"The file's title says {titled}, but the file was compared with {self.month}.",
            )
        for row in reading.entries():
            if self._is_taken(row.account):
                for group in layout.summed:
                    self._take(reading, row, group, self.month or titled)
            else:
                self.others += 1

    def _name(self, account: str) -> str:
        rule = self.profile.rule_for(account) if self.profile else None
        return rule.account if rule and rule.account else " ".join(whole(account).split())

    def _is_taken(self, account: str) -> bool:
        return bool(self.currency_of(self._name(account)))

    def _take(self, reading: Reading, row: Row, group: ColumnGroup, month: Month | None) -> None:
        cell = group.heading or reading.layout.cell(row.cells, "month")
        if cell != "":
            when = reading.load(row.number, "month", cell)
            if when is None or (group.heading and self.month not in (None, when.month)):
                return
            month = when.month
        cells = {name: row.cells[i] for name, i in group.columns.items() if row.cells[i] != ""}
        values = {name: reading.load(row.number, name, cell) for name, cell in cells.items()}
        name = self._name(row.account)
        if other := self._other_currency(reading, row, list(cells.values())):
            cause = (
                f"The balance is in {other}, but the account is kept in {self.currency_of(name)}."
            )
            reading.refuse(row.number, cause, "Export the trial balance in the account's currency.")
        elif month is None:
            reading.refuse(
                row.number,
                "The row has no month.",
                phrase("Add the column, or give the month in {}.", parameter("month")),
                "month",
            )
        elif not values and "amount" in group.columns and not group.heading:
            reading.refuse(row.number, "The row has no balance.", "Write 0 for zero.")
        elif (name, month) in self.balances and plain(name) == plain(row.account):
            reading.refuse(row.number, "This account and month are given twice.", "Keep one row.")
        elif None not in values.values():
            balance = self._signed(reading, row, values)
            self.balances[name, month] = self.balances.get((name, month), ZERO) + balance

    def _other_currency(self, reading: Reading, row: Row, cells: list[Cell]) -> str:
        code = text_of(reading.layout.cell(row.cells, "currency")).upper()
        code = code or reading.warnings.meanings.currency
        ours = self.currency_of(self._name(row.account))
        return next((x for x in (code, *currency_signs(cells)) if x and not fits(x, ours)), "")

    def _signed(self, reading: Reading, row: Row, values: dict[str, Decimal]) -> Decimal:
        balance = values.get("amount", values.get("debit", ZERO) - values.get("credit", ZERO))
        side = reading.layout.flags.get(plain(reading.layout.cell(row.cells, "side")))
        if reading.layout.flags and balance and (side is None or (side == "debit" and balance < 0)):
            reading.refuse(
                row.number,
                "The row's flag and amount do not show whether the balance is a debit or a credit.",
                "Correct the flag or the amount.",
            )
        if side == "credit" and not isinstance(balance, Sided):
            balance = -abs(balance)
        if self.profile is None:
            return Decimal(balance)
        rule = self.profile.rule_for(row.account)
        sign, scale = (rule.sign, rule.scale) if rule else (None, None)
        return balance * (sign or self.profile.sign) * (scale or self.profile.scale)


def read_trial_balance(
    upload: Upload,
    month: Month | None,
    parse_options: ParseOptions,
    currency_of: Callable[[str], str],
    profile: Profile | None = None,
) -> TrialBalance:
    """``month`` serves rows that have none. Only our own accounts have a ``currency_of``."""
    reader = _Reader(month, currency_of, profile)
    if profile:
        parse_options = profile.parse_options(parse_options)
        layouts = _profile_layouts(upload, profile, parse_options, reader.notes)
    else:
        layouts = usual_layouts(upload, parse_options, reader.notes)
    for layout in layouts:
        reader.read(layout, parse_options)
    if reader.notes.problems:
        raise Refusal.of(reader.notes.problems)
    return TrialBalance(reader.balances, reader.others, reader.notes.notes)
