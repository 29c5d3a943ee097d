"""Reads a .zip of Python packages, within limits and with no path that leaves it."""

import io
import re
import stat
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from datasheets import limits
from datasheets.errors import InputError, excerpt

_ENTRY_MARK = b"PK\x01\x02"
_PATH_BYTES, _NAME_BYTES, _DEPTH = 1024, 255, 50
_LITTER = {"__MACOSX", "__pycache__", ".DS_Store", ".git"}
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    struct.error,
    EOFError,
    ValueError,
    OverflowError,
    NotImplementedError,
)


def check(content: bytes, *, where: str) -> None:
    names = [name for name, _ in unpack(content, where=where)]
    if not any(name.endswith((".py", ".so", ".pyd")) for name in names):
        raise InputError(
            "bad-archive", where, "the archive holds no Python module. Zip the package's folder."
        )


def unpack(content: bytes, *, where: str) -> Iterator[tuple[str, bytes]]:
    """Each file's relative path and content."""
    # Listing a huge directory is itself costly, so its entries are first counted roughly.
    if content.count(_ENTRY_MARK) > 10 * limits.ARCHIVE_ENTRIES:
        raise too_many(where, limits.ARCHIVE_ENTRIES)
    with reading(where), zipfile.ZipFile(io.BytesIO(content)) as archive:
        entries = files_of(
            archive.infolist(),
            where,
            most_entries=limits.ARCHIVE_ENTRIES,
            most_bytes=limits.ARCHIVE_UNPACKED_BYTES,
        )
        for path, entry in entries.items():
            with archive.open(entry) as stream:
                # An explicit size, because a plain read() inflates all before it looks at the length.
                yield path, stream.read(entry.file_size + 1)


@contextmanager
def reading(where: str) -> Iterator[None]:
    """Explains the errors of a damaged archive."""
    try:
        yield
    except _DAMAGE as error:
        message = f"this is not a sound .zip file ({excerpt(str(error))}). Create it again."
        raise InputError("bad-archive", where, message) from None


def files_of(
    entries: list[zipfile.ZipInfo],
    where: str,
    *,
    most_entries: int,
    most_bytes: int,
    without: re.Pattern[str] | None = None,
) -> dict[str, zipfile.ZipInfo]:
    """The entries that are files, by a path that is safe to write. `without` is taken off its start."""
    if len(entries) > most_entries:
        raise too_many(where, most_entries)
    if sum(entry.file_size for entry in entries) > most_bytes:
        message = f"the archive unpacks to over {most_bytes >> 20} MiB. Leave out unused files."
        raise InputError("limit", where, message)
    files: dict[str, zipfile.ZipInfo] = {}
    folders: set[str] = set()
    for entry in entries:
        name = entry.filename.replace("\\", "/")
        parts = [part for part in name.split("/") if part not in ("", ".")]
        if objection := _objection(entry, name, parts):
            raise InputError("bad-archive", where, f"the entry {excerpt(name)!r} {objection}.")
        if name.endswith("/") or not parts or _LITTER.intersection(parts):
            continue
        path = "/".join(parts)
        if without and (start := without.match(path)):
            path = path[start.end() :]
            parts = path.split("/")
        above = {"/".join(parts[:depth]) for depth in range(1, len(parts))}
        if path in files or path in folders or not files.keys().isdisjoint(above):
            message = f"the entry {excerpt(name)!r} clashes with another one. Create the archive again."
            raise InputError("bad-archive", where, message)
        files[path] = entry
        folders |= above
        if len(folders) > most_entries:
            raise too_many(where, most_entries)
    return files


def _objection(entry: zipfile.ZipInfo, name: str, parts: list[str]) -> str | None:
    if name.startswith("/") or any(":" in part or not part.strip(". ") for part in parts):
        return "points outside the archive. Zip the package from the folder that holds it"
    sizes = [len(part.encode()) for part in parts]
    if len(parts) > _DEPTH or sum(sizes) > _PATH_BYTES or max(sizes, default=0) > _NAME_BYTES:
        return "has too long a path. Shorten it"
    if stat.S_ISLNK(entry.external_attr >> 16):
        return "is a link. Put the file itself in the archive"
    if entry.flag_bits & 1:
        return "is encrypted. Create the archive without a password"
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # zipfile bounds no other
        return "uses an unusual compression. Create the archive with Deflate"
    return None


def too_many(where: str, most_entries: int) -> InputError:
    message = f"the archive has over {most_entries:,} entries. Leave out unused files."
    return InputError("limit", where, message)
