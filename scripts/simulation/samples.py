"""``sample`` must draw what the manual's three steps draw, and draw it again later."""

from fractions import Fraction
from hashlib import sha256
from typing import Any, NamedTuple

from scripts.simulation.calculator import SimpleAccount
from scripts.simulation.records import nearest
from scripts.simulation.utility import LAST_CLOSE, MONTHS, Utility, month_of


class Item(NamedTuple):
    month: str
    name: str  # its ref, or else its source and day
    cents: int


def population(account: SimpleAccount, first: int, last: int) -> list[Item]:
    items = []
    for ref, row in account.documents.items():
        if row.kind == "purchase" and first <= row.month <= last:
            cost = nearest(row.volume * row.value, account.terms(row.month).step)
            name = ref if ref.startswith("R") else f"{row.source} {ref[-2:]}"
            items.append(Item(month_of(row.month), name, int(100 * cost)))
    return sorted((item for item in items if item.cents > 0), key=lambda item: item.month)


def draw(items: list[Item], size: int, seed: int) -> list[tuple[Item, int | None]]:
    """Each line of the sample, with the cent that drew it; a certain line has none."""
    rest = list(items)
    chosen: list[tuple[Item, int | None]] = []
    while rest:
        interval = sum(item.cents for item in rest) // (size - len(chosen))
        largest = max(rest, key=lambda item: item.cents)
        if largest.cents < interval:
            break
        rest.remove(largest)
        chosen.append((largest, None))
    if not rest:
        return chosen
    point = int(sha256(str(seed).encode()).hexdigest(), 16) % interval + 1
    running = 0
    for item in rest:
        running += item.cents
        if running >= point and len(chosen) < size:
            chosen.append((item, point))
            point += interval
    return chosen


def _cents(amount: str) -> int:
    return int(100 * Fraction(amount))


def _name(line: Any) -> str:
    return line["ref"] or f"{line['source']} {line['date'][-2:]}"


def _chosen(sample: Any) -> list[tuple[Item, int | None]]:
    return [
        (
            Item(line["month"], _name(line), _cents(line["amount"])),
            _cents(line["monetary_unit"]) if line["selected"] == "drawn" else None,
        )
        for line in sample["entries"]
    ]


class Samples:
    def __init__(self, utility: Utility) -> None:
        self.utility, self.chance = utility, utility.aside
        self.taken: list[tuple[list[str], Any]] = []

    def check_now(self) -> None:
        first, last = 1, MONTHS
        if self.chance.random() < 0.3:
            first = self.chance.randrange(1, 4)
            last = self.chance.randrange(first, LAST_CLOSE)
        items = population(self.utility.accounts["gas"], first, last)
        if not items:
            return
        # Mostly a small part of the lines, since in a large part they are all certain.
        most = len(items) + 1 if self.chance.random() < 0.3 else max(1, len(items) // 2)
        size, seed = self.chance.randint(1, most), self.chance.randrange(10**6)
        words = ["sample", "gas", f"--size={size}", f"--seed={seed}"]
        words += [f"--from={month_of(first)}", f"--to={month_of(last)}"]
        sample = self.utility.answer(*words)
        whole = sample["population"]["rows"], _cents(sample["population"]["amount"])
        assert whole == (len(items), sum(item.cents for item in items)), f"{words} is of {whole}"
        shown, wanted = _chosen(sample), draw(items, size, seed)
        same = len(shown) == len(wanted) and set(shown) == set(wanted)
        assert same, f"{words} draws {shown}, not {wanted}"
        self.taken.append((words, sample))
        for _, point in wanted:
            self.utility.tally["sampled: drawn" if point else "sampled: certain"] += 1

    def check_earlier(self) -> None:
        if self.taken:
            words, then = self.chance.choice(self.taken)
            again = self.utility.answer(*words, f"--as-of={then['position']}")
            keys = ("position", "interval", "start", "population")
            same = _chosen(again) == _chosen(then) and all(again[k] == then[k] for k in keys)
            assert same, f"{words} as of {then['position']} is no longer the same sample"
            self.utility.tally["samples as of earlier"] += 1
