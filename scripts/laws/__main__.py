"""Check the nine laws on generated ledgers.

python -m scripts.laws [--seeds 20] [--first 0] [--law NAME] [--release-2] [--processes N]
"""

import argparse
import gc
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from scripts.laws.run import LAWS, Result, run_seed


def collect_garbage_seldom() -> None:
    """As the trueup command does when it runs as a process of its own."""
    gc.freeze()
    gc.set_threshold(200_000)


def print_tally(total: Result, laws: list[str]) -> None:
    print(f"\n{'Checks':>8} {'Failed':>7}")
    for law in laws:
        keys = [key for key in total.comparisons if key[0] == law]
        made = sum(total.comparisons[key] for key in keys)
        print(f"{made:8,} {sum(total.failed[key] for key in keys):7,}  {law.title()}")
        for key in keys:
            print(f"{total.comparisons[key]:8,} {total.failed[key]:7,}    {key[1]}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20, help="how many seeds to run")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--law", type=str.lower, choices=LAWS, action="append", help="only these")
    parser.add_argument("--release-2", action="store_true", help="only the inputs of release 2")
    parser.add_argument("--processes", type=int, help="by default, one for each core")
    options = parser.parse_args()
    laws = options.law or list(LAWS)
    seeds = range(options.first, options.first + options.seeds)
    total = Result()
    with ProcessPoolExecutor(options.processes, initializer=collect_garbage_seldom) as pool:
        for result in pool.map(partial(run_seed, laws=laws, release_2=options.release_2), seeds):
            for failure in result.failures:
                print(failure, flush=True)
            total.comparisons.update(result.comparisons)
            total.failed.update(result.failed)
    print_tally(total, laws)
    return 1 if total.failed.total() else 0


if __name__ == "__main__":
    sys.exit(main())
