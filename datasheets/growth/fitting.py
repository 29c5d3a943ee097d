"""One model fitted to one history: its parameters, their intervals, and what it forecasts."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from datasheets.growth.curves import DelayedS, GoelOkumoto, InflectionS, MusaOkumoto, Weibull
from datasheets.growth.history import History
from datasheets.growth.jelinski_moranda import JelinskiMoranda
from datasheets.growth.likelihood import NoEstimateError, find_peak, plausible_points
from datasheets.growth.model import Model, Points, Values
from datasheets.growth.sample import Sample
from datasheets.variables import Floats

MODELS: dict[str, type[Model]] = {
    model.name: model for model in (GoelOkumoto, JelinskiMoranda, DelayedS, InflectionS, Weibull, MusaOkumoto)
}

_UNBOUNDED = 1e8  # an interval's end at this multiple of the data's own scale has run off
_FURTHER_TESTING = np.concatenate(([0], np.geomspace(1e-4, 1e30, 120)))  # in lengths of the history

Interval = tuple[float, float | None]


@dataclass(frozen=True)
class Targets:
    intensity: float | None = None
    remaining_faults: float | None = None
    reliability: float | None = None
    mission: float | None = None


@dataclass(frozen=True)
class Fit:
    """`parameters` and `forecasts` are by name. None stands for no finite value."""

    model: str
    parameters: Mapping[str, float]
    log_likelihood: float
    aic: float
    forecasts: Mapping[str, float | None]
    intervals: Mapping[str, Interval]
    _model: Model = field(repr=False, compare=False)
    _best: Points = field(repr=False, compare=False)

    def further_failures(self, time: float) -> float:
        """The failures expected in this much more testing."""
        with np.errstate(all="ignore"):
            return float(self._model.expected(1.0, time / self._model.sample.end, self._best)[0])

    def to_json(self) -> dict[str, Any]:
        return {
            **self.parameters,
            "log_likelihood": self.log_likelihood,
            "aic": self.aic,
            **self.forecasts,
            "intervals": {name: list(interval) for name, interval in self.intervals.items()},
        }


def fit_model(name: str, history: History, targets: Targets, confidence: float | None) -> Fit:
    """Raises NoEstimateError where there is none. Without a confidence, no intervals are computed."""
    sample = Sample.of(history)
    model, count = MODELS[name](sample), sample.failures
    with np.errstate(all="ignore"):
        peak = find_peak(model)
        points = plausible_points(model, peak, confidence) if confidence else peak.point
        parameters, forecasts = model.parameters(points), _forecasts(model, points, targets)
    if not all(np.isfinite(values[0]) for values in parameters.values()):
        raise NoEstimateError(
            "The best parameters are too large to compute with: the curve is nearly a step."
        )
    log_likelihood = peak.height + count * math.log(count) - count + sample.constant
    return Fit(
        name,
        {key: float(values[0]) for key, values in parameters.items()},
        log_likelihood,
        2 * (2 + model.has_shape) - 2 * log_likelihood,
        {key: _finite(values[0]) for key, values in forecasts.items()},
        {
            key: _interval(key, values, sample)
            for key, values in (parameters | forecasts).items()
            if confidence and np.isfinite(values.min())
        },
        model,
        peak.point,
    )


def mean_failures(name: str, parameters: Mapping[str, float], times: Sequence[float]) -> list[float] | None:
    """The failures that a fitted model expects by each time, or None if they are too large to compute."""
    with np.errstate(all="ignore"):
        curve = MODELS[name].mean_value(parameters, np.array(times))
    return list(map(float, curve)) if np.isfinite(curve).all() else None


def _forecasts(model: Model, points: Points, targets: Targets) -> dict[str, Floats]:
    end = model.sample.end
    intensity = model.intensity(1.0, points) / end
    found = {"intensity": intensity, "mtbf": 1 / intensity}
    if model.has_finite_faults:
        found["remaining_faults"] = model.expected(1.0, np.inf, points)
        if targets.remaining_faults:
            found["time_to_target_remaining"] = end * _time_until(
                lambda time: model.expected(time, np.inf, points), targets.remaining_faults
            )
    if targets.intensity:
        found["time_to_target_intensity"] = end * _time_until(
            lambda time: model.intensity(time, points), targets.intensity * end
        )
    if targets.mission:
        mission = targets.mission / end
        hazard = model.hazard(1.0, mission, points)
        found["mission_reliability"] = np.exp(-hazard)
        found["mission_failure_probability"] = -np.expm1(-hazard)
        if targets.reliability:
            found["time_to_target_reliability"] = end * _time_until(
                lambda time: model.hazard(time, mission, points), -math.log(targets.reliability)
            )
    return found


def _time_until(measure: Callable[[Values], Floats], target: float) -> Floats:
    """The further testing after which a measure stays within its target. It may rise before it falls."""
    above = measure(1 + _FURTHER_TESTING[:, None]) > target
    last = len(above) - 1 - above[::-1].argmax(axis=0)
    low, high = _FURTHER_TESTING[last], _FURTHER_TESTING[np.minimum(last + 1, len(above) - 1)]
    for _ in range(50):
        middle = (low + high) / 2
        short = measure(1 + middle) > target
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return np.where(above[-1], np.inf, np.where(above.any(axis=0), high, 0))


def _interval(name: str, values: Floats, sample: Sample) -> Interval:
    """The range over the plausible points. An end that only the edge of the search stopped is opened."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    if name.endswith("faults") and high > _UNBOUNDED * sample.failures:
        high = math.inf
    if (name.startswith("time_to") or name == "mtbf") and high > _UNBOUNDED * max(values[0], sample.end):
        high = math.inf
    if name == "inflection" and high > _UNBOUNDED * max(values[0], 1):
        high = math.inf
    if name in ("rate", "decay") and low < values[0] / _UNBOUNDED:
        low = 0.0
    return low, _finite(high)


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
