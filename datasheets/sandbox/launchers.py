"""What all launchers of workers share: their interface, and the interpreter that they start."""

import marshal
import os
import subprocess
import sys
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

from datasheets.sandbox.child.buffer import SharedBuffer
from datasheets.sandbox.workers import Worker

_BOOT = Path(__file__).with_name("child") / "boot.py"
# Or glibc gives a batch's arrays back to the system, and the next batch pays for them in page faults.
_KEEP_FREED_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**22), "MALLOC_TRIM_THRESHOLD_": str(2**25)}


class Launcher(ABC):
    """`plan` holds the fields of `child.plan.Plan`."""

    buffer: SharedBuffer

    def __init__(self, plan: dict[str, Any]) -> None:
        self._plan = plan

    @abstractmethod
    def spawn(self, libraries: int = 0) -> Worker:
        """A new worker. The one before it must have been stopped."""

    @abstractmethod
    def close(self) -> None: ...

    def _boot(self, entry: str, **options: Any) -> "subprocess.Popen[bytes]":
        path = Path(self._plan["folder"], "plan")
        path.write_bytes(marshal.dumps({**self._plan, "entry": entry}))
        # Not -I, which would ignore the hash seed; the environment is ours anyway.
        command = [interpreter(), "-S", "-P", "-X", "utf8", str(_BOOT), str(path)]
        return subprocess.Popen(
            command,
            env=python_environment() | _KEEP_FREED_MEMORY,
            bufsize=0,
            start_new_session=True,
            **options,
        )


def interpreter() -> str:
    """This Python, outside any virtual environment."""
    return os.path.realpath(getattr(sys, "_base_executable", None) or sys.executable)


def can_fork() -> bool:
    return sys.platform == "linux"


def python_environment() -> dict[str, str]:
    """All that the interpreter starts with."""
    environment = {"PYTHONHASHSEED": "0"}
    if sys.platform == "win32":
        environment["SYSTEMROOT"] = os.environ.get("SYSTEMROOT", "")
    elif "LD_LIBRARY_PATH" in os.environ:  # some builds find libpython no other way
        environment["LD_LIBRARY_PATH"] = os.path.join(sys.base_prefix, "lib")
    return environment
