"""Mutators of optional values and of records. A component's inputs are one record."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from random import Random
from typing import Any

from datasheets.errata.mutators.base import Mutator, Size, total
from datasheets.errata.mutators.numbers import Counted, Floating
from datasheets.executables.constants import Constant
from datasheets.values import Variable

Point = dict[str, Any]


class Maybe(Mutator):
    def __init__(
        self, variable: Variable, constants: Sequence[Constant], random: Random, present: Mutator
    ) -> None:
        super().__init__(variable, constants, random)
        self._present = present

    def _landmarks(self) -> Iterator[Any]:
        return iter((None, *self._present.landmarks))

    def special(self) -> Any:
        return None if self.random.random() < 0.2 else self._present.special()

    def changed(self, value: Any) -> Any:
        return self.drawn() if value is None or self.random.random() < 0.2 else self._present.changed(value)

    def between(self, first: Any, second: Any, share: float) -> Any:
        return first if first is None or second is None else self._present.between(first, second, share)

    def simpler(self, value: Any, periods: Sequence[int]) -> Iterator[Any]:
        return iter(() if value is None else (None, *self._present.simpler(value, periods)))

    def size(self, value: Any) -> Size:
        return (0, 0) if value is None else total(iter([self._present.size(value)]), 1)


class Fields(Mutator):
    def __init__(
        self, variable: Variable, constants: Sequence[Constant], random: Random, fields: Mapping[str, Mutator]
    ) -> None:
        super().__init__(variable, constants, random)
        self._fields = fields

    @cached_property
    def _alike(self) -> list[tuple[str, str]]:
        """The pairs of fields that have one type, and so can be equal."""
        shapes = {name: field.variable.shape for name, field in self._fields.items()}
        return [
            (one, other) for one, other in itertools.permutations(shapes, 2) if shapes[one] == shapes[other]
        ]

    def _landmarks(self) -> Iterator[Point]:
        """The fields take turns, so that each has its share if only the first so many are tested."""
        each = ([(name, mark) for mark in field.landmarks] for name, field in self._fields.items())
        for name, mark in filter(None, itertools.chain.from_iterable(itertools.zip_longest(*each))):
            yield self.drawn() | {name: mark}

    def special(self) -> Point:
        share = self.random.choice((1, 0.6, 1 / len(self._fields)))
        value = {
            name: field.special() if self.random.random() < share else field.drawn()
            for name, field in self._fields.items()
        }
        while self._alike and self.random.random() < 0.3:
            one, other = self.random.choice(self._alike)
            value[other] = self._matching(value[one], self._fields[other])
        return value

    def _matching(self, value: Any, field: Mutator) -> Any:
        """A value that is equal to this one, or nearly so, or whose sum with it is special."""
        way = self.random.random()
        if way < 0.5 or not isinstance(field, Counted | Floating):
            return value
        if way < 0.7 or not field.variable.is_number:
            return field.moved(value, field.step())
        return self.random.choice((0, field.special())) + self.random.choice((value, -value))

    def changed(self, value: Point) -> Point:
        if self._alike and self.random.random() < 0.25:
            one, other = self.random.choice(self._alike)
            first, second = self._fields[one], self._fields[other]
            if value[one] == value[other]:
                return value | dict.fromkeys((one, other), first.changed(value[one]))
            if isinstance(first, Counted | Floating) and isinstance(second, Counted | Floating):
                step: Any = first.step()  # which keeps their difference, or else their sum
                moved = (
                    first.moved(value[one], step),
                    second.moved(value[other], step * self.random.choice((1, -1))),
                )
                return value | dict(zip((one, other), moved, strict=True))
        name = self.random.choice(list(self._fields))
        return value | {name: self._fields[name].changed(value[name])}

    def between(self, first: Point, second: Point, share: float) -> Point:
        return {name: field.between(first[name], second[name], share) for name, field in self._fields.items()}

    def simpler(self, value: Point, periods: Sequence[int]) -> Iterator[Point]:
        for name, field in self._fields.items():
            equal = [other for one, other in self._alike if one == name and value[other] == value[name]]
            for simple in field.simpler(value[name], periods):
                yield value | {name: simple}
                if equal:
                    yield value | dict.fromkeys((name, *equal), simple)

    def size(self, value: Point) -> Size:
        return total(field.size(value[name]) for name, field in self._fields.items())
