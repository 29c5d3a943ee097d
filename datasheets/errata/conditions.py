"""A condition is a conjunction of clauses, each of which confines one quantity to a range."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Any

import numpy as np

from datasheets.errata.observations import Observations
from datasheets.errata.quantities import Quantity
from datasheets.errata.wording import literal
from datasheets.variables import Mask, Type

Position = int | float

_EXACT = Context(prec=800)  # enough for any float


@dataclass(frozen=True)
class Edge:
    """An end of a range lies between a position that failed, and the nearest beyond it that is left out."""

    inside: Position
    outside: Position

    @property
    def is_sharp(self) -> bool:
        if isinstance(self.inside, float):
            return math.nextafter(self.inside, self.outside) == self.outside
        return abs(self.inside - self.outside) == 1

    @property
    def bound(self) -> Position:
        """The roundest position from one to the other. It rests on the tests alone, never on the code."""
        low, high = sorted((self.inside, self.outside))
        if low <= 0 <= high:
            return type(low)(0)
        # Rounding away from the failures gives, of those that are equally round, the nearest to them.
        inside, rounding = Decimal(repr(self.inside)), ROUND_CEILING if self.inside == low else ROUND_FLOOR
        for exponent in itertools.count(Decimal(max(-low, high)).adjusted(), -1):
            rounded = inside.quantize(Decimal(1).scaleb(exponent), rounding, _EXACT)
            if Decimal(repr(low)) <= rounded <= Decimal(repr(high)):
                break
        return type(low)(rounded)


@dataclass(frozen=True)
class Clause:
    """`low` and `high` are the failing positions at the ends. A side without an edge is open."""

    quantity: Quantity
    low: Position
    high: Position
    below: Position | None
    above: Position | None

    @property
    def edges(self) -> list[Edge]:
        sides = ((self.low, self.below), (self.high, self.above))
        return [Edge(inside, outside) for inside, outside in sides if outside is not None]

    @property
    def is_equality(self) -> bool:
        return self.low == self.high

    def _bounds(self) -> list[tuple[str, Position]]:
        """Each as an operator that has the quantity on its left."""
        if self.is_equality:
            return [("==", self.low)]
        bounds = []
        for edge in self.edges:
            # A date's position is no rounder for ending in zeros.
            bound = edge.bound if self.quantity.variable.is_number else self._roundest_moment(edge)
            bounds.append(
                ((">" if edge.outside < edge.inside else "<") + "=" * (bound != edge.outside), bound)
            )
        return bounds

    def _roundest_moment(self, edge: Edge) -> Position:
        return min(
            (edge.inside, edge.outside), key=lambda at: _plainness(self.quantity.variable.value_at(at))
        )

    def holds(self, seen: Observations) -> Mask:
        positions, holds = seen.positions(self.quantity)
        for op, bound in self._bounds():
            holds = holds & _COMPARE[op](positions, bound)
        return holds

    def spelled(self, position: Position) -> str:
        return literal(self.quantity.variable.value_at(position))

    @property
    def text(self) -> str:
        """Without its quantity's guards."""
        quantity = self.quantity
        if quantity.variable.type is Type.BOOLEAN:
            return quantity.text if self.low else quantity.negation or f"not {quantity.text}"
        match self._bounds():
            case [(">", 0)] if quantity.period:
                return f"{quantity.text} != 0"
            case [(op, bound)]:
                return f"{quantity.text} {op} {self.spelled(bound)}"
            case [(above, low), (below, high)]:
                first, last = self.spelled(low), self.spelled(high)
                return f"{first} {above.replace('>', '<')} {quantity.text} {below} {last}"
        raise AssertionError("a clause has an edge")


_COMPARE = {"==": np.equal, "<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}


def _plainness(moment: Any) -> tuple[int, int]:
    return len(literal(moment)), moment.day != 1


Condition = Sequence[Clause]


def covered(condition: Condition, seen: Observations) -> Mask:
    inside = np.ones(len(seen), dtype=bool)
    for clause in condition:
        inside &= clause.holds(seen)
    return inside


def text_of(condition: Condition, *more: str) -> str:
    """Guards stand before the clauses that need them."""
    parts = (part for clause in condition for part in (*clause.quantity.guards, clause.text))
    return " and ".join(dict.fromkeys((*parts, *more))) or "true"


def can_be_merged(conditions: Sequence[Condition]) -> bool:
    """Whether they differ only in the value that one quantity equals."""
    if len({tuple(clause.quantity for clause in condition) for condition in conditions}) > 1:
        return False
    differing = [alike for alike in zip(*conditions, strict=True) if len({one.text for one in alike}) > 1]
    return len(differing) == 1 and all(
        clause.is_equality and clause.quantity.variable.type is not Type.BOOLEAN for clause in differing[0]
    )


def merged_text(conditions: Sequence[Condition]) -> str:
    parts = []
    for alike in zip(*conditions, strict=True):
        first, is_shared = alike[0], len({clause.text for clause in alike}) == 1
        values = ", ".join(map(first.spelled, sorted({clause.low for clause in alike})))
        parts += [*first.quantity.guards, first.text if is_shared else f"{first.quantity.text} in [{values}]"]
    return " and ".join(dict.fromkeys(parts))
