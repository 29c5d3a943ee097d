"""Workers outside Linux: plain, unconfined child processes. Windows cannot poll a pipe, so threads read."""

import contextlib
import subprocess
import threading
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from datasheets.sandbox.child import buffer
from datasheets.sandbox.launchers import Launcher
from datasheets.sandbox.workers import Worker


class _Plain(Worker):
    def __init__(self, process: "subprocess.Popen[bytes]") -> None:
        super().__init__()
        assert process.stdin is not None
        self.pid = process.pid
        self._process, self._input = process, process.stdin
        self._rung = threading.Event()
        self._follow(process.stdout, lambda _: self._rung.set())
        self._logger = self._follow(process.stderr, self._keep)

    def send(self, content: bytes) -> None:
        with contextlib.suppress(OSError):
            self._input.write(content)

    def receive(self, seconds: float) -> bytes | None:
        rung = self._rung.wait(seconds)
        self._rung.clear()
        return None if self.has_ended() else b"." * rung

    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def end(self) -> int:
        self._process.kill()
        code = self._process.wait()
        self._input.close()
        self._logger.join(1.0)
        return code

    @staticmethod
    def _follow(stream: IO[bytes] | None, take: Callable[[bytes], None]) -> threading.Thread:
        def follow() -> None:
            assert stream is not None
            with stream:
                while content := stream.read(1 << 16):
                    take(content)
            take(b"")

        thread = threading.Thread(target=follow, daemon=True)
        thread.start()
        return thread


class Standalone(Launcher):
    def __init__(self, plan: dict[str, Any]) -> None:
        super().__init__(plan)
        self._worker: Worker | None = None
        inputs, outputs = len(plan["inputs"]), len(plan["outputs"])
        plan["buffer"] = str(Path(plan["folder"], "buffer"))
        with open(plan["buffer"], "w+b") as stream:
            stream.truncate(buffer.size(inputs + outputs))
            self.buffer = buffer.SharedBuffer(stream.fileno(), inputs, outputs)

    def spawn(self, libraries: int = 0) -> Worker:
        pipe = subprocess.PIPE
        self._worker = _Plain(self._boot("standalone", stdin=pipe, stdout=pipe, stderr=pipe))
        return self._worker

    def close(self) -> None:
        if self._worker:
            self._worker.stop()
        del self.buffer  # Windows cannot remove a file that is still mapped
