"""The supervisor: forks one worker at a time, on Linux, and ends it when the parent is gone.

It never loads a vendor's code, so it can go on forking clean workers, which makes a restart cheap.
It has one thread, so a worker's PR_SET_PDEATHSIG does not depend on which of the parent's threads
started it.
"""

import contextlib
import gc
import os
import select
import signal
import socket
import struct
import sys
from collections.abc import Callable
from typing import NoReturn

from . import imports, libc, surroundings, worker
from .buffer import STATE, UNCONFINED
from .confinement import DESCRIPTORS, Confinement
from .plan import Plan

START, STOP = 1, 2
COMMAND = struct.Struct("qq")  # START and the libraries to have ready, or STOP
REPLY = struct.Struct("q")  # the worker's id, or its wait status

_PR_SET_PDEATHSIG = 1
_WATCH_SECONDS = 0.02
_REQUESTS, _REPLIES = DESCRIPTORS - 2, DESCRIPTORS - 1


def main(plan: Plan) -> NoReturn:
    supervisor = None
    try:
        supervisor = _Supervisor(plan)
        supervisor.serve(socket.socket(fileno=0))
    except ConnectionError:
        pass
    except BaseException:
        sys.excepthook(*sys.exc_info())
    finally:
        if supervisor:
            supervisor.stop()
        # Only a parent that died leaves its folder behind, so only then is this import paid for.
        import shutil

        shutil.rmtree(plan.folder, ignore_errors=True)
        os._exit(0)


class _Supervisor:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._worker = 0
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # if it was ignored, no worker could be waited for
        worker.prepare(plan)
        self._confinement = Confinement(plan) if plan.confined else None
        self._become = self._program() if plan.kind == "program" else self._server()

    def serve(self, control: socket.socket) -> None:
        # A fork of the parent may hold the socket open, so its closing is not the only sign.
        while os.getppid() == self._plan.parent:
            if not select.select([control], [], [], _WATCH_SECONDS)[0]:
                self._count_threads()
                continue
            message, streams, _, _ = socket.recv_fds(control, COMMAND.size, 3)
            if not message:
                return
            command, libraries = COMMAND.unpack(message)
            control.send(REPLY.pack(self._start(streams, libraries) if command == START else self.stop()))

    def stop(self) -> int:
        if not self._worker:
            return 0
        os.kill(self._worker, signal.SIGKILL)
        _, status = os.waitpid(self._worker, 0)
        self._worker = 0
        return status

    def _count_threads(self) -> None:
        """RLIMIT_NPROC counts all of a user's tasks and does not bind root, so they are counted here."""
        with contextlib.suppress(OSError):
            if self._worker and os.stat(f"/proc/{self._worker}/task").st_nlink - 2 > self._plan.threads:
                os.kill(self._worker, signal.SIGKILL)

    def _start(self, streams: list[int], libraries: int) -> int:
        self.stop()
        imports.preload(libraries)
        gc.freeze()  # a worker's collector would otherwise copy every page that it looks at
        supervisor = os.getpid()
        self._worker = os.fork()
        if not self._worker:
            try:
                for target, stream in enumerate(streams):
                    os.dup2(stream, target)
                libc.prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
                if os.getppid() == supervisor:
                    self._become()
            except BaseException:
                sys.excepthook(*sys.exc_info())
            finally:
                os._exit(127)
        for stream in streams:
            os.close(stream)
        return self._worker

    def _confine(self) -> None:
        if self._confinement:
            self._confinement.enter()

    def _server(self) -> Callable[[], None]:
        """How a fork becomes a worker that answers through the shared buffer."""
        buffer = worker.open_buffer(self._plan)
        load = worker.loader(self._plan)

        def become() -> None:
            buffer.header[STATE] = UNCONFINED
            self._confine()
            os.closerange(3, 1024)
            requests, replies = os.dup2(0, _REQUESTS), os.dup2(1, _REPLIES)
            worker.serve(self._plan, buffer, load, requests, replies)

        return become

    def _program(self) -> Callable[[], None]:
        """How a fork becomes the vendor's program."""
        plan = self._plan
        os.close(int(plan.buffer))
        path = os.path.join(plan.code, plan.file)
        command = [*plan.interpreter, path]
        image = None if plan.interpreter else _in_memory(path)

        def become() -> None:
            for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):
                signal.signal(ignored_by_python, signal.SIG_DFL)
            self._confine()
            if image is None:
                os.closerange(3, 1024)
                os.execve(command[0], command, surroundings.ENVIRONMENT | plan.environment)
            os.dup2(image, _REPLIES, inheritable=False)
            os.closerange(3, _REPLIES)
            os.execve(_REPLIES, command, {})

        return become


def _in_memory(path: str) -> int | None:
    """A sealed copy of a program, which runs even where the temporary folder is mounted noexec."""
    try:
        image = libc.memory_file(b"component")
        os.fchmod(image, 0o500)
    except OSError:
        return None
    with open(path, "rb") as source, open(image, "wb", closefd=False) as target:
        target.write(source.read())
    libc.seal(image, libc.SEAL_WRITE | libc.SEAL_GROW | libc.SEAL_SHRINK)
    return image
