import re
from decimal import ROUND_HALF_UP, Decimal

import pytest

from tests.books import account, numbers, rate


def recomputed(node, known):
    """The node's value from its leaves alone, by its printed formulas."""
    if "see" in node:
        return known[node["see"]]
    if "formula" not in node:
        return Decimal(node["value"])
    names = {child["symbol"]: recomputed(child, known) for child in node["inputs"]}
    functions = {
        "round": lambda value, step: (value / step).quantize(1, ROUND_HALF_UP) * step,
        "ROUND": lambda value, digits: value.quantize(Decimal(10) ** -digits, ROUND_HALF_UP),
        "if_negative": lambda test, negative, otherwise: negative if test < 0 else otherwise,
    }

    def python(word):
        text = word[0]
        return text if text in functions else f"N['{text}']" if text.isalpha() else f"D('{text}')"

    value = eval(
        re.sub(r"[A-Za-z_]+|[0-9.]+", python, node["formula"]),
        {"N": names, "D": Decimal, **functions},
    )
    assert abs(value - Decimal(node["value"])) < Decimal("1e-19"), node["label"]
    known[node["id"]] = value
    return value


def leaves(node):
    return [leaf for child in node.get("inputs", ()) for leaf in leaves(child)] or [node]


@pytest.mark.parametrize(
    ("example", "figure", "expected"),
    [
        ("nrg-2008q1", "pgcva 2007-01 --figure interest", "1856.64"),
        ("nrg-2008q1", "pgcva 2008-01 --figure proposed_rate --as-of EB-2007-0927", "0.305418"),
        ("nrg-2008q1", "gpra 2008-01 --figure proposed_rate --as-of EB-2007-0927", "-0.002033"),
        ("nrg-2008q1", "gcdra 2007-09", "27261.19"),
        (
            "fort-nelson-2008q1",
            "gcra-2008 2009-03 --figure closing_after_tax --as-of FN-2008-Q1",
            "647400",
        ),
        ("fort-nelson-2008q1", "gcra-2008 2008-04 --figure proposed_rate", "8.462"),
        ("fort-nelson-2012q4", "rsam 2013-01 --figure proposed_rate", "0.145"),
        ("revelstoke-2008q4", "propane 2009-01 --figure ratio --scenario wti", "166.6"),
        ("union-2009q1", "south-pgva 2009-01 --figure true_up", "-32911000"),
        ("union-2009q1", "south-pgva 2009-01 --figure new_rider", "-0.015534"),
        ("union-2009q1", "south-pgva 2009-01 --figure spcd", "0.439"),
        ("union-2009q1", "south-pgva 2009-01 --figure transportation", "0.961"),
    ],
)
def test_the_leaves_recompute_to_the_published_figure(demo, example, figure, expected):
    tree = demo(example)[0].json(f"explain {figure}")["derivation"]
    assert recomputed(tree, {}) == Decimal(expected)
    assert any("entry" in leaf for leaf in leaves(tree))


def cited(books, flags):
    explanation = books.json(f"explain a {flags}")
    assert recomputed(explanation["derivation"], {}) == Decimal(explanation["value"])
    entries = [leaf["entry"] for leaf in leaves(explanation["derivation"]) if "entry" in leaf]
    return explanation["value"], {
        (e.get("ref") or e.get("order"), e["file"], e["row"], e["by"]) for e in entries
    }


def test_a_month_goes_down_to_its_rows_as_they_stood_when_it_was_closed(quarter):
    quarter.run("close a --through 2008-02")
    quarter.correct("a 2008-01 purchase volume=100 price=9 ref=INV-1")
    first, late = ("INV-1", "file-1.csv", 5, "accountant"), ("INV-1", "file-2.csv", 2, "accountant")
    for flags, value, row in (
        ("2008-01", "1110.00", first),
        ("2008-01 --restated", "1410.00", late),
        ("2008-03 --figure prior_period", "303.00", late),
    ):
        found, rows = cited(quarter, flags)
        assert found == value and {row, ("O-1", "file-1.csv", 3, "accountant")} <= rows
    assert 'Did you mean "interest"?' in quarter.refused("explain a 2008-01 --figure intrest")


def parts(books, flags):
    """By month, each cause's amount. The parts must sum to the change, which must be real."""
    result = books.json(f"diff {flags}")
    found = {}
    for changed in result["accounts"]:
        for month in changed["months"]:
            assert sum(Decimal(part["amount"]) for part in month["parts"]) == Decimal(
                month["change"]
            )
            assert all(part["events"] for part in month["parts"][1:])
            found[month["month"]] = {p["cause"]: Decimal(p["amount"]) for p in month["parts"][1:]}
    return found


