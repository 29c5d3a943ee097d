"""A history as the likelihoods see it: time is scaled to end at 1, so its unit cannot matter."""

from dataclasses import dataclass
from math import lgamma, log
from typing import Self

import numpy as np

from datasheets.growth.history import History
from datasheets.variables import Floats


@dataclass(frozen=True)
class Sample:
    end: float  # in the history's unit
    failures: int
    times: Floats  # of the failures whose time is known
    repeats: Floats  # how many failed at each of those
    starts: Floats  # of the periods with failures inside
    lengths: Floats
    counts: Floats
    constant: float  # the part of the log-likelihood that no parameter changes

    @classmethod
    def of(cls, history: History) -> Self:
        ends, inside, at_end = np.array(history.periods, dtype=float).T
        starts = np.concatenate(([0], ends[:-1]))
        timed, grouped, end = at_end > 0, inside > 0, history.end
        constant = -sum(lgamma(count + 1) for count in inside[grouped]) - at_end.sum() * log(end)
        return cls(
            end,
            history.failures,
            ends[timed] / end,
            at_end[timed],
            starts[grouped] / end,
            (ends - starts)[grouped] / end,
            inside[grouped],
            float(constant),
        )

    @property
    def latest(self) -> float:
        """Some failure is known to have come at this time or later."""
        return float(np.concatenate((self.times, self.starts)).max())

    @property
    def earliest(self) -> float:
        """Some failure is known to have come at this time or sooner."""
        return float(np.concatenate((self.times, self.starts + self.lengths)).min())
