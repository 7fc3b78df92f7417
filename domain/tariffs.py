"""The tariff aggregate: a rate class's charges over time."""

from domain.common.months import Month
from domain.log import events
from domain.log.aggregate import Stream
from domain.settings.tariffs import TariffTerms


class Tariff(Stream):
    """One customer class's tariff, with every version of its terms.

    Attributes:
        dated_terms: Each version of the terms, by its first month.
        set_at: The log position at which each version was set, by the same month.
    """

    def __init__(self) -> None:
        super().__init__()
        self.dated_terms: dict[Month, TariffTerms] = {}
        self.set_at: dict[Month, int] = {}

    @property
    def terms(self) -> TariffTerms:
        return self.dated_terms[max(self.dated_terms)]

    @property
    def code(self) -> str:
        return self.terms.id

    @property
    def links(self) -> set[str]:
        return {code for terms in self.dated_terms.values() for code in terms.accounts}

    def terms_at(self, month: Month) -> TariffTerms | None:
        effective = max((dated for dated in self.dated_terms if dated <= month), default=None)
        return self.dated_terms[effective] if effective else None

    def apply(self, event: events.Event) -> None:
        super().apply(event)
        if isinstance(event, events.TariffSet):
            self.dated_terms[event.terms.effective] = event.terms
            self.set_at[event.terms.effective] = event.position


def tariff_stream(code: str) -> str:
    return f"tariff:{code.lower()}"
