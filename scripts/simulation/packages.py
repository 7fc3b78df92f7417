"""A filing's package must say what the calculator said on the day that it was recorded."""

import re
from collections import defaultdict
from copy import deepcopy
from fractions import Fraction

from scripts.simulation.calculator import SimpleAccount
from scripts.simulation.filings import Filing, Regulator
from scripts.simulation.letter_balances import Balances
from scripts.simulation.letter_rates import check_other_rates
from scripts.simulation.package_reader import (
    AMOUNT,
    NUMBERS,
    Cited,
    Document,
    figure,
    month_in,
    owing,
    shows,
)
from scripts.simulation.records import BLEND, CLASSES, NIL, nearest
from scripts.simulation.schedules import at_existing_rates
from scripts.workload import call

_ALL = "All sources"


def _change(words: str) -> tuple[Fraction, Fraction, Fraction]:
    """From what, to what and by how much, with the sign that the words give it."""
    amounts = [figure(text) for text in re.findall(AMOUNT, words)]
    if " stays at " in words:
        return amounts[0], amounts[0], NIL
    found = re.search(r"That is (an increase|a decrease) of \$", words)
    assert found, f"no direction is given: {words}"
    return amounts[0], amounts[1], amounts[2] * (1 if found[1] == "an increase" else -1)


def _purchases(
    account: SimpleAccount, month: int, scenario: str
) -> dict[tuple[str, str], Fraction]:
    """By source and figure."""
    found: dict[tuple[str, str], Fraction] = defaultdict(Fraction)
    step = account.terms(month).step
    for name, weight in (BLEND if scenario == "mix" else {scenario: Fraction(1)}).items():
        for row in account.rows(month, "purchase", name):
            for source in (row.source or "No source named", _ALL):
                found[source, "volume"] += weight * account.volume(row)
                found[source, "cost"] += weight * nearest(row.volume * row.value, step)
    if transferred := account.amount(month, "gas-cost"):
        for source in ("Transferred in as gas cost", _ALL):
            found[source, "cost"] += transferred
    return found


