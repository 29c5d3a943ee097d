"""Spikes that lie between neighbouring points of a sample: arrivals that keep to round numbers.

A million multiples of 1,000, spread over a wide range, look even in any window, and yet are 1,000 times
denser than uniform where they fall. So these sets are tried too, beside the windows of `spikes`.
"""

import math
from collections.abc import Iterator

import numpy as np

from datasheets.variables import Array, Mask

_BASES = (2, 10, 60)
_LEAST_POINTS = 16
_ROUND_DIGITS = 9  # a real with no more significant digits than these counts as round
CHANCE_OF_A_ROUND_REAL = 1e-6  # a float has 15 digits or more


def remainder_classes(column: Array) -> Iterator[tuple[int, int]]:
    """Sets of integers that may be favoured, each as a modulus and a remainder."""
    step = int(np.gcd.reduce((column - column.min()).view(np.uint64)))
    if 1 < step < 2**63:
        yield step, int(column[0]) % step
    for base in _BASES:
        modulus, multiples = base, column[column % base == 0]
        while len(multiples) >= _LEAST_POINTS and modulus * base < 2**63:
            yield modulus, 0
            modulus *= base
            multiples = multiples[multiples % modulus == 0]


def is_round(column: Array, largest: float) -> Mask:
    """Which reals have few digits, in a range that reaches up to `largest` in size."""
    places = _ROUND_DIGITS - math.ceil(math.log10(largest)) if largest else 0
    if not 0 <= places <= 22:  # Beyond these, a power of ten is not exact.
        return np.zeros(len(column), dtype=bool)
    return np.asarray(np.round(column, places) == column)
