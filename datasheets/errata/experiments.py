"""Choosing inputs that could refute a condition, place its edges, or make its example smaller."""

import itertools
import math
from collections.abc import Iterable, Iterator
from random import Random

import numpy as np

from datasheets.errata.conditions import Clause, Condition, Edge, covered, text_of
from datasheets.errata.mutators.base import Mutator, Size
from datasheets.errata.observations import UNTESTED, Observations, Point
from datasheets.expressions.evaluation import holds
from datasheets.expressions.parsing import parse_condition
from datasheets.expressions.tree import Node
from datasheets.regions.sampling import generator, lucky_draws
from datasheets.sheets.sheet import Sheet
from datasheets.variables import Columns, Indices, Mask, Type, count_of, join, select

_DRAWS = 100
_CHANGES = 300
_TRIES_AT_AN_EDGE = 8
_SHRINKING_ROUNDS = 60
_SIMPLER_MADE, _SIMPLER_TESTED, _SIMPLER_AT_ONCE = 3000, 320, 40
_MOST_COMPARED = 4000


class Experiments:
    def __init__(self, sheet: Sheet, seen: Observations, inputs: Mutator, random: Random) -> None:
        self._sheet, self._seen, self._inputs, self._random = sheet, seen, inputs, random
        self._avoided = [
            part.condition for part in sheet.partition.parts[: len(sheet.errata)] if part.condition
        ]
        self._sizes: dict[int, Size] = {}

    def avoid(self, condition: Condition) -> None:
        """Later experiments keep out of it."""
        self._avoided.append(self._parsed(condition))

    def _parsed(self, condition: Condition, *more: str) -> Node:
        return parse_condition(text_of(condition, *more), self._sheet.inputs, where="erratum")

    def _not_avoided(self, points: Columns) -> Columns:
        for avoided in self._avoided:
            points = select(points, ~holds(avoided, points, count_of(points))) if count_of(points) else points
        return points

    def _meeting(self, made: Iterable[Point], where: Node) -> Columns:
        points = self._not_avoided(self._seen.columns(made))
        return select(points, holds(where, points, count_of(points))) if count_of(points) else points

    def draws(self, condition: Condition, count: int, *more: str) -> Columns:
        """Up to so many uniform inputs that meet a condition, and the `more` clauses."""
        region = self._sheet.partition.domain.cut(self._parsed(condition, *more))
        for avoided in self._avoided:
            region = region.cut(avoided, wanted=False)
        return lucky_draws(region, count, generator(self._random.getrandbits(64)))

    def vary(self, failing: Indices) -> None:
        """Change failing inputs a part at a time, which shows the parts that matter."""
        chosen = self._random.choices(failing.tolist(), k=_CHANGES) if len(failing) else []
        self._seen.test(self._seen.columns(self._inputs.changed(self._seen.point(at)) for at in chosen))

    def refute(self, condition: Condition, failing: Indices) -> None:
        """Test inputs that meet the condition, and for each clause some that meet all the others."""
        special = self._meeting((self._inputs.special() for _ in range(_CHANGES)), self._parsed(condition))
        self._seen.test(join([self.draws(condition, 2 * _DRAWS), special]))
        for others in itertools.combinations(condition, len(condition) - 1) if len(condition) > 1 else ():
            self._seen.test(self.draws(others, _DRAWS))
        self.vary(failing)

    def close_in(self, condition: Condition, among: Mask) -> bool:
        """Test inputs in the doubt at each edge. False if there are none that are new."""
        tried = []
        for clause in condition:
            others = [other for other in condition if other is not clause]
            near = among & covered(others, self._seen)
            for edge in (edge for edge in clause.edges if not edge.is_sharp):
                for doubt in _doubts(clause, edge):
                    more = *clause.quantity.guards, doubt
                    tried.append(self.draws(others, _TRIES_AT_AN_EDGE, *more))
                    tried.append(self._meeting(self._across(clause, edge, near), self._parsed(others, *more)))
        before = len(self._seen)
        if tried:
            self._seen.test(join(tried))
        return len(self._seen) > before

    def _across(self, clause: Clause, edge: Edge, near: Mask) -> Iterator[Point]:
        """Inputs on the way from one at each side of an edge, which draws would miss if the gap is thin."""
        positions, is_defined = self._seen.positions(clause.quantity)
        sides = [np.flatnonzero(near & is_defined & (positions == at)) for at in (edge.inside, edge.outside)]
        if all(map(len, sides)):
            first, second = (self._seen.point(int(side[0])) for side in sides)
            for step in range(1, _TRIES_AT_AN_EDGE):
                yield self._inputs.between(first, second, step / _TRIES_AT_AN_EDGE)

    def shrink_some(self, failing: Indices) -> None:
        """A small failing input shows which of its characters or items matter."""
        for place in self._random.choices(failing.tolist(), k=3):
            self.smallest(np.array([place]))

    def smallest(self, failing: Indices, condition: Condition = ()) -> int:
        """From one of these, the place of a failing input in the condition that no one step makes simpler."""
        where, best = self._parsed(condition), self.by_size(failing)[0]
        periods = [clause.quantity.period for clause in condition if clause.quantity.period]
        for _ in range(_SHRINKING_ROUNDS):
            made = itertools.islice(self._inputs.simpler(self._seen.point(best), periods), _SIMPLER_MADE)
            sized = [(self._inputs.size(one), one) for one in made if self._inputs.variable.allows(one)]
            sized.sort(key=lambda pair: pair[0])
            simpler = self._meeting((one for size, one in sized if size < self._size(best)), where)
            if (found := self._first_failing(select(simpler, slice(_SIMPLER_TESTED)))) is None:
                break
            best = found
        return best

    def _first_failing(self, points: Columns) -> int | None:
        for start in range(0, count_of(points), _SIMPLER_AT_ONCE):
            places = self._seen.test(select(points, slice(start, start + _SIMPLER_AT_ONCE)))
            for place in places[places != UNTESTED].tolist():
                if self._seen.failed[place]:
                    return int(place)
        return None

    def by_size(self, places: Indices) -> list[int]:
        """Smallest first. Of very many, only the earliest and the latest: the landmarks and those shrunk."""
        listed, half = places.tolist(), _MOST_COMPARED // 2
        return sorted(dict.fromkeys(listed[:half] + listed[-half:]), key=self._size)

    def _size(self, place: int) -> Size:
        if place not in self._sizes:
            self._sizes[place] = self._inputs.size(self._seen.point(place))
        return self._sizes[place]


def _doubts(clause: Clause, edge: Edge) -> Iterator[str]:
    """The positions within an edge. A real's round number and its neighbours would never be drawn."""
    low, high = sorted((edge.inside, edge.outside))
    yield f"{clause.spelled(low)} < {clause.quantity.text} < {clause.spelled(high)}"
    if clause.quantity.variable.type is Type.REAL:
        for position in (edge.bound, *(math.nextafter(edge.bound, end) for end in (low, high))):
            yield f"{clause.quantity.text} == {clause.spelled(position)}"
