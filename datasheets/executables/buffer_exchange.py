"""The exchange with a Python or WebAssembly worker, through the shared buffer.

The worker can write anything there at any time. So sizes come from this side alone, and values
are copied out before they are checked.
"""

import time
from collections.abc import Callable

import numpy as np

from datasheets import limits
from datasheets.errors import ComponentError
from datasheets.executables import heaps
from datasheets.executables.base import Signature
from datasheets.executables.exchange import Attempt
from datasheets.sandbox.child import buffer
from datasheets.sandbox.clock import Stopwatch
from datasheets.sandbox.launchers import Launcher
from datasheets.sandbox.workers import Worker
from datasheets.variables import Array

_GLANCE_SECONDS = 0.05

# The worker picks a reason by number, so no text of the vendor's reaches a public message.
_REASONS = {
    buffer.FAILED: "it raised an error while loading. Run the file by itself to see why",
    buffer.SYNTAX: "it is not valid Python. Check its syntax and its encoding",
    buffer.IMPORT: (
        "an import failed. It can import the standard library, NumPy, SciPy and its own files. "
        "List a wheel of anything else under `packages`"
    ),
    buffer.NO_FUNCTION: "it has no function {function!r}. Check `function` in the sheet",
    buffer.AMBIGUOUS: "several modules could hold {function!r}. Name it in full, as package.module:name",
    buffer.PARAMETERS: (
        "{function!r} cannot be called with the inputs {inputs}. Give it one input for each parameter "
        "that needs one, and name either all of them or none of them like the parameters"
    ),
    buffer.INVALID_MODULE: "it is not a valid WebAssembly module. Check it with a validator",
    buffer.WASM_IMPORTS: "it has imports other than WASI. Build it for wasip1, without host functions",
    buffer.WASM_TYPES: (
        "the type of {function!r} does not fit the sheet. It needs a parameter wide enough for each "
        "of {inputs}, and a result for each of {outputs}"
    ),
    buffer.UNCONFINED: "its process could not be confined. Check that Landlock and seccomp are permitted",
}


