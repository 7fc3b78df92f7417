"""Grow a ledger as real ones grow, and time each command after 2, 10 and 20 years.

python -m scripts.growth FOLDER

Work that is linear in the history takes at most twice as long after 20 as after 10.
"""

import shutil
import sys
from pathlib import Path
from statistics import median

from domain.common.months import Month, months_from, number, shift, span
from scripts.workload import (
    FIRST_MONTH,
    TRUEUP,
    Word,
    answer,
    codes,
    open_accounts,
    post_text,
    purchases,
    timed,
    write_purchases,
)

PRICED, ROLLING, MONTHS, ROUNDS = codes(4)[:2], codes(4)[2:], 240, 3
YOUNG = 24
ACCOUNTS = [*PRICED, *ROLLING]
HEADER = "account,month,kind,volume,price,status,ref\n"


def month_end(ledger: Path, folder: Path, month: Month) -> None:
    if number(month) % 3 == 1:
        rows = (
            f"{c},{m},purchase,500000,5.1,forecast,\n{c},{m},recovery,480000,,forecast,\n"
            for c in ACCOUNTS
            for m in months_from(month, 12)
        )
        post_text(ledger, folder, HEADER + "".join(rows))
        answer(ledger, "filing", "record", f"F{month}", "--effective", month)
        answer(
            ledger,
            "filing",
            "approve",
            f"F{month}",
            "--order",
            f"O{month}",
            "--correct",
            "--reason",
            "order",
        )
    if number(month) % 3 == 2 and month > shift(FIRST_MONTH, 6):
        rows = (f"{code},{shift(month, -6)},purchase,100,6,,LATE{month}\n" for code in ACCOUNTS)
        post_text(ledger, folder, HEADER + "".join(rows), "--correct", "--reason", "late invoice")
    answer(ledger, "post", *actuals(folder, month))
    answer(ledger, "close", *ACCOUNTS, "--through", month)


def actuals(folder: Path, month: Month) -> list[Path]:
    (folder / "billed.csv").write_text(
        HEADER + "".join(f"{c},{month},recovery,470000,,,\n" for c in ACCOUNTS)
    )
    return [
        write_purchases(folder / "bought.csv", purchases(ACCOUNTS, [month], 80, month)),
        folder / "billed.csv",
    ]


def measure(saved: Path, folder: Path, last: Month) -> dict[str, float]:
    ledger, month = shutil.copy(saved, folder / "scratch.db"), shift(last, 1)
    commands: dict[str, list[Word]] = {
        "statement": ["statement", ROLLING[0]],
        "replay of the last filing": ["replay", f"F{shift(last, -2)}"],
        "verify": ["verify"],
        "filing record": ["filing", "record", "Again", "--effective", shift(last, -2)],
        "post a month": ["post", *actuals(folder, month)],
        "close": ["close", *ACCOUNTS, "--through", month],
    }
    return {
        name: timed([TRUEUP, "--db", ledger, *words]).seconds for name, words in commands.items()
    }


def fastest_replays(saved: dict[Month, Path]) -> list[float]:
    """A short run is easily disturbed, so this ratio, which has a target, gets more of them."""
    commands: list[list[Word]] = [
        [TRUEUP, "--db", path, "replay", f"F{shift(last, -2)}"] for last, path in saved.items()
    ]
    rounds = [[timed(command).seconds for command in commands] for _ in range(9)]
    return list(map(min, zip(*rounds, strict=True)))


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    ledger = folder / "grown.db"
    ledger.unlink(missing_ok=True)
    open_accounts(ledger, folder, PRICED, 'rate = { mechanism = "clear-balance", decimals = 4 }')
    open_accounts(ledger, folder, ROLLING, 'rate = { mechanism = "rolling-rider", decimals = 4 }')
    saved = {}
    for count, month in enumerate(span(FIRST_MONTH, shift(FIRST_MONTH, MONTHS - 1)), 1):
        month_end(ledger, folder, month)
        if count in (YOUNG, MONTHS // 2, MONTHS):
            saved[month] = Path(shutil.copy(ledger, folder / f"{count}.db"))
    rounds = [
        [measure(path, folder, month) for month, path in saved.items()] for _ in range(ROUNDS)
    ]
    print("| Command | After 24 months | After 120 | After 240 | 120 to 24 | 240 to 120 |")
    print("|---" * 6 + "|")
    for name in rounds[0][0]:
        young, half, whole = (median(one[stage][name] for one in rounds) for stage in (0, 1, 2))
        times = f"{young:.2f} s | {half:.2f} s | {whole:.2f} s"
        print(f"| {name} | {times} | {half / young:.2f} | {whole / half:.2f} |")
    young, half = fastest_replays(dict(list(saved.items())[:2]))
    print(f"\nreplay, fastest of nine: {young:.2f} s, then {half:.2f} s; ratio {half / young:.2f}")
    print(f"The ledger is {ledger.stat().st_size / 2**20:.0f} MB.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
