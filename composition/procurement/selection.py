"""Choosing what to evaluate in a large market, until nothing that is left could do better."""

import bisect
import itertools
import math
from typing import NamedTuple

import numpy as np

from composition.designs.graph import Graph
from composition.procurement.evaluator import Evaluator
from composition.procurement.market import Combination, Slots, varied
from composition.procurement.results import SearchReport, best_for_price
from composition.procurement.search import frontier
from composition.procurement.shortlist import Rated, Screening, Shortlist, obstacle
from composition.procurement.tracing import probes_of
from datasheets.progress import Progress

_NEAREST = 12
_FEW_POINTS = 4096
_PARTS_WITH_RIVALS = 3
_ROUNDING = 1e-8


class Effort(NamedTuple):
    """Limits on full evaluations. `reserves` are for when those upset the screen's order."""

    frontier: int
    finalists: int
    cross_checks: int
    reserves: int
    unscreened: int


_ON_FEW_POINTS = Effort(frontier=100, finalists=1000, cross_checks=200, reserves=64, unscreened=1024)
_ON_EXPRESSIONS = Effort(frontier=24, finalists=3, cross_checks=24, reserves=12, unscreened=512)
_ON_CODE = Effort(frontier=4, finalists=3, cross_checks=24, reserves=2, unscreened=256)


