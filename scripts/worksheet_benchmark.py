"""Time a large worksheet beside a statement, and a ledger without one beside another Trueup.

python -m scripts.worksheet_benchmark FOLDER [OTHER_TRUEUP]
"""

import sys
from collections.abc import Sequence
from pathlib import Path

from domain.common.months import months_from
from scripts.workload import (
    FIRST_MONTH,
    TRUEUP,
    Word,
    answer,
    open_accounts,
    purchases,
    timed,
    write_purchases,
)

_RUNS, _LINES, _MONTHS, _EFFECTIVE = 25, 200, 24, "2009-01"


def _worksheet() -> str:
    """Every line but the last has 24 values, and reads the ledger or the lines above it."""
    formulas = ["ledger.cost", "ledger.volume", "ledger.closing[t-1]"]
    for n in range(3, _LINES - 1):
        shapes = (
            f"x{n - 1} * 1.01 + ledger.deferred / 100",
            f"IF(x{n - 1} > x{n - 2}, x{n - 1} - x1, MAX(x{n - 2}, 0))",
            f"ROUND(x{n - 1} / x1, 4) * ledger.volume",
            f"AVERAGE(x{n - 3}[0:t])",
        )
        formulas.append(shapes[n % 4])
    lines = [
        f'{{ name = "x{n}", formula = "{formula}", over = [0, {_MONTHS - 1}] }}'
        for n, formula in enumerate(formulas)
    ]
    rate = f"SUM(x{_LINES - 2}[0:{_MONTHS - 1}]) / SUM(x1[0:{_MONTHS - 1}])"
    lines.append(f'{{ name = "rate", formula = "{rate}", sets = "reference-price" }}')
    return f'rate = {{ mechanism = "worksheet", months = {_MONTHS}, line = [{", ".join(lines)}] }}'


def _ledger(folder: Path, name: str, rate: str) -> Path:
    ledger = folder / f"{name}.db"
    ledger.unlink(missing_ok=True)
    open_accounts(ledger, folder, ["gas"], rate)
    bought = purchases(["gas"], months_from(FIRST_MONTH, 120), 1200, "INV")
    answer(ledger, "post", write_purchases(folder / "purchases.csv", bought))
    return ledger


def _compare(what: str, ours: Sequence[Word], beside: Sequence[Word]) -> None:
    runs = [(timed(ours).seconds, timed(beside).seconds) for _ in range(_RUNS)]
    first, second = map(min, zip(*runs, strict=True))
    print(f"| {what} | {first:.2f} s | {second:.2f} s | {first / second:.2f} |", flush=True)


def main(folder: Path, other: str = "") -> None:
    folder.mkdir(parents=True, exist_ok=True)
    statement, propose = ["statement", "gas"], ["propose", "gas", "--effective", _EFFECTIVE]
    large: list[Word] = [TRUEUP, "--db", _ledger(folder, "worksheet", _worksheet())]
    for form in ("table", "json"):
        flags = ["--format", form]
        _compare(f"worksheet, {form}", [*large, *propose, *flags], [*large, *statement, *flags])
    for mechanism in ("clear-balance", "weighted-price") if other else ():
        ledger = _ledger(folder, mechanism, f'rate = {{ mechanism = "{mechanism}" }}')
        (folder / "other.db").unlink(missing_ok=True)
        theirs: list[Word] = [other, "--db", folder / "other.db"]
        for verb, name in (
            ("setup", "accounts.toml"),
            ("post", "rows.csv"),
            ("post", "purchases.csv"),
        ):
            timed([*theirs, verb, folder / name])
        for words in (statement, propose, ["verify"]):
            _compare(
                f"{mechanism}, {words[0]}", [TRUEUP, "--db", ledger, *words], [*theirs, *words]
            )


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
