"""The parent's handle on one worker process."""

import signal
from abc import ABC, abstractmethod

from datasheets import limits


class Worker(ABC):
    pid: int

    def __init__(self) -> None:
        self._log = b""

    @abstractmethod
    def send(self, content: bytes) -> None:
        """Queue bytes for its input. This never blocks."""

    @abstractmethod
    def receive(self, seconds: float) -> bytes | None:
        """Some of its output: empty if none came, which may be sooner, or None once it is closed."""

    @abstractmethod
    def has_ended(self) -> bool: ...

    @abstractmethod
    def end(self) -> int:
        """End it, and return its exit status, or the negative of the signal that ended it."""

    def stop(self, *, hung: bool = False) -> str:
        """End it, and say how it ended and what it last printed. That text is the vendor's."""
        code = self.end()
        if hung:  # The signal was this side's doing, and says nothing about the component.
            ending = "It hung, and was stopped at the time limit."
        elif code < 0:
            ending = f"The process ended with signal {-code} ({signal.strsignal(-code)})."
        else:
            ending = f"The process ended with exit status {code}."
        printed = self._log.decode(errors="replace").replace("\0", "").strip()
        return ending + (f" It printed:\n{printed}" if printed else "")

    def _keep(self, printed: bytes) -> None:
        self._log = (self._log + printed)[-limits.COMPONENT_OUTPUT_BYTES :]
