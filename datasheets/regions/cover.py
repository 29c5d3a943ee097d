"""A cover: a superset of a region whose points can be listed, or drawn with exactly equal chances.

Two kinds of constraint leave a region too thin to find by trial, so the cover builds them in: `x % m == r`
makes an axis advance in steps of m, and `x == f(others)` computes an axis from the rest.
"""

import math
from dataclasses import dataclass

import numpy as np

from datasheets.expressions.evaluation import evaluate
from datasheets.expressions.tree import Node, conjuncts, isolate, negation
from datasheets.regions.paving import Boxes
from datasheets.regions.region import Region
from datasheets.regions.sobol import Fractions
from datasheets.variables import INTEGER_MAX, Array, Columns, Indices, Mask, Type

_LOW_WORD = np.uint64(2**32 - 1)
_HUGE_SPAN = 1e307


@dataclass(frozen=True)
class _Shortcuts:
    strides: dict[int, tuple[int, int]]
    computed: dict[int, Node]


class Cover:
    def __init__(self, region: Region, boxes: Boxes) -> None:
        self.region = region
        self.space = space = region.space
        self.shortcuts = _find_shortcuts(region)
        for axis, (step, remainder) in self.shortcuts.strides.items():
            boxes = _align(boxes, axis, step, remainder)
        # For a real axis, half its length, which cannot overflow. For the others, one less than their count.
        spans = [self._span(boxes, axis) for axis in space.axis.values()]
        extents = sum((span > 0 for span, real in zip(spans, space.real, strict=True) if real), start=0)
        self.continuous = int(np.max(extents, initial=0))
        fullest = np.broadcast_to(extents == self.continuous, boxes.number)
        self.boxes = boxes.pick(fullest)
        self.spans = [span[fullest] for span in spans]
        logs = np.zeros(self.boxes.number)
        for span, real in zip(self.spans, space.real, strict=True):
            logs += np.log(np.where(span > 0, span, 0.5)) + math.log(2) if real else np.log(span + 1.0)
        peak = logs.max(initial=-math.inf)
        weights = np.exp(logs - peak)
        self.log_volume = float(peak + math.log(weights.sum())) if self.boxes.number else -math.inf
        self.shares = np.concatenate([[0.0], np.cumsum(weights)]) / max(weights.sum(), 1.0)
        # The first fraction also picks the box, so it goes to the axis that can best spare the digits.
        varying = [axis for axis, span in enumerate(self.spans) if span.any()]
        self.varying = sorted(
            varying, key=lambda axis: (not space.real[axis], -float(self.spans[axis].max()))
        )
        self.dimensions = max(len(self.varying), 1)

    def _span(self, boxes: Boxes, axis: int) -> Array:
        low, high = boxes.lows[axis], boxes.highs[axis]
        if self.space.real[axis]:
            span = np.where(low < high, np.maximum(high / 2 - low / 2, 5e-324), 0.0)
        else:
            span = (high - low).view(np.uint64) // np.uint64(self._step(axis))
        return np.zeros_like(span) if axis in self.shortcuts.computed else span

    def _step(self, axis: int) -> int:
        return self.shortcuts.strides.get(axis, (1, 0))[0]

    def size(self, most: int) -> int | None:
        """The number of points, if it is at most `most`."""
        if self.continuous or self.log_volume > math.log(most) + 1:
            return None
        size = int(self._counts().sum())
        return size if size <= most else None

    def _counts(self) -> Indices:
        counts = np.ones(self.boxes.number, dtype=np.int64)
        for axis in self.varying:
            counts *= self.spans[axis].astype(np.int64) + 1
        return counts

    def listing(self, start: int, stop: int) -> tuple[Columns, Mask]:
        """The points with these numbers, and which of them are in the region."""
        numbers = np.arange(start, stop)
        counts = self._counts()
        ends = np.cumsum(counts)
        box = np.searchsorted(ends, numbers, side="right")
        numbers -= (ends - counts)[box]
        coordinates = [low[box] for low in self.boxes.lows]
        for axis in reversed(self.varying):
            numbers, offsets = np.divmod(numbers, self.spans[axis].astype(np.int64)[box] + 1)
            coordinates[axis] += offsets * self._step(axis)
        return self._finish(coordinates, box)

    def place(self, fractions: Fractions, random: np.random.Generator) -> tuple[Columns, Mask]:
        """A point for each column of fractions, and which are in the region. Further digits are random."""
        count = fractions.shape[1]
        leading = list(fractions)
        box = np.zeros(1, dtype=np.int64)  # one box for all, which broadcasts
        if self.boxes.number > 1:
            share = (leading[0] + random.random(count)) / 2**32
            box = np.searchsorted(self.shares[1:-1], share, side="right")
            within = (share - self.shares[box]) / np.maximum(np.diff(self.shares)[box], 1e-300)
            leading[0] = np.minimum(within * 2**32, 2**32 - 1).astype(np.uint32)
        coordinates = [low[box] for low in self.boxes.lows]
        for axis, digits in zip(self.varying, leading, strict=False):
            low, span = coordinates[axis], self.spans[axis][box]
            if self.space.real[axis]:
                half = random.random(count)
                half += digits
                half /= 2**32
                half *= span
                # Twice the half could overflow; but added in turn, halves below a float's step are lost.
                value = low + half + half if span.max() > _HUGE_SPAN else np.add(2 * half, low, out=half)
                coordinates[axis] = np.minimum(value, self.boxes.highs[axis][box], out=value)
            else:
                fine = random.integers(
                    0, span if len(span) > 1 else span[0], count, dtype=np.uint64, endpoint=True
                )
                offsets = _scale(digits.astype(np.uint64), span, fine)
                offsets *= np.uint64(self._step(axis))
                coordinates[axis] = low + offsets.view(np.int64)
        return self._finish(
            [column if len(column) == count else column.repeat(count) for column in coordinates], box
        )

    def _finish(self, coordinates: list[Array], box: Indices) -> tuple[Columns, Mask]:
        points = self.space.points(coordinates)
        inside = np.ones(len(coordinates[0]), dtype=bool)
        for axis, formula in self.shortcuts.computed.items():
            name = self.space.axes[axis].name
            column, faults = evaluate(formula, points, len(inside), self.space.variables[name])
            inside &= (
                ~faults & (column >= self.boxes.lows[axis][box]) & (column <= self.boxes.highs[axis][box])
            )
            points[name] = column
        return points, inside & self.region.passes(points)


