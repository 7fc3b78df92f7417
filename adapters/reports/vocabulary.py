"""What each figure is called, and what kind of number it is."""

from adapters.reports.labels import disposition_label
from adapters.reports.model import EXACT, FLAG, MONEY, NUMBER, PRICE, TEXT, Column

_KINDS = {
    MONEY: """opening deferred recovery adjustment interest prior_period closing closing_principal
        closing_interest closing_after_tax cost amount opening_balance opening_after_tax
        balance_after_12_months forecast_cost recovered requirement amortization
        amortization_after_tax portfolio_saving projection previous_projection projection_change
        true_up deferral_to_recover recovery_variance total_deferred collected still_expected
        amount_to_recover per_customer existing proposed change previous_closing change_in_closing
        previous_closing_after_tax change_in_closing_after_tax intended remaining expected actual
        variance debit credit ours theirs difference balance before after effect estimate
        utility_share prior_utility_share posted_amount""",
    PRICE: """price average_price reference_price rider current_rate proposed_rate rate_change
        balance_part cost_part tested_change weighted_price fuel toll differential transportation
        new_rider total_rider balance_per_unit existing_rate previous_average_price
        change_in_average_price previous_price change_in_price rate""",
    NUMBER: """volume billed_volume inventory interest_rate billing_units ratio typical_use
        quantity percent_of_bill percent factor rows position row""",
    FLAG: "triggered estimated",
    EXACT: "printed tolerance",
}
_KIND_OF = {key: kind for kind, keys in _KINDS.items() for key in keys.split()}
_LABELS = {
    "closing_principal": "Principal",
    "closing_interest": "Interest to date",
    "closing_after_tax": "Closing after tax",
    "interest_rate": "Interest rate %",
    "ratio": "Ratio of recovery to cost, %",
    "recovered": "Recovered at the current rate",
    "requirement": "Balancing requirement",
    "balance_part": "Change for the balance",
    "cost_part": "Change for the cost",
    "triggered": "Rate change triggered",
    "projection": "Forecast deferral of the period",
    "previous_projection": "Forecast deferral in the previous filing",
    "true_up": "True-up",
    "total_deferred": "Total deferred",
    "collected": "Collected",
    "per_customer": "Per typical customer",
    "percent_of_bill": "% of bill",
    "balance_after_12_months": "Balance at the end of the period",
    "prior_utility_share": "Utility share, prior period",
    "rider": "Riders",
    "counts_now": "In force today",
    "position": "Log position",
    "ours": "Trueup",
    "calculation": "Version of the calculation rules",
}


# What a post did with a row of a file. JSON and CSV call it the row's fate.
DISPOSITION = Column("fate", "Result", label_of=disposition_label)


def column(key: str, label: str = "") -> Column:
    label = label or _LABELS.get(key) or key.replace("_", " ").capitalize()
    return Column(key, label, _KIND_OF.get(key, TEXT))


def columns(keys: str) -> list[Column]:
    return [column(key) for key in keys.split()]
