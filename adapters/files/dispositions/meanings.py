"""Words outside a profile's columns that would change what its numbers mean."""

import re
from collections.abc import Iterator, Sequence

from adapters.files.grid.cells import Cell, heading, text_of
from adapters.files.layout.columns import ColumnLayout
from adapters.files.layout.labels import flags_of, plain
from adapters.files.remedies import IGNORE_COLUMN, leave_out
from domain.common.currencies import is_known
from domain.common.messages import Message, phrase
from domain.common.problems import Problem
from domain.common.units import unit_in

_NOT_ACTUAL = r"budget|forecast|plan|projected|projection"
_TITLED = re.compile(rf"(?i)\b({_NOT_ACTUAL})\b").search
_NOT_BOOKED = re.compile(
    rf"{_NOT_ACTUAL}|estimated?|void(ed)?|draft|deleted|cancell?ed|unposted|encumbrance|stat"
).fullmatch
_IN_CURRENCY = re.compile(r"(?:\b[Ii]n|Currency:?) (USD|CAD|EUR|GBP|AUD|NZD|CHF|MXN)\b").search
_MOST_TEXTS = 20  # a column of codes has few


class Meanings:
    """Warns of titles and unused columns that name a side, a status, a currency or a unit."""

    def __init__(self, layout: ColumnLayout) -> None:
        self.layout = layout
        self.given = set(layout.columns)  # what the profile says for itself
        self.titles = [layout.table.sheet.name]
        self.texts: dict[int, set[str]] = {i: set() for i in layout.unused if layout.is_export}

    def see_title(self, cells: Sequence[Cell]) -> None:
        if len(self.titles) < _MOST_TEXTS * 5:
            self.titles += [cell for cell in cells if isinstance(cell, str) and cell]

    def see(self, cells: Sequence[Cell]) -> None:
        for column, texts in self.texts.items():
            if len(texts) < _MOST_TEXTS and isinstance(cell := cells[column], str) and cell:
                texts.add(cell)

    @property
    def currency(self) -> str:
        """The currency that the table's title names."""
        found = (_IN_CURRENCY(title) for title in self.titles)
        return next((one[1] for one in found if one), "")

    def notes(self, meant: set[str]) -> Iterator[Problem]:
        table = self.layout.table
        for column, texts in self.texts.items():
            title = table.header[column] if column < len(table.header) else ""
            if heading(title) not in meant and (found := self._of_column(heading(title), texts)):
                cause = f'The column "{text_of(title)}" was left out, and {found[0]}.'
                remedy = phrase("{} {}", found[1], IGNORE_COLUMN)
                yield table.problem(cause, remedy, table.header_row)
        if "status" not in self.given and (title := next(filter(_TITLED, self.titles), "")):
            cause = f'The title says "{title[:60]}", but the rows were read as actuals.'
            yield table.problem(
                cause, "Leave out the rows that are not actuals, or give them a status."
            )
        if "unit" not in self.given and "volume" in self.given:
            for title in [text for text in self.titles if re.search(r"\bin |\(", text)]:
                if unit_in(title):
                    cause = (
                        f'The title says "{title[:60]}", but volumes were read in the account\'s '
                        "unit."
                    )
                    yield table.problem(cause, "If the two units differ, give the rows a unit.")
                    break

    def _of_column(self, name: str, written: set[str]) -> tuple[str, Message] | None:
        texts = set(map(plain, written))
        flags = flags_of(texts)
        if flags and flags[1] in texts and self.given.isdisjoint(("side", "debit")):
            return (
                "seems to mark debits and credits",
                "To use the column, name it as side in the import profile.",
            )
        unbooked = [t for t in sorted(written) if _NOT_BOOKED(plain(t))]
        unbooked += sorted(written - {"A"}) if name in ("actual_flag", "balance_type") else []
        if unbooked and "status" not in self.given:
            return f'rows that it marks "{unbooked[0]}" count', leave_out("To leave such a row out")
        is_currency = re.search(r"currency|^(ccy|curr?|devise)$", name)
        codes = [text for text in sorted(written) if is_currency and is_known(text.upper())]
        if codes and "currency" not in self.given:
            return (
                f'gives the currency "{codes[-1]}"',
                "To have the currency checked, name the column as currency in the import profile.",
            )
        units = [text for text in sorted(written) if len(text) < 10 and unit_in(text)]
        if units and "unit" not in self.given and "volume" in self.given:
            return (
                f'gives the unit "{units[0]}"',
                "To use that unit, name the column as unit in the import profile.",
            )
        return None
