"""Turns what a Python function returned into the shared buffer's numbers. The parent checks ranges."""

import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from .plan import Field


class BadValueError(Exception):
    def __init__(self, value: object, expected: str) -> None:
        self._value, self._expected = value, expected

    def __str__(self) -> str:
        try:
            shown = repr(self._value)[:200]
        except Exception:
            shown = f"a value of type {type(self._value).__name__}"
        return f"returned {shown}, which is not {self._expected}"


def typed(column: memoryview, field: Field) -> "memoryview[Any]":
    return column.cast("d") if field[1] == "real" else column.cast("q")


def split(result: Any, names: list[str], *, one_point: bool = True) -> Sequence[Any]:
    """One value for each output. An array is split only for `one_point`: a batch's may lie either way."""
    if type(result) is tuple and len(result) == len(names):
        return result
    if isinstance(result, tuple) and set(getattr(result, "_fields", ())) >= set(names):
        return [getattr(result, name) for name in names]
    if one_point and len(names) > 1 and getattr(result, "shape", None) in ((1, len(names)), (len(names), 1)):
        result = list(getattr(result, "flat", ())) or result
    is_row = isinstance(result, tuple | list) or (one_point and getattr(result, "ndim", 0) == 1)
    if isinstance(result, dict | Mapping):
        if all(name in result for name in names):
            return [result[name] for name in names]
    elif _has_fields(result, names):
        return [getattr(result, name) for name in names]
    elif len(names) == 1:
        return (result,)
    elif is_row and len(result) == len(names):
        return list(result)
    raise BadValueError(result, f"a tuple or dict of {', '.join(names)}")


def _has_fields(result: Any, names: list[str]) -> bool:
    """Its own, and not such as an array's `min`. A dataclass may keep them in slots or properties."""
    if hasattr(result, "__dataclass_fields__"):
        return all(hasattr(result, name) for name in names)
    return set(getattr(result, "__dict__", ())) >= set(names)


def converter(field: Field) -> Callable[[Any], int | float]:
    _, type_, values = field
    if type_ != "category":
        return {"integer": _integer, "real": _real, "boolean": _boolean}[type_]
    positions = {value: position for position, value in enumerate(values)}

    def category(value: Any) -> int:
        plain = _plain(value)
        # A sheet's `values: [1, 2]` are read as text, but its function may well return numbers.
        key = str(plain) if type(plain) is int and plain.bit_length() < 64 else plain
        if isinstance(key, str) and key in positions:
            return positions[key]
        if is_member(value) and (words := [word for word in spellings(value) if word in positions]):
            return positions[words[0]]
        raise BadValueError(value, "one of the categories")

    return category


def is_member(value: Any) -> bool:
    """Of an enum. Asking so spares importing that module."""
    return hasattr(type(value), "__members__")


def spellings(member: Any) -> tuple[str, str]:
    """The words by which a sheet may know a member of an enum."""
    return str(member.value), member.name


def _plain(value: Any) -> Any:
    """A NumPy scalar, an array of one element, a Fraction or a Decimal as a built-in value."""
    if isinstance(value, int | float | str):
        return value
    if is_member(value):
        return value.value
    if getattr(value, "size", None) == 1 and hasattr(value, "dtype") and hasattr(value, "flat"):
        if value.dtype.kind not in "biufUO" or getattr(value, "mask", False):
            return None
        value = value.item()
    if hasattr(value, "as_integer_ratio") and not isinstance(value, int | float):
        try:
            nearest = float(value)
            return int(value) if nearest.is_integer() and value == int(value) else nearest
        except (ArithmeticError, ValueError):
            return None
    return value


def _integer(value: Any) -> int:
    plain = _plain(value)
    if isinstance(plain, float) and plain.is_integer() and plain == value:
        plain = int(plain)
    if isinstance(plain, int) and -(2**63) <= plain < 2**63:
        return operator.index(plain)
    raise BadValueError(value, "a 64-bit integer")


def _real(value: Any) -> float:
    plain = _plain(value)
    if isinstance(plain, float) or (isinstance(plain, int) and plain.bit_length() < 1024):
        return float(plain)
    raise BadValueError(value, "a real number")


def _boolean(value: Any) -> int:
    plain = _plain(value)
    if isinstance(plain, int | float) and plain in (0, 1):
        return int(plain)
    raise BadValueError(value, "true or false")
