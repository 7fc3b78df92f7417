"""One seed's history."""

from collections import Counter
from pathlib import Path

from scripts.simulation import accruals, disallowances, forecasts, month_end
from scripts.simulation.attachments import Attachments
from scripts.simulation.checks import Checks
from scripts.simulation.filings import Regulator
from scripts.simulation.packages import Packages
from scripts.simulation.pages import signed_in
from scripts.simulation.utility import Utility


def simulate(ledger: str, folder: Path, seed: int, steps: int, *, every: int = 6) -> Counter[str]:
    """How often each thing happened. One filing in ``every`` has its package checked."""
    utility = Utility(ledger, folder, seed)
    with signed_in(ledger, folder) as utility.pages:
        _run(utility, seed, steps, every)
    return utility.tally


def _run(utility: Utility, seed: int, steps: int, every: int) -> None:
    regulator, attachments = Regulator(utility), Attachments(utility)
    checks, name = Checks(utility, regulator, attachments), "start"
    packages = Packages(regulator, every)
    moves = month_end.MOVES + accruals.MOVES + forecasts.MOVES + disallowances.MOVES
    try:
        checks.all()
        while utility.step < steps:
            utility.step += 1
            account = utility.chance.choice(list(utility.accounts.values()))
            if utility.maybe(0.4):
                act = utility.chance.choice(regulator.moves)
                name = act.__name__
                act(account)
            else:
                move = utility.chance.choice(moves)
                name = move.__name__
                move(utility, account)
            utility.tally[name] += 1
            attachments.move()
            utility.transfers.note()
            checks.all()
            packages.export_new()
        utility.answer("review")
        name = "the end"
        packages.check()
        attachments.check_all(list(regulator.filings.values()))
        checks.shares()
    except Exception as error:
        raise AssertionError(
            f"Seed {seed} failed at step {utility.step}, {name}: {error}"
        ) from error
