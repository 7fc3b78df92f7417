"""What a review rule reports."""

import hashlib
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from domain.accounts.account import Entry
from domain.common.money import grid, grouped, round_to
from domain.common.months import Month
from domain.kinds import MOVEMENT_KINDS
from domain.log.events import Event
from projections.account_inputs import AccountInputs
from projections.balances.recoveries import collected
from projections.balances.supply import cost_of

HIGH, MEDIUM, LOW = SEVERITIES = ("high", "medium", "low")


class Finding(NamedTuple):
    """Something that the review thinks an auditor should look at.

    Attributes:
        rule: The code of the rule that found it, such as "duplicate".
        severity: One of ``SEVERITIES``.
        month: The month that it concerns, or the first of several.
        message: What was found, in whole sentences.
        effect: How much it adds to what customers owe, or None if that cannot be determined.
        evidence: The entries and events that it is based on.
    """

    rule: str
    severity: str
    month: Month
    message: str
    effect: Decimal | None
    evidence: Sequence[Entry | Event]

    def id_in(self, stream: str) -> str:
        """Return the finding's id. It changes with the evidence, which makes old answers lapse."""
        places = [
            (item.event.originator_version, item.number)
            if isinstance(item, Entry)
            else item.originator_version
            if item.originator_id == stream
            else (item.originator_id, item.originator_version)
            for item in self.evidence
        ]
        text = repr((stream, self.rule, self.month, places))
        return "F-" + hashlib.sha256(text.encode()).hexdigest()[:8]


def figure(value: Decimal, decimals: int = 6) -> str:
    return grouped(round_to(value, grid(decimals)).normalize())


def effect_of(inputs: AccountInputs, entry: Entry) -> Decimal:
    """Return what the entry adds to the balance, before interest and any utility share."""
    kind, line = entry.event.kind, entry.line
    if kind == "recovery":
        return -collected(inputs, entry)
    if kind == "purchase":
        cost = cost_of(inputs, entry)
        if line.volume and inputs.terms(entry.event.month).method == "reference-price":
            return cost - inputs.volume(entry) * inputs.rate("reference-price", entry.event.month)
        return cost
    return inputs.value(entry, "amount") * (
        MOVEMENT_KINDS[kind].sign if kind in MOVEMENT_KINDS else 1
    )