class Package:
    """One filing, with a copy of the calculator as it stood."""

    def __init__(self, regulator: Regulator, filing: Filing) -> None:
        self.regulator, self.utility, self.filing = regulator, regulator.utility, filing
        self.accounts = filing.accounts
        existing = at_existing_rates(filing.accounts, filing.effective, filing.supersedes)
        self.existing, self.balances = existing, Balances(filing, existing)
        self.pdf = self._export()

    def _export(self, *more: str) -> bytes:
        paths = [self.utility.folder / name for name in ("f.pdf", *more)]
        flags = (f"--output={path}" for path in paths)
        exported = call(self.utility.ledger, "filing", "export", self.filing.name, *flags)
        assert exported.exit_code == 0, f"it does not export: {exported.output}"
        return paths[0].read_bytes()

    def check(self) -> None:
        assert self._export("f.docx") == self.pdf, "its PDF has changed since it was recorded"
        document = Document(self.utility.folder / "f.docx")
        said: set[tuple[str, str]] = set()
        for paragraph in document.letter:
            code = paragraph.partition(":")[0]
            for cited in document.citations(paragraph):
                kind = self._sentence(code, cited)
                said.add((kind, code))
                self.utility.tally[f"letter: {kind}"] += 1
        due = {("rate", code) for code in self.filing.status}
        due |= {("bill", code) for code, one in self.filing.figures["tariffs"].items() if one}
        assert due <= said, f"the letter leaves out {sorted(due - said)}"
        self.balances.check_complete()
        self.utility.tally.update(self.balances.tally)
        self.utility.tally.update(
            check_other_rates(self.regulator, self.filing, self.existing, document.letter)
        )
        if "gas" in self.filing.figures["accounts"]:
            self._supply(document)
        self.utility.tally["packages"] += 1

    def _sentence(self, code: str, cited: Cited) -> str:
        kinds = {
            "Rates applied for": ("rate", self._rate),
            "Bill impacts by class": ("bill", self._bill),
            f"{code}: continuity at existing rates": ("balance", self.balances.check),
            f"{code}: balance brought forward": ("balance", self.balances.check),
            f"{code}: calculation of the rate": ("test", self._test),
        }
        title = cited.schedule.title
        assert title in kinds, f'"{cited.words}" cites {title}'
        kind, check = kinds[title]
        check(code, cited)
        return kind

    def _rate(self, code: str, cited: Cited) -> None:
        words, line, effective = cited.words, cited.line, self.filing.effective
        name = line["Rate"].lower()
        assert line["Account"] == code and f"the {name} " in words, f'"{words}" cites {line}'
        name, _, whose = name.partition(" for ")
        whose = whose if whose in CLASSES else ""
        account, filed = self.accounts[code], self.regulator.filed(self.filing, code, effective)
        assert f" per {account.unit}" in words, f'"{words}" is not per {account.unit}'
        if name.startswith("new rider"):
            rate = figure(re.findall(AMOUNT, words)[0])
            is_filed = any((r.applies_to, r.value) == (whose, rate) for r in filed)
            assert is_filed and figure(line["Proposed rate"]) == rate, f'"{words}" is not {filed}'
            return
        if "rider" in name:
            approved = deepcopy(account)
            approved.approve(filed, effective, self.filing.supersedes[code])
            old, new = account.riders(effective - 1, whose), approved.riders(effective, whose)
        else:
            old, new = account.price(effective - 1), filed[0].value
        wanted = old, new, new - old
        assert _change(words) == wanted, f'"{words}" should go from {float(old)} to {float(new)}'
        shown = (line[key] for key in ("Existing rate", "Proposed rate", "Rate change"))
        assert tuple(map(figure, shown)) == wanted, f'"{words}" cites {line}'

    def _bill(self, code: str, cited: Cited) -> None:
        """The calculator has no bills, so these are the filed ones."""
        filed = self.filing.figures["tariffs"][code]["bill"]["Total bill"]
        keys = {"existing": "Existing bill", "proposed": "Proposed bill", "change": "Change"}
        for said, (key, heading) in zip(_change(cited.words), keys.items(), strict=True):
            shown = cited.line[heading]
            same = figure(shown) == said and shows(shown, Fraction(filed[key]))
            assert same, f'"{cited.words}" cites {cited.line}, and was filed as {filed}'

    def _test(self, code: str, cited: Cited) -> None:
        if not cited.line:  # a worksheet is cited whole
            return
        (filed,) = self.filing.figures["accounts"][code]["proposal"].values()
        words, shown = cited.words, cited.line["Value"]
        if "calls for" in words:
            wanted = filed["triggered"]
            same = ("calls for a change" in words) == wanted == (shown.lower() == "yes")
        elif "smallest balance" in words:
            wanted = filed["balance_after_12_months"]
            same = owing(words) == figure(shown) == Fraction(wanted)
        elif found := re.search(r"rider (?:returns (\S+) to|recovers (\S+) from) ", words):
            wanted = filed.get("amortization", filed.get("amount_to_recover"))
            said = figure(found[2]) if found[2] else -figure(found[1])
            same = said == figure(shown) and shows(shown, Fraction(wanted))
        else:
            is_ratio = "would recover" in words
            wanted = filed["ratio" if is_ratio else "billing_units"]
            said_as = f" recover {shown}% " if is_ratio else f" over {shown} "
            same = said_as in words and shows(shown, Fraction(wanted))
        assert same, f'"{words}" cites {cited.line}, and was filed as {wanted}'

    def _supply(self, document: Document) -> None:
        """Every volume and cost, by month and source and in total."""
        account, wanted = (
            self.accounts["gas"],
            defaultdict[tuple[int, str, str], Fraction](Fraction),
        )
        for name in self.filing.figures["accounts"]["gas"]["existing"]:
            month = NUMBERS[name]
            for key, value in _purchases(account, month, self.filing.scenario).items():
                wanted[month, *key] = value
                wanted[0, *key] += value
        if len({source for _, source, _ in wanted}) == 2:  # one source is its own total
            wanted = defaultdict(Fraction, {k: v for k, v in wanted.items() if k[1] != _ALL})
        shown = {}
        for schedule in document.schedules.values():
            if not (title := re.match(r"gas: supply by source(?:, (\w+))?", schedule.title)):
                continue
            for line in schedule.lines.values():
                month = 0 if line["Month"] == "Total" else month_in(*line["Month"].split())
                for heading, text in line.items():
                    source, _, what = heading.partition(": ")
                    what = what or title[1]
                    if text and what in ("volume", "cost"):
                        if heading not in ("Line", "Month", "Status"):
                            shown[month, source, what] = text
        step = account.terms(self.filing.effective).step
        for cell in sorted({*shown, *wanted}):
            # Only a blend's costs need rounding. Others are sums of each month's rounded lines.
            is_rounded = cell[2] == "cost" and self.filing.scenario == "mix"
            value = nearest(wanted[cell], step) if is_rounded else wanted[cell]
            text = shown.get(cell, "0.000000")
            assert shows(text, value), f"supply of {cell} is {text}, not {float(value)}"
        self.utility.tally["supply figures"] += len(shown)


class Packages:
    """Every so many filings. It draws no random numbers, so a seed's history does not change."""

    def __init__(self, regulator: Regulator, every: int) -> None:
        self.regulator, self.every = regulator, every
        self.exported: dict[str, Package] = {}

    def export_new(self) -> None:
        filings = list(self.regulator.filings.values())
        for filing in filings[self.every // 2 :: self.every] if self.every else ():
            if filing.name not in self.exported:
                self.exported[filing.name] = Package(self.regulator, filing)

    def check(self) -> None:
        """At the end, when the most has happened since each was recorded."""
        for name, package in self.exported.items():
            try:
                package.check()
            except AssertionError as error:
                raise AssertionError(f"the package of {name}: {error}") from error
