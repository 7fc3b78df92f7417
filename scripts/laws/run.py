"""Run the laws' checks on one seed."""

import random
import tempfile
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from scripts.laws import (
    agreement,
    conservation,
    firmness,
    quiet,
    repeat,
    route,
    same,
    same_scenarios,
    split,
    undo,
)
from scripts.laws.history import History
from scripts.laws.trial import Check, Trial
from scripts.laws.utility import Utility

LAWS: dict[str, list[Check]] = {
    "route": route.CHECKS,
    "split": split.CHECKS,
    "repeat": repeat.CHECKS,
    "undo": undo.CHECKS,
    "same": same.CHECKS + same_scenarios.CHECKS,
    "firmness": firmness.CHECKS,
    "conservation": conservation.CHECKS,
    "quiet": quiet.CHECKS,
    "agreement": agreement.CHECKS,
}
LONGEST_REASON = 400


@dataclass
class Result:
    failures: list[str] = field(default_factory=list)
    # Both are counted by law and check.
    comparisons: Counter[tuple[str, str]] = field(default_factory=Counter)
    failed: Counter[tuple[str, str]] = field(default_factory=Counter)


def run_seed(seed: int, laws: Iterable[str], release_2: bool = False) -> Result:
    result = Result()
    with tempfile.TemporaryDirectory() as folder:
        utility = Utility(seed, release_2)
        history = History(utility, seed, Path(folder))
        for law in laws:
            for check in LAWS[law]:
                name = check.__name__
                # Each check draws its own numbers, so a failure comes again when it runs alone.
                trial = Trial(utility, history, Path(folder), random.Random(f"{name} {seed}"))
                try:
                    check(trial)
                except Exception as error:  # A crash fails this check, and the others still run.
                    trial.failures.append(f"{type(error).__name__}: {error}")
                result.comparisons[law, name] += trial.comparisons
                result.failed[law, name] += len(trial.failures)
                for failure in trial.failures:
                    reason = " ".join(failure.split())[:LONGEST_REASON]
                    result.failures.append(f"Seed {seed}, {law}, {name}: {reason}")
    return result
