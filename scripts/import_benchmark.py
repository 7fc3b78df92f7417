"""Time the importer: workbooks beside CSV, formatted empty ranges, and files over a limit.

python -m scripts.import_benchmark FOLDER [OTHER_TRUEUP]

OTHER_TRUEUP is the command of an earlier release, to compare the time for CSV.
"""

import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from pathlib import Path
from statistics import median
from zipfile import ZIP_DEFLATED, ZipFile

import xlsxwriter

from adapters.files import limits
from domain.common.months import shift, span
from scripts.workload import (
    FIRST_MONTH,
    TRUEUP,
    Purchase,
    Run,
    codes,
    purchases,
    timed,
    write_purchases,
)

ACCOUNTS, MONTHS = codes(4), span(FIRST_MONTH, shift(FIRST_MONTH, 59))
ROWS, ROUNDS, LAST_ROW, END = 50_000, 9, 1_048_576, "</sheetData>"
EARLIER = "rows.csv, earlier release"
COMPARED = [
    ("rows.xlsx", "rows.csv"),
    ("rows.csv", EARLIER),
    ("far corner.xlsx", "one row.xlsx"),
    ("formatted rows.xlsx", "one row.xlsx"),
    ("too long.csv", "one row.xlsx"),
    ("too wide.csv", "one row.xlsx"),
]


def write_workbook(path: Path, count: int) -> None:
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as view:
        sheet = view.add_worksheet()
        sheet.write_row(0, 0, ["kind", *Purchase._fields])
        for number, row in enumerate(purchases(ACCOUNTS, MONTHS, count, "INV"), 1):
            day = date.fromisoformat(row.date)
            sheet.write_row(number, 0, ["purchase", row.account, day, *row[2:]])


def write_formatted(path: Path, rows: range) -> None:
    """The one-row workbook, with a style in the first and last column of more rows."""
    empty = "".join(f'<row r="{n}"><c r="A{n}" s="1"/><c r="XFD{n}" s="1"/></row>' for n in rows)
    with ZipFile(path.with_name("one row.xlsx")) as plain, ZipFile(path, "w", ZIP_DEFLATED) as copy:
        for name in plain.namelist():
            copy.writestr(name, plain.read(name).decode().replace(END, empty + END))


def write_files(folder: Path) -> None:
    write_purchases(folder / "rows.csv", purchases(ACCOUNTS, MONTHS, ROWS, "INV"))
    write_workbook(folder / "rows.xlsx", ROWS)
    write_workbook(folder / "one row.xlsx", 1)
    write_formatted(folder / "far corner.xlsx", range(LAST_ROW, LAST_ROW + 1))
    write_formatted(folder / "formatted rows.xlsx", range(3, LAST_ROW + 1))
    header, line = "account,month,kind,amount", f"{ACCOUNTS[0]},{FIRST_MONTH},adjustment,1"
    (folder / "too long.csv").write_text(f"{header}\n" + f"{line}\n" * (limits.ROWS + 1))
    (folder / "too wide.csv").write_text(f"{header}\n{line}" + ",1" * 10_000_000)
    terms = 'currency = "CAD"\nunit = "GJ"\nmethod = "cost-recovery"\n'
    settings = (f'[[account]]\nid = "{code}"\n{terms}' for code in ACCOUNTS)
    (folder / "accounts.toml").write_text("".join(settings))


def post(program: str, path: Path) -> Run:
    ledger = path.with_name("ledger.db")
    ledger.unlink(missing_ok=True)
    timed([program, "setup", path.with_name("accounts.toml"), "--db", ledger])
    return timed([program, "post", path, "--db", ledger], 2 if path.stem.startswith("too") else 0)


def main(folder: Path, earlier: str = "") -> None:
    folder.mkdir(parents=True, exist_ok=True)
    # Apart, since a child's peak memory begins at its parent's.
    with ProcessPoolExecutor(1) as pool:
        pool.submit(write_files, folder).result()
    names = dict.fromkeys(name for pair in COMPARED for name in pair if name != EARLIER)
    runs: dict[str, list[Run]] = defaultdict(list)
    for _ in range(ROUNDS):
        for name in names:
            runs[name].append(post(TRUEUP, folder / name))
        if earlier:
            runs[EARLIER].append(post(earlier, folder / "rows.csv"))
    seconds = {name: median(run.seconds for run in some) for name, some in runs.items()}
    print("| File | Time | Memory | Against | Its time | Ratio |\n" + "|---" * 6 + "|")
    for ours, theirs in (pair for pair in COMPARED if pair[1] in seconds):
        peak = max(run.megabytes for run in runs[ours])
        print(
            f"| {ours} | {seconds[ours]:.2f} s | {peak:.0f} MB | {theirs} | "
            f"{seconds[theirs]:.2f} s | {seconds[ours] / seconds[theirs]:.2f} |"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
