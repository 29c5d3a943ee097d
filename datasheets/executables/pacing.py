"""How many points to send at once, and how long to wait, where a fault spoils the whole group.

A group gets only a few times the time that it should need. Running out of that convicts nobody:
the group is split, and only a point that is alone is given the full limit and can be called hung.
"""

import math

from datasheets import limits
from datasheets.executables.exchange import Attempt
from datasheets.sandbox.child.buffer import CAPACITY, HUNG

_GROUP_SECONDS = 0.05
_LEAST_GRACE = 0.02
_MARGIN = 3


class Pacing:
    def __init__(self) -> None:
        self._size, self._growth = 1, 16
        self._since_conviction = 0
        self._suspects = 0  # among the next so many points is one that caused trouble
        self._part = 1
        self._probes: list[int] = []  # sizes to try before the suspects are split evenly
        self._timed_out = False
        self._success_is_dear = False
        self._call_seconds = math.inf
        self._point_seconds = math.inf
        self._grace = _LEAST_GRACE

    def size(self) -> int:
        if math.isinf(self._call_seconds):
            return 1
        if self._probes:
            return self._probes.pop(0)
        affordable = int(max(_GROUP_SECONDS, 4 * self._call_seconds) / self._point_seconds)
        wanted = min(self._part, math.ceil(self._suspects / 2)) if self._suspects else self._size
        return max(1, min(wanted, affordable, CAPACITY))

    def patience(self, size: int) -> float:
        if size == 1:
            return limits.COMPONENT_POINT_SECONDS
        return self._grace + _MARGIN * (self._call_seconds + size * self._point_seconds)

    def succeeded(self, attempt: Attempt) -> None:
        size, seconds = len(attempt.status), max(attempt.seconds, 1e-6)
        self._success_is_dear = attempt.spent_worker
        self._since_conviction += size
        self._call_seconds = min(self._call_seconds, seconds)
        # A short call is mostly overhead and noise, so it cannot show that points have become slower.
        if seconds > _GROUP_SECONDS or seconds / size < self._point_seconds:
            self._point_seconds = seconds / size
        self._size = max(self._size, size * self._growth)
        if self._suspects:
            self._suspects = max(0, self._suspects - size)
            if not self._suspects and self._timed_out:  # all were innocent, so it is slower than it seemed
                self._grace = min(2 * self._grace, limits.COMPONENT_POINT_SECONDS)

    def failed(self, attempt: Attempt, suspects: int) -> None:
        self._suspects, self._timed_out = suspects, attempt.trouble == HUNG
        # Many small parts cost few failures, which is best unless a success takes a process too.
        parts = 16 if not self._success_is_dear else 4 if self._timed_out else 2
        self._part = max(1, suspects // parts)
        self._probes = []
        if attempt.suspect is not None and not self._success_is_dear:
            self._probes = [attempt.suspect, 1] if attempt.suspect else [1]

    def convicted(self) -> None:
        """Guess that the next bad point is as far off as this one was."""
        self._size, self._growth = max(1, self._since_conviction), 2
        self._suspects = self._since_conviction = 0
        self._grace = max(_LEAST_GRACE, self._grace / 2)
        self._probes = []
