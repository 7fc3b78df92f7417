"""Drive a ledger at random, and check every balance against the simple calculator.

python -m scripts.simulation [--seeds 20] [--first 0] [--steps 300] [--postgres]
"""

import argparse
import random
import tempfile
from contextlib import nullcontext
from fractions import Fraction
from pathlib import Path

from domain.months import shift
from scripts.cluster import cluster
from scripts.simple_calculator import Row, SimpleAccount
from scripts.workload import FIRST_MONTH, answer, call, open_accounts

MONTHS = 36
HEADER = "account,month,kind,source,volume,price,amount,status,ref,until\n"
CORRECT = ("--correct", "--reason", "simulated")
_OTHER = """[[account]]
id = "cost"
currency = "CAD"
unit = "GJ"
method = "cost-recovery"
interest = { basis = "average", compounding = "monthly" }
"""


def _month(number: int) -> str:
    return shift(FIRST_MONTH, number - 1)


def _decimal(value: Fraction) -> str:
    thousandths = int(abs(value) * 1000)
    return f"{'-' * (value < 0)}{thousandths // 1000}.{thousandths % 1000:03}"


def _line(code: str, row: Row, status: str = "", ref: str = "") -> str:
    volume, value = _decimal(row.volume), _decimal(row.value)
    cells = {
        "purchase": f"{volume},{value},",
        "recovery": f"{volume},,",
        "adjustment": f",,{value}",
    }
    return f"{code},{_month(row.month)},{row.kind},{row.source},{cells[row.kind]},{status},{ref},\n"


