"""Closing in on a thin region: halve its boxes, and drop the halves where it cannot be."""

from typing import NamedTuple

import numpy as np

from datasheets.expressions.intervals import Range, Ranges
from datasheets.regions.region import Region
from datasheets.variables import Array, Mask

_MOST_BOXES = 2048
_ROUNDS_PER_AXIS = 80


class Boxes(NamedTuple):
    """Many boxes, as the arrays of their low and high ends on each axis."""

    lows: list[Array]
    highs: list[Array]

    @classmethod
    def of(cls, region: Region) -> "Boxes":
        space = region.space
        lows, highs = (
            [
                np.array([box[axis][end] for box in region.boxes], space.dtype(axis))
                for axis in space.axis.values()
            ]
            for end in (0, 1)
        )
        return cls(lows, highs)

    @property
    def number(self) -> int:
        return len(self.lows[0])

    def pick(self, which: Array) -> "Boxes":
        return Boxes([low[which] for low in self.lows], [high[which] for high in self.highs])

    def halves(self, axis: int) -> "Boxes":
        """The lower halves of all boxes, and then the upper halves."""
        low, high = self.lows[axis], self.highs[axis]
        middle = midpoint(low, high)
        above = np.nextafter(middle, np.inf) if low.dtype == np.float64 else middle + 1
        both = concatenate([self, self])
        both.highs[axis][: self.number] = middle
        both.lows[axis][self.number :] = np.where(low < high, above, low)
        return both


def concatenate(parts: list[Boxes]) -> Boxes:
    lows, highs = (
        [np.concatenate(axis) for axis in zip(*ends, strict=True)] for ends in zip(*parts, strict=True)
    )
    return Boxes(lows, highs)


def midpoint(first: Array, second: Array) -> Array:
    """A value between the two and below the greater, computed without overflow."""
    if first.dtype != np.float64:
        return np.asarray((first >> 1) + (second >> 1) + (first & second & 1))
    low, high = np.minimum(first, second), np.maximum(first, second)
    middle = np.maximum(low / 2 + high / 2, low)
    return np.where(middle < high, middle, low)


def pave(region: Region) -> tuple[Boxes, Boxes]:
    """Boxes inside the region, and boxes on its edge. Together they cover it."""
    paths = {node.path for constraint in region.constraints for node in constraint.condition.walk()}
    space = region.space
    axes = [
        number
        for number, axis in enumerate(space.axes)
        if axis.name in paths and (axis.is_itself or axis.name in space.plain)
    ]
    pending = Boxes.of(region)
    inside, edge = [pending.pick(np.arange(0))], []
    for _ in range(_ROUNDS_PER_AXIS * len(axes)):
        surely, maybe = _judge(region, pending)
        divisible = np.any([pending.lows[axis] < pending.highs[axis] for axis in axes], axis=0)
        inside.append(pending.pick(surely))
        edge.append(pending.pick(maybe & ~surely & ~divisible))
        pending = pending.pick(maybe & ~surely & divisible)
        if (
            not pending.number
            or 2 * pending.number + sum(part.number for part in inside + edge) > _MOST_BOXES
        ):
            break
        pending = _halve(region, pending, axes)
    return concatenate(inside), concatenate([*edge, pending])


def _halve(region: Region, boxes: Boxes, axes: list[int]) -> Boxes:
    """Halve each box on the axis that settles most of it, or else on its relatively widest."""
    options = [boxes.halves(axis) for axis in axes]
    if len(axes) == 1:
        return options[0]
    merits = []
    for axis, halves in zip(axes, options, strict=True):
        surely, maybe = _judge(region, halves)
        settled = (surely | ~maybe).reshape(2, -1).sum(axis=0)
        start, end = region.space.whole[axis]
        width = (boxes.highs[axis] / 2 - boxes.lows[axis] / 2) / max(end / 2 - start / 2, 5e-324)
        merits.append(np.where(boxes.lows[axis] < boxes.highs[axis], 2 * settled + width, -1))
    best = np.tile(np.argmax(merits, axis=0), 2)
    return concatenate([halves.pick(best == option) for option, halves in enumerate(options)])


def _judge(region: Region, boxes: Boxes) -> tuple[Mask, Mask]:
    """Which boxes surely pass the region's constraints, and which may."""
    space = region.space
    codes: dict[str, float] = {}

    def code_of(word: str) -> float:
        return codes.setdefault(word, float(len(codes)))

    known: dict[str, Range] = {}
    for axis, low, high in zip(space.axes, boxes.lows, boxes.highs, strict=True):
        if axis.is_itself:
            known[axis.name] = low.astype(np.float64), high.astype(np.float64)
        elif axis.name in space.plain:  # a category
            code = np.array([code_of(word) for word in sorted(space.variables[axis.name].values)])[low]
            known[axis.name] = np.where(low == high, code, -np.inf), np.where(low == high, code, np.inf)
    surely, maybe = np.ones(boxes.number, dtype=bool), np.ones(boxes.number, dtype=bool)
    for condition, wanted in region.constraints:
        least, most = Ranges(known, code_of).of(condition)
        surely &= least > 0 if wanted else most < 1
        maybe &= most > 0 if wanted else least < 1
    return surely, maybe
