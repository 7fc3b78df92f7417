"""One set of entries in many layouts, whole and damaged: the right total, or a refusal."""

import random
from collections import Counter
from contextlib import suppress
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

import pytest

from adapters.files.entry_reader import EntryReader
from adapters.files.profile import profile_of
from adapters.files.upload import Upload
from adapters.files.values.style import ParseOptions
from domain.common.problems import Refusal
from tests.adapters.files.containers import CONTAINERS, unzipped, zipped
from tests.adapters.files.exporting import mapping

ACCOUNTS = {"5000 Gas": "purchase", "4000 Sales": "recovery", "6100 Rent": None}
MAP = "".join(mapping(name, kind) for name, kind in ACCOUNTS.items() if kind)
MONTHS, SEEDS = (1, 2, 3), 40


class Entry(NamedTuple):
    account: str
    day: date
    name: str
    ref: str
    debit: Decimal  # a credit is negative


class Report(NamedTuple):
    rows: list[list]
    profile: str
    entries: list[int]  # the places of rows that are posted, and that a total covers
    totals: list[int]


def make_entries(chance):
    names = ("North", "Total Energies", "South")
    return [
        Entry(
            account,
            date(2025, month, chance.randrange(13, 29)),
            chance.choice(names),
            f"J{chance.randrange(10**6)}",
            Decimal(chance.randrange(1, 10**7) * chance.choice([1, 1, -1])).scaleb(-2),
        )
        for account in chance.sample(list(ACCOUNTS), 3)
        for month in MONTHS
        for _ in range(chance.randrange(1, 4))
    ]


def expected(entries):
    sums = Counter()
    for entry in entries:
        if kind := ACCOUNTS[entry.account]:
            sums[kind, f"{entry.day:%Y-%m}"] += entry.debit * (-1 if kind == "recovery" else 1)
    return dict(sums)


def sides(entries):
    debits = sum(entry.debit for entry in entries if entry.debit > 0)
    return [debits or "", debits - sum(entry.debit for entry in entries) or ""]


def net(entries):
    return [sum((entry.debit for entry in entries), Decimal(0))]


def bracketed(entries):
    (amount,) = net(entries)
    return [f"({-amount:,})" if amount < 0 else f"{amount:,}"]


def flagged(entries):
    (amount,) = net(entries)
    return [abs(amount), "C" if amount < 0 else "D"]


SIGNS = [
    (sides, {"debit": "Debit", "credit": "Credit"}, ""),
    (net, {"amount": "Amount"}, "debits_positive = true"),
    (bracketed, {"amount": "Amount"}, "debits_positive = true"),
    (flagged, {"amount": "Amount", "side": "D/C"}, ""),
]


def toml(columns, *settings):
    named = ", ".join(f'{ours} = "{theirs}"' for ours, theirs in columns.items())
    return "\n".join([*settings, f"columns = {{ {named} }}", MAP])


def ledger(entries, chance):
    """Entries down the page, under headings or beside their accounts."""
    figures, signs, setting = chance.choice(SIGNS)
    style = chance.choice(["sections", "every row", "first row"])
    label = chance.choice(["Total {}", "Total for {}", "{} Total", "Total - {}"])
    has_refs, by_month = chance.random() < 0.7, chance.random() < 0.4 and style != "first row"
    columns = {"date": "Date", "ref": "Doc", "source": "Name", **signs}
    report = Report([["Ledger 2025"], [], ["Account", *columns.values()]], "", [], [])
    rows = report.rows

    def total(name, covered):
        report.totals.append(len(rows))
        rows.append([name, "", "", "", *figures(covered)])

    for account, group in groupby(entries, lambda entry: entry.account):
        own = list(group)
        rows += [[account]] * (style == "sections")
        for month in MONTHS:
            monthly = [entry for entry in own if entry.day.month == month]
            for entry in monthly:
                is_named = style == "every row" or (style == "first row" and entry is own[0])
                report.entries.extend([len(rows)] * bool(ACCOUNTS[account]))
                cells = [entry.day, entry.ref * has_refs, entry.name, *figures([entry])]
                rows.append([account * is_named, *cells])
            if by_month:
                total("Subtotal", monthly)
        total(label.format(account), own)
    if chance.random() < 0.5:
        total("Grand Total", entries)
    rows += [[], ["Page 1 of 1"]]
    if style == "sections":
        return report._replace(profile=toml(columns, setting, "sections = true"))
    return report._replace(profile=toml(columns | {"ledger_account": "Account"}, setting))


