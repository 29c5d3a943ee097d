"""One attempt to have a worker answer some points, and the numbers in which points travel."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from datasheets.variables import Array, Type, Variable

Statuses = NDArray[np.uint8]


@dataclass
class Attempt:
    """The leading points that were settled, and the trouble that stopped the rest, if any."""

    status: Statuses
    outputs: list[Array]
    notes: dict[int, str] = field(default_factory=dict)
    trouble: int | None = None  # HUNG, DIED or BAD_VALUE
    detail: str = ""
    seconds: float = 0.0  # spent on the points, or after trouble only the part that was wasted
    spent_worker: bool = False  # it answered, but only by ending
    suspect: int | None = None  # the place of the point that probably caused the trouble


class Exchange(Protocol):
    pinned: frozenset[int]
    """The kinds of trouble that are sure to come from the first point left unsettled."""

    def ready(self) -> float:
        """Have a loaded worker, or raise `ComponentError`. Returns the seconds that this took."""

    def attempt(self, inputs: list[Array], patience: float) -> Attempt:
        """Call `ready` first. The worker is hung after `patience` seconds without progress."""

    def retire(self) -> str:
        """End the worker, so that the next attempt meets a fresh one."""


def wire_type(variable: Variable) -> type[np.float64 | np.int64]:
    return np.float64 if variable.type is Type.REAL else np.int64


class Codec:
    """A variable's column to and from 8-byte numbers."""

    def __init__(self, variable: Variable) -> None:
        self._variable = variable
        self._values = np.array(variable.values, dtype=str)
        self._order = np.argsort(self._values)

    def encode(self, column: Array) -> Array:
        if self._variable.type is not Type.CATEGORY:
            return np.asarray(column, dtype=wire_type(self._variable))
        places = np.searchsorted(self._values, column, sorter=self._order)
        positions = self._order[np.minimum(places, len(self._order) - 1)]
        if (self._values[positions] != column).any():
            raise ValueError("a category input holds a value that is not among its values")
        return positions.astype(np.int64)

    def admits(self, numbers: Array) -> Array:
        match self._variable.type:
            case Type.CATEGORY:
                return (numbers >= 0) & (numbers < len(self._values))
            case Type.BOOLEAN:
                return (numbers >= 0) & (numbers <= 1)
            case Type.REAL:
                return np.isfinite(numbers) & self._variable.admits(numbers)
        return self._variable.admits(numbers)

    def decode(self, numbers: Array) -> Array:
        if self._variable.type is Type.CATEGORY:
            return self._values[numbers]
        return numbers != 0 if self._variable.type is Type.BOOLEAN else numbers
