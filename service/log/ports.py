"""What the use cases need from a database, within one transaction."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from eventsourcing.persistence import ApplicationRecorder

from projections.read_models import Row
from service.log.records import NO_HASH, Record


class Head(NamedTuple):
    """The last event of the log: its position, hash and time. The defaults mean an empty log."""

    position: int = 0
    hash: str = NO_HASH
    recorded_at: str = ""


class Refs(NamedTuple):
    """The refs of one event's lines, joined by newlines. ``account`` is the stream's name."""

    position: int
    account: str
    month: str
    refs: str


class ReadModels:
    """The stored tables behind the SQL views. All of them can be rebuilt from the log."""

    @abstractmethod
    def head(self) -> tuple[int, str] | None:
        """Return the position and hash that the tables reflect, or None if any was dropped."""

    @abstractmethod
    def names(self) -> list[str]:
        """Return the names of the read models that the ledger's format has."""

    @abstractmethod
    def mark(self, head: Head) -> None: ...

    @abstractmethod
    def reset(self) -> None:
        """Empty the tables, and create any that is missing."""

    @abstractmethod
    def altered_views(self) -> list[str]:
        """Return the SQL views that are missing or whose definition was changed."""

    @abstractmethod
    def accounts(self) -> set[str]: ...

    @abstractmethod
    def rows(self, model: str, account: str) -> set[Row]: ...

    @abstractmethod
    def store(self, model: str, account: str, rows: set[Row]) -> None: ...

    @abstractmethod
    def refs(self, account: str | None = None) -> Iterator[Refs]: ...

    @abstractmethod
    def add_refs(self, refs: Sequence[Refs]) -> None: ...


class Files:
    """The store of attached and posted files, keyed by their SHA-256 digests."""

    @abstractmethod
    def get(self, digest: str) -> bytes | None: ...

    @abstractmethod
    def put(self, digest: str, content: bytes) -> None:
        """Store a file. A file that is already stored under the digest stays as it is."""


class Log(ApplicationRecorder):
    """The event store: eventsourcing's recorder, extended to address events by position."""

    read_models: ReadModels
    files: Files

    @abstractmethod
    def head(self) -> Head: ...

    @abstractmethod
    def streams(self, position: int) -> list[str]:
        """Return the streams that had begun by the position, in the order that they began."""

    @abstractmethod
    def sizes(self) -> dict[str, int]:
        """Return how many events each stream has."""

    @abstractmethod
    def version_at(self, stream: str, position: int) -> int: ...

    @abstractmethod
    def position_at(self, time: str) -> int:
        """Return the last position recorded at or before a time."""

    @abstractmethod
    def detail(self, position: int) -> bytes: ...

    @abstractmethod
    def scan(
        self,
        *,
        after: int | None = None,
        through: int | None = None,
        streams: Sequence[str] | None = None,
        topics: Sequence[str] = (),
        detail: bool = True,
    ) -> Iterator[Record]:
        """Yield records in order, holding only a few in memory at a time."""

    @abstractmethod
    def hashes(self) -> list[str]: ...

    @abstractmethod
    def copy_in(self, records: Iterable[Record]) -> None:
        """Append records that are already sealed."""
