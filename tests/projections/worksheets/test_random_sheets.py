"""Set TRUEUP_TEST_SHEETS for a longer run."""

import os
import random
from fractions import Fraction

import openpyxl
import pytest

from domain.common.months import ordinal, shift
from tests.books import Books, account
from tests.projections.worksheets.random_sheets import OVER, RandomSheet
from tests.worksheets import lines_of, worksheet

SEEDS, EFFECTIVE = range(int(os.environ.get("TRUEUP_TEST_SHEETS", "4"))), "2008-04"


def set_up(folder, sheet):
    folder.mkdir()
    books = Books(folder).setup(account("a", "posted", worksheet(*sheet.written())))
    books.post(
        *(
            f"a {shift(EFFECTIVE, t)} input name={name[-1]} value={float(value)}"
            for (name, t), value in sheet.inputs.items()
        )
    )
    return books


def recalculated(path):
    """Each line's values in a workbook, by name and month."""
    view, found = openpyxl.load_workbook(path, data_only=True), {}
    sheets = {sheet.title.split()[-1]: sheet for sheet in view}
    for _, name, _, value in sheets["proposal"].iter_rows(min_row=5, values_only=True):
        found[(name or "").lower(), 0] = value
    head, *rows = sheets["monthly"].iter_rows(min_row=4, values_only=True)
    for t, row in enumerate((row for row in rows if row[1]), OVER[0]):
        found |= {(name.split()[-1], t): value for name, value in zip(head, row, strict=True)}
    return found


def test_libreoffice_agrees_with_random_worksheets_even_after_their_inputs_change(
    tmp_path, convert
):
    expected = {}
    for seed in SEEDS:
        sheet, path = RandomSheet(random.Random(seed), 40), tmp_path / f"{seed}.xlsx"
        books = set_up(tmp_path / str(seed), sheet)
        books.run(f"filing record F --effective {EFFECTIVE}")
        books.run("filing export F --output", path)
        view = openpyxl.load_workbook(path)
        view.save(path)  # this drops the stored values
        expected[path] = sheet.values(sheet.inputs)
        tries = (sheet.new_inputs() for _ in range(300))
        if changed := next(filter(sheet.values, tries), None):
            head, *rows = view["Inputs"].iter_rows(min_row=4)
            place = [cell.value for cell in head].index("Value")
            for row in (row for row in rows if row[place].value is not None):
                t = ordinal(f"{row[1].value:%Y-%m}") - ordinal(EFFECTIVE)
                row[place].value = float(changed[row[2].value.replace(" ", "."), t])
            view.save(path := tmp_path / f"{seed}-changed.xlsx")
            expected[path] = sheet.values(changed)
    assert len(expected) > len(SEEDS)
    for path, wanted in zip(convert("xlsx", *expected), expected.values(), strict=True):
        theirs = recalculated(path)
        for key, value in wanted.items():
            assert theirs[key] == pytest.approx(float(value), rel=1e-9, abs=1e-9), (path.name, key)


def test_random_worksheets_agree_with_exact_fractions(tmp_path):
    for seed in SEEDS:
        sheet = RandomSheet(random.Random(seed), 40)
        ours = lines_of(set_up(tmp_path / str(seed), sheet), EFFECTIVE)
        for (name, t), wanted in sheet.values(sheet.inputs).items():
            found = ours[name][shift(EFFECTIVE, t)] if name in sheet.columns else ours[name]
            assert abs(Fraction(found) - wanted) < Fraction(1, 10**19), (seed, name, t)
