"""A description of an account's entries in the general ledger, from its settings."""

from collections.abc import Iterator

from adapters.reports.model import Row, Table
from adapters.reports.package.accounts import FiledAccount
from adapters.reports.package.exhibits import Exhibit, month_name
from adapters.reports.vocabulary import column, columns
from domain.settings.accounts import Interest

_DEFERRED = {
    "reference-price": "The month's cost of gas, less the volume bought at the reference price.",
    "cost-recovery": "The month's cost of gas.",
    "inventory": "The fall in the value of gas in inventory when the reference price changes.",
}
_OFFSETS = {
    "gas_cost": "Cost of gas",
    "revenue": "Revenue",
    "interest_offset": "Interest income or expense",
    "adjustments": "Adjustments",
    "transfers": "Transfers between accounts",
    "prior_period": "Prior-period corrections",
    "utility_share": "The utility's share",
}
_BY_FORMULA = "As the account's monthly formula gives it."


def _interest(policy: Interest) -> str:
    if policy.accrual == "yearly":
        message = "Once a year, on the principal at the start of the year"
    else:
        period = "by days" if policy.accrual == "days" else "at a twelfth of the yearly rate"
        period += ", with 366 in a leap year" if policy.leap_year else ""
        kind = (
            "not compounded" if policy.compounding == "none" else f"compounded {policy.compounding}"
        )
        message = f"Monthly {period}, on the {policy.basis} balance, {kind}"
    return f"{message}{', net of tax' if policy.net_of_tax else ''}."


def _rows(filed: FiledAccount) -> Iterator[Row]:
    terms, months = filed.terms, [*filed.rows("existing"), *filed.rows("proposed")]
    numbers = filed.account.numbers_at(filed.effective)

    def named(name: str, number: str) -> str:
        return f"{name} ({number})" if number else name

    def offset(key: str) -> str:
        return named(_OFFSETS[key], getattr(numbers, key) if numbers else "")

    def entry(name: str, what: str, debit: str, credit: str) -> Row:
        return {"entry": name, "what": what, "debit": debit, "credit": credit}

    def occurs(key: str) -> bool:
        return any(row.get(key) for row in months)

    own = named("This account", numbers.principal if numbers else "")
    what = _BY_FORMULA if terms.formula_for("deferred") else _DEFERRED.get(terms.method)
    if what:
        yield entry("Deferral", what, own, offset("gas_cost"))
    if occurs("utility_share"):
        what = "The part of the variance that is not deferred."
        yield entry("Utility's share", what, offset("utility_share"), offset("gas_cost"))
    if occurs("recovery"):
        rates = "the rate and any riders" if terms.method == "cost-recovery" else "riders"
        what = f"What customers are billed through {rates}."
        yield entry(
            "Recovery",
            _BY_FORMULA if terms.formula_for("recovery") else what,
            offset("revenue"),
            own,
        )
    if terms.interest or occurs("interest"):
        what = _interest(terms.interest) if terms.interest else "As posted."
        debit = named("This account", numbers.interest) if numbers and numbers.interest else own
        what = _BY_FORMULA if terms.formula_for("interest") else what
        yield entry("Interest", what, debit, offset("interest_offset"))
    if occurs("adjustment") or terms.method == "posted":
        credit = f"{offset('adjustments')}, or for a transfer: {offset('transfers')}"
        yield entry("Adjustment", "Amounts posted to the account directly.", own, credit)
    if occurs("prior_period"):
        number = numbers and (numbers.prior_period or numbers.gas_cost or numbers.adjustments)
        what = "Corrections to closed months, booked in the first open month."
        yield entry("Prior period", what, own, named(_OFFSETS["prior_period"], number or ""))


def entries_exhibit(filed: FiledAccount) -> Exhibit:
    heads = [column("entry"), column("what", "What is recorded")]
    heads += [head._replace(kind="text") for head in columns("debit credit")]
    notes = ["A negative amount reverses the entry. A debit balance is owed by customers."]
    legend = f"Under the terms in force in {month_name(filed.effective)}."
    table = Table("", heads, list(_rows(filed)), notes)
    return Exhibit(f"{filed.name}: accounting entries", table, legend)
