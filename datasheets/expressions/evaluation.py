"""The value of an expression at every point of a batch.

Both sides of `and`, `or` and `if` are computed, but a fault counts only where Python would have met it.
"""

import numpy as np

from datasheets.expressions import pointwise
from datasheets.expressions.arithmetic import NO_FAULT, Values, calculate, compare, convert, either
from datasheets.expressions.tree import COMPARISONS, Node
from datasheets.values.base import objects
from datasheets.variables import INTEGER_MAX, INTEGER_MIN, Array, Columns, Mask, Type, Variable


def evaluate(node: Node, points: Columns, count: int, wanted: Variable | None = None) -> tuple[Array, Mask]:
    """A column of `count` values, of the `wanted` type if one is given, and the points that faulted."""
    if node.variable or (wanted and wanted.is_encoded):
        wanted = wanted or node.as_variable()
        if node.op == "name" and node.as_variable().shape == wanted.shape:
            return points[node.value], np.zeros(count, bool)
        values = values_of(node, points)
        stored = Values(*wanted.column_where_possible(values.data.tolist(), within_range=False))
    else:
        values = values_of(node, points)
        stored = convert(values.data, wanted.type if wanted else node.type)
    faults = either(values.faults, stored.faults)
    return _spread(stored.data, count), _spread(faults, count) if faults.any() else np.zeros(count, bool)


def holds(condition: Node, points: Columns, count: int) -> Mask:
    """Where a condition is true. It is not true where it faults."""
    truth, faults = evaluate(condition, points, count)
    return truth & ~faults


def _spread(data: Array, count: int) -> Array:
    return data if len(data) == count else np.repeat(data, count)


def values_of(node: Node, points: Columns) -> Values:
    if node.op == "name":
        column = points[node.value]
        return Values(objects(node.variable.values_in(column)) if node.variable else column)
    if node.op == "constant":
        huge = isinstance(node.value, int) and not INTEGER_MIN <= node.value <= INTEGER_MAX
        return Values(np.array([node.value], dtype=object if huge else None))
    if node.op == "in":
        return _membership(node, points)
    arguments = [values_of(arg, points) for arg in node.args]
    if node.op == "if":
        condition, when_true, when_false = arguments
        return _choose(node.type, Values(_truth(condition.data), condition.faults), when_true, when_false)
    if node.op in ("and", "or"):
        result = arguments[-1]
        for earlier in reversed(arguments[:-1]):
            decided = Values(_truth(earlier.data) == (node.op == "or"), earlier.faults)
            result = _choose(node.type, decided, Values(earlier.data), result)
        return result
    if node.pointwise:
        result = pointwise.apply(node.op, node.as_variable(), [argument.data for argument in arguments])
    elif node.op == "not":
        result = Values(~_truth(arguments[0].data))
    elif node.op in COMPARISONS:
        result = Values(compare(node.op, arguments[0].data, arguments[1].data))
    else:
        result = calculate(node.op, node.type, [argument.data for argument in arguments])
    faults = result.faults
    for argument in arguments:
        faults = either(faults, argument.faults)
    return Values(result.data, faults)


def _truth(data: Array) -> Mask:
    return data.astype(bool, copy=False)


def _choose(result: Type, condition: Values, when_true: Values, when_false: Values) -> Values:
    sides = [when_true, when_false]
    for index, side in enumerate(sides):
        if result.is_encoded:
            sides[index] = Values(side.data.astype(object), side.faults)
        elif side.data.dtype != np.float64 if result is Type.REAL else side.data.dtype == bool:
            converted = convert(side.data, result)
            sides[index] = Values(converted.data, either(side.faults, converted.faults))
    first, second = sides
    clean = first.faults is NO_FAULT and second.faults is NO_FAULT
    faults = NO_FAULT if clean else np.where(condition.data, first.faults, second.faults)
    return Values(np.where(condition.data, first.data, second.data), either(condition.faults, faults))


def _membership(node: Node, points: Columns) -> Values:
    """`in` over constants of the subject's own type; the parser writes any other as comparisons."""
    subject = values_of(node.args[0], points)
    members = [arg.value for arg in node.args[1:]]
    if subject.data.dtype == object:
        known = set(members)
        return Values(np.array([item in known for item in subject.data], dtype=bool), subject.faults)
    return Values(np.isin(subject.data, members), subject.faults)
