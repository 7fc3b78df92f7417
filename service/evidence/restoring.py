"""Restore a whole ledger from its records."""

from collections.abc import Iterable

from domain.common.problems import Damaged, Refusal
from service.evidence.attachments import file_fault
from service.evidence.recalculation import Fault
from service.evidence.verifying import Verification, chained, verify
from service.log.records import Record, is_intact
from service.log.session import Ledger


def _refuse(faults: list[Fault]) -> None:
    for position, subject, cause, _ in faults[:1]:
        place = f"position {position}, " if position else ""
        raise Damaged(f"The export is not intact ({place}{subject}: {cause}).", "Use another copy.")


def restore(
    ledger: Ledger,
    records: Iterable[Record],
    files: Iterable[tuple[str, bytes]],
    size: int,
    head: str,
) -> Verification:
    """Every hash stays as it was, so earlier checkpoints still hold.

    Only a broken hash or chain refuses it. What else verifying finds is for the caller to report.
    """
    if ledger.head.position:
        cause = f"The ledger already holds {ledger.head.position:,} events."
        raise Refusal(cause, "Restore into a new file or an empty database.")
    faults: list[Fault] = []

    def checked(record: Record) -> Record:
        if not is_intact(record):
            faults.append(Fault(record.id, record.originator_id, "was changed"))
        _refuse(faults)
        return record

    ledger.store.copy_in(map(checked, chained(records, faults)))
    ledger.head = ledger.store.head()
    if ledger.head[:2] != (size, head):
        _refuse([Fault(ledger.head.position, "log", f"ends here, and should have {size:,} events")])
    for digest, content in files:
        if fault := file_fault(content, digest):
            _refuse([Fault(None, f"attachment {digest}", fault)])
        ledger.store.files.put(digest, content)
    ledger.try_rebuild()
    return verify(ledger)
