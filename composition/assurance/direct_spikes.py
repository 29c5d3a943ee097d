"""Spikes in closed form, where the profile's rows feed a call directly.

A sample cannot prove a mild spike, such as that of a row which covers 98% of a subdomain. But rows and
subdomains are mostly boxes, and the density of a mixture of uniform boxes can be worked out exactly.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from composition.designs.design import Design
from composition.designs.graph import Graph
from composition.designs.profiles import Log, Row
from composition.designs.steps import Call, every_step, written_by
from composition.propagation.strata import Stratifier
from datasheets.regions.partition import OUTSIDE
from datasheets.regions.region import Region
from datasheets.regions.sampling import Sampler
from datasheets.regions.space import Box, Space

_POINTS_OF_A_CURVED_ROW = 1024
_LARGEST_LOG = 690  # of a ratio; a float holds no more than exp(709)
_MOST_SLICES = 2000  # beyond these, boxes are taken all to overlap


class Peak(NamedTuple):
    """Of the use that rows send straight to one subdomain of the call `at`.

    `weight` is what the subdomain would get if it were everywhere as dense as where it is densest. `atoms` is
    the weight on single values of a real. `error` is relative, from measuring a row that is not a box.
    """

    at: int
    subdomain: int
    weight: float
    atoms: float
    error: float


class _Piece(NamedTuple):
    """A box of a component's inputs, and the weight of use that is spread evenly over it.

    A `curved` row fills only part of the box, and `weight` is as if it were that dense in all of it.
    """

    box: Box
    weight: float
    curved: bool
    error: float


def direct_peaks(design: Design, graph: Graph) -> Iterator[Peak]:
    if isinstance(design.profile, Log):
        return
    pieces = defaultdict(list)
    starts = list(_fed_directly(design, graph))
    for start in starts:
        stratifier = Stratifier(graph, design.space, start)
        for row in (row for row in design.profile if row.weight):
            for at, subdomain, piece in _pieces_of(row, stratifier):
                if at == start or at not in starts:  # A call with a start of its own is counted there.
                    pieces[at, subdomain].append(piece)
    for (at, subdomain), found in pieces.items():
        partition = graph.calls[at].sheets[0].partition
        boxes = partition.sampler(subdomain).region.boxes
        if all((piece.box,) == boxes and not piece.curved for piece in found):
            continue  # Each covers all of it evenly.
        dimensions, size = partition.space.volume(boxes)
        spread, peak, atoms = [], 0.0, 0.0
        for piece in found:
            own_dimensions, own_size = partition.space.volume([piece.box])
            if own_dimensions < dimensions:
                atoms += 0.0 if piece.curved else piece.weight
            elif piece.curved:  # What it overlaps is not known, so it counts alone.
                peak = max(peak, _times(piece.weight, size / own_size))
            else:
                spread.append((piece.box, _times(piece.weight, size / own_size)))
        peak = max(peak, _highest_sum(spread, 0, _MOST_SLICES) if spread else 0.0)
        yield Peak(at, subdomain, peak, atoms, max(piece.error for piece in found))


def _fed_directly(design: Design, graph: Graph) -> Iterator[int]:
    """The start, and each later call that every use comes to with inputs that no step has changed."""
    yield 0
    changed = set().union(*map(written_by, every_step(design.steps[:1])))
    for step in design.steps[1:]:
        if isinstance(step, Call) and not any(
            argument.names & changed for argument in step.arguments.values()
        ):
            yield graph.first[step]
        changed.update(*map(written_by, every_step((step,))))


def _pieces_of(row: Row, stratifier: Stratifier) -> Iterator[tuple[int, int, _Piece]]:
    space, region = stratifier.space, row.region
    curved = None if region.exact else _CurvedRow(region)
    for stratum in stratifier.strata(Region(space, region.boxes)):
        if stratum.reaches is None or stratum.subdomain == OUTSIDE:
            continue
        call = stratifier.graph.calls[stratum.reaches]
        read = [str(call.arguments[name].value) for name in call.sheets[0].partition.space.variables]
        if call.sheets[0].is_tested_unlike_use:
            continue
        for box, share in _shares(space, stratum.region.boxes):
            seen, weight = (
                tuple(box[axis] for name in read for axis in space.axes_of[name]),
                row.weight * stratum.share * share,
            )
            if not curved:
                yield stratum.reaches, stratum.subdomain, _Piece(seen, weight, False, 0.0)
            elif curved.constrained <= set(read) and curved.meets(box):
                yield (
                    stratum.reaches,
                    stratum.subdomain,
                    _Piece(seen, weight * curved.crowding, True, curved.error),
                )


class _CurvedRow:
    """A row that is not a box. It is `crowding` times denser than if it filled the boxes around it."""

    def __init__(self, region: Region) -> None:
        sampler, boxes = Sampler(region), Sampler(Region(region.space, region.boxes))
        self.constrained = frozenset().union(*(one.condition.names for one in region.constraints))
        self.crowding, self.error, self._points = 1.0, 0.0, None
        if sampler.extent and boxes.extent and sampler.cover.continuous == boxes.cover.continuous:
            self.crowding = math.exp(min(boxes.extent.log_size - sampler.extent.log_size, _LARGEST_LOG))
            points = sampler.some(_POINTS_OF_A_CURVED_ROW)
            self.error, self._points = sampler.extent.error, points and region.space.coordinates(points)

    def meets(self, box: Box) -> bool:
        if not self._points:
            return False
        inside = [
            (low <= column) & (column <= high) for column, (low, high) in zip(self._points, box, strict=True)
        ]
        return bool(np.all(inside, axis=0).any())


def _shares(space: Space, boxes: tuple[Box, ...]) -> Iterator[tuple[Box, float]]:
    if len(boxes) == 1:
        yield boxes[0], 1.0
        return
    dimensions, total = space.volume(boxes)
    for box in boxes:
        own_dimensions, size = space.volume([box])
        if own_dimensions == dimensions:
            yield box, float(size / total)


def _times(weight: float, factor: Fraction) -> float:
    return float(min(Fraction(weight) * factor, Fraction(math.exp(_LARGEST_LOG))))


def _highest_sum(boxes: list[tuple[Box, float]], axis: int, slices: int) -> float:
    """The largest total over the boxes that share a point. It is reached at the low end of some box."""
    if len(boxes) == 1:
        return boxes[0][1]
    if axis == len(boxes[0][0]) - 1:
        # Exact fractions, since a dense box would otherwise leave its rounding in every later total.
        starts = [(box[axis][0], 0, Fraction(value)) for box, value in boxes]
        ends = [(box[axis][1], 1, -Fraction(value)) for box, value in boxes]
        return float(np.cumsum([change for _, _, change in sorted(starts + ends)]).max())
    lows = {box[axis][0] for box, _ in boxes}
    if len(lows) > slices:
        return math.fsum(value for _, value in boxes)
    across = ([(box, value) for box, value in boxes if box[axis][0] <= low <= box[axis][1]] for low in lows)
    return max(_highest_sum(found, axis + 1, slices // len(lows)) for found in across)
