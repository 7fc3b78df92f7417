"""What a rate mechanism is given and what it returns, with the checks that mechanisms share."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from decimal import Decimal

from domain.accounts.account import Entry
from domain.common.money import ZERO, plain, trimmed
from domain.common.months import Month, describe, months_from, shift
from domain.common.problems import MissingFact, Problem
from domain.log.figures import ProposedRate
from domain.settings.accounts import RateRule, Terms
from projections.account_inputs import AccountInputs
from projections.balances.continuity import Continuity
from projections.balances.recoveries import average_rider, billed_volumes, volumes_known
from projections.trace.numbers import named, total

Figure = Decimal | str


def as_text(figure: Figure) -> str:
    return plain(trimmed(figure)) if isinstance(figure, Decimal) else figure


@dataclass(frozen=True)
class Case:
    """What a rate mechanism is given: an account, and the month from which to set its rate.

    Attributes:
        continuity: The account, without the rates of any filing that this one supersedes.
        effective: The month in which the new rate starts.
        rule: The account's rate settings.
        under: Takes proposed rates, and returns the account as it would be with them approved.
        quickly_under: The same without derivations, for the many trials of a search.
        is_amendment: Whether a superseded filing has approved rates.
    """

    continuity: Continuity
    effective: Month
    rule: RateRule
    under: Callable[..., Continuity]
    quickly_under: Callable[..., Continuity]
    is_amendment: bool = False

    @property
    def inputs(self) -> AccountInputs:
        return self.continuity.inputs

    @property
    def terms(self) -> Terms:
        return self.inputs.terms(self.effective)

    @property
    def months(self) -> list[Month]:
        return months_from(self.effective, self.rule.months)

    @property
    def period(self) -> str:
        return "that month" if self.rule.months == 1 else f"all {self.rule.months} months"

    def name(self, value: Decimal, label: str) -> Decimal:
        return named(value, label, self.inputs.code)

    def summed(self, values: Iterable[Decimal], label: str) -> Decimal:
        return self.name(total(values), label)

    def current_price(self) -> Decimal:
        """Return the price that the proposal would replace, or else the account's very first."""
        before = shift(self.effective, -1)
        known = self.inputs.latest("reference-price", before)
        return self.inputs.rate("reference-price", before if known else self.effective)

    def current_riders(self) -> Decimal:
        return self.riders_of(self.inputs, shift(self.effective, -1))

    def riders_of(self, inputs: AccountInputs, month: Month) -> Decimal:
        """Return the riders in force in a month, weighting classes by the period's volumes."""
        volumes: dict[str, Decimal] = {}
        for ahead in self.months if inputs.class_riders(month) else ():
            for source, volume in billed_volumes(self.inputs, ahead).items():
                volumes[source] = total([volumes.get(source, ZERO), volume])
        return average_rider(inputs, month, volumes)

    def already_billed(self) -> list[Entry]:
        """Return the period's recoveries with posted amounts, which no new rate can bill."""
        recorded = (e for m in self.months for e in self.inputs.account.recorded("recovery", m))
        return [entry for entry in recorded if entry.line.amount is not None]

    def require(self, *kinds: str) -> None:
        """Refuse a forecast that leaves out any month of the period."""
        inputs = self.inputs
        for kind in kinds:
            missing = [
                month
                for month in self.months
                if not (
                    volumes_known(inputs, month) if kind == "recovery" else inputs.has(kind, month)
                )
            ]
            for month in self.months:
                inputs.require_whole_blend(kind, month)
            if missing:
                raise MissingFact(
                    f"{inputs.code} has no {kind} volume for {describe(missing)}, and a rate from "
                    f"{self.effective} needs {self.period}.",
                    f"Post forecast {kind} rows for them; write 0 for a month with none.",
                )

    def spread_over(self, volume: Decimal, what: str = "billing units") -> Decimal:
        if volume <= 0:
            raise MissingFact(
                f"{self.inputs.code} has no {what} above zero in {describe(self.months)}, so no "
                "rate can recover its balance.",
                "Post the forecast volumes.",
            )
        return volume


@dataclass(frozen=True)
class Proposal:
    """The rates that a mechanism proposes for one account, with the figures behind them.

    Attributes:
        figures: The mechanism's results and workings by name, such as ``proposed_rate``.
        rates: The entries that approving the proposal posts.
        classes: The figures of each customer class, if classes are calculated separately.
        warnings: What the user should check before filing.
        lines: A worksheet's values by line, and then by class and month.
        months_read: The months that a worksheet read, by account and by purchase, recovery or
            balance. It is None for a built-in mechanism.
    """

    figures: dict[str, Figure]
    rates: tuple[ProposedRate, ...]
    classes: dict[str, dict[str, Figure]] = field(default_factory=dict)
    warnings: list[Problem] = field(default_factory=list)
    lines: dict[str, dict[str, Figure]] = field(default_factory=dict)
    months_read: dict[tuple[str, str], set[Month]] | None = None
