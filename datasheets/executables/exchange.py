"""One attempt to have a worker answer some points."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from datasheets.variables import Array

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