class BufferExchange:
    def __init__(
        self,
        launcher: Launcher,
        signature: Signature,
        *,
        name: str,
        function: str,
        pinned: frozenset[int],
        check_files: Callable[[], None] = lambda: None,
    ) -> None:
        """`check_files` raises if the component's files are gone, for which it must not be blamed."""
        self._check_files = check_files
        self.pinned = pinned
        self._launcher, self._signature, self._name, self._function = launcher, signature, name, function
        self._worker: Worker | None = None
        self._may_refuse = bool(signature.raises)
        self._requests = 0
        self._used = False
        self._stalled_seconds = 0.0

    def ready(self) -> float:
        if self._worker:
            return 0.0
        began = time.monotonic()
        header = self._launcher.buffer.header
        header[buffer.STATE] = buffer.LOADING
        header[buffer.ACCEPTED] = header[buffer.REQUESTED] = header[buffer.FINISHED] = 0
        self._launcher.buffer.clear(0)
        self._worker, self._used = self._launcher.spawn(header[buffer.LIBRARIES]), False
        trouble, _ = self._wait(
            lambda: header[buffer.STATE] == buffer.READY, 0, limits.COMPONENT_LOAD_SECONDS
        )
        self._check_files()
        if trouble is not None:
            raise self._load_error(trouble)
        return time.monotonic() - began

    def known_exceptions(self) -> set[str]:
        """Those of the signature's `raises` that the worker found."""
        self.ready()
        found = self._launcher.buffer.header[buffer.KNOWN_EXCEPTIONS]
        return {name for place, name in enumerate(self._signature.raises) if found >> place & 1}

    def retire(self, *, hung: bool = False) -> str:
        worker, self._worker = self._worker, None
        return worker.stop(hung=hung) if worker else ""

    def attempt(self, inputs: list[Array], patience: float) -> Attempt:
        assert self._worker is not None
        shared = self._launcher.buffer
        inputs = heaps.write(inputs, shared.input_heap)
        count = len(inputs[0])
        header = shared.header
        for target, column in zip(shared.inputs, inputs, strict=True):
            np.frombuffer(target, column.dtype, count)[:] = column
        shared.clear(count)
        self._requests += 1
        header[buffer.COUNT], header[buffer.REQUESTED] = count, self._requests
        began = time.monotonic()
        self._worker.send(b".")
        trouble, seen = self._wait(lambda: header[buffer.FINISHED] == self._requests, count, patience)
        seconds = time.monotonic() - began
        self._check_files()

        used, self._used = self._used, True
        detail = "" if trouble is None else self.retire(hung=trouble == buffer.HUNG)
        settled = shared.settled(0, count)
        may_be_full = settled > 0 and any(output.is_encoded for output in self._signature.outputs.values())
        if trouble is None and settled < count and not may_be_full:
            trouble, detail = buffer.DIED, self.retire()
        elif trouble is not None:
            moved_on = settled == count or (trouble == buffer.HUNG and settled > seen)
            never_began = used and header[buffer.ACCEPTED] != self._requests
            seconds = self._stalled_seconds if trouble == buffer.HUNG else 0.0
            if moved_on or never_began:
                trouble = None  # none of the points is to blame

        status = np.frombuffer(shared.status, np.uint8, settled).copy()
        allowed = (status == buffer.ANSWERED) | (status == buffer.RAISED)
        if self._may_refuse:
            allowed |= status == buffer.REFUSED
        status[~allowed] = buffer.BAD_VALUE
        variables = list(self._signature.outputs.values())
        outputs = heaps.read(variables, shared.outputs, shared.output_heap, status == buffer.ANSWERED)
        return Attempt(status, outputs, shared.notes(), trouble, detail, seconds)

    def _wait(self, is_done: Callable[[], bool], count: int, patience: float) -> tuple[int | None, int]:
        """The trouble, if any, and how many points were settled when it was last seen to move."""
        assert self._worker is not None
        worker, shared = self._worker, self._launcher.buffer
        glance = min(_GLANCE_SECONDS, patience / 4)
        next_glance = time.monotonic() + glance
        watch, settled, imports = None, 0, shared.header[buffer.IMPORTS]
        moved = imported = 0.0
        while True:
            closed = worker.receive(glance) is None
            if is_done():
                return None, count
            if closed and worker.has_ended():
                return (None, count) if is_done() else (buffer.DIED, settled)
            if time.monotonic() < next_glance:
                continue
            next_glance = time.monotonic() + glance / 2
            watch = watch or Stopwatch(worker.pid)
            now = watch.read()
            if (reached := shared.settled(settled, count)) > settled:
                settled, moved = reached, now
            # A function may import SciPy on its first call, which takes longer than a point may.
            if count and imports != shared.header[buffer.IMPORTS] and now < limits.COMPONENT_LOAD_SECONDS:
                imports, imported = shared.header[buffer.IMPORTS], now
            if now - max(moved, imported) >= patience:
                self._stalled_seconds = now - moved
                return buffer.HUNG, settled

    def _load_error(self, trouble: int) -> ComponentError:
        ending, shared = self.retire(hung=trouble == buffer.HUNG), self._launcher.buffer
        reason = _REASONS.get(shared.header[buffer.STATE], "its process ended. Run it by itself to see why")
        if trouble == buffer.HUNG:
            reason = f"it was still loading after {limits.COMPONENT_LOAD_SECONDS:g} s. Do less work at import"
        reason = reason.format(
            function=self._function,
            inputs=", ".join(self._signature.inputs),
            outputs=", ".join(self._signature.outputs),
        )
        notes = list(shared.notes().values())
        if notes:  # It ended because it could not load, so only what it printed is news.
            ending = ending.partition(". ")[2]
        private = "\n".join([*notes, ending]).strip()
        return ComponentError("load-failed", self._name, f"the executable does not load: {reason}.", private)
