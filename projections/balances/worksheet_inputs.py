"""Posted worksheet inputs: index prices, allocation factors and whatever else a formula needs."""

from domain.accounts.account import Entry
from domain.common.months import Month
from domain.common.problems import suggest
from domain.filings.timeline import last_before_amendment
from domain.log.lines import input_key
from projections.account_inputs import AccountInputs


class WorksheetInputs:
    """Looks up the posted worksheet inputs of one account in one scenario."""

    def __init__(self, inputs: AccountInputs) -> None:
        self._by_name: dict[tuple[str, str], list[Entry]] = {}
        self._account = inputs.account
        for entry in inputs.all_entries("input"):
            self._by_name.setdefault(input_key(entry.line), []).append(entry)

    def in_force(self, name: str, source: str, month: Month) -> Entry | None:
        """Return the input in force in the month. If two overlap, the later start wins."""
        for entry in reversed(self._by_name.get((name.casefold(), source.casefold()), ())):
            if entry.event.month <= month <= (entry.line.until or entry.event.month):
                if month <= last_before_amendment(self._account, entry):
                    return entry
        return None

    def hint(self, name: str, source: str) -> str:
        """Suggest another name or source for an input that is posted in no month at all."""
        sources = {known for other, known in self._by_name if other == name.casefold()}
        if not self._by_name or source.casefold() in sources:
            return ""
        if sources:
            listed = ", ".join(known or "none" for known in sorted(sources))
            return f" It is posted only with these sources: {listed}."
        near = suggest(name, {known for known, _ in self._by_name})
        return f" {near}" if near.endswith("?") else ""
