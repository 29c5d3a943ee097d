"""The exchange with a program, through its standard streams.

Nothing but its place ties an answer to a point, and one line too many or too few would shift all the
rest. So a group counts only if the program has come to rest with exactly one line for each point.
One that rests with fewer may be holding them in a buffer, and is shown the end of its input.
"""

import functools
import time

import numpy as np

from datasheets import limits
from datasheets.errors import ComponentError, excerpt
from datasheets.executables.base import Signature
from datasheets.executables.exchange import Attempt
from datasheets.executables.json_lines import JsonLines
from datasheets.executables.lines import Lines
from datasheets.sandbox.child.buffer import BAD_VALUE, DIED, HUNG
from datasheets.sandbox.clock import Stopwatch
from datasheets.sandbox.launchers import Launcher
from datasheets.sandbox.supervised import Forked, Supervised
from datasheets.variables import Array

_SHORTEST_WAIT, _LONGEST_WAIT = 0.00002, 0.005
_QUICK_START_SECONDS = 0.1
_ANSWER_BYTES = 64 << 20
_LINE_BYTES = 32 << 10


class ProgramExchange:
    pinned: frozenset[int] = frozenset()

    def __init__(self, launcher: Launcher, signature: Signature, *, name: str) -> None:
        assert isinstance(launcher, Supervised)
        self._launcher, self._signature, self._name = launcher, signature, name
        self._lines = JsonLines(signature) if signature.encoded else Lines(signature)
        self._line_bytes = _LINE_BYTES + (
            len(signature.outputs) * limits.VALUE_BYTES if signature.encoded else 0
        )
        self._worker: Forked | None = None
        self._holds_back = False
        self._starts_plainly = False  # soon and without a word

    def ready(self) -> float:
        """Wait until it asks for input. What it wrote before that, such as a banner, is no answer."""
        if self._worker and self._worker.receive(0) == b"":
            return 0.0
        self.retire()
        began = time.monotonic()
        self._worker = worker = self._launcher.spawn(terminal=True)
        if self._holds_back and self._starts_plainly:
            return time.monotonic() - began  # it needs a process for every group, so spare it the wait
        watch, silent = Stopwatch(worker.pid), True
        while watch.read() < limits.COMPONENT_LOAD_SECONDS:
            at_rest = worker.is_at_rest()
            received = worker.receive(0 if at_rest else _wait(began))
            if received is None and worker.has_ended():
                raise self._load_error(
                    "it ended before reading any input. It may lack a shared library, or need something "
                    "that confinement forbids. Try linking it statically"
                )
            silent = silent and not received
            if at_rest and not received:
                self._starts_plainly = silent and watch.read() < _QUICK_START_SECONDS
                return time.monotonic() - began
        reason = f"it had not read its input after {limits.COMPONENT_LOAD_SECONDS:g} s"
        raise self._load_error(reason, hung=True)

    def retire(self, *, hung: bool = False) -> str:
        worker, self._worker = self._worker, None
        return worker.stop(hung=hung) if worker else ""

    def attempt(self, inputs: list[Array], patience: float) -> Attempt:
        assert self._worker is not None
        worker, count = self._worker, len(inputs[0])
        began = time.monotonic()
        worker.send(self._lines.write(inputs))
        if self._holds_back:
            worker.end_input()
        text, trouble = self._collect(worker, count, patience)
        seconds = time.monotonic() - began
        *lines, unfinished = text.split(b"\n")
        detail = ""
        if trouble is not None or unfinished or worker.input_ended:
            detail = self.retire(hung=trouble == HUNG)
        if trouble == DIED:  # it ended, which is its right once it has answered
            if unfinished and worker.exit_code == 0:
                lines.append(unfinished)
            if len(lines) == count and self._ended_normally(worker):
                trouble = None
            elif worker.exit_code == 0 and worker.input_ended:
                trouble = BAD_VALUE
        if trouble is None:
            self._holds_back = worker.input_ended
            attempt = self._lines.read(lines)
            attempt.seconds, attempt.spent_worker = seconds, self._worker is None
            return attempt
        if trouble == BAD_VALUE:
            detail = f"wrote {excerpt(text[:400].decode(errors='replace'), 200)!r}, not one line a point"
        outputs: list[Array] = [np.zeros(0, v.wire) for v in self._signature.outputs.values()]
        wasted = patience if trouble == HUNG else seconds
        suspect = len(lines) if trouble != BAD_VALUE and len(lines) < count else None
        return Attempt(np.zeros(0, np.uint8), outputs, {}, trouble, detail, wasted, suspect=suspect)

    def _ended_normally(self, worker: Forked) -> bool:
        """Some programs always end with an error at the end of their input. That is no point's fault."""
        return worker.exit_code == 0 or (worker.input_ended and worker.exit_code == self._idle_exit_code)

    @functools.cached_property
    def _idle_exit_code(self) -> int | None:
        self.ready()
        assert self._worker is not None
        worker = self._worker
        worker.end_input()
        _, trouble = self._collect(worker, 1, limits.COMPONENT_POINT_SECONDS)
        self.retire()
        return worker.exit_code if trouble == DIED else None

    def _collect(self, worker: Forked, count: int, patience: float) -> tuple[bytes, int | None]:
        """What it wrote until it came to rest with all lines, wrote too much, ended or stalled."""
        text, lines = bytearray(), 0
        watch, moved, lines_at_glance = None, 0.0, 0
        heard = time.monotonic()
        next_glance, wait, at_rest = heard + _LONGEST_WAIT, 0.001, False
        while True:
            received = worker.receive(wait)
            if received:
                text += received
                lines += received.count(b"\n")
                if lines > count or len(text) > min(_ANSWER_BYTES, (lines + 1) * self._line_bytes):
                    return bytes(text), BAD_VALUE
                heard = time.monotonic()
            elif received is None and worker.has_ended():
                return bytes(text), DIED
            elif at_rest and lines == count:
                return bytes(text), None
            elif at_rest:
                worker.end_input()
            # Rest is seen first and silence after it, so that nothing can still be on its way.
            at_rest = (not received or lines == count) and not worker.input_ended and worker.is_at_rest()
            wait = 0 if at_rest else 0.001 if received and lines < count else _wait(heard)
            if time.monotonic() >= next_glance:
                next_glance = time.monotonic() + _LONGEST_WAIT
                watch = watch or Stopwatch(worker.pid)
                now = watch.read()
                if lines > lines_at_glance:
                    lines_at_glance, moved = lines, now
                if now - moved >= patience:
                    return bytes(text), HUNG

    def _load_error(self, reason: str, *, hung: bool = False) -> ComponentError:
        message = f"the executable does not load: {reason}."
        return ComponentError("load-failed", self._name, message, self.retire(hung=hung))


def _wait(since: float) -> float:
    """Nothing signals that a process has come to rest, so look often at first and then less."""
    return min(max((time.monotonic() - since) / 8, _SHORTEST_WAIT), _LONGEST_WAIT)
