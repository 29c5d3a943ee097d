"""Proving, or else testing, that conditions leave no gap and do not overlap.

Intervals and boxes are checked exactly. Other conditions are tried at every point of a small domain, and
in a large one at random points, at points made from their constants, and on both sides of their edges.
"""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from datasheets.errors import InputError
from datasheets.expressions.evaluation import evaluate
from datasheets.expressions.tree import Node
from datasheets.regions.partition import OUTSIDE, Partition
from datasheets.regions.paving import Boxes, midpoint, pave
from datasheets.regions.region import Constraint, Region
from datasheets.regions.sampling import Sampler, generator
from datasheets.regions.space import Space
from datasheets.variables import Columns, count_of, describe, join, point_at, select

_EVALUATIONS = 2**27  # of one condition at one point
_MOST_POINTS = 2**18
_TRACED_EDGES = 64
_EDGE_POINTS = 128
_PAIRED_CONDITIONS = 12
_BISECTIONS = 72
_PLAIN_POINTS = 256


def check_partition(partition: Partition) -> None:
    """Raise an InputError with an example point for a gap, an overlap or a condition without a value."""
    space, domain = partition.space, partition.domain
    if not partition.first_wins:
        contested = Region(space, tuple(partition.grid.contested()), domain.constraints)
        if example := _example(contested):
            raise partition.overlap_at(example)
    if partition.curved:
        for points in _probes(partition):
            _check_at(partition, points)
    may_have_gap = partition.otherwise == OUTSIDE and len(partition.curved) <= _TRACED_EDGES
    if may_have_gap and (example := _example(partition.unmatched())):
        _check_at(partition, example)


def _example(region: Region) -> Columns | None:
    if not region.boxes:
        return None
    if region.exact:
        # The corner nearest to zero reads best, and is never a float's neighbour unless it must be.
        box = min(region.boxes, key=lambda box: sum(len(repr(_plainest(*ends))) for ends in box))
        corner = [np.array([_plainest(*ends)], region.space.dtype(axis)) for axis, ends in enumerate(box)]
        return region.space.points(corner)
    return Sampler(region).some(1)


def _plainest(low: Any, high: Any) -> Any:
    middle = [low / 2 + high / 2] if isinstance(low, float) else []
    return min([low, high, *middle], key=lambda value: len(repr(value)))


def _check_at(partition: Partition, points: Columns) -> None:
    labels = partition.match(points)
    for index, condition in partition.curved.items():
        asked = labels > index if partition.first_wins else labels != OUTSIDE
        faults = evaluate(condition, points, len(labels))[1] & asked
        if faults.any():
            message = (
                f"the condition of {partition.parts[index].name} has no value at "
                f"{describe(point_at(points, int(faults.argmax())))}, as after a division by zero. "
                "Guard it, as in `x != 0 and 1 / x > 2`."
            )
            raise InputError("undefined-condition", partition.where, message)
    if partition.otherwise == OUTSIDE and (missed := labels == partition.rest).any():
        message = (
            f"there is a gap: no subdomain holds {describe(point_at(points, int(missed.argmax())))}. "
            "Widen one, add one with `where: otherwise`, or exclude such points with `requires`."
        )
        raise InputError("gap", partition.where, message)


def _probes(partition: Partition) -> Iterator[Columns]:
    space = partition.space
    work = sum(condition.size for condition in partition.curved.values())
    most = max(1024, min(_MOST_POINTS, _EVALUATIONS // work))
    frame = Sampler(Region(space, partition.domain.boxes))
    if whole := frame.everything(most):
        yield from (points for points, _ in whole.batches)
        return
    scattered = frame.some(min(most, 2**14))
    assert scattered is not None
    # Plain numbers come first, since they make the better example.
    conditions = list(partition.curved.values())
    yield _landmarks(space, conditions, select(scattered, slice(_PLAIN_POINTS)), neighbours=False)
    yield _landmarks(space, conditions, scattered, neighbours=True)
    yield scattered
    traced = list(partition.curved)[:: math.ceil(len(partition.curved) / _TRACED_EDGES)]
    found = [points for index in traced for points in _edge_points(partition.matches[index], scattered)]
    if not partition.first_wins and len(traced) <= _PAIRED_CONDITIONS:
        # A small overlap may lie far from where any edge was traced, so look for it directly.
        boxed = Region(space, tuple(b for m in partition.matches.values() if m.exact for b in m.boxes))
        others = [boxed] if len(boxed.boxes) <= _TRACED_EDGES else []
        for index in traced:
            shared = (other.cut(partition.curved[index]) for other in others)
            found += [points for region in shared if (points := _example(region))]
            others.append(partition.matches[index])
    if count := sum(map(count_of, found)):
        yield select(join(found), slice(None, None, math.ceil(count / (4 * most))))


def _landmarks(space: Space, conditions: list[Node], scattered: Columns, *, neighbours: bool) -> Columns:
    """Points whose coordinates are ends of ranges, constants of the conditions, or their neighbours."""
    nodes = itertools.chain.from_iterable(condition.walk() for condition in conditions)
    constants = {
        node.value for node in nodes if node.op == "constant" and isinstance(node.value, int | float)
    }
    numbers = [sign * number for number in {0, 1, *constants} for sign in (1, -1) if abs(number) < 1e308]
    random = generator("landmarks")
    coordinates = []
    for axis, column in enumerate(space.coordinates(scattered)):
        low, high = space.whole[axis]
        marks = {low, high, *(float(number) if space.real[axis] else int(number) for number in numbers)}
        marks |= {step(axis, mark) for mark in marks for step in (space.before, space.after) if neighbours}
        within = np.array(sorted(mark for mark in marks if low <= mark <= high), dtype=space.dtype(axis))
        if axis in space.picks:  # its positions have no order
            within = random.integers(low, high, len(column))
        chosen = within[random.integers(0, len(within), len(column))]
        coordinates.append(np.where(random.random(len(column)) < (0.8 if neighbours else 1), chosen, column))
    return space.points(coordinates)


def _edge_points(region: Region, scattered: Columns) -> Iterator[Columns]:
    space = region.space
    edge: Boxes = pave(region)[1]
    yield space.points(edge.lows)
    yield space.points(edge.highs)
    condition = Region(space, (space.whole,), (Constraint(region.constraints[0].condition, True),))
    inside = Sampler(region).some(_EDGE_POINTS)
    outside = select(scattered, ~condition.passes(scattered))
    if not inside or not count_of(outside):
        return
    yield inside
    pairs = np.arange(_EDGE_POINTS)
    near = space.coordinates(select(inside, pairs % count_of(inside)))
    far = space.coordinates(select(outside, pairs % count_of(outside)))
    # Halving one axis at a time ends with two points that differ by one step on one axis.
    for axis in (axis for axis in space.axis.values() if axis not in space.picks):
        crossed = [*near[:axis], far[axis], *near[axis + 1 :]]
        still = condition.passes(space.points(crossed))
        low, high = np.where(still, far[axis], near[axis]), far[axis]
        for _ in range(_BISECTIONS):
            middle = midpoint(low, high)
            passed = condition.passes(space.points([*near[:axis], middle, *near[axis + 1 :]]))
            low, high = np.where(passed, middle, low), np.where(passed, high, middle)
        near[axis] = low
        yield space.points(near)
        yield space.points([*near[:axis], high, *near[axis + 1 :]])
