import random
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from domain.worksheets.lines import parsed
from domain.worksheets.syntax import FormulaError
from tests.books import account
from tests.worksheets import monthly, worksheet


def refusal(books, *settings):
    books.setup(account("other", "posted"))
    return books.refused("setup", books.file(account("a", "posted", *settings), "bad.toml"))


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("1 + sals", 'Did you mean "sales"?'),
        ("ledger.closng[-1]", 'Did you mean "closing"?'),
        ("AVERGE(1)", 'Did you mean "AVERAGE"?'),
        ("ledgr.cost", 'Did you mean "ledger"?'),
        ('ledger.cost(account="othr")', 'Did you mean "other"?'),
        ('ledger.closing(source="x")', "takes no source"),
        ("later", "further down"),
        ("answer + 1", "cannot rest on itself"),
        ("sales[-1]", "takes no month"),
        ("ledger.cost[0:11] * 2", "only be an argument"),
        ("ABS(ledger.cost[0:11])", "only be an argument"),
        ("SUM(ledger.cost[11:0])", "ends before it starts"),
        ("ledger.cost[601]", "from -600 to 600"),
        ("FILED(column, -1, 0)", "Name a single line"),
        ("IF(1, 2)", "takes 3 arguments"),
        ("(1 + 2", "not closed"),
        ("1 +", "ends too soon"),
        ("1,000", "thousands separator"),
        ("MAX(1,000, 2)", "thousands separator"),
        ("1 < 2 < 3", "two things at a time"),
        ("__import__('os')", "not known"),
        ("1" * 16, "at most 15 digits"),
        ("1+" * 2000 + "1", "at most 4,000 characters"),
        ("(" * 1900 + "1" + ")" * 1900, "at most 32 deep"),
        ("-" * 3000 + "1", "at most 32 deep"),
    ],
    ids=lambda value: value[:30],
)
def test_setup_refuses_a_bad_formula_and_says_where(books, formula, expected):
    lines = ("sales: 1", "column: t | over = [0, 1]", f"answer: {formula}", "later: 1")
    message = refusal(books, worksheet(*lines))
    assert "line answer" in message and expected in message


def test_the_place_is_pointed_at(books):
    assert "character 9" in refusal(books, worksheet("sales: 1", "x: 2 * 3 + sals + 4"))


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        (worksheet("t: 1"), "reserved"),
        (worksheet("x: 1", "x: 2"), "Two lines are named x"),
        (worksheet("9x: 1"), "name"),
        (worksheet(*(f"x{n}: 1" for n in range(501))), "at most 500 lines"),
        (worksheet(*(f"x{n}: 1 | over = [-600, 600]" for n in range(50))), "50,000 values"),
        (worksheet("x: 1", more=", months = 121"), "120"),
        (worksheet("x: 1 | by_class = true"), "the rate has no classes"),
        (worksheet("x: 1 | over = [0, 1] | sets = 'rider'"), "a value for each month"),
        (worksheet(*(f"{n}: 1 | sets = 'reference-price'" for n in "xy")), "only one can"),
        (worksheet(*(f"{n}: 1 | sets = 'input'" for n in "xX")), "Two lines set the input x"),
        (monthly("x: ledger.closing | sets = 'interest'"), "a circle"),
        (monthly("x: ledger.cost[1] | sets = 'deferred'"), "cannot rest on a later one"),
        (monthly("x: FILED(x, -1, 0) | sets = 'deferred'"), "filing's line"),
    ],
    ids=lambda value: value[-30:],
)
def test_setup_refuses_a_bad_form(books, setting, expected):
    assert expected in refusal(books, setting)


@settings(max_examples=300)
@given(st.text(max_size=30) | st.text("0123456789.+-*/^%()[]:,=<>\"' tx", max_size=30))
def test_any_text_parses_or_is_refused_at_a_place_within_it(text):
    with suppress(FormulaError):
        assert 0 <= parsed(text).start <= len(text)


WORDS = (
    "+ - * / ^ ( ) [ ] : , = < <> % 0 1 -1 12 2.5 999999999 0.00000001 t a col x SUM( IF( AND( "
    "MIN( ROUND( ROUNDUP( PRODUCT( AVERAGE( FILED( ledger.closing ledger.cost ledger.rider input.i "
    '(source="s") (account="a") (unit="m3") (class=all)'
)
SOUND = [
    "IF( a < 1 , SUM( col [ 0 : 1 ] ) , 2.5 ^ a )",
    "ROUND( ledger.closing [ -1 ] / ledger.cost [ -1 ] , 1 ) * input.i",
    "FILED( a , -1 , 0 ) + PRODUCT( a , col [ t ] , 12 )",
]


def test_mangled_formulas_are_answered_or_refused_and_never_crash(quarter):
    chance, endings = random.Random(1), set()
    quarter.post("a 2008-01 input name=i value=3 until=2008-12")
    for number in range(120):
        words = chance.choice(SOUND).split()
        for _ in range(chance.randrange(1, 3)):
            words[chance.randrange(len(words))] = chance.choice(WORDS.split())
        lines = worksheet("a: 2", "col: t | over = [0, 1]", f"x: {' '.join(words)}")
        path = quarter.file(account("a", "reference-price", lines), "fuzz.toml")
        step = "setup"
        result = quarter.call(f"setup --effective 2008-04 --reason {number}", path)
        if not result.exit_code:
            step, result = "propose", quarter.call("propose a --effective 2008-04")
        assert result.exit_code == 0 or "line x" in result.stderr, words
        endings.add((step, result.exit_code))
    assert endings == {("setup", 2), ("propose", 0), ("propose", 2)}
