"""What every type of value offers.

A value has three forms. As a *value* it is Python's own, such as a `date` or a `dict`. As *data* it is fit
for JSON, where a date and a decimal are text. In a *column* it is one item of an array. Numbers, booleans and
categories have NumPy's own arrays. Every other type is *encoded*: its column holds the JSON text of each
value, in one fixed spelling, so that such columns can be sorted, compared, hashed and sent as they are.
"""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from datasheets import limits
from datasheets.values.axes import Array, Axis

Mask = NDArray[np.bool_]
Close = Callable[[Any, Any, "Variable"], bool]
"""Whether a number that was found is near enough to the one expected."""

Placing = Callable[[Any, Any], Any]
"""From a value and a new part, the value with that part."""

NOT_A_VALUE = (ValueError, TypeError, ArithmeticError, LookupError, RecursionError)
"""What reading or writing raises for something that is not of the type."""

to_text = json.JSONEncoder(separators=(",", ":"), allow_nan=False, check_circular=False).encode


class Type(StrEnum):
    INTEGER = "integer"
    REAL = "real"
    BOOLEAN = "boolean"
    CATEGORY = "category"
    TEXT = "text"
    DATE = "date"
    DATETIME = "datetime"
    DECIMAL = "decimal"
    LIST = "list"
    RECORD = "record"
    OPTIONAL = "optional"

    @property
    def is_encoded(self) -> bool:
        return _CLASSES[self].is_encoded


_CLASSES: dict[Type, type["Variable"]] = {}


def objects(values: Sequence[Any]) -> Array:
    """An array with one item for each value, even where those are lists."""
    return np.fromiter(values, dtype=object, count=len(values))


def data_of(column: Array) -> list[Any]:
    """The values of any column, fit for JSON."""
    return list(json.loads(f"[{','.join(column.tolist())}]") if column.dtype == object else column.tolist())


