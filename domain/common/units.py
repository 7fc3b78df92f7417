"""Units of gas. Converting between energy, gas volume and liquid volume needs a heat value."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

ENERGY = "energy"


class Unit(NamedTuple):
    """A unit of gas: what it measures (energy, gas or liquid), and its size."""

    measure: str
    size: Decimal  # in GJ, m3 or litres


UNITS = {
    "GJ": Unit(ENERGY, Decimal(1)),
    "TJ": Unit(ENERGY, Decimal(1000)),
    "PJ": Unit(ENERGY, Decimal(1_000_000)),
    "MMBtu": Unit(ENERGY, Decimal("1.055056")),
    "therm": Unit(ENERGY, Decimal("0.1055056")),
    "kWh": Unit(ENERGY, Decimal("0.0036")),
    "MWh": Unit(ENERGY, Decimal("3.6")),
    "m3": Unit("gas", Decimal(1)),
    "e3m3": Unit("gas", Decimal(1000)),
    "Mcf": Unit("gas", Decimal("28.316846592")),
    "Ccf": Unit("gas", Decimal("2.8316846592")),
    "litre": Unit("liquid", Decimal(1)),
}
_OTHER_NAMES = {"Dth": "MMBtu", "dekatherm": "MMBtu", "m³": "m3", "L": "litre", "liter": "litre"}
_SPELLINGS = {name.lower(): name for name in (*UNITS, *_OTHER_NAMES)}


def spelled(name: str) -> str:
    """Return a unit's name in its usual letter case. An unknown name is returned as it is."""
    lower = name.lower()
    return _SPELLINGS.get(lower) or _SPELLINGS.get(lower.removesuffix("s"), name)


@lru_cache(maxsize=256)
def standard_name(name: str) -> str:
    """Return the name by which units are compared, so that Dth equals MMBtu. Do not show it."""
    return _OTHER_NAMES.get(spelled(name), spelled(name))


def is_same_unit(one: str, other: str) -> bool:
    return standard_name(one) == standard_name(other)


def unit_in(text: str) -> str:
    """Return the first unit that a text names. Single letters are ignored as too ambiguous."""
    words = (spelled(word) for word in re.findall(r"[^\W\d_][\w³]+", text))
    return next((word for word in words if standard_name(word) in UNITS), "")


def unit_named(name: str) -> Unit:
    return UNITS.get(standard_name(name)) or Unit(name, Decimal(1))
