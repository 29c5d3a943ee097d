"""Interval arithmetic: the range of an expression over each of many boxes.

A range may be too wide but never too narrow, over the points that do not fault. False and true are 0 and 1.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from datasheets.expressions.arithmetic import REAL_FUNCTIONS, ROUNDINGS
from datasheets.expressions.tree import COMPARISONS, Node
from datasheets.variables import Array, Floats, Type

Range = tuple[Array, Array]

_ANYTHING: Range = (np.array([-np.inf]), np.array([np.inf]))
_RISING = (
    "sqrt",
    "exp",
    "log",
    "log2",
    "log10",
    "asin",
    "atan",
    "sinh",
    "tanh",
    "degrees",
    "radians",
    "float",
)
_DOMAIN_START = {"sqrt": 0.0, "log": 0.0, "log2": 0.0, "log10": 0.0}
_LIBRARY_ERROR = 1e-15  # the library's functions are monotone only to within a few last digits


class Ranges:
    """Evaluates expressions over boxes. `known` gives the range of each variable."""

    def __init__(self, known: Mapping[str, Range], code_of: Callable[[str], float]) -> None:
        self.known = known
        self.code_of = code_of

    def of(self, node: Node) -> Range:
        with np.errstate(all="ignore"):
            low, high = self._raw(node)
            low, high = np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)
            if node.type is Type.INTEGER or node.op == "/":
                # Past 2**53 a float may have rounded an integer inwards.
                low = np.where(np.abs(low) >= 2.0**53, np.nextafter(low, -np.inf), low)
                high = np.where(np.abs(high) >= 2.0**53, np.nextafter(high, np.inf), high)
        return low, high

    def _raw(self, node: Node) -> Range:
        if node.pointwise or node.variable:
            return self.known.get(node.path or "", _ANYTHING)
        if node.op == "name":
            return self.known[str(node.value)]
        if node.op == "constant":
            value = self.code_of(node.value) if isinstance(node.value, str) else node.value
            return _ANYTHING if abs(value) > 1e308 else (np.array([float(value)]),) * 2
        args = [self.of(arg) for arg in node.args]
        match node.op, args:
            case op, [left, right] if op in COMPARISONS:
                return _compare(op, left, right)
            case "in", [subject, *members]:
                return _fold(np.maximum, [_compare("==", subject, member) for member in members])
            case "not", [operand]:
                low, high = _truth(operand)
                return 1 - high, 1 - low
            case "and" | "or", _ if node.type is Type.BOOLEAN:
                return _fold(np.minimum if node.op == "and" else np.maximum, args)
            case "if", [condition, first, second]:
                surely, maybe = _truth(condition)
                either = np.minimum(first[0], second[0]), np.maximum(first[1], second[1])
                low, high = (
                    np.where(surely > 0, first[end], np.where(maybe > 0, either[end], second[end]))
                    for end in (0, 1)
                )
                return low, high
            case op, [left, right]:
                return _binary(op, left, right)
            case op, [operand]:
                return _unary(op, *operand)
        return _ANYTHING


def _fold(combine: Callable[..., Any], ranges: list[Range]) -> Range:
    low, high = ranges[0]
    for other_low, other_high in ranges[1:]:
        low, high = combine(low, other_low), combine(high, other_high)
    return low, high


def _truth(operand: Range) -> Range:
    low, high = operand
    return ((low > 0) | (high < 0)) * 1.0, ((low != 0) | (high != 0)) * 1.0


def _compare(op: str, left: Range, right: Range) -> Range:
    if op in (">", ">="):
        return _compare(op.replace(">", "<"), right, left)
    if op == "!=":
        surely, maybe = _compare("==", left, right)
        return 1 - maybe, 1 - surely
    if op == "==":
        return _fold(np.minimum, [_compare("<=", left, right), _compare("<=", right, left)])
    compare = np.less if op == "<" else np.less_equal
    return compare(left[1], right[0]) * 1.0, compare(left[0], right[1]) * 1.0


def _corners(function: Callable[..., Any], left: Range, right: Range) -> Range:
    corners = np.array(np.broadcast_arrays(*(function(a, b) for a in left for b in right)))
    return corners.min(axis=0), corners.max(axis=0)


def _unless(unknown: Any, found: Range) -> Range:
    return np.where(unknown, -np.inf, found[0]), np.where(unknown, np.inf, found[1])


def _padded(low: Floats, high: Floats, error: float = _LIBRARY_ERROR) -> Range:
    return low - np.abs(low) * error, high + np.abs(high) * error


def _binary(op: str, left: Range, right: Range) -> Range:
    straddles_zero = (right[0] <= 0) & (right[1] >= 0)
    match op:
        case "+":
            return left[0] + right[0], left[1] + right[1]
        case "-":
            return left[0] - right[1], left[1] - right[0]
        case "*":
            return _corners(np.multiply, left, right)
        case "/":
            return _unless(straddles_zero, _corners(np.divide, left, right))
        case "//":
            low, high = _corners(np.floor_divide, left, right)
            coarse = np.maximum(np.abs(low), np.abs(high)) >= 2.0**50
            padded = _padded(low - 1, high + 1)
            return _unless(
                straddles_zero, (np.where(coarse, padded[0], low), np.where(coarse, padded[1], high))
            )
        case "%":
            laps = _binary("//", left, right)
            one_lap = (laps[0] == laps[1]) & (right[0] == right[1])
            return (
                np.where(one_lap, np.mod(left[0], right[0]), np.minimum(right[0], 0)),
                np.where(one_lap, np.mod(left[1], right[0]), np.maximum(right[1], 0)),
            )
        case "**":
            whole = (right[0] == right[1]) & (right[0] == np.floor(right[0])) & (right[0] >= 0)
            even = whole & (np.mod(right[0], 2) == 0)
            size = _unary("abs", *left)
            base = np.where(even, size[0], left[0]), np.where(even, size[1], left[1])
            return _unless(~whole & (left[0] <= 0), _padded(*_corners(np.power, base, right)))
        case "min" | "max":
            return _fold(np.minimum if op == "min" else np.maximum, [left, right])
        case "hypot":
            return _padded(*_corners(np.hypot, _unary("abs", *left), _unary("abs", *right)))
    return _ANYTHING


def _unary(op: str, low: Floats, high: Floats) -> Range:
    if op == "negative":
        return -high, -low
    if op == "abs":
        return np.maximum(np.maximum(low, -high), 0), np.maximum(high, -low)
    if op in ROUNDINGS:
        return ROUNDINGS[op][1](low), ROUNDINGS[op][1](high)
    if op in _RISING:
        function = REAL_FUNCTIONS[op][1]
        return _padded(function(np.maximum(low, _DOMAIN_START.get(op, -np.inf))), function(high))
    if op in ("sin", "cos"):
        # Neither is steeper than 1.
        start, reach = REAL_FUNCTIONS[op][1](low), high - low + _LIBRARY_ERROR
        return np.maximum(start - reach, -1), np.minimum(start + reach, 1)
    return _ANYTHING
