"""The weighted-price mechanism, written as the worksheet lines that its settings imply."""

from collections.abc import Iterator

from domain.settings.accounts import RateRule, Terms
from domain.worksheets.lines import RateLine


def lines(terms: Terms, rule: RateRule) -> Iterator[RateLine]:
    period = f"[0:{rule.months - 1}]"

    def line(name: str, formula: str, decimals: int | None = None) -> RateLine:
        return RateLine(name=name, label=name.replace("_", " "), formula=formula, decimals=decimals)

    if not terms.linked or rule.differential:
        yield line("forecast_cost", f"SUM(ledger.cost{period})")
        yield line("volume", f"SUM(ledger.volume{period})")
    if terms.linked:
        selectors = f"account={terms.linked!r}, unit={terms.unit!r}"
        yield line("weighted_price", f"ledger.reference_price({selectors})")
    else:
        yield line("weighted_price", "forecast_cost / volume", rule.decimals)
    price = "weighted_price"
    if rule.landed:
        yield line("fuel", "weighted_price * ledger.fuel_ratio / 100", rule.decimals)
        yield line("toll", "ledger.toll")
        price += " + fuel + toll"
    yield RateLine(
        name="proposed_rate", label="proposed rate", formula=price, sets="reference-price"
    )
    if rule.differential:
        yield line("portfolio_saving", "proposed_rate * volume - forecast_cost")
        yield line("billing_units", f"SUM(ledger.billed_volume{period})")
        formula = "portfolio_saving / billing_units"
        yield RateLine(
            name="differential", formula=formula, decimals=rule.decimals, sets="differential"
        )
        yield line("transportation", "toll - differential")
