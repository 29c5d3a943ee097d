"""Texts and lists. A length is drawn evenly, and then one of the values of that length."""

import bisect
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from datasheets.errors import excerpt
from datasheets.files.spelling import spelling_of
from datasheets.values import patterns
from datasheets.values.axes import PICKS, Array, Axis, Seeds, further, length_of
from datasheets.values.base import Close, Placing, Type, Variable, data_of, objects, require, to_text
from datasheets.values.pattern_texts import MOST_LISTED, Texts, texts_of
from datasheets.values.records import NOTHING, can_hold

_HALF_A_CHARACTER = re.compile("[\ud800-\udfff]")


@dataclass(frozen=True, repr=False, kw_only=True)
class Sequence(Variable):
    min_length: int = 0
    max_length: int | None = None

    @cached_property
    def lengths(self) -> list[int]:
        """Those that an input's values can have."""
        return list(range(self.min_length, (self.max_length or 0) + 1))

    def count(self, length: int) -> int | None:
        """How many values have this length, if they can be listed."""
        raise NotImplementedError

    def listed(self, length: int, numbers: Array) -> list[Any]:
        """The values of this length that have these numbers."""
        raise NotImplementedError

    def drawn(self, length: int, seeds: Seeds) -> list[Any]:
        raise NotImplementedError

    def to_json(self) -> dict[str, Any]:
        least = {"min_length": self.min_length} if self.min_length else {}
        return (
            super().to_json() | least | ({} if self.max_length is None else {"max_length": self.max_length})
        )

    def allows(self, value: Any) -> bool:
        return self.min_length <= len(value) and (self.max_length is None or len(value) <= self.max_length)

    def axes(self, path: str) -> list[Axis]:
        return [
            Axis(length_of(path), 0, len(self.lengths) - 1, position=self._position),
            Axis(f"which {path}", 0, PICKS - 1, count=lambda position: self.count(self.lengths[position])),
        ]

    def _position(self, length: float) -> float:
        """A pattern may leave lengths out, and one of those lies between two positions."""
        place = bisect.bisect_left(self.lengths, length)
        return place if self.lengths[place : place + 1] == [length] else place - 0.5

    def positions(self, values: list[Any]) -> list[Array]:
        places = np.searchsorted(self.lengths, [len(value) for value in values]).astype(np.int64)
        return [np.minimum(places, len(self.lengths) - 1), np.zeros(len(values), dtype=np.int64)]

    def values_at(self, positions: list[Array]) -> list[Any]:
        places, picks = positions
        values, order = np.empty(len(places), dtype=object), np.argsort(places, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(places[order])) + 1) if len(order) else ():
            length = self.lengths[places[group[0]]]
            if count := self.count(length):
                values[group] = objects(self.listed(length, picks[group] % count))
            else:
                values[group] = objects(self.drawn(length, further(picks[group].astype(np.uint64), length)))
        return list(values.tolist())


