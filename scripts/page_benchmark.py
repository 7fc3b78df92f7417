"""Time the web app's pages on a ledger of 1,000,000 purchases, beside a statement's.

python -m scripts.page_benchmark FOLDER

It makes the ledger, unless scripts.benchmark has left it in FOLDER.
"""

import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path
from statistics import median
from urllib.request import HTTPCookieProcessor, build_opener

from domain.common.months import shift, span
from scripts.workload import (
    FIRST_MONTH,
    TRUEUP,
    answer,
    codes,
    open_accounts,
    purchases,
    write_purchases,
)

ACCOUNTS, MONTHS, LARGE = codes(20), span(FIRST_MONTH, shift(FIRST_MONTH, 239)), 1_000_000
ROUNDS, STATEMENT = 9, "statement page"
# In the order that they are asked for, with each one's target.
PAGES = {
    "overview, first load": ("/", 2),
    STATEMENT: ("/accounts/gas07", 0),
    "entries: an account's supplier": ("/entries?account=gas07&source=supplier3", 2),
    "entries: an account's largest": ("/entries?account=gas07&min_amount=250000&sort=amount", 2),
    "entries: an account's year": ("/entries?account=gas07&from=2010-01&to=2010-12", 2),
    "entries: a month of all accounts": ("/entries?from=2010-06&to=2010-06", 2),
    "entries: one ref in all accounts": ("/entries?text=INV-765432", 2),
    "entries: a supplier in all accounts": ("/entries?source=supplier3", 2),
}


def time_pages(ledger: Path) -> dict[str, float]:
    """A new server for each round, so that nothing is remembered from the one before."""
    command = [TRUEUP, "open", "--no-browser", "--port", "0", "--db", str(ledger)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        assert server.stdout
        link = (server.stdout.readline() + server.stdout.readline()).split()[-1]
        browser, seconds = build_opener(HTTPCookieProcessor()), {}
        try:
            for name, (path, _) in PAGES.items():
                began = time.perf_counter()
                # The link signs in, and leads to the overview.
                with browser.open(
                    link if path == "/" else link.partition("/open")[0] + path
                ) as page:
                    page.read()
                seconds[name] = time.perf_counter() - began
        finally:
            server.terminate()
    return seconds


def report(ledger: Path) -> None:
    runs: dict[str, list[float]] = defaultdict(list)
    for _ in range(ROUNDS):
        for name, seconds in time_pages(ledger).items():
            runs[name].append(seconds)
    print("| Page | Time | Beside a statement | Target | |\n" + "|---" * 5 + "|")
    for name, (_, target) in PAGES.items():
        ratio = median(runs[name]) / median(runs[STATEMENT])
        verdict = f"{target} | {'met' if ratio <= target else 'MISSED'}" if target else " | "
        print(f"| {name} | {median(runs[name]):.2f} s | {ratio:.2f} | {verdict} |")


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    ledger = folder / f"{LARGE}.db"
    if not ledger.exists():
        open_accounts(ledger, folder, ACCOUNTS)
        bought = purchases(ACCOUNTS, MONTHS, LARGE, "INV")
        answer(ledger, "post", write_purchases(folder / f"{LARGE}.csv", bought))
    report(ledger)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
