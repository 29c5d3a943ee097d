"""The growth models that are Poisson processes. In each, a is `faults` and b is `rate`."""

from collections.abc import Mapping
from math import log

import numpy as np

from datasheets.growth.model import EDGE, Coordinates, Points, PoissonModel, Values, pace_grid
from datasheets.variables import Floats


def _log_found(exposure: Values) -> Floats:
    """log(1 - exp(-exposure))."""
    return np.asarray(np.log(-np.expm1(-exposure)))


def _softplus(value: Values) -> Floats:
    """log(1 + exp(value))."""
    return np.asarray(np.maximum(value, 0) + np.log1p(np.exp(-np.abs(value))))


class GoelOkumoto(PoissonModel):
    """m(t) = a (1 - exp(-b t)). The pace is log b."""

    name = "goel-okumoto"

    @staticmethod
    def log_rise(start: Values, length: Values, pace: Values, shape: Values) -> Floats:
        return np.asarray(_log_found(np.exp(pace) * length) - np.exp(pace) * start)

    def log_slope(self, time: Values, pace: Values, shape: Values) -> Floats:
        return np.asarray(pace - np.exp(pace) * time)


class DelayedS(PoissonModel):
    """m(t) = a (1 - (1 + b t) exp(-b t)). The pace is log b."""

    name = "delayed-s-shaped"
    endless = "a failure rate that rises in proportion to time"
    failure_at_zero = "is impossible in this model"

    @staticmethod
    def log_rise(start: Values, length: Values, pace: Values, shape: Values) -> Floats:
        from scipy.special import gammainc

        before, during = np.exp(pace) * start, np.exp(pace) * length
        return np.asarray(np.log(gammainc(2, during) - before * np.expm1(-during)) - before)

    def log_slope(self, time: Values, pace: Values, shape: Values) -> Floats:
        return np.asarray(2 * pace + np.log(time) - np.exp(pace) * time)


class InflectionS(PoissonModel):
    """m(t) = a (1 - exp(-b t)) / (1 + c exp(-b t)). The pace is -log c and the shape is log b."""

    name = "inflection-s-shaped"
    has_shape = True
    highest_pace_is_valid = True  # c = 0, which is Goel-Okumoto
    endless = "a failure rate that stays constant or rises exponentially"

    def shapes(self) -> Floats:
        return pace_grid(log(self.sample.failures / (self.sample.latest - self.sample.earliest)) + 4)

    def paces(self, shape: float) -> Floats:
        # The curve turns at the time -pace / b: before the start, among the failures, or after the end.
        rate, beyond = np.exp(shape), np.array([1, 2, 4, 8, 16, EDGE])
        span = 2 * self.sample.latest
        within = [-rate, *np.linspace(-rate * span, 0, 7)] if span < 0.9 else np.linspace(-rate, 0, 7)
        return np.concatenate((-rate - beyond[::-1], within, beyond))

    @staticmethod
    def log_rise(start: Values, length: Values, pace: Values, shape: Values) -> Floats:
        rate = np.exp(shape)
        ends = _softplus(pace + rate * start) + _softplus(-pace - rate * (start + length))
        return np.asarray(_softplus(pace) + _log_found(rate * length) - ends)

    def log_slope(self, time: Values, pace: Values, shape: Values) -> Floats:
        distance = np.abs(pace + np.exp(shape) * time)
        return np.asarray(shape + _softplus(pace) - distance - 2 * np.log1p(np.exp(-distance)))

    def parameters(self, at: Points) -> dict[str, Floats]:
        return super().parameters(at) | {
            "rate": np.exp(at.shape) / self.sample.end,
            "inflection": np.where(at.pace < EDGE, np.exp(-at.pace), 0),
        }

    @staticmethod
    def coordinates(parameters: Mapping[str, float]) -> Coordinates:
        pace = -log(parameters["inflection"]) if parameters["inflection"] else EDGE
        return Coordinates(parameters["faults"], pace, np.log(parameters["rate"]))


class Weibull(PoissonModel):
    """m(t) = a (1 - exp(-(b t)^c)). The pace is c log b and the shape is log c."""

    name = "weibull"
    has_shape = True
    endless = "a count of failures that grows as a power of time"
    failure_at_zero = "makes this model's likelihood unbounded"

    def shapes(self) -> Floats:
        highest = log(self.sample.failures / log(self.sample.latest / self.sample.earliest)) + 4
        return np.linspace(-8, max(highest, 1), 30)

    def paces(self, shape: float) -> Floats:
        return pace_grid(log(self.sample.failures) - np.exp(shape) * log(self.sample.latest) + 4, 14)

    @staticmethod
    def log_rise(start: Values, length: Values, pace: Values, shape: Values) -> Floats:
        power = np.exp(shape)
        share = _log_found(power * np.log1p(np.divide(length, start)))
        log_exposure = pace + power * np.log(start + length) + share
        found = np.where(log_exposure < -EDGE, log_exposure, _log_found(np.exp(log_exposure)))
        return np.asarray(found - np.exp(pace + power * np.log(start)))

    def log_slope(self, time: Values, pace: Values, shape: Values) -> Floats:
        log_exposure = pace + np.exp(shape) * np.log(time)
        return np.asarray(shape + log_exposure - np.log(time) - np.exp(log_exposure))

    def parameters(self, at: Points) -> dict[str, Floats]:
        return super().parameters(at) | {
            "rate": np.exp(at.pace / np.exp(at.shape)) / self.sample.end,
            "shape": np.exp(at.shape),
        }

    @staticmethod
    def coordinates(parameters: Mapping[str, float]) -> Coordinates:
        power = parameters["shape"]
        return Coordinates(parameters["faults"], power * np.log(parameters["rate"]), log(power))


class MusaOkumoto(PoissonModel):
    """m(t) = log(1 + b t) / decay, where b = initial intensity * decay. The pace is log b."""

    name = "musa-okumoto"
    has_finite_faults = False
    failure_at_zero = "makes this model's likelihood unbounded"

    def paces(self, shape: float) -> Floats:
        return np.concatenate((pace_grid(20, 51), np.geomspace(22, 400, 30)))

    @staticmethod
    def log_rise(start: Values, length: Values, pace: Values, shape: Values) -> Floats:
        return np.asarray(np.log(np.log1p(length / (np.exp(-pace) + start))))

    def log_slope(self, time: Values, pace: Values, shape: Values) -> Floats:
        return np.asarray(pace - np.log1p(np.exp(pace) * time))

    def parameters(self, at: Points) -> dict[str, Floats]:
        scale, rate = np.exp(self.log_scale(at)), np.exp(at.pace) / self.sample.end
        return {"initial_intensity": scale * rate, "decay": 1 / scale, "rate": rate}

    @staticmethod
    def coordinates(parameters: Mapping[str, float]) -> Coordinates:
        return Coordinates(1 / parameters["decay"], np.log(parameters["rate"]))
