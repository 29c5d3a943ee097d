"""The inputs that reached each call, kept in bounded memory for measuring how they bunch."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from composition.designs.graph import Graph
from composition.propagation.batches import Batch
from datasheets.regions.sampling import REPLICATES, generator
from datasheets.variables import Array, Columns, Floats, Indices, Mask, distinct, join, select, sums

_VALUES_IN_ALL = 2**22
_MOST_POINTS = 2**18
_LEAST_POINTS = 2**11
_BUCKETS = 4093  # cells share counters by their codes' remainders


class Points(NamedTuple):
    """Weighted points. A weight that owes nothing to chance has variance 0.

    `certain` is the weight that a point is known to have, however the sample or its thinning fell.
    """

    inputs: Columns
    code: Indices
    source: Indices
    weight: Floats
    variance: Floats
    certain: Floats

    def pick(self, which: Array | slice) -> "Points":
        if isinstance(which, np.ndarray) and which.dtype == bool and which.all():
            return self
        inputs, code, source, weight, variance, certain = self
        return Points(
            select(inputs, which), code[which], source[which], weight[which], variance[which], certain[which]
        )

    def standing_for_more(self, chance: Floats) -> "Points":
        """Points that were each kept with some chance, weighted to stand for those dropped too."""
        variance = self.variance / chance + self.weight**2 * (1 - chance) / chance**2
        return self._replace(weight=self.weight / chance, variance=variance)

    def merged(self, *keys: Array) -> "Points":
        """One point for each distinct input and value of the keys."""
        firsts, places = distinct([*keys, *self.inputs.values()])
        if len(firsts) == len(places):
            return self.pick(firsts)
        return self.pick(firsts)._replace(
            weight=sums(places, self.weight),
            variance=sums(places, self.variance),
            certain=sums(places, self.certain),
        )


def room_for_arrivals(graph: Graph) -> int:
    """The points that may be kept for each call."""
    columns = sum(len(call.arguments) + 5 for call in graph.calls.values())
    return min(_MOST_POINTS, max(_LEAST_POINTS, _VALUES_IN_ALL // max(columns, 1)))


class Arrivals:
    def __init__(self, room: int) -> None:
        self.room = room
        self.crowded: set[int] = set()  # nodes with more distinct arrivals than room
        self._parts: dict[int, list[Points]] = defaultdict(list)
        self._counts: dict[int, int] = defaultdict(int)

    def add(self, at: int, points: Points) -> None:
        self._parts[at].append(points)
        self._counts[at] += len(points.code) + 100  # a part costs memory of its own
        if self._counts[at] > 2 * self.room:
            self._replace(at, self._thinned(at))

    def compacted(self) -> dict[int, Points]:
        return {at: self._thinned(at) for at in self._parts}

    def _replace(self, at: int, points: Points) -> None:
        self._parts[at], self._counts[at] = [points], len(points.code)

    def _joined(self, at: int) -> Points:
        inputs, *others = zip(*self._parts[at], strict=True)
        return Points(join(list(inputs)), *map(np.concatenate, others))

    def _thinned(self, at: int) -> Points:
        """Keep heavy points as they are, and a fair sample of the light ones of each cell."""
        points = self._joined(at)
        points = points.merged(points.source)
        if len(points.code) <= self.room:
            return points
        self.crowded.add(at)
        groups = distinct([points.source, points.code])[1]
        totals = sums(groups, points.weight)
        chance = np.minimum(1.0, points.weight / totals[groups] * self.room / len(totals))
        kept = generator("arrivals", len(chance), totals.tobytes()[:64]).random(len(chance)) < chance
        return points.pick(kept).standing_for_more(chance[kept])

    def forget(self, sources: list[int]) -> None:
        for at in self._parts:
            points = self._joined(at)
            self._replace(at, points.pick(~np.isin(points.source, sources)))

    def at(self, at: int, scales: Floats, grains: Floats) -> Points | None:
        """The arrivals at a node, with each source's weights multiplied by its scale.

        A source's grain is what one of its points weighs in truth, so each of its arrivals has that much.
        """
        if not self._parts.get(at):
            return None
        points = self._joined(at)
        points = points.merged(points.source) if grains.any() else points
        scale = scales.take(points.source)
        certain, variance = points.certain * scale, points.variance * scale
        variance *= scale
        scale *= points.weight
        certain = np.maximum(certain, grains[points.source]) if grains.any() else certain
        scaled = points._replace(weight=scale, variance=variance, certain=certain)
        return scaled.pick(scaled.weight > 0)


class ArrivalRecorder:
    """Keeps the arrivals of the watched points of a batch. `is_sample` marks sources that chance drew."""

    def __init__(self, arrivals: Arrivals, batch: Batch, is_sample: Mask) -> None:
        self.arrivals, self.watched = arrivals, None if batch.watched.all() else batch.watched
        self.source = batch.origin // REPLICATES
        self.weight = np.ones(len(self.source)) if batch.weight is None else batch.weight
        self._variance = self.weight * is_sample[self.source]
        self._visits: dict[int, Array] = {}
        self._seen: dict[int, Indices] = {}

    def see(self, at: int, inputs: Columns, codes: Indices, ids: Indices, *, looping: bool) -> None:
        if self.watched is not None:
            kept = self.watched[ids]
            inputs, codes, ids = select(inputs, kept), codes[kept], ids[kept]
        variance = self._variance[ids]
        if looping:
            visits = self._visits.setdefault(at, np.zeros(len(self.source), dtype=np.int32))
            visits[ids] += 1
            # One sampled point that comes k times counts k but varies by up to k squared: 1 + 3 + 5 + ...
            variance *= 2 * visits[ids] - 1
        if len(ids):
            weight = self.weight[ids]
            points = Points(inputs, codes, self.source[ids], weight, variance, weight * (variance == 0))
            self.arrivals.add(at, self._fewer(at, points) if looping else points)

    def _fewer(self, at: int, points: Points) -> Points:
        """A fair sample that thins as a cell's arrivals mount, or sorting them would cost most of a loop."""
        buckets = points.code % _BUCKETS
        seen = self._seen.setdefault(at, np.zeros(_BUCKETS, dtype=np.int64))
        seen += np.bincount(buckets, minlength=_BUCKETS)
        if at not in self.arrivals.crowded:
            return points
        chance = np.minimum(1.0, self.arrivals.room / np.count_nonzero(seen) / seen[buckets])
        kept = np.flatnonzero(generator("passes", at, int(seen.sum())).random(len(chance)) < chance)
        return points.pick(kept).standing_for_more(chance[kept])
