"""Verify a ledger in parallel. Each partition holds streams that depend on no other partition.

Partitions can only confirm that all is well. If anything is wrong, ``verify`` runs over the whole
log to say what.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from domain.log.events import FilingRecorded
from service.evidence.recalculation import Rerun
from service.evidence.verifying import Verification, discrepancies_in, require_every_account
from service.log.ports import Head
from service.log.records import NO_HASH, Record
from service.log.session import LedgerSession


class Link(NamedTuple):
    """One event's place in the hash chain."""

    position: int
    previous_hash: str
    hash: str


class Partition(NamedTuple):
    """What one process found in its partition.

    Attributes:
        head: The end of the log, as that process saw it.
        is_sound: Whether it found no discrepancy.
        links: The place in the hash chain of each event that it checked.
        filings: The names of the filings that it replayed.
    """

    head: Head
    is_sound: bool
    links: list[Link]
    filings: list[str]


def divide(ledger: LedgerSession, count: int) -> list[list[str]]:
    """Divide the streams into at most ``count`` partitions with about as many events each."""
    require_every_account(ledger)
    sizes = ledger.store.sizes()
    if not _parts_agree(ledger):
        return [list(sizes)]
    groups: list[set[str]] = [{stream} for stream in sizes]
    for stream, sources in ledger.sources().items():
        linked = {stream, *sources}
        joined = linked.union(*(group for group in groups if group & linked))
        groups = [*(group for group in groups if not group & linked), joined]

    def size(streams: Iterable[str]) -> int:
        return sum(sizes.get(stream, 0) for stream in streams)

    partitions: list[list[str]] = [[] for _ in range(count)]
    for group in sorted(groups, key=size, reverse=True):
        min(partitions, key=size).extend(sorted(group))
    return [partition for partition in partitions if partition]


def _parts_agree(ledger: LedgerSession) -> bool:
    """Return whether all parts of each filing share their month, scenario and calculation.

    A filing is replayed with the settings of its first part, and each partition sees a different
    first part, so only parts that agree can be checked separately.
    """
    parts = list(ledger.all_of(FilingRecorded))
    settings = {(p.name, p.effective, p.scenario, p.calculation) for p in parts}
    return len(settings) == len({part.name for part in parts})


def check_share(ledger: LedgerSession, streams: list[str], elsewhere: set[str]) -> Partition:
    links = []

    def noted(records: Iterable[Record]) -> Iterator[Record]:
        for record in records:
            links.append(Link(record.id, record.previous_hash, record.hash))
            yield record

    rerun = Rerun(ledger.store.detail)
    discrepancies = discrepancies_in(
        ledger, rerun, noted(ledger.store.scan(streams=streams)), elsewhere
    )
    return Partition(ledger.head, not discrepancies, links, list(rerun.filings))


def joined(head: Head, partitions: list[Partition]) -> Verification | None:
    """Return a clean result if all partitions are sound and form one chain up to the head."""
    if not all(partition.is_sound and partition.head == head for partition in partitions):
        return None
    position, previous = 0, NO_HASH
    for link in sorted(link for partition in partitions for link in partition.links):
        if (link.position, link.previous_hash) != (position + 1, previous):
            return None
        position, previous = link.position, link.hash
    if (position, previous) != (head.position, head.hash):
        return None
    filings = {name for partition in partitions for name in partition.filings}
    return Verification(head, len(filings), [])
