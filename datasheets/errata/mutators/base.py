"""What every mutator offers. A value that one makes may be out of range, and is then not tested."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from random import Random
from typing import Any

import numpy as np

from datasheets.executables.constants import Constant
from datasheets.values import Variable
from datasheets.values.axes import further

Size = tuple[float, float]
"""A value's number of characters, items and digits, and then how far its numbers are from the simplest."""

_DRAWN_AT_ONCE = 128


class Mutator:
    """`constants` are those that the component, its oracle and its sheet name."""

    def __init__(self, variable: Variable, constants: Sequence[Constant], random: Random) -> None:
        self.variable, self.constants, self.random = variable, constants, random
        self._drawn: list[Any] = []

    @cached_property
    def landmarks(self) -> list[Any]:
        """Values that are each worth a test of their own, the most promising first."""
        return [value for value in self._landmarks() if self.variable.allows(value)] or [self.drawn()]

    def _landmarks(self) -> Iterator[Any]:
        raise NotImplementedError

    def drawn(self) -> Any:
        """A uniform value."""
        if not self._drawn:
            seeds = further(np.array([self.random.getrandbits(64)], np.uint64), np.arange(_DRAWN_AT_ONCE))
            axes = enumerate(self.variable.axes(""))
            self._drawn = self.variable.values_at([axis.drawn(further(seeds, at)) for at, axis in axes])
        return self._drawn.pop()

    def special(self) -> Any:
        """A landmark, or one of a kind that is too numerous to list, such as a round number."""
        return self.landmarks[int(len(self.landmarks) * self.random.random() ** 3)]  # the first are likeliest

    def changed(self, value: Any) -> Any:
        """The value with one part of it changed, by a little or altogether."""
        return self.drawn()

    def between(self, first: Any, second: Any, share: float) -> Any:
        """A value that is this share of the way from the first to the second."""
        return first if share < 0.5 else second

    def simpler(self, value: Any, periods: Sequence[int]) -> Iterator[Any]:
        """Values of smaller size. Some of the numbers keep their remainders by the `periods`."""
        return (other for other in self.landmarks if self.size(other) < self.size(value))

    def size(self, value: Any) -> Size:
        raise NotImplementedError


class Choice(Mutator):
    """A boolean or a category."""

    @cached_property
    def _ranks(self) -> dict[Any, int]:
        return {value: rank for rank, value in enumerate(self.variable.values or (False, True))}

    def _landmarks(self) -> Iterator[Any]:
        return iter(self._ranks)

    def size(self, value: Any) -> Size:
        return 0, self._ranks[value]


def total(sizes: Iterator[Size], parts: int = 0) -> Size:
    lengths, distances = zip((parts, 0), *sizes, strict=True)
    return sum(lengths), sum(distances)
