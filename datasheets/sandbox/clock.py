"""A worker's own time: what it spends computing or asleep, but not waiting for a processor."""

import contextlib
import os
import sys
import time

_LONGEST_STEP = 0.25  # a longer gap between readings means that this process was held up
_STARVED_SHARE = 0.02  # of waiting counts all the same, so that every wait ends


def thread_states(pid: int) -> str:
    """A letter for each thread, as in proc(5): R runs or could, S sleeps, Z has ended. Empty if unknown."""
    states = ""
    try:
        threads = os.listdir(f"/proc/{pid}/task")
    except OSError:
        return states
    for thread in threads:
        try:
            states += _read(f"/proc/{pid}/task/{thread}/stat").rpartition(b") ")[2][:1].decode("latin-1")
        except OSError:
            continue
    return states


class Waiting:
    """Tells whether all of a process's threads wait. A lone one that sleeps for a set time does not."""

    def __init__(self) -> None:
        self._kernel_names_waits = False

    def __call__(self, pid: int) -> bool:
        spent = _processor_time(pid)
        if set(states := thread_states(pid)) != {"S"}:
            return False
        with contextlib.suppress(OSError):
            if len(states) == 1 and self._may_wake_by_itself(_read(f"/proc/{pid}/wchan")):
                return False
        # The readings describe one moment only if it has neither run nor woken between them.
        return thread_states(pid) == states and _processor_time(pid) == spent

    def _may_wake_by_itself(self, wait: bytes) -> bool:
        """A thread that is still on its way to sleep shows 0. So does any, where the kernel tells nothing."""
        if wait.strip() == b"0":
            return self._kernel_names_waits
        self._kernel_names_waits = True
        return b"nanosleep" in wait


def _processor_time(pid: int) -> float | None:
    if sys.platform != "linux":
        return None
    try:
        return time.clock_gettime(~pid << 3 | 2)  # what clock_getcpuclockid(3) returns
    except OSError:
        return None


def _read(path: str) -> bytes:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        return os.read(descriptor, 256)
    finally:
        os.close(descriptor)


class Stopwatch:
    """Read it often. Outside Linux it measures time on the wall."""

    def __init__(self, pid: int) -> None:
        self._pid = pid
        self._wall, self._processor = time.monotonic(), _processor_time(self._pid)
        self._seconds = 0.0

    def read(self) -> float:
        wall, processor = time.monotonic(), _processor_time(self._pid)
        step = min(wall - self._wall, _LONGEST_STEP)
        if processor is not None and self._processor is not None and self._wants_to_run():
            step = min(step, max(processor - self._processor, step * _STARVED_SHARE))
        self._wall, self._processor = wall, processor
        self._seconds += step
        return self._seconds

    def _wants_to_run(self) -> bool:
        return not {"R", "D"}.isdisjoint(thread_states(self._pid))
