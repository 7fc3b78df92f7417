"""What every aggregate shares: a stream of events, each stamped with who and when."""

import secrets
from datetime import UTC, datetime
from typing import Any, NamedTuple

from eventsourcing.domain import BaseAggregate

from domain.log import events


class EventMetadata(NamedTuple):
    by: str
    at: datetime
    reason: str = ""
    approved_by: str = ""
    identity: str = ""


class Stream(BaseAggregate[str]):
    """It starts empty, so no stored event has to name a class to construct."""

    def __init__(self) -> None:
        self.history: list[events.Event] = []
        self.filings: dict[str, events.FilingRecorded] = {}

    def apply(self, event: events.Event) -> None:
        self.history.append(event)
        if isinstance(event, events.FilingRecorded):
            self.filings[event.name] = event

    def record(
        self, event_class: type[events.Event], metadata: EventMetadata, **facts: Any
    ) -> None:
        self.trigger_event(
            event_class,
            timestamp=metadata.at,
            by=metadata.by,
            identity=metadata.identity,
            reason=metadata.reason,
            approved_by=metadata.approved_by,
            salt=secrets.token_hex(12),
            **facts,
        )


def blank(aggregate_class: type[Stream], stream: str) -> Any:
    """An aggregate before its first event.

    The library's public way to make one is a "created" event that stores the path of the
    aggregate's class. We store no such path, so that classes can move.
    """
    aggregate = object.__new__(aggregate_class)
    aggregate.__base_init__(stream, 0, datetime.min.replace(tzinfo=UTC))
    aggregate_class.__init__(aggregate)
    return aggregate
