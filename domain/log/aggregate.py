"""What every aggregate shares: a stream of events, each recording who made it and when."""

import secrets
from datetime import UTC, datetime
from typing import Any, NamedTuple

from eventsourcing.domain import BaseAggregate

from domain.log import events


class EventMetadata(NamedTuple):
    """Who records an event, when and why.

    Attributes:
        by: The user's name.
        at: The time of the commit.
        reason: The reason that the user gave, if any.
        approved_by: The second person, if the change needed one.
        identity: The user's id at the single sign-on provider, if any.
    """

    by: str
    at: datetime
    reason: str = ""
    approved_by: str = ""
    identity: str = ""


class Stream(BaseAggregate[str]):
    """The base of every aggregate. It starts empty, so no stored event has to name a class.

    Attributes:
        history: The stream's events, oldest first. The event with version n is at index n - 1.
        filings: By filing name, this account's or tariff's part of each filing.
    """

    def __init__(self) -> None:
        self.history: list[events.Event] = []
        self.filings: dict[str, events.FilingRecorded] = {}

    def apply(self, event: events.Event) -> None:
        self.history.append(event)
        if isinstance(event, events.FilingRecorded):
            self.filings[event.name] = event

    def record(
        self, event_class: type[events.Event], metadata: EventMetadata, **fields: Any
    ) -> None:
        self.trigger_event(
            event_class,
            timestamp=metadata.at,
            by=metadata.by,
            identity=metadata.identity,
            reason=metadata.reason,
            approved_by=metadata.approved_by,
            salt=secrets.token_hex(12),
            **fields,
        )


def blank(aggregate_class: type[Stream], stream: str) -> Any:
    """Return an aggregate as it is before its first event.

    The library's public way to make an aggregate is a "created" event that stores the path of its
    class. We store no such path, so that classes can move.
    """
    aggregate = object.__new__(aggregate_class)
    aggregate.__base_init__(stream, 0, datetime.min.replace(tzinfo=UTC))
    aggregate_class.__init__(aggregate)
    return aggregate
