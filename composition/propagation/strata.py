"""Dividing a profile row by the first conditions and subdomains that it meets.

Where those are boxes, each stratum's share is known exactly, however rare it is.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from composition.designs.graph import Graph
from composition.designs.steps import Call, Conditional, Loop
from datasheets.errors import InputError
from datasheets.regions.grid import NONE, Grid
from datasheets.regions.partition import OUTSIDE
from datasheets.regions.region import Region
from datasheets.regions.space import Box, Space, overlap

_MOST_PIECES = 100_000
_LEAST_KEPT = Fraction(999, 1000)


class Stratum(NamedTuple):
    """If `reaches` is a node, all of the stratum goes straight there, and into one `subdomain` or none."""

    region: Region
    share: float
    reaches: int | None
    subdomain: int = OUTSIDE


_KNOWN: WeakKeyDictionary[Graph, dict[int, dict[str, list[Stratum]]]] = WeakKeyDictionary()
"""Every method divides the same rows, which is slow where there are thousands of subdomains."""


class Stratifier:
    def __init__(self, graph: Graph, space: Space, start: int = 0) -> None:
        """`start` is a node that all of a row comes to, with the variables that it reads unchanged."""
        self.graph, self.space, self.start = graph, space, start
        self._pieces_left = _MOST_PIECES
        self._subdomains: dict[int, _Subdomains | None] = {}

    def strata(self, region: Region) -> list[Stratum]:
        known = _KNOWN.setdefault(self.graph, {}).setdefault(self.start, {})
        if region.exact and self._pieces_left > 0 and region.key not in known:
            known[region.key] = self._divided(region)
        if self._pieces_left <= 0 or not (found := known.get(region.key)):
            return [Stratum(region, 1.0, None)]
        self._pieces_left -= len(found)
        return found

    def _divided(self, region: Region) -> list[Stratum]:
        """Empty if it is better left whole."""
        dimensions, volume = self.space.volume(region.boxes)
        pieces = []
        try:
            for piece in self._pieces(region):
                found, size = self.space.volume(piece.region.boxes)
                if found == dimensions and size:
                    pieces.append((piece, size))
        except InputError:  # The grid was too intricate; sampling alone will do.
            return []
        # Each cut of a real loses the step between two floats, which shows in a range that has few.
        total = sum(size for _, size in pieces)
        if total < volume * _LEAST_KEPT:
            return []
        return [piece._replace(share=float(size / total)) for piece, size in pieces]

    def _pieces(self, region: Region) -> Iterator[Stratum]:
        """The strata, whose shares are still to be filled in."""
        pending = [(self.start, region)]
        while pending:
            at, region = pending.pop()
            node = self.graph.nodes[at] if at < self.graph.exit else None
            if node is None:
                yield Stratum(region, 0.0, at)
            elif isinstance(node.step, Call):
                yield from self._by_subdomain(at, node.step, region)
            elif isinstance(node.step, Conditional | Loop) and not node.repeats:
                sides = [region.cut(node.step.condition, wanted) for wanted in (True, False)]
                if all(side.exact for side in sides):
                    pending += [(to, side) for to, side in zip(node.next, sides, strict=True) if side.boxes]
                else:
                    yield Stratum(region, 0.0, None)
            else:
                yield Stratum(region, 0.0, None)

    def _by_subdomain(self, at: int, call: Call, region: Region) -> Iterator[Stratum]:
        if at not in self._subdomains:
            self._subdomains[at] = _Subdomains.of(call, self.space)
        subdomains = self._subdomains[at]
        if subdomains is None:
            yield Stratum(region, 0.0, None)
            return
        outside = len(call.sheets[0].subdomains) + 1
        boxes = [clipped for box in region.boxes for clipped in subdomains.within(box)]
        grid = Grid(self.space, boxes + [(outside, box) for box in region.boxes], outside, where=call.path)
        partition = call.sheets[0].partition
        certain = partition.exact and not call.is_vote
        for label, owned in sorted(grid.owned().items()):
            if label != NONE:
                piece = Region(self.space, tuple(owned))
                subdomain = {outside: OUTSIDE, partition.rest: partition.otherwise}.get(label, label)
                yield Stratum(piece, 0.0, at if certain else None, subdomain)


class _Subdomains:
    """A component's subdomains as boxes over the design's inputs, when those feed it directly."""

    def __init__(self, space: Space, boxes: list[tuple[int, Box]]) -> None:
        self.boxes = boxes
        self.ends = [
            np.array([box[axis] for _, box in boxes], dtype=space.dtype(axis)).reshape(-1, 2)
            for axis in space.axis.values()
        ]

    @classmethod
    def of(cls, call: Call, space: Space) -> "_Subdomains | None":
        partition = call.sheets[0].partition
        axes: dict[int, int] = {}
        for name, variable in partition.space.variables.items():
            node = call.arguments[name]
            fed = space.variables.get(str(node.value)) if node.op == "name" else None
            if not fed or not fed.lines_up_with(variable):
                return None
            axes.update(zip(space.axes_of[node.value], partition.space.axes_of[name], strict=True))
        if len(axes) < len(partition.space.axes):
            return None
        boxes = [
            (
                label,
                tuple(box[axes[axis]] if axis in axes else whole for axis, whole in enumerate(space.whole)),
            )
            for label, owned in partition.grid.owned().items()
            if label != NONE
            for box in owned
        ]
        return cls(space, boxes)

    def within(self, bounds: Box) -> Iterator[tuple[int, Box]]:
        meets = [
            (ends[:, 0] <= high) & (ends[:, 1] >= low)
            for ends, (low, high) in zip(self.ends, bounds, strict=True)
        ]
        for index in np.flatnonzero(np.all(meets, axis=0)):
            label, box = self.boxes[index]
            if shared := overlap(box, bounds):
                yield label, shared
