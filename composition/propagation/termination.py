"""Telling which points will never leave a loop. The paper assumes a proof of termination; we have none."""

import numpy as np

from composition.propagation.batches import States
from datasheets.regions.sampling import REPLICATES, generator
from datasheets.variables import Columns, Indices, Mask

_PILOT_POINTS = 1024
_QUIET_PASSES = 128


class CycleFinder:
    """Brent's method: a point that comes back to a loop's condition unchanged will do so for ever."""

    def __init__(self, count: int) -> None:
        self.count, self.rounds = count, 0
        self.saved: Columns = {}
        self.place = np.zeros(0, dtype=np.int64)

    def has_returned(self, states: States) -> Mask:
        returned = np.zeros(len(states.ids), dtype=bool)
        if len(self.place):
            places = self.place[states.ids]
            returned = places >= 0
            for name, column in states.values.items():
                returned &= column == self.saved[name][places]
        self.rounds += 1
        if self.rounds.bit_count() == 1 and len(states.ids):
            self.saved, self.place = states.values, np.full(self.count, -1)
            self.place[states.ids] = np.arange(len(states.ids))
        return returned


class PilotSample:
    """Taking every point to the cap on passes could take hours. So when many seem stuck, a sample goes first.

    The others are `waiting`. If the whole sample turns out endless, so are they taken to be; otherwise they
    go on, and nothing has been assumed. `origin` has each point's source, which is sampled separately.
    """

    def __init__(self, origin: Indices) -> None:
        self._origin = origin
        self._passes_since_an_exit: dict[int, int] = {}
        self._undecided: Mask | None = None
        self.waiting: tuple[int, States] | None = None

    def going_on(self, at: int, states: States, *, some_left: bool) -> States:
        """Those of the points that go round again now."""
        quiet = self._passes_since_an_exit[at] = 0 if some_left else self._passes_since_an_exit.get(at, 0) + 1
        if self._undecided is not None or quiet < _QUIET_PASSES or len(states.ids) < 4 * _PILOT_POINTS:
            return states
        sources = self._origin[states.ids] // REPLICATES
        # The seed's text is fixed: certified results must draw the same sample again.
        chosen = generator("scouts").random(len(sources)) * np.bincount(sources)[sources] < _PILOT_POINTS
        self._undecided = np.zeros(len(self._origin), dtype=bool)
        self._undecided[states.ids[chosen]] = True
        self.waiting = None if chosen.all() else (at, states.only(~chosen))
        return states.only(chosen)

    def found_endless(self, ids: Indices) -> None:
        if self._undecided is not None:
            self._undecided[ids] = False

    @property
    def all_were_endless(self) -> bool:
        return self._undecided is not None and not self._undecided.any()
