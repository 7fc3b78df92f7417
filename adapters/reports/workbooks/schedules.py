"""A filing's workbook, which has the package's schedules under the same numbers."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

from adapters.reports.model import Report, Table
from adapters.reports.package.contents import Package
from adapters.reports.package.exhibits import Exhibit
from adapters.reports.vocabulary import column
from adapters.reports.workbooks.writer import SheetHeading, as_workbook
from domain.common.problems import Problem

_LONGEST_NAME = 31  # of a sheet


def _named(package: Package) -> Iterator[tuple[Exhibit, str, str]]:
    yield package.rates, "", "rates"
    if package.bills:
        yield package.bills, "", "bills"
    for filed in package.accounts:
        for key, exhibit in filed.exhibits.items():
            yield exhibit, filed.account.code, key.replace(" by source", "")
    for tariff in package.tariffs:
        own = {"tariff": tariff.continuity, "bill": tariff.bill, "sheet": tariff.tariff_sheet}
        yield from ((exhibit, tariff.code, key) for key, exhibit in own.items() if exhibit)
    yield from ((exhibit, "", "entries") for exhibit in package.entries)


def _numbered(exhibit: Exhibit, repeats: bool) -> Table:
    table = exhibit.table
    return replace(
        table,
        title=exhibit.heading,
        columns=[column("line"), *table.columns],
        rows=[row | {"line": line} for row, line in zip(table.rows, exhibit.lines, strict=True)],
        notes=[exhibit.legend, *table.notes],
        digest=repeats,
    )


def _name(*words: str) -> str:
    return re.sub(r"[^\w .-]", "", " ".join(filter(None, words)))[:_LONGEST_NAME]


def filing_workbook(
    package: Package, lines: list[str], warnings: list[Problem], withheld: Collection[str]
) -> bytes:
    sheets, tables = [], []
    for exhibit, owner, what in sorted(_named(package), key=lambda found: found[0].number):
        if not exhibit.number:
            continue
        what = what.replace("previous prices", "previous strip")
        room = max(3, _LONGEST_NAME - len(f"{exhibit.number}  proposed prices"))
        name = _name(str(exhibit.number), owner[:room], what)
        group = _name(owner[:room], exhibit.group or what)
        sheets.append(SheetHeading(name, group, by_source="supply" in (exhibit.group or what)))
        # A figure is worked out where its terms stand beside it, and repeated elsewhere.
        repeats = what in ("rates", "bills", "sheet", "existing", "proposed", "summary", "previous")
        tables.append(_numbered(exhibit, repeats))
    report = Report(package.footer, tables, {}, lines, warnings=warnings)
    return as_workbook(report, sheets, "As filed", withheld)
