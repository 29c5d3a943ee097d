"""Workers on Linux: forks of a supervisor process, each with streams of its own."""

import contextlib
import fcntl
import os
import select
import signal
import socket
import struct
import termios
import time
import tty
from collections.abc import Callable
from pathlib import Path
from typing import Any

from datasheets.errors import ComponentError
from datasheets.sandbox import grants
from datasheets.sandbox.child import buffer, landlock, libc
from datasheets.sandbox.child.plan import Grant
from datasheets.sandbox.child.supervisor import COMMAND, REPLY, START, STOP
from datasheets.sandbox.clock import Waiting, thread_states
from datasheets.sandbox.launchers import Launcher, interpreter
from datasheets.sandbox.workers import Worker

_READ_BYTES = 1 << 16
_SUPERVISOR_SECONDS = 120.0


class Forked(Worker):
    def __init__(self, pid: int, streams: list[int], end: Callable[[], int]) -> None:
        super().__init__()
        self.pid = pid
        self.input_ended = False
        self.exit_code: int | None = None
        self._input, self._output, self._errors = streams
        self._end = end
        self._open = set(streams)
        self._unsent = memoryview(b"")
        self._is_waiting = Waiting()
        self._poll = select.poll()
        for stream in streams:
            os.set_blocking(stream, False)
        self._poll.register(self._output, select.POLLIN)
        self._poll.register(self._errors, select.POLLIN)

    def send(self, content: bytes) -> None:
        self._unsent = memoryview(content)
        self._write()

    def receive(self, seconds: float) -> bytes | None:
        received = b""
        if self._output not in self._open:
            seconds = min(seconds, 0.0002)  # it is about to end, and nothing will signal that
        if 0 < seconds < 0.001 and not self._poll.poll(0):
            time.sleep(seconds)  # poll counts in whole milliseconds
        for stream, _ in self._poll.poll(int(seconds * 1000)):
            if stream == self._input:
                self._write()
            elif stream == self._output:
                received = self._read(stream)
            else:
                self._keep(self._read(stream))
        return received if self._output in self._open else None

    def is_at_rest(self) -> bool:
        """Whether it has read all that was sent, and all its threads wait for something."""
        if self._input in self._open and (
            self._unsent or any(fcntl.ioctl(self._input, termios.FIONREAD, bytes(4)))
        ):
            return False
        return self._is_waiting(self.pid)

    def end_input(self) -> None:
        """Close its input, once all that was sent is written."""
        self.input_ended = True
        self._write()

    def has_ended(self) -> bool:
        states = thread_states(self.pid)
        return set(states) <= {"Z", "X"} if states else self._output not in self._open

    def end(self) -> int:
        try:
            status = self._end()
            if self._errors in self._open:
                self._keep(self._read(self._errors))
        finally:
            self.abandon()
        self.exit_code = os.waitstatus_to_exitcode(status)
        return self.exit_code

    def abandon(self) -> None:
        for stream in list(self._open):
            self._close(stream)

    def _write(self) -> None:
        if self._input not in self._open:
            return
        try:
            self._unsent = self._unsent[os.write(self._input, self._unsent) :]
        except BlockingIOError:
            pass
        except BrokenPipeError:
            self._close(self._input)
            return
        self._poll.register(self._input, select.POLLOUT)
        if not self._unsent:
            self._poll.unregister(self._input)
            if self.input_ended:
                self._close(self._input)

    def _read(self, stream: int) -> bytes:
        try:
            content = os.read(stream, _READ_BYTES)
        except BlockingIOError:
            return b""
        except OSError:  # a terminal reports its end as EIO
            content = b""
        if not content:
            self._close(stream)
        return content

    def _close(self, stream: int) -> None:
        if stream in self._open:
            self._open.remove(stream)
            with contextlib.suppress(KeyError):
                self._poll.unregister(stream)
            os.close(stream)


class Supervised(Launcher):
    def __init__(self, plan: dict[str, Any], name: str) -> None:
        super().__init__(plan)
        self._name = name
        self._worker: Forked | None = None
        self._log = Path(plan["folder"], "log")
        inputs, outputs = len(plan["inputs"]), len(plan["outputs"])
        self._control, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        self._control.settimeout(_SUPERVISOR_SECONDS)
        memory = libc.memory_file(b"buffer")
        with theirs, open(memory, "r+b"), self._log.open("wb") as log:
            os.ftruncate(memory, buffer.size(inputs + outputs))
            # Were it shrunk, reading it would kill this process.
            libc.seal(memory, libc.SEAL_SHRINK | libc.SEAL_GROW)
            self.buffer = buffer.SharedBuffer(memory, inputs, outputs)
            plan.update(buffer=memory, grants=_grants(plan), landlock_abi=landlock.version())
            self._process = self._boot("supervisor", stdin=theirs, stdout=log, stderr=log, pass_fds=[memory])

    def spawn(self, libraries: int = 0, *, terminal: bool = False) -> Forked:
        """With `terminal` its output is one, so that C's stdio flushes each line."""
        their_input, our_input = os.pipe()
        our_output, their_output = _terminal() if terminal else os.pipe()
        our_errors, their_errors = os.pipe()
        ours, theirs = [our_input, our_output, our_errors], [their_input, their_output, their_errors]
        self._worker = Forked(0, ours, lambda: self._ask(STOP, 0, []))
        try:
            self._worker.pid = self._ask(START, libraries, theirs)
        finally:
            for stream in theirs:
                os.close(stream)
        return self._worker

    def close(self) -> None:
        with contextlib.suppress(ComponentError):
            self._control.settimeout(1.0)
            self._ask(STOP, 0, [])  # so that the worker is reaped, which not every init does
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        self._control.close()
        if self._worker:
            self._worker.abandon()
        del self.buffer  # frees its memory now, however long the runner is kept

    def _ask(self, command: int, libraries: int, streams: list[int]) -> int:
        try:
            socket.send_fds(self._control, [COMMAND.pack(command, libraries)], streams)
            return int(REPLY.unpack(self._control.recv(REPLY.size))[0])
        except (OSError, struct.error) as error:
            printed = self._log.read_text(errors="replace") if self._log.exists() else ""
            message = "the process that supervises it stopped. Check the machine's memory and try again."
            raise ComponentError("sandbox-failed", self._name, message, printed or str(error)) from None


def _terminal() -> tuple[int, int]:
    try:
        ours, theirs = os.openpty()
    except OSError:
        return os.pipe()
    tty.setraw(theirs)
    return ours, theirs


def _grants(plan: dict[str, Any]) -> list[Grant]:
    granted = [(folder, "read") for folder in (plan["code"], *plan["packages"], *plan["readable"])]
    if plan["kind"] != "program":
        return granted + grants.for_python(plan["libraries"].values())
    executable, *_ = plan["interpreter"] or [os.path.join(plan["code"], plan["file"])]
    if executable == interpreter():
        granted += grants.for_python([])
    return granted + grants.for_program(executable)
