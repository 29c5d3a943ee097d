"""Reads a wheel: what it is, what it needs, and where an installer would put its files. None of it runs.

The format is that of the Python Packaging User Guide's "Binary distribution format".
"""

import hashlib
import posixpath
import re
import shutil
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from email.message import Message
from email.parser import HeaderParser
from pathlib import Path
from typing import Any, BinaryIO, cast

from datasheets import limits
from datasheets.errors import InputError, excerpt
from datasheets.executables import archives
from datasheets.files.large import LargeFile
from datasheets.files.sources import Files, plain_name, read_large

_LISTING_BYTES = 8 << 20  # of the zip's own list of entries, which `zipfile` reads at once
_METADATA_BYTES = 1 << 18  # its headers come first, and a long description may follow
_SOURCE_BYTES = 8 << 20  # read from one wheel to tell whether two functions are the same code
_IMPORTABLE_DATA = re.compile(r"[^/]+\.data/(?:purelib|platlib)/")
_DESCRIPTION = re.compile(r"[^/]+\.dist-info/")
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,99}")
_VERSION = re.compile(r"[A-Za-z0-9][A-Za-z0-9.!+_-]{0,99}")


@dataclass(frozen=True)
class Wheel:
    """`code` is equal for wheels with the same files, whatever their metadata and compression."""

    file: LargeFile
    file_name: str
    name: str
    version: str
    tags: tuple[str, ...]
    requires_python: str
    requirements: tuple[str, ...]
    top_names: frozenset[str]
    code: str
    entries: int
    unpacked_bytes: int

    def __str__(self) -> str:
        return f"{self.name} {self.version}"

    @property
    def project(self) -> str:
        """Its name as requirements compare it."""
        return re.sub(r"[-_.]+", "-", self.name).lower()

    def unpack(self, stream: BinaryIO, folder: Path) -> None:
        """Write the files of `stream`, which holds this wheel."""
        with _opened(stream, where=self.file_name) as (archive, entries):
            for path, entry in entries.items():
                (folder / path).parent.mkdir(parents=True, exist_ok=True)
                with archive.open(entry) as source, (folder / path).open("xb") as target:
                    shutil.copyfileobj(source, target)

    @contextmanager
    def sources(self) -> Iterator[Mapping[str, bytes]]:
        """Its .py and .pyi files by path, each read when it is asked for."""
        with self.file.open() as stream, _opened(stream, where=self.file_name) as (archive, entries):
            yield _Sources(archive, entries)


def read_wheels(files: Files, places: Mapping[str, str]) -> list[Wheel]:
    """The wheels of one executable. `places` has the name of each file, by the place that names it."""
    wheels: list[Wheel] = []
    for where, name in places.items():
        wheel = read_wheel(read_large(files, name, where=where), name, where=where)
        if twin := next((other for other in wheels if other.project == wheel.project), None):
            message = f"{twin} is listed already, and only one release of it can be imported. Remove one."
            raise InputError("duplicate", where, message)
        wheels.append(wheel)
        _check_together(wheels, where)
    return wheels


def _check_together(wheels: list[Wheel], where: str) -> None:
    if sum(wheel.entries for wheel in wheels) > limits.WHEEL_ENTRIES:
        excess = f"have over {limits.WHEEL_ENTRIES:,} files"
    elif sum(wheel.unpacked_bytes for wheel in wheels) > limits.WHEEL_UNPACKED_BYTES:
        excess = f"unpack to over {limits.WHEEL_UNPACKED_BYTES >> 20} MiB"
    else:
        return
    raise InputError("limit", where, f"together the wheels {excess}. Leave out those that are not needed.")


