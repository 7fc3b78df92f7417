"""A tariff's own numbers as inputs, so that a workbook's bills follow them."""

from decimal import Decimal
from typing import TypeVar

from msgspec import Struct, structs

from domain.settings.tariffs import Charge, TariffTerms
from projections.trace.numbers import About, Tracer

S = TypeVar("S", bound=Struct)


def as_inputs(terms: TariffTerms, tracer: Tracer | None) -> TariffTerms:
    if tracer is None or tracer.explaining:
        return terms

    def given(value: Decimal, label: str) -> Decimal:
        return tracer.given(value, About(f"{label}, from {terms.effective}", terms.id))

    def replaced(own: S, labels: dict[str, str]) -> S:
        values = {key: getattr(own, key) for key in labels}
        # A lower limit of zero is no limit, so it gets no input cell.
        kept = {k: v for k, v in values.items() if v is not None and (v or k != "above")}
        return structs.replace(own, **{k: given(v, labels[k]) for k, v in kept.items()})

    def charge(own: Charge) -> Charge:
        # One block ends where the next begins, so the two limits share one input.
        limits = dict.fromkeys(("above", "up_to"), f"{own.name}: limit")
        blocks = tuple(
            replaced(block, limits | {"rate": f"{own.name}: rate of block {number}"})
            for number, block in enumerate(own.blocks, 1)
        )
        labels = {
            k: f"{own.name}: {k.replace('_', ' ')}" for k in ("rate", "percent", "loss_percent")
        }
        return structs.replace(replaced(own, limits | labels), blocks=blocks)

    keys = ("annual_use", "contract_demand", "heat_value", "included_volume", "days_per_year")
    return structs.replace(
        replaced(terms, {key: key.replace("_", " ") for key in keys}),
        monthly_use=tuple(
            given(v, f"use in month {n:02}") for n, v in enumerate(terms.monthly_use, 1)
        ),
        charge=tuple(map(charge, terms.charge)),
    )
