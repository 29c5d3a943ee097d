"""Testing in place stage by stage, for as long as more uses are wanted and there is time."""

import time
from collections.abc import Callable

from composition.in_place.construction import InPlaceConstruction
from composition.in_place.draws import Allocation
from composition.in_place.stages import Stage
from composition.propagation.deadline import OutOfTimeError
from composition.results import Stopping
from datasheets.progress import Progress

_HOPELESS = 3  # a stage that is forecast to take so many times the time left is not begun


class StagedDraws:
    """`latest` has all the stages that were finished, which are the first `finished` of `stages`."""

    def __init__(self, first: InPlaceConstruction, allocation: Allocation, stages: list[Stage]) -> None:
        self.latest, self.allocation, self.stages = first, allocation, stages
        self.finished, self.out_of_time = 1, False

    @property
    def risk_share(self) -> float:
        return self.stages[self.finished - 1].share

    @property
    def largest_share_left(self) -> float:
        return max(stage.share for stage in self.stages[self.finished - 1 :])

    def draw_while(self, wanted: Callable[[], bool], ends: float, progress: Progress) -> None:
        """A stage that does not finish before the time `ends` counts for nothing."""
        began = time.monotonic()
        while self.finished < len(self.stages) and wanted():
            later, now = self._next(), time.monotonic()
            drawn, total = (sum(source.total for source in run.sources) for run in (self.latest, later))
            forecast = self.latest.seconds * (total - drawn) / drawn
            # The pace of the first stage says little, since it includes starting the executables.
            if self.finished > 1 and forecast > _HOPELESS * (ends - now):
                self.out_of_time = True
                return
            start, end = (min(1.0, (at - began) / max(ends - began, 1e-9)) for at in (now, now + forecast))
            try:
                with later.scheduler.deadline.at(ends):
                    self._finish(later, progress.part(start, end))
            except OutOfTimeError:
                self.out_of_time = True
                return

    def repeat(self, earlier: Stopping, progress: Progress) -> None:
        while self.finished < min(earlier.stages, len(self.stages)):
            span = self.finished / earlier.stages, (self.finished + 1) / earlier.stages
            self._finish(self._next(), progress.part(*span))
        self.out_of_time = earlier.out_of_time

    def _next(self) -> InPlaceConstruction:
        return self.latest.continued(
            self.allocation.sources(self.stages[self.finished].uses, self.latest.sources)
        )

    def _finish(self, later: InPlaceConstruction, progress: Progress) -> None:
        later.run(progress)
        self.latest, self.finished = later, self.finished + 1