@dataclass(frozen=True, repr=False, kw_only=True)
class Text(Sequence, of=Type.TEXT):
    type: Type = Type.TEXT
    pattern: str | None = None

    cell = "exact_text"
    placeholder = ""

    @cached_property
    def _texts(self) -> Texts:
        return texts_of(patterns.ANYTHING if self.pattern is None else self.pattern, self.max_length)

    @cached_property
    def lengths(self) -> list[int]:
        return [length for length in self._texts.lengths if length >= self.min_length]

    def count(self, length: int) -> int | None:
        return self._texts.count(length)

    def listed(self, length: int, numbers: Array) -> list[Any]:
        return self._texts.listed(length, numbers)

    def drawn(self, length: int, seeds: Seeds) -> list[Any]:
        return self._texts.drawn(length, seeds)

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | ({} if self.pattern is None else {"pattern": str(self.pattern)})

    @property
    def wanted(self) -> str:
        matching = "" if self.pattern is None else f" that matches {excerpt(self.pattern)!r}"
        return f"a text of {self.lengths[0]} to {self.lengths[-1]} characters{matching}"

    def unbounded(self, words: tuple[str, ...] | None = None) -> Variable:
        return Text()

    def takes(self, other: Variable) -> bool:
        return other.type in (Type.TEXT, Type.CATEGORY)

    @property
    def bulk(self) -> int:
        return max(self.lengths[-1], 1)

    def read(self, data: Any) -> str:
        require(isinstance(data, str) and (data.isascii() or not _HALF_A_CHARACTER.search(data)))
        return str(data)

    def as_meant(self, data: Any) -> Any:
        return spelling_of(data) if isinstance(data, int | float) else data

    def allows(self, value: Any) -> bool:
        return super().allows(value) and (
            self.pattern is None or patterns.compiled(self.pattern).matches(value)
        )

    def spoilt(self, value: Any, way: int) -> str:
        shifted = "".join("y" if character == "x" else "x" for character in value)
        return str((value[: len(value) // 2], value + (value or "x"), value[::-1], shifted)[way % 4])

    def values_in(self, column: Array) -> list[Any]:
        return data_of(column)

    def column_at(self, positions: list[Array]) -> Array:
        return objects(list(map(to_text, self.values_at(positions))))


@dataclass(frozen=True, repr=False, kw_only=True)
class List(Sequence, of=Type.LIST):
    type: Type = Type.LIST
    items: Variable

    literal = "[]"

    @cached_property
    def _item_axes(self) -> list[Axis]:
        return self.items.axes("")

    @cached_property
    def _is_its_own_data(self) -> bool:
        return all(part.type in (Type.LIST, Type.TEXT) or not part.is_encoded for part in self.parts())

    def count(self, length: int) -> int | None:
        if not length:
            return 1
        if any(axis.real or axis.count or axis.needs for axis in self._item_axes):
            return None
        items = math.prod(axis.high - axis.low + 1 for axis in self._item_axes)
        return items**length if length * math.log2(items) <= math.log2(MOST_LISTED) else None

    def listed(self, length: int, numbers: Array) -> list[Any]:
        if not length:
            return [[] for _ in numbers]
        positions, rest = [], numbers
        for axis in self._item_axes:
            digits = np.empty((len(numbers), length), dtype=np.int64)
            for place in reversed(range(length)):
                rest, digits[:, place] = np.divmod(rest, axis.high - axis.low + 1)
            positions.append(digits.ravel() + axis.low)
        return self._in_rows(positions, length)

    def drawn(self, length: int, seeds: Seeds) -> list[Any]:
        of_items = further(seeds[:, np.newaxis], np.arange(length)).ravel()
        positions = [axis.drawn(further(of_items, number)) for number, axis in enumerate(self._item_axes)]
        return self._in_rows(positions, length)

    def _in_rows(self, positions: list[Array], length: int) -> list[Any]:
        items = self.items.values_at(positions)
        return [items[start : start + length] for start in range(0, len(items), length)]

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"items": self.items.to_json()}

    @property
    def shape(self) -> str:
        return f"list of {self.items.shape}"

    @property
    def wanted(self) -> str:
        return f"a list of {self.min_length} to {self.max_length} items, each {self.items.wanted}"

    def unbounded(self, words: tuple[str, ...] | None = None) -> Variable:
        return List(items=self.items.unbounded(words))

    def takes(self, other: Variable) -> bool:
        return isinstance(other, List) and can_hold(self.items, other.items)

    def parts(self) -> Iterator[Variable]:
        yield self
        yield from self.items.parts()

    @property
    def nesting(self) -> int:
        return 1 + self.items.nesting

    @property
    def bulk(self) -> int:
        return max((self.max_length or 0) * self.items.bulk, 1)

    def read(self, data: Any) -> list[Any]:
        require(isinstance(data, list))
        return list(map(self.items.read, data))

    def write(self, value: Any) -> list[Any]:
        return list(map(self.items.write, value))

    def as_meant(self, data: Any) -> Any:
        return list(map(self.items.as_meant, data)) if isinstance(data, list) else data

    def allows(self, value: Any) -> bool:
        return super().allows(value) and all(map(self.items.allows, value))

    @property
    def placeholder(self) -> list[Any]:
        return []

    def agree(self, found: Any, expected: Any, close: Close) -> bool:
        pairs = zip(found, expected, strict=False)
        return len(found) == len(expected) and all(self.items.agree(*pair, close) for pair in pairs)

    def spoilt(self, value: Any, way: int) -> list[Any]:
        if way == 0:
            return list(value[: len(value) // 2])
        if way == 1:
            return list(value + (value or [self.items.placeholder]))
        return list(value[::-1]) if way == 2 else [self.items.spoilt(item, way - 3) for item in value]

    def places_for(self, other: Variable) -> Iterator[Placing]:
        def in_first_item(place: Placing) -> Placing:
            return lambda value, new: [place(value[0], new), *value[1:]]

        yield from super().places_for(other)
        yield from map(in_first_item, self.items.places_for(other))

    def values_in(self, column: Array) -> list[Any]:
        return data_of(column) if self._is_its_own_data else super().values_in(column)

    def column_at(self, positions: list[Array]) -> Array:
        values = self.values_at(positions)
        return objects(list(map(to_text, values))) if self._is_its_own_data else self.column(values)


EMPTY_LIST = List(items=NOTHING)
