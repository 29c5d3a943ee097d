"""Learning a short condition that separates failing inputs from the others, as rule learners such as CN2 do.

A clause is worth what it adds to the log-likelihood of the outcomes, in nats, less the cost of naming it
among all the clauses that were possible. Each input is counted once. So where failures are scattered at
random, no way of choosing the inputs makes a condition worth more than chance allows.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from datasheets.errata.conditions import Clause, Condition, Position, covered
from datasheets.errata.observations import Observations
from datasheets.errata.quantities import OBSCURE, Quantity
from datasheets.variables import Array, Mask

MOST_CLAUSES = 4
LEAST_FAILURES = 3
NEARLY_ALL = 0.98

_MARGIN = math.log(1000)  # so chance gives a condition in fewer than one search in a thousand
_LEVELS = (0.5, 0.1, 0.01)  # the failure rates for which ranges are sought, besides nearly 1
_LEAST_KEPT = 1 / 3  # of its failures, for a condition to be worth another quantity
_VAGUENESS = 0.02
_REVISIONS = 3


class Tally(NamedTuple):
    failures: int
    passes: int

    @property
    def rate(self) -> float:
        """Never quite 0 or 1."""
        return (self.failures + 0.5) / (self.failures + self.passes + 1)

    @property
    def likelihood(self) -> float:
        return sum(count * math.log(count / sum(self)) for count in self if count)

    def without(self, part: "Tally") -> "Tally":
        return Tally(self.failures - part.failures, self.passes - part.passes)

    def gain(self, part: "Tally") -> float:
        """Of giving the part a failure rate of its own, if that is the higher."""
        rest = self.without(part)
        is_higher = part.failures * sum(rest) > rest.failures * sum(part)
        return part.likelihood + rest.likelihood - self.likelihood if is_higher else 0.0


class Weights(NamedTuple):
    """What a failure and a pass add to the log-likelihood by being inside a condition."""

    of_failure: float
    of_pass: float

    @classmethod
    def between(cls, inside: float, outside: float) -> "Weights":
        return cls(math.log(inside / outside), math.log((1 - inside) / (1 - outside)))

    def of(self, tally: Tally) -> float:
        return self.of_failure * tally.failures + self.of_pass * tally.passes


class Candidate(NamedTuple):
    clause: Clause
    inside: Tally
    cost: float


class Learner:
    """It learns from the observations that are `unexplained`."""

    def __init__(self, seen: Observations, quantities: Sequence[Quantity], unexplained: Mask) -> None:
        self._seen, self._quantities, self._unexplained = seen, quantities, unexplained
        self._all = self._tally(unexplained)

    def _within(self, condition: Condition) -> Mask:
        return self._unexplained & covered(condition, self._seen)

    def _tally(self, among: Mask) -> Tally:
        failures = int(np.count_nonzero(among & self._seen.failed))
        return Tally(failures, int(np.count_nonzero(among)) - failures)

    def learn(self, start: Condition = ()) -> Condition:
        """A condition, improved from `start` if there is one. It is empty if none is worth its cost."""
        condition = self._revised(start, self._quantities)
        for _ in range(_REVISIONS):
            grown = self._grown(condition)
            if grown == condition:
                break
            condition = self._revised(grown, self._quantities)
        cost = sum(self._cost(clause, min(self._all)) for clause in condition)
        is_worthwhile = self._all.gain(self._tally(self._within(condition))) > cost + _MARGIN
        order = {quantity: place for place, quantity in enumerate(self._quantities)}
        return sorted(condition, key=lambda clause: order[clause.quantity]) if is_worthwhile else ()

    def fit_edges(self, condition: Condition) -> Condition:
        """As `learn`, but much quicker, since it keeps the quantities."""
        return self._revised(condition, None)

    def _grown(self, condition: Condition) -> Condition:
        """With further clauses, while one is worth its cost among the inputs that the others cover."""
        for _ in range(2 * MOST_CLAUSES):
            among = self._within(condition)
            whole = self._tally(among)
            rates = (1 - (1 - whole.rate) / 1000, *_LEVELS)
            levels = [Weights.between(rate, whole.rate) for rate in rates if rate > whole.rate]
            used = [clause.quantity for clause in condition]
            allowed = self._quantities if len(condition) < MOST_CLAUSES else used
            found = [
                one
                for quantity in allowed
                for one in self._candidates(quantity, among, levels)
                if not used or quantity in used or _may_join(one, whole)
            ]
            best = max(found, key=lambda one: whole.gain(one.inside) - one.cost, default=None)
            if best is None or whole.gain(best.inside) <= best.cost:
                break
            others = [clause for clause in condition if clause.quantity != best.clause.quantity]
            condition = [*others, self._with_edges(best.clause, self._within(others), best.inside)]
        return condition

    def _revised(self, condition: Condition, quantities: Sequence[Quantity] | None) -> Condition:
        """With each clause replaced by the best beside the others, or dropped if they do as well alone."""
        condition = list(condition)
        for clause in list(condition):
            inside = self._tally(self._within(condition))
            outside = self._all.without(inside)
            if not self._all.gain(inside) or inside.rate <= outside.rate:
                return ()
            weights = Weights.between(inside.rate, outside.rate)
            at = condition.index(clause)
            others = condition[:at] + condition[at + 1 :]
            among, taken = self._within(others), {other.quantity for other in others}
            allowed = [
                one
                for one in quantities or [clause.quantity]
                if one == clause.quantity or (one not in taken and one.complexity < OBSCURE)
            ]
            found = [one for quantity in allowed for one in self._candidates(quantity, among, [weights])]
            best = max(found, key=lambda one: weights.of(one.inside) - one.cost, default=None)
            if best is None or weights.of(best.inside) - best.cost <= weights.of(self._tally(among)):
                condition = others
            else:
                condition[at] = self._with_edges(best.clause, among, best.inside)
        return condition

    def _cost(self, clause: Clause, places: int) -> float:
        """An edge lies between a failure and a pass, so it has no more `places` than there are of either."""
        return math.log(len(self._quantities) * (places + 1)) + clause.quantity.complexity

    def _candidates(self, quantity: Quantity, among: Mask, levels: Sequence[Weights]) -> Iterator[Candidate]:
        """For each level, the range of the quantity whose inputs have the greatest weight in all."""
        positions, is_defined = self._seen.positions(quantity)
        values, failures = np.unique(positions[among & is_defined & self._seen.failed], return_counts=True)
        if failures.sum() < LEAST_FAILURES:
            return
        passing = np.sort(positions[among & is_defined & ~self._seen.failed])
        passes_before, passes_through = (np.searchsorted(passing, values, side) for side in ("left", "right"))
        failures_through = np.cumsum(failures)
        failures_before = failures_through - failures
        for weights in levels:
            # The greatest sum of a stretch is the greatest rise of the running sum.
            before = weights.of_failure * failures_before + weights.of_pass * passes_before
            through = weights.of_failure * failures_through + weights.of_pass * passes_through
            last = int(np.argmax(through - np.minimum.accumulate(before)))
            first = int(np.argmin(before[: last + 1]))
            inside = Tally(
                int(failures_through[last] - failures_before[first]),
                int(passes_through[last] - passes_before[first]),
            )
            ends = values[first].item(), values[last].item()
            clause = Clause(quantity, *ends, *_nearest(passing, *ends))
            if inside.failures >= LEAST_FAILURES and clause.edges:
                yield Candidate(
                    clause, inside, self._cost(clause, min(len(values), len(passing))) + len(clause.edges) / 2
                )

    def _with_edges(self, clause: Clause, among: Mask, inside: Tally) -> Clause:
        """Where only some inputs fail, an edge is vague, and may move outwards to a round number.

        It may pass a few times as many inputs as lie between two failures, or a small share of the range.
        """
        if clause.is_equality or inside.failures >= NEARLY_ALL * sum(inside):
            return clause
        positions, is_defined = self._seen.positions(clause.quantity)
        passing = np.sort(positions[among & is_defined & ~self._seen.failed])
        margin = type(clause.low)(_VAGUENESS * clause.high - _VAGUENESS * clause.low)
        below, above = _nearest(passing, clause.low, clause.high, 3 * inside.passes // inside.failures)
        if below is None and above is None:
            return clause
        return replace(
            clause,
            below=None if below is None else min(below, max(clause.low - margin, passing[0].item())),
            above=None if above is None else max(above, min(clause.high + margin, passing[-1].item())),
        )


def _may_join(candidate: Candidate, whole: Tally) -> bool:
    """Whether a condition may take a further quantity."""
    is_plain = candidate.clause.quantity.complexity < OBSCURE
    return is_plain and candidate.inside.failures >= _LEAST_KEPT * whole.failures


def _nearest(passing: Array, low: Position, high: Position, skip: int = 0) -> tuple[Any, Any]:
    """Those of the sorted `passing` positions next below and above a range, after `skip` on each side."""
    below = int(np.searchsorted(passing, low, "left")) - 1 - skip
    above = int(np.searchsorted(passing, high, "right")) + skip
    return passing[below].item() if below >= 0 else None, passing[above].item() if above < len(
        passing
    ) else None
