"""Check the values of one table's rows. Rows that hold no entry are set aside here."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from marshmallow import ValidationError

from adapters.files.dispositions.warnings import TableWarnings, check_half_converted
from adapters.files.grid.cells import Cell, Formatted
from adapters.files.layout.balances import balance_of, check_closing_balances
from adapters.files.layout.columns import ColumnLayout
from adapters.files.layout.rows import Role, Row, is_dated_opening, rows_of
from adapters.files.layout.sums import net, written
from adapters.files.layout.totals import Totals
from adapters.files.notation.numbers import currency_of
from adapters.files.notes import ReadingNotes
from adapters.files.remedies import leave_out
from adapters.files.values.fields import DateCell, NumberCell, StyledSchema
from adapters.files.values.style import ParseOptions, Style
from domain.common.currencies import is_known
from domain.common.messages import Message
from domain.common.money import ZERO, dollars
from domain.log.dispositions import Disposition

Values = dict[str, Any]  # by our name for the column; None for a cell that was refused
_CACHED_VALUES = 20_000  # for each column
_REPEATED = {str, date}  # equal numbers may differ in their format
_MONEY = ("amount", "debit", "credit", "price")


def currency_signs(cells: Sequence[Cell]) -> set[str]:
    signs = {cell.look.currency for cell in cells if isinstance(cell, Formatted)}
    signs |= {currency_of(cell) for cell in cells if isinstance(cell, str)}
    return set(filter(is_known, signs))


class Reading:
    """Reads one table: yields the rows that are entries, checks their cells, and notes the rest."""

    def __init__(
        self,
        layout: ColumnLayout,
        schema: type[StyledSchema],
        parse_options: ParseOptions,
        notes: ReadingNotes,
    ) -> None:
        self.layout, self.notes = layout, notes

        def of_class(kind: type) -> list[int]:
            return layout.at(*(n for n, f in schema._declared_fields.items() if type(f) is kind))

        self._dates, self._volume = of_class(DateCell), layout.columns.get("volume")
        numbers = self._texts([*of_class(NumberCell), *layout.figures], [])
        dates = self._texts(self._dates, [group.heading for group in layout.groups])
        self.style = Style(numbers, dates, layout.table.sheet, parse_options)
        self._loaders = schema(self.style).loaders
        # Columns repeat their values, so each distinct text is checked once.
        self._seen: dict[str, dict[Cell, Any]] = {name: {} for name in self._loaders}
        self._columns = [
            (name, i, self._seen[name]) for name, i in layout.columns.items() if name in self._seen
        ]
        self.warnings = TableWarnings(layout, self.number_of)
        self._currency = self.warnings.meanings.currency

    def _texts(self, columns: list[int], more: list[Cell]) -> Callable[[], Iterator[str]]:
        def texts() -> Iterator[str]:
            yield from (cell for cell in more if isinstance(cell, str))
            for _, row in self.layout.body():
                cells = (row[i] for i in columns if i < len(row))
                yield from (cell for cell in cells if isinstance(cell, str) and cell)

        return texts

    def refuse(self, row: int | None, cause: Message, remedy: Message, column: str = "") -> None:
        self.notes.refuse(self.layout.table.problem(cause, remedy, row, column))

    def note(self, row: int | None, cause: Message, remedy: Message = "") -> None:
        self.notes.notes.append(self.layout.table.problem(cause, remedy, row))

    def pass_over(self, row: int, why: str, name: str = "") -> None:
        table = self.layout.table
        self.notes.pass_over(table.file, table.sheet.name, row, why, name)

    def entries(self) -> Iterator[Row]:
        """Yield the entries.

        A row that looked like a total comes last, once shown not to be one.
        """
        layout, warnings, problems = self.layout, self.warnings, len(self.notes.problems)
        check_half_converted(layout, self._dates, self.notes)
        suspects, openings, closes, inherits = [], [], False, False
        for row in rows_of(layout):
            if row.role is Role.ENTRY:
                if warnings.is_wanted or len(row.cells) > layout.width:
                    warnings.see(row)
                inherits |= row.inherits
                yield row
            elif row.role is Role.TOTAL:
                suspects.append(row)
                self.pass_over(row.number, "total")  # unless it proves to be an entry
            elif is_dated_opening(layout, row):
                openings.append(row)
            else:
                closes |= row.role is Role.CLOSING
                self._leave_out(row)
        cleared = set()
        if suspects or inherits:
            for row in Totals(layout, suspects, self.number_of, self.notes).check():
                cleared.add(row.number)
                warnings.see(row)
                yield row
        self._say_openings(openings, cleared)
        if closes and not layout.groups and len(self.notes.problems) == problems:
            check_closing_balances(layout, cleared, self.number_of, self.notes)
        self.notes.notes += warnings.notes()
        for cause, remedy in self.style.warnings.values():
            self.note(None, cause, remedy)

    def _say_openings(self, openings: list[Row], entries: set[int]) -> None:
        for row in openings:
            if row.number not in entries:
                self._leave_out(row)
        mapped = [row for row in openings if self.layout.posted_as(row.account) is not None]
        for is_entry, disposition, remedy in (
            (
                True,
                "count, because their totals include them",
                leave_out("If such a row should not count"),
            ),
            (False, "were left out", "If such a row is an entry of the period, give it a ref."),
        ):
            if rows := [row for row in mapped if (row.number in entries) == is_entry]:
                amount = dollars(sum((self.amount_of(row) or ZERO for row in rows), ZERO))
                dated = f'Dated rows that say "{rows[0].label}"'
                cause = f"{dated} {disposition}: {len(rows):,}, with {amount}."
                self.note(rows[0].number, cause, remedy)

    def _leave_out(self, row: Row) -> None:
        notes = self.notes
        if row.role is Role.SPILLED:
            cause = "The row has more cells than the header, so its columns may have shifted."
            self.refuse(row.number, cause, "Put quotes round a cell that holds the separator.")
            return
        if row.role is Role.NOTE or (row.role is Role.HEADING and self.layout.groups):
            self.warnings.see_title(row.cells)
        is_balance = row.role in (Role.OPENING, Role.CLOSING, Role.SKIP)
        # Among sections, a footer has always been counted with the headings.
        role = Role.HEADING if row.role is Role.NOTE and self.layout.sections else row.role
        notes.skipped[row.label if is_balance else role.value] += 1
        self.pass_over(row.number, Disposition.SKIPPED if row.role is Role.SKIP else role.value)
        if row.role is Role.SKIP:
            notes.leave_out(Disposition.SKIPPED, row.label, self.amount_of(row))
        elif row.role in (Role.OPENING, Role.HEADING):
            balance = balance_of(self.layout, row, self.number_of)
            if balance or (balance is not None and row.role is Role.OPENING):
                notes.leave_out(Disposition.OPENING, "", balance)

    def amount_of(self, row: Row) -> Decimal | None:
        """The row's amount as written. A credit is negative."""
        sums = written(self.layout, row.cells, self.number_of)
        return None if sums is None else net(sums)

    @cached_property
    def _number(self) -> NumberCell:
        number = NumberCell(percent=True, sided=True)
        number.style = self.style
        return number

    def number_of(self, cell: Cell) -> Decimal | None:
        try:
            return Decimal(0) if cell == "-" else self._number.deserialize(cell)
        except ValidationError:
            return None

    def values(self, row: Row) -> Values:
        values, cells = {}, row.cells
        for name, index, seen in self._columns:
            cell = cells[index]
            if cell != "":
                value = seen.get(cell) if type(cell) in _REPEATED else None
                values[name] = self.load(row.number, name, cell) if value is None else value
        if self.style.has_currency:
            self.add_signs(values, [cells[i] for i in self.layout.at(*_MONEY)])
        if self._currency:
            values.setdefault("currency", self._currency)
        if self._volume is not None and type(cells[self._volume]) is Formatted:
            self.add_unit(values, row.number, cells[self._volume])
        return values

    @staticmethod
    def add_signs(values: Values, cells: Sequence[Cell]) -> None:
        if signs := currency_signs(cells):
            values["currency_signs"] = signs

    def add_unit(self, values: Values, row: int, volume: Cell) -> None:
        """A volume's format may show its unit."""
        if isinstance(volume, Formatted) and (unit := volume.look.unit):
            if values.setdefault("unit", unit) not in (unit, None):
                cause = f"The cell shows {unit}, and the row's unit is {values['unit']}."
                self.refuse(row, cause, "Correct the cell's format or the row's unit.", "volume")

    def load(self, row: int, name: str, cell: Cell, column: str = "") -> Any:
        """A cell that fails is reported, and its value is None."""
        seen, is_repeated = self._seen[name], type(cell) in _REPEATED
        if is_repeated and cell in seen:
            return seen[cell]
        try:
            value = self._loaders[name](cell)
        except ValidationError as error:
            cause, remedy = error.messages
            self.refuse(row, cause, remedy, column or name)
            return None
        if is_repeated and len(seen) < _CACHED_VALUES:
            seen[cell] = value
        return value