class Selection:
    def __init__(self, evaluator: Evaluator, parts: list[Slots], top: int, progress: Progress) -> None:
        self.evaluator, self.parts, self.top, self.progress = evaluator, parts, top, progress
        self.quick = probes_of(evaluator.base, _FEW_POINTS, evaluator.options.seed).whole
        self.effort = (
            _ON_FEW_POINTS if self.quick else _ON_CODE if evaluator.market.has_code else _ON_EXPRESSIONS
        )
        self.finalists, self.cross_checks = min(top, self.effort.finalists), self.effort.cross_checks
        self.lists: list[Shortlist] = []
        self.screened: dict[Combination, float] = {}
        self.doubts: list[str] = []
        self.examined = 0

    def run(self, size: int) -> SearchReport:
        self._screen()
        whole_frontier = self._settle()
        self._cross_check()
        doubts = dict.fromkeys([*(doubt for found in self.lists for doubt in found.doubts), *self.doubts])
        examined = self.examined + sum(found.examined for found in self.lists)
        return SearchReport(
            size, examined, not doubts, "; ".join(doubts) or None, whole_frontier and not doubts
        )

    def _cross_check(self) -> None:
        """Until the cheapest and those that lead have all been, since each may then lose its place."""
        evaluator = self.evaluator
        evaluator.price_to_beat()
        while self.cross_checks:
            ranked = evaluator.ranked
            finalists = [*ranked[: self.finalists], *(best_for_price(ranked) if self.quick else ())]
            if not (unchecked := [one for one in finalists if not one.cross_checked]):
                return
            evaluator.enter(unchecked[0].choice, cross_check=True)
            self.cross_checks -= 1

    def _screen(self) -> None:
        evaluator, count = self.evaluator, len(self.parts)
        screening = Screening(
            evaluator.market,
            evaluator.base,
            evaluator.options,
            evaluator.scheduler,
            self.top + self.effort.reserves + 1,
            1 / count,
        )
        for at, slots in enumerate(self.parts):
            progress = self.progress.part(0.6 * at / count, 0.6 * (at + 1) / count)
            design = evaluator.market.design(varied(tuple(slots.values())), evaluator.base.profile)
            size = math.prod(map(len, slots.values()))
            if size > 1 and not (why := obstacle(slots, Graph(design.steps))):
                self.lists.append(Shortlist(screening, slots, progress))
            elif size <= max(self.effort.unscreened - self.examined, 1):
                evaluator.enter_all(list(itertools.product(*slots.values())), progress)
                self.examined += size
            else:
                self._descend(slots)
                self.doubts.append(f"{why}, so one slot was changed at a time")

    def _settle(self) -> bool:
        """Evaluate what the screens favour. Says whether that took in the whole of their frontier."""
        evaluator, price = self.evaluator, self.evaluator.market.price
        best = sorted(
            (pair for found in self.lists for pair in found.best), key=lambda p: (p[1], price(p[0]))
        )
        steps = [step for found in self.lists for step in found.frontier]
        prices = np.array([price(choice) for choice, _ in steps])
        steps = [steps[at] for at in frontier(np.array([bound for _, bound in steps]), prices)]
        self.screened = dict(best + steps)
        shown = np.linspace(0, len(steps) - 1, min(len(steps), self.effort.frontier)).round()
        wanted = [choice for choice, _ in best[: self.top]] + [steps[int(at)][0] for at in shown]
        wanted += [choice for found in self.lists[:_PARTS_WITH_RIVALS] for choice in found.others]
        evaluator.enter_all(wanted, self.progress.part(0.6, 0.85))
        if steps and evaluator.options.target is not None:
            self._settle_cheapest(steps)
        self._settle_ranking(best[self.top :])
        return len(shown) == len(steps)

    def _allowance(self, near: float) -> float:
        """The least that a full evaluation may add to the screen's bound, going by those near a bound.

        It is mostly the allowance for sampling, which the screens leave out. Where that varies among those
        evaluated, it may be as much less again in another.
        """
        known = [(self.evaluator.evaluated.get(choice), bound) for choice, bound in self.screened.items()]
        pairs = [(one, bound) for one, bound in known if one and one.bound < 1]
        nearest = sorted(pairs, key=lambda pair: abs(pair[0].bound - near))[:_NEAREST]
        least = min((one.bound - bound for one, bound in nearest), default=0.0)
        sampling = [one.result.failure_bound.sampling for one, _ in nearest] or [0.0]
        return min(least, max(2 * min(sampling) - max(sampling), 0.0))

    def _settle_ranking(self, reserves: Rated) -> None:
        for tried, (choice, bound) in enumerate(reserves):
            self._cross_check()
            last = self.evaluator.ranked[: self.top][-1].bound
            if bound + self._allowance(last) >= last * (1 - _ROUNDING):
                return
            # Where evaluations are slow, only a place among the finalists is worth one.
            leading = self.evaluator.ranked[: self.finalists][-1].bound
            if tried == self.effort.reserves or bound + self._allowance(leading) > leading:
                self.doubts.append("more combinations are close to the best than could be evaluated")
                return
            self.evaluator.enter(choice)

    def _settle_cheapest(self, steps: Rated) -> None:
        """The frontier gives a price to beat. What beats it may lie off the screen's frontier."""
        evaluator, price = self.evaluator, self.evaluator.market.price

        def limit() -> float:
            return evaluator.allowed * (1 + _ROUNDING) - self._allowance(evaluator.allowed)

        def promising(below: float) -> list[Combination]:
            most = limit()
            return [choice for choice, bound in steps if bound <= most and price(choice) < below]

        left = promising(evaluator.cheapest.price if evaluator.cheapest else math.inf)
        if left and evaluator.bound_of(left[0]) > evaluator.allowed:
            bisect.bisect_left(left, True, key=lambda choice: evaluator.bound_of(choice) <= evaluator.allowed)
        if not promising(below := evaluator.price_to_beat()):
            return
        most = self.effort.reserves
        cheaper = [
            pair
            for found in self.lists
            for pair in found.within(limit(), below, most + 1 + len(evaluator.evaluated))
            if pair[0] not in evaluator.evaluated
        ]
        for tried, (choice, _) in enumerate(sorted(cheaper, key=lambda pair: (price(pair[0]), pair[1]))):
            if tried == most:
                self.doubts.append("more cheap combinations are close to the target than could be evaluated")
            if tried == most or evaluator.reaches(choice):
                return

    def _descend(self, slots: Slots) -> None:
        """Change one slot at a time: while the bound falls, and then while the price of the target does."""
        evaluator, began, best = self.evaluator, len(self.evaluator.evaluated), varied(tuple(slots.values()))

        def cost(choice: Combination) -> tuple[float, float]:
            price = evaluator.market.price(choice)
            reaches = (
                price <= evaluator.market.price(best) and evaluator.bound_of(choice) <= evaluator.allowed
            )
            return (price, evaluator.bound_of(choice)) if reaches else (math.inf, math.inf)

        def merit(choice: Combination) -> tuple[float, float]:
            return evaluator.bound_of(choice), evaluator.market.price(choice)

        for measure in (merit, cost) if evaluator.options.target is not None else (merit,):
            before, room = None, len(evaluator.evaluated) + self.effort.unscreened // len(self.parts)
            while best != before and len(evaluator.evaluated) <= room:
                before = best
                for place, group in enumerate(slots.values()):
                    best = min(
                        [best, *((*best[:place], one, *best[place + 1 :]) for one in group)], key=measure
                    )
        self.examined += len(evaluator.evaluated) - began
