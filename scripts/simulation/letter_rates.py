"""The letter's sentences on rates that the filing does not apply for. They cite no schedule."""

import re
from collections import Counter
from copy import deepcopy
from fractions import Fraction

from scripts.simulation.calculator import SimpleAccount
from scripts.simulation.filings import Filing, Regulator
from scripts.simulation.package_reader import AMOUNT, figure, month_in
from scripts.simulation.records import CLASSES

_PRICE, _RIDERS = "reference price", "total of the riders"
_OTHER_CHANGE = re.compile(
    rf"(\w+): apart from this filing, the ({_PRICE}|{_RIDERS})(?: for (\w+))? goes from "
    rf"({AMOUNT}) per (\w+) to ({AMOUNT}) per \5 on (\w+) 1, (\d{{4}})\."
)
_ALREADY_APPROVED = re.compile(
    r"From (\w+) (\d{4}), the schedules of (\w+) at existing rates take the rate that is already "
    r"approved from that month(?: under (\w+ [\w-]+))?\."
)
_AMENDS = re.compile(r"(\w+): this filing amends filing (\w+), (whose rates end|and takes) .*")
Changes = dict[tuple[str, str, str], tuple[Fraction, Fraction]]  # by account, rate and class


def _matches(pattern: re.Pattern[str], sign: str, letter: list[str]) -> list[re.Match[str]]:
    """Every paragraph with these words must be readable."""
    matches = []
    for paragraph in (paragraph for paragraph in letter if sign in paragraph):
        found = pattern.fullmatch(paragraph)
        assert found, f"a sentence cannot be read: {paragraph}"
        matches.append(found)
    return matches


def _name(kind: str) -> str:
    return _PRICE if kind == "reference-price" else _RIDERS


def _applied_for(regulator: Regulator, filing: Filing, code: str) -> str:
    if code not in filing.status:
        return ""
    return _name(regulator.filed(filing, code, filing.effective)[0].kind)


def _changes(regulator: Regulator, filing: Filing) -> Changes:
    """Of the accounts in the filing or its bills. A blank class is one with no rider of its own."""
    changes: Changes = {}
    month = filing.effective
    for code in filing.accounts if filing.figures["tariffs"] else filing.figures["accounts"]:
        old, new = filing.accounts[code], deepcopy(filing.accounts[code])
        if taken := regulator.filings.get(filing.takes.get(code, "")):
            new.approve(regulator.filed(taken, code, month), month, taken.supersedes[code])
        applied = _applied_for(regulator, filing, code)
        if code == "gas" and applied != _PRICE:
            changes[code, _PRICE, ""] = old.price(month - 1), new.price(month)
        for name in ("", *CLASSES) if applied != _RIDERS else ():
            changes[code, _RIDERS, name] = old.riders(month - 1, name), new.riders(month, name)
    return {key: (old, new) for key, (old, new) in changes.items() if old != new}


def _check_changes(regulator: Regulator, filing: Filing, letter: list[str]) -> int:
    due, said = _changes(regulator, filing), {}
    for found in _matches(_OTHER_CHANGE, "apart from this filing", letter):
        code, name, whose, old, unit, new, month, year = found.groups("")
        key = code, name, whose
        said[key] = figure(old), figure(new)
        assert said[key] == due.get(key), f'"{found[0]}" should give {due.get(key)}'
        is_placed = (unit, month_in(month, year)) == (filing.accounts[code].unit, filing.effective)
        assert is_placed, f'"{found[0]}" has the wrong unit or day'
    for (code, name, whose), change in due.items():
        if whose or name == _PRICE:
            given = said.get((code, name, whose), said.get((code, name, "")))
            assert given == change, f"the letter leaves out the {name} of {code} {whose}: {change}"
    return len(said)


def _check_approved(
    regulator: Regulator, filing: Filing, existing: dict[str, SimpleAccount], letter: list[str]
) -> int:
    said = {
        found[3]: (month_in(found[1], found[2]), found[4] or "")
        for found in _matches(_ALREADY_APPROVED, "already approved", letter)
    }
    assert said.keys() <= filing.status.keys(), f"approved rates are named for {sorted(said)}"
    for code in filing.status:
        applied = _applied_for(regulator, filing, code)
        rates = [rate for rate in existing[code].rates if _name(rate.kind) == applied]
        first = min((rate.first for rate in rates if rate.first >= filing.effective), default=None)
        due = [
            (
                first,
                f"filing {rate.filing}" if rate.filing else rate.order and f"order {rate.order}",
            )
            for rate in rates
            if rate.first == first
        ]
        is_right = said.get(code) in due if due else code not in said
        assert is_right, f"the approved rate of {code} is given as {said.get(code)}, not {due}"
    return len(said)


def _check_amended(regulator: Regulator, filing: Filing, letter: list[str]) -> int:
    said = {found.groups() for found in _matches(_AMENDS, "this filing amends", letter)}
    due = set()
    for code, names in filing.supersedes.items():
        for name in names:
            is_earlier = regulator.filings[name].effective < filing.effective
            due.add((code, name, "whose rates end" if is_earlier else "and takes"))
    assert said == due, f"the letter amends {sorted(said)}, not {sorted(due)}"
    return len(said)


def check_other_rates(
    regulator: Regulator, filing: Filing, existing: dict[str, SimpleAccount], letter: list[str]
) -> Counter[str]:
    """Each sentence must be true, and none that is due may be missing."""
    return Counter(
        {
            "letter: other change of rate": _check_changes(regulator, filing, letter),
            "letter: rate already approved": _check_approved(regulator, filing, existing, letter),
            "letter: amended filing": _check_amended(regulator, filing, letter),
        }
    )
