"""The Merkle tree of RFC 6962, over the events' hashes."""

from collections.abc import Sequence
from hashlib import sha256


def _leaf(data: bytes) -> bytes:
    return sha256(b"\x00" + data).digest()


def _parent(left: bytes, right: bytes) -> bytes:
    return sha256(b"\x01" + left + right).digest()


class Tree:
    """A Merkle tree. Pairing from the left and promoting an odd node gives the RFC's shape."""

    def __init__(self, leaves: Sequence[bytes]) -> None:
        self._levels = [[_leaf(data) for data in leaves]]
        while len(level := self._levels[-1]) > 1:
            pairs = [_parent(*level[i : i + 2]) for i in range(0, len(level) - 1, 2)]
            self._levels.append(pairs + level[len(pairs) * 2 :])

    @property
    def root(self) -> bytes:
        return self._levels[-1][0] if self._levels[-1] else sha256().digest()

    def path(self, index: int) -> list[bytes]:
        siblings = ((level, (index >> height) ^ 1) for height, level in enumerate(self._levels))
        return [level[sibling] for level, sibling in siblings if sibling < len(level)]


def is_included(data: bytes, index: int, size: int, path: Sequence[bytes], root: bytes) -> bool:
    if not 0 <= index < size:
        return False
    node, siblings = _leaf(data), list(path)
    while size > 1:
        if index ^ 1 < size:
            if not siblings:
                return False
            sibling = siblings.pop(0)
            node = _parent(sibling, node) if index % 2 else _parent(node, sibling)
        index, size = index // 2, (size + 1) // 2
    return node == root and not siblings