@dataclass(frozen=True, repr=False)
class Variable:
    """A type with its range. `Variable(Type.DATE)` gives a `Date`, as `Path()` gives a `PosixPath`.

    The range of an input is bounded; that of an output need not be.
    """

    type: Type
    min: Any = None
    max: Any = None
    values: tuple[str, ...] = ()

    is_encoded: ClassVar[bool] = True
    is_number: ClassVar[bool] = False
    dtype: ClassVar[np.dtype[Any]] = np.dtype(object)
    wire: ClassVar[np.dtype[Any]] = np.dtype(object)
    """That of the column which goes to a child process."""
    cell: ClassVar[str] = "json"
    """The method of a table's `Row` that reads one."""
    needs_exact_cells: ClassVar[bool] = True
    """Whether a cell that is blank, padded or like a remark may be one of its values."""

    def __init_subclass__(cls, of: Type | None = None) -> None:
        if of:
            _CLASSES[of] = cls

    def __new__(cls, type: Type | None = None, *arguments: Any, **keys: Any) -> "Variable":
        return super().__new__(_CLASSES[type] if type and cls is Variable else cls)

    def __repr__(self) -> str:
        """Digests of executables rest on this spelling."""
        if self.is_encoded:
            return f"Variable({self.to_json()!r})"
        return f"Variable(type={self.type!r}, min={self.min!r}, max={self.max!r}, values={self.values!r})"

    # The declaration

    def to_json(self) -> dict[str, Any]:
        """As a document declares it."""
        ends = (("min", self.min), ("max", self.max))
        return {"type": str(self.type)} | {key: self.write_end(end) for key, end in ends if end is not None}

    def write_end(self, end: Any) -> Any:
        return self.write(end)

    @property
    def shape(self) -> str:
        """The type in full, without ranges, such as `list of integer`."""
        return self.type.value

    @property
    def wanted(self) -> str:
        """Its values in words, for a message."""
        raise NotImplementedError

    def unbounded(self, words: tuple[str, ...] | None = None) -> "Variable":
        """The same type with no range. Categories get these `words`, if there are any."""
        return Variable(self.type)

    def takes(self, other: "Variable") -> bool:
        """Whether the other's values can be given to it."""
        return other.type is self.type

    def parts(self) -> Iterator["Variable"]:
        """Itself, and all that is nested in it."""
        yield self

    @property
    def nesting(self) -> int:
        """How many lists and records lie around its innermost part."""
        return 0

    @property
    def bulk(self) -> int:
        """The most characters, numbers and such that one of an input's values can hold."""
        return 1

    def lines_up_with(self, other: "Variable") -> bool:
        """Whether a box on its axes holds the same values as on the other's."""
        return self == other

    # One value

    def read(self, data: Any) -> Any:
        """The value that data stands for, or one of the errors `NOT_A_VALUE`."""
        raise NotImplementedError

    def write(self, value: Any) -> Any:
        """A value as data, or one of the errors `NOT_A_VALUE`."""
        return self.read(value)

    def as_meant(self, data: Any) -> Any:
        """What a person wrote, as data. In a document a text may look like a number, or a number be text."""
        return data

    def allows(self, value: Any) -> bool:
        return bool((self.min is None or value >= self.min) and (self.max is None or value <= self.max))

    @property
    def placeholder(self) -> Any:
        """Some value of the type, which need not lie in the range."""
        raise NotImplementedError

    @property
    def literal(self) -> str:
        """An expression for some value of the type."""
        return repr(self.placeholder)

    def agree(self, found: Any, expected: Any, close: Close) -> bool:
        """Whether two values are the same, but for numbers that are `close`."""
        return bool(found == expected or (self.is_number and close(found, expected, self)))

    def spoilt(self, value: Any, way: int) -> Any:
        """A value that is far from this one, in one of several ways."""
        raise NotImplementedError

    def places_for(self, other: "Variable") -> Iterator[Placing]:
        """Each way to put one of the other's values into one of its own, as the whole or as a part."""
        if self.takes(other):
            yield lambda _, new: new

    # Columns

    def column(self, values: Iterable[Any]) -> Array:
        return objects([to_text(self.write(value)) for value in values])

    def column_where_possible(self, values: Iterable[Any], *, within_range: bool) -> tuple[Array, Mask]:
        """A column with placeholders for what is not of the type, and where those are."""
        texts: list[str | None] = []
        for value in values:
            try:
                text = to_text(self.write(value))
                fits = len(text) <= limits.VALUE_BYTES and (not within_range or self.allows(value))
            except NOT_A_VALUE:
                fits = False
            texts.append(text if fits else None)
        column, misfits = objects(texts), np.array([text is None for text in texts], dtype=bool)
        column[misfits] = self.blank(1)
        return column, misfits

    def values_in(self, column: Array) -> list[Any]:
        return list(map(self.read, data_of(column)))

    def admits(self, column: Array) -> Mask:
        """Which values of a column of this type lie in the range."""
        return np.fromiter(map(self.allows, self.values_in(column)), dtype=bool, count=len(column))

    def agreeing(self, found: Array, expected: Array, close: Close) -> Mask:
        """Where two columns `agree`."""
        same: Mask = found == expected
        if any(part.is_number for part in self.parts()):
            pairs = zip(self.values_in(found[~same]), self.values_in(expected[~same]), strict=True)
            same[~same] = [self.agree(*pair, close) for pair in pairs]
        return same

    def blank(self, count: int) -> Array:
        """A column of placeholders, wide enough to take any value of the variable."""
        return self.column([self.placeholder]).repeat(count)

    def identities(self, column: Array, numbered: dict[str, int]) -> Array:
        """64 bits for each value, which differ wherever a component could tell the values apart."""
        numbers = [numbered.setdefault(text, len(numbered)) for text in column.tolist()]
        return np.array(numbers, dtype=np.uint64)

    def to_wire(self, column: Array) -> Array:
        return column

    def from_wire(self, column: Array) -> Array:
        return column

    def checked(self, column: Array) -> tuple[Array, Mask]:
        """What a child process sent, in the one spelling, and which of it are values within the range."""
        values, malformed = [], np.zeros(len(column), dtype=bool)
        for index, text in enumerate(column.tolist()):
            try:
                values.append(self.read(json.loads(text)))
            except NOT_A_VALUE:
                values.append(self.placeholder)
                malformed[index] = True
        spelled, misfits = self.column_where_possible(values, within_range=True)
        return spelled, ~(malformed | misfits)

    # The axes of an input

    def axes(self, path: str) -> list[Axis]:
        raise NotImplementedError

    def position(self, value: Any) -> Any:
        """Where a number, a date or a time lies on its one axis."""
        return value

    def value_at(self, position: Any) -> Any:
        return position

    def positions(self, values: list[Any]) -> list[Array]:
        """Where values lie on each axis. A value that is out of range may get any position."""
        raise NotImplementedError

    def values_at(self, positions: list[Array]) -> list[Any]:
        raise NotImplementedError

    def coordinates(self, column: Array) -> list[Array]:
        return self.positions(self.values_in(column))

    def column_at(self, positions: list[Array]) -> Array:
        return self.column(self.values_at(positions))


def require(condition: bool) -> None:
    if not condition:
        raise ValueError("not a value of the type")
