"""What the fit needs to know of a growth model.

Every model has a *level*, a factor on all its failure intensities, whose best value has a closed
form. That leaves a *pace*, and in some models a *shape*, to search for. Both are logarithms in
scaled time. The lowest pace is always the limit in which the faults never run out.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from math import log
from typing import ClassVar, NamedTuple

import numpy as np

from datasheets.growth.sample import Sample
from datasheets.variables import Floats

Values = Floats | float

EDGE = 40.0  # e to minus this is lost in rounding, so a search need go no further
_TOWARDS_THE_LIMIT = np.array([-EDGE, -20, -14, -10, -8, -6])


class Points(NamedTuple):
    """Values of a model's parameters, one entry for each point. The best level is 1."""

    level: Floats
    pace: Floats
    shape: Floats


class Coordinates(NamedTuple):
    """One curve m(t) = scale G(t), with time in the history's own unit."""

    scale: float
    pace: float
    shape: float = 0.0


def pace_grid(highest: float, points: int = 30) -> Floats:
    return np.concatenate((_TOWARDS_THE_LIMIT, np.linspace(-5, max(highest, 0), points)))


class Model(ABC):
    name: ClassVar[str]
    has_shape: ClassVar[bool] = False
    has_finite_faults: ClassVar[bool] = True
    highest_pace_is_valid: ClassVar[bool] = False  # there a parameter is at its natural limit
    endless: ClassVar[str] = "a constant failure rate"  # what the model becomes at the lowest pace
    failure_at_zero: ClassVar[str] = ""  # why a failure at time 0 rules the model out, if it does

    def __init__(self, sample: Sample) -> None:
        self.sample = sample

    def obstacle(self) -> str | None:
        """Why no estimate can exist, if that shows without a search."""
        sample = self.sample
        if self.failure_at_zero and sample.times.size and not sample.times[0]:
            return f"A failure at time 0 {self.failure_at_zero}. Start the clock before the first failure."
        if not sample.failures:
            return "No failure was seen, so there is nothing to fit."
        if not sample.latest:
            return (
                "All failures lie in the first period or at time 0, so nothing shows how fast "
                "their rate falls. Use shorter periods."
            )
        if self.has_shape and sample.latest <= sample.earliest * (1 + 1e-12):
            return (
                "All failures lie at one time or in two adjoining periods, which cannot settle "
                "three parameters."
            )
        return None

    def paces(self, shape: float) -> Floats:
        """A rising grid that brackets the best pace."""
        return pace_grid(log(self.sample.failures / self.sample.latest) + 4)

    def shapes(self) -> Floats:
        return np.zeros(1)

    @abstractmethod
    def log_likelihood(self, paces: Floats, shape: float) -> Floats:
        """For each pace, at the best level, without terms that no parameter changes."""

    @abstractmethod
    def parameters(self, at: Points) -> dict[str, Floats]:
        """The model's own parameters, in the history's unit."""

    @abstractmethod
    def intensity(self, time: Values, at: Points) -> Floats:
        """The expected failure intensity at the end of the history or later."""

    @abstractmethod
    def expected(self, start: Values, length: Values, at: Points) -> Floats:
        """The failures expected in a later stretch of testing."""

    @classmethod
    @abstractmethod
    def mean_value(cls, parameters: Mapping[str, float], times: Floats) -> Floats:
        """m(t), the failures expected from the start, for the parameters that a fit reports."""

    def hazard(self, start: Values, length: Values, at: Points) -> Floats:
        """Minus the logarithm of the chance that such a stretch has no failure."""
        return self.expected(start, length, at)


class PoissonModel(Model):
    """A non-homogeneous Poisson process whose mean value function is m(t) = a G(t)."""

    @staticmethod
    @abstractmethod
    def log_rise(start: Values, length: Values, pace: Values, shape: Values) -> Floats:
        """log(G(start + length) - G(start)), without cancellation."""

    @abstractmethod
    def log_slope(self, time: Values, pace: Values, shape: Values) -> Floats:
        """log G'(time)."""

    def log_likelihood(self, paces: Floats, shape: float) -> Floats:
        sample, pace = self.sample, paces[:, None]
        whole, total = self.log_rise(0.0, 1.0, pace, shape), np.zeros(len(paces))
        if sample.times.size:
            total += (self.log_slope(sample.times, pace, shape) - whole) @ sample.repeats
        if sample.counts.size:
            total += (self.log_rise(sample.starts, sample.lengths, pace, shape) - whole) @ sample.counts
        return total

    def log_scale(self, at: Points) -> Floats:
        """log a. At the best level, m(1) is the number of failures seen."""
        return np.log(at.level * self.sample.failures) - self.log_rise(0.0, 1.0, at.pace, at.shape)

    def parameters(self, at: Points) -> dict[str, Floats]:
        return {"faults": np.exp(self.log_scale(at)), "rate": np.exp(at.pace) / self.sample.end}

    @staticmethod
    def coordinates(parameters: Mapping[str, float]) -> Coordinates:
        """The inverse of `parameters`."""
        return Coordinates(parameters["faults"], np.log(parameters["rate"]))

    @classmethod
    def mean_value(cls, parameters: Mapping[str, float], times: Floats) -> Floats:
        scale, pace, shape = cls.coordinates(parameters)
        return np.where(times > 0, scale * np.exp(cls.log_rise(0.0, times, pace, shape)), 0)

    def intensity(self, time: Values, at: Points) -> Floats:
        return np.exp(self.log_scale(at) + self.log_slope(time, at.pace, at.shape))

    def expected(self, start: Values, length: Values, at: Points) -> Floats:
        return np.exp(self.log_scale(at) + self.log_rise(start, length, at.pace, at.shape))
