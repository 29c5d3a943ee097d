"""Single points spread over a domain, to learn whether a component works anywhere."""

import random
from collections.abc import Iterator

import numpy as np

from datasheets.values.axes import Axis
from datasheets.variables import Array, Variable, Variables

_COUNT = 32
_GOLDEN_RATIO = 0.6180339887498949  # its multiples fill an interval evenly at every length


def probes(inputs: Variables, waiting: list[Array]) -> Iterator[list[Array]]:
    """By turns from the declared ranges and from the points that wait, which are surely valid."""
    offsets = random.Random(0)
    for turn in range(_COUNT):
        share = (0.9 + turn * _GOLDEN_RATIO) % 1
        shares = [share, *(offsets.random() for _ in range(len(inputs) - 1))]
        yield [_at(variable, share) for variable, share in zip(inputs.values(), shares, strict=True)]
        if count := len(waiting[0]):
            yield [column[[int((share + 0.5) % 1 * count)]] for column in waiting]


def _at(variable: Variable, share: float) -> Array:
    return variable.to_wire(variable.column_at([np.array([_on(axis, share)]) for axis in variable.axes("")]))


def _on(axis: Axis, share: float) -> int | float:
    low, high = axis.low or 0, axis.high or 0
    return low * (1 - share) + high * share if axis.real else min(high, low + int(share * (high - low + 1)))
