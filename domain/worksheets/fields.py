"""What a formula may read as ledger.FIELD."""

MOVEMENTS = ("deferred", "recovery", "adjustment", "interest", "prior_period")
BALANCES = ("closing", "closing_principal", "closing_interest", "closing_after_tax")
VOLUMES = ("volume", "billed_volume", "inventory")
PRICES = ("average_price", "reference_price", "rider", "toll", "differential")
PERCENTAGES = ("interest_rate", "credit_interest_rate", "tax_rate", "fuel_ratio")
CALENDAR = ("days", "month_number")
MONEY = ("opening", *MOVEMENTS, *BALANCES, "cost", "variance", "utility_share")
FIELDS = (*MONEY, *VOLUMES, *PRICES, *PERCENTAGES, *CALENDAR, "heat_value")
BY_SOURCE = ("volume", "cost", "billed_volume", "recovery", "rider")
# A month's movements are calculated in this order. The formula for each movement cannot read the
# listed figures of the same month, because they are not known yet.
NOT_YET_KNOWN = {
    "deferred": ("deferred", "utility_share", "adjustment", "interest", *BALANCES),
    "adjustment": ("adjustment", "interest", *BALANCES),
    "interest": ("interest", *BALANCES),
}
BALANCE = "balance"  # marks a read of a balance, as opposed to one month's purchases or recoveries
