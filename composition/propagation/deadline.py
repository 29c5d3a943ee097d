"""Stopping work when its time is up."""

import time
from collections.abc import Iterator
from contextlib import contextmanager


class OutOfTimeError(Exception):
    """The deadline has passed. Whoever set it catches this, and reports what was finished before."""


class Deadline:
    """Shared by all the threads of one piece of work. `moment` is on the monotonic clock."""

    moment: float | None = None

    @contextmanager
    def at(self, moment: float | None) -> Iterator[None]:
        """A deadline that was set before, and comes sooner, stays in force."""
        outer = self.moment
        self.moment = min((one for one in (outer, moment) if one is not None), default=None)
        try:
            yield
        finally:
            self.moment = outer

    def check(self) -> None:
        if self.moment is not None and time.monotonic() > self.moment:
            raise OutOfTimeError
