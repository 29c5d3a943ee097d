"""How much a search may run. The clock decides nothing but where it stops, so a search can be repeated."""

import time
from collections.abc import Iterator, Sequence

from datasheets.progress import Progress
from datasheets.sheets.bench import Bench, Verdicts
from datasheets.variables import Columns, select

_RUNS_PER_TEST = 6
_LEAST_RUNS = 5_000
_LEAST_SECONDS = 60.0
_MOST_LOSS = 160  # in the units of `Verdicts.loss`. It leaves the component half of its time for hangs.


class Allowance:
    """Runs in proportion to the `tests` of a plain certification, and the time that those would take.

    Each stage of a search may bring what is spent up to a share of both. `stops` has, for each stage, the
    step at which its time ran out, or None. Given as `repeat`, those take the place of the clock.
    """

    def __init__(
        self, tests: int, progress: Progress, *, seconds: float | None, repeat: Sequence[int | None] | None
    ) -> None:
        self.runs, self.all_runs = 0, max(_RUNS_PER_TEST * tests, _LEAST_RUNS)
        self.stops: list[int | None] = []
        self._tests, self._progress, self._seconds, self._repeat = tests, progress, seconds, repeat
        self._share, self._steps, self._loss = 0.0, 0, 0
        self._started, self._running_seconds = time.monotonic(), 0.0

    def begin_stage(self, share: float) -> None:
        self._share = share
        self.stops.append(None)

    @property
    def _runs_left(self) -> int:
        return int(self._share * self.all_runs) - self.runs

    def _time_spent(self) -> float:
        """As a share of the budget."""
        usual = _RUNS_PER_TEST * self._tests * self._running_seconds / max(self.runs, 1)
        return (time.monotonic() - self._started) / (self._seconds or _LEAST_SECONDS + usual)

    def is_spent(self) -> bool:
        """Each call is a step."""
        self._steps += 1
        self._progress(max(self.runs / self.all_runs, self._time_spent()))
        if self._repeat is None:
            is_late = self._time_spent() > self._share
        else:
            is_late = self._repeat[len(self.stops) - 1] == self._steps
        if is_late and self.stops[-1] is None:
            self.stops[-1] = self._steps
        return self.stops[-1] is not None or self._runs_left <= 0 or self._loss >= self._share * _MOST_LOSS

    def spend(self, bench: Bench, points: Columns) -> Iterator[tuple[slice, Verdicts]]:
        """Test the points in order, as far as the allowance goes."""
        if self.is_spent():
            return
        began = time.monotonic()
        for places, verdicts in bench.warily(select(points, slice(self._runs_left))):
            self.runs += len(verdicts.failed)
            self._loss += verdicts.loss
            self._running_seconds += time.monotonic() - began
            yield places, verdicts
            if self.is_spent():
                return
            began = time.monotonic()
