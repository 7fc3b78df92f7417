"""Drive a ledger at random, and check it after every step.

python -m scripts.simulation [--seeds 20] [--first 0] [--steps 20] [--packages 1] [--postgres]
"""

import argparse
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from functools import partial
from pathlib import Path

from scripts.cluster import cluster
from scripts.simulation.run import simulate


def _one(options: argparse.Namespace, seed: int) -> Counter[str]:
    with (
        tempfile.TemporaryDirectory() as folder,
        cluster() if options.postgres else nullcontext() as server,
    ):
        ledger = server.url if server else f"{folder}/ledger.db"
        try:
            tally = simulate(ledger, Path(folder), seed, options.steps, every=options.packages)
        except AssertionError as error:
            print(error, flush=True)
            return Counter(["seeds that failed"])
    print(f"Seed {seed}: {options.steps} steps agree.", flush=True)
    return tally


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("--seeds", 20), ("--first", 0), ("--steps", 20)):
        parser.add_argument(name, type=int, default=default)
    parser.add_argument("--packages", type=int, default=1, help="check one filing in so many")
    parser.add_argument("--postgres", action="store_true", help="on a server started for the run")
    options = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        seeds = range(options.first, options.first + options.seeds)
        tally = sum(pool.map(partial(_one, options), seeds), Counter[str]())
    for name, count in sorted(tally.items()):
        print(f"{count:7,} {name}")
    return 1 if tally["seeds that failed"] else 0


if __name__ == "__main__":
    sys.exit(main())
