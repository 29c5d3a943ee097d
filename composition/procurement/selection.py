"""Choosing which combinations to evaluate in full: all of a real market, and a shortlist of a large one."""

import bisect
import itertools
import math
from collections.abc import Iterator

import numpy as np

from composition.designs.graph import Graph
from composition.procurement.evaluator import Evaluator
from composition.procurement.market import Combination, Slots, size_of, varied
from composition.procurement.results import SearchReport, best_for_price
from composition.procurement.search import frontier
from composition.procurement.shortlist import Shortlist
from datasheets.sheets.sheet import Sheet

LISTED_WHOLE = 64  # combinations
_EVALUATED_WHOLE = 256
_EVALUATED_WHOLE_IF_UNPRUNABLE = 1024
_RESERVES = 64  # further evaluations, for when those of the shortlist upset its order
_EXACT_FRONTIER = 100
_SAMPLED_FRONTIER = 12
_FINALISTS_WITH_CODE = 3
_PARTS_WITH_CHALLENGERS = 3
_ROUNDING = 1e-8


class Selection:
    """Fills an evaluator. In each of `parts` every combination fits. `doubts` say what may be missing."""

    def __init__(self, evaluator: Evaluator, parts: list[Slots], top: int) -> None:
        self.evaluator, self.parts, self.top = evaluator, parts, top
        self.size = sum(map(size_of, parts))
        self.shortlists: list[Shortlist] = []
        self.doubts: list[str] = []
        self.whole_frontier = True

    def run(self) -> SearchReport:
        evaluator = self.evaluator
        if self.size <= _EVALUATED_WHOLE:
            everything = [one for slots in self.parts for one in itertools.product(*slots.values())]
            evaluator.enter_all(everything, cross_check=self.size <= LISTED_WHOLE)
            examined = self.size
        else:
            examined = sum(map(self._search, self.parts))
            if self.shortlists:
                self._evaluate_shortlists()
            examined += sum(one.search.examined for one in self.shortlists)
        self._cross_check()
        if evaluator.cut_to:
            self.doubts.append(f"there was time for only {evaluator.cut_to:,} points of each combination")
        doubts = dict.fromkeys([*(doubt for one in self.shortlists for doubt in one.doubts), *self.doubts])
        reason, whole_frontier = "; ".join(doubts) or None, self.whole_frontier and not doubts
        return SearchReport(self.size, examined, not doubts, reason, whole_frontier, evaluator.cut_to)

    def _search(self, slots: Slots) -> int:
        """Make a shortlist of one part, or else evaluate it. Gives how many combinations were evaluated."""
        evaluator, obstacle = self.evaluator, self._obstacle(slots)
        before = len(evaluator.evaluated)
        if size_of(slots) > 1 and not obstacle:
            self.shortlists.append(Shortlist(evaluator, slots, self.top, 1 / len(self.parts)))
        elif size_of(slots) <= max(_EVALUATED_WHOLE_IF_UNPRUNABLE - before, 1):
            evaluator.enter_all(list(itertools.product(*slots.values())))
        else:
            self._change_one_slot_at_a_time(slots)
            self.doubts.append(f"{obstacle}, so one slot was changed at a time")
        return len(evaluator.evaluated) - before

    def _obstacle(self, slots: Slots) -> str | None:
        """Why probes cannot be traced through these combinations together."""
        rivals = (one for group in slots.values() if len(group) > 1 for one in group)
        if not all(isinstance(one.component, Sheet) for one in rivals):
            return "some candidates are designs"
        design = self.evaluator.market.design(varied(tuple(slots.values())), self.evaluator.base.profile)
        return (
            "the design has a vote"
            if any(call.is_vote for call in Graph(design.steps).calls.values())
            else None
        )

    def _evaluate_shortlists(self) -> None:
        evaluator, is_exact = self.evaluator, all(one.probes.whole for one in self.shortlists)
        best = sorted(
            (one for found in self.shortlists for one in found.best), key=lambda one: (one.bound, one.price)
        )
        steps = [one for found in self.shortlists for one in found.frontier]
        bounds, prices = np.array([one.bound for one in steps]), np.array([one.price for one in steps])
        steps = [steps[at] for at in frontier(bounds, prices)]
        count = min(len(steps), _EXACT_FRONTIER if is_exact else _SAMPLED_FRONTIER)
        shown = [steps[int(at)] for at in np.linspace(0, len(steps) - 1, count).round()]
        challengers = [
            one for found in self.shortlists[:_PARTS_WITH_CHALLENGERS] for one in found.challengers()
        ]
        evaluator.enter_all([one.combination for one in (*best[: self.top], *shown, *challengers)])
        if evaluator.options.target is not None:
            # Along the frontier the price rises and the bound falls, so this finds the first that will do.
            bisect.bisect_left(steps, True, key=lambda one: evaluator.may_reach(one.combination))
        if is_exact:
            self._settle_cheapest()
            self._settle_ranking(best[: self.top][-1].bound)
        self._cross_check()
        self.whole_frontier = len(shown) == len(steps) and all(
            evaluator.bound_of(one.combination) <= one.bound * (1 + _ROUNDING) for one in shown
        )

    def _settle_ranking(self, expected: float) -> None:
        """A full evaluation can give a higher bound than the probes did, and so let another one in."""

        def bound_to_beat() -> float:
            self._cross_check()
            return self.evaluator.ranked[: self.top][-1].bound * (1 - _ROUNDING)

        if (limit := bound_to_beat()) <= expected:
            return
        most = len(self.evaluator.evaluated) + _RESERVES
        reserves = [one for found in self.shortlists for one in found.best_within(limit, most + 1)]
        for tried, reserve in enumerate(sorted(reserves, key=lambda one: (one.bound, one.price))):
            if reserve.bound >= bound_to_beat():
                return
            if tried == most:
                self.doubts.append("more combinations are close to the best than could be evaluated")
                return
            self.evaluator.enter(reserve.combination)

    def _settle_cheapest(self) -> None:
        """For the same reason, the cheapest that reaches the target may lie off the probes' frontier."""
        evaluator = self.evaluator
        if evaluator.options.target is None:
            return
        self._cross_check()
        price = evaluator.cheapest.price if evaluator.cheapest else math.inf
        limit = evaluator.allowed * (1 + _ROUNDING)
        cheaper = [
            one for found in self.shortlists for one in found.cheapest_within(limit, price, _RESERVES + 1)
        ]
        for tried, one in enumerate(sorted(cheaper, key=lambda one: (one.price, one.bound))):
            if tried == _RESERVES:
                self.doubts.append("more cheap combinations are close to the target than could be evaluated")
                return
            evaluator.enter(one.combination, cross_check=True)
            if evaluator.may_reach(one.combination):
                return

    def _cross_check(self) -> None:
        """Until all the finalists have been, since each may then lose its place."""
        while unchecked := next(self._unchecked_finalists(), None):
            self.evaluator.enter(unchecked, cross_check=True)

    def _unchecked_finalists(self) -> Iterator[Combination]:
        ranked, cheapest = self.evaluator.ranked, self.evaluator.cheapest
        finalists = [*ranked[: self.top], *best_for_price(ranked)]
        if self.shortlists and self.evaluator.market.has_code:
            finalists = ranked[: min(self.top, _FINALISTS_WITH_CODE)]
        return (one.combination for one in (*finalists, cheapest) if one and not one.cross_checked)

    def _change_one_slot_at_a_time(self, slots: Slots) -> None:
        """While the bound falls, and then while the price of the target does."""
        evaluator, best = self.evaluator, varied(tuple(slots.values()))

        def merit(combination: Combination) -> tuple[float, float]:
            return evaluator.bound_of(combination), evaluator.market.price(combination)

        def cost(combination: Combination) -> tuple[float, float]:
            price = evaluator.market.price(combination)
            will_do = price <= evaluator.market.price(best) and evaluator.may_reach(combination)
            return (price, evaluator.bound_of(combination)) if will_do else (math.inf, math.inf)

        for measure in (merit, cost) if evaluator.options.target is not None else (merit,):
            before, most = None, len(evaluator.evaluated) + _EVALUATED_WHOLE // len(self.parts)
            while best != before and len(evaluator.evaluated) <= most:
                before = best
                for place, group in enumerate(slots.values()):
                    changed = ((*best[:place], one, *best[place + 1 :]) for one in group)
                    best = min([best, *changed], key=measure)
