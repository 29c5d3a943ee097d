"""The search for a model's maximum likelihood, and for the region of parameters that come close to it.

Each search is along one line, from a grid that covers all of it, so no starting guess is needed.
A maximum counts only if it beats the limit in which the faults never run out.
"""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from datasheets.growth.model import Model, Points
from datasheets.variables import Floats

_Line = Callable[[Floats], Floats]

_IMPOSSIBLE = -1e100  # stands for log 0, which would upset the interpolation of a search
_NOISE = 1e-11  # in the log-likelihood of one failure
_STENCIL = 3e-3


class NoEstimateError(Exception):
    """The likelihood has no maximum at finite parameters. The text says why, for users."""


@dataclass(frozen=True)
class Peak:
    pace: float
    shape: float
    height: float

    @property
    def point(self) -> Points:
        return Points(np.ones(1), np.array([self.pace]), np.array([self.shape]))


def find_peak(model: Model) -> Peak:
    if reason := model.obstacle():
        raise NoEstimateError(reason)
    shapes, noise = model.shapes(), _NOISE * model.sample.failures
    shape, height = _maximise(_ridge(model), shapes)
    if height <= _maximise(_edge(model, 0), shapes)[1] + noise:
        raise NoEstimateError(
            f"The likelihood keeps rising as the faults become endless: {model.endless} fits the "
            "history at least as well. It shows too little slowing for this model; test for longer."
        )
    edge_shape, edge_height = _maximise(_edge(model, -1), shapes)
    if height > edge_height + noise and (len(shapes) == 1 or shapes[0] < shape < shapes[-1]):
        return Peak(_maximise(_along(model, shape), model.paces(shape))[0], shape, height)
    if model.highest_pace_is_valid and height <= edge_height + noise:
        return Peak(float(model.paces(edge_shape)[-1]), edge_shape, edge_height)
    raise NoEstimateError(
        "The likelihood keeps rising as the curve becomes a sudden step: the failures are too bunched "
        "for this model. Use shorter periods."
    )


def plausible_points(model: Model, peak: Peak, confidence: float) -> Points:
    """Points that cover the edge of the likelihood-ratio region with one degree of freedom.

    The range of any quantity over them is its profile-likelihood interval.
    """
    cut = peak.height - NormalDist().inv_cdf((1 - confidence) / 2) ** 2 / 2
    shapes = np.array([peak.shape])
    if model.has_shape:
        shapes = _spread(_ridge(model), model.shapes(), peak.shape, cut, 14)
    parts = []
    for shape in shapes:
        line, grid = _along(model, shape), model.paces(shape)
        paces = _spread(line, grid, _maximise(line, grid)[0], cut, 14 if model.has_shape else 150)
        slack = np.maximum(line(paces) - cut, 0) / model.sample.failures
        parts += [(_level(slack, side), paces, np.full(len(paces), shape)) for side in (-1, 1)]
    return Points(*map(np.concatenate, zip(peak.point, *parts, strict=True)))


def _along(model: Model, shape: float) -> _Line:
    return lambda paces: np.fmax(model.log_likelihood(paces, shape), _IMPOSSIBLE)


def _ridge(model: Model) -> _Line:
    """For each shape, the likelihood at its best pace."""
    return lambda shapes: np.array([_maximise(_along(model, at), model.paces(at))[1] for at in shapes])


def _edge(model: Model, index: int) -> _Line:
    """For each shape, the likelihood at the first or the last pace."""
    return lambda shapes: np.array([_along(model, at)(model.paces(at)[[index]])[0] for at in shapes])


def _maximise(line: _Line, grid: Floats) -> tuple[float, float]:
    """The place and the height of the maximum."""
    from scipy.optimize import minimize_scalar

    heights = line(grid)
    top = int(heights.argmax())
    if top in (0, len(grid) - 1):
        return float(grid[top]), float(heights[top])
    centre = grid[top]
    found = minimize_scalar(
        lambda offset: -line(np.array([centre + offset]))[0],
        bounds=(grid[top - 1] - centre, grid[top + 1] - centre),
        method="bounded",
        options={"xatol": 1e-6},
    )
    if -found.fun < heights[top]:
        place, height = float(centre), float(heights[top])
    else:
        place, height = float(centre + found.x), -float(found.fun)
    # Comparing heights finds only half the digits of the place. A Newton step on the slope adds more.
    far_left, left, right, far_right = line(place + _STENCIL * np.array([-2, -1, 1, 2]))
    slope, bend = (8 * (right - left) - (far_right - far_left)) / 12, 2 * height - left - right
    if abs(slope) < bend:
        nearer = place + float(_STENCIL * slope / bend)
        if (there := float(line(np.array([nearer]))[0])) >= height - 1e-14 * abs(height):
            return nearer, there
    return place, height


def _spread(line: _Line, grid: Floats, centre: float, cut: float, count: int) -> Floats:
    """Places on both sides of a maximum, out to where the line falls to `cut` or the grid ends."""
    from scipy.optimize import brentq

    def excess(place: float) -> float:
        return float(line(np.array([place]))[0]) - cut

    if excess(centre) <= 0:
        return np.array([centre])
    sides = [np.array([centre])]
    for outwards in (grid[grid < centre][::-1], grid[grid > centre]):
        near = centre
        for far in outwards:
            if excess(far) < 0:
                near = brentq(excess, near, far, xtol=1e-9, disp=False)
                break
            near = far
        # Close together near the centre, and again at the end, where the region narrows quickly.
        offsets = np.expm1(np.log1p(abs(near - centre)) * np.sin(np.linspace(0, np.pi / 2, count + 1)[1:-1]))
        sides += [centre + np.sign(near - centre) * offsets, np.array([near])]
    return np.concatenate(sides)


def _level(slack: Floats, side: int) -> Floats:
    """The level r below or above 1 that costs `slack` for each failure: r - 1 - log r = slack."""
    logs: Floats = side * np.sqrt(2 * slack)
    for _ in range(12):
        logs -= np.where(logs != 0, (np.expm1(logs) - logs - slack) / np.expm1(logs), 0)
    return np.exp(logs)
