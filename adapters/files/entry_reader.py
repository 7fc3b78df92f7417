"""Turn users' files into the checked rows of a post."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cache, partial
from types import NoneType

from msgspec import structs

from adapters.files import limits
from adapters.files.dispositions.exports import Export, report_map
from adapters.files.dispositions.reading import Reading, Values
from adapters.files.grid.cells import Sheet, heading
from adapters.files.grid.opening import sheets_of
from adapters.files.layout.columns import ColumnLayout
from adapters.files.layout.tables import FileTable, Needs, find_tables, refuse_near_misses
from adapters.files.notes import ReadingNotes, TooManyProblems
from adapters.files.profile import Profile
from adapters.files.upload import Upload
from adapters.files.values.fields import ENTRY_COLUMNS, EntrySchema, Sided
from adapters.files.values.style import ParseOptions
from domain.common.messages import Command, phrase
from domain.common.months import Month, is_mid_month, ordinal
from domain.common.problems import Problem, Refusal
from domain.kinds import KINDS, Quote, Rate
from domain.log.lines import EntryKey, Line, Posting, SourceFile, column_errors
from domain.worksheets.lines import NAME_PATTERN, NAME_RULE

_REQUIRED = (["account"], ["month", "date"], ["kind"])
_NEEDS = Needs(
    _REQUIRED, phrase("For another system's export, draft a profile with {}.", Command("profile"))
)
_FAR_MONTHS = 3  # an invoice is often dated a month or two after its gas
_OF_INPUTS = ("name", "value")
_PROGRESS_ROWS = 10_000


def has_own_layout(upload: Upload, parse_options: ParseOptions) -> bool:
    try:
        return bool(
            find_tables(upload, sheets_of(upload, parse_options.encoding), _NEEDS, ReadingNotes())
        )
    except Refusal:
        return False


class EntryReader:
    """Reads the files of one post, checks every row, and returns the entries as a ``Posting``."""

    def __init__(
        self,
        parse_options: ParseOptions,
        profile: Profile | None = None,
        progress: Callable[[int], None] = lambda rows: None,
        *,
        by_row: bool = False,
    ) -> None:
        self._parse_options = profile.parse_options(parse_options) if profile else parse_options
        self._profile, self._progress = profile, progress
        self.notes = ReadingNotes(by_row=by_row)
        self.tables: list[FileTable] = []  # with ``by_row``, one for each of the post's files
        self._files: list[SourceFile] = []
        self._lines: dict[tuple[str, ...], list[Line]] = {}
        self._currencies: dict[tuple[str, str], Line] = {}
        self._written: dict[tuple[int, int, Month], Decimal] = {}
        self._sided: set[tuple[str, ...]] = set()  # keys of recoveries read from debits and credits
        self._far: Problem | None = None
        self._rows = self._height = 0

    def read(self, uploads: Iterable[Upload]) -> Posting:
        for upload in uploads:
            self._read(upload, partial(self._tables, upload))
        return self._posting()

    def read_objects(self, upload: Upload, objects: Sequence[Mapping[str, str]]) -> Posting:
        """Entries sent as JSON. The first is row 2, as if below a header."""
        header = list(dict.fromkeys(["account", "kind", *(key for one in objects for key in one)]))
        rows = [header, *([one.get(key, "").strip() for key in header] for one in objects)]
        sheet = Sheet("", lambda: (row for row in enumerate(rows, 1) if any(row[1])), len(rows))
        self._read(upload, lambda: find_tables(upload, [sheet], _NEEDS, self.notes))
        return self._posting()

    def _posting(self) -> Posting:
        notes = self.notes
        for key in self._sided:
            self._lines[key] = _with_billed_signs(self._lines[key])
        return Posting(
            self._files,
            {EntryKey(*key): rows for key, rows in self._lines.items()},
            [*notes.notes, *filter(None, [self._far])],
            dict(notes.skipped),
            self._currencies,
            notes.problems,
            notes.left_out,
            self._written,
            notes.totals_checked,
        )

    def _tables(self, upload: Upload) -> list[FileTable]:
        if self._profile:
            return self._profile.tables(upload, self._parse_options, self.notes)
        return find_tables(
            upload, sheets_of(upload, self._parse_options.encoding), _NEEDS, self.notes
        )

    def _read(self, upload: Upload, tables: Callable[[], list[FileTable]]) -> None:
        notes, before = self.notes, (self._rows, len(self.notes.problems))
        if any(file.sha256 == upload.sha256 for file in self._files):
            cause = "The same file was given twice, and was read once."
            notes.notes.append(Problem(cause, "", upload.name))
            return
        try:
            self._take_all(upload, tables())
        except TooManyProblems:
            raise
        except Refusal as refusal:
            notes.problems += refusal.problems
        if before == (self._rows, len(notes.problems)):
            notes.notes.append(
                Problem("The file has no entries below its header.", "", upload.name)
            )

    def _take_all(self, upload: Upload, tables: list[FileTable]) -> None:
        self._height += sum(table.sheet.height - table.header_row for table in tables)
        if self._height > limits.ROWS:
            raise upload.refusal(f"The post has over {limits.ROWS:,} rows.", "Post it in parts.")
        exports = []
        for table in tables:
            self._files.append(SourceFile(upload.name, upload.sha256, table.sheet.name))
            if self.notes.by_row is not None:
                self.tables.append(table)
            if self._profile:
                exports.append(Export(table, self._profile, self._parse_options, self.notes))
            for number, values in exports[-1].entries() if exports else self._own_layout(table):
                self._take(table, number, values)
        if exports:
            report_map(exports)

    def _own_layout(self, table: FileTable) -> Iterator[tuple[int, Values]]:
        unused = _senders_own(table)
        names = [name for name in ENTRY_COLUMNS if name not in unused]
        refuse_near_misses(table, names, self.notes)
        layout = ColumnLayout(table, table.columns({name: [name] for name in names}), _REQUIRED)
        reading = Reading(layout, EntrySchema, self._parse_options, self.notes)
        return ((row.number, reading.values(row)) for row in reading.entries())

    def _take(self, table: FileTable, number: int, values: Values) -> None:
        self._rows += 1
        if not self._rows % _PROGRESS_ROWS:
            self._progress(self._rows)
        pop, kind = values.pop, values.get("kind")
        if "is_nil" in values:
            self._take_nil(values)
            return
        errors, is_plain = _shape_errors(kind, tuple(values))
        if NoneType in map(type, values.values()):
            return  # its cause is reported, and a cell out of place would only add false ones
        if not errors and (not is_plain or values.get("status") == "estimate"):
            errors = list(_value_errors(values))
        if errors:
            first = errors[0]
            self.notes.refuse(table.problem(first.cause, first.remedy, number, first.column))
            return

        if isinstance(KINDS[values["kind"]], Rate):
            self._check_days(table, number, values)
        day = pop("date", None)
        month = pop("month", day).month
        account = pop("account").lower()
        status = pop("status", None) or KINDS[values["kind"]].statuses[0]
        key = (account, month, pop("kind"), status, pop("scenario", ""))
        if day:
            values["date"] = day.date
            if day.month != month:
                self._check_date(table, number, month, day.month)
        if is_plain and type(values.get("amount")) is not Sided:
            line = Line(number, len(self._files) - 1, **values)
        else:
            line = self._unusual(number, EntryKey(*key), values)
        self._lines.setdefault(key, []).append(line)

    def _take_nil(self, values: Values) -> None:
        """A blank month posts nothing, yet a replacing post must empty it."""
        if all(values.get(name) for name in ("account", "kind")):
            status = values.get("status") or KINDS[values["kind"]].statuses[0]
            place = (values["account"].lower(), values["month"].month, values["kind"], status)
            self._lines.setdefault((*place, values.get("scenario") or ""), [])

    def _unusual(self, number: int, key: EntryKey, values: Values) -> Line:
        file, written = len(self._files) - 1, values.pop("written", values.get("amount"))
        currencies = values.pop("currency_signs", set())
        # A market quote may well be in another currency.
        if isinstance(KINDS[key.kind], Quote) or key.kind == "benchmark":
            currencies = set()
        currencies = {*currencies, values.pop("currency", "").upper()} - {""}
        if key.kind == "recovery" and isinstance(values.get("amount"), Sided):
            self._sided.add(tuple(key))
        _normalise(key.kind, values)
        line = Line(number, file, **values)
        for currency in currencies:
            self._currencies.setdefault((key.account, currency), line)
        if written != line.amount:
            self._written[file, number, key.month] = Decimal(written)
        return line

    def _check_days(self, table: FileTable, number: int, values: Values) -> None:
        """A day in the month or until column of a rate is dropped, so warn of that."""
        for column in ("month", "until"):
            if (day := values.get(column)) and day.date and is_mid_month(day.date):
                cause = f"{day.date} is taken as the whole of {day.month}."
                remedy = "Trueup works by whole months; post the amounts of a part month as given."
                self.notes.notes.append(table.problem(cause, remedy, number, column))

    def _check_date(self, table: FileTable, number: int, month: Month, dated: Month) -> None:
        is_far = abs(ordinal(month) - ordinal(dated)) >= _FAR_MONTHS
        if is_far and not self._far and not self._profile:
            cause = f"The row is dated in {dated}, and was posted to its month, {month}."
            self._far = table.problem(
                cause, "Check that the months are not fiscal periods.", number
            )


def _senders_own(table: FileTable) -> list[str]:
    """In a file with no input, a filled column called name or value is not ours."""
    columns = [i for i, cell in enumerate(table.header) if heading(cell) in _OF_INPUTS]
    kind, is_filled = table.columns({"kind": ["kind"]})["kind"], False
    for _, row in table.body() if columns else ():
        if kind < len(row) and heading(row[kind]) == "input":
            return []
        is_filled = is_filled or any(i < len(row) and row[i] != "" for i in columns)
    return list(_OF_INPUTS) if is_filled or not columns else []


@cache
def _shape_errors(kind: str | None, columns: tuple[str, ...]) -> tuple[list[Problem], bool]:
    """What is wrong with the choice of filled columns, and whether its values need no check."""
    filled = frozenset(columns) - {"ledger_account"}
    errors = [
        Problem(
            "The cell is blank.", "Every row needs its account, month and kind.", column=group[0]
        )
        for group in _REQUIRED
        if filled.isdisjoint(group)
    ]
    if kind:
        errors += column_errors(kind, filled)
    special = {"until", "percent", "factor", "scenario", "treat_as", "price_index", "name"}
    special |= {"currency", "currency_signs", "written"}
    return errors, filled.isdisjoint(special) and not (kind and len(KINDS[kind].statuses) == 1)


def _value_errors(values: Values) -> Iterator[Problem]:
    kind, statuses = values["kind"], KINDS[values["kind"]].statuses
    status = values.get("status", statuses[0])
    month = (values.get("month") or values["date"]).month
    if status not in statuses and len(statuses) == 1:
        yield Problem(f"This kind is always {statuses[0]}.", "Clear the cell.", column="status")
    elif status not in statuses:
        yield Problem(
            "Only a purchase or a recovery can be an estimate.", "Clear the cell.", column="status"
        )
    for column in ("scenario", "price_index"):
        if column in values and status != "forecast":
            yield Problem(
                f"Only a forecast has a {column}.",
                "Set status to forecast, or clear it.",
                column=column,
            )
    if "until" in values and values["until"].month < month:
        yield Problem(
            f"The last month is before the first month, {month}.",
            "Check both months.",
            column="until",
        )
    lowest = -100 if "interest" in kind or kind == "prescribed-rate" else 0
    if "percent" in values and not lowest <= values["percent"] < 100:
        yield Problem(
            f"The percentage must be from {lowest} to below 100.",
            "Write 4.59 for 4.59%.",
            column="percent",
        )
    if "name" in values and not re.match(NAME_PATTERN, values["name"]):
        yield Problem("No formula could name this input.", f"Write {NAME_RULE}.", column="name")
    if "factor" in values and values["factor"] <= 0:
        yield Problem("A factor must be above zero.", "Check the cell.", column="factor")


def _normalise(kind: str, values: Values) -> None:
    if "until" in values:
        values["until"] = values["until"].month
    if values.get("treat_as") == "adjustment":
        del values["treat_as"]
    if isinstance(amount := values.get("amount"), Sided):
        # A recovery is written as money collected, and revenue is a credit.
        values["amount"] = -Decimal(amount) if kind == "recovery" else Decimal(amount)
        # A ledger that marks sides keeps quantities unsigned too, so the side turns them as well.
        if kind == "purchase" and values["amount"] < 0 < values.get("volume", 0):
            values["volume"] = -values["volume"]


def _with_billed_signs(lines: list[Line]) -> list[Line]:
    """Under a refund all billing is a debit, so only a row against the rest takes volume back."""
    sums: dict[tuple[int, str], Decimal] = defaultdict(Decimal)
    for line in lines:
        sums[line.file, line.ledger_account] += line.amount or 0
    signed = []
    for line in lines:
        volume = line.volume
        if volume and line.amount:
            is_against = (line.amount < 0) != (sums[line.file, line.ledger_account] < 0)
            is_taken_back = is_against or (volume < 0 and line.amount < 0)
            volume = -abs(volume) if is_taken_back else abs(volume)
        signed.append(structs.replace(line, volume=volume))
    return signed
