"""Another system's export, read through a profile."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal

from adapters.files.dispositions.months import MonthColumns, merged
from adapters.files.dispositions.periods import Periods, YearEnds
from adapters.files.dispositions.reading import Reading, Values
from adapters.files.dispositions.signs import Signs
from adapters.files.grid.cells import heading, whole
from adapters.files.layout.rows import Row
from adapters.files.layout.tables import FileTable
from adapters.files.notes import ReadingNotes
from adapters.files.profile import ExportSchema, Profile, Rule
from adapters.files.remedies import leave_out
from adapters.files.values.style import ParseOptions
from domain.common.messages import phrase
from domain.log.dispositions import Disposition
from domain.log.lines import NUMBERS

_MOST_LISTED = 30


class Export:
    """One table of another system's export, whose rows an import profile turns into entries."""

    def __init__(
        self, table: FileTable, profile: Profile, parse_options: ParseOptions, notes: ReadingNotes
    ) -> None:
        self.profile, self.notes = profile, notes
        self.reading = Reading(profile.layout(table), ExportSchema, parse_options, notes)
        self.reading.warnings.meant = set(map(heading, profile.unused))
        given = (name for rule in profile.map for name in (*rule.constants, rule.column))
        self.reading.warnings.meanings.given |= {*profile.constants, *given}
        self.signs = Signs(self.reading, profile)
        self.rules: dict[str, Rule | None] = {}  # by ledger account
        self.sections: Counter[str] = Counter()
        self._account, self._has_unreadable = "", False

    def entries(self) -> Iterator[tuple[int, Values]]:
        """Each entry's row number and values, as if it came from a file in our own layout."""
        yield from merged(self._months()) if self.profile.months_across else self._lines()
        for name, count in self.sections.items():
            if count > 1 and self.profile.sections:
                self.reading.note(
                    None, f'Several sections are headed "{name}", and all of them count.'
                )

    def _mapped(self) -> Iterator[tuple[Row, Rule]]:
        reading = self.reading
        for row in reading.entries():
            if row.account not in self.rules:
                self.rules[row.account] = self.profile.rule_for(row.account)
            rule = self.rules[row.account]
            if not row.account and (rule is None or rule.ledger_account != "*"):
                remedy = phrase(
                    "Move the row under its account. {}", leave_out("To leave the row out")
                )
                reading.refuse(row.number, "This row has no ledger account.", remedy)
            elif rule is None:
                self._other_account(row)
            else:
                is_next = row.account != self._account and not row.label
                self.sections[row.account] += 1 if is_next else 0
                yield row, rule
            self._account = row.account

    def _other_account(self, row: Row) -> None:
        amount = self.reading.amount_of(row)
        if amount is None and not self.profile.months_across and not self._has_unreadable:
            cause = "Some amounts of other ledger accounts cannot be read, such as this one."
            self.reading.note(row.number, cause, "The receipt's total leaves those amounts out.")
            self._has_unreadable = True
        self.notes.skipped["not mapped"] += 1
        self.notes.leave_out(Disposition.OTHER_ACCOUNT, whole(row.account), amount)
        self.reading.pass_over(row.number, Disposition.OTHER_ACCOUNT, whole(row.account))

    def _values(self, row: Row, rule: Rule) -> Values:
        def loaded(constants: dict[str, str]) -> Values:
            given = ((name, text) for name, text in constants.items() if text)
            return {name: self.reading.load(row.number, name, text) for name, text in given}

        cells = list(row.cells)
        for column in self.reading.layout.at(*rule.constants):
            if column not in self.reading.layout.at(*self.profile.columns.keys() - rule.constants):
                cells[column] = ""
        own = self.reading.values(row._replace(cells=cells))
        own["ledger_account"] = whole(row.account)
        return loaded(self.profile.constants) | own | loaded(rule.constants)

    def _lines(self) -> Iterator[tuple[int, Values]]:
        reading, profile = self.reading, self.profile
        periods, year_ends = Periods(reading, profile), YearEnds(reading, profile)
        for row, rule in self._mapped():
            if periods.is_opening(row):
                self.notes.skipped["opening balance"] += 1
                self.notes.leave_out(Disposition.OPENING, "", reading.amount_of(row))
                reading.pass_over(row.number, Disposition.OPENING)
                continue
            row, timing = periods.unmarked(row)
            values = self._values(row, rule)
            timing = periods.settle(row, values, timing)
            self.signs.settle(row, values)
            if values.keys().isdisjoint(NUMBERS):
                column = next((n for n in ("amount", "debit") if n in reading.layout.columns), "")
                reading.refuse(row.number, "The row has no amount.", "Write 0 for zero.", column)
            elif not year_ends.holds(row, values, timing):
                yield row.number, self._scaled(values, rule)
        for row, values in year_ends.released():
            yield row.number, self._scaled(values, self.rules[row.account])
        periods.report()

    def _months(self) -> Iterator[tuple[int, Values]]:
        months = MonthColumns(self.reading, blank_is_zero=self.profile.blank_is_zero)
        for row, rule in self._mapped():
            line = self._values(row, rule)
            for own in months.of(row, rule.column):
                values = line | own
                self.signs.settle(row, values)
                yield row.number, self._scaled(values, rule)
        months.report()

    def _scaled(self, values: Values, rule: Rule | None) -> Values:
        assert rule is not None
        profile = self.profile
        sign = rule.sign or profile.sign
        scales = {"amount": profile.scale * sign, "volume": profile.volume_scale}
        if rule.scale is not None or rule.sign is not None:
            unsigned = rule.scale or abs(scales.get(rule.column, Decimal(1)))
            scales[rule.column] = unsigned * (sign if rule.column == "amount" else rule.sign or 1)
        if values.get("amount") is not None:
            values["written"] = Decimal(values["amount"])
        for name, scale in scales.items():
            if values.get(name) is not None:
                values[name] = type(values[name])(values[name] * scale)
        return values


def report_map(exports: list[Export]) -> None:
    """Check the map against a whole file, since each sheet may hold only some of the accounts."""
    rules = {name: rule for export in exports for name, rule in export.rules.items()}
    reading, names = exports[0].reading, [whole(name) for name in rules if name]
    if not any(rules.values()):
        more = ", and more" if len(names) > _MOST_LISTED else ""
        remedy = (
            "Check that this is the right file, and that the import profile does not leave out "
            "its rows."
        )
        if names:
            listed = ", ".join(names[:_MOST_LISTED]) + more
            remedy = f"Map each ledger account that you want to post. The file has: {listed}."
        if names or not rules:
            reading.refuse(None, "The profile maps none of the file's rows.", remedy)
        return
    for rule in exports[0].profile.map:
        if not any(rule is used for used in rules.values()):
            reading.note(
                None,
                f'The profile maps "{rule.ledger_account}", but the file has no row in that '
                "account.",
                "If the rows are in its sub-accounts, map each sub-account.",
            )