def _scale(digits: Array, span: Array, fine: Array) -> Array:
    """(digits * size + fine) >> 32 for size = span + 1, in halves so that 96 bits are kept.

    With `fine` uniform below size, every result has exactly the same chance, and its low bits are random.
    """
    high, low = span >> 32, (span & _LOW_WORD) + 1
    if not high.any():
        return np.asarray((digits * low + fine) >> 32)
    return np.asarray(digits * high + (fine >> 32) + ((digits * low + (fine & _LOW_WORD)) >> 32))


def _align(boxes: Boxes, axis: int, step: int, remainder: int) -> Boxes:
    """Start each box on a value with this remainder, and drop those that hold none."""
    gap = np.mod(remainder - np.mod(boxes.lows[axis], step), step)
    reaches = gap.view(np.uint64) <= (boxes.highs[axis] - boxes.lows[axis]).view(np.uint64)
    aligned = boxes.pick(reaches)
    aligned.lows[axis] += gap[reaches]
    return aligned


def _find_shortcuts(region: Region) -> _Shortcuts:
    space = region.space
    found = _Shortcuts({}, {})
    for condition, wanted in region.constraints:
        # An unwanted condition that faults is in the region although its negation does not hold.
        if not wanted and any(node.op not in ("!=", "name", "constant") for node in condition.walk()):
            continue
        for part in conjuncts(condition if wanted else negation(condition)):
            sides = _equal_sides(part) if part.names <= space.plain else ()
            for side, other in (sides, sides[::-1]) if sides else ():
                if stride := _stride(side, other):
                    found.strides.setdefault(space.axis[str(side.args[0].value)], stride)
                    break
                taken = other.names.union(*(formula.names for formula in found.computed.values()))
                varying = [
                    name for name in sorted(side.names - taken) if space.axis[name] not in found.computed
                ]
                formulas = [(name, _formula(region, name, side, other)) for name in varying]
                if solved := [(space.axis[name], formula) for name, formula in formulas if formula]:
                    found.computed.update(solved[:1])
                    break
    return found


def _equal_sides(part: Node) -> tuple[Node, ...]:
    if part.op == "not" and part.args[0].op == "!=":
        return part.args[0].args
    return part.args if part.op == "==" else ()


def _stride(side: Node, other: Node) -> tuple[int, int] | None:
    if side.op != "%" or side.type is not Type.INTEGER or other.op != "constant":
        return None
    (subject, step), remainder = side.args, other.value
    if subject.op != "name" or subject.type is not Type.INTEGER or step.op != "constant":
        return None
    if (
        isinstance(step.value, int)
        and isinstance(remainder, int)
        and 0 <= remainder < step.value <= INTEGER_MAX
    ):
        return int(step.value), int(remainder)
    return None


def _formula(region: Region, name: str, side: Node, other: Node) -> Node | None:
    kind = region.space.variables[name].type
    formula = isolate(name, side, other)
    if formula and kind in (Type.INTEGER, Type.REAL) and formula.type in (kind, Type.INTEGER):
        return formula
    return None