def pivot(entries, chance):
    """Months across, each with one figure, or with a debit and a credit under it."""
    figures, setting = chance.choice([(sides, ""), (net, "debits_positive = true")])
    spans = [(month,) for month in MONTHS] + [MONTHS] * (chance.random() < 0.6)
    heads = ["Jan-25", "Feb-25", "Mar-25", "Total"][: len(spans)]
    rows = [["Account", "Name", *heads]]
    if figures is sides:
        rows = [["Account", "Name", *(cell for head in heads for cell in (head, ""))]]
        rows.append(["", "", *["Debit", "Credit"] * len(heads)])
    columns = {"ledger_account": "Account", "source": "Name"}
    settings = toml(columns, setting, "months_across = true", "blank_is_zero = true")
    report = Report(rows, settings, [], [])

    def line(labels, covered):
        parts = ([e for e in covered if e.day.month in span] for span in spans)
        rows.append([*labels, *(cell for part in parts for cell in figures(part))])

    for account, group in groupby(entries, lambda entry: entry.account):
        own = list(group)
        for name in dict.fromkeys(entry.name for entry in own):
            report.entries.extend([len(rows)] * bool(ACCOUNTS[account]))
            line([account, name], [entry for entry in own if entry.name == name])
        report.totals.append(len(rows))
        line([f"{account} Total", ""], own)
    return report


def lose_a_row(report, chance):
    del report.rows[chance.choice(report.entries)]


def double_a_row(report, chance):
    place = chance.choice(report.entries)
    report.rows.insert(place, report.rows[place])


def shift_cells_right(report, chance):
    row = report.rows[chance.choice(report.entries)]
    row.insert(chance.randrange(len(row)), "")


def shift_cells_left(report, chance):
    row = report.rows[chance.choice(report.entries)]
    del row[chance.randrange(len(row))]


def double_a_subtotal(report, chance):
    place = chance.choice(report.totals)
    report.rows.insert(place, report.rows[place])


def lose_a_label(report, chance):
    report.rows[chance.choice(report.totals)][0] = ""


DAMAGES = [lose_a_row, double_a_row, shift_cells_right, shift_cells_left]
DAMAGES += [double_a_subtotal, lose_a_label]


def read(content, profile):
    """The sum of each kind and month, or else the problems."""
    reader = EntryReader(ParseOptions(), profile_of(Upload("p.toml", profile.encode())))
    posting, sums = reader.read([Upload("report", content)]), Counter()
    for key, lines in posting.lines.items():
        sums[key.kind, key.month] += sum(line.amount for line in lines)
    return posting.problems or dict(sums)


@pytest.mark.parametrize("layout", [ledger, pivot])
@pytest.mark.parametrize("container", CONTAINERS)
def test_the_right_total_or_a_refusal(layout, container):
    for seed in range(SEEDS):
        chance = random.Random(f"{container.__name__} {seed}")
        entries = make_entries(chance)
        report = layout(entries, chance)
        assert read(container(report.rows), report.profile) == expected(entries), seed
        damage = chance.choice(DAMAGES)
        damage(report, chance)
        found = read(container(report.rows), report.profile)
        assert isinstance(found, list) or found == expected(entries), (seed, damage.__name__)


def garbled(content, chance):
    """A workbook is garbled inside its archive, so that the damage reaches our own parsers."""
    if content.startswith(b"PK"):
        parts = unzipped(content)
        name = chance.choice([n for n in parts if "theme" not in n and "docProps" not in n])
        return zipped(parts | {name: garbled(parts[name], chance)})
    at = chance.randrange(len(content))
    digits = [i for i, byte in enumerate(content) if byte in b"0123456789"] or [at]
    oddity = chance.choice([b"-", b"9" * 30, b"e999", b"NaN", b'"', b"<", b"\0", b"\xff", b"\n"])
    number = chance.choice(digits)
    return chance.choice(
        [
            content[:at],
            content[:at] + chance.randbytes(1) + content[at + 1 :],
            content[:at] + content[at + chance.randrange(1, 40) :],
            content[:number] + oddity + content[number + 1 :],
        ]
    )


@pytest.mark.parametrize("container", CONTAINERS)
def test_a_garbled_file_is_read_or_refused(container):
    refused = 0
    for seed in range(SEEDS):
        chance = random.Random(seed)
        report = chance.choice([ledger, pivot])(make_entries(chance), chance)
        found = []
        with suppress(Refusal):
            found = read(garbled(container(report.rows), chance), report.profile)
        refused += isinstance(found, list)
    assert refused
