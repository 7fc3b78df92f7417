"""Time whole processes, interleaved, beside ledger, hledger and beancount on the same entries.

python -m scripts.benchmark FOLDER

Needs Linux, with ledger, hledger and bean-check on the PATH. FOLDER takes about 1 GB.
"""

import re
import shutil
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path
from statistics import median
from urllib.request import Request, urlopen

from domain.common.months import shift
from scripts import page_benchmark
from scripts.page_benchmark import ACCOUNTS, LARGE, MONTHS
from scripts.workload import (
    TRUEUP,
    Run,
    Word,
    answer,
    call,
    megabytes_in_all,
    open_accounts,
    purchases,
    timed,
    write_purchases,
)

SMALL, ROUNDS, READERS, READS_EACH = 100_000, 3, 16, 15
RULES = (
    "skip 1\nfields kind, deferral, date, volume, amount, source, description\n"
    "account1 Deferral:%deferral\naccount2 Payable\n"
)


class Bench:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.runs: dict[str, list[Run]] = defaultdict(list)

    def time(self, name: str, command: Sequence[Word]) -> None:
        self.runs[name].append(run := timed(command)._replace(output=""))
        print(f"{name}: {run.seconds:.2f} s, {run.megabytes:.0f} MB", file=sys.stderr)

    def seconds(self, name: str) -> float:
        return median(run.seconds for run in self.runs[name])

    def generate(self, size: int) -> dict[str, Decimal]:
        """Writes the same purchases for each program. Gives each account's sum."""
        folder, sums = self.folder, defaultdict[str, Decimal](Decimal)
        write_purchases(folder / f"{size}.csv", purchases(ACCOUNTS, MONTHS, size, "INV"))
        (folder / f"{size}.csv.rules").write_text(RULES)
        with (
            (folder / f"{size}.journal").open("w") as journal,
            (folder / f"{size}.beancount").open("w") as beans,
        ):
            beans.writelines(
                f"2000-01-01 open Assets:{name.upper()}\n" for name in (*ACCOUNTS, "payable")
            )
            for row in purchases(ACCOUNTS, MONTHS, size, "INV"):
                sums[row.account] += row.amount
                journal.write(
                    f"{row.date} {row.ref}\n  Deferral:{row.account}  {row.amount}\n  Payable\n"
                )
                beans.write(
                    f'{row.date} * "{row.ref}"\n  Assets:{row.account.upper()}  '
                    f"{row.amount} CAD\n  Assets:PAYABLE\n"
                )
            # bean-check fails unless its sums are these.
            beans.writelines(
                f"2030-01-01 balance Assets:{c.upper()}  {s} CAD\n" for c, s in sums.items()
            )
        return sums

    def post(self, size: int) -> None:
        ledger = self.folder / f"{size}.db"
        ledger.unlink(missing_ok=True)
        open_accounts(ledger, self.folder, ACCOUNTS)
        self.time(f"post {size}", [TRUEUP, "post", self.folder / f"{size}.csv", "--db", ledger])

    def hledger_import(self) -> None:
        journal = self.folder / "imported.journal"
        journal.write_text("")
        (self.folder / f".latest.{SMALL}.csv").unlink(missing_ok=True)
        self.time(
            "hledger import", ["hledger", "-f", journal, "import", self.folder / f"{SMALL}.csv"]
        )

    def check_sums(self, size: int, sums: dict[str, Decimal]) -> None:
        statements = {
            c: answer(self.folder / f"{size}.db", "statement", c, "--detail") for c in ACCOUNTS
        }
        found = [{c: sum(Decimal(row["cost"]) for row in s["rows"]) for c, s in statements.items()}]
        others = [("ledger", f"{size}.journal")]
        if size == SMALL:
            others.append(("hledger", "imported.journal"))
        for program, name in others:
            report = timed(
                [program, "-f", self.folder / name, "balance", "--flat", "Deferral"]
            ).output
            found.append(
                {c: Decimal(a) for a, c in re.findall(r"([0-9.]+) +Deferral:(\w+)", report)}
            )
        if any(other != sums for other in found):
            sys.exit(f"The sums of {size:,} purchases do not agree.")

    def reads(self, size: int) -> None:
        ours = ["--db", str(self.folder / f"{size}.db")]
        report = ["-f", str(self.folder / f"{size}.journal"), "-M", "reg", "Deferral:gas07"]
        self.time(f"ledger {size}", ["ledger", *report])
        self.time(f"verify {size}", [TRUEUP, "verify", *ours])
        self.time(f"statement {size}", [TRUEUP, "statement", "gas07", *ours])
        self.time(f"statement as of {size}", [TRUEUP, "statement", "gas07", "--as-of", "F", *ours])
        if size == SMALL:
            self.time("hledger report", ["hledger", *report])
            self.time("bean-check", ["bean-check", "--no-cache", self.folder / f"{size}.beancount"])

    def month(self, number: int, count: int) -> Path:
        bought = purchases(ACCOUNTS, [shift(MONTHS[-1], 1 + number)], count, f"M{number}")
        return write_purchases(self.folder / "month.csv", bought)

    def over_http(self, size: int, round_: int) -> None:
        """Readers ask for statements while a writer keeps posting. Any error ends the run."""
        ledger = self.folder / f"{size}.db"
        token = call(
            ledger, "token", "create", f"reader{round_}", "--role", "accountant"
        ).stdout.strip()
        jobs = self.folder / "jobs.toml"
        jobs.write_text(
            "".join(f"[{job}]\nenabled = false\n" for job in ("verify", "reminders", "draft"))
        )
        command = [TRUEUP, "serve", "--port", "0", "--db", str(ledger), "--jobs", str(jobs)]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as server:
            assert server.stdout
            url = server.stdout.readline().split()[-1]

            def ask(path: str, body: bytes | None = None) -> float:
                began = time.perf_counter()
                headers = {"Authorization": f"Bearer {token}", "Content-Type": "text/csv"}
                with urlopen(
                    Request(f"{url}/api/v1{path}", body, headers), timeout=120
                ) as response:
                    response.read()
                return time.perf_counter() - began

            try:
                with ThreadPoolExecutor(READERS) as pool:
                    paths = (
                        f"/accounts/{ACCOUNTS[n % 20]}/statement"
                        for n in range(READERS * READS_EACH)
                    )
                    reads = [pool.submit(ask, path) for path in paths]
                    for number in range(100):
                        row = f"gas00,{MONTHS[-1]},purchase,1,5,H{round_}-{number}"
                        ask("/entries", f"account,month,kind,volume,price,ref\n{row}\n".encode())
                        if reads[-1].done():
                            break
                    self.runs[f"http {size}"].append(
                        Run(median(read.result() for read in reads), 0, "")
                    )
            finally:
                server.terminate()

    def report(self) -> None:
        print(
            "| Work | Time | Memory | Against | Its time | Ratio | Target | |\n" + "|---" * 8 + "|"
        )
        for ours, theirs, ratio, megabytes in TARGETS:
            peak = max(run.megabytes for run in self.runs[ours])
            measured = self.seconds(ours) / self.seconds(theirs)
            target = f"{ratio}, {megabytes} MB" if megabytes else f"{ratio or ''}"
            verdict = "met" if measured <= ratio and peak <= (megabytes or peak) else "MISSED"
            cells = (
                ours,
                f"{self.seconds(ours):.2f} s",
                f"{peak:.0f} MB" if megabytes else "",
                theirs,
            )
            more = (
                f"{self.seconds(theirs):.2f} s",
                f"{measured:.2f}",
                target,
                verdict if ratio else "",
            )
            print(f"| {' | '.join((*cells, *more))} |")


