"""A file that someone gave us, on disk or in memory."""

import hashlib
import io
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

from adapters.files import limits
from domain.common.messages import Message
from domain.common.problems import Refusal
from service.evidence.attachments import File, check_size

CHUNK_BYTES = 1024 * 1024


class Upload:
    """A file's name and content. The content is on disk or in memory, and can be read again."""

    def __init__(self, name: str, content: bytes | Path, limit: int = limits.FILE_BYTES) -> None:
        self.name = name.encode(errors="replace").decode().replace("\0", "")
        self._content = content
        self._size = len(content) if isinstance(content, bytes) else content.stat().st_size
        if self._size > limit:
            raise self.refusal(
                f"The file is over {limit // 2**20} MB.", "Split it into smaller ones."
            )

    @classmethod
    def at(cls, path: str | Path, limit: int = limits.FILE_BYTES) -> "Upload":
        path = Path(path)
        try:
            with path.open("rb") as file:
                # A pipe can be read only once.
                return cls(path.name, path if path.is_file() else file.read(limit + 1), limit)
        except OSError as error:
            cause = f"The file cannot be read: {error.strerror}."
            raise Refusal(cause, "Check its name and folder.", file=str(path)) from None

    def open(self) -> BinaryIO:
        content = self._content
        return io.BytesIO(content) if isinstance(content, bytes) else content.open("rb")

    def start(self, size: int = -1) -> bytes:
        with self.open() as file:
            return file.read(size)

    @cached_property
    def sha256(self) -> str:
        digest = hashlib.sha256()
        with self.open() as file:
            while chunk := file.read(CHUNK_BYTES):
                digest.update(chunk)
        return digest.hexdigest()

    def to_keep(self) -> File:
        check_size(self.name, self._size)
        return File(self.name, self.start())

    def refusal(self, cause: Message, remedy: Message) -> Refusal:
        return Refusal(cause, remedy, file=self.name)
