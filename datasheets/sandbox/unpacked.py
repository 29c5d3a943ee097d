"""Keeps each wheel unpacked once, in HAMLET_HOME/wheels, for all the processes of a machine.

An *entry* is a folder `DIGEST.RANDOM`. A worker is granted only the `files` of its own entries, to read.
It can still ask whether any path exists, so the random part keeps it from probing another vendor's.

- An entry gets its name once it is whole, and its `seal` shows whether a file was since changed or removed.
- Whoever uses an entry holds a shared lock on it. The system releases that when a process dies.
- Whoever adds or removes entries holds the store's one lock, and removes only what nobody uses.
"""

import hashlib
import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from datasheets import limits
from datasheets.errors import ComponentError
from datasheets.files.large import LargeFile

if sys.platform != "win32":
    import fcntl

Unpack = Callable[[BinaryIO, Path], None]

_BLOCK_BYTES = 4096  # the least that a file or folder takes on a disk
_UNFINISHED = "unfinished"


class Unpacked:
    """The files of one wheel, as they were when this was made."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._folders: dict[str, int] = {}
        listing = []
        waiting = [str(folder)]
        for parent in waiting:  # which grows as folders are met
            self._folders[parent] = os.stat(parent).st_mtime_ns
            with os.scandir(parent) as found:
                for each in found:
                    if each.is_dir(follow_symlinks=False):
                        waiting.append(each.path)
                    else:
                        status = each.stat(follow_symlinks=False)
                        listing.append((each.path[len(waiting[0]) :], status.st_size, status.st_mtime_ns))
        self.bytes = sum(size for _, size, _ in listing) + _BLOCK_BYTES * (len(listing) + len(waiting))
        self.seal = f"{self.bytes} {hashlib.sha256(ascii(sorted(listing)).encode()).hexdigest()}"

    def is_whole(self) -> bool:
        """Whether no file has been removed since, which would have changed the time of its folder."""
        try:
            return all(os.stat(folder).st_mtime_ns == changed for folder, changed in self._folders.items())
        except OSError:
            return False


def store_folder() -> Path:
    return Path(os.path.expanduser(os.environ.get("HAMLET_HOME") or "~/.hamlet"), "wheels").absolute()


@contextmanager
def unpacked(
    file: LargeFile, unpack: Unpack, prepare: Callable[[Path], None], *, name: str
) -> Iterator[Unpacked]:
    """The files stay until the context ends. `name` is the component, for errors.

    `prepare` does work on them that pays only if they are kept for later runs.
    """

    def unpack_to_keep(stream: BinaryIO, folder: Path) -> None:
        unpack(stream, folder)
        prepare(folder)

    with ExitStack() as held:
        try:
            if store := _usable_store():
                files = _find(store, file.digest, held) or _add(store, file, unpack_to_keep, held, name)
            else:
                folder = tempfile.TemporaryDirectory(prefix="hamlet-wheel-", ignore_cleanup_errors=True)
                files = _fill(Path(held.enter_context(folder)), file, unpack, name)
        except OSError as error:
            message = f"its wheels cannot be unpacked ({error.strerror}). Check the space in HAMLET_HOME."
            raise ComponentError("sandbox-failed", name, message, str(error)) from None
        yield files


def _usable_store() -> Path | None:
    store = store_folder()
    with suppress(OSError):
        store.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        store.mkdir(mode=0o700, exist_ok=True)
        if sys.platform != "win32" and os.access(store, os.W_OK):
            return store
    return None


@contextmanager
def _locked(folder: Path, mode: int) -> Iterator[None]:
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        fcntl.flock(descriptor, mode)
        yield
    finally:
        os.close(descriptor)


def _find(store: Path, digest: str, held: ExitStack) -> Unpacked | None:
    for entry in store.glob(f"{digest}.*"):
        with suppress(OSError, ValueError), ExitStack() as attempt:
            attempt.enter_context(_locked(entry, fcntl.LOCK_SH))
            files = Unpacked(entry / "files")
            if files.seal == (entry / "seal").read_text():
                os.utime(entry)  # its last use decides when it is removed
                held.push(attempt.pop_all())
                return files
    return None


def _add(store: Path, file: LargeFile, unpack: Unpack, held: ExitStack, name: str) -> Unpacked:
    with _locked(store, fcntl.LOCK_EX):
        if files := _find(store, file.digest, held):  # another process added it while this one waited
            return files
        # What a crash left behind, and damaged entries of this wheel.
        for entry in (*store.glob(f"{_UNFINISHED}.*"), *store.glob(f"{file.digest}.*")):
            _remove_if_unused(entry)
        draft = store / f"{_UNFINISHED}.{secrets.token_hex(16)}"
        entry = draft.with_stem(file.digest)
        draft.mkdir(mode=0o700)
        try:
            held.enter_context(_locked(draft, fcntl.LOCK_SH))
            seal = _fill(draft, file, unpack, name).seal
            (draft / "seal").write_text(seal)
            draft.rename(entry)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
        files = Unpacked(entry / "files")
        if files.seal != seal:
            raise removed_error(name)
        _make_room(store)
        return files


def _fill(entry: Path, file: LargeFile, unpack: Unpack, name: str) -> Unpacked:
    # From a checked copy, so that what is kept under a digest is never other content.
    with tempfile.TemporaryFile(dir=entry) as copy:
        digest = hashlib.sha256()
        for piece in file.pieces():
            copy.write(piece)
            digest.update(piece)
        if digest.hexdigest() != file.digest:
            message = (
                f"the wheel {file.digest} no longer matches its digest. If it is a local file, run the "
                "command again. In a registry, the operator must restore a backup."
            )
            raise ComponentError("sandbox-failed", name, message)
        (entry / "files").mkdir()
        unpack(copy, entry / "files")
    return Unpacked(entry / "files")


def removed_error(name: str) -> ComponentError:
    message = "its unpacked wheels were removed from HAMLET_HOME while it ran. Try again."
    return ComponentError("sandbox-failed", name, message)


def _make_room(store: Path) -> None:
    """Remove the entries that have been unused for longest, until the store is within its limit."""
    entries = []
    for entry in store.iterdir():
        try:
            entries.append((entry.stat().st_mtime_ns, int((entry / "seal").read_text().split()[0]), entry))
        except (OSError, ValueError, IndexError):
            _remove_if_unused(entry)
    total = sum(size for _, size, _ in entries)
    for _, size, entry in sorted(entries):
        if total > limits.WHEEL_STORE_BYTES and _remove_if_unused(entry):
            total -= size


def _remove_if_unused(entry: Path) -> bool:
    with suppress(OSError), _locked(entry, fcntl.LOCK_EX | fcntl.LOCK_NB):
        (entry / "seal").unlink(missing_ok=True)
        shutil.rmtree(entry)
        return True
    return False
