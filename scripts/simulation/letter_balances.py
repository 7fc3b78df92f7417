"""The letter's sentences on balances: their figures, their tenses, and their corrections."""

import re
from collections import Counter
from fractions import Fraction

from scripts.simulation.calculator import SimpleAccount
from scripts.simulation.filings import Filing
from scripts.simulation.package_reader import NUMBERS, Cited, figure, month_in, owing
from scripts.simulation.status import ESTIMATE, FORECAST, balances_rest_on
from scripts.simulation.utility import MONTHS

_BALANCE = re.compile(
    r"he balance on (\w+) \d+, (\d{4})(, before later corrections,)? ([a-z ]+?) (?:nil|\$)"
)
_CORRECTION = re.compile(r"Corrections to closed months, booked in (\w+) (\d{4}), come to ")


class Balances:
    def __init__(self, filing: Filing, existing: dict[str, SimpleAccount]) -> None:
        self.filing, self.accounts = filing, existing
        self.said: set[tuple[str, str, int]] = set()  # account, subject and month
        self.tally: Counter[str] = Counter()

    def check(self, code: str, cited: Cited) -> None:
        if found := _CORRECTION.search(cited.words):
            self._correction(code, cited, month_in(found[1], found[2]))
            return
        found = _BALANCE.search(cited.words)
        assert found, f"a balance cannot be read: {cited.words}"
        account, month = self.accounts[code], month_in(found[1], found[2])
        wanted = [account.opening.closing, *account.booked(MONTHS, self.filing.scenario)][month]
        if month:
            place = month, "Closing"
        else:  # the opening has a line of its own only where there is no month to show
            place = (1, "Opening") if self._months(code) else (0, "Balance")
        self._figure(cited, wanted, place)
        verb = self._verb(code, month)
        assert found[4] == verb, f'"{cited.words}" should say "{verb}"'
        is_corrected = any(later > month for later in self._corrections(code))
        assert bool(found[3]) == (is_corrected and month > 0), (
            f'"{cited.words}" is wrong about later corrections'
        )
        self.said.add((code, "balance", month))
        self.tally[f"letter: a balance {verb}"] += 1

    def check_complete(self) -> None:
        """It must give the last actual balance, the last before the new rates, and corrections."""
        due = set()
        for code in self.filing.figures["accounts"]:
            before = [month for month in self._months(code) if month < self.filing.effective]
            actual = [month for month in before if "forecast" not in self._verb(code, month)]
            due |= {(code, "balance", month) for month in (*actual[-1:], max(before, default=0))}
            first_open = len(self.accounts[code].closed) + 1
            if first_open in self._corrections(code):
                due.add((code, "correction", first_open))
        assert self.said == due, f"the letter gives {sorted(self.said)}, not {sorted(due)}"

    def _months(self, code: str) -> list[int]:
        return [NUMBERS[name] for name in self.filing.figures["accounts"][code]["existing"]]

    def _corrections(self, code: str) -> dict[int, Fraction]:
        """Those within the schedule, by the month that books them."""
        account, months = self.accounts[code], self._months(code)
        latest = {len(account.closed) + 1: account.correction(self.filing.scenario)}
        booked = account.closed_corrections | latest
        return {month: amount for month, amount in booked.items() if amount and month in months}

    def _verb(self, code: str, month: int) -> str:
        account = self.accounts[code]
        if not month:
            return "was brought forward as"
        grounds = balances_rest_on(account, month, self.filing.scenario)[month]
        if month <= len(account.closed):
            grounds = {ESTIMATE} if month in account.closed_on_estimates else set()
        if FORECAST in grounds:
            return "is forecast to be"
        return "is estimated to have been" if grounds else "was"

    def _correction(self, code: str, cited: Cited, month: int) -> None:
        wanted = self._corrections(code).get(month)
        assert wanted, f'"{cited.words}", but that month has none'
        self._figure(cited, wanted, (month, "Prior period"))
        self.said.add((code, "correction", month))
        self.tally["letter: corrections to closed months"] += 1

    @staticmethod
    def _figure(cited: Cited, wanted: Fraction, place: tuple[int, str]) -> None:
        assert owing(cited.words) == wanted, f'"{cited.words}" should say {float(wanted)}'
        month = month_in(*(cited.line.get("Month") or cited.line["At the end of"]).split())
        is_there = (month, cited.heading) == place and figure(cited.line[cited.heading]) == wanted
        assert is_there, f'"{cited.words}" cites {cited.heading} of {cited.line}'
