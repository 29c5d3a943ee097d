"""Sources: the sets S_i of equation 2 that points are drawn from. They are profile rows, and cells."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from composition.designs.design import Design
from composition.designs.graph import Graph
from composition.designs.profiles import Log, no_points
from composition.propagation.batches import Batch
from composition.propagation.cells import Cells
from composition.propagation.strata import Stratifier, Stratum
from datasheets.regions.sampling import BATCH, REPLICATES, Sample, Sampler
from datasheets.variables import select

START = -1
_TO_SEE_SPIKES = 4096  # points of a stratum whose fate is known, which serve only to show its density
_LEAST_POINTS = 64
_STANDARD_ERRORS = 5


@dataclass(eq=False)
class Source:
    """`node` is START for a `share` of use from a `row` of the profile; a cell has a `code`.

    A `settled` source has the same fate at every point, apart from failures that a sheet already covers.
    `total` is the weight of all its points, and `watched` that of those whose arrivals were kept. The points
    come in `parts`, of which the first `parts_counted` have been run. A large source `is_split` among units.
    """

    points: Sampler | Log
    node: int = START
    code: int = 0
    row: int = 0
    share: float = 0.0
    seed: tuple[object, ...] = ()
    samples: int = 0
    settled: bool = False

    def __post_init__(self) -> None:
        self.resize(self.samples)

    @classmethod
    def of_cell(
        cls, cells: Cells, at: int, code: int, samples: int, seed: int, *, settled: bool
    ) -> "Source | None":
        """None for a cell that is too thin to sample."""
        sampler = cells.sampler(code)
        seeds = (seed, *(sheet.executable.digest for sheet in cells.call.sheets))
        source = sampler and cls(sampler, at, code, seed=seeds, samples=samples, settled=settled)
        return source if source and source.total else None

    def resize(self, samples: int) -> None:
        self.samples, self.watched = samples, 0.0
        self.parts_counted, self.is_split = 0, False
        self._sample: Sample | None = None
        if isinstance(log := self.points, Log):
            self.total: float
            self.total, self.complete, self.parts = float(log.weights.sum()), True, 1
            self.key: object = log.key
            return
        self._sample = sample = log.even(samples, *self.seed)
        self.total, self.complete, self.parts = (
            (sample.count, sample.complete, sample.parts) if sample else (0, True, 1)
        )
        self.is_split = self.parts > 1
        self.key = self.code, log.region.key, self.complete or (self.seed, samples)

    def points_in(self, part: int) -> float:
        return len(self.points.weights) if isinstance(self.points, Log) else self.total / self.parts

    @property
    def is_sample(self) -> bool:
        """Whether its points are a sample of something larger, as the lines of a log are too."""
        return self.points.counted if isinstance(self.points, Log) else not self.complete

    @property
    def grain(self) -> float:
        """The least share that one of its points can have, if it is a sample of finitely many; or 0."""
        if self.complete or isinstance(self.points, Log) or self.points.cover.continuous:
            return 0.0
        extent = self.points.extent
        return math.exp(-extent.log_size - _STANDARD_ERRORS * extent.error) if extent else 0.0

    def batches(self, number: int, part: int) -> Iterator[Batch]:
        if isinstance(log := self.points, Log):
            used = np.flatnonzero(log.weights)
            for lines in np.split(used, range(BATCH, len(used), BATCH)):
                origin = np.full(len(lines), number * REPLICATES)
                yield Batch(
                    select(log.points, lines), origin, log.weights[lines], np.ones(len(lines), dtype=bool)
                )
            return
        seen = 0
        for points, replicates in self._sample.read(part) if self._sample else ():
            # The start of a sample is a sample too, and is enough to show its density.
            watched = self.complete or (part == 0 and seen < BATCH // 2)
            seen += len(replicates)
            origin = replicates + number * REPLICATES if number else replicates
            yield Batch(points, origin, None, np.full(len(replicates), watched))


def profile_sources(
    design: Design, graph: Graph | None, *, redraw: bool, samples: int, seed: int
) -> list[Source]:
    """With a graph, large rows are divided by the first conditions and subdomains that they meet in it."""
    profile = design.profile
    if isinstance(profile, Log):
        return [Source(profile, share=1.0)]
    if graph is None:
        rows = ((index, row) for index, row in enumerate(profile) if row.weight)
        return [
            Source(Sampler(row.region), row=index, seed=(seed, "profile"), samples=samples)
            for index, row in rows
        ]
    stratifier, sources = Stratifier(graph, design.space), []
    for index, row in enumerate(profile):
        if not row.weight:
            continue
        sampler = Sampler(row.region)
        small = sampler.size(samples) is not None
        for region, share, reaches, _ in (
            [Stratum(row.region, 1.0, None)] if small else stratifier.strata(row.region)
        ):
            call = None if reaches is None else graph.calls.get(reaches)
            stops = redraw and call is not None and not (call.proved or call.sheets[0].examples)
            last = reaches is not None and (reaches == graph.exit or (bool(call) and graph.is_last(reaches)))
            points = sampler if region is row.region else Sampler(region)
            count = min(samples, _TO_SEE_SPIKES) if stops and points.size(samples) is None else samples
            source = Source(
                points,
                row=index,
                share=row.weight * share,
                seed=(seed, "profile"),
                samples=count,
                settled=stops or last,
            )
            if not source.total:
                raise no_points(row.name, row.place, provably=False)
            sources.append(source)
    # Rows that cross many subdomains must not multiply the work.
    allowed = 16 + len(profile) + sum(len(call.sheets[0].subdomains) for call in graph.calls.values())
    for source in sources if len(sources) > allowed else ():
        source.resize(max(min(source.samples, _LEAST_POINTS), source.samples * allowed // len(sources)))
    return sources
