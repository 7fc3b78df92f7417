"""A regulator's order, as the command, the API, the page and a file of rows each state it."""

from dataclasses import dataclass, field
from typing import Any

from scripts.laws.history import AMENDMENT, FILING
from scripts.laws.ledger import CORRECT, RATE_KINDS, Ledger
from scripts.laws.rows import Row, number, row, shift
from scripts.laws.trial import Trial

RATE_FIELDS = ("account", "month", "kind", "status", "applies_to", "price", "until", "order")


@dataclass
class Order:
    filing: str
    number: str
    month: str
    filed: list[dict[str, Any]]  # the filing's entries for the accounts that the order covers
    amended: dict[str, str] = field(default_factory=dict)  # the ordered rate, by account
    corrects: bool = False

    @property
    def accounts(self) -> list[str]:
        return list(dict.fromkeys(entry["account"] for entry in self.filed))

    @property
    def is_late(self) -> bool:
        return bool(self.month != self.filed[0]["from"])

    @property
    def flags(self) -> tuple[str, ...]:
        return CORRECT if self.corrects else ()

    def __str__(self) -> str:
        return f"{'late ' if self.is_late else ''}order on {self.filing}"

    def words(self) -> list[str]:
        words = ["filing", "approve", self.filing, "--order", self.number, *self.flags]
        if self.is_late:
            words += ["--effective", self.month]
        for code in self.accounts:
            words += ["--account", code]
        for code, rate in self.amended.items():
            words += ["--amend", f"{code}={rate}"]
        return words

    def body(self) -> dict[str, Any]:
        body: dict[str, Any] = {"order": self.number, "accounts": self.accounts}
        if self.is_late:
            body["effective"] = self.month
        if self.corrects:
            body |= {"correct": "true", "reason": CORRECT[-1]}
        return body

    def rows(self, ends_from: Ledger | None = None) -> list[Row]:
        """The order's rates. Riders end as in the ledger given, or else have no ``until``."""
        ends = {
            (entry["account"], entry["kind"], entry["applies_to"]): entry["until"]
            for entry in (ends_from.entries("--text", self.number) if ends_from else [])
            if entry["order"] == self.number
        }
        return [
            row(
                entry["account"],
                self.month,
                entry["kind"],
                price=self.amended.get(entry["account"], entry["price"]),
                applies_to=entry["applies_to"],
                until=ends.get((entry["account"], entry["kind"], entry["applies_to"])),
                order=self.number,
                filing=self.filing,
            )
            for entry in self.filed
        ]


def single_rates(filed: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The entries of those accounts that filed just one rate."""
    codes = [entry["account"] for entry in filed]
    return [entry for entry in filed if codes.count(entry["account"]) == 1]


def random_order(trial: Trial, stage: str) -> Order:
    """An order on the filing that waits after the stage "filing" or "amendment"."""
    chance, recorded = trial.chance, trial.history.outcome(stage).data
    name = FILING if stage == "filing" else AMENDMENT
    month = shift(recorded["effective"], chance.choice([0, 0, 1]))
    filed = trial.history.after(stage).read("filing", "show", name).data["entries"]
    order = Order(name, "G-9", month, filed, corrects=name == AMENDMENT)
    for entry in single_rates(filed):
        if chance.random() < 0.2:
            order.amended[entry["account"]] = str(number(chance, 1, 5, 4))
    return order


def decided(ledger: Ledger) -> dict[str, Any]:
    """All that an order changes, without who posted it and from which file."""
    rates = [entry for entry in ledger.entries() if entry["kind"] in RATE_KINDS]
    filings = ledger.read("filing", "list").data["filings"]
    return {
        "statements": ledger.statements(),
        "filings": {
            filing["name"]: {decision["account"]: decision for decision in filing["decisions"]}
            for filing in filings
        },
        "rates": sorted(
            ([entry[name] or "" for name in RATE_FIELDS] for entry in rates),
            key=lambda cells: cells[:5],
        ),
    }