def read_wheel(file: LargeFile, name: str, *, where: str) -> Wheel:
    with file.open() as stream, _opened(stream, where=where) as (archive, entries):
        described = [path for path in entries if re.fullmatch(r"[^/]+\.dist-info/METADATA", path)]
        if len(described) != 1:
            message = (
                f"{excerpt(name)} is not a wheel: it has {len(described)} files NAME.dist-info/METADATA, "
                "and a wheel has one. Build it with `pip wheel`, or name a plain archive .zip."
            )
            raise InputError("bad-archive", where, message)
        metadata = _headers(archive, entries[described[0]])
        build = _headers(archive, entries.get(described[0].removesuffix("METADATA") + "WHEEL"))
    project, version = (str(metadata.get(key, "")).strip() for key in ("Name", "Version"))
    if not (_NAME.fullmatch(project) and _VERSION.fullmatch(version)):
        message = f"the METADATA of {excerpt(name)} lacks a valid Name or Version. Build the wheel again."
        raise InputError("bad-archive", where, message)
    code = {path: entry for path, entry in entries.items() if not _DESCRIPTION.match(path)}
    checksums = sorted((path, entry.file_size, entry.CRC) for path, entry in code.items())
    return Wheel(
        file=file,
        file_name=posixpath.basename(plain_name(name)),
        name=project,
        version=version,
        tags=_all(build, "Tag"),
        requires_python=str(metadata.get("Requires-Python", "")).strip(),
        requirements=_all(metadata, "Requires-Dist"),
        top_names=frozenset(re.split(r"[./]", path)[0] for path in code),
        code=hashlib.sha256(ascii(checksums).encode()).hexdigest(),
        entries=len(entries),
        unpacked_bytes=sum(entry.file_size for entry in entries.values()),
    )


def _headers(archive: zipfile.ZipFile, entry: zipfile.ZipInfo | None) -> Message:
    if entry is None:
        return Message()
    with archive.open(entry) as stream:
        return HeaderParser().parsestr(stream.read(_METADATA_BYTES).decode("utf-8-sig", errors="replace"))


def _all(headers: Message, key: str) -> tuple[str, ...]:
    return tuple(" ".join(str(value).split()) for value in headers.get_all(key, ()))


@contextmanager
def _opened(stream: BinaryIO, *, where: str) -> Iterator[tuple[zipfile.ZipFile, dict[str, zipfile.ZipInfo]]]:
    """The archive, and its entries by the path that each has once it is installed."""
    with archives.reading(where), zipfile.ZipFile(cast(BinaryIO, _ShortReads(stream, where))) as archive:
        entries = archives.files_of(
            archive.infolist(),
            where,
            most_entries=limits.WHEEL_ENTRIES,
            most_bytes=limits.WHEEL_UNPACKED_BYTES,
            without=_IMPORTABLE_DATA,
        )
        yield archive, entries


class _ShortReads:
    """Refuses to read a huge list of entries, which would be costly before the entries could be counted."""

    def __init__(self, stream: BinaryIO, where: str) -> None:
        self._stream, self._where = stream, where

    def read(self, size: int = -1) -> bytes:
        if size > _LISTING_BYTES:
            raise archives.too_many(self._where, limits.WHEEL_ENTRIES)
        return self._stream.read(size)

    def seek(self, offset: int, whence: int = 0) -> int:
        if offset < 0 and not whence:
            raise zipfile.BadZipFile("an entry lies before the start of the file")
        return self._stream.seek(offset, whence)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


class _Sources(Mapping[str, bytes]):
    def __init__(self, archive: zipfile.ZipFile, entries: Mapping[str, zipfile.ZipInfo]) -> None:
        self._archive = archive
        self._entries = {path: entry for path, entry in entries.items() if path.endswith((".py", ".pyi"))}
        self._read: dict[str, bytes] = {}
        self._bytes_left = _SOURCE_BYTES

    def __getitem__(self, path: str) -> bytes:
        if path not in self._read:
            entry = self._entries[path]
            self._bytes_left -= entry.file_size
            if self._bytes_left < 0:
                raise MemoryError("too much source to read")
            with self._archive.open(entry) as stream:
                self._read[path] = stream.read(entry.file_size + 1)
        return self._read[path]

    def __contains__(self, path: object) -> bool:
        return path in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)


def installed_libraries(wheels: Iterable[Wheel]) -> tuple[str, ...]:
    """The libraries of this machine that may be imported beside these wheels."""
    brought = {name for wheel in wheels for name in wheel.top_names}
    if "numpy" in brought:  # the installed SciPy was built for the installed NumPy
        return ()
    return ("numpy",) if "scipy" in brought else ("numpy", "scipy")
