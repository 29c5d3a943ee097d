"""Where the files that a document names come from: a folder, or an upload."""

import hashlib
import posixpath
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import BinaryIO, Protocol, runtime_checkable

from datasheets import limits
from datasheets.errors import InputError, excerpt, suggestion
from datasheets.files.large import PIECE_BYTES, Content, LargeFile


class Files(Protocol):
    def read(self, name: str, *, where: str) -> bytes:
        """The content of a file. `where` is the place that names it, for errors."""


@runtime_checkable
class LargeFiles(Protocol):
    def read_large(self, name: str, *, where: str) -> LargeFile: ...


def read_file(path: str | Path, *, where: str = "") -> bytes:
    """The content of a local file, or an error that says why there is none."""
    where = where or str(path)
    with _opened(Path(path), where) as stream:
        content = stream.read(limits.FILE_BYTES + 1)
    _check_size(str(path), len(content), limits.FILE_BYTES, where)
    return content


def large_file(path: Path, *, where: str) -> LargeFile:
    """A local wheel, which stays on the disk."""
    digest, size = hashlib.sha256(), 0
    with _opened(path, where) as stream:
        while piece := stream.read(PIECE_BYTES):
            digest.update(piece)
            size += len(piece)
            _check_size(str(path), size, limits.WHEEL_BYTES, where)
    return LargeFile(digest.hexdigest(), size, partial(_open, path.absolute(), where))


def read_large(files: Files, name: str, *, where: str) -> LargeFile:
    """A wheel, without holding it in memory if `files` can avoid that."""
    if isinstance(files, LargeFiles):
        return files.read_large(name, where=where)
    return LargeFile.of(files.read(name, where=where))


def _open(path: Path, where: str) -> BinaryIO:
    with _explaining(path, where):
        if path.is_dir():
            raise InputError("unreadable-file", where, f"{path} is a folder. Name a file in it.")
        return path.open("rb")


@contextmanager
def _opened(path: Path, where: str) -> Iterator[BinaryIO]:
    with _open(path, where) as stream, _explaining(path, where):
        yield stream


@contextmanager
def _explaining(path: Path, where: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        message = f"there is no file {path}. Check the name; a document's paths start at its own folder."
        raise InputError("missing-file", where, message) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        message = f"{excerpt(str(path))} cannot be read ({reason}). Check its name and permissions."
        raise InputError("unreadable-file", where, message) from None


def _check_size(name: str, size: int, limit: int, where: str) -> None:
    if size > limit:
        message = f"{name} is larger than the limit of {limit >> 20} MiB. Use a smaller file."
        raise InputError("limit", where, message)


def plain_name(name: str) -> str:
    """One spelling of a relative path, whichever system it was written on."""
    return posixpath.normpath(name.replace("\\", "/"))


@dataclass(frozen=True)
class Folder:
    """Files on this machine, named relative to a folder."""

    path: Path

    def locate(self, name: str) -> Path:
        return self.path / name.replace("\\", "/")

    def read(self, name: str, *, where: str) -> bytes:
        return read_file(self.locate(name), where=where)

    def read_large(self, name: str, *, where: str) -> LargeFile:
        return large_file(self.locate(name), where=where)


@dataclass(frozen=True)
class Bundle:
    """Files that were sent or stored. No name can reach the disk through it."""

    contents: Mapping[str, Content] = field(default_factory=dict)

    def read(self, name: str, *, where: str) -> bytes:
        content = self._find(name, where)
        if not isinstance(content, LargeFile):
            return content
        _check_size(excerpt(name), content.size, limits.FILE_BYTES, where)
        return b"".join(content.pieces())

    def read_large(self, name: str, *, where: str) -> LargeFile:
        content = self._find(name, where)
        return content if isinstance(content, LargeFile) else LargeFile.of(content)

    def _find(self, name: str, where: str) -> Content:
        # Multipart uploads drop folders from file names, so the bare name is tried too.
        for spelling in (name, plain_name(name), posixpath.basename(plain_name(name))):
            if spelling in self.contents:
                return self.contents[spelling]
        hint = suggestion(name, self.contents) if self.contents else "Send it with the document."
        raise InputError("missing-file", where, f"the file {excerpt(name)} was not sent. {hint}")
