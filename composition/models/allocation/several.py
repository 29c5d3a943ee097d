"""Several applications that share components (sections 3.1 and 3.2 of the allocation paper).

Both problems are convex. Each limit has a Lagrange multiplier, these set a penalty for each component,
and a penalty sets that component's effort in closed form. So only the multipliers are searched for:
one at a time, which always improves them, and then all together by Newton's method. An answer is
returned only when it meets the Karush-Kuhn-Tucker conditions, which show that it is the optimum.
Multipliers and penalties are kept as logarithms.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from composition.markov.graph import Floats

_TOLERANCE = 1e-10  # of each limit
_WORK = 30_000  # searches for one multiplier


class NotConvergedError(ArithmeticError):
    """No allocation could be shown to be the best."""


@dataclass(frozen=True)
class _Problem:
    """Each row of `uses` times the components' amounts must not exceed 1."""

    uses: Floats
    amounts: Callable[[Floats], Floats]  # from the penalties
    slopes: Callable[[Floats], Floats]  # how fast each amount falls as its penalty rises

    def shares(self, multipliers: Floats) -> tuple[Floats, Floats]:
        """The penalties, and each limit's share of each."""
        terms = multipliers[:, None] + np.log(self.uses)
        top = np.where(np.isfinite(terms).any(axis=0), terms.max(axis=0), 0)
        parts = np.exp(terms - top)
        totals = parts.sum(axis=0)
        return top + np.log(totals), parts / np.where(totals > 0, totals, 1)

    def excess(self, multipliers: Floats) -> Floats:
        return self.uses @ np.minimum(self.amounts(self.shares(multipliers)[0]), 1e200) - 1


def spend_within(faults: Floats, rates: Floats, charges: Floats, budgets: Floats) -> Floats:
    """The efforts W that leave the fewest weighted faults, with `charges @ W <= budgets`."""
    gains = np.log(faults) + np.log(rates)
    problem = _Problem(
        charges / budgets[:, None],
        lambda penalties: np.maximum(gains - penalties, 0) / rates,
        lambda penalties: (gains > penalties) / rates,
    )
    return problem.amounts(_best_penalties(problem))


def reach_all(faults: Floats, rates: Floats, targets: Floats) -> Floats:
    """The least efforts W with `faults @ exp(-rates W) <= targets`. `faults` has a row for each target."""
    logs = np.log(rates)
    problem = _Problem(
        faults / targets[:, None],
        lambda penalties: np.exp(-np.maximum(penalties + logs, 0)),
        lambda penalties: np.where(penalties + logs > 0, np.exp(-penalties - logs), 0),
    )
    return np.maximum(_best_penalties(problem) + logs, 0) / rates


def _best_penalties(problem: _Problem) -> Floats:
    count = len(problem.uses)
    multipliers = np.full(count, -np.inf)
    for _ in range(min(_WORK // count, 1_000)):
        _meet_each(problem, multipliers)
        excess = problem.excess(multipliers)
        if (np.where(np.isfinite(multipliers), abs(excess), excess) <= _TOLERANCE).all():
            return problem.shares(multipliers)[0]
        multipliers = _newton_step(problem, multipliers, excess)
    raise NotConvergedError


def _meet_each(problem: _Problem, multipliers: Floats) -> None:
    """Set each multiplier in turn, given the others."""
    logs = np.log(problem.uses)
    later = np.logaddexp.accumulate((multipliers[:, None] + logs)[::-1])[::-1]
    earlier = np.full(logs.shape[1], -np.inf)
    for row, uses in enumerate(problem.uses):
        others = np.logaddexp(earlier, later[row + 1]) if row + 1 < len(logs) else earlier
        multipliers[row] = _meet_one(problem, uses, others, float(multipliers[row]))
        earlier = np.logaddexp(earlier, multipliers[row] + logs[row])


def _meet_one(problem: _Problem, uses: Floats, others: Floats, guess: float) -> float:
    """The multiplier at which one limit is just met, or none (minus infinity) if it is met without."""
    from scipy.optimize import brentq

    own = np.log(uses)

    def excess(multiplier: float) -> float:
        amounts = problem.amounts(np.logaddexp(others, multiplier + own))
        return float(uses[uses > 0] @ amounts[uses > 0]) - 1

    if excess(-np.inf) <= 0:
        return -np.inf
    low = high = guess if np.isfinite(guess) else 0.0
    stride = 1.0
    while excess(low) <= 0:
        low, stride = low - stride, stride * 4
    while excess(high) > 0:
        high, stride = high + stride, stride * 4
    if not np.isfinite(high - low):
        raise NotConvergedError
    return float(brentq(excess, low, high, xtol=1e-15, maxiter=500, disp=False))


def _newton_step(problem: _Problem, multipliers: Floats, excess: Floats) -> Floats:
    """Change the multipliers of all binding limits together, for as long as that helps."""
    binding = np.isfinite(multipliers)
    penalties, shares = problem.shares(multipliers)
    response = (problem.uses[binding] * problem.slopes(penalties)) @ shares[binding].T
    # Limits that nearly repeat each other make this singular. The step then runs until one lets go.
    response += np.diag(response.diagonal() * 1e-12 + 1e-100)
    change = np.zeros(len(multipliers))
    try:
        change[binding] = np.linalg.solve(response, excess[binding])
    except np.linalg.LinAlgError:
        return multipliers
    if not np.isfinite(change).all():
        return multipliers
    weights = change * np.exp(multipliers - multipliers.max())

    def moved(length: float) -> Floats:
        return multipliers + np.log(np.where(length * change > 1e-14 - 1, 1 + length * change, 0))

    low, high = 0.0, 1 / max(1.0, -float(change.min()))
    if weights @ problem.excess(moved(high)) >= 0:
        return moved(high)
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if weights @ problem.excess(moved(middle)) > 0 else (low, middle)
    return moved(low)
