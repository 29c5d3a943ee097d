"""The uses that are tested in place: all of what is small, and independent draws of the rest.

Sobol points would estimate better, but a bound on a count of failures holds only for independent draws.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from composition.designs.design import Design
from composition.designs.graph import Graph
from composition.designs.profiles import Log, no_points
from composition.propagation.batches import Batch
from composition.propagation.sources import Source
from composition.propagation.strata import Stratifier, Stratum
from datasheets.regions.sampling import BATCH, REPLICATES, Sampler, generator
from datasheets.variables import count_of

_FULLY_SAMPLED_ROWS = 8  # more rows than these share their sample
_LEAST_USES = 16
_USES_OF_A_RARE_STRATUM = 1024


@dataclass(eq=False)
class Draws(Source):
    """Independent uniform draws from a region, in parts of the given `sizes`. Further parts can be added."""

    points: Sampler
    sizes: tuple[int, ...] = ()

    def resize(self, samples: int) -> None:
        """Its size is that of its parts."""
        self.total, self.complete, self.parts = sum(self.sizes), False, len(self.sizes)
        self.watched, self.parts_counted, self.is_split = 0.0, 0, False
        self.key = "independent", self.points.region.key, self.seed

    def points_in(self, part: int) -> float:
        return self.sizes[part]

    def batches(self, number: int, part: int) -> Iterator[Batch]:
        random = generator(self.key, part, self.sizes[part])
        for points in self.points.independent(self.sizes[part], random) or ():
            count = count_of(points)
            origin = number * REPLICATES + np.arange(count) % REPLICATES
            yield Batch(points, origin, None, np.zeros(count, dtype=bool))

    def grown_to(self, count: int) -> "Draws":
        """With more parts, of which only the new ones remain to be run."""
        count, most = self.points.affordable(count), self.points.affordable(BATCH)
        starts = range(int(self.total), count, most)
        grown = replace(self, sizes=(*self.sizes, *(min(most, count - start) for start in starts)))
        grown.parts_counted = self.parts
        return grown


class Allocation:
    """How many uses each part of a profile gets. Every row gets at least `samples`, however rare it is.

    Large rows are divided as for trace, so that a rare subdomain which they lead to directly is tested too.
    """

    def __init__(self, design: Design, graph: Graph, samples: int, seed: tuple[object, ...]) -> None:
        self.profile = profile = design.profile
        self.seed = seed
        self.strata: list[tuple[int, Sampler, float]] = []
        rows = [] if isinstance(profile, Log) else [(at, row) for at, row in enumerate(profile) if row.weight]
        self.least_of_row = math.ceil(samples * min(1, _FULLY_SAMPLED_ROWS / max(len(rows), 1)))
        stratifier = Stratifier(graph, design.space)
        for index, row in rows:
            whole = Sampler(row.region)
            small = whole.size(self.least_of_row) is not None
            for region, share, *_ in (
                [Stratum(row.region, 1.0, None)] if small else stratifier.strata(row.region)
            ):
                self.strata.append((index, whole if region is row.region else Sampler(region), share))
        evenly = samples // max(len(self.strata), 1) // 4
        self.least_of_stratum = min(max(evenly, _LEAST_USES), _USES_OF_A_RARE_STRATUM, samples)

    def sources(self, uses: int, earlier: list[Source] | None = None) -> list[Source]:
        """Enough for `uses` in all, in proportion to use. Those of `earlier` that are enough are kept."""
        if isinstance(self.profile, Log):
            return earlier or [Source(self.profile, share=1.0)]
        return [self._source(at, uses, earlier[at] if earlier else None) for at in range(len(self.strata))]

    def _source(self, at: int, uses: int, earlier: Source | None) -> Source:
        if earlier and not isinstance(earlier, Draws):
            return earlier
        assert not isinstance(self.profile, Log)
        index, sampler, share_of_row = self.strata[at]
        row = self.profile[index]
        count = max(
            math.ceil(share_of_row * max(row.weight * uses, self.least_of_row)), self.least_of_stratum
        )
        small = max(count, self.least_of_row)
        if sampler.size(small) is not None:
            return Source(sampler, row=index, share=row.weight * share_of_row, samples=small)
        if sampler.independent(sampler.affordable(BATCH), generator()) is None:
            raise no_points(row.name, row.place, provably=False)
        if isinstance(earlier, Draws):
            return earlier.grown_to(count)
        # Rows may overlap, so each has draws of its own.
        draws = Draws(sampler, row=index, share=row.weight * share_of_row, seed=(*self.seed, index))
        return draws.grown_to(count)
