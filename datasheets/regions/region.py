"""A region: the points of some disjoint boxes that pass some constraints."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from datasheets.expressions.evaluation import holds
from datasheets.expressions.tree import Node
from datasheets.regions.space import Box, Space, overlap
from datasheets.regions.splitting import split
from datasheets.variables import Columns, Mask, count_of, select


class Constraint(NamedTuple):
    """A condition that must hold, or must not. A condition that faults does not hold."""

    condition: Node
    wanted: bool


@dataclass(frozen=True, eq=False)
class Region:
    space: Space
    boxes: tuple[Box, ...]
    constraints: tuple[Constraint, ...] = ()

    @classmethod
    def whole(cls, space: Space) -> Self:
        return cls(space, (space.whole,))

    @property
    def exact(self) -> bool:
        """Whether the boxes alone describe it."""
        return not self.constraints or not self.boxes

    @cached_property
    def key(self) -> str:
        """Text that names this region, for deriving seeds."""
        return ascii(
            [
                sorted(self.boxes),
                [(constraint.condition.key, constraint.wanted) for constraint in self.constraints],
            ]
        )

    def cut(self, condition: Node, wanted: bool = True) -> "Region":
        true, false, unsure = split(self.space, condition, list(self.boxes))
        constraints = (*self.constraints, Constraint(condition, wanted)) if unsure else self.constraints
        return Region(self.space, (*(true if wanted else false), *unsure), constraints)

    def each_once(self) -> "Region | None":
        """The same values with one point for each, or None if they cannot be listed.

        In the region itself, None and a short text are many points, so that they are drawn often enough.
        """
        boxes = self.space.each_once(self.boxes)
        if boxes is None:
            return None
        return self if boxes is self.boxes else Region(self.space, boxes, self.constraints)

    def intersection(self, other: "Region") -> "Region":
        boxes = filter(None, (overlap(first, second) for first in self.boxes for second in other.boxes))
        return Region(self.space, tuple(boxes), tuple(dict.fromkeys(self.constraints + other.constraints)))

    def passes(self, points: Columns) -> Mask:
        """Which points, taken from the boxes, pass the constraints."""
        count = count_of(points)
        passed = np.ones(count, dtype=bool)
        for condition, wanted in self.constraints:
            if not self.space.bulk:
                passed &= holds(condition, points, count) == wanted
            elif left := int(passed.sum()):  # encoded values are slow to read, so read only these
                passed[passed] = holds(condition, select(points, passed), left) == wanted
        return passed
