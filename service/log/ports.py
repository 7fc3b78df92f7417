"""What the use cases need from a database, within one transaction."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from eventsourcing.persistence import ApplicationRecorder

from projections.read_models import Row
from service.log.records import NO_HASH, Record


class Head(NamedTuple):
    position: int = 0
    hash: str = NO_HASH
    recorded_at: str = ""


class Refs(NamedTuple):
    position: int
    account: str
    month: str
    refs: str


class ReadModels:
    @abstractmethod
    def head(self) -> tuple[int, str] | None:
        """The position and hash that they were built to; None if any was dropped."""

    @abstractmethod
    def names(self) -> list[str]:
        """Those that the ledger's format has."""

    @abstractmethod
    def mark(self, head: Head) -> None: ...

    @abstractmethod
    def reset(self) -> None:
        """Empty them, and make any that is missing."""

    @abstractmethod
    def altered_views(self) -> list[str]:
        """The SQL views that are missing, or no longer select what they were made to."""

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
    """The attachments, by their SHA-256 digests."""

    @abstractmethod
    def get(self, digest: str) -> bytes | None: ...

    @abstractmethod
    def put(self, digest: str, content: bytes) -> None:
        """One that is there already stays as it is."""


class Log(ApplicationRecorder):
    """The recorder of eventsourcing, with positions as a second way to address events."""

    read_models: ReadModels
    files: Files

    @abstractmethod
    def head(self) -> Head: ...

    @abstractmethod
    def streams(self, position: int) -> list[str]:
        """Those that had begun by then, in the order that they began."""

    @abstractmethod
    def sizes(self) -> dict[str, int]:
        """How many events each stream has."""

    @abstractmethod
    def version_at(self, stream: str, position: int) -> int: ...

    @abstractmethod
    def position_at(self, time: str) -> int:
        """The last position recorded at or before a time."""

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
        """Records in order, a few in memory at a time."""

    @abstractmethod
    def hashes(self) -> list[str]: ...

    @abstractmethod
    def copy_in(self, records: Iterable[Record]) -> None:
        """Append records that are already sealed."""
