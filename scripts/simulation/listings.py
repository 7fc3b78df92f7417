"""What ``entries`` lists must add up to the calculator's months, now and as of earlier."""

from collections import defaultdict
from fractions import Fraction
from typing import Any, NamedTuple

from scripts.simulation.calculator import SimpleAccount
from scripts.simulation.filings import Regulator
from scripts.simulation.records import NIL, Row
from scripts.simulation.utility import MONTHS, month_of

_KINDS = ("purchase", "recovery", "adjustment")
_CONVERTED = Fraction(1, 10**15)  # a volume in another unit has no exact decimal
Sums = dict[tuple[str, str, str, str], Fraction]  # by account, kind, figure and month


class Expected(NamedTuple):
    sums: Sums
    files: dict[str, set[tuple[str, str]]]  # by account
    disallowed: dict[tuple[str, str], Fraction]  # by account and invoice


def _expected(accounts: dict[str, SimpleAccount]) -> Expected:
    sums: Sums = {}
    disallowed: dict[tuple[str, str], Fraction] = defaultdict(Fraction)
    for code, account in accounts.items():
        for row in account.documents.values():
            if row.invoice:
                disallowed[code, row.invoice] -= row.value
        for month in range(1, MONTHS + 1):
            amounts = {
                "purchase": account.bought(month, "")[1] - account.amount(month, "gas-cost"),
                "recovery": account.collected(month),
                "adjustment": account.amount(month, "adjustment"),
            }
            for kind, amount in amounts.items():
                rows, name = account.rows(month, kind), month_of(month)
                sums[code, kind, "rows", name] = Fraction(len(rows))
                if kind != "adjustment":
                    sums[code, kind, "volume", name] = sum(map(account.volume, rows), NIL)
                sums[code, kind, "amount", name] = amount
    files = {code: set(account.files) for code, account in accounts.items()}
    return Expected(sums, files, disallowed)


class Listings:
    def __init__(self, regulator: Regulator) -> None:
        self.utility, self.filings = regulator.utility, regulator.filings
        self.known: dict[int, Expected] = {}  # by position

    def check_now(self) -> None:
        expected = _expected(self.utility.accounts)
        self.known[self._check(expected)] = expected

    def check_earlier(self) -> None:
        chance = self.utility.aside
        if self.filings and chance.random() < 0.5:
            filing = chance.choice(list(self.filings.values()))
            self._check(_expected(filing.accounts), f"--as-of={filing.name}")
        else:
            position = chance.choice(list(self.known))
            self._check(self.known[position], f"--as-of={position}")
        self.utility.tally["entries as of earlier"] += 1

    def _check(self, expected: Expected, *flags: str) -> int:
        """Gives the position that it was listed at."""
        listed = self.utility.answer("entries", *(f"--kind={kind}" for kind in _KINDS), *flags)
        what = " ".join(("entries", *flags))
        self._months(listed["entries"], expected.sums, what)
        self._totals(listed["totals"], expected.sums, what)
        for line in listed["entries"]:
            subjects = line["ref"], line["source"]
            files = expected.files[line["account"]]
            wanted = {digest for subject, digest in files if subject in subjects}
            shown = set(line["attachments"] or ())
            assert shown == wanted, f"{what}: {subjects} has the files {shown}, not {wanted}"
            taken = expected.disallowed.get((line["account"], line["ref"]), NIL)
            same = Fraction(line["disallowed"] or 0) == taken
            assert same, f"{what}: {subjects} has {line['disallowed']} disallowed, not {taken}"
        return int(listed["position"])

    def _months(self, lines: Any, sums: Sums, what: str) -> None:
        shown: Sums = defaultdict(Fraction)
        for line in lines:
            code, kind, month = line["account"], line["kind"], line["month"]
            row = Row(0, kind, volume=Fraction(line["volume"] or 0), unit=line["unit"] or "")
            shown[code, kind, "rows", month] += 1
            shown[code, kind, "volume", month] += self.utility.accounts[code].volume(row)
            shown[code, kind, "amount", month] += Fraction(line["amount"])
        for key in sorted({*shown, *sums}):
            wanted = sums.get(key, NIL)
            assert shown[key] == wanted, f"{what}: {key} is {shown[key]}, not {wanted}"

    def _totals(self, totals: Any, sums: Sums, what: str) -> None:
        gaps: dict[tuple[str, str, str], Fraction] = defaultdict(Fraction)
        for total in totals:
            for figure in ("rows", "volume", "amount"):
                gaps[total["account"], total["kind"], figure] += Fraction(total[figure] or 0)
        for (code, kind, figure, _), value in sums.items():
            gaps[code, kind, figure] -= value
        for key, gap in gaps.items():
            assert abs(gap) < _CONVERTED, f"{what}: the total of {key} is out by {gap}"
