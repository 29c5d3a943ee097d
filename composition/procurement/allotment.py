"""Sharing out further clean tests among subdomains, so that the fewest bring a bound within a limit.

Without past failures, the bound is set by the subdomain with the most visits a test, so tests go in
proportion to visits. Past failures add sum(v_i * k_i / n_i), which is least when n_i goes with
sqrt(v_i * k_i), and its variance, which is least with (v_i**2 * k_i)**(1/3). The best blend is taken.
"""

import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from composition.assurance.evidence import EvidenceTable, failure_bound
from composition.procurement.projection import MOST_TESTS, Projection
from datasheets.variables import Floats

_BLENDS = np.geomspace(0.02, 50, 16).tolist()
_POWERS = (1 / 2, 7 / 12, 2 / 3)
_SPANS = (1.7, 1.15)  # of the finer looks around the best blend
_MOST_TRIMMED = 24
_FIRST_STEP = 1e-3

Allocation = Callable[[float], Floats]
"""The tests to add for each size of effort. More effort never adds fewer."""


def fewest(projection: Projection, allowed: float, room: float) -> Floats | None:
    """The tests to add to each entry of the table. `room` is what is left for the rates that have tests."""
    table, none = projection.table, np.zeros(len(projection.table.tests))
    voting = any(call.is_vote for call in projection.done.graph.calls.values())

    def enough(added: Floats) -> bool:
        return projection.assessment(added).uniform.total <= allowed

    # A vote's bound may lean on its best tested versions, or on all alike.
    weighings = [projection.at_best().bounds]
    weighings += [projection.assessment(none).bounds] if voting else []
    plans = []
    for bounds in weighings:
        if found := _best_allocation(bounds.exposure.visits()[:, 0], table, bounds.alpha, room):
            allocation, guess = found
            if (effort := _least(allocation, enough, guess)) is not None:
                plans.append(_trimmed(allocation(effort), enough) if voting else allocation(effort))
    return min(plans, key=np.sum, default=None)


def _best_allocation(
    visits: Floats, table: EvidenceTable, alpha: float, room: float
) -> tuple[Allocation, float] | None:
    """The best blend for a plain weighted sum, and the effort that it takes."""
    visits = visits * (table.tests > 0)
    if not visits.any():
        return None
    by_use = visits / visits.sum()

    def enough(added: Floats) -> bool:
        return bool(failure_bound(visits, replace(table, tests=table.tests + added), alpha) <= room)

    found: dict[tuple[float, float], tuple[Allocation, float]] = {}

    def best_of(evaluated: Iterable[tuple[float, float]]) -> tuple[float, float] | None:
        effort = float(table.tests.sum())
        for power, blend in evaluated:
            by_failures = by_use**power * table.failures ** (1 - power)
            shape = np.maximum(by_use, blend * by_failures / max(by_failures.sum(), 1e-300))
            allocation: Allocation = partial(_topped_up, table.tests, shape)
            if (least := _least(allocation, enough, effort)) is not None:
                found[power, blend], effort = (allocation, least), least
        return min(found, key=lambda key: found[key][0](found[key][1]).sum(), default=None)

    best = best_of([(_POWERS[0], 0.0)])
    if (by_use * table.failures).any() and np.count_nonzero(visits) > 1:
        best = best_of((_POWERS[0], blend) for blend in _BLENDS)
        for span in _SPANS:
            near = (best[1] if best else 0.0) or _BLENDS[0]
            best = best_of(itertools.product(_POWERS, (near * span ** np.linspace(-1, 1, 6)).tolist()))
    return best and found[best]


def _topped_up(tests: Floats, shape: Floats, effort: float) -> Floats:
    return np.asarray(np.maximum(np.ceil(shape * effort) - tests, 0))


def _least(allocation: Allocation, enough: Callable[[Floats], bool], guess: float) -> float | None:
    """The least effort that is enough, found by growing steps from a guess and then by halving."""
    low, high, step = 0.0, math.inf, _FIRST_STEP
    effort = max(guess, 1.0)
    while True:
        low, high = (low, effort) if enough(allocation(effort)) else (effort, high)
        if low >= MOST_TESTS:
            return None
        if high < math.inf and (
            high - low <= 1e-12 * high or (allocation(high) - allocation(low)).sum() <= 1
        ):
            return high
        if high == math.inf:
            effort = min(low * (1 + step), MOST_TESTS)
        else:
            effort = max(high / (1 + step), (low + high) / 2)
        step *= 8


def _trimmed(added: Floats, enough: Callable[[Floats], bool]) -> Floats:
    """A voter needs fewer tests where the others have more than their share."""
    for entry in np.argsort(-added)[: min(np.count_nonzero(added), _MOST_TRIMMED)]:

        def allocation(count: float, entry: int = entry, added: Floats = added) -> Floats:
            return np.where(np.arange(len(added)) == entry, math.floor(count), added)

        if enough(allocation(0)):
            added = allocation(0)
        elif enough(allocation(nearly := added[entry] * (1 - _FIRST_STEP))):
            added = allocation(_least(allocation, enough, nearly) or nearly)
    return added
