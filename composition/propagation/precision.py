"""Sampling further, where it matters, until the failure probability is known well enough."""

import math
import time
from collections.abc import Sequence

import numpy as np

from composition.options import Options
from composition.propagation.construction import Construction
from composition.propagation.flow import Flow, standard_error
from datasheets import limits
from datasheets.progress import Progress
from datasheets.regions.sampling import REPLICATES
from datasheets.variables import Floats

_GROWTH = 4
_NEARLY_BEST = 1 / 8


def student_t(probability: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(REPLICATES - 1, probability))


def _margins(flow: Flow, confidence: float) -> tuple[float, Floats]:
    """The half-width from the replicates' scatter, and what each source's points may have missed."""
    error = standard_error(flow.failure)
    scatter = error and error * student_t((1 + confidence) / 2)
    return scatter, flow.mass_per_point() * -math.log1p(-confidence)


def margin(flow: Flow, confidence: float) -> float:
    """How far sampling may have put the failure probability from the model's true one."""
    scatter, unseen = _margins(flow, confidence)
    return scatter + float(unseen.max())


def refine(
    construction: Construction,
    options: Options,
    deadline: float,
    progress: Progress,
    repeat: Sequence[int] | None = None,
) -> tuple[bool, list[int]]:
    """Sample until `deadline` at the latest. Gives whether the precision was reached, and the growths.

    The growths to `repeat` are an earlier run's, and take the place of the deadline.
    """
    began, precision, confidence = time.monotonic(), options.precision or 1.0, options.confidence
    pace = construction.seconds / sum(source.total for source in construction.sources)
    construction.progress = Progress(lambda _: progress.tick())
    if construction.has_crashes:  # Leave time to run everything once more.
        deadline = (began + deadline) / 2
    growths: list[int] = []
    while True:
        flow = construction.flow
        allowed = precision * flow.failure[0]
        reached = margin(flow, confidence) <= allowed
        chosen = [] if reached else _worth_sampling(construction, allowed, confidence)
        points = sum(construction.sources[number].samples for number in chosen)
        now = time.monotonic()
        affordable = (factor for factor in (_GROWTH, 2) if now + factor * points * pace < deadline)
        growth = next(affordable if repeat is None else iter(repeat[len(growths) :]), None)
        if not chosen or growth is None:
            break
        construction.resample({number: growth * construction.sources[number].samples for number in chosen})
        growths.append(growth)
        pace = (time.monotonic() - now) / (growth * points)
        progress(min(1.0, (time.monotonic() - began) / max(deadline - began, 1e-9)))
    if growths:
        construction.allow_for_observed_failures()
    return bool(reached), growths


def _worth_sampling(construction: Construction, allowed: float, confidence: float) -> list[int]:
    """The sources where a point buys most: Neyman's allocation, approached by steps."""
    scatter, unseen = _margins(construction.flow, confidence)
    samples = np.array([max(source.samples, 1) for source in construction.sources])
    chosen = unseen > allowed / 2
    if scatter > allowed / 2:
        gains = construction.flow.variances() / samples
        chosen |= (gains > 0) & (gains >= gains.max() * _NEARLY_BEST)
    return list(np.flatnonzero(chosen & (samples * _GROWTH <= limits.SAMPLES)).tolist())
