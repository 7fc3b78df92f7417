"""Verify a ledger in shares, each a set of streams that are calculated from no others.

Shares only ever show that all is well. Anything else is left to ``verify``, which says what.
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
    position: int
    previous_hash: str
    hash: str


class Partition(NamedTuple):
    """What one process found."""

    head: Head
    is_sound: bool
    links: list[Link]
    filings: list[str]


def divide(ledger: LedgerSession, count: int) -> list[list[str]]:
    """At most ``count`` shares, with about as many events in each."""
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

    shares: list[list[str]] = [[] for _ in range(count)]
    for group in sorted(groups, key=size, reverse=True):
        min(shares, key=size).extend(sorted(group))
    return [share for share in shares if share]


def _parts_agree(ledger: LedgerSession) -> bool:
    """A filing is worked out as its first part says, and each share has a first part of its own."""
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


def joined(head: Head, shares: list[Partition]) -> Verification | None:
    """If each share is sound, and together they are the one chain that ends at the head."""
    if not all(share.is_sound and share.head == head for share in shares):
        return None
    position, previous = 0, NO_HASH
    for link in sorted(link for share in shares for link in share.links):
        if (link.position, link.previous_hash) != (position + 1, previous):
            return None
        position, previous = link.position, link.hash
    if (position, previous) != (head.position, head.hash):
        return None
    return Verification(head, len({name for share in shares for name in share.filings}), [])
