"""Import profiles: how another system's export maps to entries."""

from collections.abc import Iterator
from decimal import Decimal
from fnmatch import fnmatchcase
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Literal

from msgspec import field

from adapters.files import limits
from adapters.files.grid.cells import heading, whole
from adapters.files.grid.encodings import is_codec
from adapters.files.grid.opening import sheets_of
from adapters.files.layout.columns import ColumnLayout, is_month_heading, months_across
from adapters.files.layout.labels import plain
from adapters.files.layout.tables import FileTable, Needs, find_tables
from adapters.files.notes import ReadingNotes
from adapters.files.settings import load_settings, read_toml
from adapters.files.upload import Upload
from adapters.files.values.fields import ENTRY_COLUMNS, EntrySchema, NameCell, NumberCell
from adapters.files.values.style import ParseOptions
from domain.common.problems import Problem, Refusal, suggest
from domain.common.settings import MonthNumber, Settings

SHIPPED = {
    path.name.removesuffix(".toml"): path for path in (files(__package__) / "profiles").iterdir()
}


class ExportSchema(EntrySchema):
    debit = NumberCell()
    credit = NumberCell()
    side = NameCell()
    fiscal_year = NumberCell()
    period = NumberCell()


class Rule(Settings, frozen=True, kw_only=True):
    """Where the rows of one ledger account go."""

    ledger_account: str
    account: str = ""
    kind: str = ""
    source: str = ""
    status: str = ""
    unit: str = ""
    name: str = ""
    column: Literal["amount", "volume", "price", "percent", "factor", "value"] = "amount"
    sign: Literal[1, -1] | None = None
    scale: Decimal | None = None

    @property
    def constants(self) -> dict[str, str]:
        names = ("account", "kind", "source", "status", "unit", "name")
        return {name: getattr(self, name) for name in names if getattr(self, name)}


