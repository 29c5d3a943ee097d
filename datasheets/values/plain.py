"""The types that NumPy holds itself: int64, finite float64, bool, and text (`<U`) for categories."""

import math
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import cache, cached_property
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from datasheets.errors import excerpt
from datasheets.files.fields import Number, Whole
from datasheets.files.spelling import spelling_of
from datasheets.values.axes import Array, Axis
from datasheets.values.base import NOT_A_VALUE, Mask, Type, Variable, require

INTEGER_MIN = -(2**63)
INTEGER_MAX = 2**63 - 1


class _Plain(Variable):
    is_encoded = needs_exact_cells = False
    wire = np.dtype(np.int64)

    def write_end(self, end: Any) -> Any:
        return end

    def lines_up_with(self, other: Variable) -> bool:
        return self.type is other.type and set(self.values) == set(other.values)

    @property
    def literal(self) -> str:
        return repr(next(value for value in (self.min, self.max, self.placeholder) if value is not None))

    def column(self, values: Iterable[Any]) -> Array:
        return np.array(list(values), dtype=self.dtype)

    def column_where_possible(self, values: Iterable[Any], *, within_range: bool) -> tuple[Array, Mask]:
        kept, misfits = [], []
        for value in values:
            try:
                data = self.write(value)
                fits = not within_range or self.allows(data)
            except NOT_A_VALUE:
                fits = False
            kept.append(data if fits else self.placeholder)
            misfits.append(not fits)
        return self.column(kept), np.array(misfits, dtype=bool)

    def values_in(self, column: Array) -> list[Any]:
        return list(column.tolist())

    def admits(self, column: Array) -> Mask:
        inside = np.ones(len(column), dtype=bool)
        if self.min is not None:
            inside &= column >= self.min
        if self.max is not None:
            inside &= column <= self.max
        return inside

    def blank(self, count: int) -> Array:
        return np.zeros(count, dtype=self.dtype)

    def identities(self, column: Array, numbered: dict[str, int]) -> Array:
        """0.0 and -0.0 are equal, yet a component may tell them apart."""
        return self.coordinates(column)[0].view(np.uint64)

    def to_wire(self, column: Array) -> Array:
        return np.asarray(column, dtype=self.wire)

    def from_wire(self, column: Array) -> Array:
        return column.astype(self.dtype, copy=False)

    def checked(self, column: Array) -> tuple[Array, Mask]:
        return column, self.admits(column)

    def positions(self, values: list[Any]) -> list[Array]:
        return self.coordinates(self.column(values))

    def values_at(self, positions: list[Array]) -> list[Any]:
        return self.values_in(self.column_at(positions))

    def coordinates(self, column: Array) -> list[Array]:
        return [column.astype(self.wire, copy=False)]

    def column_at(self, positions: list[Array]) -> Array:
        return positions[0].astype(self.dtype, copy=False)


@cache
def _numerals(whole: bool) -> TypeAdapter[Any]:
    return TypeAdapter(Whole if whole else Number)


class _Number(_Plain):
    is_number = True

    def as_meant(self, data: Any) -> Any:
        if isinstance(data, str):
            with suppress(ValidationError):  # the caller names it
                return _numerals(self.type is Type.INTEGER).validate_python(data)
        return data

    def axes(self, path: str) -> list[Axis]:
        return [Axis(path, self.min, self.max, real=self.type is Type.REAL, is_itself=True)]


def far_from(number: Any, way: int, step: Any) -> Any:
    """Up or down, by a third of the number or by ten times it, and by at least two steps."""
    change = max(abs(number) * 10 if way & 2 else abs(number) / 3, 2 * step)
    return number - change if way & 1 else number + change


class Integer(_Number, of=Type.INTEGER):
    dtype = np.dtype(np.int64)
    cell = "whole"
    placeholder = 0
    step = 1

    @property
    def wanted(self) -> str:
        return f"an integer from {self.min} to {self.max}"

    def read(self, data: Any) -> int:
        require(isinstance(data, int) and not isinstance(data, bool) and INTEGER_MIN <= data <= INTEGER_MAX)
        return int(data)

    def write(self, value: Any) -> int:
        require(value == int(value))
        return self.read(int(value))

    def spoilt(self, value: Any, way: int) -> int:
        return int(far_from(value, way, self.step))


