"""Verify a large ledger on several cores."""

import os
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress

from adapters.store.database import Database
from domain.access import Person
from service.evidence.partitions import Partition, check_share, divide, joined
from service.evidence.verifying import Verification, verify

# Below this, starting a process costs more than it saves.
LARGE_EVENTS = 1_000
_MOST_PROCESSES = 4  # each adds its own memory


def verify_on_cores(location: str, person: Person) -> Verification:
    """Call it with no connection open, since a forked process must not inherit one."""
    # Whatever goes wrong here, the single pass meets again and explains.
    with suppress(Exception):
        if verification := _in_shares(location, person):
            return verification
    with Database(location) as database, database.read(person) as ledger:
        return verify(ledger)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _in_shares(location: str, person: Person) -> Verification | None:
    with Database(location) as database, database.read(person) as ledger:
        head = ledger.head
        if head.position < LARGE_EVENTS:
            return None
        own, *others = divide(ledger, min(_cores(), _MOST_PROCESSES))
    if not others:
        return None
    streams = set(own).union(*others)
    with ProcessPoolExecutor(len(others)) as pool:
        running = [pool.submit(_check, location, person, share, streams) for share in others]
        shares = [_check(location, person, own, streams), *(one.result() for one in running)]
    return joined(head, shares)


def _check(location: str, person: Person, share: list[str], streams: set[str]) -> Partition:
    with Database(location) as database, database.read(person) as ledger:
        return check_share(ledger, share, streams - set(share))
