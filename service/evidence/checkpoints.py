"""Signed statements of the log's size and last hash.

Kept outside the ledger, they reveal a log that was cut short or wholly rewritten. The hash chain
alone cannot show that.
"""

from collections.abc import Iterator
from typing import Annotated

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from msgspec import Meta, Struct, structs

from domain.common.messages import Command, phrase
from domain.common.problems import Damaged
from service.evidence.merkle import Tree, is_included
from service.evidence.recalculation import Discrepancy
from service.evidence.verifying import Verification, verdict, verify
from service.log.records import NO_HASH, Record, is_intact, time_text
from service.log.session import LedgerSession

Hash = Annotated[str, Meta(pattern=r"^[0-9a-f]{64}\Z")]


class Checkpoint(Struct, frozen=True, forbid_unknown_fields=True):
    """A signed statement that the log held certain events at a certain time.

    Attributes:
        format: The constant ``CHECKPOINT``. ``version`` is the version of that format.
        size: The number of events.
        head: The hash of the last event.
        root: The root of the Merkle tree over all the events' hashes.
        signed_at: The time of signing.
        public_key: The signer's Ed25519 key, in hexadecimal.
        signature: The signature of ``message``, in hexadecimal.
    """

    format: str
    version: int
    size: Annotated[int, Meta(ge=0)]
    head: Hash
    root: Hash
    signed_at: str
    public_key: Hash
    signature: str

    @property
    def message(self) -> bytes:
        parts = (self.format, self.version, self.size, self.head, self.root, self.signed_at)
        return "".join(f"{part}\n" for part in parts).encode()

    def discrepancies(self, pinned: str | None) -> Iterator[Discrepancy]:
        if not is_signed(self.message, self.signature, self.public_key):
            yield Discrepancy(None, "checkpoint", "does not match its signature")
        if pinned and pinned != self.public_key:
            yield Discrepancy(
                None, "checkpoint", f"is signed by {self.public_key}, not by the pinned key"
            )

    def includes(self, record: Record, path: list[str]) -> bool:
        siblings = [bytes.fromhex(sibling) for sibling in path]
        leaf, root = bytes.fromhex(record.hash), bytes.fromhex(self.root)
        return is_intact(record) and is_included(leaf, record.id - 1, self.size, siblings, root)


CHECKPOINT = "trueup-checkpoint"


def public_text(key: Ed25519PrivateKey) -> str:
    return key.public_key().public_bytes_raw().hex()


def is_signed(message: bytes, signature: str, public_key: str) -> bool:
    try:
        Ed25519PublicKey.from_public_bytes(bytes.fromhex(public_key)).verify(
            bytes.fromhex(signature), message
        )
    except (InvalidSignature, ValueError):
        return False
    return True


def tree_of(hashes: list[str]) -> Tree:
    return Tree([bytes.fromhex(digest) for digest in hashes])


def sign(
    ledger: LedgerSession, key: Ed25519PrivateKey, verified: Verification | None = None
) -> Checkpoint:
    """Sign a checkpoint. Refuse if the ledger does not verify."""
    discrepancies = (verified or verify(ledger)).discrepancies
    if discrepancies:
        cause = (
            f"The ledger does not verify ({discrepancies[0].subject}: "
            f"{discrepancies[0].cause}), so it is "
            f"not signed. {verdict(discrepancies)}"
        )
        raise Damaged(cause, phrase("Use {}.", Command("verify")))
    head, root = ledger.head, tree_of(ledger.store.hashes()).root.hex()
    unsigned = Checkpoint(
        CHECKPOINT, 1, head.position, head.hash, root, time_text(ledger.now), public_text(key), ""
    )
    return structs.replace(unsigned, signature=key.sign(unsigned.message).hex())


def extension_discrepancies(ledger: LedgerSession, checkpoint: Checkpoint) -> Iterator[Discrepancy]:
    """Yield a discrepancy unless the log still begins with exactly the signed events."""
    hashes, size = ledger.store.hashes()[: checkpoint.size], checkpoint.size
    signed = f"{size:,} were signed at {checkpoint.signed_at}"
    if len(hashes) < size:
        cause = f"has {len(hashes):,} events, and {signed}: it was cut short or rolled back"
        yield Discrepancy(len(hashes) + 1, "log", cause)
        return
    try:
        same = (tree_of(hashes).root.hex(), hashes[-1] if hashes else NO_HASH)
    except (ValueError, TypeError):
        same = ("", "")
    if same != (checkpoint.root, checkpoint.head):
        cause = (
            f"does not begin with the events of which {signed}: it was rewritten, or the "
            "checkpoint is of another ledger"
        )
        yield Discrepancy(size, "log", cause)
