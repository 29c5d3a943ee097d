"""Python's operators and functions on arrays.

Each takes NumPy's path where that gives Python's answer, and otherwise works point by point with
Python's own numbers, in arrays of objects. A point at which Python would raise or give NaN is a
fault: it is marked, and holds a harmless zero. Infinity may be compared, but no variable can hold it.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from datasheets import limits
from datasheets.variables import INTEGER_MAX, INTEGER_MIN, Array, Mask, Type

_EXACT_IN_FLOAT = 2**53
_MAY_GIVE_INFINITY = ("+", "-", "*", "/", "negative", "abs", "min", "max")
NO_FAULT: Mask = np.zeros(1, dtype=bool)


class Values(NamedTuple):
    """Values with their faults. An array of one item stands for the same at every point."""

    data: Array
    faults: Mask = NO_FAULT


def either(first: Mask, second: Mask) -> Mask:
    return second if first is NO_FAULT else first if second is NO_FAULT else first | second


def _power(base: Any, exponent: Any) -> Any:
    whole = isinstance(base, int) and isinstance(exponent, int)
    if whole and (abs(base).bit_length() - 1) * exponent > limits.INTEGER_BITS:
        raise OverflowError
    return base**exponent


def _round_to(number: Any, digits: Any) -> Any:
    # Python would work out 10 ** digits, however large.
    return round(number, max(-400, min(400, digits)))


# name: (Python's function, NumPy's function, number of arguments)
REAL_FUNCTIONS: dict[str, tuple[Callable[..., Any], Callable[..., Any], int]] = {
    "sqrt": (math.sqrt, np.sqrt, 1),
    "exp": (math.exp, np.exp, 1),
    "log": (math.log, np.log, 1),
    "log2": (math.log2, np.log2, 1),
    "log10": (math.log10, np.log10, 1),
    "sin": (math.sin, np.sin, 1),
    "cos": (math.cos, np.cos, 1),
    "tan": (math.tan, np.tan, 1),
    "asin": (math.asin, np.arcsin, 1),
    "acos": (math.acos, np.arccos, 1),
    "atan": (math.atan, np.arctan, 1),
    "sinh": (math.sinh, np.sinh, 1),
    "cosh": (math.cosh, np.cosh, 1),
    "tanh": (math.tanh, np.tanh, 1),
    "degrees": (math.degrees, np.degrees, 1),
    "radians": (math.radians, np.radians, 1),
    "float": (float, np.positive, 1),
    "atan2": (math.atan2, np.arctan2, 2),
    "hypot": (math.hypot, np.hypot, 2),
}
ROUNDINGS: dict[str, tuple[Callable[..., Any], Callable[..., Any]]] = {
    "floor": (math.floor, np.floor),
    "ceil": (math.ceil, np.ceil),
    "round": (round, np.rint),
    "int": (int, np.trunc),
}
_OPERATORS: dict[str, tuple[Callable[..., Any], Callable[..., Any]]] = {
    "+": (operator.add, np.add),
    "-": (operator.sub, np.subtract),
    "*": (operator.mul, np.multiply),
    "/": (operator.truediv, np.true_divide),
    "//": (operator.floordiv, np.floor_divide),
    "%": (operator.mod, np.mod),
    "**": (_power, np.power),
    "negative": (operator.neg, np.negative),
    "abs": (abs, np.abs),
    "min": (min, np.minimum),
    "max": (max, np.maximum),
    **{name: (python, fast) for name, (python, fast, _) in REAL_FUNCTIONS.items()},
}
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
PYTHON_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: python for name, (python, _) in (_OPERATORS | ROUNDINGS).items()},
    **_COMPARISONS,
}


def calculate(op: str, result: Type, arguments: list[Array]) -> Values:
    """Apply an arithmetic operator or a function."""
    arguments = [argument.astype(np.int64) if argument.dtype == bool else argument for argument in arguments]
    if op in ROUNDINGS:
        return _rounded(op, result, arguments)
    python, fast = _OPERATORS[op]
    if any(argument.dtype == object for argument in arguments):
        return _point_by_point(python, result, arguments)
    whole = all(argument.dtype == np.int64 for argument in arguments)
    if whole and result is Type.INTEGER:
        if not _stays_in_64_bits(op, arguments):
            return _point_by_point(python, result, arguments)
        if op in ("//", "%") and (zero := arguments[1] == 0).any():
            return Values(fast(arguments[0], np.where(zero, 1, arguments[1])), zero)
        return Values(fast(*arguments))
    if whole and op == "/" and max(map(_peak, arguments)) > _EXACT_IN_FLOAT:
        return _point_by_point(python, result, arguments)
    with np.errstate(all="ignore"):
        data = fast(*(argument.astype(np.float64, copy=False) for argument in arguments))
    faults = ~np.isfinite(data)
    if faults.any() and op in _MAY_GIVE_INFINITY:
        faults = np.isnan(data) | (arguments[1] == 0 if op == "/" else False)
    return _marked(data, faults)


def _marked(data: Array, faults: Mask) -> Values:
    return Values(np.where(faults, 0.0, data), faults) if faults.any() else Values(data)


def compare(op: str, left: Array, right: Array) -> Mask:
    """Compare exactly: NumPy alone would round a large integer to meet a real."""
    kinds = {left.dtype.kind, right.dtype.kind}
    if kinds == {"i", "f"} and _peak(left if left.dtype.kind == "i" else right) > _EXACT_IN_FLOAT:
        left, right = left.astype(object), right.astype(object)
    return np.asarray(_COMPARISONS[op](left, right), dtype=bool)


def convert(data: Array, wanted: Type) -> Values:
    """Values as a variable of the wanted type holds them. What does not fit is a fault."""
    if wanted in (Type.BOOLEAN, Type.CATEGORY):
        return Values(data)
    if data.dtype == np.float64:
        return _marked(data, ~np.isfinite(data))
    if data.dtype != object:
        return Values(data.astype(np.int64 if wanted is Type.INTEGER else np.float64, copy=False))
    return _point_by_point(_as_int64 if wanted is Type.INTEGER else float, wanted, [data])


def _as_int64(number: Any) -> int:
    if number != int(number) or not INTEGER_MIN <= number <= INTEGER_MAX:
        raise OverflowError
    return int(number)


def _peak(data: Array) -> int:
    return max(-int(data.min(initial=0)), int(data.max(initial=0)))


def _stays_in_64_bits(op: str, arguments: list[Array]) -> bool:
    if op in ("min", "max", "%"):
        return True
    peaks = [_peak(argument) for argument in arguments]
    if op == "**":
        return bool(arguments[1].min(initial=0) >= 0) and peaks[0].bit_length() * peaks[1] < 64
    reach = sum(peaks) if op in ("+", "-") else math.prod(peaks) if op == "*" else peaks[0]
    return reach <= INTEGER_MAX


def _rounded(op: str, result: Type, arguments: list[Array]) -> Values:
    if len(arguments) == 2:
        return _point_by_point(_round_to, result, arguments)
    python, fast = ROUNDINGS[op]
    (data,) = arguments
    if data.dtype == np.int64:
        return Values(data)
    if data.dtype == object or np.abs(data).max(initial=0) >= 2.0**63:
        return _point_by_point(python, result, arguments)
    return Values(fast(data).astype(np.int64))


def _point_by_point(function: Callable[..., Any], result: Type, arguments: list[Array]) -> Values:
    columns = [column.tolist() for column in np.broadcast_arrays(*arguments)]
    faults = np.zeros(len(columns[0]), dtype=bool)
    numbers: list[Any] = []
    small_integers = True
    for index, row in enumerate(zip(*columns, strict=True)):
        try:
            number = function(*row)
            if result is Type.REAL or not isinstance(number, int):
                number = float(number)
                small_integers = False
                if not math.isfinite(number):
                    raise OverflowError
            elif not INTEGER_MIN <= number <= INTEGER_MAX:
                small_integers = False
                if number.bit_length() > limits.INTEGER_BITS:
                    raise OverflowError
        except (ArithmeticError, ValueError, TypeError):
            number, faults[index] = 0, True
        numbers.append(number)
    dtype = np.float64 if result is Type.REAL else np.int64 if small_integers else object
    return Values(np.array(numbers, dtype=dtype), faults if faults.any() else NO_FAULT)
