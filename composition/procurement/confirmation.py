"""Testing the combinations that are to be recommended again, on uses that had no part in picking them.

The best of many has probably been lucky in the uses that it was picked on, so its bound from those is too
high. Evidence that cannot be drawn afresh is allowed for by `Policy.picked_from`.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

from composition.options import DEFAULT_TIME_BUDGET
from composition.procurement.evaluated import Evaluated
from composition.procurement.evaluator import Evaluator
from composition.procurement.market import Combination
from composition.procurement.results import Confirmed, Outcome

_LEAST_SECONDS = 1e-3


def risk_shares(count: int) -> list[float]:
    """1/2, 1/6, 1/12, ..., and for the last all that is left. They add up to 1."""
    return [1 / (turn * (turn + 1)) if turn < count else 1 / turn for turn in range(1, count + 1)]


class Confirmation:
    """Each test may take half of the time that is left until `ends`. A rerun stops as the `earlier` did."""

    def __init__(self, evaluator: Evaluator, ends: float | None, earlier: Sequence[Confirmed] | None) -> None:
        self.evaluator, self.earlier = evaluator, earlier
        # Without a budget, the first thus has as long as `evaluate` would give it.
        self.ends = ends or time.monotonic() + 2 * DEFAULT_TIME_BUDGET
        self.ranked = evaluator.ranked
        self.tested: dict[Combination, Evaluated] = {}
        self.record: list[Confirmed] = []

    def run(self) -> Outcome:
        """Test those that may reach the target, by rising price, until one does. Then test the winner."""
        winner, hopefuls = self.ranked[0], self._hopefuls()
        drawn = [one.combination for one in hopefuls if one.is_provisional]
        shares = dict(zip(drawn, risk_shares(len(drawn)), strict=True))
        cheapest, undecided = None, []
        for one in hopefuls:
            if one.is_provisional and self._is_worth_testing(one):
                self._test(one, shares[one.combination])
            found = self.tested.get(one.combination, one)
            if found.reaches:
                cheapest = one if math.isfinite(one.price) else None
                break
            if found.result.verdict != "missed":
                undecided.append(one)
        if winner.is_provisional and winner.combination not in self.tested:
            self._test(winner, 1.0)
        cheaper = [one for one in undecided if cheapest and one.price < cheapest.price]
        return Outcome(self.ranked, cheapest, cheaper, self.tested, self.record)

    def _hopefuls(self) -> list[Evaluated]:
        """Up to the first that is sure to reach the target. The winner needs no price, as a last resort."""
        hopefuls = []
        for one in sorted(self.ranked, key=lambda one: one.price):
            is_winner = one is self.ranked[0]
            if (one.may_reach and math.isfinite(one.price)) or (is_winner and one.is_provisional):
                hopefuls.append(one)
                if not one.is_provisional and self._cross_checked(one).reaches:
                    break
        return hopefuls

    def _cross_checked(self, one: Evaluated) -> Evaluated:
        """In a large market it may not have been yet, and would then have no bound to sign."""
        if not one.cross_checked:
            self.tested[one.combination] = self.evaluator.enter(one.combination, cross_check=True) or one
        return self.tested.get(one.combination, one)

    def _is_worth_testing(self, one: Evaluated) -> bool:
        """Once time is up, only the first stage can run, and that shows no more than the selection did."""
        if one.reaches or one is self.ranked[0]:
            return True
        return time.monotonic() < self.ends if self.earlier is None else bool(self._earlier_test(one))

    def _earlier_test(self, one: Evaluated) -> Confirmed | None:
        names = self.evaluator.market.names(one.combination)
        return next((test for test in self.earlier or () if test.choice == names), None)

    def _test(self, one: Evaluated, share: float) -> None:
        evaluator, earlier = self.evaluator, self._earlier_test(one)
        seconds = max((self.ends - time.monotonic()) / 2, _LEAST_SECONDS)
        options = evaluator.options
        if options.time_budget:
            options = options.model_copy(update={"time_budget": seconds})
        policy = replace(
            evaluator.policy,
            # The winner gets the uses that `evaluate` would draw for it, and the others their own.
            draws=None if one is self.ranked[0] else f"{evaluator.policy.draws}, test {len(self.record) + 1}",
            draws_share=share,
            sampling_seconds=seconds,
            repeat=earlier.stopping if earlier else None,
        )
        found = self.tested[one.combination] = evaluator.evaluate(one.combination, policy, options)
        names = evaluator.market.names(one.combination)
        self.record.append(Confirmed(names, share, found.result.verdict, found.result.stopping))
