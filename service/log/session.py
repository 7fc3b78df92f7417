"""One user's transaction on a ledger: read it as of any time, and commit new events."""

from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from typing import Any, TypeVar

from eventsourcing.application import Application
from eventsourcing.utils import Environment, EnvType

from domain.access import Person
from domain.accounts.account import Account, account_stream
from domain.common.messages import Command, parameter, phrase
from domain.common.problems import Damaged, NewerFormat, NotFound, Refusal, suggest
from domain.log import events
from domain.log.aggregate import EventMetadata, Stream
from domain.streams import fold, start
from domain.utility import UTILITY_STREAM
from projections.ledger_view import LedgerView
from projections.read_models import refs_of, rows_of
from service.log.ports import Log, Refs
from service.log.records import EventMapper, time_text

E = TypeVar("E", bound=events.Event)
# Altered events can hold anything, and a check must still finish and report.
ERRORS_OF_ALTERED_EVENTS = (ArithmeticError, LookupError, TypeError, ValueError, AssertionError)


def parse_time(text: str, *, day_ends: bool) -> datetime:
    """Parse an ISO time, in UTC by default. A bare date means its start, or else its end."""
    try:
        moment = datetime.combine(date.fromisoformat(text), time.max if day_ends else time.min)
    except ValueError:
        moment = datetime.fromisoformat(text)
    if not 1 < moment.year < 9999:
        raise ValueError(text)
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _is_position(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 19


class LedgerSession(Application[str]):
    """One user's transaction on a ledger. Every use case reads and writes through a session.

    ``view`` gives the accounts as of a position. A use case records events on them, and ``commit``
    saves those events together with the read models.

    Attributes:
        store: The log, within one database transaction.
        person: The user. Views hold only the accounts that this user may see.
        head: The end of the log when the session began, or after its latest commit.
        mapper: Converts between events and stored records.
    """

    mapper: EventMapper

    def __init__(self, log: Log, person: Person) -> None:
        self.store, self.person = log, person
        super().__init__()
        self.head = log.head()

    def construct_env(self, name: str, env: EnvType | None = None) -> Environment:
        # The process's environment must not be able to redirect or encrypt the log.
        return Environment(name, {})

    def construct_mapper(self) -> EventMapper:
        return EventMapper(self.store.detail)

    def construct_recorder(self) -> Log:
        return self.store

    @cached_property
    def now(self) -> datetime:
        """The time of all events in a commit. It follows the last even if the clock went back."""
        now = datetime.now(UTC)
        if not self.head.recorded_at:
            return now
        return max(now, datetime.fromisoformat(self.head.recorded_at) + timedelta(microseconds=1))

    def metadata(self, reason: str = "", approved_by: str = "") -> EventMetadata:
        return EventMetadata(self.person.name, self.now, reason, approved_by, self.person.identity)

    def load(self, stream: str, position: int | None = None) -> Any:
        """Return an aggregate as of a position. It is empty if it had no events then."""
        version = self.store.version_at(
            stream, self.head.position if position is None else position
        )
        if not version:
            return start(stream)
        return self.repository.get(stream, version=version, projector_func=fold)

    def view(self, as_of: str | int | None = None) -> LedgerView:
        """Return the accounts that this user may see, as of a position, a time or a filing."""
        view = self.view_at(self.position_of(as_of))
        if isinstance(as_of, str) and not _is_position(as_of):
            if parts := self.filings().get(as_of):
                return view.for_filing(parts)
        return view

    def view_at(self, position: int) -> LedgerView:
        view = self._whole_view(position)
        if self.person.accounts:
            owners = [stream for stream in view.streams if self._sees(view, stream)]
            view = LedgerView(position, owners, view.get)
        return view

    def _whole_view(self, position: int) -> LedgerView:
        families = ("account", "tariff", UTILITY_STREAM)
        streams = [s for s in self.store.streams(position) if s.partition(":")[0] in families]
        return LedgerView(position, streams, lambda stream: self.load(stream, position))

    def _sees(self, view: LedgerView, stream: str) -> bool:
        if stream == UTILITY_STREAM:  # every filing prints it, and it reveals no account
            return True
        family, _, code = stream.partition(":")
        codes = view.tariff(code).links if family == "tariff" else {code}
        return bool(codes) and all(map(self.person.sees, codes))

    def all_of(self, *classes: type[E]) -> Iterator[E]:
        """Yield every event of these classes, without checking what the user may see."""
        topics = [event_class.TOPIC for event_class in classes]
        for record in self.store.scan(topics=topics, through=self.head.position, detail=False):
            event = self.mapper.to_domain_event(record)
            assert isinstance(event, classes)
            yield event

    def filings(self, as_of: str | None = None) -> dict[str, list[events.FilingRecorded]]:
        """Return, by filing name, the parts of each filing that this user may see."""
        view = self.view(as_of)
        found: dict[str, list[events.FilingRecorded]] = {}
        for event in self.all_of(events.FilingRecorded):
            if event.originator_id in view.streams and event.position <= view.position:
                found.setdefault(event.name, []).append(event)
        return found

    def filing(self, name: str, as_of: str | None = None) -> list[events.FilingRecorded]:
        # A filing is not yet recorded at its own position, but users cite it as of itself.
        filings = self.filings(None if as_of == name else as_of)
        if name not in filings:
            raise NotFound(f'There is no filing "{name}".', suggest(name, filings))
        return filings[name]

    def position_of(self, as_of: str | int | None) -> int:
        if as_of is None:
            return self.head.position
        text = str(as_of)
        if _is_position(text):
            return self._end_of_commit(int(text))
        filings = self.filings()
        if text in filings:
            return filings[text][0].known_at
        try:
            moment = parse_time(text, day_ends=True)
        except ValueError:
            raise NotFound(
                f'"{text}" is not a filing, a log position, or a date and time such as '
                "2008-01-31T17:00Z.",
                suggest(text, filings) if filings else "No filing is recorded yet.",
            ) from None
        if not (position := self.store.position_at(time_text(moment))):
            cause = (
                f"Nothing had been recorded by {text}. This date means when entries were "
                "recorded, not the month that they are for."
            )
            raise NotFound(
                cause, phrase("For an earlier month's figures, use {}.", parameter("to"))
            )
        return min(position, self.head.position)

    def _end_of_commit(self, position: int) -> int:
        """Return the last position of the commit, so that no view holds only part of a commit."""
        if position > self.head.position:
            cause = f"The log has no position {position}."
            raise NotFound(cause, f"Use a position up to {self.head.position}.")
        for record in self.store.scan(after=position - 1, through=position, detail=False):
            return self.store.position_at(record.recorded_at)
        return position

    def followers(self, codes: Iterable[str]) -> set[str]:
        """Return the accounts that are calculated from these, directly or through others."""
        links = {
            (event.terms.id.lower(), linked.lower())
            for event in self.all_of(events.AccountOpened, events.TermsChanged)
            for linked in event.terms.links
        }
        found = {code.lower() for code in codes}
        while more := {code for code, linked in links if linked in found} - found:
            found |= more
        return {code for code, linked in links if linked in found}

    def sources(self) -> dict[str, set[str]]:
        """Return, for each stream, the account streams that it ever depended on directly."""
        links: dict[str, set[str]] = {}
        for tariff in self.all_of(events.TariffSet):
            links.setdefault(tariff.originator_id, set()).update(tariff.terms.accounts)
        for event in self.all_of(events.AccountOpened, events.TermsChanged):
            links.setdefault(event.originator_id, set()).update(event.terms.links)
        return {stream: set(map(account_stream, codes)) for stream, codes in links.items()}

    def with_sources(self, streams: Iterable[str]) -> list[str]:
        """Return these streams, followed by those of the accounts that they are calculated from."""
        sources, found = self.sources(), list(dict.fromkeys(streams))
        for stream in found:
            found += sorted(sources.get(stream, set()) - set(found))
        return found

    def unrestricted(self, view: LedgerView) -> LedgerView:
        """Return the view with its unsaved events, plus the accounts that the user cannot see."""
        if not self.person.accounts:
            return view
        whole = self._whole_view(view.position)
        for aggregate in view.loaded.values():
            whole.add(aggregate)
        return whole

    def commit(self, view: LedgerView | None, *others: Stream) -> int:
        """Save the pending events and update the read models. Return the new position."""
        changed = [
            a for a in (*(view.loaded.values() if view else ()), *others) if a.pending_events
        ]
        if not changed:
            return self.head.position
        models = self.store.read_models
        if models.head() != self.head[:2]:
            raise Damaged(
                "The read models are missing, or do not match the end of the log.",
                phrase("Use {}, and then {}.", Command("verify"), Command("rebuild")),
            )
        refs = []
        for recording in self.save(*changed):
            event = recording.domain_event
            assert isinstance(event, events.Event)
            event.position = recording.notification.id
            refs += refs_row(event)
        models.add_refs(refs)
        if view:
            view = self.unrestricted(view)
            codes = {a.code.lower() for a in changed if isinstance(a, Account)}
            self.project(view, codes | self.followers(codes))
        self.head = self.store.head()
        models.mark(self.head)
        del self.now
        return self.head.position

    def project(self, view: LedgerView, codes: Iterable[str]) -> None:
        for code in codes:
            for model, rows in rows_of(view.continuity(code)).items():
                self.store.read_models.store(model, view.account(code).code, rows)

    def rebuild(self) -> int:
        """Rebuild the read models from the events, and return the number of accounts."""
        models, view = self.store.read_models, self._whole_view(self.head.position)
        models.reset()
        for account in view.accounts():
            models.add_refs([row for event in account.history for row in refs_row(event)])
        self.project(view, view.codes("account"))
        models.mark(self.head)
        return len(view.codes("account"))

    def try_rebuild(self) -> bool:
        """Rebuild the read models if possible, and return whether that worked.

        If the events give no figures, the read models stay unmarked and the log can still be read.
        """
        try:
            self.rebuild()
        except (Damaged, NewerFormat, NotFound, *ERRORS_OF_ALTERED_EVENTS):
            return False
        return True


def refs_row(event: events.Event) -> list[Refs]:
    if isinstance(event, events.EntriesRecorded) and event.status == "actual":
        if refs := refs_of(event.detail.peek()):
            return [Refs(event.position, event.originator_id, event.month, refs)]
    return []


def require_reason(reason: str, what: str) -> None:
    if not reason.strip():
        raise Refusal(
            f"{what} needs a reason, which the log keeps.",
            phrase("Give it in {}.", parameter("reason")),
        )
