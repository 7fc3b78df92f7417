"""What people read in place of the codes that JSON and CSV keep."""

from collections.abc import Callable, Mapping

from domain.log.dispositions import Disposition
from projections.audit import changes
from service.evidence import recalculation

BASE_FORECAST = "Base forecast"


def _labeller(special: Mapping[str, str]) -> Callable[[str], str]:
    """A code that is not listed reads well enough as it is."""
    return lambda code: special.get(code, code)


_KINDS = {
    "opening": "opening balance",
    "opening-after-tax": "opening balance after tax",
    "sole-rider": "replacing rider",
    "previous-projection": "previous filing's forecast deferral",
    "previous-deferred": "previous filing's total deferred",
    "input": "worksheet input",
}


def kind_label(kind: str) -> str:
    return _KINDS.get(kind) or kind.replace("-", " ")


disposition_label = _labeller({Disposition.SKIPPED: "left out by the import profile"})

cause_label = _labeller(
    {
        changes.KNOCK_ON: "interest on these changes",
        changes.CALCULATION: "newer calculation rules",
    }
)

discrepancy_label = _labeller(
    {recalculation.RECORD: "stored record", recalculation.READ_MODEL: "SQL view"}
)

outcome_label = _labeller({"accepted": "confirmed as an error"})

rule_label = _labeller(
    {
        "above-benchmark": "Price above the benchmark",
        "biased-billed-volume": "Sales forecasts that miss in one direction",
        "biased-estimate": "Estimates that miss in one direction",
        "biased-price": "Price forecasts that miss in one direction",
        "biased-purchase-volume": "Purchase forecasts that miss in one direction",
        "billed-against-bought": "Gas billed is far from gas bought",
        "calculation-differs": "Filing differs under today's calculation rules",
        "cost-without-volume": "Invoice with no volume",
        "deadband-breached": "Deadband breached, with no new rate",
        "disallowance-differs": "Disallowance does not match its cost",
        "doubled-rider": "Rider that may be billed twice",
        "duplicate": "Possible duplicate invoice",
        "estimate-not-replaced": "Estimate not replaced by an actual",
        "estimate-on-top": "Estimate that counts beside actuals",
        "expired-rider": "Expired rider still billed",
        "forecast-on-top": "Forecast that counts beside actuals",
        "incomplete": "Review incomplete: a price or rate is missing",
        "interest-differs": "Posted interest differs from the computed interest",
        "interest-rate-differs": "Interest rate differs from the prescribed rate",
        "late-correction": "Correction after a close or filing",
        "missing-purchase": "Month with no purchases",
        "missing-recovery": "Month with no recoveries",
        "no-memo": "Large adjustment with no memo",
        "no-order": "Rate with no order number",
        "old-rate": "Billed at a rate no longer in force",
        "price-out-of-line": "Unusual price",
        "rate-for-a-source": "Rate that names a class, but applies to all",
        "recovery-differs": "Recovery differs from volume x approved rates",
        "recovery-of-no-class": "Billed volume with no customer class",
        "related-party": "Purchases from a related party",
        "volume-out-of-line": "Unusual volume",
    }
)
