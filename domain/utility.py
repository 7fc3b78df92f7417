"""The aggregate that holds the utility's own settings. A ledger has one."""

from domain.log import events
from domain.log.aggregate import Stream
from domain.settings.utility import Utility

# It has no colon, so no account's or tariff's stream can have this name.
UTILITY_STREAM = "utility"


class UtilityProfile(Stream):
    """The aggregate that holds the utility's latest settings, or None if it has none yet."""

    def __init__(self) -> None:
        super().__init__()
        self.utility: Utility | None = None

    def apply(self, event: events.Event) -> None:
        super().apply(event)
        if isinstance(event, events.UtilitySet):
            self.utility = event.utility
