"""Inputs as axes, and boxes on them.

Every axis is a closed interval of ordered values. Each type of value says which axes it has
(`values.axes`). Reals are floats, so `x < 1` ends at the float before 1 and no interval is ever open.
"""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from datasheets.values.axes import PICKS
from datasheets.variables import Array, Columns, Mask, Variables, count_of

Interval = tuple[Any, Any]
Box = tuple[Interval, ...]

_MOST_LISTED_BOXES = 4096


class Space:
    def __init__(self, variables: Variables) -> None:
        self.variables = variables
        own = {name: variable.axes(name) for name, variable in variables.items()}
        self.axes = tuple(axis for axes in own.values() for axis in axes)
        self.axis = {axis.name: number for number, axis in enumerate(self.axes)}
        self.axes_of = {name: [self.axis[axis.name] for axis in axes] for name, axes in own.items()}
        self.real = tuple(axis.real for axis in self.axes)
        self.whole: Box = tuple((axis.low, axis.high) for axis in self.axes)
        self.plain = frozenset(name for name, variable in variables.items() if not variable.is_encoded)
        self.bulk = sum(variable.bulk for variable in variables.values() if variable.is_encoded)
        self.picks = [number for number, axis in enumerate(self.axes) if axis.count]

    def dtype(self, axis: int) -> type[np.float64] | type[np.int64]:
        return np.float64 if self.real[axis] else np.int64

    def after(self, axis: int, value: Any) -> Any:
        return math.nextafter(value, math.inf) if self.real[axis] else value + 1

    def before(self, axis: int, value: Any) -> Any:
        return math.nextafter(value, -math.inf) if self.real[axis] else value - 1

    def admits(self, points: Columns) -> Mask:
        inside = np.ones(count_of(points), dtype=bool)
        for name, variable in self.variables.items():
            inside &= variable.admits(points[name])
        return inside

    def coordinates(self, points: Columns) -> list[Array]:
        return [
            axis for name, variable in self.variables.items() for axis in variable.coordinates(points[name])
        ]

    def points(self, coordinates: list[Array]) -> Columns:
        return {
            name: variable.column_at([coordinates[axis] for axis in self.axes_of[name]])
            for name, variable in self.variables.items()
        }

    def narrowed(self, boxes: tuple[Box, ...]) -> tuple[Box, ...]:
        """Boxes with the same chance for each value, and few enough points to list where that is possible.

        It is possible for a text or a list whose lengths in these boxes all have equally many values.
        """
        for axis in self.picks:
            lengths = {box[axis - 1] for box in boxes if box[axis][1] == PICKS - 1}
            counts = {self._count(axis, at) for low, high in lengths for at in range(low, high + 1)}
            if len(counts) == 1 and (count := counts.pop()):
                boxes = tuple(with_interval(box, axis, 0, count - 1) for box in boxes)
        return boxes

    def each_once(self, boxes: tuple[Box, ...]) -> tuple[Box, ...] | None:
        """Boxes in which each value is exactly one point, or None if some cannot be listed."""
        for axis in self.axis.values():
            if self.axes[axis].needs or axis in self.picks:
                pieces = [piece for box in boxes for piece in self._each_once_on(axis, box)]
                if None in pieces or len(pieces) > _MOST_LISTED_BOXES:
                    return None
                boxes = tuple(filter(None, pieces))
        return boxes

    def _each_once_on(self, axis: int, box: Box) -> Iterator[Box | None]:
        first = self.whole[axis][0]
        for presence in (self.axis[name] for name in self.axes[axis].needs):
            if box[presence][0] == 0 and box[axis][0] == first:  # None is the first of its many points
                yield with_interval(with_interval(box, presence, 0, 0), axis, first, first)
            if box[presence][1] == 0:
                return
            box = with_interval(box, presence, 1, 1)
        if axis not in self.picks:
            yield box
            return
        for at in range(box[axis - 1][0], box[axis - 1][1] + 1):
            if not (count := self._count(axis, at)):
                yield None
                return
            yield with_interval(with_interval(box, axis - 1, at, at), axis, 0, count - 1)

    def _count(self, axis: int, at: int) -> int | None:
        count = self.axes[axis].count
        return count(at) if count else None

    def volume(self, boxes: Iterable[Box]) -> tuple[int, Fraction]:
        """How many real axes the boxes extend along, and their size in that many dimensions.

        A single value of a real weighs nothing beside a range, so only the fullest boxes count.
        """
        sizes: dict[int, Fraction] = {0: Fraction(0)}
        for box in boxes:
            spans = [
                Fraction(hi) - Fraction(lo) for (lo, hi), real in zip(box, self.real, strict=True) if real
            ]
            spans = [span for span in spans if span]
            count = math.prod(hi - lo + 1 for (lo, hi), real in zip(box, self.real, strict=True) if not real)
            sizes[len(spans)] = sizes.get(len(spans), 0) + Fraction(math.prod(spans) * count)
        return max(sizes), sizes[max(sizes)]


def with_interval(box: Box, axis: int, low: Any, high: Any) -> Box:
    return (*box[:axis], (low, high), *box[axis + 1 :])


def hull(boxes: Iterable[Box]) -> Box:
    return tuple((min(lo for lo, _ in axis), max(hi for _, hi in axis)) for axis in zip(*boxes, strict=True))


def overlap(first: Box, second: Box) -> Box | None:
    shared = tuple((max(a[0], b[0]), min(a[1], b[1])) for a, b in zip(first, second, strict=True))
    return shared if all(low <= high for low, high in shared) else None
