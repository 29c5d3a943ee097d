"""Starts workers for one component, with its files in a folder that lasts as long as they do."""

import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from datasheets import limits
from datasheets.errors import ComponentError
from datasheets.remedies import Remedy
from datasheets.sandbox import launchers, support
from datasheets.sandbox.launchers import Launcher


@contextmanager
def launch(
    plan: Mapping[str, Any], files: Iterable[tuple[str, bytes]], *, name: str, trust: bool
) -> Iterator[Launcher]:
    """Confine the workers where that is possible. Elsewhere they run only with `trust`."""
    available = support.availability()
    if not available.confined and not trust:
        message = f"{plan['kind']} executables cannot be confined on this machine: {available.reason}."
        raise ComponentError("sandbox-unavailable", name, message, remedy=Remedy.TRUST_OR_WASM)
    with tempfile.TemporaryDirectory(prefix="hamlet-component-", ignore_cleanup_errors=True) as folder:
        code = Path(folder, "code")
        _write(code, files, name)
        whole = {
            "parent": os.getpid(),
            "folder": folder,
            "code": str(code),
            "libraries": {},
            "packages": [],
            "wheels": [],
            "readable": [],
            "confined": available.confined,
            "memory_bytes": limits.COMPONENT_MEMORY_BYTES,
            "threads": limits.COMPONENT_THREADS,
            **plan,
        }
        with closing(_launcher(whole, name)) as launcher:
            yield launcher


def _launcher(plan: dict[str, Any], name: str) -> Launcher:
    if launchers.can_fork():
        from datasheets.sandbox.supervised import Supervised

        return Supervised(plan, name)
    from datasheets.sandbox.standalone import Standalone

    return Standalone(plan)


def _write(folder: Path, files: Iterable[tuple[str, bytes]], name: str) -> None:
    try:
        folder.mkdir()
        for relative, content in files:
            path = folder / relative
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
            path.chmod(0o700)
    except OSError as error:
        message = f"its files cannot be put in a temporary folder ({error.strerror}). Check the free space."
        raise ComponentError("sandbox-failed", name, message, str(error)) from None
