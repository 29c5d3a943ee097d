"""Files that are too large to hold in memory, such as wheels. They are known by digest and read in pieces."""

import hashlib
import io
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, BinaryIO, Self

PIECE_BYTES = 1 << 20

ReadAt = Callable[[int, int], bytes]
"""From an offset and a length, at most that many bytes. It gives none only at the end."""


@dataclass(frozen=True)
class LargeFile:
    """`digest` is the SHA-256, in hex, that the content had when it was first read."""

    digest: str
    size: int
    open: Callable[[], BinaryIO] = field(compare=False, repr=False)

    @classmethod
    def of(cls, content: bytes) -> Self:
        return cls(hashlib.sha256(content).hexdigest(), len(content), lambda: io.BytesIO(content))

    def pieces(self) -> Iterator[bytes]:
        with self.open() as stream:
            while piece := stream.read(PIECE_BYTES):
                yield piece


Content = bytes | LargeFile


def content_digest(content: Content) -> str:
    return content.digest if isinstance(content, LargeFile) else hashlib.sha256(content).hexdigest()


def is_wheel(name: str) -> bool:
    return name.lower().endswith(".whl")


def stream_of(read_at: ReadAt, size: int, *, on_close: Callable[[], None] | None = None) -> BinaryIO:
    """A stream with a position of its own, so that several threads can read the same content."""
    return io.BufferedReader(_Positioned(read_at, size, on_close))


class _Positioned(io.RawIOBase):
    def __init__(self, read_at: ReadAt, size: int, on_close: Callable[[], None] | None) -> None:
        self._read_at, self._size, self._on_close = read_at, size, on_close
        self._position = 0

    def close(self) -> None:
        if self._on_close and not self.closed:
            self._on_close()
        super().close()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        start = {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self._size}[whence]
        if start + offset < 0:
            raise OSError("a position before the start of the file")
        self._position = start + offset
        return self._position

    def readinto(self, target: Any) -> int:
        piece = self._read_at(self._position, len(target)) if self._position < self._size else b""
        target[: len(piece)] = piece
        self._position += len(piece)
        return len(piece)


class Spool:
    """Collects a file that arrives in pieces, in a temporary file without a name."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._hash = hashlib.sha256()
        self._lock = threading.Lock()
        self.size = 0

    def write(self, piece: bytes) -> None:
        self._file.write(piece)
        self._hash.update(piece)
        self.size += len(piece)

    def finish(self) -> LargeFile:
        return LargeFile(self._hash.hexdigest(), self.size, lambda: stream_of(self._read_at, self.size))

    def _read_at(self, offset: int, length: int) -> bytes:
        with self._lock:
            self._file.seek(offset)
            return self._file.read(length)


def spooled(pieces: Iterable[bytes]) -> LargeFile:
    spool = Spool()
    for piece in pieces:
        spool.write(piece)
    return spool.finish()
