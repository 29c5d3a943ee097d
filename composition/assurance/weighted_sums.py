"""Confidence bounds on a weighted sum of failure rates, sum(v_i * f_i), from each rate's test counts.

The sum is bounded as a whole. Adding up a bound for each rate would spend the evidence many times over.
"""

import math

import numpy as np

from datasheets.sheets import evidence
from datasheets.variables import Floats


def upper_bound(visits: Floats, tests: Floats, failures: Floats, alpha: float) -> float:
    return float(upper_bounds(visits[np.newaxis], tests, failures, alpha)[0])


def upper_bounds(visits: Floats, tests: Floats, failures: Floats, alpha: float) -> Floats:
    """A bound for each row of visits. Rates without tests are left out."""
    kept = (tests > 0) & (visits > 0).any(axis=0)
    visits, tests, failures = np.maximum(visits[:, kept], 0), tests[kept], failures[kept]
    bounds, used = np.zeros(len(visits)), visits > 0
    counts, failed = used.sum(axis=1), (used & (failures > 0)).any(axis=1)
    if len(rows := np.flatnonzero(counts == 1)):
        only = used[rows].argmax(axis=1)
        exact = {
            at: evidence.upper_bound(int(failures[at]), int(tests[at]), 1 - alpha)
            for at in set(only.tolist())
        }
        bounds[rows] = visits[rows, only] * [exact[at] for at in only.tolist()]
    if (clean := (counts > 1) & ~failed).any():
        bounds[clean] = _without_failures(visits[clean], tests, alpha)
    if (others := (counts > 1) & failed).any():
        bounds[others] = _with_failures(visits[others], tests, failures, alpha)
    return bounds


def one_at_a_time(visits: Floats, tests: Floats, failures: Floats, alpha: float) -> Floats:
    """For each row, the largest sum with one rate at its own exact bound and the others at their estimates.

    No bound should be below that. The gamma interval can be, where a large and well measured term makes it
    nearly normal: beside one, it allows n clean tests a rate of 2.7 / n and not 3 / n.
    """
    from scipy.special import betaincinv

    kept = (tests > 0) & (visits > 0).any(axis=0)
    visits, tests, failures = np.maximum(visits[:, kept], 0), tests[kept], failures[kept]
    exact = np.where(
        failures < tests, betaincinv(failures + 1, np.maximum(tests - failures, 1), 1 - alpha), 1.0
    )
    rates = failures / tests
    return np.asarray(visits @ rates + (visits * (exact - rates)).max(axis=1, initial=0.0))


def lower_bound(visits: Floats, tests: Floats, failures: Floats, alpha: float) -> float:
    used = (visits > 0) & (failures > 0)
    if not used.any():
        return 0.0
    weights = visits[used] / tests[used]
    relative = weights / weights.max()
    return float(
        weights.max() * _gamma_quantile(relative @ failures[used], relative**2 @ failures[used], alpha)
    )


def _with_failures(visits: Floats, tests: Floats, failures: Floats, alpha: float) -> Floats:
    """Fay and Feuer's gamma interval: the counts, and one more failure where it would weigh most."""
    weights = visits / tests
    largest = weights.max(axis=1)
    relative = weights / largest[:, np.newaxis]
    bounds = largest * _gamma_quantile(relative @ failures + 1, relative**2 @ failures + 1, 1 - alpha)
    return np.asarray(np.minimum(bounds, visits.sum(axis=1)))


def _gamma_quantile(mean: Floats, variance: Floats, probability: float) -> Floats:
    from scipy.special import gammaincinv

    return np.asarray(gammaincinv(mean**2 / variance, probability) * variance / mean)


def _without_failures(visits: Floats, tests: Floats, alpha: float) -> Floats:
    """The largest sum among rates that would pass every test with probability alpha. No bound is tighter.

    The rates rise together in the subdomains with the most visits a test, like water filling a basin.
    With many tests this comes to ln(1 / alpha) times the largest v_i / n_i.
    """
    with np.errstate(divide="ignore"):
        depths = np.log(tests) - np.log(visits)
    depths -= depths.min(axis=1, keepdims=True)
    order = np.argsort(depths, axis=1)
    filled = np.cumsum(tests[order] * np.take_along_axis(depths, order, axis=1), axis=1)
    level = ((filled - math.log(alpha)) / np.cumsum(tests[order], axis=1)).min(axis=1, keepdims=True)
    return np.asarray((visits * -np.expm1(-np.maximum(level - depths, 0))).sum(axis=1))
