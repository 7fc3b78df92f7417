"""Random terms for a utility's four accounts, and its tariff."""

import json
import random
from typing import Any

from scripts.laws.rows import number

Table = dict[str, Any]

GAS, STORAGE, SALES, RIDERS = ACCOUNTS = ("gas", "storage", "sales", "riders")
CLASSES = ("homes", "shops")
TARIFF = "homes"
BLEND = "mix"
OFFSETS = ("gas_cost", "revenue", "interest_offset", "adjustments", "prior_period", "utility_share")
CLEARING = "190"

WORKSHEET = [
    {"name": "cost", "formula": "SUM(ledger.cost[0:2])"},
    {"name": "sold", "formula": "SUM(ledger.billed_volume[0:2])"},
    {"name": "price", "formula": "cost / sold * input.loss_factor", "sets": "reference-price"},
    {"name": "refund", "formula": "ledger.closing[-1] / sold", "sets": "rider"},
]
SHARED_VARIANCE = [{"name": "share", "formula": "90% * ledger.variance", "sets": "deferred"}]


def as_toml(accounts: list[Table], tariffs: list[Table]) -> str:
    parts = ['[utility]\nname = "Example Gas"']
    for heading, tables in (("account", accounts), ("tariff", tariffs)):
        for table in tables:
            parts.append(f"[[{heading}]]")
            parts += (f"{key} = {_inline(value)}" for key, value in table.items())
    return "\n".join(parts) + "\n"


def _inline(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_inline(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return json.dumps(value)


def random_interest(chance: random.Random, release_2: bool) -> Table:
    accrual = chance.choice(["twelfths", "twelfths", "days", "days", "yearly"])
    if accrual == "yearly":
        return {"accrual": accrual, "year_end": chance.randint(1, 12)}
    terms: Table = {
        "accrual": accrual,
        "basis": chance.choice(["opening", "average", "closing"]),
        "compounding": chance.choice(["none", "monthly", "quarterly"]),
    }
    if chance.random() < 0.2:
        terms["factor_decimals"] = 6
    # Drawn in any case, so that a seed gives the same ledger for every release.
    if chance.random() < 0.5 and accrual == "days" and not release_2:
        terms["leap_year"] = True
    return terms


def ledger_numbers(first: int) -> Table:
    offsets = {name: str(600 + place) for place, name in enumerate(OFFSETS)}
    return {"principal": str(first), "interest": str(first + 1), "transfers": CLEARING, **offsets}


def random_accounts(
    chance: random.Random, unit: str, period: int, release_2: bool
) -> dict[str, Table]:
    deadband = {"mechanism": "deadband", "band": ["99", "101"]}
    clear, rolling = {"mechanism": "clear-balance"}, {"mechanism": "rolling-rider"}
    amortize = {"mechanism": "amortize", "years": 1}
    by_class = {**amortize, "allocation": {"homes": "70", "shops": "30"}}
    worksheet = {"mechanism": "worksheet", "line": WORKSHEET}
    kinds: dict[str, tuple[str, list[Table]]] = {
        GAS: ("reference-price", [clear, deadband, {"mechanism": "weighted-price"}]),
        STORAGE: ("inventory", [clear, rolling, amortize]),
        SALES: ("cost-recovery", [clear, deadband, worksheet, worksheet]),
        RIDERS: ("posted", [rolling, rolling, rolling, amortize, by_class]),
    }
    accounts: dict[str, Table] = {}
    for place, (code, (method, mechanisms)) in enumerate(kinds.items()):
        accounts[code] = {
            "id": code,
            "name": f"{code.title()} account",
            "currency": "CAD",
            "unit": unit,
            "method": method,
            "interest": random_interest(chance, release_2),
            "rate": {**chance.choice(mechanisms), "decimals": 4, "months": period},
            "ledger": ledger_numbers(170 + 2 * place),
        }
    accounts[GAS]["blends"] = {BLEND: {"low": "40", "high": "60"}}
    if chance.random() < 0.3:
        accounts[GAS]["monthly"] = SHARED_VARIANCE
    if chance.random() < 0.3:
        accounts[GAS]["price_decimals"] = 6
    accounts[STORAGE]["linked"] = GAS
    accounts[STORAGE]["inventory"] = {"booked": chance.choice(["month-of", "month-before"])}
    if chance.random() < 0.3:
        accounts[STORAGE]["inventory"] |= {"roll_forward": True, "unaccounted_percent": "1"}
    if chance.random() < 0.4:
        accounts[chance.choice([SALES, RIDERS])]["tax"] = chance.choice(["on-activity", "gross-up"])
    if chance.random() < 0.6:
        del accounts[chance.choice([SALES, SALES, RIDERS])]["interest"]
    for terms in accounts.values():
        if "tax" in terms and "interest" in terms and chance.random() < 0.5:
            terms["interest"]["net_of_tax"] = True
    return accounts


def random_tariffs(chance: random.Random, unit: str, first: str, effective: str) -> list[Table]:
    """The tariff from the first month, and the one that takes its place with the filing."""

    def rate() -> str:
        return str(number(chance, 1, 3))

    def basic() -> Table:
        if chance.random() < 0.5:
            return {"name": "Basic charge", "per": "day", "rate": str(number(chance, 1, 2))}
        return {"name": "Basic charge", "per": "month", "rate": str(number(chance, 10, 20))}

    blocks = [{"above": "0", "up_to": "6", "rate": rate()}, {"above": "6", "rate": rate()}]
    riders = {"takes": "riders", "rate_class": "homes"}
    charges = [
        {"name": "Delivery", "blocks": blocks},
        {"name": "First balancing", "group": "balancing", "up_to": "8", "rate": rate()},
        {"name": "Further balancing", "group": "balancing", "above": "8", "rate": rate()},
        {"name": "Gas", "group": "supply", "account": GAS, "takes": "reference-price"},
        {"name": "Gas riders", "group": "supply", "account": GAS, **riders},
        {"name": "Storage riders", "account": STORAGE, **riders},
        {"name": "Other riders", "account": RIDERS, **riders},
    ]
    tariff = {"id": TARIFF, "unit": unit, "annual_use": str(12 * chance.randint(5, 15))}
    tariffs = [{**tariff, "effective": first, "charge": [basic(), *charges]}]
    if chance.random() < 0.5:
        tariffs.append({**tariff, "effective": effective, "charge": [basic(), *charges]})
    return tariffs