TARGETS: list[tuple[str, str, float, int]] = [
    (f"post {SMALL}", "hledger import", 0.2, 0),
    (f"post {LARGE}", f"post {SMALL}", 12, 1024),
    (f"verify {SMALL}", f"ledger {SMALL}", 0.8, 0),
    (f"verify {SMALL}", "hledger report", 0, 0),
    (f"verify {SMALL}", "bean-check", 0, 0),
    (f"verify {LARGE}", f"ledger {LARGE}", 0.1, 150),
    (f"statement {LARGE}", f"ledger {LARGE}", 0.1, 0),
    (f"statement as of {LARGE}", f"ledger {LARGE}", 0.1, 0),
    (f"one month {LARGE}", f"one month {SMALL}", 1.5, 0),
    (f"http {LARGE}", f"http {SMALL}", 1.5, 0),
    ("help", "bare python", 6, 0),
]


def main(folder: Path) -> None:
    if missing := [name for name in ("ledger", "hledger", "bean-check") if not shutil.which(name)]:
        sys.exit(f"Not on the PATH: {', '.join(missing)}.")
    folder.mkdir(parents=True, exist_ok=True)
    bench, sizes = Bench(folder), (SMALL, LARGE)
    sums = {size: bench.generate(size) for size in sizes}
    for _ in range(ROUNDS):
        bench.post(SMALL)
        bench.hledger_import()
        bench.post(LARGE)
    for size in sizes:
        bench.check_sums(size, sums[size])
        timed(
            [
                TRUEUP,
                "filing",
                "record",
                "F",
                "--effective",
                MONTHS[-1],
                "--db",
                folder / f"{size}.db",
            ]
        )
    for round_ in range(ROUNDS):
        for size in sizes:
            bench.reads(size)
            month = bench.month(round_, SMALL // len(MONTHS))
            bench.time(f"one month {size}", [TRUEUP, "post", month, "--db", folder / f"{size}.db"])
            bench.over_http(size, round_)
        for _ in range(7):
            bench.time("help", [TRUEUP, "--help"])
            bench.time("bare python", [sys.executable, "-c", "pass"])
    verify = f"verify {LARGE}"
    in_all = megabytes_in_all([TRUEUP, "verify", "--db", folder / f"{LARGE}.db"])
    bench.runs[verify] = [run._replace(megabytes=in_all) for run in bench.runs[verify]]
    bench.report()
    page_benchmark.report(folder / f"{LARGE}.db")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
