"""Which aggregate a stream of events belongs to."""

from collections.abc import Iterable
from typing import Any

from eventsourcing.domain import OriginatorVersionError

from domain.access import Access, HeldChange
from domain.accounts.account import Account
from domain.common.messages import Command, phrase
from domain.common.problems import Damaged, NewerFormat
from domain.log.aggregate import Stream, blank
from domain.log.events import Event
from domain.tariffs import Tariff
from domain.utility import UTILITY_STREAM, UtilityProfile

# These streams only list their events. An event may concern any account, so a token that is limited
# to some accounts cannot read them whole.
SOURCES, PROFILES, TRIAL_BALANCES = "sources", "profiles", "trial-balances"
_AGGREGATES: dict[str, type[Stream]] = {
    "account": Account,
    "tariff": Tariff,
    UTILITY_STREAM: UtilityProfile,
    "access": Access,
    "held": HeldChange,
    **dict.fromkeys((SOURCES, PROFILES, TRIAL_BALANCES), Stream),
}


def start(stream: str) -> Any:
    """Return the empty aggregate of the class that a stream's name calls for."""
    family = stream.partition(":")[0]
    if family not in _AGGREGATES:
        raise NewerFormat(f"The stream {stream}")
    return blank(_AGGREGATES[family], stream)


def fold(aggregate: Any, history: Iterable[Event]) -> Any:
    """Apply events to an aggregate and return it. With None, start from an empty aggregate."""
    for event in history:
        aggregate = aggregate or start(event.originator_id)
        try:
            event.mutate(aggregate)
        except (OriginatorVersionError, LookupError, TypeError) as error:
            raise Damaged(
                f"Event {event.position} does not follow from the events of "
                f"{event.originator_id} before it.",
                phrase("Use {}, and restore from a backup.", Command("verify")),
            ) from error
    return aggregate
