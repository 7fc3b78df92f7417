"""Restore a whole ledger from its records."""

from collections.abc import Iterable

from domain.common.problems import Damaged, Refusal
from service.evidence.attachments import file_discrepancy
from service.evidence.recalculation import Discrepancy
from service.evidence.verifying import Verification, chained, verify
from service.log.records import Record, is_intact
from service.log.session import LedgerSession


def _refuse(discrepancies: list[Discrepancy]) -> None:
    for position, subject, cause, _ in discrepancies[:1]:
        place = f"position {position}, " if position else ""
        raise Damaged(f"The export is not intact ({place}{subject}: {cause}).", "Use another copy.")


def restore(
    ledger: LedgerSession,
    records: Iterable[Record],
    files: Iterable[tuple[str, bytes]],
    size: int,
    head: str,
) -> Verification:
    """Copy records and files into an empty ledger, and verify the result.

    Every hash stays as it was, so earlier checkpoints still hold. Only a broken hash or chain
    refuses the restore. The caller reports whatever else verifying finds.
    """
    if ledger.head.position:
        cause = f"The ledger already holds {ledger.head.position:,} events."
        raise Refusal(cause, "Restore into a new file or an empty database.")
    discrepancies: list[Discrepancy] = []

    def checked(record: Record) -> Record:
        if not is_intact(record):
            discrepancies.append(Discrepancy(record.id, record.originator_id, "was changed"))
        _refuse(discrepancies)
        return record

    ledger.store.copy_in(map(checked, chained(records, discrepancies)))
    ledger.head = ledger.store.head()
    if ledger.head[:2] != (size, head):
        _refuse(
            [
                Discrepancy(
                    ledger.head.position, "log", f"ends here, and should have {size:,} events"
                )
            ]
        )
    for digest, content in files:
        if discrepancy := file_discrepancy(content, digest):
            _refuse([Discrepancy(None, f"attachment {digest}", discrepancy)])
        ledger.store.files.put(digest, content)
    ledger.try_rebuild()
    return verify(ledger)