class Profile(Settings, frozen=True, kw_only=True):
    """How to read another system's export.

    ``columns`` gives the file's heading for each of our columns, and ``map`` says where the rows of
    each ledger account are posted. The other settings describe the export's notation and layout.
    """

    based_on: str = ""
    sheet: str = ""
    decimal: Literal["point", "comma"] | None = None
    dates: Literal["dmy", "mdy"] | None = None
    encoding: str = ""
    sign: Literal[1, -1] = 1
    debits_positive: bool = False
    minus_reverses: bool | None = None
    scale: Decimal = Decimal(1)
    volume_scale: Decimal = Decimal(1)
    debit_flag: str = "D"
    credit_flag: str = "C"
    year_end: MonthNumber = 12
    sections: bool = False
    total_prefix: str = "Total"
    skip: tuple[str, ...] = ()
    fill_down: bool = False
    post_closing_entries: bool = False
    months_across: bool = False
    blank_is_zero: bool = False
    columns: dict[str, str]
    optional: tuple[str, ...] = ()
    unused: tuple[str, ...] = ()
    constants: dict[str, str] = field(default_factory=dict)
    map: tuple[Rule, ...] = ()

    def rule_for(self, ledger_account: str) -> Rule | None:
        """Return the first rule that matches the ledger account. With no map, take every row."""
        if not self.map and "account" in {*self.constants, *self.columns}:
            return Rule(ledger_account="*")
        name = whole(ledger_account).casefold()
        for rule in self.map:
            pattern = rule.ledger_account.casefold()
            if plain(name) == plain(pattern) or fnmatchcase(name, pattern):
                return rule
        return None

    def parse_options(self, parse_options: ParseOptions) -> ParseOptions:
        """Options that the person gives for one file override the profile's."""
        return ParseOptions(
            parse_options.decimal or self.decimal,
            parse_options.dates or self.dates,
            parse_options.encoding or self.encoding or None,
        )

    @property
    def headings(self) -> dict[str, list[str]]:
        return {
            ours: list(dict.fromkeys([*map(heading, theirs.split(" | ")), heading(theirs)]))
            for ours, theirs in self.columns.items()
        }

    @property
    def needs(self) -> Needs:
        groups = [names for ours, names in self.headings.items() if ours not in self.optional]
        # Where each is optional, one of them is still needed.
        for either in (("amount", "debit"), ("month", "date")):
            named = [ours for ours in either if ours in self.columns]
            if named and set(named) <= set(self.optional):
                groups.append([name for ours in named for name in self.headings[ours]])
        otherwise = "If the file has other headings, name them among the import profile's columns."
        return Needs(groups, otherwise, is_month_heading if self.months_across else None)

    def tables(
        self, upload: Upload, parse_options: ParseOptions, notes: ReadingNotes
    ) -> list[FileTable]:
        sheets = sheets_of(upload, parse_options.encoding)
        chosen = [s for s in sheets if not s.name or heading(self.sheet) in ("", heading(s.name))]
        if sheets and not chosen:
            remedy = suggest(self.sheet, (sheet.name for sheet in sheets))
            raise upload.refusal(f'The workbook has no sheet "{self.sheet}".', remedy)
        return find_tables(upload, chosen, self.needs, notes)

    def layout(self, table: FileTable) -> ColumnLayout:
        columns = table.columns(self.headings)
        if {"debit", "credit"} & set(self.optional) and len(
            {"debit", "credit"} & set(columns)
        ) == 1:
            cause = "The file has a debit column or a credit column, but not both."
            raise Refusal.of([table.problem(cause, "Export both.", table.header_row)])
        dates = [name for name in ("month", "date", "period") if name in columns]
        groups, second = (
            months_across(table, [*columns.values()]) if self.months_across else ([], None)
        )
        named = {plain(rule.ledger_account) for rule in self.map}
        scales = (self.scale, self.volume_scale, *(rule.scale or 1 for rule in self.map))
        flags = {self.debit_flag.casefold(): "debit", self.credit_flag.casefold(): "credit"}

        @cache
        def posted_as(account: str) -> str | None:
            rule = self.rule_for(account)
            if rule is None:
                return None
            kind = rule.kind or self.constants.get("kind", "")
            return kind if rule.column == "amount" else f"{kind} {rule.column}"

        return ColumnLayout(
            table,
            columns,
            [dates] if dates and not groups else [],
            groups,
            second,
            is_export=True,
            sections=self.sections,
            total_prefix=plain(self.total_prefix),
            skip=frozenset(map(plain, self.skip)),
            fill_down=self.fill_down,
            flags=flags if "side" in columns and "debit" not in columns else {},
            is_named=lambda account: plain(account) in named,
            posted_as=posted_as,
            is_scaled=any(scale != 1 for scale in scales),
        )

    def errors(self) -> Iterator[Problem]:
        known = [*ExportSchema._declared_fields, "ledger_account", "balance"]
        for table, names, allowed in (
            ("columns", self.columns, known),
            ("constants", self.constants, ENTRY_COLUMNS),
            ("optional", self.optional, known),
        ):
            for name in (name for name in names if name not in allowed):
                yield Problem(f'"{name}" in {table} is not known.', suggest(name, allowed))
        if (
            (self.map or self.months_across)
            and not self.sections
            and "ledger_account" not in self.columns
        ):
            yield Problem(
                "The profile has a map, but does not say which column holds the ledger account.",
                "Name that column as ledger_account, among the profile's columns.",
            )
        if self.encoding and not is_codec(self.encoding):
            yield Problem(f'"{self.encoding}" is not a known encoding.', "Write it like cp1252.")
        if ("fiscal_year" in self.columns) != ("period" in self.columns):
            yield Problem(
                "fiscal_year and period go together.", "Name both in columns, or neither."
            )
        if (
            min(self.scale, self.volume_scale, *(r.scale for r in self.map if r.scale is not None))
            <= 0
        ):
            yield Problem("A scale must be above zero.", "Check each scale.")


def profile_file(name: str) -> Upload:
    """A profile's file, or one that ships with Trueup by its name."""
    if name in SHIPPED and not Path(name).exists():
        return Upload(name, SHIPPED[name].read_bytes())
    return Upload.at(name, limits.SETTINGS_BYTES)


def profile_of(upload: Upload) -> Profile:
    data = read_toml(upload)
    if base_name := data.get("based_on"):
        if str(base_name) not in SHIPPED:
            raise upload.refusal(
                f'Trueup has no built-in profile "{base_name}".', suggest(str(base_name), SHIPPED)
            )
        base = read_toml(Upload(base_name, SHIPPED[base_name].read_bytes()))
        if isinstance(own := data.get("columns", {}), dict):
            # An empty heading takes a column of the base away.
            data["columns"] = {k: v for k, v in (base["columns"] | own).items() if v != ""}
            # What the profile names for itself, it needs.
            base["optional"] = [name for name in base.get("optional", ()) if name not in own]
        data = base | data
    return load_settings(Profile, data, upload.name)
