"""Axes: the ordered numbers from which a value is made, so that sets of values can be boxes.

A number, a date or a category has one axis, and a record has those of its fields. An optional value has one
for its presence, before its own. A text or a list has one for its length, and one that picks among all the
values of that length. A uniform point of the axes is what "drawn evenly" means.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Seeds = NDArray[np.uint64]

PICKS = 2**62
"""The positions on an axis that picks among values."""


def _itself(value: Any) -> Any:
    return value


@dataclass(frozen=True)
class Axis:
    """A closed interval of integers or of floats.

    `name` is what it measures, as in `order.items` or `len(s)`. `position` says where a constant lies on it,
    which may be between two integers. It has a meaning only where the axes that it `needs` are all 1.
    `is_itself` says that its positions are the values. An axis that picks has `count`, which gives the number
    of values for each position of the axis before it, or None where they are too many to list.
    """

    name: str
    low: Any
    high: Any
    real: bool = False
    position: Callable[[Any], Any] = _itself
    needs: tuple[str, ...] = ()
    is_itself: bool = False
    count: Callable[[int], int | None] | None = None

    def needing(self, presence: str) -> "Axis":
        return replace(self, needs=(presence, *self.needs), is_itself=False)

    def drawn(self, seeds: Seeds) -> Array:
        """A uniform position for each seed."""
        if self.real:
            share = fractions(seeds)
            return np.asarray(np.clip(self.low * (1 - share) + self.high * share, self.low, self.high))
        size = self.high - self.low + 1
        if size <= 2**24:
            return np.asarray((seeds % np.uint64(size)).astype(np.int64) + self.low)
        # A remainder of 64 bits alone would favour the low end of a wide range.
        words = zip(seeds.tolist(), further(seeds, 0).tolist(), strict=True)
        return np.array([self.low + (first << 64 | second) % size for first, second in words], dtype=np.int64)


def length_of(path: str) -> str:
    return f"len({path})"


def presence_of(path: str) -> str:
    return f"{path} is not None"


def further(seeds: Seeds, stream: int | Array) -> Seeds:
    """New seeds that depend on these and on `stream` alone, by the mixing function of SplitMix64."""
    steps = np.atleast_1d(stream).astype(np.uint64) + np.uint64(1)
    mixed = seeds + steps * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.asarray(mixed ^ (mixed >> np.uint64(31)))


def fractions(seeds: Seeds) -> Array:
    return np.asarray((seeds >> np.uint64(11)) / 2**53)
