"""The simulated worksheets, as settings and as the calculator reads them."""

from fractions import Fraction

from scripts.simulation.calculator import SimpleAccount
from scripts.simulation.records import CLASSES, NIL, nearest

# Two months back, or the opening. Every simulated filing is in the first year.
_BACK = "MAX(-2, -ledger.month_number)"
_COMMON = [
    ("brought", f"ledger.closing[{_BACK}]", ""),
    ("earlier", "FILED(brought, -1, 100)", ""),
    ("asked", "brought * input.share + earlier / 10", ""),
]
_LINES = {
    "worksheet price": [
        ("cost", "ledger.cost", "over = [0, {last}]"),
        (
            "rate",
            "(SUM(cost[0:{last}]) + asked / 10) / SUM(ledger.volume[0:{last}])",
            'sets = "reference-price"',
        ),
    ],
    "worksheet rider": [
        ("rate", "asked / 10 / SUM(ledger.billed_volume[0:{last}])", 'sets = "rider"'),
    ],
    "worksheet classes": [
        ("sales", "SUM(ledger.billed_volume(source=class)[0:{last}])", "by_class = true"),
        ("rate", "asked / 20 / sales", 'by_class = true, sets = "sole-rider"'),
    ],
}
_MONTHLY = {
    "deferred": "ledger.variance * input.share",
    "adjustment": "2% * ledger.deferred(account='gas')",
    "interest": "AVERAGE(ledger.opening, ledger.closing[IF(is_first, -1, -2)])"
    " * ledger.interest_rate / 1200",
}


def _tables(lines: list[tuple[str, str, str]]) -> str:
    tables = (
        f'{{ name = "{name}", formula = "{formula}"{more and ", "}{more} }}'
        for name, formula, more in lines
    )
    return f"[{', '.join(tables)}]"


def rate_settings(variant: str, months: int) -> str:
    lines = _tables([*_COMMON, *_LINES[variant]]).replace("{last}", str(months - 1))
    classes = f"classes = {list(CLASSES)}, " if variant == "worksheet classes" else ""
    return f'mechanism = "worksheet", {classes}line = {lines}'


def monthly_settings(movements: tuple[str, ...]) -> str:
    lines = [(name, _MONTHLY[name], f'sets = "{name}"') for name in movements]
    return f"monthly = {_tables([('is_first', 'input.first', ''), *lines])}"


def expected_rates(
    account: SimpleAccount, effective: int, scenario: str, earlier: Fraction | None
) -> dict[str, Fraction]:
    """The line ``rate``, by its column in the filing."""
    terms, step = account.terms(effective), Fraction(1, 10_000)
    months = range(effective, effective + terms.months)
    brought = account.history(max(0, effective - 2), scenario)[-1].closing
    asked = brought * account.share(effective) + (100 if earlier is None else earlier) / Fraction(
        10
    )

    def sales(*classes: str) -> Fraction:
        rows = (row for month in months for row in account.rows(month, "recovery"))
        return sum((account.volume(row) for row in rows if row.source in classes), NIL)

    if terms.mechanism == "worksheet classes":
        return {name: nearest(asked / 20 / sales(name), step) for name in CLASSES}
    if terms.mechanism == "worksheet rider":
        return {"value": nearest(asked / 10 / sales(*CLASSES), step)}
    volumes, costs = zip(*(account.bought(month, scenario) for month in months), strict=True)
    return {"value": nearest((sum(costs) + asked / 10) / sum(volumes), step)}