def test_diff_tells_each_cause_apart(quarter):
    quarter.post("a 2008-04..2008-05 purchase volume=100 price=6 status=forecast")
    before = quarter.position
    quarter.correct("""
        a 2008-01 purchase volume=100 price=7 ref=INV-1
        a 2008-03 reference-price price=5.5
        a 2008-04 purchase volume=100 price=6.2
        a 2008-05 purchase volume=150 price=6.4 status=forecast
        a 2008-05 interest-rate percent=0
    """)
    assert parts(quarter, before) == {
        "2008-01": {"correction": 100},
        "2008-02": {"interest knock-on": 1},
        "2008-03": {"rate change": -50, "interest knock-on": 1},
        "2008-04": {
            "rate change": -50,
            "forecast turned actual": 20,
            "interest knock-on": Decimal("0.5"),
        },
        # The price moved 50; interest of 1% on 1,600, after 1 less on the lower principal, is gone.
        "2008-05": {"rate change": -66, "interest knock-on": -1, "volume": 25, "price": 60},
    }
    (january, *_), last = (
        (months := quarter.json(f"diff {before}")["accounts"][0]["months"]),
        months[-1],
    )
    assert january["parts"][1]["events"] == [before + 1]
    assert [Decimal(last["after"])] == quarter.column("closing")[-1:]


def test_diff_from_an_empty_log_and_between_filings(quarter, demo):
    assert [sum(month.values()) for month in parts(quarter, "0").values()] == numbers(
        "1000 110 211 313"
    )
    union = demo("union-2009q1")[0]
    assert parts(union, "EB-2008-0281 EB-2008-0371 --account south-pgva")["2008-09"][
        "forecast turned actual"
    ]
    assert parts(demo("nrg-2008q1")[0], "0 EB-2007-0927")
    assert "earlier point first" in union.refused("diff EB-2008-0371 EB-2008-0281")


def test_a_forecast_that_a_close_ended_does_not_come_back_in_a_diff(quarter):
    quarter.post("a 2008-04 purchase volume=100 price=6 source=east status=forecast")
    before = quarter.position
    quarter.post("a 2008-04 purchase volume=100 price=7 source=east ref=APRIL")
    quarter.run("close a --through 2008-04")
    quarter.run("reverse a APRIL --reason supplier")
    quarter.correct("a 2008-04 purchase volume=100 price=7 source=west ref=APRIL")
    assert parts(quarter, before) == {"2008-04": {"forecast turned actual": 100}}


def test_a_revaluation_cites_the_earlier_purchase_that_changed_the_inventory(books):
    storage = account("s", "inventory", 'linked = "a"', "inventory = { roll_forward = true }")
    books.setup(account("a"), storage)
    books.post("""
        a 2007-12 reference-price price=5 order=O-1
        a 2008-03 reference-price price=6 order=O-2
        a 2008-01..2008-03 purchase volume=100 price=5 ref=INV
        s 2007-12 opening amount=0
        s 2007-12 inventory volume=1000
        s 2008-01..2008-03 recovery volume=100
    """)
    before = books.position
    books.correct("a 2008-01 purchase volume=150 price=5 ref=INV")
    books.correct("a 2008-03 purchase volume=150 price=5 ref=INV")
    (march,) = books.json(f"diff {before} --account s")["accounts"][0]["months"]
    part = march["parts"][-1]
    assert (Decimal(part["amount"]), before + 1 in part["events"]) == (-50, True)


def test_an_actual_that_came_and_went_does_not_make_a_correction_of_another(books):
    books.setup(account("a", "cost-recovery"))
    books.post(
        "a 2024-12 opening amount=0",
        "a 2025-01 reference-price price=5",
        "a 2025-01 recovery volume=100 source=homes status=estimate",
        "a 2025-01 recovery volume=100 source=shops status=estimate",
    )
    before = books.position
    books.post(
        "a 2025-01 recovery volume=110 source=homes ref=B1",
        "a 2025-01 recovery volume=90 source=shops ref=B2",
    )
    books.run("reverse a B2 --reason wrong")
    assert parts(books, before) == {"2025-01": {"estimate turned actual": -10 * 5}}


def test_an_input_that_an_order_replaces_is_no_rate_change(books):
    monthly = 'monthly = [{ name = "m", formula = "input.due", sets = "adjustment" }]'
    due = '{ name = "due", formula = "input.budget / 3", sets = "input" }'
    rider = '{ name = "r", formula = "(ledger.closing[-1] + 3 * due) / 300", sets = "sole-rider" }'
    books.setup(
        account("a", "posted", monthly, rate("worksheet", f", months = 3, line = [{due}, {rider}]"))
    )
    books.post(
        "a 2024-12 opening amount=0",
        "a 2024-12 input name=due value=0 until=2026-12",
        "a 2025-01 input name=budget value=300",
        "a 2025-02 input name=budget value=450",
        "a 2025-01..2025-12 recovery volume=100 status=forecast",
    )
    books.run("filing record F1 --effective 2025-01")
    books.run("filing approve F1 --order O1")
    books.run("filing record F2 --effective 2025-02 --supersedes F1")
    books.run("filing approve F2 --order O2")
    # The input goes from 100 to 150, and the rider from 1.00 to 1.50 on 100 GJ.
    assert parts(books, "F2")["2025-02"] == {"input change": 50, "rate change": -50}
