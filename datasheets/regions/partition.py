"""Named conditions that divide a domain: which one a point falls in, and the region of each."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from datasheets.errors import InputError
from datasheets.expressions.evaluation import holds
from datasheets.expressions.tree import Node
from datasheets.regions.grid import NONE, Grid
from datasheets.regions.region import Constraint, Region
from datasheets.regions.sampling import Sample, Sampler
from datasheets.regions.sieve import Sieve
from datasheets.regions.space import Box
from datasheets.variables import Columns, Indices, describe, point_at, select

OUTSIDE = NONE


@dataclass(frozen=True)
class Part:
    """A named condition. None stands for `otherwise`: all that no other part takes."""

    name: str
    condition: Node | None


class Partition:
    """With `first_wins`, a point that meets several conditions belongs to the first."""

    def __init__(self, domain: Region, parts: Sequence[Part], *, first_wins: bool, where: str) -> None:
        self.domain, self.parts, self.first_wins, self.where = domain, parts, first_wins, where
        self.space = domain.space
        self.rest = len(parts)
        self.otherwise = next((index for index, part in enumerate(parts) if not part.condition), OUTSIDE)
        frame = Region(self.space, domain.boxes)
        self.matches = {
            index: frame.cut(part.condition) for index, part in enumerate(parts) if part.condition
        }
        # Conditions that are not boxes, and so must be evaluated at each point.
        self.curved = {
            index: match.constraints[0].condition for index, match in self.matches.items() if not match.exact
        }
        boxes = [(index, box) for index, match in self.matches.items() if match.exact for box in match.boxes]
        self.grid = Grid(
            self.space, boxes + [(self.rest, box) for box in domain.boxes], self.rest, where=where
        )
        self._samplers: dict[int, Sampler] = {}

    @property
    def exact(self) -> bool:
        return self.domain.exact and not self.curved

    @cached_property
    def key(self) -> str:
        """A digest of how it divides the domain, whatever its parts are called."""
        conditions = [part.condition and part.condition.key for part in self.parts]
        return hashlib.sha256(ascii([self.domain.key, conditions, self.first_wins]).encode()).hexdigest()

    def locate(self, points: Columns) -> Indices:
        """The index of each point's part, or OUTSIDE."""
        labels = self.match(points)
        labels[labels == self.rest] = self.otherwise
        return labels

    def match(self, points: Columns) -> Indices:
        """As `locate`, but with `rest` for a point of the domain that meets no condition."""
        inside = self.space.admits(points) & self.domain.passes(points)
        labels = self.grid.lookup(self.space.coordinates(points))
        if not inside.all():
            labels[~inside] = OUTSIDE
        for index, places in self._sieve.candidates(points):
            some, so_far = select(points, places), labels[places]
            met = holds(self.curved[index], some, len(so_far)) & (so_far != OUTSIDE)
            if not self.first_wins and (twice := met & (so_far != self.rest)).any():
                raise self.overlap_at(select(some, twice))
            so_far[met & (so_far > index)] = index
            labels[places] = so_far
        return labels

    @cached_property
    def _sieve(self) -> Sieve:
        return Sieve(self.curved)

    def overlap_at(self, points: Columns) -> InputError:
        point = select(points, slice(1))
        met = [part.name for part in self.parts if part.condition and holds(part.condition, point, 1)[0]]
        message = (
            f"{' and '.join(met[:2])} overlap: both hold at {describe(point_at(point, 0))}. "
            "Narrow one of them, or add `overlap: first` to give such points to the first."
        )
        return InputError("overlap", self.where, message)

    @cached_property
    def _owned(self) -> dict[int, list[Box]]:
        return self.grid.owned()

    def unmatched(self) -> Region:
        return self._without_curved(self._owned.get(self.rest, []), self.rest)

    def _without_curved(self, boxes: Sequence[Box], before: int) -> Region:
        earlier = [Constraint(condition, False) for index, condition in self.curved.items() if index < before]
        return Region(self.space, tuple(boxes), (*self.domain.constraints, *earlier))

    def region(self, index: int) -> Region:
        if index == self.otherwise:
            return self.unmatched()
        match = self.matches[index]
        if self.first_wins and match.exact:
            return self._without_curved(self._owned.get(index, []), index)
        region = Region(self.space, match.boxes, (*self.domain.constraints, *match.constraints))
        if self.first_wins:
            for part in self.parts[:index]:
                region = region.cut(part.condition, wanted=False) if part.condition else region
        return region

    def sampler(self, index: int) -> Sampler:
        if index not in self._samplers:
            self._samplers[index] = Sampler(self.region(index))
        return self._samplers[index]

    def every_point(self, index: int, most: int) -> Sample | None:
        """Each value of a part once, if there are at most `most`."""
        region = self.region(index)
        once = region.each_once()
        if once is None:
            return None
        return (self.sampler(index) if once is region else Sampler(once)).everything(most)

    def is_empty(self, index: int) -> bool:
        """Whether the boxes alone show that a part has no points."""
        return not self.region(index).boxes
