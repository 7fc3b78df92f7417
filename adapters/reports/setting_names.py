"""What the settings' forms say. A key is a setting's name, after its class where that matters."""

LABELS = {
    "Terms.ledger": "General ledger",
    "Terms.monthly": "Monthly line",
    "Terms.filing": "Filing calendar",
    "Terms.review": "Review limits",
    "TariffTerms.effective": "First month",
    "LedgerAccounts.principal": "Deferral account",
    "LedgerAccounts.interest": "Its interest account",
    "Charge.blocks": "Block",
}
# Folded away until they are set.
ADVANCED = {
    "Terms": "price_decimals strip_decimals amount_step tax linked inventory blends monthly filing "
    "credit_positive confidential four_eyes review",
    "Interest": "year_end factor_decimals net_of_tax",
    "RateLine": "number decimals over by_class",
    "MonthlyLine": "number decimals over by_class",
    "LedgerAccounts": "transfers prior_period utility_share",
    "TariffTerms": "zone heat_value decimals included_volume minimum_decimals minimum_from_change "
    "days_per_year rounding monthly_use contract_demand",
    "Charge": "group blocks above up_to sized_by season until in_bill minimum_of line line_unit "
    "rate_class percent base_price loss_percent loss_direction",
}
HINTS = {
    "id": "Short, such as pgva. It never changes",
    "currency": "Such as USD or CAD",
    "unit": "Such as Dth, Mcf, therm, GJ or m3",
    "Terms.method": "Defer cost less the reference price, or cost less what was recovered",
    "price_decimals": "Round the month's average price first",
    "strip_decimals": "Round prices from a forward strip",
    "amount_step": "Computed amounts are rounded to a multiple of it",
    "linked": "The account whose reference price it follows",
    "blends": "Weights in percent, one to a line: mix.low = 50",
    "Terms.monthly": "Formulas for a month's deferral, adjustment or interest",
    "Terms.interest": "Unticked, only posted interest counts",
    "Terms.rate": "How the next rate is worked out. Unticked, it files its schedules only",
    "Terms.ledger": "Your account numbers, for the journal and the reconciliation",
    "credit_positive": "Show what is owed to customers as positive",
    "confidential": "Public exports leave its detail out",
    "four_eyes": "With tokens, rates and corrections wait for a second person",
    "basis": "The balance that bears it",
    "accrual": "A twelfth a month, by days, or once a year",
    "leap_year": "For interest by days: divide by 366 in a leap year, and not by 365",
    "year_end": "The month, 1 to 12, for yearly interest",
    "factor_decimals": "Round the monthly factor",
    "booked": "When a new price revalues it",
    "roll_forward": "Work the level out from purchases and sales",
    "mechanism": "After changing it, preview to see its own settings",
    "RateRule.decimals": "Of the rate",
    "months": "The period that it is worked out over",
    "solves": "Blank for the method's usual one",
    "band": "Low and high ratio: 95, 105",
    "threshold": "The change must also exceed it",
    "volume_sources": "One to a line; blank for all",
    "allocation": "Shares in percent, one to a line: homes = 75",
    "landed": "Add fuel and toll",
    "classes": "Customer classes, one to a line",
    "RateLine.name": "What later formulas call it",
    "MonthlyLine.name": "What later formulas call it",
    "formula": "Such as SUM(ledger.cost[0:11]) / sales",
    "over": "First and last month, for a value in each: 0, 11",
    "starts": "monthly, quarterly, or months: 5, 11",
    "months_ahead": "How early the filing is prepared",
    "LedgerAccounts.interest": "If it is kept apart",
    "gas_cost": "The offset of the variance",
    "interest_offset": "Interest income or expense",
    "revenue": "The offset of recoveries",
    "related_parties": "Suppliers, one to a line",
    "no_volume_sources": "Suppliers whose invoices have no volume",
    "effective": "YYYY-MM. A later month adds a version",
    "annual_use": "A typical customer's, for the bill",
    "monthly_use": "Or twelve volumes, from January",
    "heat_value": "GJ in one unit",
    "Charge.rate": "Or let it take a rate from an account",
    "Charge.account": "The id of the account that it takes from",
    "season": "First and last month: 11, 3",
    "Charge.until": "The last month, as YYYY-MM",
    "signer": "Name, then title",
    "addressee": "Who the cover letter is to",
}

# What a form calls each choice of a setting. The others are shown as they are written.
CHOICES = {
    "reference-price": "Reference price",
    "cost-recovery": "Cost recovery",
    "inventory": "Inventory revaluation",
    "posted": "Posted adjustments only",
    "clear-balance": "Clear the balance",
    "deadband": "Deadband test",
    "rolling-rider": "Rolling rider",
    "amortize": "Amortize over years",
    "weighted-price": "Weighted forecast price",
    "worksheet": "Worksheet",
    "twelfths": "A twelfth each month",
    "days": "By the days in the month",
    "yearly": "Once a year",
    "on-activity": "On each month's activity",
    "gross-up": "Gross up the balance",
    "month-of": "In the month that the price starts",
    "month-before": "In the month before it starts",
    "filing-volumes": "From each filing's volumes",
    "as-given": "From amounts that you post",
    "sole-rider": "A rider that replaces all others",
    "rider": "A rider",
    "riders": "Riders",
    "demand-days": "Demand times days",
}
# The class of the settings under each key, for labels that depend on it.
_TABLES = {"ledger": "LedgerAccounts", "rate": "RateRule", "interest": "Interest"}


def setting_label(key: str, owner: str = "Terms") -> str:
    """``key`` may begin with its table, as in ledger.principal."""
    table, _, name = key.rpartition(".")
    own = LABELS.get(f"{_TABLES.get(table, owner)}.{name}") or LABELS.get(name)
    return own or name.replace("_", " ").capitalize()


def choice_label(value: str) -> str:
    return CHOICES.get(value, value)
