"""Records and optional values, whose axes are those of what they hold."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from datasheets.values.axes import Array, Axis, presence_of
from datasheets.values.base import Close, Placing, Type, Variable, require


@dataclass(frozen=True, repr=False, kw_only=True)
class Record(Variable, of=Type.RECORD):
    """Its `fields` are in alphabetical order, so the order in which they were written has no meaning."""

    type: Type = Type.RECORD
    fields: tuple[tuple[str, Variable], ...]

    @cached_property
    def by_name(self) -> dict[str, Variable]:
        return dict(self.fields)

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"fields": {name: field.to_json() for name, field in self.fields}}

    @property
    def shape(self) -> str:
        return f"record of ({', '.join(f'{name}: {field.shape}' for name, field in self.fields)})"

    @property
    def wanted(self) -> str:
        return f"a record of ({'; '.join(f'{name}: {field.wanted}' for name, field in self.fields)})"

    def unbounded(self, words: tuple[str, ...] | None = None) -> Variable:
        return Record(fields=tuple((name, field.unbounded(words)) for name, field in self.fields))

    def takes(self, other: Variable) -> bool:
        if not isinstance(other, Record) or other.by_name.keys() != self.by_name.keys():
            return False
        return all(can_hold(field, other.by_name[name]) for name, field in self.fields)

    def parts(self) -> Iterator[Variable]:
        yield self
        for _, field in self.fields:
            yield from field.parts()

    @property
    def nesting(self) -> int:
        return 1 + max(field.nesting for _, field in self.fields)

    @property
    def bulk(self) -> int:
        return sum(1 + len(name) // 4 + field.bulk for name, field in self.fields)

    def read(self, data: Any) -> dict[str, Any]:
        """An optional field may be left out."""
        require(isinstance(data, dict) and data.keys() <= self.by_name.keys())
        return {name: field.read(data.get(name)) for name, field in self.fields}

    def write(self, value: Any) -> dict[str, Any]:
        return {name: field.write(value[name]) for name, field in self.fields}

    def as_meant(self, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        return data | {name: field.as_meant(data[name]) for name, field in self.fields if name in data}

    def allows(self, value: Any) -> bool:
        return all(field.allows(value[name]) for name, field in self.fields)

    @property
    def placeholder(self) -> dict[str, Any]:
        return {name: field.placeholder for name, field in self.fields}

    @property
    def literal(self) -> str:
        return "{" + ", ".join(f"{name!r}: {field.literal}" for name, field in self.fields) + "}"

    def agree(self, found: Any, expected: Any, close: Close) -> bool:
        return all(field.agree(found[name], expected[name], close) for name, field in self.fields)

    def spoilt(self, value: Any, way: int) -> Any:
        way, which = divmod(way, len(self.fields))
        name, field = self.fields[which]
        return value | {name: field.spoilt(value[name], way)}

    def places_for(self, other: Variable) -> Iterator[Placing]:
        def in_field(name: str, place: Placing) -> Placing:
            return lambda value, new: value | {name: place(value[name], new)}

        yield from super().places_for(other)
        for name, field in self.fields:
            yield from (in_field(name, place) for place in field.places_for(other))

    def axes(self, path: str) -> list[Axis]:
        return [axis for name, field in self.fields for axis in field.axes(f"{path}.{name}")]

    def positions(self, values: list[Any]) -> list[Array]:
        return [
            axis for name, field in self.fields for axis in field.positions([one[name] for one in values])
        ]

    def values_at(self, positions: list[Array]) -> list[Any]:
        rest = iter(positions)
        columns = [field.values_at([next(rest) for _ in field.axes("")]) for _, field in self.fields]
        return [dict(zip(self.by_name, row, strict=True)) for row in zip(*columns, strict=True)]


@dataclass(frozen=True, repr=False, kw_only=True)
class Optional(Variable, of=Type.OPTIONAL):
    """A value that may be None. Half of those that are drawn are."""

    type: Type = Type.OPTIONAL
    present: Variable

    placeholder = None
    literal = "None"

    @property
    def cell(self) -> str:  # type: ignore[override]
        return self.present.cell

    def to_json(self) -> dict[str, Any]:
        return self.present.to_json() | {"optional": True}

    @property
    def shape(self) -> str:
        return f"optional {self.present.shape}"

    @property
    def wanted(self) -> str:
        return f"{self.present.wanted}, or null"

    def unbounded(self, words: tuple[str, ...] | None = None) -> Variable:
        return Optional(present=self.present.unbounded(words))

    def takes(self, other: Variable) -> bool:
        return can_hold(self.present, other)

    def parts(self) -> Iterator[Variable]:
        yield self
        yield from self.present.parts()

    @property
    def nesting(self) -> int:
        return self.present.nesting

    @property
    def bulk(self) -> int:
        return self.present.bulk

    def read(self, data: Any) -> Any:
        return None if data is None else self.present.read(data)

    def write(self, value: Any) -> Any:
        return None if value is None else self.present.write(value)

    def as_meant(self, data: Any) -> Any:
        return self.present.as_meant(data)

    def allows(self, value: Any) -> bool:
        return value is None or self.present.allows(value)

    def agree(self, found: Any, expected: Any, close: Close) -> bool:
        if found is None or expected is None:
            return found is expected
        return self.present.agree(found, expected, close)

    def spoilt(self, value: Any, way: int) -> Any:
        if value is None:
            return self.present.placeholder
        return self.present.spoilt(value, way - 1) if way else None

    def places_for(self, other: Variable) -> Iterator[Placing]:
        return self.present.places_for(other)

    def axes(self, path: str) -> list[Axis]:
        presence = presence_of(path)
        return [Axis(presence, 0, 1), *(axis.needing(presence) for axis in self.present.axes(path))]

    def positions(self, values: list[Any]) -> list[Array]:
        is_present = np.array([value is not None for value in values], dtype=bool)
        found = self.present.positions([value for value in values if value is not None])
        columns = [is_present.astype(np.int64)]
        for axis, known in zip(self.present.axes(""), found, strict=True):
            columns.append(np.full(len(values), axis.low, dtype=known.dtype))
            columns[-1][is_present] = known
        return columns

    def values_at(self, positions: list[Array]) -> list[Any]:
        is_present = positions[0] == 1
        values = iter(self.present.values_at([axis[is_present] for axis in positions[1:]]))
        return [next(values) if one else None for one in is_present.tolist()]


class Nothing(Variable):
    """What an expression's `None` holds, and its `[]` too. Any variable can take it, since there is none."""

    shape = "nothing"

    def unbounded(self, words: tuple[str, ...] | None = None) -> Variable:
        return self

    def takes(self, other: Variable) -> bool:
        return False

    def read(self, data: Any) -> Any:
        raise ValueError("there is no such value")


NOTHING = Nothing(Type.OPTIONAL)


def can_hold(wanted: Variable, given: Variable) -> bool:
    """An optional value may be given where one is needed. Where it is None, that is a fault."""
    if isinstance(given, Optional):
        is_none = given.present is NOTHING
        return isinstance(wanted, Optional) if is_none else can_hold(wanted, given.present)
    return given is NOTHING or wanted.takes(given)
