"""Splitting boxes exactly by a condition, as far as it compares single variables with constants."""

import math
from typing import Any, NamedTuple

from datasheets.expressions.tree import COMPARISONS, Node
from datasheets.regions.space import Box, Interval, Space, with_interval
from datasheets.values.axes import presence_of
from datasheets.variables import INTEGER_MAX, INTEGER_MIN, Type

_MOST_BOXES = 4096
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}


class Split(NamedTuple):
    """Disjoint boxes in which a condition is true, is false, and could be either."""

    true: list[Box]
    false: list[Box]
    unsure: list[Box]

    def negated(self) -> "Split":
        return Split(self.false, self.true, self.unsure)


def split(space: Space, condition: Node, boxes: list[Box]) -> Split:
    if not boxes:
        return Split([], [], [])
    if condition.op == "constant":
        return Split(boxes, [], []) if condition.value else Split([], boxes, [])
    if all(arg.type is Type.BOOLEAN for arg in condition.args):
        if condition.op == "not":
            return split(space, condition.args[0], boxes).negated()
        if condition.op in ("and", "or"):
            return _connective(space, condition, boxes)
    found = _true_intervals(space, condition)
    if found is None or len(boxes) * len(found[1]) > max(_MOST_BOXES, 2 * len(boxes)):
        return Split([], [], boxes)
    axis, intervals = found
    result = Split([], [], [])
    for presence in space.axes[axis].needs:
        boxes, absent, _ = _by_intervals(space, space.axis[presence], [(1, 1)], boxes)
        # None is unequal to any constant. In any other use it is a fault, which only evaluating can report.
        is_compared = condition.op in ("==", "!=") and any(
            arg.type is Type.OPTIONAL and presence_of(arg.path or "") == presence for arg in condition.args
        )
        (result.unsure if not is_compared else result.true if condition.op == "!=" else result.false).extend(
            absent
        )
    true, false, _ = _by_intervals(space, axis, intervals, boxes)
    return Split(result.true + true, result.false + false, result.unsure)


def _by_intervals(space: Space, axis: int, intervals: list[Interval], boxes: list[Box]) -> Split:
    result = Split([], [], [])
    for box in boxes:
        low, high = box[axis]
        for start, end in intervals:
            start, end = max(start, low), min(end, high)
            if start > end:
                continue
            if low < start:
                result.false.append(with_interval(box, axis, low, space.before(axis, start)))
            result.true.append(with_interval(box, axis, start, end))
            low = space.after(axis, end)
        if low <= high:
            result.false.append(with_interval(box, axis, low, high))
    return result


def _connective(space: Space, condition: Node, boxes: list[Box]) -> Split:
    """`and`; `or` is the same with true and false exchanged."""

    def by(part: Node, within: list[Box]) -> Split:
        found = split(space, part, within)
        return found.negated() if condition.op == "or" else found

    result = Split(boxes, [], [])
    for part in condition.args:
        sure, doubtful = by(part, result.true), by(part, result.unsure)
        result.false.extend(sure.false + doubtful.false)
        result = Split(sure.true, result.false, sure.unsure + doubtful.true + doubtful.unsure)
        if sum(map(len, result)) > max(_MOST_BOXES, 4 * len(boxes)):
            return Split([], [], boxes)
    return result.negated() if condition.op == "or" else result


def _true_intervals(space: Space, condition: Node) -> tuple[int, list[Interval]] | None:
    """The axis that a simple condition is about, and the rising intervals of it where that is true."""
    if condition.path in space.axis:
        return space.axis[condition.path], [(1, 1)]
    if condition.op == "is-none" and (presence := presence_of(condition.args[0].path or "")) in space.axis:
        return space.axis[presence], [(0, 0)]
    if condition.op not in (*COMPARISONS, "in"):
        return None
    op, (subject, *others) = condition.op, condition.args
    if op != "in" and subject.op == "constant":
        op, subject, others = _MIRRORED[op], others[0], [subject]
    if subject.path not in space.axis or any(other.op != "constant" for other in others):
        return None
    axis = space.axis[subject.path]
    values: list[Any] = [space.axes[axis].position(other.value) for other in others]
    # The last value of the axis that is not above each constant, and the first that is not below it.
    brackets = [_bracket(value, space.real[axis]) for value in sorted(set(values))]
    equal = [(below, above) for below, above in brackets if below == above]
    if op in ("==", "in"):
        return axis, equal
    if op == "!=" and not equal:
        return axis, [(-math.inf, math.inf)]
    below, above = brackets[0]
    less, greater = (-math.inf, space.before(axis, above)), (space.after(axis, below), math.inf)
    intervals: dict[str, list[Interval]] = {
        "<": [less],
        "<=": [(-math.inf, below)],
        ">": [greater],
        ">=": [(above, math.inf)],
        "!=": [less, greater],
    }
    return axis, intervals[op]


def _bracket(value: int | float, real: bool) -> Interval:
    if not real:
        value = max(INTEGER_MIN - 1, min(INTEGER_MAX + 1, value))
        return math.floor(value), math.ceil(value)
    try:
        nearest = float(value)
    except OverflowError:
        nearest = math.inf if value > 0 else -math.inf
    return (
        nearest if nearest <= value else math.nextafter(nearest, -math.inf),
        nearest if nearest >= value else math.nextafter(nearest, math.inf),
    )