class Simulation:
    def __init__(self, ledger: str, folder: Path, seed: int) -> None:
        self.ledger, self.folder, self.chance = ledger, folder, random.Random(seed)
        self.accounts = {"price": SimpleAccount(False), "cost": SimpleAccount(True)}
        self.filings: dict[str, dict[str, list[Fraction]]] = {}
        self.step = 0
        open_accounts(ledger, folder, list(self.accounts))
        (folder / "cost.toml").write_text(_OTHER)
        answer(
            ledger,
            "setup",
            folder / "cost.toml",
            "--effective",
            FIRST_MONTH,
            "--reason",
            "simulated",
        )

    def send(self, text: str, *, corrects: bool) -> None:
        """A correction is first sent without its flag, and must be refused."""
        path = self.folder / "step.csv"
        path.write_text(HEADER + text)
        if corrects:
            assert call(self.ledger, "post", path).exit_code == 2, "a correction went through"
        answer(self.ledger, "post", path, *CORRECT * corrects)

    def row(self, month: int, kind: str = "") -> Row:
        chance = self.chance
        kind = kind or chance.choice(["purchase", "recovery", "adjustment"])
        value = (
            Fraction(chance.randrange(-99999, 99999), 100)
            if kind == "adjustment"
            else Fraction(chance.randrange(1, 9999), 1000)
        )
        return Row(
            month,
            kind,
            chance.choice(["", "east", "west"]),
            Fraction(chance.randrange(99999), 10),
            value,
        )

    def near(self, account: SimpleAccount) -> int:
        return min(MONTHS, max(1, len(account.closed) + self.chance.randrange(-3, 6)))

    def post(self, code: str, account: SimpleAccount) -> None:
        rows = {
            f"R{self.step}-{n}": self.row(self.near(account))
            for n in range(self.chance.randrange(1, 5))
        }
        late = any(row.month <= len(account.closed) for row in rows.values())
        self.send("".join(_line(code, row, ref=ref) for ref, row in rows.items()), corrects=late)
        account.documents |= rows

    def repost(self, code: str, account: SimpleAccount) -> None:
        lines = [_line(code, row, ref=ref) for ref, row in account.documents.items()]
        self.chance.shuffle(lines)
        self.send("".join(lines), corrects=False)

    def forecast(self, code: str, account: SimpleAccount) -> None:
        first = self.row(self.chance.randrange(len(account.closed) + 1, MONTHS + 1))
        first = first._replace(month=min(first.month, len(account.closed) + 4))
        rows = [first, self.row(first.month, first.kind)]
        self.send("".join(_line(code, row, "forecast") for row in rows), corrects=False)
        account.forecasts[first.month, first.kind] = rows

    def correct(self, code: str, account: SimpleAccount) -> None:
        for ref in self.chance.sample(list(account.documents), min(1, len(account.documents))):
            old = account.documents[ref]
            account.documents[ref] = old._replace(volume=old.volume + 7, value=old.value + 1)
            self.send(_line(code, account.documents[ref], ref=ref), corrects=True)

    def reverse(self, code: str, account: SimpleAccount) -> None:
        for ref in self.chance.sample(list(account.documents), min(1, len(account.documents))):
            answer(self.ledger, "reverse", code, ref, "--reason", "simulated")
            del account.documents[ref]

    def rate(self, code: str, account: SimpleAccount) -> None:
        month, value = self.near(account), Fraction(self.chance.randrange(1, 9999), 1000)
        late = month <= len(account.closed)
        if self.chance.random() < 0.5:
            until = _month(month + 5)
            self.send(
                f"{code},{_month(month)},rider,,,{_decimal(-value)},,,O{self.step},{until}\n",
                corrects=late,
            )
            account.riders.append((month, month + 5, -value))
        elif account.prices.get(month) != value:
            text = f"{code},{_month(month)},reference-price,,,{_decimal(value)},,,,\n"
            self.send(text, corrects=late or month in account.prices)
            account.prices[month] = value

    def close(self, code: str, account: SimpleAccount) -> None:
        through = min(MONTHS - 1, len(account.closed) + self.chance.randrange(1, 3))
        answer(self.ledger, "close", code, "--through", _month(through), "--drop-forecasts")
        account.close(through)

    def file(self, code: str, account: SimpleAccount) -> None:
        answer(
            self.ledger,
            "filing",
            "record",
            f"F{self.step}",
            "--effective",
            _month(self.near(account)),
        )
        self.filings[f"F{self.step}"] = {
            code: one.booked(MONTHS) for code, one in self.accounts.items()
        }

    def closings(self, code: str, *flags: str) -> list[Fraction]:
        rows = answer(self.ledger, "statement", code, "--to", _month(MONTHS), *flags)["rows"]
        return [Fraction(row["closing"]) for row in rows]

    def check_filing(self, name: str) -> None:
        answer(self.ledger, "replay", name)
        for code, expected in self.filings[name].items():
            assert self.closings(code, "--as-of", name) == expected, f"{code} as of {name}"

    def run(self, steps: int) -> None:
        moves = [self.post, self.post, self.post, self.repost, self.forecast, self.forecast]
        moves += [self.correct, self.reverse, self.rate, self.close, self.file]
        while self.step < steps:
            self.step += 1
            code, account = self.chance.choice(list(self.accounts.items()))
            self.chance.choice(moves)(code, account)
            assert self.closings(code) == account.booked(MONTHS), f"{code} as booked"
            assert self.closings(code, "--restated") == account.restated(MONTHS), f"{code} restated"
            if self.filings and not self.step % 10:
                self.check_filing(self.chance.choice(list(self.filings)))
        for name in self.filings:
            self.check_filing(name)
        answer(self.ledger, "verify")


def simulate(ledger: str, folder: Path, seed: int, steps: int) -> None:
    simulation = Simulation(ledger, folder, seed)
    try:
        simulation.run(steps)
    except Exception as error:
        raise AssertionError(f"Seed {seed} failed at step {simulation.step}: {error}") from error


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("--seeds", 20), ("--first", 0), ("--steps", 300)):
        parser.add_argument(name, type=int, default=default)
    parser.add_argument("--postgres", action="store_true", help="on a server started for the run")
    options = parser.parse_args()
    for seed in range(options.first, options.first + options.seeds):
        with (
            tempfile.TemporaryDirectory() as folder,
            cluster() if options.postgres else nullcontext() as server,
        ):
            simulate(
                server.url if server else f"{folder}/ledger.db", Path(folder), seed, options.steps
            )
        print(f"Seed {seed}: {options.steps} steps agree.", flush=True)


if __name__ == "__main__":
    main()
