"""Made-up accounts and purchases, and ways to run Trueup on them."""

import json
import os
import random
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from click.testing import CliRunner, Result

from adapters.cli.main import trueup
from domain.common.months import Month, shift

TRUEUP = str(Path(sys.executable).with_name("trueup"))
FIRST_MONTH = "2001-01"
Word = str | Path | int


class Purchase(NamedTuple):
    account: str
    date: str
    volume: int
    amount: Decimal
    source: str
    ref: str


def codes(count: int) -> list[str]:
    return [f"gas{number:02}" for number in range(count)]


def purchases(
    accounts: list[str], months: list[Month], count: int, prefix: str
) -> Iterator[Purchase]:
    """Spread evenly, in order of month, and the same on every run."""
    chance = random.Random(prefix)
    for number in range(count):
        volume = chance.randrange(100, 50_000)
        yield Purchase(
            accounts[number % len(accounts)],
            f"{months[number * len(months) // count]}-{chance.randrange(1, 29):02}",
            volume,
            Decimal(volume * chance.randrange(300, 700)).scaleb(-2),
            f"supplier{chance.randrange(12)}",
            f"{prefix}-{number}",
        )


def write_purchases(path: Path, bought: Iterator[Purchase]) -> Path:
    with path.open("w") as file:
        file.write(f"kind,{','.join(Purchase._fields)}\n")
        file.writelines(f"purchase,{','.join(map(str, row))}\n" for row in bought)
    return path


def call(ledger: Word, *words: Word) -> Result:
    """A command, in this process."""
    return CliRunner().invoke(
        trueup, ["--db", str(ledger), *map(str, words)], catch_exceptions=False
    )


def answer(ledger: Word, *words: Word) -> Any:
    result = call(ledger, *words, "--format", "json")
    if result.exit_code:
        raise AssertionError(f"{words} gave {result.exit_code}: {result.output}")
    return json.loads(result.stdout)


def post_text(ledger: Word, folder: Path, text: str, *flags: str) -> Any:
    (folder / "rows.csv").write_text(text)
    return answer(ledger, "post", folder / "rows.csv", *flags)


def open_accounts(ledger: Word, folder: Path, accounts: list[str], more: str = "") -> None:
    terms = 'currency = "CAD"\nunit = "GJ"\nmethod = "reference-price"\ninterest = {}\n'
    (folder / "accounts.toml").write_text(
        "".join(f'[[account]]\nid = "{c}"\n{terms}{more}\n' for c in accounts)
    )
    answer(ledger, "setup", folder / "accounts.toml")
    rows = (
        f"{code},{shift(FIRST_MONTH, -1)},opening,1000,,\n"
        f"{code},{FIRST_MONTH},reference-price,,5,\n{code},{FIRST_MONTH},interest-rate,,,4.5\n"
        for code in accounts
    )
    post_text(ledger, folder, "account,month,kind,amount,price,percent\n" + "".join(rows))


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def megabytes_in_all(command: Sequence[Word]) -> float:
    """The peak of a process and its children together, counting shared pages once. Not timed."""
    peak = 0
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(OSError):  # one of them has just ended
                lists = Path(f"/proc/{process.pid}/task").glob("*/children")
                ids = [process.pid, *(pid for path in lists for pid in path.read_text().split())]
                maps = "".join(Path(f"/proc/{pid}/smaps_rollup").read_text() for pid in ids)
                peak = max(peak, sum(map(int, re.findall(r"^Pss: +(\d+)", maps, re.MULTILINE))))
            time.sleep(0.005)
    return peak / 1024


def timed(command: Sequence[Word], exit_code: int = 0) -> Run:
    """A whole process, with its peak memory."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        began = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode != exit_code:
            raise AssertionError(f"{command} failed: {errors.read()[-2000:]}")
        return Run(seconds, usage.ru_maxrss / 1024, output.read())