class Real(_Number, of=Type.REAL):
    dtype = wire = np.dtype(np.float64)
    cell = "number"
    placeholder = 0.0
    step = 1e-6
    """A difference as small as this may be rounding."""

    @property
    def wanted(self) -> str:
        return f"a number from {self.min} to {self.max}"

    def takes(self, other: Variable) -> bool:
        return other.type in (Type.REAL, Type.INTEGER)

    def read(self, data: Any) -> float:
        require(isinstance(data, int | float) and not isinstance(data, bool) and math.isfinite(data))
        return float(data)

    def write(self, value: Any) -> float:
        return self.read(float(value))

    def spoilt(self, value: Any, way: int) -> float:
        return float(far_from(value, way, self.step))

    def checked(self, column: Array) -> tuple[Array, Mask]:
        return column, np.isfinite(column) & self.admits(column)


class Boolean(_Plain, of=Type.BOOLEAN):
    dtype = np.dtype(bool)
    cell = "boolean"
    placeholder = False
    wanted = "true or false"

    def read(self, data: Any) -> bool:
        require(isinstance(data, bool))
        return bool(data)

    def spoilt(self, value: Any, way: int) -> bool:
        return not value

    def checked(self, column: Array) -> tuple[Array, Mask]:
        return column, (column >= 0) & (column <= 1)

    def axes(self, path: str) -> list[Axis]:
        return [Axis(path, 0, 1, is_itself=True)]


class Category(_Plain, of=Type.CATEGORY):
    """On its axis its values are in alphabetical order. On the wire they are in the order declared."""

    dtype = np.dtype(str)
    cell = "text"

    @cached_property
    def _sorted(self) -> Array:
        return np.array(sorted(self.values), dtype=str)

    @cached_property
    def _ranks(self) -> dict[str, int]:
        return {word: rank for rank, word in enumerate(sorted(self.values))}

    @cached_property
    def _by_folded_case(self) -> dict[str, str]:
        """A spreadsheet writes true as TRUE. Letter case counts only where it tells two values apart."""
        folded = Counter(word.casefold() for word in self.values)
        return {word.casefold(): word for word in self.values if folded[word.casefold()] == 1}

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"values": list(self.values)}

    @property
    def wanted(self) -> str:
        return f"one of {excerpt(', '.join(self.values))}"

    def unbounded(self, words: tuple[str, ...] | None = None) -> Variable:
        return self if words is None else Variable(self.type, values=words)

    def read(self, data: Any) -> str:
        require(isinstance(data, str))
        return str(data)

    def as_meant(self, data: Any) -> Any:
        text = spelling_of(data) if isinstance(data, int | float) else data
        return self._by_folded_case.get(text.casefold(), text) if isinstance(text, str) else text

    def allows(self, value: Any) -> bool:
        return value in self._ranks

    @property
    def placeholder(self) -> str:
        return max(self.values, key=len, default="")

    def spoilt(self, value: Any, way: int) -> str:
        return str(self._sorted[(self._ranks.get(value, 0) + 1 + way) % len(self.values)])

    def admits(self, column: Array) -> Mask:
        return np.isin(column, self.values)

    def blank(self, count: int) -> Array:
        return np.full(count, self.placeholder)

    def to_wire(self, column: Array) -> Array:
        ranks = np.minimum(self.coordinates(column)[0], len(self.values) - 1)
        if (self._sorted[ranks] != column).any():
            raise ValueError("a category input holds a value that is not among its values")
        return np.asarray(np.argsort(self.values)[ranks], dtype=np.int64)

    def from_wire(self, column: Array) -> Array:
        return np.asarray(np.array(self.values, dtype=str)[column])

    def checked(self, column: Array) -> tuple[Array, Mask]:
        return column, (column >= 0) & (column < len(self.values))

    def axes(self, path: str) -> list[Axis]:
        return [Axis(path, 0, len(self.values) - 1, position=lambda word: self._ranks.get(word, -1))]

    def coordinates(self, column: Array) -> list[Array]:
        return [np.searchsorted(self._sorted, column)]

    def column_at(self, positions: list[Array]) -> Array:
        return np.asarray(self._sorted[positions[0]])
