"""Jelinski and Moranda's model: N faults, each of which causes a failure at the rate b until removed.

N is a real number, and at least the n failures seen. The pace is -log(N - n).
"""

from collections.abc import Mapping

import numpy as np

from datasheets import limits
from datasheets.growth.curves import GoelOkumoto
from datasheets.growth.model import EDGE, Model, Points, Values
from datasheets.variables import Floats


class JelinskiMoranda(Model):
    name = "jelinski-moranda"
    highest_pace_is_valid = True  # no fault is left

    def obstacle(self) -> str | None:
        if self.sample.counts.size:
            return "This model needs the time of each failure, and the history has counts by period."
        if self.sample.failures > limits.TIMED_FAILURES:
            return f"This model is fitted to at most {limits.TIMED_FAILURES:,} failures."
        return super().obstacle()

    def paces(self, shape: float) -> Floats:
        return np.concatenate(([-2 * EDGE], np.linspace(-30, 6, 37), [10, 20, EDGE]))

    def log_likelihood(self, paces: Floats, shape: float) -> Floats:
        left, ranks = self._left(paces), np.arange(1, self.sample.failures + 1)
        return np.array([np.log((unseen + ranks) / self._exposure(unseen)).sum() for unseen in left])

    def parameters(self, at: Points) -> dict[str, Floats]:
        faults = self.sample.failures + self._left(at.pace)
        return {"faults": faults, "rate": self._rate(at) / self.sample.end}

    def intensity(self, time: Values, at: Points) -> Floats:
        return self.expected(time, np.inf, at) * self._rate(at)

    def expected(self, start: Values, length: Values, at: Points) -> Floats:
        rate = self._rate(at)
        return np.asarray(self._left(at.pace) * np.exp(-rate * (start - 1)) * -np.expm1(-rate * length))

    @classmethod
    def mean_value(cls, parameters: Mapping[str, float], times: Floats) -> Floats:
        """Each of the N faults is found by t with probability 1 - exp(-b t), as in Goel-Okumoto."""
        return GoelOkumoto.mean_value(parameters, times)

    def hazard(self, start: Values, length: Values, at: Points) -> Floats:
        return self.intensity(start, at) * length

    def _left(self, pace: Floats) -> Floats:
        return np.where(pace < EDGE, np.exp(-pace), 0)

    def _exposure(self, left: Floats) -> Floats:
        """The time for which faults were present, summed over the faults."""
        return np.asarray(self.sample.times @ self.sample.repeats + left)

    def _rate(self, at: Points) -> Floats:
        return at.level * self.sample.failures / self._exposure(self._left(at.pace))
